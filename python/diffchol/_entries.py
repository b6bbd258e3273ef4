"""Matrices as lists of entries. The library sorts them, sums duplicates and checks symmetry."""

import functools
from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from . import _abi
from ._arguments import Matrix, contiguous, real_array
from ._errors import InputError
from ._results import Reals

Indices = NDArray[np.int32] | NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the entries of a matrix are, in the order of their values. The arrays may be the caller's."""

    shape: tuple[int, int]
    layout: str  # "coo"; "csr", where rows holds pointers; or "csc", where cols does
    rows: Indices
    cols: Indices

    @staticmethod
    def unknown(n: int) -> "Pattern":
        """Returns a stand-in for a pattern that only the library knows. No values can be placed in it."""
        return Pattern((n, n), "unknown", np.empty(0, np.int32), np.empty(0, np.int32))

    def copy(self) -> "Pattern":
        return Pattern(self.shape, self.layout, self.rows.copy(), self.cols.copy())

    def coordinates(self) -> tuple[Indices, Indices]:
        """Returns the row and the column of each entry."""
        return (_expand(self.rows) if self.layout == "csr" else self.rows,
                _expand(self.cols) if self.layout == "csc" else self.cols)

    def struct(self, triangle: int = 0) -> _abi.Pattern:
        compressed = self.layout == "csc"
        rows, cols = (self.rows, self.cols) if compressed else self.coordinates()
        index = np.promote_types(rows.dtype, cols.dtype)
        pattern = _abi.Pattern(n=self.shape[1], nnz=len(rows), index_bytes=index.itemsize, triangle=triangle,
                               format=_abi.CSC if compressed else _abi.TRIPLETS)
        pattern.point("rows", np.require(rows, index, ["C", "A"]))
        pattern.point("cols", np.require(cols, index, ["C", "A"]))
        return pattern

    def place(self, other: "Pattern", values: Reals) -> Reals | None:
        """Returns the values of another pattern as values of this one, or None if it has an entry that this lacks."""
        if self.layout == "unknown":
            return None
        if self.layout == other.layout and np.array_equal(self.rows, other.rows) and np.array_equal(
                self.cols, other.cols):
            return values
        known, entries = self._sorted_keys
        keys = other._keys()
        at = np.searchsorted(known, keys)
        if np.any(at == len(known)) or not np.array_equal(known[at], keys):
            return None
        return contiguous(np.bincount(entries[at], values, len(known)))

    def _keys(self) -> NDArray[np.int64]:
        """Numbers the entries' positions by columns. One that is out of range gets -1."""
        rows, cols = self.coordinates()
        inside = (rows >= 0) & (rows < self.shape[0]) & (cols >= 0) & (cols < self.shape[1])
        return np.where(inside, cols.astype(np.int64) * self.shape[0] + rows, -1)

    @functools.cached_property
    def _sorted_keys(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        keys = self._keys()
        order = np.argsort(keys, kind="stable")
        return keys[order], order


def _expand(pointers: Indices) -> Indices:
    return np.repeat(np.arange(len(pointers) - 1, dtype=pointers.dtype), np.diff(pointers))


def _indices(array: NDArray[np.generic]) -> Indices:
    return np.asarray(array, np.int32) if array.dtype == np.int32 else np.asarray(array, np.int64)


def entries(name: str, matrix: Matrix) -> tuple[Pattern, Reals]:
    """Returns the stored entries of a sparse matrix, or the nonzeros of a dense one."""
    if sp.issparse(matrix):
        return _stored(name, matrix)
    a = real_array(name, matrix)
    _check_two_dimensions(name, a.shape)
    rows, cols = np.nonzero(a)
    return Pattern((a.shape[0], a.shape[1]), "coo", _indices(rows), _indices(cols)), contiguous(a[rows, cols])


def _check_two_dimensions(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"{name} has shape {shape}, but must be a matrix")


def _stored(name: str, a: "sp.spmatrix | sp.sparray") -> tuple[Pattern, Reals]:
    _check_two_dimensions(name, a.shape)
    if a.dtype == bool:  # whose duplicates do not add up to 2
        a = a.tocsc(copy=True)
        a.sum_duplicates()
    if a.format in ("csr", "csc"):
        pointers, nnz = a.indptr, a.nnz
        if (len(pointers) != a.shape[a.format == "csc"] + 1 or pointers[0] != 0 or np.any(pointers[1:] < pointers[:-1])
                or nnz > min(len(a.indices), len(a.data))):
            raise InputError(f"the indptr of {name} does not fit its shape, indices and data")
        rows, cols = (pointers, a.indices[:nnz]) if a.format == "csr" else (a.indices[:nnz], pointers)
    else:
        a = a.tocoo()
        rows, cols, nnz = a.row, a.col, a.nnz  # nnz checks that the lengths agree
    pattern = Pattern((int(a.shape[0]), int(a.shape[1])), a.format, _indices(rows), _indices(cols))
    return pattern, contiguous(real_array(name, a.data[:nnz]))


def square_entries(name: str, matrix: Matrix, n: int | None = None) -> tuple[Pattern, Reals]:
    """Is `entries` for a square matrix, of order n if that is given."""
    pattern, values = entries(name, matrix)
    if pattern.shape[0] != pattern.shape[1]:
        raise InputError(f"{name} has shape {pattern.shape}, but must be square")
    if n is not None and pattern.shape[0] != n:
        raise InputError(f"{name} has shape {pattern.shape}, but must have shape {n, n}")
    return pattern, values

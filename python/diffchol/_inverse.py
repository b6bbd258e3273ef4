"""Sparse right-hand sides, and entries of the inverse."""

from ctypes import c_int64

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._arguments import Matrix, integers, real_array
from ._entries import entries
from ._errors import InputError
from ._library import Handle, Out, call
from ._results import Reals


def _flat_integers(name: str, value: NDArray[np.generic]) -> NDArray[np.int64]:
    return integers(name, value.ravel(), value.size)


def solve_sparse(handle: Handle, n: int, b: Matrix, want: ArrayLike | None) -> Reals:
    given = b if sp.issparse(b) else real_array("b", b)
    shape = np.shape(given)  # type: ignore[arg-type]  # a sparse matrix has a shape too
    if len(shape) not in (1, 2) or shape[0] != n:
        raise InputError(f"b has shape {shape}, but must have shape ({n},) or ({n}, k)")
    pattern, values = entries("b", given if len(shape) == 2 else given.reshape(n, 1))  # type: ignore[union-attr]
    rows, cols = pattern.coordinates()
    order = np.argsort(cols, kind="stable")
    rows, values = rows[order].astype(np.int64), values[order]
    starts = np.searchsorted(cols[order], np.arange(pattern.shape[1] + 1))
    wanted = None if want is None else integers("want", want, np.size(want))
    x = np.empty((n if wanted is None else len(wanted), pattern.shape[1]), order="F")
    for k, (first, end) in enumerate(zip(starts, starts[1:])):
        call("chol2_solve_sparse", handle, x[:, k], wanted, len(x), rows[first:end], values[first:end],
             int(end - first), size=n)
    return x if len(shape) == 2 else x[:, 0]


def diagonal(handle: Handle, n: int) -> Reals:
    values = np.empty(n)
    call("chol2_inverse_diagonal", handle, values, n, size=n)
    return values


def listed(handle: Handle, n: int, rows: ArrayLike, cols: ArrayLike) -> Reals:
    try:
        i, j = np.broadcast_arrays(np.asarray(rows), np.asarray(cols))
    except ValueError as cause:
        raise InputError(f"rows and cols do not fit together: {cause}") from None
    values = np.empty(i.shape)
    call("chol2_inverse_entries", handle, values, _flat_integers("rows", i), _flat_integers("cols", j), values.size,
         size=n * values.size)
    return values


def selected(handle: Handle, n: int) -> sp.csc_array:
    nnz = c_int64()
    call("chol2_selected_inverse_nnz", handle, Out(nnz), size=n)
    pointers, rows, values = np.empty(n + 1, np.int64), np.empty(nnz.value, np.int64), np.empty(nnz.value)
    call("chol2_selected_inverse", handle, pointers, n, rows, values, nnz.value, size=n)
    cols = np.repeat(np.arange(n), np.diff(pointers))
    below = rows > cols  # mirrored as a list, since a sum would drop the entries that are zero
    at = np.concatenate([rows, cols[below]]), np.concatenate([cols, rows[below]])
    return sp.csc_array((np.concatenate([values, values[below]]), at), shape=(n, n))

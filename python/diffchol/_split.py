"""Splitting a symmetric matrix into two semidefinite parts."""

import functools
from ctypes import c_int, c_int64

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from . import _abi
from ._arguments import Matrix, choice, columns, count, name_of, positive
from ._entries import square_entries
from ._library import Handle, Out, call
from ._operator import symmetric_operator
from ._results import Reals


class Split:
    """A = plus - minus with both parts positive semidefinite, from `split`.

    With p = permutation, A[p][:, p] = L1 @ L1.T - L2 @ L2.T. The methods "shift" and "eigen" have no L1, L2 or
    permutation. Each matrix is copied from the library when first asked for.

    Attributes:
        shape: That of A.
        method: The one that was used.
        fill: The entries of L1 and L2, as a multiple of those of one triangle of A.
        trace_plus, trace_minus: The traces of the parts. The less their sum, the less curvature was added.
    """

    def __init__(self, handle: Handle) -> None:
        stats = _abi.SplitStats()
        call("chol2_get_split_stats", handle, stats, size=0)
        self._handle = handle
        self._n: int = stats.n
        self.shape = self._n, self._n
        self.method: _abi.SplitMethod = name_of(stats.method, _abi.SPLIT_METHODS)
        self.fill: float = stats.fill
        self.trace_plus: float = stats.trace_plus
        self.trace_minus: float = stats.trace_minus

    @functools.cached_property
    def permutation(self) -> NDArray[np.int64]:
        """Row k of the factors belongs to row permutation[k] of A."""
        permutation = np.empty(self._n, np.int64)
        call("chol2_split_permutation", self._handle, permutation, self._n, size=0)
        return permutation

    @functools.cached_property
    def L1(self) -> sp.csc_array:
        """The lower triangular factor of `plus`, in permuted order."""
        return self._matrix(_abi.L1)

    @functools.cached_property
    def L2(self) -> sp.csc_array:
        """The lower triangular factor of `minus`, in permuted order."""
        return self._matrix(_abi.L2)

    @functools.cached_property
    def plus(self) -> sp.csc_array:
        """The first part, whole and in the order of A. It can be far denser than L1: see `plus_operator`."""
        return _mirrored(self._matrix(_abi.PLUS))

    @functools.cached_property
    def minus(self) -> sp.csc_array:
        """The second part, whole and in the order of A. It can be far denser than L2: see `minus_operator`."""
        return _mirrored(self._matrix(_abi.MINUS))

    def plus_operator(self) -> LinearOperator:
        """Returns an operator that multiplies by `plus` without forming it."""
        return symmetric_operator(self._n, functools.partial(self._multiply, _abi.PLUS))

    def minus_operator(self) -> LinearOperator:
        """Returns an operator that multiplies by `minus` without forming it."""
        return symmetric_operator(self._n, functools.partial(self._multiply, _abi.MINUS))

    def close(self) -> None:
        """Frees the library's copy now. Matrices already taken stay valid."""
        self._handle.close()

    def __enter__(self) -> "Split":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<diffchol.Split of order {self._n} by {self.method!r}>"

    def _matrix(self, part: int) -> sp.csc_array:
        n, nnz = self._n, c_int64()
        call("chol2_split_nnz", self._handle, c_int(part), Out(nnz), size=n)
        indptr, indices, data = np.empty(n + 1, np.int64), np.empty(nnz.value, np.int64), np.empty(nnz.value)
        call("chol2_split_matrix", self._handle, c_int(part), indptr, n, indices, data, nnz.value, size=n)
        # Much of SciPy takes only 32-bit indices, and its arrays keep those that they are given.
        index = np.int32 if nnz.value < 2**31 else np.int64
        return sp.csc_array((data, indices.astype(index), indptr.astype(index)), shape=self.shape)

    def _multiply(self, part: int, vectors: Matrix) -> Reals:
        x = columns("x", vectors, self._n)
        y = np.empty_like(x)
        for source, target in zip(np.atleast_2d(x.T), np.atleast_2d(y.T)):
            call("chol2_split_multiply", self._handle, c_int(part), target, source, self._n, size=0)
        return y


def _mirrored(lower: sp.csc_array) -> sp.csc_array:
    return sp.csc_array(lower + sp.tril(lower, -1).T)


def split(
    A: Matrix,
    *,
    triangle: _abi.Triangle = "both",
    method: _abi.SplitMethod = "auto",
    minimize: _abi.Minimize = "total",
    definite: bool = False,
    delta: float | None = None,
    max_fill: float | None = None,
    ordering: _abi.Ordering = "auto",
    threads: int | None = None,
    memory_limit: int | None = None,
) -> Split:
    """Writes a real symmetric matrix as the difference of two positive semidefinite ones.

    Args:
        A, triangle, ordering, threads, memory_limit: As for `factorize`.
        method: "auto" seeks little added curvature in sparse factors. "regularized", "cancel" and "ldl" take one
            kind of step, "shift" adds a multiple of the identity, and "eigen" is dense.
        minimize: The factor to keep sparsest: "l1", "l2", or their "total".
        definite: Makes both parts positive definite.
        delta: The regularization of a step. Default on the scale of each column.
        max_fill: Caps the entries of L1 and L2, as a multiple of A's. At least 2.
    """
    pattern, values = square_entries("A", A)
    options = _abi.SplitOptions(
        method=choice("method", method, _abi.SPLIT_METHODS),
        minimize=choice("minimize", minimize, _abi.MINIMIZE),
        definite=bool(definite),
        delta=positive("delta", delta),
        max_fill=positive("max_fill", max_fill),
        ordering=choice("ordering", ordering, _abi.ORDERINGS),
        threads=count("threads", threads),
        memory_limit=count("memory_limit", memory_limit),
    )
    handle = Handle()
    call("chol2_split", pattern.struct(choice("triangle", triangle, _abi.TRIANGLES)), values, options, handle.out)
    return Split(handle)

"""A matrix that changes by terms of low rank and by whole rows."""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from . import _abi, _queries
from ._arguments import Matrix, contiguous, real_array, vector
from ._entries import entries
from ._errors import InputError
from ._library import Handle, call
from ._results import Inertia, Reals, SolveInfo

if TYPE_CHECKING:
    from ._factorization import Factorization


class ModifiedStats(NamedTuple):
    """The state of a `Modified`."""

    n: int  # the order of the matrix
    rank: int  # the terms and rows that are held beside the latest factors
    factorizations: int  # how often it has factored the matrix afresh


class Modified:
    """A symmetric matrix A that can be solved with after each change, from `Factorization.modify`.

    A change need not fit the pattern, and may leave A indefinite or singular. One that is refused has no effect. A is
    factored afresh only where that is cheaper or safer. Calls from several threads take turns.
    """

    def __init__(self, solver: Handle, n: int, adopt: Callable[[Handle, int], "Factorization"]) -> None:
        self._handle, self._adopt = Handle(), adopt
        call("chol2_modify", solver, self._handle.out, size=n)

    @property
    def stats(self) -> ModifiedStats:
        """The order, and the counts of changes held and of factorizations."""
        s = _abi.ModifiedStats()
        call("chol2_get_modified_stats", self._handle, s, size=0)
        return ModifiedStats(s.n, s.rank, s.factorizations)

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of A."""
        n = self.stats.n
        return n, n

    def add(self, W: Matrix, weights: ArrayLike = 1.0) -> None:
        """Adds W @ diag(weights) @ W.T, for a sparse or dense W of shape (n,) or (n, k), and weights of either sign.

        A column with p nonzeros touches p² entries. The same column with the opposite weight restores them exactly.
        """
        w = _by_columns("W", W, self.stats.n)
        call("chol2_modified_add", self._handle, vector("weights", weights, w.shape[1]), int(w.shape[1]),
             w.indptr.astype(np.int64), w.indices.astype(np.int64), contiguous(w.data), size=int(w.nnz))

    def insert_row(self, i: int, row: Matrix) -> None:
        """Inserts a row and column with the number i, from 0 to n. `row` is sparse or dense, of length n + 1."""
        n = self.stats.n
        r = _by_columns("row", row, n + 1)
        if r.shape[1] != 1:
            raise InputError(f"row has shape {r.shape}, but must have length {n + 1}")
        call("chol2_modified_insert_row", self._handle, _row(i, n + 1), r.indices.astype(np.int64), contiguous(r.data),
             int(r.nnz), size=n)

    def delete_row(self, i: int) -> None:
        """Deletes row and column i. Later rows move down."""
        n = self.stats.n
        call("chol2_modified_delete_row", self._handle, _row(i, n), size=n)

    def solve(self, b: Matrix) -> Reals:
        """Is `Factorization.solve` for A as it is now, with the same guarantee."""
        return self.solve_with_info(b)[0]

    def solve_with_info(self, b: Matrix) -> tuple[Reals, SolveInfo]:
        """Is `solve`, but also returns the accuracy that it reached."""
        return _queries.solve("chol2_modified_solve", self._handle, self.stats.n, b)

    @property
    def inertia(self) -> Inertia:
        """The counts of A's eigenvalues by sign."""
        return _queries.inertia("chol2_modified_inertia", self._handle, self.stats.n)

    def logdet(self) -> float:
        """Returns log |det A|, which is -inf if A is singular."""
        return self.slogdet()[1]

    def slogdet(self) -> tuple[float, float]:
        """Returns the sign of det A and log |det A|."""
        return _queries.slogdet("chol2_modified_logdet", self._handle, self.stats.n)

    def factorization(self) -> "Factorization":
        """Returns fresh factors of A as it is now, for all other questions. Later changes leave them alone."""
        handle, n = Handle(), self.stats.n
        call("chol2_modified_solver", self._handle, handle.out, size=n)
        return self._adopt(handle, n)

    def close(self) -> None:
        """Frees the matrix and its factors now."""
        self._handle.close()

    def __enter__(self) -> "Modified":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<diffchol.Modified{', closed' if self._handle.closed else f' of order {self.stats.n}'}>"


def _row(i: int, rows: int) -> int:
    if not 0 <= operator.index(i) < rows:
        raise InputError(f"the row is {i}, but must be at least 0 and below {rows}")
    return operator.index(i)


def _by_columns(name: str, value: Matrix, n: int) -> sp.csc_matrix:
    """Returns a copy of a matrix of n rows, without duplicates. A vector, or a single row, becomes one column."""
    matrix = value if sp.issparse(value) else real_array(name, value)
    if np.shape(matrix) in ((n,), (1, n)):  # type: ignore[arg-type]
        matrix = matrix.reshape((n, 1))  # type: ignore[union-attr]
    pattern, values = entries(name, matrix)
    if pattern.shape[0] != n:
        raise InputError(f"{name} has shape {pattern.shape}, but must have shape ({n},) or ({n}, k)")
    return sp.csc_matrix((values, pattern.coordinates()), pattern.shape)

"""Factoring a matrix, and solving with it."""

from collections.abc import Callable
from ctypes import c_double
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _abi, _inverse, _queries, _saved
from ._arguments import Matrix, choice, columns, count, integers, name_of, positive, vector
from ._entries import Pattern, square_entries
from ._errors import InputError
from ._library import Handle, Out, call
from ._modified import Modified
from ._operator import symmetric_operator
from ._results import Inertia, Reals, SolveInfo, Stats


class Solver(NamedTuple):
    """A solver of the library, and the pattern that it analyzed."""

    handle: Handle
    pattern: Pattern


class Factorization:
    """The factors of a symmetric matrix A, from `factorize`.

    Threads may share it: solves run side by side, and a new factorization waits for them. Its memory is freed when
    it is collected, or sooner by `close` or a `with` block.
    """

    def __init__(self, solver: Solver, triangle: int, options: _abi.Options) -> None:
        self._solver = solver  # replaced whole, so that other threads see a handle with its own pattern
        self._triangle = triangle
        self._options = options
        self._n = solver.pattern.shape[0]

    @property
    def shape(self) -> tuple[int, int]:
        """The shape of A."""
        return self._n, self._n

    def solve(self, b: Matrix, *, refine: bool = True) -> Reals:
        """Returns x with A @ x = b, for b of shape (n,) or (n, k), refined until it meets the tolerance.

        If it cannot, this raises InaccurateError or InconsistentError, which holds the best x. A singular system
        is solved if it is consistent. With refine=False the factors are applied once and nothing is checked.
        """
        if refine:
            return self.solve_with_info(b)[0]
        x = columns("b", b, self._n)
        if x.size > 0:
            call("chol2_solve_unrefined", self._solver.handle, x, x, x.size, size=x.size)
        return x

    def solve_with_info(self, b: Matrix) -> tuple[Reals, SolveInfo]:
        """Is `solve`, but also returns the accuracy that it reached."""
        return _queries.solve("chol2_solve_best", self._solver.handle, self._n, b)

    def lstsq(self, b: Matrix) -> Reals:
        """Is `solve` for any b: of the x that minimize |b - A @ x|, it returns the shortest, as pinv(A) @ b would."""
        return _queries.solve("chol2_solve_least_squares", self._solver.handle, self._n, b)[0]

    def null_space(self) -> Reals:
        """Returns an orthonormal basis of the null space, as an array with a column for each zero eigenvalue."""
        basis = np.empty((self._n, self.inertia.zero), order="F")
        call("chol2_null_space", self._solver.handle, basis, basis.size, size=basis.size + self._n)
        return basis

    def modify(self) -> Modified:
        """Returns a matrix that starts as A and shares these factors, to change by terms of low rank and by rows."""
        triangle, options = self._triangle, _abi.Options.from_buffer_copy(self._options)
        options.signs = options.permutation = None  # which are of A's rows
        return Modified(self._solver.handle, self._n,
                        lambda handle, n: Factorization(Solver(handle, Pattern.unknown(n)), triangle, options))

    def refactorize(self, A: Matrix) -> None:
        """Factors another matrix of the same order, with the same options.

        The analysis is reused if every entry of the new matrix is in the pattern that was analyzed, in whatever
        format or order. Otherwise it is redone. A matrix that is refused leaves the earlier factors usable.
        """
        pattern, values = square_entries("A", A, self._n)
        solver = self._solver
        if solver.handle.closed:
            raise InputError("the object has been closed")
        placed = solver.pattern.place(pattern, values)
        if placed is None:
            self._solver = _new_solver(pattern, values, self._triangle, self._options)
        else:
            call("chol2_factorize", solver.handle, placed, len(placed), size=self._n)

    def shift(self, diagonal: ArrayLike) -> None:
        """Factors A + diag(diagonal), for a vector or one number, in place of any earlier shift."""
        call("chol2_shift", self._solver.handle, vector("diagonal", diagonal, self._n), self._n, size=self._n)

    @property
    def inertia(self) -> Inertia:
        """The counts of A's own eigenvalues by sign. The first look may have to factor again, with pivoting."""
        return _queries.inertia("chol2_exact_inertia", self._solver.handle, self._n)

    def logdet(self) -> float:
        """Returns log |det A|, which is -inf if A is singular. `slogdet` has the sign."""
        return self.slogdet()[1]

    def slogdet(self) -> tuple[float, float]:
        """Returns the sign of det A and log |det A|, as numpy.linalg.slogdet does."""
        return _queries.slogdet("chol2_logdet", self._solver.handle, self._n)

    def cond(self) -> float:
        """Returns an estimate from below of the condition number in the 1-norm, for about five solves."""
        cond = c_double()
        call("chol2_cond", self._solver.handle, Out(cond), size=self._n)
        return cond.value

    @property
    def stats(self) -> Stats:
        """How the current factors were made, and their size."""
        s = _abi.Stats()
        call("chol2_get_stats", self._solver.handle, s, size=self._n)
        return Stats(name_of(s.ordering, _abi.ORDERINGS), name_of(s.pivoting, _abi.PIVOTINGS), s.nnz, s.flops,
                     s.memory, s.regularized, s.delayed, s.two_by_two)

    def inverse_operator(self, *, refine: bool = True) -> LinearOperator:
        """Returns the inverse of A as an operator: the OPinv of eigsh, or the preconditioner M of gmres.

        It calls `solve`, and so follows later factorizations.
        """
        return symmetric_operator(self._n, lambda b: self.solve(b, refine=refine))

    def solve_sparse(self, b: Matrix, want: ArrayLike | None = None) -> Reals:
        """Returns x[want] for A @ x = b, or all of x. b, sparse or dense, has shape (n,) or (n, k).

        It reads only the part of the factors that the nonzeros of b and the wanted rows reach, if the factors are
        accurate enough without refinement. Otherwise it is as slow as `solve`.
        """
        return _inverse.solve_sparse(self._solver.handle, self._n, b, want)

    def selected_inverse(self) -> sp.csc_array:
        """Returns the entries of inv(A) on the pattern of A and the diagonal, in both triangles.

        It takes two to three times as long as factoring, and may first factor again, with pivoting. A singular
        matrix raises SingularError.
        """
        return _inverse.selected(self._solver.handle, self._n)

    def inverse_diagonal(self) -> Reals:
        """Returns the diagonal of inv(A), as `selected_inverse` finds it."""
        return _inverse.diagonal(self._solver.handle, self._n)

    def inverse_entries(self, rows: ArrayLike, cols: ArrayLike) -> Reals:
        """Returns inv(A)[rows, cols], for any indices from 0, which are broadcast together."""
        return _inverse.listed(self._solver.handle, self._n, rows, cols)

    def save(self, path: _saved.Path) -> None:
        """Saves the factors and A for `load`, C, Go or the chol2 command. The file is replaced whole or not at all."""
        _saved.save(self._solver.handle, path)

    def __reduce__(self) -> tuple[Callable[..., "Factorization"], tuple[object, ...]]:
        handle, pattern = self._solver
        return _unpickle, (_saved.to_bytes(handle, self._n), pattern.copy(), self._triangle,
                           _saved.PickledOptions.of(self._options))

    def close(self) -> None:
        """Frees the factors now."""
        self._solver.handle.close()

    def __enter__(self) -> "Factorization":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<diffchol.Factorization of order {self._n}{', closed' if self._solver.handle.closed else ''}>"


def factorize(
    A: Matrix,
    *,
    triangle: _abi.Triangle = "both",
    ordering: _abi.Ordering = "auto",
    pivoting: _abi.Pivoting = "auto",
    permutation: ArrayLike | None = None,
    factorizations: int | None = None,
    tolerance: float | None = None,
    max_refinement: int | None = None,
    threshold: float | None = None,
    zero_tolerance: float | None = None,
    consistent: bool = False,
    signs: ArrayLike | None = None,
    static_delta: float | None = None,
    threads: int | None = None,
    memory_limit: int | None = None,
) -> Factorization:
    """Factors a real symmetric matrix, definite, indefinite or singular.

    Args:
        A: Any SciPy sparse matrix or array, or a dense one, of any real dtype. Duplicates are summed.
        triangle: "both" requires A to be symmetric. "lower" and "upper" mirror that triangle and ignore the other,
            and "average" takes (A + A.T)/2.
        ordering: "amd", nested dissection ("nd"), "natural", or "auto" to choose.
        pivoting: "static", "threshold", or "auto" for static pivoting as long as its answers pass the checks.
        permutation: The columns in the order to eliminate them, in place of an ordering.
        factorizations: How many to expect from one analysis, which tells "auto" how hard to order. Default 10.
        tolerance: The backward error that a solve must reach. Default 1e-14.
        max_refinement: The most steps of refinement in a solve. Default 100.
        threshold: The u, at most 0.5, of threshold pivoting. Default 0.01.
        zero_tolerance: The size below which an equilibrated pivot may count as zero.
        consistent: Promises that every b is in the range of A, but for rounding.
        signs: The expected sign of each pivot: +1, -1, or 0 for either.
        static_delta: static_delta * signs joins the diagonal that is factored. Refinement is still against A.
        threads: The most threads to use. Default all cores. Results do not depend on it.
        memory_limit: Bytes above which work is refused. Default what the machine or container allows.
    """
    pattern, values = square_entries("A", A)
    options = _abi.Options(
        ordering=choice("ordering", ordering, _abi.ORDERINGS),
        pivoting=choice("pivoting", pivoting, _abi.PIVOTINGS),
        factorizations=count("factorizations", factorizations),
        tolerance=positive("tolerance", tolerance),
        max_refinement=-1 if max_refinement == 0 else count("max_refinement", max_refinement, least=0),
        threshold=positive("threshold", threshold),
        zero_tolerance=positive("zero_tolerance", zero_tolerance),
        consistent=bool(consistent),
        static_delta=positive("static_delta", static_delta or None),
        threads=count("threads", threads),
        memory_limit=count("memory_limit", memory_limit),
    )
    if permutation is not None:
        options.point("permutation", integers("permutation", permutation, pattern.shape[0]))
    if signs is not None:
        expected = vector("signs", signs, pattern.shape[0])
        if not np.isin(expected, (-1, 0, 1)).all():
            raise InputError("signs must hold only +1, -1 and 0")
        options.point("signs", expected.astype(np.int8))
    code = choice("triangle", triangle, _abi.TRIANGLES)
    return Factorization(_new_solver(pattern, values, code, options), code, options)


def load(path: _saved.Path, *, triangle: _abi.Triangle = "both", threads: int | None = None,
         memory_limit: int | None = None) -> Factorization:
    """Reads factors that `Factorization.save`, C, Go or `chol2 factor` saved, on any machine.

    They solve and shift with the options that were saved. A first `refactorize` analyzes afresh, with the defaults
    of `factorize` and the arguments here; a pickle keeps the analysis and all options for that too. A damaged file
    raises FormatError.
    """
    options = _abi.Options(threads=count("threads", threads), memory_limit=count("memory_limit", memory_limit))
    code = choice("triangle", triangle, _abi.TRIANGLES)
    handle, n = _saved.load(path, options)
    return Factorization(Solver(handle, Pattern.unknown(n)), code, options)


def _unpickle(saved: _saved.Bytes, pattern: Pattern, triangle: int, pickled: _saved.PickledOptions) -> Factorization:
    options = pickled.struct()
    handle, _ = _saved.load(saved, _abi.Options(threads=options.threads, memory_limit=options.memory_limit))
    return Factorization(Solver(handle, pattern), triangle, options)


def _new_solver(pattern: Pattern, values: Reals, triangle: int, options: _abi.Options) -> Solver:
    handle, pattern, n = Handle(), pattern.copy(), pattern.shape[0]
    try:
        call("chol2_analyze", pattern.struct(triangle), options, handle.out, size=n)
        handle.predict_cost()
        call("chol2_factorize", handle, values, len(values), size=n)
    except BaseException:
        handle.close()  # at once, since an interactive session keeps the traceback
        raise
    return Solver(handle, pattern)

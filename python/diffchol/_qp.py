"""Quadratic programs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._arguments import Matrix, choice, count, name_of, positive, real_array, vector
from ._entries import Pattern, entries, square_entries
from ._errors import InputError
from ._library import call
from ._results import Reals


@dataclass(frozen=True, eq=False)
class QPResult:
    """The outcome of `solve_qp`.

    Attributes:
        status: "optimal" for a convex problem, or "local" for a KKT point of a nonconvex one. Otherwise "infeasible",
            "unbounded", or "limit" if iterations, time or progress ran out.
        x: The solution. With "limit" it is the best point found, and need not be feasible.
        y, z: The multipliers of the rows and of the bounds. With linear rows, H @ x + c = A.T @ y + z.
        ray: A direction of unboundedness, or weights of the rows that prove infeasibility, or None.
        primal_residual, dual_residual, gap: Relative measures, which a solution has below the tolerance.
        timed_out: Whether time_limit cut the work short.
    """

    status: _abi.Status
    objective: float
    x: Reals
    y: Reals
    z: Reals
    ray: Reals | None
    iterations: int
    primal_residual: float
    dual_residual: float
    gap: float
    timed_out: bool

    @property
    def success(self) -> bool:
        """Whether x is a solution: the status is "optimal" or "local"."""
        return self.status in ("optimal", "local")


def solve_qp(
    H: Matrix | None,
    c: ArrayLike,
    A: Matrix | None = None,
    row_lower: ArrayLike | None = None,
    row_upper: ArrayLike | None = None,
    *,
    lower: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    quadratic: Mapping[int, Matrix] | None = None,
    constant: float = 0.0,
    maximize: bool = False,
    triangle: _abi.Triangle = "both",
    start: ArrayLike | None = None,
    starts: int | None = None,
    seed: int = 0,
    tolerance: float | None = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    split: _abi.SplitMethod = "auto",
    ordering: _abi.Ordering = "auto",
    threads: int | None = None,
    memory_limit: int | None = None,
) -> QPResult:
    """Solves a quadratic program: a convex one to optimality, and any other to a local solution.

        minimize    x @ H @ x / 2 + c @ x + constant
        subject to  row_lower[i] <= A[i] @ x + x @ quadratic[i] @ x / 2 <= row_upper[i]
                    lower <= x <= upper

    A problem without a solution raises nothing: look at the result's `status` or `success`.

    Args:
        H, A: Sparse or dense matrices, or None for zero. `triangle` says how to take H, as for `factorize`.
        c: A vector, whose length is the number of variables.
        row_lower, row_upper, lower, upper: Vectors, or one number for all, or None for no bound. A magnitude of 1e20
            or more is infinite, and equal bounds make an equality.
        quadratic: The matrices of those rows that have one, by row. Each is used as the formula shows, unmirrored.
        start: The first starting point for a nonconvex problem. It need not be feasible.
        starts, seed: How many starting points to try for a nonconvex problem (default 1), and their seed.
        tolerance: On each residual. Default 1e-8.
        max_iterations: From each start. Default 500.
        time_limit: In seconds.
        split: How to split indefinite matrices: see `split`.
        ordering, threads, memory_limit: As for `factorize`.
    """
    if quadratic is not None and not isinstance(quadratic, Mapping):
        raise TypeError(f"quadratic must map rows to matrices, as in {{0: Q}}, but is {type(quadratic).__name__}")
    problem = _objective(H, c, triangle)
    problem.constant, problem.maximize = float(constant), bool(maximize)
    n = problem.n
    if A is not None:
        _set_constraints(problem, A)
    else:
        problem.m = _rows_without_matrix(row_lower, row_upper, quadratic or {})
    if quadratic:
        _set_quadratic(problem, quadratic)
    for name, value, length in [("row_lower", row_lower, problem.m), ("row_upper", row_upper, problem.m),
                                ("lower", lower, n), ("upper", upper, n), ("start", start, n)]:
        if value is not None:
            problem.point(name, vector(name, value, length))
    return _solve(problem, _abi.QPOptions(
        tolerance=positive("tolerance", tolerance),
        max_iterations=count("max_iterations", max_iterations),
        starts=count("starts", starts),
        seed=count("seed", seed, least=0),
        split=choice("split", split, _abi.SPLIT_METHODS),
        ordering=choice("ordering", ordering, _abi.ORDERINGS),
        threads=count("threads", threads),
        memory_limit=count("memory_limit", memory_limit),
        time_limit=positive("time_limit", None if time_limit == math.inf else time_limit),
    ))


def _objective(H: Matrix | None, c: ArrayLike, triangle: _abi.Triangle) -> _abi.QP:
    linear, code = real_array("c", c), choice("triangle", triangle, _abi.TRIANGLES)
    problem = _abi.QP(n=linear.size)
    if H is not None:
        pattern, values = square_entries("H", H)
        problem.n = pattern.shape[0]
        problem.point("hessian", pattern.struct(code))
        problem.point("hessian_values", values)
    problem.point("linear", vector("c", linear, problem.n))
    return problem


def _set_constraints(problem: _abi.QP, A: Matrix) -> None:
    pattern, values = entries("A", A)
    if pattern.shape[1] != problem.n:
        raise InputError(f"A has shape {pattern.shape}, but must have {problem.n} columns, one for each variable")
    problem.m = pattern.shape[0]
    problem.point("constraints", pattern.struct())
    problem.point("constraint_values", values)


def _rows_without_matrix(lower: ArrayLike | None, upper: ArrayLike | None, quadratic: Mapping[int, Matrix]) -> int:
    bounds = [bound for bound in (lower, upper) if bound is not None]
    if not quadratic and any(np.size(bound) for bound in bounds):
        raise InputError("row_lower and row_upper need A or quadratic; the bounds on x are lower and upper")
    lengths = [np.size(bound) for bound in bounds if np.ndim(bound) > 0]
    return lengths[0] if lengths else 1 + max((count("a key of quadratic", i, least=0) for i in quadratic), default=-1)


def _set_quadratic(problem: _abi.QP, quadratic: Mapping[int, Matrix]) -> None:
    """Lists the terms of all rows together, as the library takes them."""
    coordinates, terms = [], []
    for row, matrix in quadratic.items():
        if count("a key of quadratic", row, least=0) >= problem.m:
            raise InputError(f"quadratic has the key {row}, but there are only {problem.m} rows")
        pattern, values = square_entries(f"quadratic[{row}]", matrix, problem.n)
        coordinates.append(pattern.coordinates())
        terms.append(values / 2)
    rows, cols = (np.concatenate(side) for side in zip(*coordinates))
    problem.point("quadratic", Pattern((problem.n, problem.n), "coo", rows, cols).struct())
    problem.point("quadratic_values", np.concatenate(terms))
    problem.point("quadratic_rows", np.repeat(np.array(list(quadratic), np.int64), [len(t) for t in terms]))


def _solve(problem: _abi.QP, options: _abi.QPOptions) -> QPResult:
    n, m = problem.n, problem.m
    x, y, z, ray = (np.full(length, np.nan) for length in (n, m, n, max(n, m)))
    out = _abi.QPResult()
    for name, array in ("x", x), ("y", y), ("z", z), ("ray", ray):
        out.point(name, array)
    call("chol2_solve_qp", problem, options, out)
    return QPResult(name_of(out.status, _abi.STATUSES), out.objective, x, y, z,
                    ray[:out.ray_length] if out.ray_length else None, out.iterations,
                    out.primal_residual, out.dual_residual, out.gap, bool(out.timed_out))

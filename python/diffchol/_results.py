"""What a factorization reports."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


class Inertia(NamedTuple):
    """The counts of eigenvalues by sign. Unless `exact`, some were too near zero to decide."""

    positive: int
    negative: int
    zero: int
    exact: bool


class SolveInfo(NamedTuple):
    """The accuracy of a solve: each field is the worst over the right-hand sides, in the infinity norm."""

    backward_error: float  # |b - A x| / (|A| |x| + |b|)
    componentwise_error: float  # the same row by row, after Oettli and Prager
    residual: float  # |b - A x| / |b|
    steps: int  # of refinement


class Stats(NamedTuple):
    """How a matrix was factored, and at what cost."""

    ordering: str
    pivoting: str
    nnz: int  # of L, with its diagonal
    flops: float
    memory: int  # bytes
    regularized: int  # pivots that were replaced
    delayed: int  # columns passed on to a later front, counted each time
    two_by_two: int  # 2x2 pivots

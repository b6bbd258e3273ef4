"""Matrices for the tests."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

# Indefinite, with a zero on the diagonal, and exact in every dtype that holds 0 to 5.
SMALL = np.array([[4.0, 1, 0, 2], [1, 0, 3, 0], [0, 3, 5, 0], [2, 0, 0, 0]])


def indefinite(n: int, seed: int = 0) -> NDArray[np.float64]:
    rng = np.random.default_rng(seed)
    a = rng.standard_normal((n, n)) * (rng.random((n, n)) < 4 / n)
    return np.asarray(a + a.T + np.diag(rng.standard_normal(n)))


def laplacian(side: int, dimensions: int) -> sp.csc_matrix:
    line = a = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    for _ in range(dimensions - 1):
        a = sp.kronsum(a, line)
    return sp.csc_matrix(a)


def close(got: ArrayLike, want: ArrayLike, tolerance: float = 1e-12) -> bool:
    """Compares in the largest entry, and fails on NaN or another shape."""
    got, want = np.asarray(got), np.asarray(want)
    return got.shape == want.shape and bool(abs(got - want).max() <= tolerance * max(abs(want).max(), 1))

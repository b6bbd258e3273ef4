"""Real symmetric maps as SciPy's operators."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator

from ._results import Reals


def symmetric_operator(n: int, apply: Callable[[NDArray[np.generic]], Reals]) -> LinearOperator:
    """Wraps a map that takes both vectors and matrices."""
    return LinearOperator((n, n), matvec=apply, rmatvec=apply, matmat=apply, rmatmat=apply, dtype=np.float64)

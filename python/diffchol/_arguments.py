"""Checks vectors and options, and puts them in the library's terms."""

import math
import numbers
import operator
from collections.abc import Mapping
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._results import Reals

Name = TypeVar("Name", bound=str)


@runtime_checkable
class Sparse(Protocol):
    """Any SciPy sparse matrix or array."""

    def tocoo(self) -> object: ...

    def toarray(self) -> ArrayLike: ...


Matrix = Sparse | ArrayLike


def real_array(name: str, value: Matrix) -> NDArray[np.generic]:
    """Returns value as a dense array of some real type, without a copy if it is one."""
    if sp.issparse(value) and isinstance(value, Sparse):
        value = value.toarray()
    if isinstance(value, np.ma.MaskedArray) and np.any(value.mask):
        raise InputError(f"{name} has masked entries: fill them first")
    try:
        array: NDArray[np.generic] = np.asarray(value)
    except ValueError as cause:
        raise InputError(f"{name} is not an array: {cause}") from None
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex, and only real numbers are supported")
    if array.dtype.kind == "O" and all(isinstance(v, numbers.Real) for v in array.flat):
        return array.astype(np.float64)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be an array of real numbers, not {type(value).__name__} of dtype {array.dtype}")
    return array


def contiguous(array: NDArray[np.generic]) -> Reals:
    return np.require(array, np.float64, ["C", "A"])


def vector(name: str, value: ArrayLike, length: int) -> Reals:
    """Returns value as a vector. It may be a single row or column, or one number for all entries."""
    array = real_array(name, value)
    if array.ndim > 0 and array.shape not in ((length,), (length, 1), (1, length)):
        raise InputError(f"{name} has shape {array.shape}, but must have length {length}")
    return contiguous(np.broadcast_to(array.ravel(), (length,)))


def columns(name: str, value: Matrix, n: int) -> Reals:
    """Returns a copy of a vector or a matrix of n rows, stored by columns."""
    array = real_array(name, value)
    if array.ndim not in (1, 2) or array.shape[0] != n:
        raise InputError(f"{name} has shape {array.shape}, but must have shape ({n},) or ({n}, k)")
    return np.array(array, np.float64, order="F")


def integers(name: str, value: ArrayLike, length: int) -> NDArray[np.int64]:
    array = np.asarray(value)
    if array.size > 0 and array.dtype.kind not in "iu":
        raise TypeError(f"{name} must hold integers, not {array.dtype}")
    if array.shape != (length,):
        raise InputError(f"{name} has shape {array.shape}, but must have length {length}")
    return np.array(array, np.int64)


def choice(name: str, value: Name, codes: Mapping[Name, int]) -> int:
    if value not in codes:
        raise InputError(f"{name} is {value!r}, but must be one of {', '.join(map(repr, codes))}")
    return codes[value]


def name_of(code: int, codes: Mapping[Name, int]) -> Name:
    return next(name for name in codes if codes[name] == code)


def count(name: str, value: int | None, least: int = 1) -> int:
    """Checks a whole-number option. None becomes 0, which to the library is the default."""
    if value is None:
        return 0
    try:
        whole = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an int, not {type(value).__name__}") from None
    if not least <= whole < 2**63:
        raise InputError(f"{name} is {whole}, but must be at least {least} and below 2**63")
    return whole


def positive(name: str, value: float | None) -> float:
    """Checks a real option. None becomes 0, which to the library is the default."""
    if value is None:
        return 0.0
    if not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    if not 0 < value < math.inf:
        raise InputError(f"{name} is {value}, but must be positive and finite")
    return float(value)

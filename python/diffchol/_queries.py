"""The questions that several functions of the library answer in the same form."""

from ctypes import c_double, c_int, c_int64

from . import _abi
from ._arguments import Matrix, columns
from ._errors import SolveError
from ._library import Handle, Out, call
from ._results import Inertia, Reals, SolveInfo


def solve(function: str, handle: Handle, n: int, b: Matrix) -> tuple[Reals, SolveInfo]:
    x, info = columns("b", b, n), _abi.SolveInfo()
    try:
        if x.size > 0:
            call(function, handle, x, x, x.size, info, size=x.size)
    except SolveError as error:
        error.x, error.info = x, _solve_info(info)
        raise
    return x, _solve_info(info)


def _solve_info(info: _abi.SolveInfo) -> SolveInfo:
    return SolveInfo(info.backward_error, info.componentwise_error, info.residual, info.steps)


def inertia(function: str, handle: Handle, n: int) -> Inertia:
    counts, exact = (c_int64(), c_int64(), c_int64()), c_int()
    call(function, handle, *map(Out, counts), Out(exact), size=n)
    return Inertia(counts[0].value, counts[1].value, counts[2].value, bool(exact.value))


def slogdet(function: str, handle: Handle, n: int) -> tuple[float, float]:
    log_abs, sign = c_double(), c_double()
    call(function, handle, Out(log_abs), Out(sign), size=n)
    return sign.value, log_abs.value

"""Loads the C library, calls it, and turns its failures into exceptions."""

import ctypes
import functools
import re
import sys
import weakref
from ctypes import byref, c_double, c_int, c_int64, c_uint64, c_void_p
from pathlib import Path
from typing import NoReturn

import numpy as np

from . import _abi, _errors, _interrupt

# Work on at most this many unknowns, over all right-hand sides, is over too soon to need interrupting.
_BRIEF = 2000
# So is a factorization of this many flops, and a solve that reads this many entries of L.
_BRIEF_FLOPS, _BRIEF_ENTRIES = 1e9, 2_000_000

_EXCEPTIONS: dict[int, type[_errors.Error]] = {
    _abi.INVALID: _errors.InputError,
    _abi.NOT_FACTORIZED: _errors.NotFactorizedError,
    _abi.OVERFLOW: _errors.NumericalError,
    _abi.INACCURATE: _errors.InaccurateError,
    _abi.INCONSISTENT: _errors.InconsistentError,
    _abi.SINGULAR: _errors.SingularError,
    _abi.BAD_FILE: _errors.FormatError,
    _abi.IO: _errors.FileError,
    _abi.FORKED: _errors.ForkError,
}


@functools.cache
def _load() -> ctypes.CDLL:
    """Opens the library on first use, so that an import alone starts no threads."""
    path = Path(__file__).with_name("libchol2" + {"darwin": ".dylib", "win32": ".dll"}.get(sys.platform, ".so"))
    if not path.exists():
        raise ImportError(f"{path} is missing: install this package with pip, which builds it")
    library = ctypes.CDLL(str(path))  # whose calls release the GIL
    if library.chol2_api_version() < _abi.API_VERSION:
        raise ImportError(f"{path} is older than this package: install it again")
    library.chol2_last_error.restype = ctypes.c_char_p
    return library


class Handle:
    """Owns a solver or a split of the library, from the call that fills `out` until it is closed or collected."""

    def __init__(self) -> None:
        self.out = Out(c_uint64())
        self._free = weakref.finalize(self, _load().chol2_free, self.out.cell)
        self._free.atexit = False
        self.brief = _BRIEF  # the size up to which calls on this handle are not made interruptible

    def predict_cost(self) -> None:
        """Spares a cheap solver the hand-over to another thread, which can take as long as its solves."""
        stats = _abi.Stats()
        call("chol2_get_stats", self, stats, size=0)
        if stats.predicted_flops <= _BRIEF_FLOPS:
            self.brief = max(_BRIEF, stats.n * (_BRIEF_ENTRIES // max(stats.predicted_nnz, 1)))

    def close(self) -> None:
        self._free()

    @property
    def closed(self) -> bool:
        return not self._free.alive

    def __reduce__(self) -> NoReturn:
        raise TypeError("this object lives in the C library, and cannot be pickled or copied: send the matrix instead")


class Out:
    """Marks a scalar as passed by address."""

    def __init__(self, cell: c_int | c_int64 | c_uint64 | c_double) -> None:
        self.cell = cell


Argument = Handle | Out | _abi.Struct | _abi.Array | int | float | bytes | c_int | None


def _convert(argument: Argument) -> object:
    if isinstance(argument, np.ndarray):
        return c_void_p(argument.ctypes.data)
    if isinstance(argument, int):
        return c_int64(argument)
    if isinstance(argument, float):
        return c_double(argument)
    if isinstance(argument, Handle):
        if argument.closed:
            raise _errors.InputError("the object has been closed")
        return argument.out.cell
    if isinstance(argument, Out):
        return byref(argument.cell)
    return byref(argument) if isinstance(argument, _abi.Struct) else argument


def call(name: str, *arguments: Argument, size: int | None = None) -> None:
    """Calls a function of chol2.h, and raises what it reports.

    An int is passed as int64_t, a float as double, and an array, a struct or an Out by address. Arrays must be
    contiguous. Ctrl-C cancels the call, unless `size`, the number of unknowns that it works on, shows it to be brief.
    """
    library = _load()
    function = getattr(library, name)

    def run() -> _errors.Error | None:
        # This closure keeps the arguments alive. The library keeps its last error by thread, so it is read here.
        return None if function(*map(_convert, arguments)) == _abi.OK else _last_error(library)

    def run_watching(flag: c_int) -> _errors.Error | None:
        library.chol2_cancel_on(byref(flag))
        try:
            return run()
        finally:
            library.chol2_cancel_on(None)

    brief = size is not None and size <= (arguments[0].brief if isinstance(arguments[0], Handle) else _BRIEF)
    error = run() if brief else _interrupt.run(run_watching)
    if error is not None:
        try:
            raise error
        finally:
            del error  # or its traceback would hold this frame's arrays and handles in a cycle


def _last_error(library: ctypes.CDLL) -> _errors.Error:
    details = _abi.ErrorDetails()
    library.chol2_last_error_details(byref(details))
    message = library.chol2_last_error().decode(errors="replace")
    message = re.sub(r"\b(chol2|csc|qp|invalid argument): ", "", message)
    if details.status == _abi.MEMORY:
        refusal = _errors.MemoryLimitError(message)
        refusal.need, refusal.limit = details.memory_need, details.memory_limit
        return refusal
    if details.status == _abi.BAD_ENTRY:
        fault = _errors.EntryError(message)
        if details.cause == _abi.ENTRY_UNSYMMETRIC:
            fault = _errors.NotSymmetricError(
                f'{message}; if one triangle stands for the whole, say triangle="lower" or "upper", '
                'and for (A + A.T)/2 say triangle="average"')
        fault.row, fault.col = details.row, details.col
        return fault
    return _EXCEPTIONS.get(details.status, _errors.Error)(message)

"""Saved factors, in files and in memory."""

import os
from ctypes import c_int, c_int64
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _abi
from ._errors import InputError
from ._library import Handle, Out, call

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]
Bytes = NDArray[np.uint8]

_FACTORS = c_int(_abi.SAVED_FACTORS)


def _encode(path: Path) -> bytes:
    name = os.fsencode(path)
    if b"\0" in name:
        raise InputError(f"the path {name!r} has a null byte")
    return name


def save(handle: Handle, path: Path) -> None:
    call("chol2_save", handle, _FACTORS, _encode(path))


def to_bytes(handle: Handle, n: int) -> Bytes:
    size, buffer = c_int64(), np.empty(0, np.uint8)
    while True:  # another thread may change the factors between the calls
        try:
            call("chol2_save_to_memory", handle, _FACTORS, buffer, len(buffer), Out(size), size=n)
        except InputError:
            if size.value <= len(buffer):
                raise
        if size.value <= len(buffer):
            return buffer[:size.value]
        buffer = np.empty(size.value, np.uint8)


def load(source: Path | Bytes, options: _abi.Options) -> tuple[Handle, int]:
    """Returns the solver in a file or an array, and the order of its matrix."""
    handle, stats = Handle(), _abi.Stats()
    if isinstance(source, np.ndarray):
        call("chol2_load_from_memory", source, len(source), _FACTORS, options, handle.out)
    else:
        name = _encode(source)
        os.stat(source)  # for the usual FileNotFoundError
        call("chol2_load", name, _FACTORS, options, handle.out)
    handle.predict_cost()
    call("chol2_get_stats", handle, stats)
    return handle, stats.n


class PickledOptions(NamedTuple):
    """An _abi.Options without its addresses."""

    values: dict[str, int | float]
    arrays: dict[str, _abi.Array]

    @staticmethod
    def of(options: _abi.Options) -> "PickledOptions":
        names, pointers = [field[0] for field in options._fields_], ("signs", "permutation")
        return PickledOptions({name: getattr(options, name) for name in names if name not in pointers},
                              {name: vars(options)["target of " + name] for name in pointers if getattr(options, name)})

    def struct(self) -> _abi.Options:
        options = _abi.Options(**self.values)
        for name, array in self.arrays.items():
            options.point(name, array)
        return options

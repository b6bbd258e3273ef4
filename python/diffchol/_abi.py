"""The structs and constants of chol2.h. A test compares them with the header."""

import ctypes
from ctypes import c_double, c_int64, c_uint64, c_void_p
from typing import Literal

import numpy as np
from numpy.typing import NDArray

API_VERSION = 2

OK, INVALID, BAD_ENTRY, MEMORY, NOT_FACTORIZED, OVERFLOW, INACCURATE, INCONSISTENT = range(8)
SINGULAR, CANCELLED, FORKED, BAD_FILE, IO = 8, 11, 12, 13, 14
SAVED_FACTORS = 0
ENTRY_UNSYMMETRIC = 3
TRIPLETS, CSC = range(2)
PLUS, MINUS, L1, L2 = range(4)

Triangle = Literal["both", "lower", "upper", "average"]
Ordering = Literal["auto", "amd", "nd", "natural"]
Pivoting = Literal["auto", "static", "threshold"]
SplitMethod = Literal["auto", "regularized", "cancel", "ldl", "shift", "eigen"]
Minimize = Literal["total", "l1", "l2"]
Status = Literal["limit", "optimal", "local", "infeasible", "unbounded"]

TRIANGLES: dict[Triangle, int] = {"both": 3, "lower": 1, "upper": 2, "average": 4}
ORDERINGS: dict[Ordering, int] = {"auto": 0, "amd": 1, "nd": 2, "natural": 3}
PIVOTINGS: dict[Pivoting, int] = {"auto": 0, "static": 1, "threshold": 2}
SPLIT_METHODS: dict[SplitMethod, int] = {"auto": 0, "regularized": 1, "cancel": 2, "ldl": 3, "shift": 4, "eigen": 5}
MINIMIZE: dict[Minimize, int] = {"total": 0, "l1": 1, "l2": 2}
STATUSES: dict[Status, int] = {"limit": 0, "optimal": 1, "local": 2, "infeasible": 3, "unbounded": 4}

Array = NDArray[np.float64] | NDArray[np.int64] | NDArray[np.int32] | NDArray[np.int8] | NDArray[np.uint8]
Scalar = type[c_int64] | type[c_uint64] | type[c_double] | type[c_void_p]


def fields(kind: Scalar, names: str) -> list[tuple[str, Scalar]]:
    return [(name, kind) for name in names.split()]


class Struct(ctypes.Structure):
    """A struct that starts with its own size."""

    _fields_ = fields(c_uint64, "size")

    def __init__(self, **values: int | float | None) -> None:
        super().__init__(size=ctypes.sizeof(self), **values)

    def point(self, field: str, target: "Array | Struct") -> None:
        """Sets a pointer, and keeps its target alive for as long as this struct."""
        setattr(self, field, ctypes.addressof(target) if isinstance(target, Struct) else target.ctypes.data)
        vars(self)["target of " + field] = target


class ErrorDetails(Struct):
    _fields_ = fields(c_int64, "status cause row col memory_need memory_limit")


class Pattern(Struct):
    _fields_ = (
        fields(c_int64, "n nnz") + fields(c_void_p, "rows cols")
        + fields(c_int64, "index_bytes index_base format triangle")
    )


class Options(Struct):
    _fields_ = (
        fields(c_int64, "ordering pivoting threads memory_limit factorizations max_refinement")
        + fields(c_double, "tolerance threshold zero_tolerance static_delta pivot_floor delta")
        + fields(c_void_p, "signs permutation") + fields(c_int64, "consistent")
    )


class SolveInfo(Struct):
    _fields_ = fields(c_double, "backward_error componentwise_error residual") + fields(c_int64, "steps")


class Stats(Struct):
    _fields_ = (
        fields(c_int64, "n ordering predicted_nnz") + fields(c_double, "predicted_flops")
        + fields(c_int64, "predicted_memory pivoting nnz") + fields(c_double, "flops")
        + fields(c_int64, "memory regularized delayed two_by_two")
    )


class ModifiedStats(Struct):
    _fields_ = fields(c_int64, "n rank factorizations")


class SplitOptions(Struct):
    _fields_ = (
        fields(c_int64, "method minimize definite ordering threads memory_limit") + fields(c_double, "delta max_fill")
    )


class SplitStats(Struct):
    _fields_ = (
        fields(c_int64, "n method nnz1 nnz2") + fields(c_double, "fill trace_plus trace_minus")
        + fields(c_int64, "memory")
    )


class QP(Struct):
    _fields_ = (
        fields(c_int64, "n m maximize") + fields(c_void_p, "hessian hessian_values linear")
        + fields(c_double, "constant")
        + fields(c_void_p, "constraints constraint_values row_lower row_upper lower upper start")
        + fields(c_void_p, "quadratic quadratic_values quadratic_rows")
    )


class QPOptions(Struct):
    _fields_ = (
        fields(c_double, "tolerance") + fields(c_int64, "max_iterations starts") + fields(c_uint64, "seed")
        + fields(c_int64, "split ordering threads memory_limit") + fields(c_double, "time_limit")
    )


class QPResult(Struct):
    _fields_ = (
        fields(c_void_p, "x y z ray") + fields(c_int64, "ray_length status iterations")
        + fields(c_double, "objective primal_residual dual_residual gap") + fields(c_int64, "timed_out")
    )

"""A sparse direct solver for real symmetric matrices, definite or not.

    factors = diffchol.factorize(A)
    x = factors.solve(b)

`split` writes a matrix as the difference of two semidefinite ones, and `solve_qp` solves quadratic programs.
Calls release the GIL, Ctrl-C stops them, and no argument is ever modified.
"""

from ._errors import (
    EntryError,
    Error,
    FileError,
    ForkError,
    FormatError,
    InaccurateError,
    InconsistentError,
    InputError,
    MemoryLimitError,
    NotFactorizedError,
    NotSymmetricError,
    NumericalError,
    SingularError,
    SolveError,
)
from ._factorization import Factorization, factorize, load
from ._modified import Modified, ModifiedStats
from ._qp import QPResult, solve_qp
from ._results import Inertia, SolveInfo, Stats
from ._split import Split, split

__all__ = [
    "EntryError",
    "Error",
    "Factorization",
    "FileError",
    "ForkError",
    "FormatError",
    "InaccurateError",
    "InconsistentError",
    "Inertia",
    "InputError",
    "MemoryLimitError",
    "Modified",
    "ModifiedStats",
    "NotFactorizedError",
    "NotSymmetricError",
    "NumericalError",
    "QPResult",
    "SingularError",
    "SolveError",
    "SolveInfo",
    "Split",
    "Stats",
    "factorize",
    "load",
    "solve_qp",
    "split",
]

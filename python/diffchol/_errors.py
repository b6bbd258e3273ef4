"""The exceptions. Their details are plain attributes, so they survive pickling between processes."""

from numpy.linalg import LinAlgError

from ._results import Reals, SolveInfo


class Error(Exception):
    """The base of this package's exceptions."""


class InputError(Error, ValueError):
    """An argument has a bad shape or value, or its object was closed."""


class EntryError(InputError):
    """The entry of a matrix at `row` and `col` is out of range, not finite, or on the wrong side of the diagonal."""

    row: int
    col: int


class NotSymmetricError(EntryError):
    """The entry at `row` and `col` differs from its mirror image."""


class FormatError(InputError):
    """Saved factors are damaged, truncated or newer than this package, or the file holds something else."""


class FileError(Error, OSError):
    """A file cannot be read or written."""


class MemoryLimitError(Error, MemoryError):
    """The work was refused: it would `need` at least so many bytes, which is over the `limit`."""

    need: int
    limit: int


class NotFactorizedError(Error, RuntimeError):
    """The last factorization failed or was interrupted."""


class ForkError(Error, RuntimeError):
    """The object was made before a fork, and belongs to the parent process."""


class NumericalError(Error, LinAlgError):
    """The computation failed, as when it overflows."""


class SingularError(NumericalError):
    """The matrix is singular, and has no inverse."""


class SolveError(NumericalError):
    """A solve failed its checks. `x` is the best that it found, and `info` says how good that is."""

    x: Reals
    info: SolveInfo


class InaccurateError(SolveError):
    """Refinement did not reach the tolerance."""


class InconsistentError(SolveError):
    """The matrix is singular, and the right-hand side is outside its range."""

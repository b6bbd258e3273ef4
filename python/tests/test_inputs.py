"""The forms in which matrices and right-hand sides arrive."""

import pickle
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from problems import SMALL, close
from scipy.sparse.linalg import aslinearoperator

import diffchol
from diffchol._arguments import Matrix

X = np.array([1.0, 2, 3, 4])
B = SMALL @ X
ROWS, COLS = np.nonzero(SMALL)


def untidy(layout: str) -> sp.csr_matrix:
    """Has each entry in two halves, in falling order, and spare room after the last."""
    tidy = sp.csr_matrix(SMALL[:, ::-1])
    a = sp.csr_matrix((np.repeat(tidy.data / 2, 2), np.repeat(3 - tidy.indices, 2), 2 * tidy.indptr), shape=(4, 4))
    a = a if layout == "csr" else a.T
    a.data, a.indices = np.append(a.data, np.nan), np.append(a.indices, 99)
    return a


def with_arrays(layout: str, indices: str, indptr: str) -> sp.csr_matrix:
    """Has strided, read-only arrays, with indices of these dtypes."""
    a = sp.csr_matrix(SMALL).asformat(layout)
    for name, dtype in ("data", "f8"), ("indices", indices), ("indptr", indptr):
        array = np.repeat(getattr(a, name).astype(dtype), 2)[::2]
        array.flags.writeable = False
        setattr(a, name, array)
    return a


FORMS: dict[str, Matrix] = {
    **{f"{layout}_{kind}": getattr(sp, f"{layout}_{kind}")(SMALL)
       for layout in "csr csc coo bsr dia dok lil".split() for kind in ("matrix", "array")},
    **{f"dense {dtype}": SMALL.astype(dtype) for dtype in "i1 u1 i8 u8 f2 f4 >f8 longdouble".split()},
    **{f"sparse {dtype}": sp.csr_matrix(SMALL.astype(dtype)) for dtype in "i1 u8 f4 longdouble".split()},
    **{f"untidy {layout}": untidy(layout) for layout in ("csr", "csc")},
    **{f"{layout} {i} {p}": with_arrays(layout, i, p)
       for layout in ("csr", "csc") for i, p in [("i8", "i8"), ("i4", "i8"), ("i8", "i4"), ("u2", "i4")]},
    "blocks": sp.bsr_matrix(SMALL, blocksize=(2, 2)),
    "duplicates": sp.coo_matrix((np.tile(SMALL[ROWS, COLS] / 2, 2), (np.tile(ROWS, 2), np.tile(COLS, 2)))),
    "zero on one side": sp.coo_matrix((np.append(SMALL[ROWS, COLS], 0), (np.append(ROWS, 0), np.append(COLS, 2)))),
    "lists": SMALL.tolist(),
    "fractions": np.array([[Fraction(v) for v in row] for row in SMALL]),
    "numpy matrix": sp.csr_matrix(SMALL).todense(),
    "Fortran order": np.asfortranarray(SMALL),
    "strided": np.kron(SMALL[::-1, ::-1], np.ones((2, 2)))[::-2, ::-2],
    "nothing masked": np.ma.masked_invalid(SMALL),  # type: ignore[no-untyped-call]
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_matrix_and_stays_unchanged(form: str) -> None:
    a = FORMS[form]
    before = pickle.dumps(a)
    factors = diffchol.factorize(a)
    assert close(factors.solve(B), X)
    factors.refactorize(sp.csr_matrix(2 * SMALL))
    assert close(factors.solve(B), X / 2)
    factors.refactorize(a)
    assert close(factors.solve(B), X)
    parts = diffchol.split(a)
    assert close((parts.plus - parts.minus).toarray(), SMALL)
    assert close(diffchol.solve_qp(np.eye(4), 0, a, B, B).x, X, 1e-6)
    assert pickle.dumps(a) == before


def test_duplicates_of_narrow_types() -> None:
    at = [0, 0], [0, 0]
    assert close(diffchol.factorize(sp.coo_matrix((np.array([100, 100], np.int8), at))).solve([200]), [1])
    assert close(diffchol.factorize(sp.coo_matrix(([True, True], at))).solve([1]), [1])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "array"])
def test_triangles(layout: str) -> None:
    def form(a: Matrix) -> Matrix:
        return a if layout == "array" else sp.coo_matrix(a).asformat(layout)

    lower, upper, junk = np.tril(SMALL), np.triu(SMALL), np.triu(np.ones((4, 4)), 1)
    for a in lower, upper, SMALL + junk:
        with pytest.raises(diffchol.NotSymmetricError, match="triangle="):
            diffchol.factorize(form(a))
    assert close(diffchol.factorize(form(lower + junk), triangle="lower").solve(B), X)
    assert close(diffchol.factorize(form(upper), triangle="upper").solve(B), X)
    assert close(diffchol.factorize(form(SMALL + junk - junk.T), triangle="average").solve(B), X)
    with pytest.raises(diffchol.EntryError, match="triangle"):
        diffchol.factorize(form(upper), triangle="lower")


@pytest.mark.parametrize("value", [7, np.nan, np.inf])
def test_a_bad_entry_is_named(value: float) -> None:
    a = SMALL.copy()
    a[2, 1] = value
    for form in a, sp.csr_matrix(a), sp.csc_matrix(a):
        with pytest.raises(diffchol.EntryError) as caught:
            diffchol.factorize(form)
        for error in caught.value, pickle.loads(pickle.dumps(caught.value)):
            assert (error.row, error.col) == (2, 1)
            assert isinstance(error, diffchol.NotSymmetricError) == (value == 7)


def damaged(name: str, at: int, value: int) -> sp.csr_matrix:
    a = sp.csr_matrix(SMALL)
    getattr(a, name)[at] = value
    return a


@pytest.mark.parametrize("a, error, words", [
    (SMALL + 0j, TypeError, "complex"),
    (sp.csr_matrix(SMALL + 1j), TypeError, "complex"),
    (aslinearoperator(SMALL), TypeError, "LinearOperator"),
    (None, TypeError, "NoneType"),
    ("a.mtx", TypeError, "str"),
    ([["1"]], TypeError, "real numbers"),
    (SMALL[:3], ValueError, "square"),
    (sp.csr_matrix(SMALL[:3]), ValueError, "square"),
    (X, ValueError, "shape"),
    (np.zeros((4, 4, 4)), ValueError, "shape"),
    (np.ma.masked_equal(SMALL, 5), ValueError, "masked"),  # type: ignore[no-untyped-call]
    (damaged("indices", 0, 4), diffchol.EntryError, "range"),
    (damaged("indices", 0, -1), diffchol.EntryError, "range"),
    (damaged("indptr", 1, 6), ValueError, "indptr"),
    (damaged("indptr", 4, 99), ValueError, "indptr"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_refusals(a: Matrix, error: type[Exception], words: str) -> None:
    factors = diffchol.factorize(SMALL)
    takers: list[Callable[[Matrix], object]] = [diffchol.factorize, diffchol.split, factors.refactorize]
    for take in takers:
        with pytest.raises(error, match=words):
            take(a)
    assert close(factors.solve(B), X)


def test_right_hand_sides() -> None:
    factors, b = diffchol.factorize(SMALL), np.arange(12.0).reshape(4, 3)
    frozen = np.frombuffer(b"\0" + b.tobytes(), offset=1).reshape(4, 3)  # and misaligned
    for form in (b, np.asfortranarray(b), b[::-1, ::2], b[:, 1], b[:, :1], b.astype("f4"), b.astype(">i2"), b > 4,
                 frozen, np.broadcast_to(1, (4, 4))):
        before = form.copy()
        for x in factors.solve(form), factors.solve(form.tolist()):
            assert x.dtype == np.float64 and close(x, np.linalg.solve(SMALL, form.astype(float)))
        assert np.array_equal(form, before)
    assert close(factors.solve(sp.csr_matrix(b)), np.linalg.solve(SMALL, b))
    assert factors.solve(np.empty((4, 0))).shape == (4, 0)
    for bad in np.ones(8), b.T, np.ones((4, 1, 1)), np.ones(()):
        with pytest.raises(diffchol.InputError, match="shape"):
            factors.solve(bad)
    with pytest.raises(diffchol.InputError, match="finite|NaN"):
        factors.solve([1, np.nan, 0, 0])
    with pytest.raises(TypeError, match="complex"):
        factors.solve(B + 1j)


def test_empty() -> None:
    for a in np.empty((0, 0)), sp.csr_matrix((0, 0)), sp.csc_matrix((0, 0)):
        factors = diffchol.factorize(a)
        factors.refactorize(sp.coo_matrix((0, 0)))
        assert factors.solve([]).shape == (0,) and factors.inertia == (0, 0, 0, True) and factors.slogdet() == (1, 0)
        assert diffchol.split(a).L1.shape == (0, 0)
    factors = diffchol.factorize(sp.csr_matrix((3, 3)))
    assert factors.inertia == (0, 0, 3, True) and close(factors.solve(np.zeros(3)), np.zeros(3))

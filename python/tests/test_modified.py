from collections.abc import Callable

import numpy as np
import pytest
import scipy.sparse as sp
from problems import SMALL, close, indefinite, laplacian

import diffchol


def test_changes_against_lapack() -> None:
    rng, a = np.random.default_rng(1), indefinite(60)
    factors = diffchol.factorize(a)
    m, first = factors.modify(), a
    for step in range(30):
        n = len(a)
        w, i = rng.standard_normal((n + 1, 2)) * (rng.random((n + 1, 2)) < 0.1), int(rng.integers(n))
        if step % 3 == 0:
            m.add(sp.csr_array(w[:n]) if step % 2 else w[:n], [2, -1])
            a = a + w[:n] * [2, -1] @ w[:n].T
        elif step % 3 == 1:
            row = w[:, 0] + (np.arange(n + 1) == i)
            m.insert_row(i, sp.coo_matrix(row) if step % 2 else row)
            a = np.insert(np.insert(a, i, np.delete(row, i), 0), i, row, 1)
        else:
            m.delete_row(i)
            a = np.delete(np.delete(a, i, 0), i, 1)
        b, negative = rng.standard_normal((len(a), 2)), (np.linalg.eigvalsh(a) < 0).sum()
        assert m.shape == a.shape and close(m.solve(b), np.linalg.solve(a, b), 1e-9)
        assert m.inertia == (len(a) - negative, negative, 0, True) and close(m.slogdet(), np.linalg.slogdet(a), 1e-9)
    assert m.stats.factorizations < 10 and close(factors.solve(first[0]), np.eye(60)[0], 1e-10)


def test_the_factorization_of_a_changed_matrix_is_its_own() -> None:
    with diffchol.factorize(SMALL, permutation=[3, 2, 1, 0]) as factors:
        m = factors.modify()
    m.insert_row(4, [0, 0, 0, 0, 2])
    changed = m.factorization()
    m.add([0, 0, 0, 0, 1], -2)
    assert m.inertia.zero == 1 and m.logdet() == -np.inf and close(changed.solve([0, 0, 0, 0, 1]), [0, 0, 0, 0, 0.5])
    with pytest.raises(diffchol.InconsistentError):
        m.solve(np.ones(5))
    changed.refactorize(np.zeros((5, 5)))
    assert changed.inertia.zero == 5 and m.inertia.zero == 1


def test_refused_changes() -> None:
    with diffchol.factorize(SMALL).modify() as m:
        changes: list[Callable[[], None]] = [
            lambda: m.add(np.ones(5)), lambda: m.add(np.ones((4, 2)), [1, 2, 3]), lambda: m.add([1, np.nan, 0, 0]),
            lambda: m.insert_row(2**64, np.ones(5)), lambda: m.insert_row(0, np.ones((5, 2))),
            lambda: m.delete_row(4), lambda: m.delete_row(-1),
        ]
        for change in changes:
            with pytest.raises(diffchol.InputError):
                change()
        assert close(m.solve(SMALL[0]), [1, 0, 0, 0]) and m.stats == (4, 0, 0)
    with pytest.raises(diffchol.InputError, match="closed"):
        m.delete_row(0)


def test_null_space_and_least_squares() -> None:
    grid = laplacian(5, 2).toarray()
    free = grid - np.diag(grid.sum(1))
    a, b = sp.block_diag([free, SMALL, -free]).toarray(), np.random.default_rng(2).standard_normal((54, 3))
    factors, inverse = diffchol.factorize(a), np.linalg.pinv(a, 1e-10)
    y = factors.null_space()
    assert y.shape == (54, 2) and close(y @ y.T, np.eye(54) - inverse @ a) and close(factors.lstsq(b), inverse @ b)
    regular = diffchol.factorize(SMALL)
    assert regular.null_space().shape == (4, 0) and close(regular.lstsq(SMALL[0]), [1, 0, 0, 0])

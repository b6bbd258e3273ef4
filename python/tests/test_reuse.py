"""Sparse right-hand sides, the inverse and saved factors."""

import copy
import pickle
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.typing import NDArray
from problems import SMALL, close, indefinite, laplacian

import diffchol

SAVED_BY_GO = Path(__file__).parents[2] / "chol2" / "testdata" / "v1-pivoted.chol2"


@pytest.mark.parametrize("a", [SMALL, indefinite(60), laplacian(6, 2).toarray()])
def test_inverse(a: NDArray[np.float64]) -> None:
    factors, want, n = diffchol.factorize(sp.csc_matrix(a)), np.linalg.inv(a), len(a)
    pattern, z = (a != 0) | np.eye(n, dtype=bool), factors.selected_inverse()
    assert z.nnz == pattern.sum() and close(z.toarray(), want * pattern, 1e-10)
    assert close(factors.inverse_diagonal(), np.diag(want), 1e-10)
    assert close(factors.inverse_entries(np.arange(n)[:, None], np.arange(n)), want, 1e-10)
    assert close(factors.inverse_entries(n - 1, 0), want[n - 1, 0], 1e-10)
    assert factors.inverse_entries([], []).shape == (0,)


def test_solve_sparse() -> None:
    a = indefinite(60)
    factors, b = diffchol.factorize(a), sp.random(60, 4, 0.02, "csr", random_state=1)
    x = np.linalg.solve(a, b.toarray())
    assert close(factors.solve_sparse(b), x, 1e-10)
    assert close(factors.solve_sparse(b.tocoo(), [7, 3, 7]), x[[7, 3, 7]], 1e-10)
    assert close(factors.solve_sparse(b.toarray()[:, 1], want=[5]), x[[5], 1], 1e-10)
    assert factors.solve_sparse(b, []).shape == (0, 4)


def test_bad_requests() -> None:
    factors = diffchol.factorize(SMALL)
    requests: list[Callable[[], object]] = [
        lambda: factors.inverse_entries([0, 1], [0, 1, 2]), lambda: factors.inverse_entries(4, 0),
        lambda: factors.solve_sparse(np.ones(3)), lambda: factors.solve_sparse(np.ones(4), [-1]),
        lambda: factors.solve_sparse([np.nan, 0, 0, 0]), lambda: factors.save("a\0b"),
    ]
    for request in requests:
        with pytest.raises(diffchol.InputError):
            request()
    with pytest.raises(TypeError, match="integers"):
        factors.inverse_entries(0.5, 0)
    with pytest.raises(np.linalg.LinAlgError, match="singular") as caught:
        diffchol.factorize(np.ones((2, 2))).inverse_diagonal()
    assert isinstance(caught.value, diffchol.SingularError)


def test_pickle_keeps_the_bits_the_pattern_and_the_options() -> None:
    a, b = indefinite(50), np.arange(50.0)
    factors = diffchol.factorize(sp.csr_matrix(np.triu(a)), triangle="upper", permutation=np.arange(50)[::-1],
                                 pivoting="threshold", signs=0)
    x = factors.solve(b)
    twins = [copy.deepcopy(factors), *(pickle.loads(pickle.dumps(factors, protocol)) for protocol in (2, 5))]
    factors.close()
    for twin in twins:
        assert np.array_equal(twin.solve(b), x)
        twin.refactorize(sp.csr_matrix(np.triu(2 * a)))
        assert close(twin.solve(b), x / 2, 1e-10)
        twin.refactorize(np.triu(a + 1))  # outside the pattern
        assert close((a + 1) @ twin.solve(b), b, 1e-10) and twin.stats[:2] == ("natural", "threshold")
    with pytest.raises(diffchol.InputError, match="closed"):
        pickle.dumps(factors)


def test_files(tmp_path: Path) -> None:
    factors, path = diffchol.factorize(SMALL), tmp_path / "factors"
    factors.save(path)
    loaded = diffchol.load(str(path), threads=1)
    assert loaded.shape == (4, 4) and np.array_equal(loaded.solve(np.ones(4)), factors.solve(np.ones(4)))
    assert pickle.loads(pickle.dumps(loaded)).inertia == factors.inertia
    loaded.refactorize(2 * SMALL)
    assert close(loaded.solve(np.ones(4)), factors.solve(np.ones(4)) / 2)
    assert diffchol.load(SAVED_BY_GO).inertia == (15, 16, 1, True)

    path.write_bytes(path.read_bytes()[:-1])
    with pytest.raises(diffchol.FormatError, match="truncated"):
        diffchol.load(path)
    with pytest.raises(FileNotFoundError):
        diffchol.load(tmp_path / "missing")
    with pytest.raises(OSError, match="missing") as caught:
        factors.save(tmp_path / "missing" / "factors")
    assert isinstance(caught.value, diffchol.FileError)

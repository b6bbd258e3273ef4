import copy
import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from problems import SMALL, close, indefinite, laplacian
from scipy.sparse.linalg import eigsh

import diffchol
from diffchol._abi import Pivoting


@pytest.mark.parametrize("pivoting", ["auto", "threshold"])
@pytest.mark.parametrize("seed", range(5))
def test_against_lapack(seed: int, pivoting: Pivoting) -> None:
    a, b = indefinite(80, seed), np.arange(80.0)
    factors = diffchol.factorize(sp.csr_array(a), pivoting=pivoting)
    x, info = factors.solve_with_info(b)
    assert close(x, np.linalg.solve(a, b), 1e-10) and info.backward_error <= 1e-14
    negative = (np.linalg.eigvalsh(a) < 0).sum()
    assert factors.inertia == (80 - negative, negative, 0, True) and factors.inertia.negative == negative
    assert close(factors.slogdet(), np.linalg.slogdet(a), 1e-9) and factors.logdet() == factors.slogdet()[1]
    assert 0.1 <= factors.cond() / np.linalg.cond(a, 1) <= 1.001


def test_singular() -> None:
    a = np.array([[1, -1], [-1, 1]])
    factors = diffchol.factorize(a)
    assert factors.inertia == (1, 0, 1, True) and factors.slogdet() == (0, -np.inf)
    assert close(a @ factors.solve([1, -1]), [1, -1])
    with pytest.raises(np.linalg.LinAlgError, match="singular") as caught:
        factors.solve([[1], [1]])
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, diffchol.InconsistentError) and error.x.shape == (2, 1)


def test_a_missed_tolerance_keeps_the_best_solution() -> None:
    a, b = laplacian(5, 2), np.ones(25)
    factors = diffchol.factorize(a, pivoting="static", signs=1, static_delta=1e-4, max_refinement=0)
    with pytest.raises(diffchol.InaccurateError) as caught:
        factors.solve(b)
    shifted = np.linalg.solve(a.toarray() + 1e-4 * np.eye(25), b)
    assert close(caught.value.x, shifted) and 1e-6 < caught.value.info.backward_error < 1e-4
    assert close(factors.solve(b, refine=False), shifted)
    assert close(factors.inverse_operator(refine=False) @ b, shifted)


def test_refactorize_reuses_the_analysis_while_it_can() -> None:
    a, b = sp.csr_matrix(SMALL), np.ones(4)
    factors = diffchol.factorize(a)
    first = factors._solver
    fewer, more = SMALL - np.diag([4, 0, 0, 0]), SMALL + np.eye(4)
    for other in 2 * SMALL, fewer, SMALL:
        factors.refactorize(sp.csc_matrix(other))
        assert factors._solver is first and close(other @ factors.solve(b), b)
    factors.refactorize(np.zeros((4, 4)))
    assert factors.inertia.zero == 4
    factors.refactorize(more)
    assert close(more @ factors.solve(b), b)
    with pytest.raises(diffchol.NotSymmetricError):
        factors.refactorize(np.tril(more))
    with pytest.raises(diffchol.InputError, match="shape"):
        factors.refactorize(np.eye(3))
    assert close(more @ factors.solve(b), b)


def test_the_callers_arrays_may_change_afterwards() -> None:
    a = sp.csr_matrix(np.diag([1.0, 1.0]))
    factors = diffchol.factorize(a)
    a.data *= 2
    a.indices[:] = 1, 0
    assert close(factors.solve([2, 4]), [2, 4])
    factors.refactorize(a)
    assert close(factors.solve([2, 4]), [2, 1])


def test_shift_and_invert() -> None:
    a = sp.csr_matrix(indefinite(120))
    eigenvalues, factors = np.linalg.eigvalsh(a.toarray()), diffchol.factorize(a)
    inverse = factors.inverse_operator()
    for sigma in 0.5, -1:
        factors.shift(-sigma)
        assert factors.inertia.negative == (eigenvalues < sigma).sum()
        found = eigsh(a, 4, sigma=sigma, OPinv=inverse, v0=np.ones(120), return_eigenvectors=False)
        assert close(np.sort(found), np.sort(eigenvalues[np.argsort(abs(eigenvalues - sigma))[:4]]), 1e-10)
    factors.shift(np.arange(120))
    assert close(inverse.T @ (a.toarray() + np.diag(np.arange(120))), np.eye(120), 1e-10)


def test_options_take_effect() -> None:
    arrow = np.eye(30) * 40
    arrow[0, 1:] = arrow[1:, 0] = 1
    assert diffchol.factorize(arrow, ordering="natural").stats.nnz == 30 * 31 // 2
    assert diffchol.factorize(arrow, permutation=range(29, -1, -1)).stats.nnz == 59
    stats = diffchol.factorize(arrow, ordering="nd", pivoting="threshold", threshold=0.5, threads=1).stats
    assert (stats.ordering, stats.pivoting) == ("nd", "threshold")
    with pytest.raises(MemoryError) as caught:
        diffchol.factorize(laplacian(60, 2), memory_limit=10_000)
    assert isinstance(caught.value, diffchol.MemoryLimitError) and caught.value.need > caught.value.limit == 10_000


@pytest.mark.parametrize("name, value", [
    ("ordering", "metis"), ("pivoting", 1), ("triangle", "L"), ("threads", -1), ("threads", 1.5), ("threads", 2**64),
    ("tolerance", "1e-8"),
    ("tolerance", 0), ("tolerance", np.nan), ("threshold", 0.9), ("max_refinement", -1), ("signs", [257, 1, 1, 1]),
    ("permutation", [0, 1, 2]), ("permutation", [0, 1, 2, 2]), ("permutation", [0.5, 1, 2, 3]),
])
def test_bad_options_are_named(name: str, value: object) -> None:
    with pytest.raises((diffchol.InputError, TypeError), match="(?i)" + name):
        diffchol.factorize(SMALL, **{name: value})  # type: ignore[arg-type]


def test_close() -> None:
    with diffchol.factorize(SMALL) as factors:
        with pytest.raises(TypeError, match="cannot be pickled or copied"):
            copy.deepcopy(factors._solver.handle)
    factors.close()
    for use in lambda: factors.solve(np.ones(4)), lambda: factors.refactorize(np.eye(4)), factors.logdet:
        with pytest.raises(diffchol.InputError, match="closed"):
            use()

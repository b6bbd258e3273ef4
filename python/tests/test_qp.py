import numpy as np
import pytest
import scipy.sparse as sp
from problems import close, indefinite

import diffchol


def test_convex() -> None:
    # Minimize (x - 3)² + (y - 2)² subject to x + y <= 1, x >= 0 and y >= 0.25.
    r = diffchol.solve_qp(2 * sp.eye(2), [-6, -4], [[1, 1]], row_upper=1, lower=[0, 0.25], constant=13)
    assert r.status == "optimal" and r.success and r.ray is None and not r.timed_out and r.iterations > 0
    assert close(r.x, [0.75, 0.25], 1e-6) and close(r.objective, 8.125, 1e-7)
    assert close(r.y, [-4.5], 1e-6) and close(r.z, [0, 1], 1e-6)
    assert max(r.primal_residual, r.dual_residual, r.gap) <= 1e-8


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
@pytest.mark.parametrize("m", [3, 12])
def test_rectangular_constraints(layout: str, m: int) -> None:
    rng = np.random.default_rng(m)
    a, c, h = rng.standard_normal((m, 6)), 9 * rng.standard_normal(6), np.eye(6) + 0.5
    r = diffchol.solve_qp(np.triu(h), c[:, None], sp.coo_matrix(a).asformat(layout), -1, np.ones(m), triangle="upper")
    assert r.success and close(h @ r.x + c, a.T @ r.y, 1e-6) and close(abs(a @ r.x).max(), 1, 1e-6)
    assert close(r.y * (a @ r.x), -abs(r.y), 1e-6)


def test_linear_programs_and_their_rays() -> None:
    assert close(diffchol.solve_qp(None, [1, 2], [[1, 1]], 1, 1, lower=0, maximize=True).x, [0, 1], 1e-6)
    r = diffchol.solve_qp(None, [-1, 0], lower=0, upper=[np.inf, 1])
    assert r.status == "unbounded" and not r.success and r.ray is not None and len(r.ray) == 2 and r.ray[0] > 0
    r = diffchol.solve_qp(None, [0, 0], [[1, 1], [1, 1], [1, 0]], [2, -np.inf, 0], [np.inf, 1, 9])
    assert r.status == "infeasible" and r.ray is not None and len(r.ray) == 3 and r.ray[0] * r.ray[1] < 0


def test_nonconvex() -> None:
    h = indefinite(30)
    one, many = (diffchol.solve_qp(h, 0.1, lower=-1, upper=1, starts=k, seed=3) for k in (1, 8))
    assert many.status == "local" and many.objective <= one.objective + 1e-6 and many.iterations > 0
    assert close(np.clip(many.x - (h @ many.x + 0.1), -1, 1), many.x, 1e-5)


def test_start() -> None:
    for side in -1, 1:
        assert close(diffchol.solve_qp([[-1]], [0], lower=-1, upper=1, start=[0.9 * side]).x, [side], 1e-6)


def test_limits() -> None:
    h = indefinite(200)
    assert diffchol.solve_qp(h @ h, 1, lower=0, upper=1, max_iterations=1).status == "limit"
    r = diffchol.solve_qp(h, 1, lower=0, upper=1, time_limit=1e-9)
    assert r.status == "limit" and r.timed_out


def test_quadratic_rows() -> None:
    # The lowest point of the unit disc along (3, 4).
    r = diffchol.solve_qp(None, [3, 4], row_upper=1, quadratic={0: 2 * sp.eye(2)})
    assert r.status == "optimal" and close(r.x, [-0.6, -0.8], 1e-5)
    # The point nearest the origin with x = y and xy + x >= 6, the product given in three ways.
    for q in [[0, 1], [1, 0]], [[0, 2], [0, 0]], sp.csc_matrix([[0, 0], [2, 0]]):
        r = diffchol.solve_qp(np.eye(2), [0, 0], [[1, -1], [1, 0]], [0, 6], [0, np.inf], lower=0, quadratic={1: q})
        assert r.status == "local" and close(r.x, [2, 2], 1e-5)


@pytest.mark.parametrize("arguments, words", [
    ({"c": [1, 2, 3]}, "c has shape"), ({"lower": [1, 2, 3]}, "lower has shape"), ({"A": [[1, 2, 3]]}, "2 columns"),
    ({"A": [1, 2]}, "A has shape"), ({"A": [[1, 2]], "row_upper": [1, 2]}, "row_upper has shape"),
    ({"row_lower": [0, 0]}, "need A"), ({"H": [[1, 1], [0, 1]]}, "symmetric"), ({"c": [np.nan, 0]}, "NaN"),
    ({"A": [[1, np.inf]]}, "finite"), ({"upper": np.nan}, "NaN"), ({"starts": 0}, "starts"),
    ({"quadratic": {0: np.eye(3)}}, r"quadratic\[0\]"), ({"quadratic": {-1: np.eye(2)}}, "key"),
    ({"A": [[1, 2]], "quadratic": {1: np.eye(2)}}, "only 1 rows"),
])
def test_refusals(arguments: dict[str, object], words: str) -> None:
    with pytest.raises(diffchol.InputError, match=words):
        diffchol.solve_qp(**{"H": np.eye(2), "c": [1, 1], **arguments})  # type: ignore[arg-type]

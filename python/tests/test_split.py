import numpy as np
import pytest
import scipy.sparse as sp
from problems import close, indefinite

import diffchol
from diffchol._abi import SPLIT_METHODS, SplitMethod

A = indefinite(40)


@pytest.mark.parametrize("method", SPLIT_METHODS)
def test_parts(method: SplitMethod) -> None:
    parts = diffchol.split(sp.csr_array(A), method=method)
    plus, minus = parts.plus.toarray(), parts.minus.toarray()
    scale = abs(plus).max()
    assert parts.method == method and close(plus - minus, A, 1e-13 * scale)
    assert min(np.linalg.eigvalsh(plus)[0], np.linalg.eigvalsh(minus)[0]) >= -1e-12 * scale
    assert close([parts.trace_plus, parts.trace_minus], [plus.trace(), minus.trace()])
    assert close(parts.plus_operator() @ A[:, :3], plus @ A[:, :3])
    assert close(parts.minus_operator() @ range(40), minus @ np.arange(40))
    if method in ("shift", "eigen"):
        with pytest.raises(diffchol.InputError):
            parts.L1
        return
    for factor, part in (parts.L1.toarray(), plus), (parts.L2.toarray(), minus):
        assert not np.triu(factor, 1).any()
        assert close(factor @ factor.T, part[np.ix_(parts.permutation, parts.permutation)])


def test_options_take_effect() -> None:
    assert diffchol.split(A, minimize="l2").L2.nnz <= 40 < diffchol.split(A).L2.nnz
    assert diffchol.split(A, method="ldl").fill > 2 >= diffchol.split(A, max_fill=2).fill
    with diffchol.split(np.eye(3), definite=True) as parts:
        minus = parts.minus
    assert np.linalg.eigvalsh(minus.toarray())[0] > 0
    with pytest.raises(diffchol.InputError, match="closed"):
        parts.plus

"""Threads, signals, forks, and the freeing of memory."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_int

import numpy as np
import pytest
import scipy.sparse as sp
from problems import SMALL, close, indefinite, laplacian

import diffchol
from diffchol import _abi, _interrupt, _library

A = laplacian(16, 3)  # large enough for the library's threads, and for the helper that makes calls interruptible
B = A @ np.ones(A.shape[0])


def solves(scale: int) -> bool:
    return close(diffchol.factorize(scale * A, threads=2).solve(scale * B), np.ones(len(B)))


def test_threads_share_factors_and_keep_their_own_errors() -> None:
    shared = diffchol.factorize(A)

    def work(k: int) -> None:
        shared.refactorize(A if k % 4 else A + sp.coo_matrix(([0.0], ([k], [900])), A.shape))
        assert close(shared.solve(k * B), np.full(len(B), k)) and solves(k + 1)
        with pytest.raises(diffchol.EntryError) as caught:
            diffchol.factorize(np.diag([1] * k + [np.nan]))
        assert caught.value.row == k

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(6)))


@pytest.fixture
def ctrl_c_raises() -> Iterator[None]:
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_ctrl_c_in_the_middle_of_a_call(monkeypatch: pytest.MonkeyPatch) -> None:
    """The library itself must say that it was cancelled. The timer could not run if the call held the GIL."""
    statuses: list[int] = []
    solve_qp, timer = _library._load().chol2_solve_qp, threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))

    def timed(*arguments: object) -> int:
        timer.start()
        statuses.append(solve_qp(*arguments))
        timer.cancel()
        return statuses[0]

    monkeypatch.setattr(_library._load(), "chol2_solve_qp", timed)
    with pytest.raises(KeyboardInterrupt):
        diffchol.solve_qp(indefinite(60), 1, lower=-1, upper=1, starts=20_000, threads=1)
    assert statuses == [_abi.CANCELLED] and solves(1)


@pytest.mark.usefixtures("ctrl_c_raises")
def test_what_an_interruption_leaves(monkeypatch: pytest.MonkeyPatch) -> None:
    factors, run = diffchol.factorize(A), _interrupt.run
    factors._solver.handle.brief = 0

    def interrupted(work: _interrupt.Work) -> BaseException | None:
        def after_the_signal(flag: c_int) -> BaseException | None:
            os.kill(os.getpid(), signal.SIGINT)
            while not flag.value:
                time.sleep(0.001)
            return work(flag)
        return run(after_the_signal)

    def interrupt(call: Callable[[], object]) -> None:
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(_interrupt, "run", interrupted)
            call()

    interrupt(lambda: factors.solve(B))
    assert close(factors.solve(B), np.ones(len(B)))
    interrupt(lambda: factors.refactorize(2 * A))
    with pytest.raises(diffchol.NotFactorizedError):
        factors.solve(B)
    factors.refactorize(2 * A)
    assert close(factors.solve(2 * B), np.ones(len(B)))


def test_only_long_calls_go_to_the_helper(monkeypatch: pytest.MonkeyPatch) -> None:
    factors, handed = diffchol.factorize(A), []

    def run(work: _interrupt.Work) -> BaseException | None:
        handed.append(work)
        return work(c_int(0))

    monkeypatch.setattr(_interrupt, "run", run)
    factors.solve(B)
    assert not handed
    factors.solve(np.tile(B, (20, 1)).T)
    assert len(handed) == 1


def test_a_handler_that_returns_cancels_nothing_and_may_call_the_library() -> None:
    seen: list[bool] = []

    def work(flag: c_int) -> None:
        os.kill(os.getpid(), signal.SIGUSR1)
        time.sleep(0.1)
        seen.append(flag.value == 0)

    previous = signal.signal(signal.SIGUSR1, lambda *_: seen.append(solves(1)))
    try:
        assert _interrupt.run(work) is None and seen == [True, True]
    finally:
        signal.signal(signal.SIGUSR1, previous)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_pools(method: str) -> None:
    assert solves(1)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map_async(solves, [2, 3, 4]).get(60) == [True] * 3
        with pytest.raises(diffchol.NotSymmetricError):
            pool.apply_async(diffchol.factorize, [np.tril(SMALL)]).get(60)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_cannot_use_its_parents_factors() -> None:
    factors = diffchol.factorize(A)

    def child() -> None:
        with pytest.raises(diffchol.ForkError):
            factors.solve(B)
        factors.close()

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0 and close(factors.solve(B), np.ones(len(B)))


def test_factors_are_freed_with_their_last_reference() -> None:
    gc.disable()
    try:
        factors = diffchol.factorize(A)
        number = factors._solver.handle.out.cell.value
        try:
            factors.solve(B * np.nan)
        except diffchol.InputError:
            _library.call("chol2_get_stats", number, _abi.Stats(), size=0)
        del factors
        with pytest.raises(diffchol.InputError, match="handle"):
            _library.call("chol2_get_stats", number, _abi.Stats(), size=0)
    finally:
        gc.enable()


def test_use_during_exit() -> None:
    program = """if True:
        import atexit, diffchol, scipy.sparse
        kept = diffchol.factorize([[1]])
        atexit.register(lambda: print(diffchol.factorize(scipy.sparse.eye(5000)).inertia.positive, kept.solve([2])))
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (0, "5000 [2.]\n", "")

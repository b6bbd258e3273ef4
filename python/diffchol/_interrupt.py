"""Lets signals stop calls into the library.

Python runs signal handlers only on the main thread, and only between bytecodes. So the main thread hands a long call
to a helper and waits. If a handler raises, as that of Ctrl-C does, it sets the flag that the call is watching.
"""

import os
import queue
import sys
import threading
from collections.abc import Callable
from ctypes import c_int

Work = Callable[[c_int], BaseException | None]

# Seconds between looks at pending signals, for those that do not wake the main thread.
_POLL = 0.05


class _Job:
    def __init__(self, work: Work) -> None:
        self.work: Work | None = work
        self.cancelled = c_int(0)
        self.failure: BaseException | None = None
        self.running = threading.Lock()
        self.unfinished = threading.Lock()
        self.unfinished.acquire()

    def run(self) -> None:
        with self.running:
            try:
                if self.work is not None and not self.cancelled.value:
                    self.failure = self.work(self.cancelled)
            except BaseException as failure:
                self.failure = failure
            self.work = None
        self.unfinished.release()


_jobs: "queue.SimpleQueue[_Job] | None" = None


def _serve(jobs: "queue.SimpleQueue[_Job]") -> None:
    while True:
        jobs.get().run()


def _forget_helper() -> None:
    global _jobs
    _jobs = None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_helper)


def run(work: Work) -> BaseException | None:
    """Returns work(flag), or what it raised. If a signal handler raises meanwhile, the flag becomes 1."""
    global _jobs
    if threading.current_thread() is not threading.main_thread() or sys.is_finalizing():
        return work(c_int(0))
    if _jobs is None:
        jobs: queue.SimpleQueue[_Job] = queue.SimpleQueue()
        try:
            threading.Thread(target=_serve, args=(jobs,), name="diffchol", daemon=True).start()
        except RuntimeError:  # no thread can start, as in an atexit handler
            return work(c_int(0))
        _jobs = jobs
    job = _Job(work)
    try:
        _jobs.put(job)
        while not job.unfinished.acquire(timeout=_POLL):
            pass
    except BaseException:
        job.cancelled.value = 1
        with job.running:  # once this is ours, the work is over or will never start
            raise
    try:
        return job.failure
    finally:
        job.failure = None

"""Processes for studies, so that a long one does not slow the page and a crashed one does not end it."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib import import_module
from typing import ParamSpec, TypeVar

from nivogram.model.errors import NivogramError

P = ParamSpec("P")
T = TypeVar("T")

#: No study of the loop takes this many seconds, unless it hangs.
PATIENCE = 900.0


class Workers:
    """A pool that starts when it is first needed, and again after a crash.

    Functions and their arguments travel by pickle, so a function must stand at the top of a module.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: ProcessPoolExecutor | None = None
        self._lock, self._is_closed = threading.RLock(), False

    def submit(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        with self._lock:
            if self._is_closed:
                raise NivogramError("The service is stopping.")
            try:
                return self._started().submit(function, *args, **kwargs)
            except BrokenProcessPool:
                self.reset()
                return self._started().submit(function, *args, **kwargs)

    def run(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Wait for the answer. What the function raises is raised here."""
        return self.wait(self.submit(function, *args, **kwargs))

    def wait(self, future: Future[T], seconds: float = PATIENCE) -> T:
        """The answer to `submit`. If it takes longer than that, all workers are replaced."""
        try:
            return future.result(seconds)
        except (BrokenProcessPool, CancelledError):
            raise NivogramError(
                "The study's process was ended, perhaps for lack of memory. Try again."
            ) from None
        except TimeoutError:
            self.reset()
            raise NivogramError(f"The study was stopped after {seconds:g} s. Give it less to do.") from None

    def warm_up(self) -> None:
        """Start every worker now, so that the first study does not wait for their imports."""
        for _ in range(self.count):
            self.submit(os.getpid)

    def reset(self) -> None:
        """End the workers, and whatever they are doing."""
        with self._lock:
            pool, self._pool = self._pool, None
        if pool:
            for process in list(pool._processes.values()):  # there is no public way before Python 3.14
                process.kill()
            pool.shutdown(cancel_futures=True)

    def close(self) -> None:
        self._is_closed = True
        self.reset()

    def _started(self) -> ProcessPoolExecutor:
        # Forking a process that has threads and open databases is not safe.
        self._pool = self._pool or ProcessPoolExecutor(
            self.count, multiprocessing.get_context("spawn"), _begin
        )
        return self._pool


def _begin() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the service, which then ends us
    threading.Thread(target=_follow_parent, daemon=True).start()
    import_module("nivogram.service.loop")


def _follow_parent() -> None:
    """A service that is killed cannot end its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

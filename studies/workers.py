"""Work in other processes: the one pool, and many runs shared out. Where they run changes no result."""

from __future__ import annotations

import math
import os
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress
from functools import partial
from typing import Any, Generic, ParamSpec, Self, TypeVar

from nivogram.model import progress
from nivogram.model.errors import InputError, NivogramError
from nivogram.studies.cluster import on_cluster
from nivogram.studies.worker import Worker

P = ParamSpec("P")
T = TypeVar("T")

#: No study that is waited for takes this many seconds, unless it hangs.
PATIENCE = 900.0
#: Unless workers are asked for, none is started for work that is done within this many seconds.
_WORTH_SHARING = 1.0
#: On Windows, Ctrl-C does not end the wait for a lock. So no wait lasts longer than this many seconds.
_GLANCE = 0.5
_STOPPING = "The work is stopping."

#: In a process of `spread`, the work that it was started for.
_held: list[Callable[[int], Any]] = []


class Workers:
    """Up to `count` processes, each started when it is first needed, and again if it dies.

    One that dies fails its own call with a `NivogramError`, and no other. Closing the pool kills them, busy
    or not, and removes their temporary files. Functions and their arguments travel by pickle, so a function
    must stand at the top of a module other than `__main__`.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._threads = ThreadPoolExecutor(max(count, 1), "worker")
        self._idle: list[Worker] = []
        self._busy: dict[Future[Any], Worker] = {}
        self._lock, self._is_closed = threading.Lock(), False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def submit(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> Future[T]:
        """Returns at once. The arguments are copied first, so the caller may go on changing them."""
        call, future = pickle.dumps(partial(function, *args, **kwargs)), Future[T]()
        with self._lock:
            if self._is_closed:
                raise NivogramError(_STOPPING)
            self._threads.submit(self._fulfil, future, call)
        return future

    def run(self, function: Callable[P, T], /, *args: P.args, **kwargs: P.kwargs) -> T:
        """Wait for the answer. What the function raises is raised here."""
        return self.wait(self.submit(function, *args, **kwargs))

    def wait(self, future: Future[T], seconds: float = PATIENCE) -> T:
        """The answer to `submit`. If it takes longer than that, its process is killed."""
        deadline = time.monotonic() + seconds
        while not future.done() and (left := deadline - time.monotonic()) > 0:
            wait([future], min(left, _GLANCE))
        if future.done():
            return future.result()
        with self._lock:
            if not future.cancel() and future in self._busy:
                self._busy[future].kill()
        if not future.cancelled():
            wait([future])
        raise NivogramError(f"The study was stopped after {seconds:g} s. Give it less to do.")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            for worker in (*self._busy.values(), *self._idle):
                worker.kill()
        self._threads.shutdown()
        with self._lock:
            while self._idle:
                self._idle.pop().close()

    def _fulfil(self, future: Future[Any], call: bytes) -> None:
        try:
            with self._lock:
                if not future.set_running_or_notify_cancel():
                    return
                worker = self._busy[future] = self._free_worker()
            try:
                answer = worker.call(call)
            finally:
                with self._lock:
                    self._idle.append(self._busy.pop(future))
        except Exception as error:
            future.set_exception(NivogramError(_STOPPING) if self._is_closed else error)
        else:
            future.set_result(answer)

    def _free_worker(self) -> Worker:
        if self._is_closed:
            raise NivogramError(_STOPPING)
        while self._idle:
            if (worker := self._idle.pop()).is_fit:
                return worker
            worker.close()
        try:
            return Worker()
        except OSError as error:
            raise NivogramError(f"No process could be started for the study: {error}.") from None


def spread(
    work: Callable[[int], T], count: int, task: str, *, workers: int | None = None, cluster: str | None = None
) -> list[T]:
    """`[work(0), work(1), ...]`, by `workers` processes or on the Dask scheduler at `cluster`.

    `work` must pickle, and depend on nothing but its argument, for it may be called twice.
    """
    if workers is not None and cluster:
        raise InputError("--workers counts local processes, so it does not go with --cluster. Keep one.")
    if workers is not None and workers < 1:
        raise InputError(f"--workers is {workers}. Give 1 or more.")
    done: dict[int, T] = {}
    batches = on_cluster(work, count, cluster) if cluster else _on_cores(work, count, workers)
    with closing(batches):  # also when Ctrl-C comes between two of them
        for batch in batches:
            done |= batch
            progress.report(task, len(done) / count)
    return [done[number] for number in range(count)]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _do(work: Callable[[int], T], numbers: Sequence[int]) -> dict[int, T]:
    with progress.sent_to(None):
        return {number: work(number) for number in numbers}


def _on_cores(work: Callable[[int], T], count: int, workers: int | None) -> Generator[dict[int, T]]:
    """This process works too, so no time is lost while the others start."""
    size = min(workers or cores(), count)
    queue = _Queue(work, count, size, delay=0.0 if workers else _WORTH_SHARING)
    try:
        while batch := queue.next_done():
            yield batch
    finally:
        queue.close()


class _Queue(Generic[T]):
    """A queue that this process shares with others, each of which is served by a thread."""

    def __init__(self, work: Callable[[int], T], count: int, size: int, delay: float) -> None:
        self._work, self._size = work, size
        self._waiting, self._lent = deque(range(count)), 0
        self._returned: deque[dict[int, T]] = deque()
        self._change, self._is_closed = threading.Condition(), threading.Event()
        self._processes = ExitStack()
        for _ in range(size - 1):
            threading.Thread(target=self._serve, args=(delay,), daemon=True).start()

    def next_done(self) -> dict[int, T]:
        """What another process has returned, or else one more done here. Nothing, once all is done."""
        with self._change:
            while self._lent and not (self._returned or self._waiting):
                self._change.wait(_GLANCE)
            if self._returned:
                return self._returned.popleft()
            numbers = self._take(1)
        return _do(self._work, numbers)

    def close(self) -> None:
        with self._change:
            self._is_closed.set()
            self._waiting.clear()
        self._processes.close()

    def _take(self, most: int) -> list[int]:
        return [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]

    def _serve(self, delay: float) -> None:
        """Whatever another process fails to do is done in this one, which raises any error of the work."""
        self._is_closed.wait(delay)
        with suppress(Exception):
            if process := self._start():
                process.submit(_hold, self._work).result()
                while self._lend(process):
                    pass

    def _start(self) -> Workers | None:
        with self._change:
            return self._processes.enter_context(Workers(1)) if self._waiting else None

    def _lend(self, process: Workers) -> bool:
        """Batches shrink as the queue does, so that all finish together."""
        with self._change:
            numbers = self._take(math.ceil(len(self._waiting) / (3 * self._size)))
            self._lent += 1
        done = {}
        try:
            done = process.submit(_do_held, numbers).result() if numbers else {}
        finally:
            with self._change:
                self._lent -= 1
                if done:
                    self._returned.append(done)
                else:
                    self._waiting.extendleft(reversed(numbers))
                self._change.notify()
        return bool(done)


def _hold(work: Callable[[int], Any]) -> None:
    _held.append(work)


def _do_held(numbers: Sequence[int]) -> dict[int, Any]:
    return _do(_held[-1], numbers)

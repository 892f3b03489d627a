"""Many runs at once: on this machine's cores, or on a Dask cluster. Where they run changes no result."""

from __future__ import annotations

import math
import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from nivogram.model import progress
from nivogram.model.errors import InputError, NivogramError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

T = TypeVar("T")

#: Unless workers are asked for, none is started for work that is done within this many seconds.
_WORTH_SHARING = 1.0
#: The seconds after which an idle process ends by itself, should its parent be gone.
_IDLE = 30.0
#: The seconds to wait for a scheduler, and for a cluster that has no worker.
SCHEDULER_PATIENCE, WORKER_PATIENCE = 10.0, 60.0
_MOST_BATCHES = 100

#: The solvers are not made for threads, and a Dask worker may have several.
_one_at_a_time = threading.Lock()
#: In a process of the pool, the work that it was started for.
_held: list[Callable[[int], Any]] = []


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
    for batch in _on_cluster(work, count, cluster) if cluster else _on_cores(work, count, workers):
        done |= batch
        progress.report(task, len(done) / count)
    return [done[number] for number in range(count)]


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _do(work: Callable[[int], T], numbers: Sequence[int]) -> dict[int, T]:
    with progress.sent_to(None):
        return {number: work(number) for number in numbers}


def _on_cores(work: Callable[[int], T], count: int, workers: int | None) -> Iterator[dict[int, T]]:
    """This process works too, so no time is lost while the others start."""
    size = 1 if getattr(sys, "frozen", False) else min(workers or cores(), count)
    pool = _Pool(work, count, size, delay=0.0 if workers else _WORTH_SHARING)
    try:
        while batch := pool.next_done():
            yield batch
    finally:
        pool.close()


class _Pool(Generic[T]):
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
            self._change.wait_for(lambda: self._returned or self._waiting or not self._lent)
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

    def _start(self) -> Executor | None:
        with self._change:
            if not self._waiting:
                return None
            # Unlike the standard library's, loky's processes do not run the user's script again.
            from loky import ProcessPoolExecutor

            process = ProcessPoolExecutor(1, timeout=_IDLE, env={"OPENBLAS_NUM_THREADS": "1"})
            self._processes.callback(process.shutdown, kill_workers=True)
            started: Executor = process
            return started

    def _lend(self, process: Executor) -> bool:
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


def _on_cluster(work: Callable[[int], T], count: int, address: str) -> Iterator[dict[int, T]]:
    with _connect(address) as client, client.as_current():
        from distributed import wait

        # As a task, and not as scattered data, it can be made again when its worker dies.
        shared = client.submit(pickle.loads, pickle.dumps(work), pure=False)
        size = math.ceil(count / _MOST_BATCHES)
        batches = [range(count)[first : first + size] for first in range(0, count, size)]
        pending = {client.submit(_do_alone, shared, batch, pure=False) for batch in batches}
        try:
            while pending:
                _await_worker(client, address)
                with suppress(TimeoutError):
                    finished, pending = wait(pending, timeout=2, return_when="FIRST_COMPLETED")
                    yield from client.gather(list(finished))
        except NivogramError:
            raise
        except Exception as error:
            fix = "Check that it is running, with this release of Nivogram on every worker."
            raise NivogramError(f"The cluster at {address} failed: {error!r}. {fix}") from error


def _connect(address: str) -> Client:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--cluster needs Dask. Install it: pip install "nivogram[cluster]"') from None
    try:
        return Client(address, timeout=SCHEDULER_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError):
        fix = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        raise InputError(f'--cluster is "{address}", where no Dask scheduler answers. {fix}') from None


def _await_worker(client: Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_PATIENCE)
    except TimeoutError:
        raise NivogramError(f"The cluster has no worker. Start one: dask worker {address}") from None


def _do_alone(work: Callable[[int], T], numbers: Sequence[int]) -> dict[int, T]:
    with _one_at_a_time:
        return _do(work, numbers)

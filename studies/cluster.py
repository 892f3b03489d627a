"""Numbered work on a Dask cluster."""

from __future__ import annotations

import math
import pickle
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from nivogram.model import progress
from nivogram.model.errors import InputError, NivogramError

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")

#: The seconds to wait for a scheduler, and for a cluster that has no worker.
SCHEDULER_PATIENCE, WORKER_PATIENCE = 10.0, 60.0
_MOST_BATCHES = 100

#: The solvers are not made for threads, and a Dask worker may have several.
_one_at_a_time = threading.Lock()


def on_cluster(work: Callable[[int], T], count: int, address: str) -> Generator[dict[int, T]]:
    """Batches of `{number: work(number)}`, as they are done."""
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
    with _one_at_a_time, progress.sent_to(None):
        return {number: work(number) for number in numbers}

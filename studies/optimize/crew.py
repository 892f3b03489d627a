"""Searches in other processes, one for each further core.

Each is a fresh interpreter that is handed its problem in a file. So it starts alike on every system, from
a script without a `__main__` guard, and from a process that is itself a worker.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

from nivogram.studies.optimize.brief import Timetable
from nivogram.studies.optimize.problem import Judge
from nivogram.studies.optimize.search import search
from nivogram.studies.optimize.trials import stage_for

#: With fewer seconds than this left, a process would spend most of them starting.
_WORTH_STARTING = 4.0
_JOB = "job.pickle"
_PROGRAM = "import sys; from nivogram.studies.optimize.crew import work; work(*sys.argv[1:])"


class Folder:
    """A board with a file for each search."""

    def __init__(self, path: Path, member: int) -> None:
        self.path, self.own = path, path / f"{member}.npy"

    def post(self, timetable: Timetable) -> None:
        # On Windows a file that is being read cannot be replaced. The next post makes up for it.
        with suppress(OSError):
            with (fresh := self.own.with_suffix(".part")).open("wb") as file:
                np.save(file, timetable)
            fresh.replace(self.own)

    def read(self) -> list[Timetable]:
        found = []
        for path in sorted(set(self.path.glob("*.npy")) - {self.own}):
            with suppress(OSError):
                found.append(np.load(path))
        return found


def search_together(judge: Judge, workers: int) -> None:
    """Search here and in `workers` - 1 other processes. Leaves the best timetable of all with the judge."""
    with tempfile.TemporaryDirectory(prefix="nivogram-", ignore_cleanup_errors=True) as name:
        board = Folder(Path(name), 0)
        with _helpers(judge, board.path, workers - 1):
            search(judge, board, seed=0)
        for timetable in board.read():
            judge.note(timetable, judge.stage(timetable))


def work(folder: str, member: str) -> None:
    """The whole life of another process. It ends at the deadline by itself, should its parent be gone."""
    problem, timetable, finish = pickle.loads(Path(folder, _JOB).read_bytes())
    with stage_for(problem.brief) as stage:
        judge = Judge(problem, stage, time.monotonic() + finish - time.time())
        judge(timetable)
        search(judge, Folder(Path(folder), int(member)), seed=int(member))


@contextmanager
def _helpers(judge: Judge, folder: Path, count: int) -> Iterator[None]:
    """Where no process can be started, the search goes on in this one alone."""
    processes: list[subprocess.Popen[bytes]] = []
    try:
        if count and judge.seconds_left > _WORTH_STARTING and not getattr(sys, "frozen", False):
            with suppress(OSError, pickle.PicklingError):
                job = judge.problem, judge.best.timetable, time.time() + judge.seconds_left
                (folder / _JOB).write_bytes(pickle.dumps(job))
                processes.extend(_start(folder, member) for member in range(1, count + 1))
        yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _start(folder: Path, member: int) -> subprocess.Popen[bytes]:
    # A killed process cannot tidy up, so its temporary files go where ours are removed.
    places = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(folder))
    path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    environment = {**os.environ, **places, "PYTHONPATH": path, "OPENBLAS_NUM_THREADS": "1"}
    command, quiet = [sys.executable, "-c", _PROGRAM, str(folder), str(member)], subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=environment)

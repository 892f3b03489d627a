"""One worker process: how it is started, called and ended, and what it does meanwhile.

It is a fresh interpreter that takes pickled calls on a pipe. So it starts alike on every system, from a
script without a `__main__` guard, and from a process that is itself a worker. The pipe is its own, so each
end knows at once when the other is killed. The standard library's pools share their pipes: there a
busy worker outlives its parent, and one that dies in the middle of an answer takes the rest with it.
"""

from __future__ import annotations

import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import SimpleQueue
from typing import IO, Any

from nivogram.model.errors import NivogramError

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[2:]; from nivogram.studies.worker import live; live(sys.argv[1])"
)
_READY = b"The worker is ready.\n"
_PIPE_ENDED = (OSError, EOFError, pickle.UnpicklingError)


class Worker:
    """Takes one call at a time. `kill` may come from any thread."""

    def __init__(self) -> None:
        if getattr(sys, "frozen", False):
            raise OSError("a frozen program has no interpreter to start")
        with ExitStack() as parts:
            # A killed process cannot tidy up, so its temporary files go where we can remove them.
            scratch = tempfile.TemporaryDirectory(prefix="nivogram-", ignore_cleanup_errors=True)
            self._folder = parts.enter_context(scratch)
            places = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), self._folder)
            path = [str(Path(entry).absolute()) for entry in sys.path]
            process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, self._folder, *path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **places, "OPENBLAS_NUM_THREADS": "1"},
                # Ctrl-C is for the parent alone, which then ends its workers. Each system has its own word.
                process_group=0,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._process = parts.enter_context(process)
            self._parts, self._is_greeted, self._is_killed = parts.pop_all(), False, False

    @property
    def is_fit(self) -> bool:
        """Systems clear out temporary folders that have long been idle."""
        return not self._is_killed and self._process.poll() is None and Path(self._folder).is_dir()

    def call(self, pickled: bytes) -> Any:
        """Return or raise what a pickled function without arguments does."""
        calls, answers = self._process.stdin, self._process.stdout
        assert calls and answers
        try:
            # Whatever Python printed as it started comes before the greeting.
            self._is_greeted = self._is_greeted or any(line.endswith(_READY) for line in answers)
            _send(pickled, calls)
            answer = pickle.load(answers)
        except _PIPE_ENDED:
            self.kill()
            why = "The study's process was ended, perhaps for lack of memory. Try again."
            raise NivogramError(why) from None
        value, error = pickle.loads(answer)
        if error:
            raise error
        return value

    def kill(self) -> None:
        self._is_killed = True
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):  # the rest of a call that it never read
            self._parts.close()
        self._process.wait()


def live(folder: str) -> None:
    """The whole life of the other process."""
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1):  # so that what a solver prints is not taken for an answer
        os.dup2(nowhere, standard)
    waiting: SimpleQueue[bytes] = SimpleQueue()

    def end() -> None:
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def listen() -> None:
        with suppress(*_PIPE_ENDED, MemoryError):
            while True:
                waiting.put(pickle.load(calls))
        end()

    threading.Thread(target=listen, daemon=True).start()
    with suppress(OSError, MemoryError, SystemExit):
        answers.write(_READY)
        answers.flush()
        while True:
            _send(_answer(waiting.get()), answers)
    end()


def _send(message: bytes, pipe: IO[bytes]) -> None:
    """A pickle within a pickle, so that one that cannot be read leaves nothing behind in the pipe."""
    pickle.dump(message, pipe)
    pipe.flush()


def _answer(call: bytes) -> bytes:
    try:
        return pickle.dumps((pickle.loads(call)(), None))
    except Exception as error:
        story = traceback.format_exc()
        if not isinstance(error, NivogramError):
            error.add_note(f"In the worker process:\n{story}")
        try:
            pickle.loads(answer := pickle.dumps((None, error)))
        except Exception:
            return pickle.dumps((None, RuntimeError(story)))
        return answer

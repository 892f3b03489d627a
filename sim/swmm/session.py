"""SWMM, in a process of its own for each model that is open.

SWMM keeps its one model in global variables. Kept apart like this, any number of models can be open at once,
in threads or beside the user's own use of SWMM, and a crash of SWMM ends only its run.
"""

from __future__ import annotations

import os
import pickle
import re
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from nivogram.model.errors import InputError, NivogramError, Place
from nivogram.sim.swmm.messages import Model
from nivogram.sim.swmm.scratch import write_copy

_MOST_ERRORS = 10
_ERROR = re.compile(r"^\s*ERROR (\d+): *(.*?)(?: at line (\d+) of (.*?):\n(.*))?$", re.M)


class SwmmError(NivogramError):
    """A call that SWMM refused, or did not survive."""


class Session:
    """An open model. `text` is what SWMM reads, and `path` the file that it stands for."""

    def __init__(self, path: Path, text: str) -> None:
        if not (find_spec("swmm") and find_spec("swmm.toolkit")):
            what = 'is a SWMM file, and SWMM is not installed. Install it with: pip install "nivogram[swmm]"'
            raise InputError(what, Place(path))
        self.path = path
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nivogram-")))
            copy, self._report = write_copy(path, text, folder), folder / "report.txt"
            self._process = subprocess.Popen(
                [sys.executable, "-m", "nivogram.sim.swmm.worker"],
                cwd=folder,
                env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            stack.callback(self._end_process)
            self.model: Model = self.checked("open", copy.name, self._report.name)
            self.close = stack.pop_all().close

    def call(self, method: str, *arguments: object) -> Any:
        """What a method of the `Worker` returns."""
        assert self._process.stdin and self._process.stdout
        try:
            pickle.dump((method, arguments), self._process.stdin)
            self._process.stdin.flush()
            worked, answer = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            raise SwmmError(f"SWMM ended without an answer, with status {self._process.wait()}.") from None
        if not worked:
            raise SwmmError(f"SWMM says: {' '.join(answer.split())}")
        return answer

    def checked(self, method: str, *arguments: object) -> Any:
        """A call that fails only if the file is wrong. SWMM's report has the lines at fault."""
        try:
            return self.call(method, *arguments)
        except SwmmError as error:
            faults = list(map(self._fault, _ERROR.finditer(self._read_report()))) or [InputError(str(error))]
        first, *others = faults[:_MOST_ERRORS]
        raise InputError("\n".join([first.what, *map(str, others)]), first.place or Place(self.path))

    def warnings(self) -> list[str]:
        """What SWMM warned of. This ends the run."""
        self.call("close")
        return re.findall(r"^\s*WARNING \d+: *(.*\S)", self._read_report(), re.M)

    def _fault(self, found: re.Match[str]) -> InputError:
        code, what, line, _, content = found.groups()
        where = f' in "{" ".join(content.split())}"' if line else ""
        said = f"SWMM refuses this: {what.rstrip('. ')}{where} (its error {code}). Correct the file."
        return InputError(said, Place(self.path, int(line) if line else None))

    def _read_report(self) -> str:
        return self._report.read_text(encoding="utf-8", errors="replace") if self._report.exists() else ""

    def _end_process(self) -> None:
        with suppress(OSError), self._process:
            self._process.kill()

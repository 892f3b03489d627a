"""Where searches in several processes leave their best timetables for each other."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nivogram.studies.optimize.problem.brief import Timetable


@dataclass(frozen=True)
class Board:
    """A folder with a file for each search. This is the view of the search with that number."""

    folder: Path
    number: int

    def post(self, timetable: Timetable) -> None:
        # On Windows a file that is being read cannot be replaced. The next post makes up for it.
        with suppress(OSError):
            with (fresh := self.folder / f"{self.number}.part").open("wb") as file:
                np.save(file, timetable)
            fresh.replace(fresh.with_suffix(".npy"))

    def read(self) -> list[Timetable]:
        """What the others have posted."""
        found = []
        for path in sorted(self.folder.glob("*.npy")):
            if path.stem != str(self.number):
                with suppress(OSError):
                    found.append(np.load(path))
        return found

"""What a source is given: somewhere to put samples, a bookmark, its secrets, and a say on its health."""

from __future__ import annotations

import hashlib
import json
import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event
from typing import Any

import pandas as pd

from nivogram.ingest.sources.values import Samples, States
from nivogram.model.endpoints import secret
from nivogram.model.site import Site

Deliver = Callable[[Samples, Mapping[str, str]], object]

_MOST_PROBLEMS = 20
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Health:
    """How a source is doing."""

    #: Its kind and address, such as `modbus plc:502/1`.
    name: str
    connected: bool = False
    #: How many it has delivered since the start.
    samples: int = 0
    #: Why it is not connected, or else which of its files or tags cannot be read.
    problems: tuple[str, ...] = ()


class Outlet:
    """One source's side of the service."""

    def __init__(self, name: str, deliver: Deliver, stopping: Event, site: Site, state_folder: Path) -> None:
        name = _as_unicode(name)
        self.site, self.states, self.health = site, States(site), Health(name)
        self._deliver, self._stopping = deliver, stopping
        self._bookmark = state_folder / f"source-{hashlib.sha256(name.encode()).hexdigest()[:16]}.json"
        self._secrets: set[str] = set()

    @property
    def stopping(self) -> bool:
        return self._stopping.is_set()

    def wait(self, seconds: float) -> None:
        self._stopping.wait(seconds)

    def beats(self, every: float) -> Iterator[None]:
        """Once at once, and then at a steady pace until the service stops. Missed beats are not made up."""
        first = time.monotonic()
        while not self.stopping:
            yield
            self.wait(every - (time.monotonic() - first) % every)

    def deliver(self, samples: Samples, units: Mapping[str, str] | None = None) -> None:
        """Hand over samples. They are stored when this returns."""
        if samples := {tag: series for tag, series in samples.items() if len(series)}:
            self._deliver(samples, {tag: (units or {}).get(tag, "") for tag in samples})
            count = self.health.samples + sum(map(len, samples.values()))
            self.health = replace(self.health, samples=count)

    def polled(self, values: Mapping[str, object], problems: Iterable[str]) -> None:
        """Deliver values that were read just now, and say what was wrong with the other tags."""
        now = pd.DatetimeIndex([pd.Timestamp.now("UTC").floor("ms")], name="time")
        samples, problems = {}, list(problems)
        for tag, value in values.items():
            try:
                samples[tag] = pd.Series([self.states.number(tag, value)], now, name=tag)
            except ValueError as error:
                problems.append(f"{tag} {error}")
        self.deliver(samples)
        self.working(problems)

    def working(self, problems: Iterable[str] = ()) -> None:
        """The source answers, though some of its files or tags may not."""
        self._report(True, list(problems))

    def lost(self, why: str) -> None:
        self._report(False, [why])

    def _report(self, connected: bool, problems: list[str]) -> None:
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"There are {len(problems) - _MOST_PROBLEMS:,} more problems."]
        for hidden in self._secrets:
            problems = [problem.replace(hidden, "***") for problem in problems]
        problems = [_as_unicode(problem) for problem in problems]
        for problem in problems:
            if problem not in self.health.problems:
                _log.warning("%s: %s", self.health.name, problem)
        self.health = replace(self.health, connected=connected, problems=tuple(problems))

    def secret(self, variable: str) -> str:
        """A value from the environment, which no problem will then repeat."""
        if value := secret(variable):
            self._secrets.add(value)
        return value

    def recall(self) -> dict[str, Any]:
        """The bookmark. Without one a source starts over, which only repeats samples."""
        try:
            return dict(json.loads(self._bookmark.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return {}

    def remember(self, bookmark: Mapping[str, Any]) -> None:
        self._bookmark.parent.mkdir(parents=True, exist_ok=True)
        draft = self._bookmark.with_suffix(".new")
        draft.write_text(json.dumps(bookmark), encoding="utf-8")
        draft.replace(self._bookmark)


def _as_unicode(text: str) -> str:
    """A path need not be Unicode, but the health goes out as JSON."""
    return text.encode(errors="replace").decode()

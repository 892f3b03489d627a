"""A site with trial values, run as its log says and read where the log was."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nivogram.ingest.cleaning import Trace
from nivogram.model import progress
from nivogram.model.calendar import Calendar
from nivogram.model.document import Document
from nivogram.model.errors import InputError
from nivogram.model.reader import read_site
from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.signals import Sampled, Unknown
from nivogram.model.site import Site
from nivogram.model.track import Floats, Track
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc.analysis import Analysis
from nivogram.studies.backcalc.record import GAUGES, Record, with_values
from nivogram.studies.backcalc.reenactment import analyse_for_replay, site_as_logged
from nivogram.studies.calibrate import steps
from nivogram.studies.calibrate.guesses import Guess, as_written, filled_in

#: Of a longer series, evenly spread readings are taken.
MOST_READINGS = 5000


class Trials:
    def __init__(self, site: Site, record: Record, guesses: Sequence[Guess]) -> None:
        self._origin, self._guesses = site.origin, guesses
        self._guessed = {path[:3] for guess in guesses for path in guess.paths if len(path) > 2}
        self.record = record = _from_rest(site, record)
        #: The readings to meet, in the units of their series.
        self.measured = {name: trace for name in record.raw if len((trace := self._readings(name)).times)}
        if not self.measured:
            fix = "Tag a level, a head, a pressure, a pipe's flow or chlorine."
            raise InputError(f"holds only what drives the site, and nothing to fit to. {fix}", record.place)
        self._rows = np.unique(np.concatenate([trace.times for trace in self.measured.values()]))
        self._steppable = steps.steppable(record, self._guessed)
        #: The series that are compared from each reading to the next.
        self.stepped: list[str] = []
        flows = site.demands | site.inflows | site.pumps
        if any(
            isinstance(each.flow, Unknown) and f"{name}.flow" not in record.raw
            for name, each in flows.items()
        ):
            self._step()

    def retrace_floats(self) -> bool:
        """From now on, read the runs of pumps on floats from the levels. Say whether that is a change."""
        if self.stepped or not steps.floats(self.record, self._steppable):
            return False
        self._step()
        return True

    def run(self, coordinates: Sequence[float]) -> Result:
        """The replay with these values."""
        site, plan, _ = self._site(coordinates)
        return simulate(site, plan=plan)

    def simulated(self, coordinates: Sequence[float]) -> dict[str, Floats]:
        """What a run gives at each reading. Raises `InputError` for values with which there is no run."""
        with progress.sent_to(None):
            site, plan, analysis = self._site(coordinates)
            if self.stepped:
                site, retraced = steps.unbound(site, analysis, self._steppable)
                plan |= retraced
            result = simulate(site, plan=plan, rows=self._rows)
        if not result.complete:
            halt = next(warning for warning in result.warnings if warning.startswith("The run halted"))
            raise site.error(f"No fit can be made. {halt}")
        return {name: self._read(result, analysis.record, name) for name in self.measured}

    def _step(self) -> None:
        gauges = {f"{tank}.{quantity}" for tank in self._steppable for quantity in GAUGES}
        self.stepped = [name for name in self.measured if name in gauges]

    def _read(self, result: Result, record: Record, series: str) -> Floats:
        trace = self.measured[series]
        column = f"{split_name(series)[0]}.volume" if series in self.stepped else series
        if column not in result.series:
            what = f"{series} is logged, but a run of this site does not give it. Leave it out of the tags."
            raise InputError(what, self._origin.document.place(("tags", series)))
        values = result.series[column].to_numpy()[np.searchsorted(self._rows, trace.times)]
        return (
            steps.stepped(record, series, trace.values, np.diff(values)) if series in self.stepped else values
        )

    def _site(self, coordinates: Sequence[float]) -> tuple[Site, dict[str, Track], Analysis]:
        document = self._origin.document
        data = filled_in(document.data, as_written(self._guesses, coordinates))
        trial = read_site(Document(data, document.file, document.places), self._origin.files)
        record = self.record.for_site(trial.model_copy(update={"record": (*trial.record, *self._elements)}))
        analysis = analyse_for_replay(record)
        site, plan = site_as_logged(analysis, analysis, 0.0)
        for section, name, key in self._guessed:  # the log must not replace what is being fitted
            if isinstance(elements := getattr(record.site, str(section)), dict) and key in (
                "flow",
                "level",
                "speed",
            ):
                value = getattr(elements[name], key)
                site = with_values(site, str(section), str(name), **{key: value})
        for series in filter(self._drives, self.record.raw):
            element, quantity = split_name(series)
            if element in site.sources:
                trace = self.record.trace(series)
                site = with_values(site, "sources", element, **{quantity: Sampled(trace.times, trace.values)})
        return site, plan, analysis

    @property
    def _elements(self) -> list[str]:
        return [split_name(series)[0] for series in self.measured]

    def _drives(self, series: str) -> bool:
        """Whether a logged series is put into the run, rather than compared with it."""
        site, (name, quantity) = self.record.site, split_name(series)
        if any(path[1:] == (name, quantity) for path in self._guessed):
            return False
        if name in site.sources:
            return quantity in ("head", "chlorine")
        if quantity == "flow" and name in site.pumps:
            return site.pumps[name].curve is None and site.network is None
        return quantity in ("running", "speed") or name in site.demands or name in site.inflows

    def _readings(self, series: str) -> Trace:
        if self._drives(series) or split_name(series)[0] in self.record.site.sources:
            return Trace(np.empty(0), np.empty(0))
        trace = self.record.trace(series)
        within = np.flatnonzero((trace.times >= 0) & (trace.times <= self.record.site.duration))
        within = within[:: max(math.ceil(len(within) / MOST_READINGS), 1)]
        return Trace(trace.times[within], trace.values[within] / QUANTITIES[split_name(series)[1]].si)


def _from_rest(site: Site, record: Record) -> Record:
    """Aquifers and chlorine remember the time before the first reading, so they run from the site's start.

    A logged tank has its level only from its first reading on, and then the run begins there.
    """
    lead, logged = site.calendar.seconds(record.site.calendar.start), record.site.duration
    is_dated = site.start is not None or lead < logged  # elapsed times count from the default start
    if not (lead > 0 and is_dated and (site.wells or site.has_chlorine)) or any(
        map(record.gauge, site.tanks)
    ):
        return record
    calendar = Calendar(site.calendar.start, lead + logged)
    return replace(
        record,
        site=site.model_copy(update={"start": calendar.start, "duration": calendar.duration}),
        planned=calendar,
        raw={name: Trace(trace.times + lead, trace.values) for name, trace in record.raw.items()},
        cleaned={},
    )

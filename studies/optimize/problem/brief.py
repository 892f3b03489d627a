"""What is to be scheduled and what it costs, on a grid of clock minutes."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nivogram.model.calendar import DAY, HOUR
from nivogram.model.pumps import Pump
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.epanet.inventory import price_track
from nivogram.sim.epanet.rehearsal import lay_out
from nivogram.sim.epanet.toolkit import Option
from nivogram.sim.pumping import speed_track

Ints = NDArray[np.int64]
#: How many units of each group run in each minute.
Timetable = NDArray[np.int8]

MINUTE = 60
#: A meter that averages over fewer minutes than this is planned for as if it read the power at each instant.
_SHORTEST_WINDOW = 5


@dataclass(frozen=True, eq=False)
class Group:
    """A pump that is ours to schedule."""

    name: str
    pump: Pump
    #: For each unit and day.
    max_starts: int | None
    #: How many units can run in each minute.
    available: Ints

    @property
    def takes_turns(self) -> bool:
        return self.pump.rotate and self.pump.count > 1


@dataclass(frozen=True, eq=False)
class Peak:
    """The peak charge of one billing period."""

    #: For each kW.
    price: float
    #: The first minute of each window that the meter averages over, and the one after its last.
    windows: Ints

    @property
    def is_averaged(self) -> bool:
        return bool(np.diff(self.windows).max() >= _SHORTEST_WINDOW)


@dataclass(frozen=True, eq=False)
class Brief:
    site: Site
    #: The seconds at which the minutes begin, and the end. The first and the last minute may be short.
    edges: Floats
    groups: tuple[Group, ...]
    #: The names of all pumps, the groups first.
    pumps: tuple[str, ...]
    #: What a kWh costs each pump in each minute. Without a tariff it is 1, so that cost is energy.
    prices: Floats
    peaks: tuple[Peak, ...]
    has_tariff: bool
    #: The tanks whose inlet valves shut under the present controls. A schedule relies on no others.
    brimming: frozenset[str]

    @property
    def minutes(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def days(self) -> list[tuple[int, int]]:
        """The spans in which starts are counted: each calendar day, and each 24 hours from the start."""
        spans: set[tuple[int, int]] = set()
        for firsts in (self.site.calendar.clock().times, np.arange(0, self.edges[-1], DAY)):
            marks = np.unique(np.append(minute_of(self.edges, firsts), self.minutes))
            spans.update(pairwise(marks.tolist()))
        return sorted(a for a in spans if not any(a != b and b[0] <= a[0] and a[1] <= b[1] for b in spans))

    @cached_property
    def fixtures(self) -> Ints:
        """The minutes at which a day, an outage or a meter's window begins or ends."""
        windows = [peak.windows.ravel() for peak in self.peaks if peak.is_averaged]
        outages = changes(np.array([group.available for group in self.groups]))
        return np.unique(np.concatenate([np.ravel(self.days), outages, *windows]))

    def cost(self, energy: Floats) -> float:
        """What so many kWh of each pump in each minute come to."""
        charges = (peak.price * self.mean_power(energy, peak).max() for peak in self.peaks)
        return float(np.vdot(self.prices, energy) + sum(charges))

    def mean_power(self, energy: Floats, peak: Peak) -> Floats:
        """The kW in each of the meter's windows."""
        meter = np.append(0.0, np.cumsum(energy.sum(axis=0)))
        return np.asarray(np.diff(meter[peak.windows]) / np.diff(self.edges[peak.windows]) * HOUR).ravel()

    def plan(self, timetable: Timetable) -> dict[str, Track]:
        return {g.name: Track.of(self.edges[:-1], row) for g, row in zip(self.groups, timetable, strict=True)}

    def timetable(self, tracks: Mapping[str, Track]) -> Timetable:
        """The timetable nearest to how the pumps went in a run."""
        running = [tracks[f"{group.name}.running"].means(self.edges) for group in self.groups]
        return self.within_service(np.rint(running).astype(np.int8))

    def within_service(self, timetable: Timetable) -> Timetable:
        return np.clip(timetable, 0, [group.available for group in self.groups]).astype(np.int8)


def make_brief(site: Site, baseline: Result, others: Collection[str], max_starts: int | None) -> Brief:
    """`max_starts` replaces each pump's own."""
    first = -site.calendar.start.timestamp() % MINUTE
    inner = np.arange(first, site.duration - INSTANT, MINUTE)
    edges = np.concatenate([[0.0], inner[inner > INSTANT], [site.duration]])
    groups = tuple(
        Group(name, pump, max_starts or pump.max_starts, _available(site, name, edges))
        for name, pump in site.pumps.items()
        if name not in others
    )
    pumps = (*(group.name for group in groups), *others)
    prices, peaks = _site_tariff(site, pumps, edges) if site.tariff else _file_tariff(site, pumps, edges)
    has_tariff = bool(prices.any() or peaks)
    fullest = {name: totals["fill_max_pct"] for name, totals in baseline.summary["tanks"].items()}
    brimming = frozenset(
        name for name, tank in site.tanks.items() if tank.inlet_valve and fullest[name] > 99.5
    )
    return Brief(
        site, edges, groups, pumps, prices if has_tariff else prices + 1, peaks, has_tariff, brimming
    )


def minute_of(edges: Floats, seconds: Floats) -> Ints:
    """The first minute that begins at or after each time."""
    return np.minimum(np.searchsorted(edges, seconds - INSTANT), len(edges) - 1).astype(np.int64)


def changes(values: NDArray[np.generic]) -> Ints:
    """The minutes at which any of the values, which have a column a minute, is other than before."""
    rows = values.reshape(-1, values.shape[-1]).astype(float)
    differs = np.abs(np.diff(rows)) > 1e-7 * np.abs(rows).max(axis=1, keepdims=True)
    return np.flatnonzero(differs.any(axis=0)) + 1


def _available(site: Site, name: str, edges: Floats) -> Ints:
    pump, calendar = site.pumps[name], site.calendar
    units = np.full(len(edges) - 1, pump.count)
    for outage in site.outages:
        if outage.pumps is None or name in outage.pumps:
            start, end = outage.spell(calendar)
            units[(edges[1:] > start + INSTANT) & (edges[:-1] < end - INSTANT)] -= outage.units or pump.count
    for signal in (speed_track(pump, calendar), *([pump.flow.track(calendar)] if pump.flow else [])):
        is_off = Track.of(signal.times, (signal.values <= 0) & (signal.slopes <= 0))
        units[is_off.means(edges) > INSTANT] = 0
    return np.asarray(np.maximum(units, 0), dtype=np.int64)


def _site_tariff(site: Site, pumps: Collection[str], edges: Floats) -> tuple[Floats, tuple[Peak, ...]]:
    assert site.tariff is not None
    prices = np.tile(site.tariff.price_track(site.calendar).means(edges), (len(pumps), 1))
    peaks = []
    for price, seconds in site.tariff.billing_periods(site.calendar):
        windows = minute_of(edges, seconds)
        if price and (real := windows[:, 0] < windows[:, 1]).any():
            peaks.append(Peak(price, windows[real]))
    return prices, tuple(peaks)


def _file_tariff(site: Site, pumps: Collection[str], edges: Floats) -> tuple[Floats, tuple[Peak, ...]]:
    """The prices and the demand charge in a network file's [ENERGY] section, if there is one."""
    minutes = np.arange(len(edges) - 1)
    prices = np.zeros((len(pumps), len(minutes)))
    if site.network is None or site.network.solver != "epanet":
        return prices, ()
    layout = lay_out(site)
    with layout.project as project:
        for row, name in zip(prices, pumps, strict=True):
            if track := price_track(project, layout.link(name), site.duration):
                row[:] = track.means(edges)
        charge = project.option(Option.DEMANDCHARGE)
    return prices, (Peak(charge, np.column_stack([minutes, minutes + 1])),) if charge else ()

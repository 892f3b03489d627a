"""The sites to compare, each read and checked before any is run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from nivogram.model import reader
from nivogram.model.document import Document
from nivogram.model.errors import InputError, Place, suggest
from nivogram.model.result import Result
from nivogram.model.signals import Unknown
from nivogram.model.site import Site
from nivogram.sim.engine import simulate
from nivogram.studies.compare.sweep import Sweep
from nivogram.studies.loading import load

if TYPE_CHECKING:
    from nivogram.studies.forecast.stand_in import Origin

BASE = "base"
Choice = Mapping[str, Mapping[str, Any] | Iterable[str]] | Iterable[str]


@dataclass(frozen=True)
class Scenario:
    name: str
    site: Site
    #: Where it is written, beginning with its name. The base has no such lines.
    places: tuple[Place, ...] = ()

    def run(self) -> Result:
        with _blamed_on(self.name, self.places):
            return simulate(self.site)


def gather(site: Site, chosen: Choice | None, sweep: Sweep | None, forecast: Origin | None) -> list[Scenario]:
    """The base, and then the others."""
    # Once for all: a log is read against the plant as it is, and not as a scenario has it.
    base = _foreseen(site, forecast)
    if sweep:
        found = [_changed(base, name, change) for name, change in sweep.changes(base.origin.document)]
    elif isinstance(chosen, Mapping):
        found = [_given(base, str(name), changes) for name, changes in chosen.items()]
    else:
        found = [_changed(base, name, _part(base, name)) for name in _names(base, chosen)]
    if not found:
        fix = "Add some under `scenarios`, or give --set or --sweep."
        raise site.error(f"there is no scenario to compare with the base. {fix}")
    if clash := next((each for each in found if each.name == BASE), None):
        what = f'"{BASE}" is the name of the unchanged site. Rename the scenario.'
        raise InputError(what, next(iter(clash.places), None))
    if forecast is not None and not any(map(_unknown, [site, *(each.site for each in found)])):
        raise site.error("no flow is unknown, so a forecast has nothing to replace. Set `flow: unknown`.")
    return [_checked(each, forecast) for each in [Scenario(BASE, base), *found]]


def _names(site: Site, chosen: Iterable[str] | None) -> list[str]:
    names = list(site.scenarios if chosen is None else [chosen] if isinstance(chosen, str) else chosen)
    for name in names:
        if name not in (*site.scenarios, BASE):
            raise site.error(f'has no "{name}". {suggest(name, site.scenarios)}', "scenarios")
    return [name for name in dict.fromkeys(names) if name in site.scenarios]


def _part(site: Site, name: str) -> Document:
    part = site.origin.document.part("scenarios", name)
    own = site.origin.document.place(("scenarios", name))
    return replace(part, places={(): own, **part.places})


def _changed(site: Site, name: str, change: Document) -> Scenario:
    places = (change.places[()], *change.places.values())
    with _blamed_on(name, places):
        return Scenario(name, reader.changed(site, change), places)


def _given(site: Site, name: str, changes: Mapping[str, Any] | Iterable[str]) -> Scenario:
    with _blamed_on(name, ()):
        return Scenario(name, load(site, changes))


def _checked(scenario: Scenario, forecast: Origin | None) -> Scenario:
    """Finds flows that are unknown, or whose file does not cover the run."""
    with _blamed_on(scenario.name, scenario.places):
        site = _foreseen(scenario.site, forecast)
        for path in _unknown(site):
            raise site.error("is unknown. Give it, or take it from a log with --forecast.", *path)
        for flow in (*site.demands.values(), *site.inflows.values()):
            flow.flow.track(site.calendar)
    return replace(scenario, site=site)


def _unknown(site: Site) -> list[tuple[str, str, str]]:
    return [
        (section, name, "flow")
        for section, flows in (("demands", site.demands), ("inflows", site.inflows))
        for name, flow in flows.items()
        if isinstance(flow.flow, Unknown)
    ]


def _foreseen(site: Site, forecast: Origin | None) -> Site:
    if forecast is None or not _unknown(site):
        return site
    from nivogram.studies.forecast import with_forecast

    return with_forecast(site, forecast)


@contextmanager
def _blamed_on(name: str, places: tuple[Place, ...]) -> Iterator[None]:
    """A scenario can spoil a line that is sound in the base. The error is then at the scenario's line."""
    try:
        yield
    except InputError as error:
        if name == BASE and not places:
            raise
        if not places or error.place in places:
            raise InputError(f'in scenario "{name}", {error.what}', error.place) from None
        raise InputError(f'scenario "{name}" does not fit the rest. {error}', places[0]) from None

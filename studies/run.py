"""Run a site forwards."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from nivogram.model.errors import InputError, Place, listed, suggest
from nivogram.model.fields import Fault
from nivogram.model.result import Result
from nivogram.model.site import RUN_DURATION, Site
from nivogram.model.units import UnitError
from nivogram.sim.engine import simulate
from nivogram.studies.loading import SiteLike, load
from nivogram.studies.schedules import Schedule, as_plan, read_schedule


def run(
    site: SiteLike,
    *,
    schedule: Schedule | str | PathLike[str] | None = None,
    duration: str | None = None,
    record: Iterable[str] | str | None = None,
    forecast: Result | str | PathLike[str] | None = None,
) -> Result:
    """Simulate a site.

    `schedule` replaces the controls of all pumps. It is a `schedule.csv`, or the (start, stop) of each
    pump's runs in seconds, and it repeats after the site's own duration. `duration` is such as "7 d".
    `record` names junctions and pipes to write in a network of over 200 nodes, or is "all". `forecast`
    stands in for each unknown flow: a forecast, its folder, or a log to make one from.
    """
    site = load(site)
    period = site.duration
    if duration is not None:
        site = site.model_copy(update={"duration": parse_duration(duration, "--duration")})
    if record:
        names = _known([record] if isinstance(record, str) else list(record), site)
        site = site.model_copy(update={"record": site.record + names})
    if forecast is not None:
        from nivogram.studies.forecast import with_forecast

        site = with_forecast(site, forecast if isinstance(forecast, Result) else Path(forecast))
    if schedule is None:
        return simulate(site)
    place = None
    if isinstance(schedule, str | PathLike):
        place, schedule = Place(Path(schedule)), read_schedule(Path(schedule), site)
    result = simulate(site, plan=as_plan(schedule, site, period, place))
    if idle := [name for name in site.pumps if name not in schedule]:
        result.summary["warnings"].append(f"The schedule has no run of {listed(idle)}: off throughout.")
    return result


def parse_duration(text: str, option: str) -> float:
    """The seconds in the value of an option, such as "7 d"."""
    try:
        return RUN_DURATION(text)
    except (Fault, UnitError) as error:
        raise InputError(f"{option} {error}") from None


def _known(names: Iterable[str], site: Site) -> tuple[str, ...]:
    elements = site.element_names()
    for name in names:
        if name != "all" and name not in elements:
            raise InputError(f'--record is "{name}", which is not in the site. {suggest(name, elements)}')
    return tuple(names)

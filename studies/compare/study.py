"""Run a site and its scenarios, and set them side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from nivogram.model.errors import InputError, listed
from nivogram.model.result import Result
from nivogram.studies.compare.outcome import outcome_of, seconds_of, site_of
from nivogram.studies.compare.scenarios import BASE, Choice, Scenario, gather
from nivogram.studies.compare.stored_water import at_equal_storage
from nivogram.studies.compare.sweep import Sweep
from nivogram.studies.compare.troubles import troubles_of
from nivogram.studies.loading import SiteLike, load
from nivogram.studies.workers import spread

if TYPE_CHECKING:
    from nivogram.studies.forecast.stand_in import Origin

_MOST_WARNINGS = 6


def compare(
    site: SiteLike,
    *,
    scenarios: Choice | None = None,
    sweep: str | None = None,
    forecast: Origin | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Result:
    """Run the site, as `base`, and each of its scenarios. Series are named like `night/R.level`.

    `scenarios` picks some of the file's by name, or gives others: `{"growth": {"demand_factor": 1.2}}`.
    `sweep` takes their place, as in "demand_factor=0.8..1.4 by 0.1" or "pumps.P.runs=00:00..23:00".
    `forecast` stands in for unknown flows. Long work is shared by `workers` processes, by default one a
    core, or by the Dask cluster at the address `cluster`.
    """
    if sweep and scenarios:
        raise InputError("A sweep takes the place of scenarios. Give --sweep or --scenario, not both.")
    swept = Sweep.parse(sweep) if sweep else None
    cases = gather(load(site), scenarios, swept, forecast)
    done = spread(partial(_run, cases), len(cases), "Comparing", workers=workers, cluster=cluster)
    runs = {case.name: replace(run, site=case.site) for case, run in zip(cases, done, strict=True)}
    summary = _summary(runs)
    if swept:
        numbers, unit = swept.axis()
        summary["sweep"] = {"path": swept.path, "values": numbers, "unit": unit}
    return Result(
        "compare",
        summary,
        _series(runs),
        _events(runs),
        cases[0].site,
        {f"{name}/{key}": track for name, run in runs.items() for key, track in run.tracks.items()},
        {f"{name}/{tank}": _course(run, tank) for name, run in runs.items() for tank in run.summary["tanks"]},
        {"scenarios.csv": _table(summary["scenarios"])},
    )


def _run(cases: Sequence[Scenario], number: int) -> Result:
    """Without its site, which the caller has and which may be large."""
    return replace(cases[number].run(), site=None, details={})


def _summary(runs: Mapping[str, Result]) -> dict[str, Any]:
    base = runs[BASE]
    outcomes = {name: _judged(run, base) for name, run in runs.items()}
    warnings = _warnings(runs)
    if unlike := [name for name, run in runs.items() if site_of(run).duration != site_of(base).duration]:
        warnings.append(f"The totals of {listed(unlike)} cover another length of time, and are not ranked.")
    if foreign := [name for name, run in runs.items() if _currency(run) != _currency(base)]:
        warnings.append(f"The cost of {listed(foreign)} is in another currency, and is not ranked.")
    costs = {
        name: round(outcome["adjusted_cost"], 6)
        for name, outcome in outcomes.items()
        if outcome["safe"] and outcome["adjusted_cost"] is not None and name not in unlike + foreign
    }
    return {
        **{key: base.summary[key] for key in ("name", "start")},
        "end": site_of(base).calendar.moment(site_of(base).duration).isoformat(),
        "complete": all(run.complete for run in runs.values()),
        "warnings": warnings,
        "currency": _currency(base),
        "cheapest_safe": min(costs, key=costs.__getitem__, default=None),
        "scenarios": {name: {**run.summary, "outcome": outcomes[name]} for name, run in runs.items()},
    }


def _currency(run: Result) -> str:
    return str(run.summary.get("currency", ""))


def _judged(run: Result, base: Result) -> dict[str, Any]:
    troubles, is_whole = troubles_of(run), run.complete and base.complete
    return {
        "safe": not any(trouble.is_unsafe for trouble in troubles),
        "troubles": [
            {"kind": each.kind, "what": each.said, "unsafe": each.is_unsafe, "first_h": each.first_h}
            for each in troubles
        ],
        **outcome_of(run),
        "adjusted_cost": at_equal_storage(run, base, "cost") if is_whole else None,
        "adjusted_energy_kwh": at_equal_storage(run, base, "energy_kwh") if is_whole else None,
    }


def _warnings(runs: Mapping[str, Result]) -> list[str]:
    """Each warning once, after the scenarios that have it. Those of a run that halted come first."""
    havers = defaultdict(list)
    for name in sorted(runs, key=lambda name: runs[name].complete):
        for warning in runs[name].warnings:
            havers[warning].append(name)
    said = [
        each if len(names) == len(runs) else f"In {listed(map('“{}”'.format, names))}: {each}"
        for each, names in havers.items()
    ]
    if (more := len(said) - _MOST_WARNINGS) > 1:
        said[_MOST_WARNINGS:] = [f"There are {more:,} more, under each scenario in summary.json."]
    return said


def _series(runs: Mapping[str, Result]) -> pd.DataFrame:
    zone = site_of(runs[BASE]).calendar.start.tzinfo
    tables = [run.series.tz_convert(zone).add_prefix(f"{name}/") for name, run in runs.items()]
    return pd.concat(tables, axis=1, sort=True)


def _events(runs: Mapping[str, Result]) -> pd.DataFrame:
    zone = site_of(runs[BASE]).calendar.start.tzinfo
    tables = [
        events.assign(time=events["time"].dt.tz_convert(zone), scenario=name)
        for name, run in runs.items()
        if (events := run.events) is not None
    ]
    return pd.concat(tables, ignore_index=True)


def _course(run: Result, name: str) -> pd.DataFrame:
    """A tank's fill and level at every turn, which the rows may miss."""
    site, track, end = site_of(run), run.tracks[f"{name}.volume"], seconds_of(run)
    times, tank = np.append(track.times[track.times < end], end), site.tanks[name]
    volumes = track.at(times)
    levels = tank.shape.level(volumes) if tank.shape else np.nan
    return pd.DataFrame({"fill": 100 * volumes / tank.capacity, "level": levels}, site.calendar.index(times))


def _table(scenarios: Mapping[str, Any]) -> pd.DataFrame:
    rows = [
        {"scenario": name, **outcome, "troubles": "; ".join(each["what"] for each in outcome["troubles"])}
        for name, summary in scenarios.items()
        for outcome in [summary["outcome"]]
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")

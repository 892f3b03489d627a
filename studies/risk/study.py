"""Run a site many times, as chance may have it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from nivogram.model.calendar import say_duration
from nivogram.model.result import Result
from nivogram.model.risk import Risk
from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.sim.engine import simulate
from nivogram.studies.compare.outcome import outcome_of
from nivogram.studies.compare.troubles import troubles_of
from nivogram.studies.loading import SiteLike, load
from nivogram.studies.risk import assumptions, tally
from nivogram.studies.risk.members import member
from nivogram.studies.workers import spread

if TYPE_CHECKING:
    from nivogram.studies.forecast.stand_in import Origin

#: The values that are kept of all runs together, at four bytes each.
MOST_VALUES = 50_000_000


def risk(
    site: SiteLike,
    *,
    members: int | None = None,
    seed: int | None = None,
    forecast: Origin | None = None,
    workers: int | None = None,
    cluster: str | None = None,
) -> Result:
    """The chance of running dry or spilling, under the errors and failures of the site's `risk` section.

    `members` and `seed` replace that section's. `forecast` stands in for unknown flows. Long work is shared
    by `workers` processes, by default one a core, or by the Dask cluster at the address `cluster`.
    """
    site = load(site)
    if forecast is not None:
        from nivogram.studies.forecast import with_forecast

        site = with_forecast(site, forecast)
    settings, warnings = assumptions.settled(site, members, seed)
    planned = simulate(site)
    names = [name for name in _watched(site) if name in planned.series]
    size = site.duration / site.step * len(names) * settings.members
    if (step := site.step * max(math.ceil(size / MOST_VALUES), 1)) > site.step:
        warnings.append(
            f"To save memory the bands have a step of {say_duration(step)}. No chance is changed."
        )
    rows = site.calendar.rows(step)
    ensemble = _Ensemble(site, settings, rows, names)
    fates = spread(ensemble, settings.members, "Running the ensemble", workers=workers, cluster=cluster)
    summary = {
        "name": site.name,
        "start": planned.summary["start"],
        "end": site.calendar.moment(site.duration).isoformat(),
        "complete": not any(fate.halt for fate in fates),
        "warnings": _halts(fates) + warnings + [f"As planned: {each}" for each in planned.warnings],
        "currency": planned.summary.get("currency", ""),
        "members": settings.members,
        "seed": settings.seed,
        "assumptions": assumptions.in_words(settings),
        "chances": tally.chances(fates),
        "troubles": tally.troubles(fates),
        "outcomes": tally.ranges(fates),
        "planned": outcome_of(planned),
    }
    index = site.calendar.index(rows)
    details = {
        "planned": planned.series[names],
        "unsafe": pd.DataFrame({"by": tally.chance_by(fates, rows)}, index),
    }
    series = pd.DataFrame(tally.bands(fates, names), index)
    return Result(
        "risk", summary, series, site=site, details=details, files={"members.csv": tally.table(fates)}
    )


@dataclass(frozen=True, eq=False)
class _Ensemble:
    site: Site
    settings: Risk
    rows: Floats
    names: list[str]

    def __call__(self, number: int) -> tally.Fate:
        drawn = member(self.site, self.settings, number)
        run = simulate(drawn.site, rows=self.rows)
        values = np.full((len(self.rows), len(self.names)), np.nan, dtype=np.float32)
        values[: len(run.series)] = run.series.reindex(columns=self.names).to_numpy()
        halt = None if run.complete else run.warnings[0]
        return tally.Fate(drawn.drawn, outcome_of(run), troubles_of(run), values, halt)


def _watched(site: Site) -> list[str]:
    return [
        *(f"{name}.{'level' if tank.shape else 'fill'}" for name, tank in site.tanks.items()),
        *(f"{name}.head" for name in site.wells),
        *(f"{name}.flow" for name in site.outfalls),
    ]


def _halts(fates: Sequence[tally.Fate]) -> list[str]:
    if not (halted := [number for number, fate in enumerate(fates) if fate.halt]):
        return []
    counted = (
        f"{len(halted)} of {len(fates)} runs halted. They count as unsafe, and are left out of the ranges."
    )
    return [f"{counted} The first is member {halted[0]}. {fates[halted[0]].halt}"]

"""What is stored of a run ahead. Its rows lie on whole steps of the clock, and so replace the last run's."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from nivogram.model.result import Result
from nivogram.model.series import QUANTITIES, split_name
from nivogram.model.site import Site
from nivogram.model.track import Floats


def on_the_clock(site: Site) -> Floats:
    """The elapsed times of those rows: every 15 minutes, or 5 for a site with finer steps."""
    step = 300 if site.step < 900 else 900
    return np.arange(-site.calendar.start.timestamp() % step, site.duration + 1e-4, step).clip(
        max=site.duration
    )


def of_outlook(outlook: Result, measured: Iterable[str]) -> pd.DataFrame:
    """Without a network's many junctions and pipes, unless they are measured or named under `record`."""
    site = outlook.site
    assert site is not None
    many = {*site.junctions, *site.pipes}
    if site.network:
        many |= {*site.network.junctions, *site.network.links}
    many -= {*site.tanks, *site.pumps, *site.record, *(split_name(name)[0] for name in measured)}
    names = [
        name for name in outlook.series.select_dtypes("number").columns if split_name(name)[0] not in many
    ]
    return outlook.series.loc[outlook.series.index.isin(site.calendar.index(on_the_clock(site))), names]


def of_schedule(schedule: Result) -> pd.DataFrame:
    """The pumps and the tanks."""
    site = schedule.site
    assert site is not None
    rows, columns = on_the_clock(site), {}
    for name, track in schedule.tracks.items():
        element, quantity = split_name(name)
        if element in site.pumps or element in site.tanks:
            columns[name] = track.at(rows) / QUANTITIES[quantity].si
    for name, tank in site.tanks.items():
        if (volume := columns.get(f"{name}.volume")) is not None:
            columns[f"{name}.fill"] = 100 * volume / tank.capacity
            if tank.shape:
                columns[f"{name}.level"] = tank.shape.level(volume)
    return pd.DataFrame(columns, site.calendar.index(rows))

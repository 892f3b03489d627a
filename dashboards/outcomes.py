"""What the pages of `compare` and `risk` share: the figures of a run's outcome, and the limits of a tank."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from nivogram.dashboards.blocks import Column, Limit
from nivogram.dashboards.courses import limit
from nivogram.dashboards.panels.storage import tank_panel

if TYPE_CHECKING:
    from nivogram.model.site import Site


def columns(currency: str) -> dict[str, Column]:
    """By the keys of an outcome."""
    return {
        "cost": Column("Cost", currency),
        "adjusted_cost": Column("At equal storage", currency),
        "energy_kwh": Column("Energy", "kWh"),
        "adjusted_energy_kwh": Column("At equal storage", "kWh"),
        "stored_m3": Column("Water stored", "m3"),
        "starts": Column("Starts"),
        "swing_m3": Column("Storage used", "m3"),
        "level_min_m": Column("Lowest level", "m", 2),
        "fill_min_pct": Column("Lowest fill", "%", 0),
        "fill_max_pct": Column("Highest fill", "%", 0),
        "reserve_h": Column("Reserve", "h", 1),
        "flood_h": Column("Time to flood", "h", 1),
        "overflow_m3": Column("Overflow", "m3"),
        "unmet_m3": Column("Unmet demand", "m3"),
        "pressure_min_m": Column("Lowest pressure", "m", 1),
        "chlorine_min_mgl": Column("Lowest chlorine", "mg/l", 2),
        "drawdown_max_m": Column("Drawdown", "m", 2),
        "filling_max_pct": Column("Fullest sewer", "%", 0),
        "outfall_peak_ls": Column("Peak at outfall", "l/s"),
    }


def tidy(value: float | None) -> float | None:
    """Without the noise of rounding, which would give a whole column decimals."""
    return None if value is None else round(value, 3) + 0.0


def tank_limits(site: Site, name: str, courses: Iterable[ArrayLike]) -> list[Limit]:
    """A tank's limits, each in its tone if any of the courses breaks it."""
    values = np.concatenate([np.asarray(course, dtype=float) for course in courses])
    return [limit(threshold, values) for threshold in tank_panel(site, name).thresholds]

"""A run in the few figures by which it is set beside others."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from datetime import datetime
from typing import Any

from nivogram.model.calendar import HOUR
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.model.track import Track


def outcome_of(run: Result) -> dict[str, Any]:
    """Figures for the whole site. One that the site does not have is None."""
    summary, site = run.summary, site_of(run)

    def each(section: str, key: str) -> list[float]:
        return _known(totals.get(key) for totals in summary.get(section, {}).values())

    tanks = summary["tanks"]
    lowest = min(tanks, key=lambda name: tanks[name]["fill_min_pct"], default=None)
    spills = [spilt for part in ("tanks", "manholes", "sewers") for spilt in each(part, "overflow_m3")]
    spills += each("weirs", "volume_m3")
    return {
        "cost": summary.get("cost"),
        "energy_kwh": summary.get("energy_kwh") if site.pumps else None,
        "starts": sum(each("pumps", "starts")) if site.pumps else None,
        "stored_m3": sum(stored(run).values()) if tanks else None,
        "swing_m3": sum(each("tanks", "swing_m3")) if tanks else None,
        "lowest_tank": lowest,
        "level_min_m": lowest and tanks[lowest]["level_min_m"],
        "fill_min_pct": lowest and tanks[lowest]["fill_min_pct"],
        "fill_max_pct": max(each("tanks", "fill_max_pct"), default=None),
        "reserve_h": min(_reserves(run), default=None),
        "flood_h": min(each("sumps", "flood_least_h"), default=None),
        "overflow_m3": sum(spills) if spills else None,
        "unmet_m3": sum(unmet) if (unmet := each("demands", "unmet_m3")) else None,
        "pressure_min_m": summary.get("pressure_min_m"),
        "chlorine_min_mgl": summary.get("chlorine_min_mgl"),
        "drawdown_max_m": max(each("wells", "drawdown_max_m"), default=None),
        "filling_max_pct": max(each("sewers", "filling_max_pct"), default=None),
        "outfall_peak_ls": max(each("outfalls", "peak_ls"), default=None),
    }


def site_of(run: Result) -> Site:
    assert run.site is not None
    return run.site


def seconds_of(run: Result) -> float:
    """How long a run lasted, which is less than the site's duration if it halted."""
    start, end = (datetime.fromisoformat(run.summary[key]) for key in ("start", "end"))
    return (end - start).total_seconds()


def stored(run: Result) -> dict[str, float]:
    """The m3 that each tank holds more at the end than at the start."""
    tanks = site_of(run).tanks
    return {
        name: totals["fill_end_pct"] / 100 * tanks[name].capacity - tanks[name].initial_volume
        for name, totals in run.summary["tanks"].items()
    }


def _reserves(run: Result) -> list[float]:
    """All supply tanks against all demand, and each tank against the demand drawn straight from it."""
    site, demands = site_of(run), run.summary["demands"]
    drains = {place for sewer in site.sewers.values() for place in (sewer.source, sewer.sink)}
    others = {*run.summary.get("sumps", ()), *drains}
    groups = [([name for name in run.summary["tanks"] if name not in others], list(demands))]
    groups += [
        ([tank], [name for name, demand in site.demands.items() if demand.at == tank]) for tank in site.tanks
    ]
    return _known(_lasting(run, tanks, drawn) for tanks, drawn in groups)


def _lasting(run: Result, tanks: Collection[str], demands: Collection[str]) -> float | None:
    """The least water that the tanks hold above their dead volume, in hours of the mean demand."""
    totals, span = run.summary["demands"], seconds_of(run)
    wanted = sum(totals[name]["volume_m3"] + totals[name]["unmet_m3"] for name in demands)
    if not tanks or wanted <= 0:
        return None
    held = Track.sum([run.tracks[f"{name}.volume"] for name in tanks])
    least = min(held.values[held.times <= span].min(), held.at(span))
    useful = least - sum(site_of(run).tanks[name].dead_volume for name in tanks)
    return float(max(useful, 0.0) / wanted * span / HOUR)


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]

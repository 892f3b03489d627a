"""What is reported of sewers, weirs and outfalls."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from nivogram.hydraulics.sections import Conduit
from nivogram.hydraulics.sewer_limits import Breach, breaches
from nivogram.model.calendar import HOUR
from nivogram.model.errors import listed
from nivogram.model.sewerage import Sewer
from nivogram.model.site import Site
from nivogram.model.track import Track
from nivogram.sim.books import Books, say_volume
from nivogram.sim.sewers.places import Passage, peak_of
from nivogram.sim.sewers.rating import Rating

#: Of the sewers that run full, only so many get a warning each.
_MOST_WARNINGS = 5


def report_sewers(books: Books, passages: Mapping[str, Passage]) -> None:
    site = books.site
    breakers: defaultdict[str, list[tuple[str, Breach]]] = defaultdict(list)
    for name, sewer in site.sewers.items():
        passage = passages[name]
        books.series(f"{name}.flow", passage.flows)
        books.stored += passage.held
        books.left += passage.spilt
        totals: dict[str, Any] = {"volume_m3": passage.volume, "peak_ls": 1000 * passage.peak}
        if conduit := sewer.conduit(site):
            broken = _breaches(site, sewer, conduit, passage)
            totals |= _report_depth(books, name, conduit, passage) | {"breaches": [b.said for b in broken]}
            for breach in broken:
                breakers[breach.limit].append((name, breach))
        books.summary.setdefault("sewers", {})[name] = totals
    warn_of_full(
        books, {name: (each.full, _fate(site.sewers[name], each)) for name, each in passages.items()}
    )
    for limit, ((name, breach), *others) in breakers.items():
        more = f" The same limit is broken in {listed(name for name, _ in others)}." if others else ""
        books.warnings.append(f"In sewer {name} {breach.said} (sewerage.{limit}).{more}")


def warn_of_full(books: Books, fills: Mapping[str, tuple[np.typing.NDArray[np.float64], str]]) -> None:
    """`fills` has each sewer's spells of running full, and a sentence on what became of the water."""
    full = sorted((name for name in fills if len(fills[name][0])), key=lambda n: -np.diff(fills[n][0]).sum())
    kept = len(books.warnings) + _MOST_WARNINGS
    for name in full:
        books.trouble(
            fills[name][0], name, ("runs full", "no longer full"), f"Sewer {name} is full", fills[name][1]
        )
    if others := full[_MOST_WARNINGS:]:
        books.warnings[kept:] = [f"Also full at times: {listed(others)}."]


def report_weir(books: Books, name: str, flow: Track) -> None:
    volume, spills = flow.total(books.end), flow.spells(books.end)
    books.series(f"{name}.flow", flow)
    books.summary.setdefault("weirs", {})[name] = {
        "volume_m3": volume,
        "peak_ls": 1000 * peak_of(flow, books.end),
        "spills": len(spills),
        "spilling_h": float(np.diff(spills).sum()) / HOUR,
    }
    more = f"{say_volume(volume)} goes to {books.site.weirs[name].sink or 'waste'}."
    books.trouble(spills, name, ("spill starts", "spill ends"), f"Weir {name} spills", more)


def report_total(books: Books, section: str, name: str, flow: Track, volume: float) -> None:
    """The flow, volume and peak of an outfall or a catchment."""
    books.series(f"{name}.flow", flow)
    totals = {"volume_m3": volume, "peak_ls": 1000 * peak_of(flow, books.end)}
    books.summary.setdefault(section, {})[name] = totals


def _report_depth(books: Books, name: str, conduit: Conduit, passage: Passage) -> dict[str, float]:
    rating, section = Rating.of(conduit), conduit.section
    is_full = np.searchsorted(passage.full.ravel(), books.rows, side="right") % 2 == 1
    if len(passage.full) and passage.full[-1, 1] >= books.end:
        is_full |= books.rows >= passage.full[-1, 0]
    depths = np.where(is_full, section.height, rating.depth(passage.flows))
    velocities = np.where(
        is_full, passage.flows / section.area(section.height), rating.velocity(passage.flows)
    )
    books.series(f"{name}.depth", depths)
    books.series(f"{name}.filling", depths / section.height)
    books.series(f"{name}.velocity", velocities)
    deepest = 1.0 if len(passage.full) else float(rating.depth(passage.upper_peak)) / section.height
    return {
        "capacity_ls": 1000 * float(rating.flows[-1]),
        "filling_max_pct": 100 * deepest,
        "velocity_max_ms": float(rating.velocity(min(passage.upper_peak, rating.flows[-1]))),
        "full_h": float(np.diff(passage.full).sum()) / HOUR,
        "backed_up_m3": passage.backed_up,
        "overflow_m3": passage.spilt,
    }


def _breaches(site: Site, sewer: Sewer, conduit: Conduit, passage: Passage) -> list[Breach]:
    """A sewer that runs full is warned of as such, so its filling is not checked again."""
    limits, flow = site.limits_for(sewer), 0.0 if len(passage.full) else passage.upper_peak
    cover = None if sewer.trench is None else sewer.trench - conduit.section.height
    return breaches(conduit, min(flow, conduit.capacity), limits, cover=cover, trench=sewer.trench)


def _fate(sewer: Sewer, passage: Passage) -> str:
    if sewer.method == "travel_time":
        return "Routing by travel time passes the excess on; kinematic routing would hold it back."
    fates = [f"up to {say_volume(passage.backed_up)} backs up"] * (passage.backed_up > 0 or not passage.spilt)
    fates += [f"{say_volume(passage.spilt)} spills"] * (passage.spilt > 0)
    return f"At {sewer.source}, {listed(fates)}."

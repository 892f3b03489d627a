"""A panel filled from a result: from the exact courses where it has them, and else from its rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from nivogram.dashboards.blocks import Band, Limit, Line, Spells, Stroke, TimeChart, epoch
from nivogram.dashboards.catalogue import Panel, Threshold
from nivogram.dashboards.wording import amount
from nivogram.model.calendar import DAY, HOUR
from nivogram.model.series import QUANTITIES, split_name, unit_of
from nivogram.model.track import Floats, Track

if TYPE_CHECKING:
    from nivogram.model.result import Result
    from nivogram.model.tanks import Tank
    from nivogram.model.tariff import Tariff

#: More lines than this cannot be told apart. Their range is drawn instead, with the worst few.
_MOST_LINES = 8
_WORST_LINES = 4
_MOST_RUN_ROWS = 24
#: A flow that comes and goes more often than this would paint its chart solid, so its mean is drawn.
_MOST_SWITCHINGS = 500


def chart(panel: Panel, result: Result) -> TimeChart:
    """The chart of a panel. A threshold takes its tone only if it is broken."""
    names, pumps = _present(panel.series, result), _present(panel.runs, result)
    if not names and (panel.series or not pumps):
        return TimeChart(panel.title)
    runs = [bar for name in pumps[:_MOST_RUN_ROWS] for bar in run_bars(result, name, panel.runs[name])]
    notes = {
        f"The first {_MOST_RUN_ROWS} of {len(pumps):,} pumps.": len(pumps) > _MOST_RUN_ROWS,
        "A full bar is all of a pump's units.": any(b.weight < 1 and b.tone == "normal" for b in runs),
        "Amber marks an outage.": any(bar.tone != "normal" for bar in runs),
    }
    drawn = TimeChart(
        panel.title,
        unit_of(names[0]) if names else "",
        shades=tariff_shades(result) if panel.over_tariff else (),
        runs=runs,
        note=" ".join(note for note, applies in notes.items() if applies),
    )
    if len(in_rows := [name for name in names if name in result.series]) > _MOST_LINES:
        drawn, names = _range_of_all(drawn, panel, result, in_rows)
    lines = [line(result, name, panel.series[name], panel.style) for name in names]
    values = np.concatenate([np.empty(0), *(np.asarray(each.y) for each in lines)])
    return replace(drawn, lines=lines, limits=[limit(each, values) for each in panel.thresholds])


def line(result: Result, name: str, label: str, stroke: Stroke = "line") -> Line:
    """The course of one series, in its own unit."""
    element, quantity = split_name(name)
    tank = result.site.tanks.get(element) if result.site else None
    if tank and quantity in ("level", "fill") and (stored := result.tracks.get(f"{element}.volume")):
        times, volumes = _corners(stored, _span(result))
        return Line(label, times + _start(result), tank_reading(tank, quantity, volumes), _sloping(stroke))
    if (track := result.tracks.get(name)) is None:
        return Line.of(label, result.series[name], stroke)
    if len(track.spells(end := _span(result))) > _MOST_SWITCHINGS:
        period, each = (DAY, "daily") if end > 20 * DAY else (HOUR, "hourly")
        edges = np.append(np.arange(0.0, end, period), end)
        track, label = Track.of(edges[:-1], track.means(edges)), f"{label}, {each} mean"
    times, values = _corners(track, end)
    return Line(label, times + _start(result), values / QUANTITIES[quantity].si, _sloping(stroke))


def tank_reading(tank: Tank, quantity: str, volumes: Floats | float) -> Floats:
    """Volumes as a tank's `level` or `fill`."""
    if quantity == "level" and tank.shape:
        return tank.shape.level(volumes)
    return np.asarray(100 * volumes / tank.capacity)


def run_bars(result: Result, name: str, label: str) -> list[Spells]:
    """When a pump runs, from its `running` series. A bar's height is the share of its units that run."""
    if track := result.tracks.get(name):
        times, counts = track.times + _start(result), track.values
        end = _start(result) + _span(result)
    else:
        times, counts = epoch(result.series.index), result.series[name].to_numpy(dtype=float)
        end = times[-1]
    spans = np.minimum(np.column_stack([times, np.append(times[1:], end)]), end)
    pump = result.site.pumps.get(split_name(name)[0]) if result.site else None
    shares = (counts / (pump.count if pump else np.nanmax(counts, initial=1))).round(2)
    bars = [Spells(label, spans[shares == share], weight=share) for share in np.unique(shares[shares > 0])]
    return [*(bars or [Spells(label, ())]), *_outages(result, split_name(name)[0], label, end)]


def tariff_shades(result: Result) -> list[Spells]:
    """The tariff's bands: the dearer, the darker."""
    site = result.site
    if site is None or site.tariff is None or not site.tariff.bands:
        return []
    calendar, end = site.calendar, _span(result)
    in_force, price = site.tariff.band_track(calendar), site.tariff.price_track(calendar)
    bands = []
    for place, name in enumerate(["other hours", *site.tariff.bands], start=-1):
        spans = Track.of(in_force.times, in_force.values == place).spells(end)
        if len(spans):
            bands.append((float(np.diff(price.integral(spans)).sum() / np.diff(spans).sum()), name, spans))
    ranks = sorted({round(mean, 9) for mean, _, _ in bands})
    return [
        Spells(
            f"{name}, {amount(mean, _price_unit(site.tariff))}",
            spans + _start(result),
            weight=ranks.index(round(mean, 9)) / max(len(ranks) - 1, 1),
        )
        for mean, name, spans in sorted(bands, key=lambda band: band[0])
    ]


def price_chart(result: Result) -> TimeChart:
    """The price of electricity, if it changes other than by band."""
    site, title = result.site, "Price of electricity"
    if site is None or site.tariff is None:
        return TimeChart(title)
    price = site.tariff.price_track(site.calendar)
    if len(np.unique(price.values)) <= len(site.tariff.bands) + (site.tariff.price is not None):
        return TimeChart(title)
    times, prices = _corners(price, _span(result))
    return TimeChart(title, _price_unit(site.tariff), [Line("price", times + _start(result), prices)])


def _price_unit(tariff: Tariff) -> str:
    return f"{tariff.currency}/kWh" if tariff.currency else "per kWh"


def _outages(result: Result, pump: str, label: str, end: float) -> list[Spells]:
    """A thin amber bar while any outage of a pump lasts."""
    if result.events is None or result.site is None or not result.site.outages:
        return []
    events = result.events[result.events["element"] == pump]
    starts, stops = (epoch(events["time"][events["event"] == f"outage {x}"]) for x in ("starts", "ends"))
    spans = np.column_stack([starts, np.append(stops, np.full(len(starts) - len(stops), end))])
    return [Spells(label, spans, "caution", weight=0.25)] if len(spans) else []


def _present(names: Iterable[str], result: Result) -> list[str]:
    return (
        [name for name in names if name in result.series or name in result.tracks]
        if len(result.series)
        else []
    )


def _range_of_all(
    drawn: TimeChart, panel: Panel, result: Result, names: list[str]
) -> tuple[TimeChart, list[str]]:
    """A chart with the range of all the series, and the names of the worst."""
    values = result.series[names].to_numpy(dtype=float)
    low, high = np.fmin.reduce(values, axis=1), np.fmax.reduce(values, axis=1)
    band = Band(f"range of all {len(names):,}", epoch(result.series.index), low, high, panel.style == "step")
    badness = np.fmax.reduce(-values if panel.worst == "lowest" else values, axis=0)
    worst = [names[place] for place in np.argsort(-badness, kind="stable")[:_WORST_LINES]]
    return replace(drawn, bands=[band], note=f"The lines are the {len(worst)} that go {panel.worst}."), worst


def limit(threshold: Threshold, values: Floats) -> Limit:
    beyond, rounding = values - threshold.value, 1e-6 * max(abs(threshold.value), 1)
    broken = {
        "below": beyond < -rounding,
        "above": beyond > rounding,
        "at or below": beyond <= rounding,
        "at or above": beyond >= -rounding,
    }
    is_broken = threshold.broken is not None and broken[threshold.broken].any()
    return Limit(threshold.label, threshold.value, threshold.tone if is_broken else "normal")


def _corners(track: Track, end: float) -> tuple[Floats, Floats]:
    """The points that draw a track up to `end`, with a time twice where it jumps."""
    pieces = max(int(np.searchsorted(track.times, end)), 1)
    starts, firsts = track.times[:pieces], track.values[:pieces]
    stops = np.append(starts[1:], end)
    lasts = firsts + track.slopes[:pieces] * (stops - starts)
    jumps = np.append(~np.isclose(lasts[:-1], firsts[1:], rtol=1e-9, atol=1e-12), True)
    kept = np.column_stack([np.ones(pieces, dtype=bool), jumps]).ravel()
    return np.column_stack([starts, stops]).ravel()[kept], np.column_stack([firsts, lasts]).ravel()[kept]


def _sloping(stroke: Stroke) -> Stroke:
    """A track's corners already hold its steps."""
    return "line" if stroke == "step" else stroke


def _start(result: Result) -> float:
    return result.site.calendar.start.timestamp() if result.site else float(epoch(result.series.index[:1])[0])


def _span(result: Result) -> float:
    """The seconds that a result covers. One that halted covers less than its site's duration."""
    return datetime.fromisoformat(result.summary["end"]).timestamp() - _start(result)

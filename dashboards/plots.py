"""Charts as the JSON that `static/charts.js` draws."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nivogram.dashboards import thinning
from nivogram.dashboards.blocks import Band, BarChart, Bars, Line, Spells, TimeChart, XYChart
from nivogram.dashboards.wording import sign
from nivogram.model.track import Floats

Chart = TimeChart | XYChart | BarChart
Json = dict[str, Any]

#: The points on a whole page, which sets its size, and the bounds on what one line gets of them.
_PAGE_POINTS = 120_000
_LINE_POINTS = 200, 9_000
_MOST_SPANS = 2_000


def points_per_line(charts: Sequence[Chart]) -> int:
    """How many points each line may have, so that the page stays small."""
    lines = sum(len(c.lines) + len(c.bands) for c in charts if not isinstance(c, BarChart))
    return int(np.clip(_PAGE_POINTS // max(lines, 1), *_LINE_POINTS))


def plot(chart: Chart, most: int = _LINE_POINTS[1]) -> Json | None:
    """A chart with at most about `most` points in a line, or None if it has nothing to show."""
    limits = [asdict(limit) | {"value": float(limit.value)} for limit in chart.limits]
    spec: Json = {"unit": sign(chart.unit), "limits": [x for x in limits if math.isfinite(x["value"])]}
    if isinstance(chart, BarChart):
        bars = [_bars(each) for each in chart.bars if _any_known(each.values)]
        spec |= {"kind": "bars", "categories": list(map(str, chart.categories)), "xLabel": chart.x_label}
        return spec | {"bars": bars} if bars else None
    lines = [line for line in chart.lines if _any_known(line.y)]
    bands = [band for band in chart.bands if _any_known(band.low)]
    if isinstance(chart, XYChart):
        points = [
            asdict(p) | {"x": float(p.x), "y": float(p.y)} for p in chart.points if _any_known(p.x + p.y)
        ]
        spec |= {"kind": "xy", "xLabel": sign(chart.x_label), "logX": chart.log_x, "points": points}
        origin = None
    else:
        courses: list[Line | Band] = [*lines, *bands]
        starts = [_floats(each.x)[:1] for each in courses] + [_floats(run.spans) for run in chart.runs]
        origin = math.floor(min((each.min() for each in starts if each.size), default=0))
        spec |= {"kind": "time", "origin": origin}
        spec |= {"runs": _rows(chart.runs, origin), "shades": _rows(chart.shades, origin)}
    spec["lines"] = [_line(line, origin, most) for line in lines]
    spec["bands"] = [_band(band, origin, most) for band in bands]
    spec["thinned"] = any(np.size(line.x) > most for line in lines)
    return spec if lines or bands or spec.get("points") or spec.get("runs") else None


def _line(line: Line, origin: float | None, most: int) -> Json:
    x, y = _floats(line.x), _floats(line.y)
    placed = ~np.isnan(x)
    x, y = x[placed], y[placed]
    if len(x) > most:
        if line.stroke == "dots":
            order = np.argsort(x, kind="stable")
            x, y = x[order], y[order]
        kept = thinning.extremes(x if (np.diff(x) >= 0).all() else np.arange(len(x), dtype=float), y, most)
        x, y = x[kept], y[kept]
    return {"label": line.label, "stroke": line.stroke, "tone": line.tone, "x": _x(x, origin), "y": _y(y)}


def _band(band: Band, origin: float | None, most: int) -> Json:
    x, low, high = thinning.envelope(_floats(band.x), _floats(band.low), _floats(band.high), most)
    return {
        "label": band.label,
        "stepped": band.stepped,
        "x": _x(x, origin),
        "low": _y(low),
        "high": _y(high),
    }


def _bars(bars: Bars) -> Json:
    whiskers = {} if bars.low is None or bars.high is None else {"low": _y(bars.low), "high": _y(bars.high)}
    return {"label": bars.label, "values": _y(bars.values), "tones": list(bars.tones), **whiskers}


def _rows(spells: Sequence[Spells], origin: float) -> list[Json]:
    """Spells gathered by label and tone, each span with its weight."""
    groups: dict[tuple[str, str], list[Spells]] = {}
    for each in spells:
        groups.setdefault((each.label, each.tone), []).append(each)
    rows = []
    for (label, tone), group in groups.items():
        spans = np.concatenate([_floats(each.spans).reshape(-1, 2) for each in group])
        weights = np.concatenate([np.full(np.size(each.spans) // 2, float(each.weight)) for each in group])
        row = {"label": label, "tone": tone, "weight": group[0].weight, "averaged": len(spans) > _MOST_SPANS}
        spans, weights = thinning.shares(spans, weights, _MOST_SPANS)
        edges = {"starts": _x(spans[:, 0], origin), "stops": _x(spans[:, 1], origin)}
        rows.append(row | edges | {"weights": _listed(weights.round(3))})
    return rows


def _floats(values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=float)
    return np.where(np.isinf(array), np.nan, array) if np.isinf(array).any() else array


def _any_known(values: ArrayLike) -> bool:
    return bool(np.isfinite(np.asarray(values, dtype=float)).any())


def _x(x: Floats, origin: float | None) -> list[float | None]:
    return [float(f"{each:.7g}") for each in x.tolist()] if origin is None else _listed((x - origin).round(1))


def _y(values: ArrayLike) -> list[float | None]:
    """Rounded to a ten-thousandth of their range or finer."""
    y = _floats(values)
    known = y[~np.isnan(y)]
    size = (np.ptp(known) or abs(known[0])) if len(known) else 0.0
    return _listed(y.round(min(max(4 - math.floor(math.log10(size or 1)), 1), 12)))


def _listed(values: Floats) -> list[float | None]:
    return [None if each != each else int(each) if each.is_integer() else each for each in values.tolist()]

"""The page of a back-calculation."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from nivogram.dashboards.blocks import (
    Band,
    BarChart,
    Bars,
    Block,
    Column,
    Figure,
    Limit,
    Line,
    Page,
    Section,
    Spells,
    Table,
    TimeChart,
    Working,
    XYChart,
    epoch,
)
from nivogram.dashboards.courses import run_bars
from nivogram.dashboards.diagram import site_diagram
from nivogram.dashboards.totals import totals
from nivogram.dashboards.wording import amount, number, short_moment
from nivogram.model.calendar import say_duration
from nivogram.model.series import split_name, unit_of

if TYPE_CHECKING:
    import pandas as pd

    from nivogram.model.result import Result

#: With more unknown flows or tanks than this, the rest are only in the tables.
_MOST_CHARTED = 8
_MOST_EVENTS = 100
_MOST_LINES = 60
_HOURS = [f"{hour:02}" for hour in range(24)]
_SECTIONS = ("demands", "inflows", "pumps")
_FLOW_COLUMNS = {
    "volume_m3": Column("Volume", "m3"),
    "mean_ls": Column("Mean", "l/s"),
    "kh_max": Column("Peak hour", "kh", 2),
    "kh_min": Column("Lowest hour", "kh", 2),
    "kd_max": Column("Peak day", "kd", 2),
    "per_capita_l_day": Column("Per head", "l/day", 0),
    "night_flow_ls": Column("Night flow", "l/s"),
}

Totals = Mapping[str, Any]


def page(result: Result) -> Page:
    flows = {
        name: {"section": section, **found}
        for section in _SECTIONS
        for name, found in totals(result, section).items()
        if "measured_h" in found
    }
    table = Table(
        "",
        ["Flow", *_FLOW_COLUMNS.values()],
        [[name, *map(each.get, _FLOW_COLUMNS)] for name, each in flows.items()],
    )
    largest = sorted(flows, key=lambda name: -abs(flows[name]["mean_ls"]))[:_MOST_CHARTED]
    sections = [
        Section("All flows", [table] if len(flows) > 1 else []),
        *(_flow_section(result, name, flows[name]) for name in flows if name in largest),
        Section("Levels and pumps", [*_levels(result), _pump_table(result), *_wear(result)]),
        Section("How far to trust it", [_shares(flows), _doubts(result)]),
        Section("The site", [site_diagram(result), *_fitted(result)]),
    ]
    has_risen = any(each.get("night_rises") for each in flows.values())
    figures = (
        _figures(flows[largest[0]]) if len(flows) == 1 else [_mean(name, flows[name]) for name in largest[:6]]
    )
    brief = [table] * (len(flows) > 1)
    return Page(
        _answer(flows, largest),
        figures,
        sections,
        brief,
        "Back-calculation",
        "caution" if has_risen else "normal",
    )


def _answer(flows: Mapping[str, Totals], largest: list[str]) -> str:
    def clause(name: str) -> str:
        noun, mean = flows[name]["section"].removesuffix("s"), amount(flows[name]["mean_ls"], "l/s")
        return f"{noun} {name} averages {mean}"

    words = " and ".join(map(clause, largest[:2]))
    if len(flows) > 2:
        words = f"of {len(flows)} flows, the largest is {largest[0]}, at "
        words += amount(flows[largest[0]]["mean_ls"], "l/s")
    elif len(flows) == 1 and (kh := flows[largest[0]]["kh"]):
        peak = flows[largest[0]]["kh_max"]
        words += f", and peaks at {number(peak, 2)} times that in the hour from {kh.index(peak):02}:00"
    rises = [(name, rise) for name, each in flows.items() for rise in each.get("night_rises", ())]
    if rises:
        name, rise = max(rises, key=lambda pair: pair[1]["date"])
        day, whose = date.fromisoformat(rise["date"]), "Its" if len(flows) == 1 else f"In {name} the"
        when = f"{amount(rise['rise_ls'], 'l/s')} on {day.day} {day:%B}"
        words += f". {whose} night flow rose by {when}, which may be a leak"
    return f"{words[0].upper()}{words[1:]}."


def _mean(label: str, found: Totals) -> Figure:
    return Figure(label, found["mean_ls"], "l/s", f"{amount(86.4 * found['mean_ls'], 'm3')} a day")


def _figures(found: Totals) -> list[Figure]:
    kh, hours = found["kh"], sum(found[f"{mark}_h"] for mark in ("measured", "estimated", "missing"))
    night, leakage = found.get("night_flow_ls"), found.get("leakage_ls")
    lost = "leakage is at most this" if leakage == night else f"{amount(leakage, 'l/s')} of it leakage"
    figures = [
        _mean("Mean", found),
        Figure("Peak hour", found["kh_max"], "kh", f"lowest {number(found['kh_min'], 2)}" if kh else ""),
        Figure("Peak day", found["kd_max"], "kd"),
        Figure("Per head", found["per_capita_l_day"], "l/day", "yearly mean"),
        Figure("Night flow", night, "l/s", lost, "caution" if found.get("night_rises") else "normal"),
        Figure(
            "Measured",
            np.floor(100 * found["measured_h"] / hours + 1e-6),
            "%",
            f"of {say_duration(3600 * hours)}",
        ),
    ]
    return [figure for figure in figures if figure.value is not None]


def _flow_section(result: Result, name: str, found: Totals) -> Section:
    title = f"{found['section'].removesuffix('s').capitalize()} {name}"
    return Section(title, [_flow_chart(result, name), *_hourly(found), *_by_date(result, name, found)])


def _flow_chart(result: Result, name: str) -> TimeChart:
    # A row is the mean of the step that it begins, so the last one needs a point at the end to be drawn.
    times = np.append(epoch(result.series.index), datetime.fromisoformat(result.summary["end"]).timestamp())
    flow, low, high = (
        np.pad(result.series[f"{name}.flow{end}"], (0, 1), "edge") for end in ("", "_low", "_high")
    )
    events = _doubtful(result)
    events = events[events["element"] == name]
    shades = [
        Spells(mark, np.column_stack([epoch(marked["time"]), epoch(marked["until"])]), "caution", weight)
        for mark, weight in (("estimated", 0.4), ("missing", 1.0))
        if len(marked := events[events["event"] == mark])
    ]
    is_exact = np.nanmax(high - low, initial=0) <= 1e-3 * np.nanmax(np.abs(flow), initial=0)
    bands = [] if is_exact else [Band("80 % band", times, low, high, stepped=True)]
    return TimeChart("Mean flow in each step", "l/s", [Line(name, times, flow, "step")], bands, shades=shades)


def _hourly(found: Totals) -> list[Block]:
    if not found["kh"]:
        return []
    kh, low, high = (np.array(found[key], float) for key in ("kh", "kh_low", "kh_high"))
    bars = [Bars("kh", kh, low, high)]
    note = "Each hour's flow over the mean. Whiskers hold the true value four times in five."
    blocks: list[Block] = [
        BarChart("Hourly coefficients", "kh", _HOURS, bars, [Limit("mean", 1)], "hour beginning", note)
    ]
    if found["kh_weekend"]:
        kinds = {"Monday to Friday": found["kh_weekday"], "Weekend": found["kh_weekend"]}
        lines = [Line(label, range(25), [*day, day[-1]], "step") for label, day in kinds.items()]
        blocks.append(XYChart("Weekdays and weekends", "hour of the day", "kh", lines))
    return blocks


def _by_date(result: Result, name: str, found: Totals) -> list[Block]:
    blocks: list[Block] = [
        BarChart(
            title,
            key,
            [label.title() for label in found[key]],
            [Bars(key, list(found[key].values()))],
            [Limit("mean", 1)],
        )
        for key, title in (("kd", "Coefficients by weekday"), ("km", "Monthly coefficients"))
        if found[key]
    ]
    nights = result.details.get(f"{name}.nights")
    if nights is not None and nights["flow"].count() > 2:
        rises = [(date.fromisoformat(rise["date"]), rise["rise_ls"]) for rise in found["night_rises"]]
        note = " ".join(f"It rose by {amount(size, 'l/s')} on {day.day} {day:%b %Y}." for day, size in rises)
        note += f" Each dot is the two hours from {nights.index[0]:%H:%M}."
        line = Line.of("night flow", nights["flow"], "dots", "caution" if rises else "normal")
        blocks.append(TimeChart("Minimum night flow", "l/s", [line], note=note.strip()))
    return blocks


def _levels(result: Result) -> list[TimeChart]:
    site = result.site
    assert site is not None
    start, charts = site.calendar.start.timestamp(), []
    gauges = [series for series, table in result.details.items() if "kept" in table]
    for series in gauges[:_MOST_CHARTED]:
        table, (tank, quantity) = result.details[series], split_name(series)
        lines = [Line("logged", start + table["seconds"], table["kept"])]
        if (faults := result.details.get(f"{series}.left_out")) is not None:
            shown = faults[faults["logged"].between(-0.01, 1.5 * table["kept"].max())]
            lines.append(Line("left out", start + shown["seconds"], shown["logged"], "dots", "caution"))
        pumps = [name for name, pump in site.pumps.items() if tank in (pump.source, pump.sink)]
        runs = [
            bar
            for name in pumps
            if f"{name}.running" in result.tracks
            for bar in run_bars(result, f"{name}.running", name)
        ]
        charts.append(TimeChart(f"{quantity.capitalize()} of {tank}", unit_of(series), lines, runs=runs))
    return charts


def _pump_table(result: Result) -> Table:
    def levels(pump: Totals, end: str) -> str | None:
        unit, found = next(
            ((u, pump[k]) for u, k in (("m", f"{end}_levels_m"), ("%", f"{end}_levels_pct")) if k in pump),
            ("", ()),
        )
        return (
            f"{', '.join(number(level, 2 if unit == 'm' else 0) for level in found)} {unit}"
            if any(found)
            else None
        )

    def real(pump: Totals) -> str | None:
        error = pump["real_flow_error_ls"]
        return None if error is None else f"{number(pump['real_flow_ls'])} ± {number(float(f'{error:.1g}'))}"

    rows = [
        [
            name,
            *map(pump.get, ("known_from", "volume_m3", "runtime_h", "starts", "stated_flow_ls")),
            real(pump),
            pump["drift_pct_a_year"],
            levels(pump, "start"),
            levels(pump, "stop"),
        ]
        for name, pump in totals(result, "pumps").items()
        if "known_from" in pump
    ]
    columns: list[Column | str] = [
        "Pump",
        "Known from",
        Column("Pumped", "m3"),
        Column("Running", "h", 1),
        "Starts",
    ]
    columns += [
        Column("Flow used", "l/s"),
        Column("Real flow", "l/s"),
        Column("Drift", "% a year", 1),
        "Starts at",
        "Stops at",
    ]
    is_rated = any(pump.get("real_flow_ls") for pump in totals(result, "pumps").values())
    return Table(
        "",
        columns,
        rows,
        "The real flow is that of one unit, from how the level bends at its switches." * is_rated,
    )


def _wear(result: Result) -> list[TimeChart]:
    return [
        TimeChart(
            f"Flow of {name} at each switch",
            "l/s",
            [Line.of(name, result.details[f"{name}.rating"]["flow"], "dots")],
            limits=[Limit("used", pump["stated_flow_ls"])],
        )
        for name, pump in totals(result, "pumps").items()
        if pump.get("drift_pct_a_year")
    ]


def _shares(flows: Mapping[str, Totals]) -> Table:
    marks = ("measured", "estimated", "missing")
    rows = [[name, *(each[f"{mark}_h"] for mark in marks)] for name, each in flows.items()]
    note = "A value is estimated where a pump switched between two readings, or where a gap was bridged."
    return Table("", ["Flow", *(Column(mark.capitalize(), "h", 1) for mark in marks)], rows, note)


def _doubtful(result: Result) -> pd.DataFrame:
    """The events, but for the ordinary switches between readings."""
    assert result.events is not None
    return result.events[~result.events["detail"].str.contains("between two readings|further apart")]


def _doubts(result: Result) -> Table:
    events = _doubtful(result)
    lasting = (events["until"] - events["time"]).dt.total_seconds()
    shown = events.assign(lasting=lasting).nlargest(_MOST_EVENTS, "lasting").sort_index()
    rows = [
        [short_moment(time), say_duration(seconds) if seconds else None, *words]
        for time, seconds, *words in shown[["time", "lasting", "element", "event", "detail"]].to_numpy()
    ]
    note = (
        f"The {len(rows)} longest of {len(events):,}. " * (len(events) > len(rows)) + "All are in events.csv."
    )
    return Table("Where and why", ["From", "For", "Element", "What", "Detail"], rows, note)


def _fitted(result: Result) -> list[Working]:
    text = result.files.get("fitted.yaml")
    if not isinstance(text, str) or text.count("\n") > _MOST_LINES:
        return []
    # The path of the site file means nothing to whoever is sent the report.
    return [
        Working(
            "From fitted.yaml",
            "\n".join(line for line in text.splitlines() if not line.startswith(("#", "extends"))),
        )
    ]

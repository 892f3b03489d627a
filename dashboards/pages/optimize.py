"""The page of the cheapest schedule: the saving, the run sheet, and the levels to set instead."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import TYPE_CHECKING, Any

from nivogram.dashboards.blocks import (
    Block,
    Column,
    Figure,
    Page,
    Section,
    Table,
    Text,
    TimeChart,
    Tone,
    Value,
)
from nivogram.dashboards.catalogue import Panel, series_of
from nivogram.dashboards.courses import chart, line
from nivogram.dashboards.pages import run
from nivogram.dashboards.panels.storage import tank_panel
from nivogram.dashboards.totals import summed
from nivogram.dashboards.wording import amount, money, number
from nivogram.model.errors import listed

if TYPE_CHECKING:
    from nivogram.model.result import Result

_MOST_TANKS = 8
_NBSP = "\N{NO-BREAK SPACE}"


def page(result: Result) -> Page:
    sheet = _run_sheet(result)
    sections = [
        Section("Schedule", [*_charts(result), *_method(result)]),
        Section("Run sheet" if result.complete else "The nearest schedule: not to be run", [sheet]),
        Section("Against the present controls", _comparison(result)),
        Section("Levels instead of a schedule", list(_levels(result))),
        *run.sections(result),
    ]
    tone: Tone = "normal" if result.complete else "alarm"
    return Page(_answer(result), _figures(result), sections, [sheet] * result.complete, "Pump schedule", tone)


def _answer(result: Result) -> str:
    if not result.complete:
        return result.warnings[0]
    summary, saving = result.summary, result.summary["saving"]
    is_money = summary["search"]["objective"] == "cost"
    words = f"The schedule {'costs' if is_money else 'takes'} {_sum(result, _objective(summary, is_money))}"
    if not saving or saving["pct"] is None:
        return f"{words}, and keeps every limit."
    return f"{words} and keeps every limit. It {_saves(result, saving)}."


def _objective(summary: Mapping[str, Any], is_money: bool) -> float:
    return float(summary["cost" if is_money else "energy_kwh"] or 0.0)


def _unit(result: Result) -> str:
    return str(result.summary["currency"]) if result.summary["search"]["objective"] == "cost" else "kWh"


def _sum(result: Result, value: float) -> str:
    return amount(money(value), _unit(result))


def _saves(result: Result, saving: Mapping[str, Any]) -> str:
    size = f"{_sum(result, abs(saving['amount']))} ({abs(saving['pct'] or 0):.1f}{_NBSP}%)"
    if saving["amount"] >= 0:
        return f"saves {size} against the present controls"
    return f"needs {size} more than the present controls"


def _figures(result: Result) -> list[Figure]:
    if not result.complete:
        return run.figures(result)
    summary, saving, search = result.summary, result.summary["saving"], result.summary["search"]
    before, is_money = summary["baseline"], search["objective"] == "cost"
    starts_before = sum(pump["starts"] for pump in before["pumps"].values())
    figures = [
        Figure("Energy", summary["energy_kwh"], "kWh", f"now {number(before['energy_kwh'])}"),
        Figure("Pump starts", summed(result, "pumps", "starts"), note=f"now {starts_before:,}"),
    ]
    if saving:
        figures.insert(0, Figure("Saving", money(saving["amount"]), _unit(result), "for equal stored water"))
    if is_money:
        now = f"now {money(_objective(before, is_money))}"
        figures.insert(0, Figure("Cost", money(_objective(summary, is_money)), _unit(result), now))
    if search["gap_pct"] is not None:
        figures.append(Figure("Gap to the optimum", number(search["gap_pct"], 2), "%", "at most, proven"))
    return figures


def _charts(result: Result) -> Iterator[TimeChart]:
    """The runs, and each tank's level beside that under the present controls."""
    assert result.site is not None
    yield chart(
        Panel("Pump runs", {}, runs=series_of(result.site.pumps, "running"), over_tariff=True), result
    )
    tracks = {
        name.removeprefix("baseline/"): each for name, each in result.tracks.items() if "baseline/" in name
    }
    present = replace(result, summary=result.summary["baseline"], tracks=tracks)
    for name in list(result.site.tanks)[:_MOST_TANKS]:
        panel = tank_panel(result.site, name)
        series = next(iter(panel.series))
        lines = [
            line(result, series, "schedule"),
            replace(line(present, series, "present controls"), stroke="dashed"),
        ]
        yield replace(chart(replace(panel, runs={}, over_tariff=True), result), lines=lines)


def _method(result: Result) -> Iterator[Text]:
    search = result.summary["search"]
    if search["bound"] is not None:
        yield Text(f"No schedule that keeps the limits can come below {_sum(result, search['bound'])}.")
    elif result.complete:
        tried = f"{search['schedules_tried']:,} or more simulated in {search['seconds']:.0f}{_NBSP}s"
        yield Text(f"This is the best schedule of {tried}. A longer search may find a cheaper one.")
    if others := search["left_alone"]:
        yield Text(f"Not scheduled: {listed(f'{name}, since {why}' for name, why in others.items())}.")


def _run_sheet(result: Result) -> Table:
    """Every run of the scheduled pumps, in the order of their starts."""
    assert result.site is not None
    table, pumps = result.files["schedule.csv"], result.site.pumps
    assert not isinstance(table, str)
    runs = table[table["pump"].isin(result.summary["search"]["scheduled"])]
    start, end = (datetime.fromisoformat(result.summary[key]) for key in ("start", "end"))
    clock = "%H:%M %Z" if start.utcoffset() != end.utcoffset() else "%H:%M"

    def when(time: datetime) -> str:
        return f"{time:%a} {time.day} {time:%b} {time:{clock}}".replace(" ", _NBSP)

    rows: list[list[Value]] = [
        [
            when(begins),
            when(ends),
            pump,
            str(unit) if pumps[pump].count > 1 else None,
            _hours((ends - begins).total_seconds()),
        ]
        for pump, unit, begins, ends in zip(
            *(runs[key] for key in ("pump", "unit", "start", "stop")), strict=True
        )
    ]
    note = f"Times are in {result.site.timezone}. Outside these runs, the scheduled pumps are off."
    return Table("", ["Start", "Stop", "Pump", "Unit", "Runs for"], rows, note)


def _hours(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return (f"{hours} h {minutes:02} min" if hours else f"{minutes} min").replace(" ", _NBSP)


def _comparison(result: Result) -> list[Block]:
    summary, saving = result.summary, result.summary["saving"]
    rows: list[list[Value]] = []
    for label, each in (("Present controls", summary["baseline"]), ("Schedule", summary)):
        starts = sum(pump["starts"] for pump in each["pumps"].values())
        rows.append(
            [label, each["cost"], each["energy_kwh"], each["peak_kw"], starts, each["water"]["stored_m3"]]
        )
    heads = Column("Cost", summary["currency"], 2), Column("Energy", "kWh", 0), Column("Peak", "kW")
    note = ""
    if saving and round(saving["stored_water"], 2):
        side = "better" if saving["stored_water"] > 0 else "worse"
        worth = f"{_sum(result, abs(saving['stored_water']))} {side}"
        note = f"The saving allows for the tanks ending {worth} off, at the mean price now paid."
    table = Table("", ["", *heads, "Starts", Column("Added to the tanks", "m3", 0)], rows, note)
    return [
        table,
        *(Text(f"Under the present controls: {each}") for each in summary["baseline"]["warnings"][:4]),
    ]


def _levels(result: Result) -> Iterator[Block]:
    if not (levels := result.summary["levels"]):
        return
    words = f"With these level switches alone, pumping comes to {_sum(result, levels['cost'])}."
    if levels["saving"]:
        words += f" For equal stored water, that {_saves(result, levels['saving'])}."
    yield Text(words)
    rows: list[list[Value]] = []
    for name, pump in levels["changes"]["pumps"].items():
        control = pump["control"]
        usual = {end: control[end] for end in ("start", "stop")}
        rest = (
            {}
            if usual in control["bands"].values()
            else {"other hours" if control["bands"] else "all hours": usual}
        )
        for band, marks in (control["bands"] | rest).items():
            hours = ", ".join(levels["hours"].get(band, ()))
            label = f"{band}, {hours}" if hours else band
            rows.append([name, control["tank"], label, ", ".join(marks["start"]), ", ".join(marks["stop"])])
    note = "A group has one level for each unit, in the order in which they join."
    yield Table(
        "",
        ["Pump", "Tank", "Band", "Start at", "Stop at"],
        rows,
        note * any("," in str(row[3]) for row in rows),
    )

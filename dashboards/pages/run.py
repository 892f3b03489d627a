"""The page of a simulation, whose parts the pages of other studies use too."""

from __future__ import annotations

from datetime import datetime
from typing import TYPE_CHECKING

from nivogram.dashboards.blocks import Figure, Page, Section, Table, Text, Tone
from nivogram.dashboards.catalogue import Finding, subjects
from nivogram.dashboards.courses import chart
from nivogram.dashboards.diagram import site_diagram
from nivogram.dashboards.totals import TRACE_M3
from nivogram.dashboards.wording import amount, count, number, short_moment
from nivogram.model.calendar import say_duration

if TYPE_CHECKING:
    from nivogram.model.result import Result

_GRAVITY: tuple[Tone, ...] = ("alarm", "caution", "normal")
_MOST_FINDINGS = 3
_MOST_FIGURES = 6
_MOST_EVENTS = 200


def page(result: Result) -> Page:
    said = answer(result)
    return Page(said.text, figures(result), sections(result), brief(result), "Simulation", said.tone)


def answer(result: Result) -> Finding:
    """What a run comes to, the gravest first."""
    if not result.complete:
        start, end = (datetime.fromisoformat(result.summary[key]) for key in ("start", "end"))
        after = say_duration((end - start).total_seconds())
        return Finding(f"The run halted after {after}. The figures cover only the time before that.", "alarm")
    found = [finding for subject in subjects() for finding in subject.findings(result)]
    found = sorted(found, key=lambda finding: _GRAVITY.index(finding.tone))[:_MOST_FINDINGS]
    words = " ".join(finding.text for finding in found) or "The run reached its end."
    if found and found[0].tone != "normal":
        return Finding(words, found[0].tone)
    if warnings := len(result.warnings):
        return Finding(
            f"{words} There {'is' if warnings == 1 else 'are'} {count(warnings, 'warning')}.", "caution"
        )
    return Finding(words)


def figures(result: Result) -> list[Figure]:
    """The key figures of a run, the gravest first."""
    found = [each for subject in subjects() for each in subject.figures(result) if each.value is not None]
    return sorted(found, key=lambda figure: _GRAVITY.index(figure.tone))[:_MOST_FIGURES]


def sections(result: Result) -> list[Section]:
    """A section for each subject that the site has, then its diagram and its events."""
    site = result.site
    by_subject = [
        Section(each.title, [*(chart(panel, result) for panel in each.panels(site)), *each.blocks(result)])
        for each in subjects()
        if site
    ]
    return [*by_subject, Section("The site", [site_diagram(result), *_balance(result)]), _events(result)]


def brief(result: Result) -> list[Table]:
    """The tables of a run for the terminal."""
    return [table for subject in subjects() for table in subject.brief(result)]


def _balance(result: Result) -> list[Text]:
    if (error := result.summary.get("balance_error_m3")) is None:
        return []
    moved = max(map(abs, result.summary.get("water", {}).values()), default=0.0)
    share = (
        f", or {number(100 * abs(error) / moved, 3)} % of the water moved"
        if moved and abs(error) > 1e-5 * moved
        else ""
    )
    within = "a litre" if abs(error) < TRACE_M3 else amount(abs(error), "m3") + share
    return [Text(f"What comes in, goes out and is stored balances to within {within}.")]


def _events(result: Result) -> Section:
    """What happened, but for the pumps' ordinary switching, which the run bars show."""
    if result.events is None or result.events.empty:
        return Section("Events", [])
    events = result.events[~result.events["event"].isin(["start", "stop"])]
    first = events[["time", "element", "event", "detail"]].head(_MOST_EVENTS).itertuples(index=False)
    rows = [
        [short_moment(time), *(word if isinstance(word, str) and word else None for word in words)]
        for time, *words in first
    ]
    note = f"The first {len(rows)} of {len(events):,}. " * (len(events) > len(rows))
    note += "Every event is in events.csv, with the starts and stops of pumps."
    return Section("Events", [Table("", ["Time", "Element", "Event", "Detail"], rows, note)])

"""The views that keep themselves fresh: overview, trends, alarms and data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta

from nivogram.dashboards.blocks import Column, Figure, Flagged, Line, Table, TimeChart, Value
from nivogram.dashboards.catalogue import Finding, subjects
from nivogram.dashboards.pages import run
from nivogram.dashboards.panels import demand, storage
from nivogram.dashboards.wording import amount, money, number
from nivogram.model.calendar import say_duration
from nivogram.model.result import Result
from nivogram.service.answers import Health, Today
from nivogram.service.twin import Twin
from nivogram.web.fragments import clock, render
from nivogram.web.live_charts import Window
from nivogram.web.mimic import mimic, tone_of

SPANS = {"day": 1, "week": 7, "month": 31, "year": 366}
_MOST_RUNS = 5
_MOST_SCORED = 4


def strip(twin: Twin) -> str:
    """What is in sight in every view: the time, the age of the data and the alarms."""
    latest, alarms = twin.latest().values(), twin.alarms.active()
    return render(
        "strip.html",
        now=twin.now(),
        age=min((each.age_s for each in latest), default=None),
        stale=sum(each.stale for each in latest),
        problems=twin.health().problems,
        alarms=alarms,
        unseen=[alarm for alarm in alarms if not alarm.acknowledged],
        tone_of=tone_of,
    )


def overview(twin: Twin) -> str:
    now, alarms, outlook, latest = twin.now(), twin.alarms.active(), twin.outlook, twin.latest()
    window, today = Window(twin, now, timedelta(days=1)), twin.today()
    panels = storage.panels(twin.site) or [panel for each in subjects() for panel in each.panels(twin.site)]
    if len(panels) == 1:  # there is room for what drives the level
        panels += demand.panels(twin.site)[:2]
    return render(
        "overview.html",
        now=now,
        alarms=alarms,
        tone_of=tone_of,
        is_blind=all(each.stale for each in latest.values()),
        mimic=mimic(twin.site, latest, outlook, alarms, now),
        charts=[chart for panel in panels if (chart := window.chart(panel))],
        today=today,
        figures=_today(today) if today else [],
        outlook=_outlook(twin, now),
        warnings=outlook.warnings if outlook else [],
        advice=twin.schedule and _advice(twin.schedule),
        runs=twin.schedule and _next_runs(twin.schedule, now),
    )


def trends(twin: Twin, subject: str, span: str) -> str:
    known = set(twin.names()).union(twin.names("backcalculated"), twin.names("forecast"))
    panels = {
        each.title: found
        for each in subjects()
        if (found := [p for p in each.panels(twin.site) if known.intersection(p.series or p.runs)])
    }
    subject = subject if subject in panels else next(iter(panels), "")
    span = span if span in SPANS else "week"
    window = Window(twin, twin.now(), timedelta(days=SPANS[span]))
    charts = [chart for panel in panels.get(subject, ()) if (chart := window.chart(panel))]
    return render(
        "trends.html", subjects=list(panels), subject=subject, spans=SPANS, span=span, charts=charts
    )


def alarms(twin: Twin) -> str:
    now = twin.now()
    rows: list[list[Value | Flagged]] = [
        [_when(each.raised, now), each.severity, each.message, _when(each.acknowledged, now), cleared]
        for each in twin.alarms.history()
        if (cleared := _when(each.cleared, now))
    ]
    history = Table("", ["Raised", "Severity", "Alarm", "Acknowledged", "Cleared"], rows)
    return render("alarms.html", now=now, alarms=twin.alarms.active(), tone_of=tone_of, history=history)


def data(twin: Twin) -> str:
    now, health = twin.now(), twin.health()
    readings: list[list[Value | Flagged]] = [
        [name, amount(each.value, each.unit), clock(each.time, now), _aged(each.age_s, each.stale)]
        for name, each in sorted(twin.latest().items(), key=lambda item: not item[1].stale)
    ]
    cards = [Table("Latest readings", ["Series", "Value", "Time", "Age"], readings), *_service(health, now)]
    return render("data.html", problems=health.problems, blocks=[*cards, *_forecasts(twin, now)])


def _today(today: Today) -> list[Figure]:
    hours = [pump.runtime_h for pump in today.pumps.values() if pump.runtime_h is not None]
    return [
        Figure("Energy", today.energy_kwh, "kWh"),
        Figure("Cost", None if today.cost is None else money(today.cost), today.currency),
        Figure("Pumping", number(sum(hours), 1) if hours else None, "h"),
    ]


def _outlook(twin: Twin, now: datetime) -> tuple[str, Finding]:
    """A heading, and what the forecast comes to or why there is none."""
    if (outlook := twin.outlook) is None:
        reasons = (job.error or job.waiting for job in twin.health().jobs.values())
        return "No forecast", Finding(next(filter(None, reasons), "The first one is being made."))
    start, end = (datetime.fromisoformat(outlook.summary[key]) for key in ("start", "end"))
    # Its warnings are listed below it.
    said = run.answer(replace(outlook, summary=outlook.summary | {"warnings": []}))
    if (age := now.timestamp() - start.timestamp()) > 3 * twin.site.live.every + 1800:
        return "Old forecast", Finding(f"Made from readings {say_duration(age)} old. {said.text}", "caution")
    return f"Next {say_duration((end - start).total_seconds())}", said


def _advice(schedule: Result) -> Finding:
    if not schedule.complete:
        return Finding(schedule.warnings[0], "caution")
    summary, saving = schedule.summary, schedule.summary["saving"]
    if not saving or (saving["pct"] or 0) < 0.5:
        return Finding("It keeps every limit, but saves nothing against the present controls.")
    unit = summary["currency"] if summary["search"]["objective"] == "cost" else "kWh"
    saved = f"{amount(money(saving['amount']), unit)} ({saving['pct']:.0f} %)"
    return Finding(f"It would save {saved} against the present controls.")


def _next_runs(schedule: Result, now: datetime) -> Table | None:
    runs = schedule.files["schedule.csv"]
    if not schedule.complete or isinstance(runs, str):
        return None
    coming, has_units = runs[runs["stop"] > now].head(_MOST_RUNS), runs["unit"].max() > 1
    rows = [
        [
            pump,
            str(unit) if has_units else None,
            "now" if start <= now else f"{start:%a %H:%M}",
            f"{stop:%a %H:%M}",
        ]
        for pump, unit, start, stop in coming[["pump", "unit", "start", "stop"]].itertuples(index=False)
    ]
    return Table("", ["Pump", "Unit", "Start", "Stop"], rows)


def _service(health: Health, now: datetime) -> Iterator[Table]:
    sources: list[list[Value | Flagged]] = [
        [each.name, "connected" if each.connected else Flagged("not connected", "caution"), each.samples]
        for each in health.sources
    ]
    yield Table("Sources", ["Source", "State", "Readings"], sources)
    jobs: list[list[Value | Flagged]] = [
        [
            name,
            Flagged("failed") if job.error else job.waiting or "done",
            _when(job.last_run, now),
            job.seconds,
        ]
        for name, job in health.jobs.items()
    ]
    yield Table("Jobs", ["Job", "Last run", "At", Column("Took", "s", 1)], jobs)
    if outbox := health.outbox:
        heads = ["Values sent", "Series-days waiting", "Lines refused"]
        yield Table("InfluxDB", heads, [[outbox.sent, outbox.pending, outbox.refused]])


def _forecasts(twin: Twin, now: datetime) -> Iterator[Table | TimeChart]:
    """How good the past forecasts were, and those of the longest lead beside what came."""
    scores, week = twin.scores(), (now - timedelta(days=7), now)
    rows: list[list[Value]] = [
        [
            *(each.series, each.lead_h, each.forecasts),
            *(amount(error, each.unit) for error in (each.mean_error, each.bias)),
            None if each.within_band is None else 100 * each.within_band,
        ]
        for each in scores
    ]
    heads = (
        "Series",
        Column("Made ahead", "h"),
        "Forecasts",
        "Mean error",
        "Bias",
        Column("In the range", "%", 0),
    )
    yield Table(
        "How good the forecasts were", heads, rows, "The range is meant to hold 80 % of the outcomes."
    )
    longest = {each.series: each for each in sorted(scores, key=lambda score: score.lead_h)}
    for name, score in list(longest.items())[:_MOST_SCORED]:
        came = twin.series(name, *week, origin="measured" if name in twin.names() else "backcalculated")
        said = twin.series(name, *week, origin="forecast", scenario=score.scenario)
        if len(came) and len(said):
            lines = [Line.of("what came", came["value"]), Line.of("forecast", said["value"], "dashed")]
            yield TimeChart(f"{name}, as forecast {score.lead_h} h before", score.unit, lines)


def _aged(seconds: float, is_stale: bool) -> Value | Flagged:
    age = say_duration(max(seconds, 0))
    return Flagged(f"{age}, stale", "caution") if is_stale else age


def _when(moment: datetime | None, now: datetime) -> str | None:
    return clock(moment.astimezone(now.tzinfo), now) if moment else None

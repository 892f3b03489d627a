"""Solves a log: every unknown flow, and the known ones with their switches timed."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from nivogram.ingest.cleaning import Indices
from nivogram.model import progress
from nivogram.model.calendar import DAY, HOUR
from nivogram.model.errors import InputError
from nivogram.model.track import Floats, Track
from nivogram.studies.backcalc import sampling
from nivogram.studies.backcalc.courses import Course, Sampling
from nivogram.studies.backcalc.estimate import Estimate, estimate, false_readings, step_edges
from nivogram.studies.backcalc.known import course_of
from nivogram.studies.backcalc.ledger import Ledger, ledger_of
from nivogram.studies.backcalc.rating import Rating, rating_of
from nivogram.studies.backcalc.record import Record
from nivogram.studies.backcalc.zones import Balance, Leg, balances, checks, is_unknown

MAX_ROWS = 10_000_000


@dataclass(frozen=True, eq=False)
class Analysis:
    record: Record
    #: The edges of the rows. The first may lie before the log begins.
    rows: Floats
    estimates: list[Estimate] = field(default_factory=list)
    #: The known flows as the ledgers hold them, and with their switches timed.
    stated: dict[str, Course] = field(default_factory=dict)
    courses: dict[str, Course] = field(default_factory=dict)
    #: What the logged flows turned out to be, where no tag said.
    samplings: dict[str, Sampling] = field(default_factory=dict)
    #: The pumps whose flow nobody gave, and which the bends of the level told.
    rated: dict[str, Rating] = field(default_factory=dict)


def analyse(record: Record, *, by_zone: bool = False) -> Analysis:
    site = record.site
    if site.duration / site.step > MAX_ROWS:
        raise site.error(f"gives more than the limit of {MAX_ROWS:,} rows. Lengthen it.", "step")
    try:
        found, rated = balances(record, by_zone=by_zone), {}
    except InputError:
        if not (rated := _rated(record)):
            raise
        found = balances(record, rated)
    analysis = _solved(record, found, rated, {})
    follows_demand = any(estimate.balance.places - set(site.tanks) for estimate in analysis.estimates)
    if follows_demand and any(_is_by_curve(record, name) for name in analysis.courses):
        # What a pump on its curve delivers depends a little on the demand that was just found.
        analysis = _solved(record, found, rated, {each.name: each.track for each in analysis.estimates})
    return analysis


def with_all_switches_timed(analysis: Analysis) -> Analysis:
    """Where no flow is unknown, the levels still tell when between two readings each pump switched."""
    record, timed = analysis.record, dict[str, Course]()
    for balance in checks(record, [found.balance for found in analysis.estimates]):
        stated = analysis.stated
        stated.update(
            {leg.name: course_of(record, leg, {}) for leg in balance.known if leg.name not in stated}
        )
        ledger = _with_samplings(analysis, balance)
        own = {leg.name: stated[leg.name] for leg in balance.known}
        timed = own | _timed(ledger, *_evened(ledger), own) | timed
    return replace(analysis, courses=timed | analysis.courses)


def _evened(ledger: Ledger) -> tuple[Indices, Floats]:
    """The intervals with a switch, and the volumes that make them leave over what the quiet ones do.

    That remainder is a fault of the model, which a switch must not hide. Its scatter is the levels' noise.
    """
    spans, left, variance = np.diff(ledger.times), np.diff(ledger.passed), ledger.variance
    quiet, switched = variance == 0, np.flatnonzero((variance > 0) & (variance < np.inf))
    if not quiet.any():
        return switched, -left[switched]
    excess = left - spans * left[quiet].sum() / spans[quiet].sum()
    trust = variance[switched] / (variance[switched] + np.mean(excess[quiet] ** 2))
    return switched, -trust * excess[switched]


def _is_by_curve(record: Record, name: str) -> bool:
    pump = record.site.pumps.get(name)
    return bool(pump and pump.curve) and f"{name}.flow" not in record.raw


def _solved(
    record: Record, found: list[Balance], rated: dict[str, Rating], flows: dict[str, Track]
) -> Analysis:
    calendar = record.calendar
    analysis = Analysis(record, step_edges(calendar, record.site.step), rated=rated)
    edges = np.union1d(analysis.rows.clip(0).round(6), calendar.clock(range(0, DAY, HOUR)).times.round(6))
    edges = np.append(edges[edges < calendar.duration - 1e-3], calendar.duration)
    courses, timed = analysis.stated, dict[str, Course]()
    for done, balance in enumerate(found):
        progress.report("Back-calculating", done / len(found))
        for leg in balance.known:
            if leg.name not in courses:
                course = course_of(record, leg, flows)
                is_rated = leg.name in rated
                courses[leg.name] = (
                    replace(course, each=course.each.scaled(rated[leg.name].flow)) if is_rated else course
                )
        ledger = _with_samplings(analysis, balance)
        flow = estimate(record, balance, courses, ledger, edges)
        if record.site.backcalc.clean and len(spikes := false_readings(flow)):
            record.take_out(balance.tanks[0], spikes)
            flow = estimate(record, balance, courses, ledger_of(record, balance, courses), edges)
        analysis.estimates.append(flow)
        corrections = flow.blocks.corrections(flow.weighed.flows, flow.ledger.times)
        timed = _timed(flow.ledger, *corrections, courses) | timed
    analysis.courses.update(courses | timed)
    return analysis


def _with_samplings(analysis: Analysis, balance: Balance) -> Ledger:
    """The ledger, once it is settled how each of its logged flows is to be read."""
    record, courses = analysis.record, analysis.stated
    ledger = ledger_of(record, balance, courses)
    open_legs = [
        leg for leg in balance.known if courses[leg.name].may_be_means and leg.name not in analysis.samplings
    ]
    # One flow's wrong reading can hide another's, so those still taken as snapshots get a second look.
    for leg in open_legs * min(len(open_legs), 2):
        if analysis.samplings.get(leg.name, "snapshot") == "snapshot":
            weight = balance.sign * leg.into(balance.places)
            found = analysis.samplings[leg.name] = sampling.detect(courses[leg.name], weight, ledger)
            if found != "snapshot":
                courses[leg.name] = sampling.read_as(courses[leg.name], found)
                ledger = ledger_of(record, balance, courses)
    return ledger


def _timed(
    ledger: Ledger, intervals: Indices, added: Floats, courses: dict[str, Course]
) -> dict[str, Course]:
    """The known flows, with their guessed switches moved so that those intervals gain those volumes."""
    timed = {}
    for guesses in ledger.guesses if len(intervals) else ():
        changes, at = courses[guesses.name].changes, guesses.intervals
        assert changes is not None
        slack = np.minimum(ledger.less[at], ledger.more[at])
        used = np.divide(
            added[np.searchsorted(intervals, at).clip(max=len(added) - 1)],
            slack,
            out=np.zeros(len(at)),
            where=slack > 0,
        ).clip(-1, 1)
        shares = changes.shares.copy()
        shares[guesses.changes] = 0.5 - used * np.sign(guesses.gains) / 2
        timed[guesses.name] = courses[guesses.name].with_shares(shares)
    return timed


def _rated(record: Record) -> dict[str, Rating]:
    """The flows of the pumps that have none given, but whose logged switches bend a level often enough."""
    pumps = [Leg("pumps", name, pump.source, pump.sink) for name, pump in record.site.pumps.items()]
    names = [leg.name for leg in pumps if is_unknown(record, leg) and f"{leg.name}.running" in record.raw]
    rated = {}
    for balance in balances(record, names) if names else ():
        courses = {leg.name: course_of(record, leg, {}) for leg in balance.known}
        idle = {
            name: replace(course, each=course.each.scaled(1e-12)) if name in names else course
            for name, course in courses.items()
        }
        ledger = ledger_of(record, balance, idle)
        for name in set(names) & set(courses):
            rating = rating_of(balance, ledger, courses, name, counted=0.0)
            if rating:
                rated[name] = rating
    return rated if len(rated) == len(names) else {}

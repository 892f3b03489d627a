"""The study: prepare, search, simulate in full, and report."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from nivogram.model.calendar import DAY, say_duration
from nivogram.model.errors import InputError, listed
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.model.track import Floats
from nivogram.sim.engine import simulate
from nivogram.sim.epanet.layout import DEFAULT_STEP
from nivogram.sim.epanet.rehearsal import switched_valves
from nivogram.studies.loading import SiteLike, load
from nivogram.studies.optimize.problem.brief import MINUTE, make_brief
from nivogram.studies.optimize.problem.judging import Judge, Problem, Trial, assess
from nivogram.studies.optimize.problem.pump_choice import left_alone
from nivogram.studies.optimize.problem.simulation import Course, course_of
from nivogram.studies.optimize.problem.stored_water import stored_value, water_values
from nivogram.studies.optimize.report.breaches import Breach, allowances, breaches
from nivogram.studies.optimize.report.schedule_table import as_schedule, schedule_table
from nivogram.studies.optimize.search.annealing import search_together
from nivogram.studies.optimize.search.preparation import judge_for
from nivogram.studies.optimize.search.proven import Proof, solve_exactly
from nivogram.studies.optimize.search.setpoints import Advice, best_setpoints
from nivogram.studies.run import parse_duration
from nivogram.studies.schedules import as_plan
from nivogram.studies.workers import cores

LONGEST = 31 * DAY
#: The share of the time that goes to start and stop levels, at most.
_FOR_LEVELS = 0.1
#: The seconds for each day of a balance site, whose schedule is itself found in seconds.
_QUICK_LEVELS = 1.5


@dataclass(frozen=True, eq=False)
class _Checked:
    """A schedule that has been simulated in full."""

    table: pd.DataFrame
    run: Result
    trial: Trial
    breaches: list[Breach]


def optimize(
    site: SiteLike,
    *,
    max_starts: int | None = None,
    time_limit: str | float = "60 s",
    pumps: Iterable[str] | str | None = None,
    levels: bool = True,
    workers: int | None = None,
) -> Result:
    """Find the cheapest pump schedule that keeps the site's limits, and simulate it in full.

    `max_starts` is for each unit and day, and replaces the pumps' own. `time_limit` is such as "30 s", or a
    number of seconds. `pumps` names those to schedule, and `levels` says whether to look for the best start
    and stop levels too. A network is searched by `workers` processes, by default one a core.

    The result is incomplete if no schedule keeps every limit; its first warning then says which, and when.
    """
    began = time.monotonic()
    seconds = _seconds(time_limit)
    site = _checked(load(site), max_starts, workers)
    baseline = simulate(site)
    others = left_alone(site, baseline, [pumps] if isinstance(pumps, str) else pumps)
    brief = make_brief(_finely_solved(site), baseline, others, max_starts)
    # What follows the search: a full run, at steps that may be shorter than the baseline's.
    deadline = began + seconds - min(4 * (time.monotonic() - began) + 0.1, seconds / 2)
    with judge_for(brief, brief.timetable(baseline.tracks), deadline) as judge:
        problem, present = judge.problem, course_of(brief, baseline)
        values = water_values(problem, present)
        until = time.monotonic() + _FOR_LEVELS * judge.seconds_left
        if problem.model.is_exact:
            until = min(until, time.monotonic() + _QUICK_LEVELS * max(site.duration / DAY, 1))
        advise = partial(best_setpoints, problem, values, until) if levels else lambda: None
        if problem.model.is_exact:
            with ThreadPoolExecutor(1) as meanwhile:  # HiGHS leaves the interpreter free while it works
                advising = meanwhile.submit(advise)
                proof, advice = solve_exactly(judge), advising.result()
        else:
            proof, advice = None, advise()
            search_together(judge, workers or cores())
    checked = _simulate_best(judge, began + seconds)
    found = {
        "objective": "cost" if brief.has_tariff else "energy",
        "scheduled": [group.name for group in brief.groups],
        "left_alone": others,
        **_proven(proof, checked),
        "schedules_tried": judge.tried,
        "seconds": time.monotonic() - began,
    }
    summary = {
        **checked.run.summary,
        "complete": checked.run.complete and not checked.breaches,
        "warnings": [*_warnings(problem, checked, proof, site, seconds), *checked.run.warnings],
        "search": found,
        **_comparison(problem, values, present, checked, advice, baseline.complete),
        "baseline": baseline.summary,
    }
    files, details = {"schedule.csv": checked.table}, {**checked.run.details, "baseline": baseline.series}
    tracks = {**checked.run.tracks, **{f"baseline/{name}": each for name, each in baseline.tracks.items()}}
    return replace(checked.run, kind="optimize", summary=summary, tracks=tracks, details=details, files=files)


def _seconds(time_limit: str | float) -> float:
    is_number = not isinstance(time_limit, str) or time_limit.strip().replace(".", "", 1).isdecimal()
    seconds = float(time_limit) if is_number else parse_duration(str(time_limit), "--time-limit")
    if not 0 < seconds < math.inf:
        raise InputError(f'--time-limit is {time_limit}. Give a time above zero, such as "30 s".')
    return seconds


def _checked(site: Site, max_starts: int | None, workers: int | None) -> Site:
    for option, number in (("--max-starts", max_starts), ("--workers", workers)):
        if number is not None and number < 1:
            raise InputError(f"{option} is {number}. Give 1 or more.")
    if not 2 * MINUTE <= site.duration <= LONGEST:
        what = f"is {say_duration(site.duration)}, but a schedule spans 2 min to {LONGEST // DAY} days."
        raise site.error(f'{what} Give another, as with --set duration="24 h".', "duration")
    if not site.tanks:
        raise site.error(
            "there is no tank, so pumping cannot be moved to other hours. Add one under `tanks`."
        )
    return site


def _finely_solved(site: Site) -> Site:
    """A schedule must not profit from the error of long steps. The engine sees to that for a network file."""
    if site.network or (site.hydraulics.step or 0) <= DEFAULT_STEP:
        return site
    return site.model_copy(update={"hydraulics": site.hydraulics.model_copy(update={"step": DEFAULT_STEP})})


def _simulate_best(judge: Judge, deadline: float) -> _Checked:
    """The best of the shortlist that the engine finds sound, or else the nearest to that."""
    problem, done = judge.problem, []
    brief, site = problem.brief, problem.brief.site
    for candidate in judge.shortlist:
        table = schedule_table(brief, candidate)
        run = simulate(site, plan=as_plan(as_schedule(table), site, site.duration))
        trial = assess(problem, candidate.timetable, course_of(brief, run))
        done.append(_Checked(table, run, trial, breaches(problem, trial, run)))
        if not done[-1].breaches or candidate.penalty or time.monotonic() > deadline + 1:
            break
    return min(done, key=lambda each: (bool(each.breaches), each.trial.merit))


def _proven(proof: Proof | None, checked: _Checked) -> dict[str, float | None]:
    if proof is None or checked.breaches or not math.isfinite(proof.bound):
        return {"bound": None, "gap_pct": None}
    return {"bound": proof.bound, "gap_pct": 100 * proof.gap(checked.trial.cost)}


def _warnings(
    problem: Problem, checked: _Checked, proof: Proof | None, site: Site, seconds: float
) -> list[str]:
    warnings = []
    if checked.breaches:
        lead = f"No schedule that keeps every limit was found within {say_duration(seconds)}."
        if proof and proof.bound == math.inf:
            lead = "No schedule can keep every limit."
        first, *more = (breach.what for breach in checked.breaches)
        warnings += [f"{lead} In the nearest: {first}", *more]
    if not problem.brief.has_tariff:
        warnings.append(
            "There is no price of electricity, so the schedule is for least energy. Add a tariff."
        )
    if not site.hydraulics.keep_valve_controls and (valves := switched_valves(site)):
        fix = "Set hydraulics.keep_valve_controls to keep them."
        warnings.append(f"The schedule does without the controls of {listed(valves)}, which act now. {fix}")
    if problem.brief.site is not site:
        warnings.append(
            "The schedule is solved every 5 min. Set hydraulics.step to that, for a run to agree."
        )
    return [*warnings, *allowances(problem)]


def _comparison(
    problem: Problem,
    values: Floats,
    present: Course,
    checked: _Checked,
    advice: Advice | None,
    is_whole: bool,
) -> dict[str, Any]:
    """The savings against the present controls, in money or, without a tariff, in kWh."""
    before, its_water = problem.brief.cost(present.energy), stored_value(values, present, problem)

    def saving(cost: float, water: float) -> dict[str, float | None] | None:
        like_for_like = before + water - its_water
        share = 100 * (like_for_like - cost) / abs(like_for_like) if like_for_like else None
        return (
            {"amount": like_for_like - cost, "pct": share, "stored_water": water - its_water}
            if is_whole
            else None
        )

    trial, end = checked.trial, problem.brief.site.calendar.moment
    return {
        "saving": None
        if checked.breaches
        else saving(trial.cost, stored_value(values, trial.course, problem)),
        "unmet_limits": [
            {"element": each.element, "time": end(each.seconds).isoformat(), "what": each.what}
            for each in checked.breaches
        ],
        "levels": advice
        and {
            "cost": advice.cost,
            "saving": saving(advice.cost, advice.cost - advice.fair_cost),
            "hours": advice.hours,
            "changes": advice.changes,
        },
    }

"""What a schedule breaks, and what it allows itself, in words."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nivogram.model.calendar import HOUR, say_duration
from nivogram.model.result import Result
from nivogram.studies.optimize.problem.judging import Problem, Trial
from nivogram.studies.optimize.problem.rota import lapses
from nivogram.studies.optimize.problem.simulation import faults_of
from nivogram.studies.optimize.problem.tank_limits import ROUNDING


@dataclass(frozen=True, order=True)
class Breach:
    seconds: float
    element: str
    #: A sentence that names the limit and the time.
    what: str


def breaches(problem: Problem, trial: Trial, run: Result) -> list[Breach]:
    """The limits that a fully simulated schedule does not keep, the earliest first."""
    of_tanks = list(_of_tanks(problem, trial))
    named = {each.element for each in of_tanks if "runs dry" in each.what}
    dry = [each for each in _dry_tanks(run) if each.element not in named]
    return sorted([*of_tanks, *dry, *_of_pumps(problem, trial), *_of_supply(run)])


def allowances(problem: Problem) -> Iterator[str]:
    """A sentence for each tank that is given time to come back into its band."""
    brief = problem.brief
    for (name, tank), band in zip(brief.site.tanks.items(), problem.limits.bands, strict=True):
        if band.grace:
            side = "below" if tank.initial_volume < band.low.volume else "above"
            start = f"Tank {name} starts at {tank.say(tank.initial_volume)}, {side} its limit"
            until = brief.site.calendar.say(brief.edges[band.grace[0]])
            yield f"{start}. It is given until {until} to return."


def _of_tanks(problem: Problem, trial: Trial) -> Iterator[Breach]:
    brief, volumes = problem.brief, trial.course.volumes
    outside, say = problem.limits.excess(volumes) > ROUNDING, brief.site.calendar.say
    for index, ((name, tank), band) in enumerate(
        zip(brief.site.tanks.items(), problem.limits.bands, strict=True)
    ):
        for side, bound in enumerate((band.low, band.high)):
            if not outside[side, index].any():
                continue
            first = int(outside[side, index].argmax())
            seconds, reached = float(brief.edges[first]), volumes[index, first]
            what = f"Tank {name} {bound.breach} at {say(seconds)}."
            if first == brief.minutes and band.low.volume <= reached <= band.high.volume:
                must = f"it must end no {'higher' if band.collects else 'lower'} than {tank.say(band.target)}"
                what = f"Tank {name} ends at {tank.say(reached)} at {say(seconds)}, but {must}."
            yield Breach(seconds, name, what)


def _dry_tanks(run: Result) -> Iterator[Breach]:
    """In the engine a dry tank stays on its floor, so its volume shows no breach."""
    assert run.site is not None
    for name, totals in run.summary["tanks"].items():
        if hours := totals["first_dry_h"]:
            seconds = float(round(hours * HOUR))
            yield Breach(seconds, name, f"Tank {name} runs dry at {run.site.calendar.say(seconds)}.")


def _of_pumps(problem: Problem, trial: Trial) -> Iterator[Breach]:
    brief = problem.brief
    for group, rota in zip(brief.groups, trial.rotas, strict=True):
        if lapse := min(lapses(brief, group, rota), key=lambda each: each.minute, default=None):
            does = {
                "max_starts": f"starts more than {group.max_starts} times in a day",
                "min_run": f"runs for less than {say_duration(group.pump.min_run)}",
                "min_rest": f"rests for less than {say_duration(group.pump.min_rest)}",
            }[lapse.rule]
            seconds = float(brief.edges[lapse.minute])
            yield Breach(
                seconds, group.name, f"Pump {group.name} {does}, at {brief.site.calendar.say(seconds)}."
            )


def _of_supply(run: Result) -> Iterator[Breach]:
    assert run.site is not None
    firsts = {(element, event): start for start, _, element, event in reversed(faults_of(run))}
    for (element, event), seconds in firsts.items():
        what = {
            "shortfall starts": f"Demand {element} is not met",
            "unbalanced": "The network has no solution",
            "halted": "The run halts",
        }.get(event, f"Pressure at {element} is {event.removeprefix('pressure ')}")
        yield Breach(float(np.round(seconds)), element, f"{what} from {run.site.calendar.say(seconds)}.")

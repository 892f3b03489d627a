"""What changes when a switch comes a minute later: by the linear model, or by trying it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats
from nivogram.studies.optimize.problem.brief import Timetable
from nivogram.studies.optimize.problem.judging import Judge, Problem, Trial

_NUDGE = 6  # minutes
#: A measured response stands for a like switch this many minutes away.
_KEEPS_FOR = 60


@dataclass(frozen=True, eq=False)
class Switch:
    """One unit starts or stops."""

    group: int
    minute: int
    #: The running units of all groups, as columns, before it and after it.
    before: Timetable
    after: Timetable


@dataclass(frozen=True, eq=False)
class Response:
    """The effect of one minute that is run as before the switch."""

    #: The m3 more in each tank, from the minute `born` on. The last column holds.
    volumes: Floats
    born: int
    #: The kWh more of each pump in that minute.
    energy: Floats
    #: What the changed levels add to the cost, and to the faults.
    later_cost: float = 0.0
    faults: float = 0.0


#: The response of a trial's switch, in one of the two minutes beside it.
Responder = Callable[[Trial, Switch, int], Response]


class Predicted:
    def __init__(self, problem: Problem) -> None:
        self.model = model = problem.model
        size = len(model.initial)
        #: What has become of one m3 in each tank, after each number of minutes.
        self._fading = np.eye(size)[None]
        step = np.linalg.inv(np.eye(size) - model.feedback)
        while model.feedback.any() and len(self._fading) <= problem.brief.minutes:
            self._fading, step = np.concatenate([self._fading, self._fading @ step]), step @ step

    def __call__(self, trial: Trial, switch: Switch, minute: int) -> Response:
        model = self.model
        held = model.terms.held(switch.before)[:, 0] - model.terms.held(switch.after)[:, 0]
        volumes = (self._fading @ (held * model.flow[:, minute] @ model.effect)).T
        faults = float(held @ model.faults[:, minute]) * trial.course.faults[minute]
        return Response(volumes, minute, held * model.energy[:, minute] @ model.draws, faults=faults)


class Measured:
    """Finite differences on the site itself, kept for reuse. They also see what a full tank does."""

    def __init__(self, judge: Judge) -> None:
        self.judge, self.predicted = judge, Predicted(judge.problem)
        self._known: dict[tuple[int, bytes, bytes], list[Response]] = defaultdict(list)

    def forget(self) -> None:
        self._known.clear()

    def __call__(self, trial: Trial, switch: Switch, minute: int) -> Response:
        if (response := self._recall(switch)) is None:
            self._likes(switch).append(response := self._measure(trial, switch))
        return response

    def guess(self, trial: Trial, switch: Switch, minute: int) -> Response:
        """What is known without a further trial."""
        return self._recall(switch) or self.predicted(trial, switch, minute)

    def _likes(self, switch: Switch) -> list[Response]:
        near = self.judge.problem.model.coupled[switch.group]
        return self._known[switch.group, switch.before[near].tobytes(), switch.after[near].tobytes()]

    def _recall(self, switch: Switch) -> Response | None:
        nearest = min(self._likes(switch), key=lambda known: abs(known.born - switch.minute), default=None)
        return nearest if nearest and abs(nearest.born - switch.minute) <= _KEEPS_FOR else None

    def _measure(self, trial: Trial, switch: Switch) -> Response:
        brief, near = self.judge.problem.brief, self.judge.problem.model.coupled[switch.group]
        length = min(_NUDGE, brief.minutes)
        courses = []
        first = self._best_place(trial, switch, length)
        spell = slice(first, first + length)
        for running in (switch.before, switch.after):
            timetable = trial.timetable.copy()
            timetable[near, spell] = running[near]
            timetable = brief.within_service(timetable)
            is_known = np.array_equal(timetable, trial.timetable)
            courses.append(trial.course if is_known else self.judge(timetable).course)
        late, early = courses
        energy = (late.energy - early.energy) / length
        later_cost = np.vdot(brief.prices[:, spell.stop :], energy[:, spell.stop :])
        volumes = (late.volumes - early.volumes)[:, spell.stop :] / length
        faults = (late.faults.sum() - early.faults.sum()) / length
        return Response(volumes, spell.stop, energy[:, spell].sum(axis=1), float(later_cost), float(faults))

    def _best_place(self, trial: Trial, switch: Switch, length: int) -> int:
        """The side of the switch on which the trial itself already runs as one of the two to compare."""
        brief, near = self.judge.problem.brief, self.judge.problem.model.coupled[switch.group]
        places = np.clip([switch.minute, switch.minute - length], 0, brief.minutes - length).tolist()
        available = brief.groups[switch.group].available
        most = max(switch.before[switch.group, 0], switch.after[switch.group, 0])

        def trouble(first: int) -> tuple[bool, bool]:
            running = trial.timetable[near, first : first + length]
            is_known = any((running == each[near]).all() for each in (switch.before, switch.after))
            return bool((available[first : first + length] < most).any()), not is_known

        return int(min(places, key=trouble))

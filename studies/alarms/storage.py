"""A tank that overflows, runs dry or draws on its fire reserve, now or in the outlook."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from nivogram.model.alarms import AlarmKind
from nivogram.model.calendar import HOUR
from nivogram.model.tanks import Tank
from nivogram.studies.alarms.condition import Condition, Severity, undecided
from nivogram.studies.alarms.situation import Situation

#: Trouble that is nearer than this is urgent.
_SOON = 3 * HOUR


@dataclass(frozen=True)
class _Limit:
    kind: AlarmKind
    #: The volume, and 1 if the trouble lies above it or -1 if below.
    volume: float
    side: int
    #: What a run calls it, and the words for it ahead and now.
    event: str
    ahead: str
    reached: str


def check(situation: Situation) -> Iterator[Condition]:
    for name, tank in situation.site.tanks.items():
        for limit in _limits(tank):
            if condition := _measured(situation, name, limit) or _forecast(situation, name, limit):
                yield condition


def _limits(tank: Tank) -> Iterator[_Limit]:
    yield _Limit("overflow", tank.capacity, 1, "overflow starts", "overflows", "is overflowing")
    yield _Limit("empty", tank.dead_volume, -1, "runs dry", "runs dry", "is dry")
    if tank.fire_reserve:
        words = "goes below its fire reserve", "reaches its fire reserve", "is drawing on its fire reserve"
        yield _Limit("fire_reserve", tank.volume_at(tank.fire_reserve), -1, *words)


def _measured(situation: Situation, name: str, limit: _Limit) -> Condition | None:
    """This needs no outlook, so it still works on a day when the model does not."""
    site, tank = situation.site, situation.site.tanks[name]
    is_throttled = limit.kind == "overflow" and (tank.inlet_valve or site.network)
    if is_throttled or not situation.fresh(situation.record.gauge(name)):
        return None
    volume = float(situation.record.stored(name).values[-1])
    if limit.side * (volume - limit.volume) < 0:
        return None
    return Condition(limit.kind, name, f"{name} {limit.reached}: it reads {tank.say(volume)}.", "urgent")


def _forecast(situation: Situation, name: str, limit: _Limit) -> Condition | None:
    if (outlook := situation.outlook) is None or (events := outlook.events) is None:
        return undecided(limit.kind, name)
    times = events.loc[(events["element"] == name) & (events["event"] == limit.event), "time"]
    if times.empty:
        return None if outlook.complete else undecided(limit.kind, name)
    due = times.iloc[0].to_pydatetime()
    if not situation.is_in_sight(due):
        return None
    wait = due.timestamp() - situation.now.timestamp()
    severity: Severity = "urgent" if wait < _SOON else "warning"
    what = f"{limit.ahead} at {situation.say(due)}" if wait > 0 else limit.reached
    return Condition(limit.kind, name, f"{name} {what}.", severity, situation.is_near(due), due=due)

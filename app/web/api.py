"""The JSON API, version 1. Each route's docstring is its entry in the OpenAPI document."""

from __future__ import annotations

from datetime import timedelta
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query
from fastapi.security import HTTPBearer
from pydantic import AwareDatetime
from starlette.convertors import PathConvertor, register_url_convertor

from nivogram.model.errors import InputError, NivogramError, suggest
from nivogram.model.series import unit_of
from nivogram.service.alarm_book import Alarm
from nivogram.service.answers import Receipt
from nivogram.studies import calc
from nivogram.web import uploads, what_if
from nivogram.web.answers import Plan, Plans, Refusal, Series, Status, Study, numbers, times
from nivogram.web.desk import Meanings, Options, TheDesk, Upload


class _AnyText(PathConvertor):
    """A name may hold slashes, and line breaks too, at which Starlette's `path` stops."""

    regex = "(?s:.*)"


register_url_convertor("text", _AnyText())
router = APIRouter(
    prefix="/api/v1",
    responses={"4XX": {"model": Refusal, "description": "Refused"}},
    dependencies=[Depends(HTTPBearer(auto_error=False))],  # for the document; the guard does the checking
)

Origin = Literal["measured", "backcalculated", "forecast"]
_ORIGINS: tuple[Origin, ...] = ("measured", "backcalculated", "forecast")
_DAY = timedelta(days=1)


@router.get("/status", tags=["Monitoring"])
def status(desk: TheDesk) -> Status:
    """The newest readings, today's energy and cost, how good the forecasts were, and what is wrong."""
    twin = desk.twin
    return Status(
        site=twin.site.name,
        timezone=twin.site.timezone,
        simulated=desk.is_simulated,
        time=twin.now(),
        problems=list(twin.health().problems),
        latest=twin.latest(),
        today=twin.today(),
        scores=twin.scores(),
    )


@router.get("/series", tags=["Monitoring"])
def list_series(desk: TheDesk) -> dict[Origin, list[str]]:
    """The names of the stored series, by origin."""
    return {origin: desk.twin.names(origin) for origin in _ORIGINS}


@router.get("/series/{name:text}", tags=["Monitoring"])
def read_series(
    desk: TheDesk,
    name: str,
    origin: Origin = "measured",
    start: Annotated[AwareDatetime | None, Query(description="By default a day ago.")] = None,
    end: Annotated[AwareDatetime | None, Query(description="By default the end of the forecast.")] = None,
    points: Annotated[int, Query(ge=10, le=100_000)] = 1000,
) -> Series:
    """One series, thinned to about `points` without losing a peak."""
    twin = desk.twin
    if name not in (names := twin.names(origin)):
        raise HTTPException(404, f'There is no {origin} series "{name}". {suggest(name, names)}')
    start, end = start or twin.now() - _DAY, end or twin.now() + timedelta(seconds=twin.site.live.horizon)
    if not 1970 <= start.year <= end.year <= 2200 or start >= end:
        raise InputError("start must come before end, and both between the years 1970 and 2200.")
    table = twin.series(name, start, end, origin=origin, points=points)
    low, high = (numbers(table[bound]) if bound in table else None for bound in ("low", "high"))
    value = numbers(table["value"]) if len(table) else []
    return Series(name=name, unit=unit_of(name), time=times(table), value=value, low=low, high=high)


@router.post("/measurements", tags=["Monitoring"])
def add_measurements(desk: TheDesk, file: Upload, options: Options) -> Receipt:
    """Store the readings of a log. They are on disk when this answers, and may safely be sent again."""
    return desk.store_log(file, options)


@router.get("/alarms", tags=["Alarms"])
def list_alarms(
    desk: TheDesk,
    history: Annotated[int, Query(ge=0, le=10_000, description="Instead, this many of the latest.")] = 0,
) -> list[Alarm]:
    """The active alarms, those that nobody has acknowledged first."""
    return desk.twin.alarms.history(history) if history else desk.twin.alarms.active()


@router.post("/alarms/{id}/acknowledge", tags=["Alarms"])
def acknowledge_alarm(desk: TheDesk, id: int) -> Alarm:
    """Note that somebody has seen an alarm. It stays active until its cause is gone."""
    if alarm := desk.twin.alarms.acknowledge(id, desk.twin.now()):
        return alarm
    raise HTTPException(404, f"There is no alarm {id}.")


@router.get("/schedule", tags=["Studies"])
def recommended_schedule(desk: TheDesk) -> Plan:
    """The cheapest schedule, as the service last found it."""
    if (schedule := desk.twin.schedule) is None:
        raise NivogramError("There is no recommended schedule yet.")
    if not schedule.complete:
        raise NivogramError(schedule.warnings[0])
    return Plan.with_runs(schedule)


@router.post("/what-if", tags=["Studies"])
def simulate_what_if(desk: TheDesk, question: what_if.WhatIf) -> Plans:
    """Simulate from the measured state with other pump runs, pumps out, or another demand."""
    return Plans.of(desk.study(what_if.what_if, desk.twin.current_site(), question))


@router.post("/optimize", tags=["Studies"])
def optimize(desk: TheDesk, conditions: what_if.Conditions) -> Plans:
    """Search for up to 15 seconds for the cheapest schedule from the measured state."""
    return Plans.of(desk.study(what_if.cheapest, desk.twin.current_site(), conditions))


@router.post("/backcalc", tags=["Studies"])
def backcalc(desk: TheDesk, file: Upload, options: Options, meanings: Meanings) -> Study:
    """Find the flows that nobody metered from a log of this site. The log is not stored."""
    return Study.of(desk.study_log(uploads.back_calculated, file, options, meanings))


@router.get("/calculators", tags=["Calculators"])
def list_calculators() -> list[dict[str, Any]]:
    """Each design calculator, with its inputs and an example."""
    return calc.forms()


@router.post("/calculators/{name}", tags=["Calculators"])
def calculate(desk: TheDesk, name: str, inputs: dict[str, str]) -> dict[str, Any]:
    """Work a calculator on inputs as they are typed, such as `{"flow": "65 l/s"}`."""
    return desk.study(calc.evaluate, name, inputs)

"""What the JSON API answers. These shapes are a promise: they are only ever added to."""

from __future__ import annotations

import json
from collections.abc import Iterable
from datetime import datetime
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, Field

from nivogram.model.result import Result
from nivogram.output import summary_json
from nivogram.service.answers import Latest, Score, Today
from nivogram.web.what_if import Comparison, Run, unit_runs

Numbers = list[float | None]


class Refusal(BaseModel):
    error: str = Field(description="What is wrong, and what to do.")


class Status(BaseModel):
    site: str
    timezone: str
    simulated: bool = Field(description="True for the demo, whose measurements are made up.")
    time: datetime
    problems: list[str] = Field(description="What is wrong with the service or its sources.")
    latest: dict[str, Latest] = Field(description="The newest value of each measured series.")
    today: Today | None
    scores: list[Score]


class Series(BaseModel):
    name: str
    unit: str
    time: list[datetime]
    value: Numbers = Field(description="Null marks a gap.")
    low: Numbers | None = Field(description="With `high`, the 80 % band, where there is one.")
    high: Numbers | None


class Study(BaseModel):
    summary: dict[str, Any] = Field(description="As in `summary.json`.")
    time: list[datetime]
    series: dict[str, Numbers] = Field(description="As in `series.csv`.")

    @classmethod
    def of(cls, result: Result, **more: object) -> Self:
        series = {name: numbers(column) for name, column in result.series.items()}
        summary, time = json.loads(summary_json(result)), times(result.series)
        return cls.model_validate({"summary": summary, "time": time, "series": series, **more})


class Plan(Study):
    runs: dict[str, list[Run]] = Field(description="By pump, each run of a unit, as a what-if takes them.")

    @classmethod
    def with_runs(cls, result: Result) -> Self:
        assert result.site is not None
        zone = result.site.calendar.start.tzinfo

        def runs(spans: Iterable[list[float]]) -> list[Run]:
            ends = ([datetime.fromtimestamp(end, zone) for end in span] for span in spans)
            return [Run(start=start, stop=stop) for start, stop in ends]

        units = {pump: unit_runs(result, pump) for pump in result.site.pumps}
        spans = {pump: sorted(span for unit in each for span in unit) for pump, each in units.items()}
        return cls.of(result, runs={pump: runs(each) for pump, each in spans.items()})


class Plans(BaseModel):
    current: Plan = Field(description="The same hours, with nothing changed.")
    changed: Plan

    @classmethod
    def of(cls, comparison: Comparison) -> Self:
        return cls(current=Plan.with_runs(comparison.current), changed=Plan.with_runs(comparison.changed))


def numbers(column: pd.Series) -> Numbers:
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return [
        value if finite else None for value, finite in zip(values.tolist(), np.isfinite(values), strict=True)
    ]


def times(table: pd.DataFrame) -> list[datetime]:
    return list(pd.DatetimeIndex(table.index).to_pydatetime())

"""How a site's series are found in its logs."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from nivogram.model import units
from nivogram.model.fields import Fault, Many, Section, amount

Number = Annotated[float, amount(units.NUMBER)]


class Tag(Section):
    """Where a series is in a log. A column's name alone is short for `{tag: name}`."""

    tag: str | None = None
    """The column, or the tag of a long log."""
    sum: Annotated[tuple[str, ...], Many] | None = None
    """Instead, columns to add up, such as the states of a group's units."""
    unit: str | None = None
    """The unit of the logged values. By default the one that the log gives, or else that of the series.
    A volume for a flow, or an energy for a power, marks a meter's running total."""
    scale: Number | None = None
    """Multiplies each logged value, to give it in `unit`."""
    offset: Number = 0.0
    """Is added after `scale`, in `unit`. With -412.5, a level above the sea becomes one above the floor."""
    states: dict[str, Number] = {}
    """The value of each word or code, as in `{Auto: 1, Hand: 1, Fault: 0}`. ON, OFF, RUN, STOP, true,
    false and the like need none."""
    on_change: bool | None = None
    """Whether a value is logged only when it changes, and holds until the next. By default that is assumed
    of a `running` column in which values hardly ever repeat."""
    rollover: Annotated[float, amount(units.NUMBER, positive=True)] | None = None
    """The reading at which a meter returns to zero. By default a power of ten or of two that fits."""
    sampling: Literal["snapshot", "mean_before", "mean_after"] | None = None
    """Whether a value holds at its stamp (`snapshot`), or is the mean of the interval that ends there
    (`mean_before`) or begins there (`mean_after`). By default it is detected from the levels."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"tag": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _names_columns(self) -> Self:
        self.one_of("tag", "sum")
        if not self.columns:
            raise Fault("is empty. List the columns to add up.", "sum")
        return self

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.tag,) if self.tag is not None else self.sum or ()


class LogFormat(Section):
    """What settles a log that could be read in more than one way. An ordinary log needs none of it."""

    dates: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in dates such as 01/02/03."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, which tells whether 1,234 is about one or about a thousand."""
    encoding: str | None = None
    """The code page of a file that is not Unicode, such as `cp1250`."""
    sheet: str | None = None
    """The one sheet of a workbook to read."""
    time_column: str | None = None
    """The column that holds the time."""
    timezone: str | None = None
    """The zone of the log's own clock, where it is not the site's: `UTC`, `Europe/Oslo` or `+01:00`."""

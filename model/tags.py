"""How a site's series are found in its logs."""

from __future__ import annotations

from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from nivogram.model.fields import Many, Section


class Tag(Section):
    """Where a series is in a log. A column's name alone is short for `{tag: name}`."""

    tag: str | None = None
    """The column, or the tag of a long log."""
    sum: Annotated[tuple[str, ...], Many] | None = None
    """Instead, columns to add up, such as the states of a group's units."""
    unit: str | None = None
    """The unit of the logged values. By default the one that the log gives, or else that of the series."""
    sampling: Literal["snapshot", "mean_before", "mean_after"] | None = None
    """Whether a value holds at its stamp, or is the mean of the interval that ends or begins there."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"tag": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _names_columns(self) -> Self:
        self.one_of("tag", "sum")
        return self


class LogFormat(Section):
    """What settles a log that could be read in more than one way. An ordinary log needs none of it."""

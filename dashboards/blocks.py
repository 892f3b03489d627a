"""The blocks that a page is made of, as plain frozen data.

`dashboards/pages/<result.kind>.py` has a function `page(result) -> Page`. A page gives the answer in a
sentence, then key figures, then sections: in each, first the chart and then the table.

    Page(
        answer="The town draws 36 l/s on average.",
        figures=[Figure("Mean demand", 36.2, "l/s")],
        sections=[Section("Demand", [TimeChart("Town", "l/s", [Line.of("Town", series, "step")])])],
    )

The site's name, the period, the warnings and the mark of an incomplete result are added from the result.
All text is plain text, never markup. Times are seconds since 1970 UTC (see `epoch`), and are shown in the
result's time zone. Give every point, with NaN for a gap: the report thins long lines and keeps their peaks.
An empty chart, table or section is left out.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from nivogram.model.track import Floats

if TYPE_CHECKING:
    import pandas as pd

#: Amber and red are kept for what is abnormal.
Tone = Literal["normal", "caution", "alarm"]
#: A `step` holds each value until the next. `dots` are measurements, `dashed` is a reference or a forecast,
#: and `faint` is one of many in the background, with no place in the legend.
Stroke = Literal["line", "step", "dots", "dashed", "faint"]
#: Numbers are rounded for reading, and None is shown as a dash.
Value = str | float | None


def epoch(times: pd.Index | pd.Series) -> Floats:
    """Timestamps as seconds since 1970 UTC."""
    return np.asarray(times.to_numpy(dtype="datetime64[us]").astype(np.int64) / 1e6)


@dataclass(frozen=True, eq=False)
class Line:
    """Values `y` at `x`. In a time chart `x` never falls; give a time twice for a jump."""

    label: str
    x: ArrayLike
    y: ArrayLike
    stroke: Stroke = "line"
    tone: Tone = "normal"

    @classmethod
    def of(cls, label: str, series: pd.Series, stroke: Stroke = "line", tone: Tone = "normal") -> Line:
        """The line of a series that is indexed by time."""
        return cls(label, epoch(series.index), series.to_numpy(dtype=float, na_value=np.nan), stroke, tone)


@dataclass(frozen=True, eq=False)
class Band:
    """The range between two curves, such as an uncertainty. It takes the colour of the line in its place."""

    label: str
    x: ArrayLike
    low: ArrayLike
    high: ArrayLike
    stepped: bool = False


@dataclass(frozen=True)
class Limit:
    """A labelled level across a chart. Give it a tone only if it is broken."""

    label: str
    value: float
    tone: Tone = "normal"


@dataclass(frozen=True, eq=False)
class Spells:
    """Stretches of time, as rows of (start, stop)."""

    label: str
    spans: ArrayLike
    tone: Tone = "normal"
    #: From 0 to 1: how dark a shade is, as for a dearer tariff band, or how tall a run bar is.
    #: Run bars with the same label share a row.
    weight: float = 1.0


@dataclass(frozen=True)
class TimeChart:
    """Lines against time, with a row of bars for each label in `runs`, over `shades`. All zoom together."""

    title: str
    unit: str = ""
    lines: Sequence[Line] = ()
    bands: Sequence[Band] = ()
    limits: Sequence[Limit] = ()
    shades: Sequence[Spells] = ()
    runs: Sequence[Spells] = ()
    note: str = ""


@dataclass(frozen=True)
class Point:
    """A labelled point of an x-y chart, such as a duty point."""

    label: str
    x: float
    y: float
    tone: Tone = "normal"


@dataclass(frozen=True)
class XYChart:
    """Lines against any quantity. `x_label` and `unit` name the axes."""

    title: str
    x_label: str
    unit: str = ""
    lines: Sequence[Line] = ()
    bands: Sequence[Band] = ()
    limits: Sequence[Limit] = ()
    points: Sequence[Point] = ()
    log_x: bool = False
    note: str = ""


@dataclass(frozen=True, eq=False)
class Bars:
    """One value for each category, with a whisker from `low` to `high` if those are given."""

    label: str
    values: ArrayLike
    low: ArrayLike | None = None
    high: ArrayLike | None = None
    #: One for each category, if any is abnormal.
    tones: Sequence[Tone] = ()


@dataclass(frozen=True)
class BarChart:
    """Sets of bars, side by side in each category."""

    title: str
    unit: str
    categories: Sequence[str]
    bars: Sequence[Bars]
    limits: Sequence[Limit] = ()
    x_label: str = ""
    note: str = ""


@dataclass(frozen=True)
class Column:
    """The head of a table's column. By default its numbers get the decimals that their size calls for."""

    label: str
    unit: str = ""
    decimals: int | None = None


@dataclass(frozen=True)
class Flagged:
    """A table's cell that is abnormal."""

    value: Value
    tone: Tone = "alarm"


@dataclass(frozen=True)
class Table:
    """Rows under a head. A column with nothing but None is left out, and a very long table is cut."""

    title: str
    columns: Sequence[Column | str]
    rows: Sequence[Sequence[Value | Flagged]]
    note: str = ""


@dataclass(frozen=True)
class Node:
    """A place in a diagram, or with `symbol` "pump" or "valve" a machine between two places."""

    label: str
    #: "tank", "source", "junction", "pump", "valve", "well", "demand", "inflow" or "outfall".
    symbol: str
    x: float
    y: float
    note: str = ""
    tone: Tone = "normal"
    #: For a tank, the least and the most that it held, as shares of its volume.
    fill: tuple[float, float] | None = None


@dataclass(frozen=True)
class Edge:
    """A pipe or sewer from one node to another, each given by its place in the diagram's nodes."""

    source: int
    sink: int
    label: str = ""
    tone: Tone = "normal"


@dataclass(frozen=True)
class Diagram:
    """A schematic, in which x counts steps downstream and y counts rows; or a map, in which y is north."""

    title: str
    nodes: Sequence[Node]
    edges: Sequence[Edge]
    is_map: bool = False
    note: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    tone: Tone = "normal"


@dataclass(frozen=True)
class Working:
    """Text whose lines and spaces are kept: a calculation, or a fragment of a site file."""

    title: str
    text: str


Block = TimeChart | XYChart | BarChart | Table | Diagram | Text | Working


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Figure:
    """A key figure, shown large under the answer."""

    label: str
    value: Value
    unit: str = ""
    note: str = ""
    tone: Tone = "normal"


@dataclass(frozen=True)
class Page:
    """What a result says. The terminal shows `answer`, `figures` and `brief`; the report all but `brief`."""

    answer: str
    figures: Sequence[Figure] = ()
    sections: Sequence[Section] = ()
    brief: Sequence[Table] = ()
    #: What kind of page it is, such as "Simulation". By default the result's kind.
    subject: str = ""
    #: The tone of the answer.
    tone: Tone = "normal"

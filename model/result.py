"""What every command returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from nivogram.model.site import Site
    from nivogram.model.track import Track


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a run or a study.

    `summary`, `series` and `events` are public. The other fields carry what the report and the result's
    folder need, and may change between releases.
    """

    #: The command that made it, which also chooses the layout of its report.
    kind: str
    #: Totals and warnings, as in `summary.json`.
    summary: dict[str, Any]
    #: One column a series, indexed by local time, as in `series.csv`.
    series: pd.DataFrame = field(repr=False)
    #: What happened and when, as in `events.csv`: `time`, `element`, `event` and `detail`.
    events: pd.DataFrame | None = field(default=None, repr=False)
    site: Site | None = field(default=None, repr=False)
    #: Exact courses in SI, by series name: `volume` of tanks, `running`, `flow` and `power` of pumps, and
    #: `flow` of demands and inflows. Their times are seconds from the start of the site's calendar.
    tracks: Mapping[str, Track] = field(default_factory=dict, repr=False)
    #: Further tables for the report, by name.
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict, repr=False)
    #: Further files for the result's folder, by file name. A table is written as CSV.
    files: Mapping[str, str | pd.DataFrame] = field(default_factory=dict, repr=False)

    @property
    def complete(self) -> bool:
        """False if the run halted or the study has no solution."""
        return bool(self.summary["complete"])

    @property
    def warnings(self) -> list[str]:
        """What the user should know before trusting the figures, in plain words."""
        return list(self.summary["warnings"])

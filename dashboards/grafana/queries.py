"""InfluxQL for the schema in docs/influxdb.md. Names stay text, both to InfluxDB and to Grafana."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Self

from grafana_foundation_sdk.cog.builder import Builder
from grafana_foundation_sdk.cog.variants import Dataquery

#: The plant as it is: what was measured, back-calculated, forecast, or simulated from its file.
AS_IT_IS = "\"scenario\" = 'base'"
MEASURED = "\"origin\" = 'measured'"
#: Scenarios and the recommended schedule, beside the forecast that they would replace.
ALTERNATIVES = f"(\"origin\" = 'simulated' OR (\"origin\" = 'forecast' AND {AS_IT_IS}))"


@dataclass(frozen=True)
class Query(Dataquery, Builder[Dataquery]):
    """A target of Grafana's InfluxDB data source, for which the SDK has no builder."""

    text: str
    #: What its series are called, with Grafana's `$tag_NAME` and `$col`.
    alias: str
    reference: str
    form: str
    policy: str

    def build(self) -> Self:
        return self

    def to_json(self) -> dict[str, object]:
        given = {"refId": self.reference, "query": self.text, "alias": self.alias, "resultFormat": self.form}
        return given | {"rawQuery": True} | ({"policy": self.policy} if self.policy else {})


@dataclass(frozen=True)
class Stored:
    """A site's series in InfluxDB."""

    measurement: str
    site: str
    #: Gives a name as it is stored.
    tag_value: Callable[[str], str]
    #: The retention policy, if not the database's default. Each query names it, for a data source cannot.
    policy: str = ""

    def query(self, text: str, alias: str = "", reference: str = "A", form: str = "time_series") -> Query:
        return Query(text, alias, reference, form, self.policy)

    def select(self, what: str, elements: Collection[str], *conditions: str) -> str:
        where = [self._among("site", [self.site]), *conditions]
        where += [self._among("element", elements)] if elements else []
        return f'SELECT {what} FROM "{self.measurement}" WHERE {" AND ".join(where)}'

    def course(self, what: str, elements: Collection[str], condition: str, *by: str) -> str:
        """Over the time that the dashboard shows, in steps that fit the panel's width."""
        groups = ", ".join(["time($__interval)", *(f'"{tag}"' for tag in by)])
        return f"{self.select(what, elements, condition, '$timeFilter')} GROUP BY {groups} fill(none)"

    def _among(self, tag: str, names: Collection[str]) -> str:
        """Grafana fills in `$x` and `[[x]]` even inside quotes, but a pattern can spell them in code."""
        values = [self.tag_value(name) for name in names]
        if len(values) == 1 and re.fullmatch(r"[\w .-]+", values[0]):
            return f"\"{tag}\" = '{values[0]}'"
        coded = (re.sub(r"[^\w -]", lambda sign: f"\\x{{{ord(sign[0]):x}}}", value) for value in values)
        return f'"{tag}" =~ /^({"|".join(coded)})$/'


def as_text(title: str) -> str:
    """A title in which Grafana finds no variable. The joiner that parts `$` from `x` cannot be seen."""
    return re.sub(r"\$|\[(?=\[)", "\\g<0>\u2060", title)

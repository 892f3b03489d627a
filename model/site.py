"""The site: everything that one site file says, in SI units."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import Field, PrivateAttr

from nivogram.model import units
from nivogram.model.alarms import Alarms
from nivogram.model.calendar import DAY, HOUR, Calendar
from nivogram.model.controls import Outage
from nivogram.model.document import Document, KeyPath
from nivogram.model.errors import InputError
from nivogram.model.estimation import Estimation
from nivogram.model.fields import Amount, Fault, Key, Many, Named, Parsed, Reading, Section, amount, describe
from nivogram.model.files import Files, Network
from nivogram.model.flows import Demand, Inflow
from nivogram.model.ground import GroundSections
from nivogram.model.live import Live
from nivogram.model.patterns import Pattern
from nivogram.model.pipework import Hydraulics, Junction, Pipe, Source, Valve
from nivogram.model.pumps import Pump
from nivogram.model.quality import Booster, Chlorine
from nivogram.model.risk import Risk
from nivogram.model.scada import Scada
from nivogram.model.sewerage import SewerSections
from nivogram.model.tags import LogFormat, Tag
from nivogram.model.tanks import Tank
from nivogram.model.tariff import Tariff
from nivogram.model.times import parse_datetime, parse_timezone

FORMAT = 1
#: A Monday, so that a site without a start gives the same result every day.
DEFAULT_START = datetime(2024, 1, 1)
RUN_DURATION = Amount(units.DURATION, least=0, most=36500 * DAY)


def _format(given: object, reading: Reading) -> int:
    if str(given) != str(FORMAT):
        raise Fault(f"is {describe(given)}. This release reads format {FORMAT}; upgrade it for a later one.")
    return FORMAT


def _network(given: object, reading: Reading) -> Network:
    return reading.files.network(Path(str(given)))


class Header(Section):
    """What the rest of a site file is read against."""

    format: Annotated[int, Parsed(_format, "`1`", ("integer",))]
    """The version of this format."""
    name: str = "Site"
    """The title of reports. By default the file's name."""
    timezone: Annotated[str, Parsed(parse_timezone, "a name such as `Europe/Belgrade`", ("string",))] = "UTC"
    """The zone of every clock time, here and in logs."""
    start: Annotated[datetime, Parsed(parse_datetime, "a date and time", ("string",))] | None = None
    """When a run starts. By default 2024-01-01 00:00, a Monday."""
    duration: Annotated[float, Parsed(RUN_DURATION, "a duration, such as `7 d`")] = Field(
        DAY, json_schema_extra={"x-default": "24 h"}
    )
    """How long it lasts, in elapsed time."""
    step: Annotated[float, amount(units.DURATION, least=1)] = Field(
        HOUR, json_schema_extra={"x-default": "1 h"}
    )
    """The time between the rows of a result."""
    patterns: dict[str, Annotated[Pattern, Parsed(Pattern.parse, "a pattern", ("array", "object"))]] = {}
    """Factors by name, for signals."""

    @property
    def calendar(self) -> Calendar:
        zone, start = ZoneInfo(self.timezone), self.start or DEFAULT_START
        instant = start.replace(tzinfo=start.tzinfo or zone).timestamp()
        return Calendar(datetime.fromtimestamp(instant, zone), self.duration)


class SupplySections(Section):
    network: Annotated[Network, Parsed(_network, "the path of an `.inp` file", ("string",))] | None = None
    """The model that this file is laid over."""
    tariff: Tariff | None = None
    """What electricity costs."""
    sources: Annotated[dict[str, Source], Named] = {}
    """Where water comes from at a known head."""
    tanks: dict[str, Tank] = {}
    """Storages."""
    junctions: Annotated[dict[str, Junction], Named] = {}
    """Where pipes meet. A list of names will do."""
    pumps: dict[str, Pump] = {}
    """Pumps and their controls."""
    pipes: dict[str, Pipe] = {}
    """Full pipes."""
    valves: dict[str, Valve] = {}
    """Valves."""
    demands: dict[str, Demand] = {}
    """Water drawn off."""
    demand_factor: Annotated[float, amount(units.FRACTION, least=0)] = 1.0
    """Scales every demand in a run, those of a network file too."""
    inflows: dict[str, Inflow] = {}
    """Water that comes in by itself."""
    outages: Annotated[tuple[Outage, ...], Many] = ()
    """Times in which pumps cannot run."""
    hydraulics: Hydraulics = Field(default_factory=Hydraulics)
    """How pipe networks are solved."""
    chlorine: Chlorine | None = None
    """The decay of chlorine."""
    boosters: dict[str, Booster] = {}
    """Where chlorine is added."""
    water_age: bool = False
    """Whether to follow the age of the water."""


@dataclass(frozen=True, eq=False)
class Origin:
    """What a site was read from."""

    document: Document
    files: Files
    #: Each value written as `{guess: ...}`, by its path.
    guesses: Mapping[KeyPath, str]


class Site(SewerSections, GroundSections, SupplySections, Header):
    """A plant, as `nivogram.load` returns it."""

    tags: dict[str, Tag] = {}
    """For each measured series, where it is in the logs."""
    log: LogFormat = Field(default_factory=LogFormat)
    """What settles a log that could be read in more than one way."""
    backcalc: Estimation = Field(default_factory=Estimation)
    """How imperfect logs are treated."""
    record: Annotated[tuple[str, ...], Many] = ()
    """Junctions and pipes to write in a network of over 200 nodes, or `all`."""
    scenarios: dict[str, dict[str, Any] | None] = {}
    """For `compare`: by name, the parts of this file that differ."""
    risk: Risk = Field(default_factory=Risk)
    """What varies between the members of an ensemble."""
    scada: Scada = Field(default_factory=Scada)
    """Where the live service collects measurements."""
    alarms: Alarms = Field(default_factory=Alarms)
    """When the live service raises an alarm."""
    live: Live = Field(default_factory=Live)
    """How the live service runs."""

    _origin: Origin = PrivateAttr()

    def __repr__(self) -> str:
        counts = (f"{len(elements)} {section}" for section, elements in self.sections() if elements)
        return f"<Site {self.name!r}: {', '.join(counts)}>"

    __str__ = __repr__

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def has_chlorine(self) -> bool:
        dosed = [*self.sources.values(), *self.inflows.values(), *self.tanks.values()]
        return bool(self.chlorine or self.boosters or any(e.given("chlorine") for e in dosed))

    def sections(self) -> Iterator[tuple[str, Mapping[str, Section]]]:
        """Each section of named elements."""
        for section in type(self).model_fields:
            if section not in ("patterns", "tags", "scenarios") and isinstance(getattr(self, section), dict):
                yield section, getattr(self, section)

    def element_names(self) -> set[str]:
        """The name of everything that can have a series."""
        names = {name for _, elements in self.sections() for name in elements}
        return names.union(self.network.junctions, self.network.links) if self.network else names

    def ends(self, pipe: str) -> tuple[str, str]:
        """The places that a pipe joins."""
        if self.network and pipe in self.network.links:
            return self.network.links[pipe].start, self.network.links[pipe].end
        return self.pipes[pipe].source, self.pipes[pipe].sink

    def error(self, what: str, *path: Key) -> InputError:
        """An error at the line of the value at `path`. `what` continues a sentence that begins with it."""
        return InputError(f"{dotted(path)} {what}".strip(), self._origin.document.place(path))


def dotted(path: KeyPath) -> str:
    return ".".join(map(str, path))

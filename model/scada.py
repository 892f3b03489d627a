"""Where the live service collects measurements."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from nivogram.model.calendar import DAY
from nivogram.model.endpoints import is_bare_address
from nivogram.model.errors import listed
from nivogram.model.fields import Delay, Duration, Fault, Many, Section

#: Where a query takes the period that is asked for, as in Grafana.
TIME_FILTER = "$timeFilter"
_QUOTED = re.compile(r"""'(?:\\.|[^'\\])*+'?|"(?:\\.|[^"\\])*+"?""")


def _seconds(default: float, shown: str) -> Any:
    return Field(default, json_schema_extra={"x-default": shown})


def _url(example: str, *schemes: str) -> AfterValidator:
    def check(url: str) -> str:
        if not is_bare_address(url, *schemes):
            raise Fault(f"must be an address alone, such as {example}. A login goes in the environment.")
        return url

    return AfterValidator(check)


def _host(host: str) -> str:
    if not re.fullmatch(r"[\w.-]+|[\da-fA-F.]*:[\da-fA-F.]*:[\da-fA-F:.]*", host):
        raise Fault("must be a name or an IP address alone. The port has a key of its own.")
    return host


def _only_reads(query: str) -> str:
    bare = _QUOTED.sub("''", query)
    if not re.match(r"(?i)\s*SELECT\b", query) or re.search(r"(?i)\bINTO\b|;", query):
        raise Fault("must be one SELECT, with no INTO and no semicolon. Sources are only read.")
    if re.search(r"(?i)\btime\s*\(", bare):
        raise Fault("must not group by time, for the newest interval would be unfinished. Select the points.")
    if TIME_FILTER not in bare:
        raise Fault(f"needs {TIME_FILTER}, as in SELECT value FROM plant WHERE {TIME_FILTER} GROUP BY *.")
    return query


Host = Annotated[str, AfterValidator(_host)]
Port = Annotated[int, Field(ge=1, le=65535)]
Address = Annotated[int, Field(ge=0, le=65535)]


class Watch(Section):
    """A folder in which logs appear or grow. They are read like any log, with the site's `log` section."""

    folder: Path
    """The folder, which is read with those inside it."""
    files: str | None = None
    """A pattern for the names to read, such as `R1_*.csv`. By default all that are named like a log."""
    every: Duration = _seconds(2.0, "2 s")
    """How often to look."""
    finished_after: Duration | None = None
    """For exports whose last line has no line end: how long a file must rest before that line is taken."""


class InfluxQuery(Section):
    """A query to a historian in InfluxDB."""

    url: Annotated[str, _url("http://historian:8086", "http", "https")]
    """The server, such as `http://historian:8086`."""
    bucket: str
    """The bucket, or for 1.x `database` or `database/policy`."""
    query: Annotated[str, AfterValidator(_only_reads)]
    """One `SELECT` in InfluxQL, with `$timeFilter` in its `WHERE`. A tag is named by the values that the
    query groups by and then its field, joined by dots. A field named `value` is left out of the name."""
    every: Duration = _seconds(30.0, "30 s")
    """How often to ask."""
    history: Delay = _seconds(14 * DAY, "14 d")
    """How far back to read at the first start."""
    late: Delay = _seconds(600.0, "10 min")
    """How long after its time a point may reach the historian and still be collected."""
    login: str = "HISTORIAN"
    """How the environment's variables begin: `HISTORIAN_TOKEN`, or `_USERNAME` and `_PASSWORD`."""


class OpcUa(Section):
    """An OPC UA server. It needs the extra `opcua`."""

    url: Annotated[str, _url("opc.tcp://plc:4840", "opc.tcp")]
    """The endpoint, such as `opc.tcp://plc:4840`."""
    nodes: Annotated[dict[str, str], Field(min_length=1)]
    """By tag, the id of its node, such as `ns=2;s=R1.Level`."""
    every: Duration = _seconds(10.0, "10 s")
    """How often to read."""
    login: str = "OPCUA"
    """How the environment's variables begin: `OPCUA_USERNAME`, `_PASSWORD` and `_SECURITY`."""


class Register(Section):
    """Where a value is in a Modbus device. Addresses count from 0, so 40001 is `holding: 0`."""

    holding: Address | None = None
    """The address of a holding register."""
    input: Address | None = None
    """The address of an input register."""
    coil: Address | None = None
    """The address of a coil."""
    discrete: Address | None = None
    """The address of a discrete input."""
    type: Literal["uint16", "int16", "uint32", "int32", "float32", "float64"] = "uint16"
    """What the registers from that address on hold."""
    bit: Annotated[int, Field(ge=0, le=15)] | None = None
    """The one bit to take from a status word. The lowest is 0."""

    @model_validator(mode="after")
    def _is_one_value(self) -> Self:
        if self.table in ("coil", "discrete") and (extra := sorted({"type", "bit"} & self.model_fields_set)):
            raise Fault(f"is a single bit already. Leave out {listed(extra)}.")
        if self.bit is not None and self.type != "uint16":
            raise Fault("is taken from one register. Leave out type.", "bit")
        return self

    @property
    def table(self) -> str:
        return self.one_of("holding", "input", "coil", "discrete")

    @property
    def address(self) -> int:
        return int(getattr(self, self.table))


class Modbus(Section):
    """A Modbus TCP device. It needs the extra `modbus`."""

    host: Host
    """Its name or IP address."""
    port: Port = 502
    """Its port."""
    device: Annotated[int, Field(ge=0, le=255)] = 1
    """Its unit identifier."""
    word_order: Literal["big", "little"] = "big"
    """Whether the high (`big`) or the low register of a longer value comes first."""
    registers: Annotated[dict[str, Register], Field(min_length=1)]
    """By tag, where its value is."""
    every: Duration = _seconds(10.0, "10 s")
    """How often to read."""


class Topic(Section):
    """Where a value is published. A topic alone is short for `{topic: name}`."""

    topic: str
    """The topic, without wildcards."""
    value: str | None = None
    """The key of the value in a JSON message, with dots between nested keys. By default the whole message."""
    time: str | None = None
    """The key of its time: ISO 8601, or seconds or milliseconds since 1970. By default when it arrives."""

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"topic": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _names_one_value(self) -> Self:
        if not self.topic or set("+#") & set(self.topic):
            raise Fault("must name one topic, without + or #. Give each tag its own.")
        if self.time and not self.value:
            raise Fault("needs value as well: the key of the value in the message.")
        return self


class Mqtt(Section):
    """An MQTT broker. It needs the extra `mqtt`."""

    host: Host
    """Its name or IP address."""
    port: Port | None = None
    """By default 1883, or 8883 with `tls`."""
    tls: bool = False
    """Whether to encrypt, and check the broker's certificate."""
    topics: Annotated[dict[str, Topic], Field(min_length=1)]
    """By tag, where its value is published."""
    login: str = "MQTT"
    """How the environment's variables begin: `MQTT_USERNAME`, `_PASSWORD` and `_CA_CERT`."""


class Scada(Section):
    """Sources of measurements, one or a list of each kind. They are only ever read."""

    watch: Annotated[tuple[Watch, ...], Many] = ()
    """Folders of logs."""
    influxdb: Annotated[tuple[InfluxQuery, ...], Many] = ()
    """Queries to InfluxDB."""
    opcua: Annotated[tuple[OpcUa, ...], Many] = ()
    """OPC UA servers."""
    modbus: Annotated[tuple[Modbus, ...], Many] = ()
    """Modbus TCP devices."""
    mqtt: Annotated[tuple[Mqtt, ...], Many] = ()
    """MQTT brokers."""

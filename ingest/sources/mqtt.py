"""An MQTT broker. It is subscribed to, and nothing is published.

Messages that state their time are kept by the broker while we are away, and acknowledged once stored.
The others are worth something only as they happen, so neither a kept nor a retained one is taken.
"""

from __future__ import annotations

import json
import os
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from nivogram.ingest.reading.grid import quoted
from nivogram.ingest.reading.zones import zone_named
from nivogram.ingest.sources.outlet import Outlet
from nivogram.ingest.sources.values import gathered
from nivogram.model.errors import InputError
from nivogram.model.scada import Mqtt, Topic

_KEEPALIVE = 30
#: The longest that messages are gathered for one delivery, in seconds.
_BATCH = 0.2
#: A count since 1970 above this is in milliseconds: in seconds it would be past the year 5000.
_MILLISECONDS = 1e11


def name(settings: Mqtt) -> str:
    return f"{settings.host}:{_port(settings)}"


def collect(settings: Mqtt, outlet: Outlet) -> None:
    session = _Session(settings, outlet)
    session.client.connect(settings.host, _port(settings), _KEEPALIVE)
    try:
        while not outlet.stopping:
            session.listen()
            session.store()
    finally:
        session.client.disconnect()


def _port(settings: Mqtt) -> int:
    return settings.port or (8883 if settings.tls else 1883)


class _Session:
    def __init__(self, settings: Mqtt, outlet: Outlet) -> None:
        self.settings, self.outlet = settings, outlet
        self.by_topic: dict[str, dict[str, Topic]] = {}
        for tag, topic in settings.topics.items():
            self.by_topic.setdefault(topic.topic, {})[tag] = topic
        self.arrived: list[tuple[MQTTMessage, datetime]] = []
        #: By tag. None until the broker has taken the subscriptions.
        self.problems: dict[str, str] | None = None
        self.client = Client(
            CallbackAPIVersion.VERSION2, self._identity(), clean_session=False, manual_ack=True
        )
        self.client.on_connect, self.client.on_subscribe = self._connected, self._subscribed
        self.client.on_message = lambda _, __, message: self.arrived.append((message, datetime.now(UTC)))
        if user := os.environ.get(f"{settings.login}_USERNAME"):
            self.client.username_pw_set(user, outlet.secret(f"{settings.login}_PASSWORD"))
        if settings.tls:
            self.client.tls_set(os.environ.get(f"{settings.login}_CA_CERT") or None)

    def _identity(self) -> str:
        """The name under which the broker keeps our messages. It lasts as long as the service's data."""
        if not (bookmark := self.outlet.recall()):
            self.outlet.remember(bookmark := {"client": f"nivogram{secrets.token_hex(6)}"})
        return str(bookmark["client"])

    def _connected(self, client: Client, _: object, flags: object, reason: ReasonCode, more: object) -> None:
        if reason.is_failure:
            login = self.settings.login
            raise InputError(f"The broker answers {reason}. Check {login}_USERNAME and {login}_PASSWORD.")
        timed = {topic.topic for topic in self.settings.topics.values() if topic.time}
        client.subscribe([(topic, int(topic in timed)) for topic in self.by_topic])

    def _subscribed(self, _: Client, __: object, mid: int, reasons: list[ReasonCode], more: object) -> None:
        self.problems = {
            tag: f"{tag} is refused by the broker. Allow this login to read {topic}."
            for (topic, tags), reason in zip(self.by_topic.items(), reasons, strict=True)
            for tag in tags
            if reason.is_failure
        }

    def listen(self) -> None:
        """Wait for a message, and take those that follow it at once."""
        deadline, wait = time.monotonic() + _BATCH, _BATCH
        while time.monotonic() < deadline:
            count = len(self.arrived)
            if fault := self.client.loop(wait):
                raise ConnectionError(error_string(fault))
            if count and len(self.arrived) == count:
                return
            wait = 0.002 if self.arrived else _BATCH

    def store(self) -> None:
        if self.problems is None:
            return
        self.outlet.deliver(gathered(self._readings(self.problems)))
        for message, _ in self.arrived:
            self.client.ack(message.mid, message.qos)
        self.arrived.clear()
        self.outlet.working(self.problems.values())

    def _readings(self, problems: dict[str, str]) -> Iterator[tuple[str, datetime, float]]:
        for message, arrival in self.arrived:
            text = message.payload.decode(errors="replace").strip()
            for tag, topic in self.by_topic.get(message.topic, {}).items():
                if not topic.time and (message.retain or message.qos):
                    continue
                try:
                    value = self.outlet.states.number(tag, _field(text, topic.value))
                    when = self._time(_field(text, topic.time)) if topic.time else arrival
                except ValueError as error:
                    problems[tag] = f"{tag} {error}"
                    continue
                problems.pop(tag, None)
                yield tag, when, value

    def _time(self, stamp: object) -> datetime:
        with suppress(ValueError, OverflowError, OSError):
            if isinstance(stamp, int | float):
                return datetime.fromtimestamp(stamp / 1000 if stamp > _MILLISECONDS else stamp, UTC)
            moment = datetime.fromisoformat(str(stamp))
            zone = zone_named(self.outlet.site.log.timezone or self.outlet.site.timezone)
            return moment.replace(tzinfo=moment.tzinfo or zone).astimezone(UTC)
        raise ValueError(f"has the time {quoted(str(stamp))}. Send ISO 8601, or seconds since 1970.")


def _field(text: str, key: str | None) -> Any:
    """The value at a dotted key of a JSON message, or without a key the message."""
    if key is None:
        return text.strip('"')
    try:
        found = json.loads(text)
        for part in [key] if key in found else key.split("."):
            found = found[int(part) if isinstance(found, list) else part]
    except (ValueError, LookupError, TypeError, RecursionError):
        raise ValueError(
            f"has no {key} in the message {quoted(text)}. Check the topic and the key."
        ) from None
    return found

"""An MQTT broker. It is subscribed to, and nothing is published.

Messages that state their time are kept by the broker while we are away, and acknowledged once stored.
The others are worth something only as they happen, so neither a kept nor a retained one is taken.
"""

from __future__ import annotations

import os
import secrets
import time
from collections.abc import Iterator
from datetime import UTC, datetime

from paho.mqtt.client import Client, MQTTMessage, error_string
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from nivogram.ingest.reading.zones import zone_named
from nivogram.ingest.sources.messages import Message
from nivogram.ingest.sources.outlet import Outlet
from nivogram.ingest.sources.values import gathered
from nivogram.model.errors import InputError
from nivogram.model.scada import Mqtt, Topic

_KEEPALIVE = 30
#: The longest that messages are gathered for one delivery, in seconds.
_BATCH = 0.2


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
        self.timed = {topic.topic for topic in settings.topics.values() if topic.time}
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
        client.subscribe([(topic, int(topic in self.timed)) for topic in self.by_topic])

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
        zone = zone_named(self.outlet.site.log.timezone or self.outlet.site.timezone)
        for packet, arrival in self.arrived:
            message = Message(bytes(packet.payload), arrival)
            for tag, topic in self.by_topic.get(packet.topic, {}).items():
                if not topic.time and (packet.retain or packet.qos):
                    if packet.qos and packet.topic in self.timed:
                        problems[tag] = (
                            f"{tag} shares its topic with a tag that has a time. Give it time too."
                        )
                    continue
                try:
                    value = self.outlet.states.number(tag, message.value(topic.value))
                    when = message.time(topic.time, zone) if topic.time else arrival
                except ValueError as error:
                    problems[tag] = f"{tag} {error}"
                    continue
                problems.pop(tag, None)
                yield tag, when, value

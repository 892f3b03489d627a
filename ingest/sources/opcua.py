"""An OPC UA server, read at intervals.

A value is stamped when it is read. The server's own stamp is that of the last change, by which a pump that
has stood for a day would look like a dead sensor.
"""

from __future__ import annotations

import logging
import os
from contextlib import suppress

from asyncua import ua
from asyncua.sync import Client
from asyncua.ua.uaerrors import UaError

from nivogram.ingest.sources.outlet import Outlet
from nivogram.model.errors import InputError
from nivogram.model.scada import OpcUa

#: What our certificate must name.
_APPLICATION = "urn:nivogram"
_TIMEOUT = 5.0
#: Small controllers refuse to read more nodes at once.
_NODES_A_REQUEST = 100

# It logs a traceback for each connection that drops. The source's health says the same in a line.
logging.getLogger("asyncua").setLevel(logging.CRITICAL)


def name(settings: OpcUa) -> str:
    return settings.url


def collect(settings: OpcUa, outlet: Outlet) -> None:
    ids = {tag: _node_id(tag, written) for tag, written in settings.nodes.items()}
    client = Client(settings.url, timeout=_TIMEOUT)
    try:
        _log_in(client, settings.login, outlet)
        client.connect()
        nodes = [client.get_node(node_id) for node_id in ids.values()]
        parts = [nodes[first : first + _NODES_A_REQUEST] for first in range(0, len(nodes), _NODES_A_REQUEST)]
        for _ in outlet.beats(settings.every):
            answers = [answer for part in parts for answer in client.read_attributes(part)]
            values, problems = {}, []
            for tag, answer in zip(ids, answers, strict=True):
                if answer.StatusCode.is_good():
                    values[tag] = answer.Value.Value
                else:
                    problems.append(f"{tag} is {answer.StatusCode.name}, so it is left out.")
            outlet.polled(values, problems)
    finally:
        with suppress(Exception):  # the connection may be gone, or never have been made
            client.disconnect()


def _log_in(client: Client, login: str, outlet: Outlet) -> None:
    if security := outlet.secret(f"{login}_SECURITY"):
        client.application_uri = _APPLICATION
        client.set_security_string(security)
    if user := os.environ.get(f"{login}_USERNAME"):
        client.set_user(user)
        client.set_password(outlet.secret(f"{login}_PASSWORD"))


def _node_id(tag: str, written: str) -> ua.NodeId:
    try:
        return ua.NodeId.from_string(written)
    except UaError:
        raise InputError(f'{tag} is "{written}", not a node id. Give one such as ns=2;s=R1.Level.') from None

"""Who may ask: the names that the service answers to, and its token."""

from __future__ import annotations

import hmac
import ipaddress
import os
import socket
from dataclasses import dataclass, field
from typing import Self
from urllib.parse import urlsplit

from nivogram.model.errors import InputError

TOKEN_VARIABLE = "NIVOGRAM_TOKEN"
HOSTS_VARIABLE = "NIVOGRAM_ALLOWED_HOSTS"
_SHORTEST_TOKEN = 16
_MAKE_ONE = 'Make one with: python -c "import secrets; print(secrets.token_urlsafe())"'


@dataclass(frozen=True)
class Access:
    """By default, anyone on this machine and nobody else."""

    token: str | None = field(default=None, repr=False)
    #: Host names beside `localhost`, in lower case.
    names: frozenset[str] = frozenset()

    @classmethod
    def from_environment(cls, host: str) -> Self:
        """The access to a service that listens on `host`. Only loopback may go without a token."""
        token = os.environ.get(TOKEN_VARIABLE, "").strip() or None
        if token is None and not is_loopback(host):
            raise InputError(
                f'--host is "{host}", which other machines can reach, so a token is needed. '
                f"Set {TOKEN_VARIABLE}, or leave --host out. {_MAKE_ONE}"
            )
        if token is not None and not (len(token) >= _SHORTEST_TOKEN and token.isascii()):
            raise InputError(
                f"{TOKEN_VARIABLE} needs {_SHORTEST_TOKEN} or more ASCII characters. {_MAKE_ONE}"
            )
        names = os.environ.get(HOSTS_VARIABLE, "").replace(",", " ").split()
        if not is_loopback(host):
            names += [host, socket.gethostname()]
        return cls(token, frozenset(filter(None, map(_host_name, names))))

    def answers_to(self, host_header: str) -> bool:
        """A foreign name may have been pointed here by a hostile page. A bare address cannot have been."""
        name = _host_name(host_header)
        return is_loopback(name) or name in self.names or bool(self.token and _address(name))

    def is_token(self, given: str) -> bool:
        return self.token is not None and hmac.compare_digest(given.encode(), self.token.encode())

    @property
    def cookie(self) -> str:
        """What a signed-in browser holds. The token cannot be worked back from it."""
        return hmac.new((self.token or "").encode(), b"nivogram page", "sha256").hexdigest()

    def admits(self, authorization: str, cookie: str) -> bool:
        if self.token is None:
            return True
        scheme, _, given = authorization.partition(" ")
        by_header = scheme.lower() == "bearer" and self.is_token(given.strip())
        return by_header or hmac.compare_digest(cookie.encode(), self.cookie.encode())


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _host_name(authority: str) -> str:
    """The name in `name:port`, or nothing if it is not written that way."""
    try:
        parts = urlsplit(f"//{authority}")
    except ValueError:
        return ""
    return (parts.hostname or "") if parts.netloc == authority and "@" not in authority else ""

"""Listening, and serving until the process is told to stop."""

from __future__ import annotations

import logging
import signal
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import uvicorn
from starlette.types import ASGIApp

from nivogram.model.errors import InputError

_GRACE_SECONDS = 5


def listen(host: str, port: int, *others: int) -> socket.socket:
    """A socket that listens on the first of the ports that is free. For port 0 the system chooses one."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if others:
            return listen(host, *others)
        reason = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host}, port {port}: {reason}. Give another --port or --host."
        ) from None


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def server_for(app: ASGIApp) -> uvicorn.Server:
    """There is no access log: it would be the page's polling, and whatever somebody put in an address."""
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=False,
        lifespan="off",
        ws="none",
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    return uvicorn.Server(config)


@contextmanager
def until_stopped() -> Iterator[None]:
    """Log to the terminal, and make Ctrl+C and SIGTERM alike end the block in good order."""
    logging.basicConfig(stream=sys.stderr, format="%(asctime)s %(levelname)s %(message)s")
    logging.getLogger("nivogram").setLevel(logging.INFO)
    for name in ("SIGTERM", "SIGBREAK"):  # the second is Ctrl+Break, and what stops a service on Windows
        if number := getattr(signal, name, None):
            signal.signal(number, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        yield

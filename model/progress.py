"""Long work says how far it has got. Whoever started it decides whether that is shown."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float], None]

_listener: ContextVar[Listener | None] = ContextVar("progress", default=None)


def report(task: str, share: float) -> None:
    """Say that `share` of `task` is done, from 0 to 1."""
    if listener := _listener.get():
        listener(task, share)


@contextmanager
def sent_to(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the enclosed work to `listener`, or with None keep it quiet."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

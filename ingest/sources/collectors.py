"""The threads that keep sources running."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Mapping
from threading import Event, Lock, Thread

from nivogram.ingest.sources.outlet import Deliver, Health, Outlet
from nivogram.ingest.sources.values import Samples
from nivogram.model.errors import NivogramError

#: Connects, and collects until it is told to stop. It raises when the connection is lost.
Collect = Callable[[Outlet], None]

_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 30.0
_PATIENCE = 15.0
_log = logging.getLogger(__name__)


class Collectors:
    """Running sources."""

    def __init__(
        self, work: Mapping[str, Collect], outlet: Callable[[str, Deliver, Event], Outlet], deliver: Deliver
    ) -> None:
        self._stopping, turn = Event(), Lock()

        def in_turn(samples: Samples, units: Mapping[str, str]) -> None:
            with turn:
                try:
                    deliver(samples, units)
                except NivogramError:
                    raise
                except Exception as error:  # it must not look like a fault of the connection
                    raise NivogramError(f"Its samples cannot be stored: {error}. Trying again.") from error

        self._outlets = {name: outlet(name, in_turn, self._stopping) for name in work}
        self._threads = [
            Thread(target=_keep_up, args=(collect, self._outlets[name]), name=name, daemon=True)
            for name, collect in work.items()
        ]
        for thread in self._threads:
            thread.start()

    def health(self) -> list[Health]:
        return [outlet.health for outlet in self._outlets.values()]

    def stop(self) -> None:
        """Let each source finish its delivery and disconnect."""
        self._stopping.set()
        deadline = time.monotonic() + _PATIENCE
        for thread in self._threads:
            thread.join(max(deadline - time.monotonic(), 0))


def _keep_up(collect: Collect, outlet: Outlet) -> None:
    """Connect again after any failure, at pauses that double until it works."""
    pause = _FIRST_PAUSE
    while not outlet.stopping:
        try:
            collect(outlet)
        except Exception as error:  # whatever a library raises, the source must come back
            _log.debug("%s failed", outlet.health.name, exc_info=True)
            pause = _FIRST_PAUSE if outlet.health.connected else min(2 * pause, _LONGEST_PAUSE)
            outlet.lost(_explained(error))
        outlet.wait(pause)


def _explained(error: Exception) -> str:
    if isinstance(error, NivogramError):
        return str(error)
    reason = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return f"{reason.rstrip('.')}. Check the address, the login and that it runs. Trying again."

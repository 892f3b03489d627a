"""The plant behind `nivogram demo`: the bundled town, simulated with noisy sensors and a growing leak.

Give the twin an empty folder, and start the plant first, so that the first cycle finds the history:

    with Twin(demo_site(), folder) as twin, DemoPlant(twin):
        twin.start()
        ...  # serve

Entering stores two weeks of readings up to the twin's clock and starts a thread that adds each new minute.
Leaving ends the thread. `start` and `stop` do the same without a `with`.
"""

from __future__ import annotations

import logging
import threading
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from nivogram.model.calendar import DAY, HOUR, Calendar
from nivogram.model.signals import Signal
from nivogram.model.site import Site
from nivogram.model.tanks import Mark
from nivogram.model.track import Track
from nivogram.sim.engine import simulate
from nivogram.studies.backcalc.record import with_values
from nivogram.studies.loading import load

if TYPE_CHECKING:
    from nivogram.service.twin import Twin

TOWN = Path(__file__).parents[1] / "examples" / "town.yaml"
HISTORY = 14 * DAY
#: Seconds: between readings, between looks at the clock, and simulated at a time.
_EVERY, _LOOK, _SPAN = 60, 5, 21 * DAY
#: The standard deviations of each hour's demand, as a share of it, and of the level's readings in m.
_SCATTER, _LEVEL_NOISE = 0.045, 0.003
#: The leak's flow in m3/s, by the days since the demo began.
_LEAK_DAYS, _LEAK_FLOWS = (-4.6, -4.5, 0, 7), (0, 1.5e-3, 2.5e-3, 4e-3)

log = logging.getLogger(__name__)


def demo_site() -> Site:
    """The town as its operator knows it, with a demand that nobody meters."""
    return load(TOWN, {"demands": {"town": {"flow": "unknown"}}})


@dataclass(frozen=True)
class _TrueDemand(Signal):
    flows: Track

    def track(self, calendar: Calendar) -> Track:
        return self.flows


class DemoPlant:
    def __init__(self, twin: Twin, *, seed: int = 0) -> None:
        self._twin, self._town, self._random = twin, load(TOWN), np.random.default_rng(seed)
        self._began = twin.now().timestamp() // _EVERY * _EVERY
        #: The readings that are simulated but not yet due, and the time and the volume at which they end.
        self._ahead = pd.DataFrame()
        self._until, self._volume = self._began - HISTORY, self._town.tanks["reservoir"].initial_volume
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._keep_feeding, name="demo plant", daemon=True)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self.feed()
        self._thread.start()

    def stop(self) -> None:
        self._stopped.set()
        if self._thread.is_alive():
            self._thread.join()

    def feed(self) -> None:
        """Hand the twin every reading that has come due."""
        now = self._twin.now()
        while self._until <= now.timestamp():
            self._ahead = pd.concat([self._ahead, self._next_span()])
        due = self._ahead[self._ahead.index <= now]
        if len(due):
            self._twin.accept({tag: due[tag] for tag in due.columns})
            self._ahead = self._ahead.iloc[len(due) :]

    def _keep_feeding(self) -> None:
        while not self._stopped.wait(_LOOK):
            try:
                self.feed()
            except Exception:  # the readings are kept, and offered again
                log.exception("The twin did not take the simulated readings.")

    def _next_span(self) -> pd.DataFrame:
        start = datetime.fromtimestamp(self._until, UTC)
        site = self._town.model_copy(update={"start": start, "duration": _SPAN, "step": _EVERY})
        site = with_values(site, "tanks", "reservoir", level=Mark(self._volume, "volume"))
        site = with_values(site, "demands", "town", flow=_TrueDemand(self._demand(site.calendar)))
        truth = simulate(site).series
        self._until, self._volume = self._until + _SPAN, float(truth["reservoir.volume"].iloc[-1])
        truth["reservoir.level"] += self._random.normal(0, _LEVEL_NOISE, len(truth))
        return pd.DataFrame({tag.columns[0]: truth[name].round(3) for name, tag in site.tags.items()}).iloc[
            :-1
        ]

    def _demand(self, calendar: Calendar) -> Track:
        times, hours = calendar.rows(15 * 60)[:-1], calendar.rows(HOUR)
        usual = self._town.demands["town"].flow.track(calendar).at(times)
        scatter = np.interp(times, hours, self._random.normal(1, _SCATTER, len(hours)))
        leak = np.interp((self._until + times - self._began) / DAY, _LEAK_DAYS, _LEAK_FLOWS)
        return Track.of(times, usual * scatter + leak)

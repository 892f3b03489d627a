"""A twin behind a real HTTP server on 127.0.0.1, on a plant whose every figure can be worked by hand.

The town draws 10 l/s from a tank of 200 m2. One unit of the pump gives 30 l/s for 10 kW, from 22:00 to 06:00.
So the level falls 0.18 m/h from 4.88 m at 06:00 to 2.00 m at 22:00, and is 3.80 m at noon, which is now.
Its names are hostile, so that every test shows them to stay text.
"""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import numpy as np
import pandas as pd

from nivogram.service.twin import Twin
from nivogram.web.access import Access
from nivogram.web.application import application
from nivogram.web.serving import address_of, listen, server_for

NAME, TANK, PUMP = "<script>alert(1)</script> Čačak", "<img src=x onerror=alert(2)>", "\"'></script><u>P"
NOW = datetime(2026, 6, 10, 12, tzinfo=ZoneInfo("Europe/Belgrade"))
SITE = {
    "format": 1,
    "name": NAME,
    "timezone": "Europe/Belgrade",
    "tariff": {
        "currency": "EUR",
        "bands": {"night": {"price": 0.05, "hours": "22:00-06:00"}, "day": {"price": 0.2}},
    },
    "tanks": {TANK: {"area": "200 m2", "max_level": "6 m", "fire_reserve": "1 m"}},
    "pumps": {
        PUMP: {
            "to": TANK,
            "count": 2,
            "flow": "30 l/s",
            "power": "10 kW",
            "runs": [{"hours": "22:00-06:00", "units": 1}],
        }
    },
    "demands": {"town": {"at": TANK, "flow": "unknown"}},
    "tags": {f"{TANK}.level": {"tag": "LT1", "unit": "m"}, f"{PUMP}.running": "RUN"},
    "live": {"members": 3, "schedule_every": "0 h"},
}


def at(hours):
    return NOW + timedelta(hours=hours)


def readings(first=-96, last=0, minutes=5):
    """The plant's log between two hours from now."""
    times = pd.date_range(at(first), at(last), freq=f"{minutes}min", name="time")
    hours = (times.hour + times.minute / 60).to_numpy()
    level = np.interp(hours, [6, 22], [4.88, 2.0], period=24).round(4)
    return pd.DataFrame({"LT1": level, "RUN": ((hours < 6) | (hours >= 22)).astype(int)}, times)


def site_file(folder, **changes):
    path = folder / "site.yaml"
    path.write_text(json.dumps(SITE | changes), encoding="utf-8")
    return path


@dataclass
class Clock:
    time: datetime = NOW

    def __call__(self):
        return self.time


@dataclass
class Service:
    twin: Twin
    clock: Clock
    http: httpx.Client
    url: str
    stop: object

    def run_the_loop(self, log):
        self.twin.accept(dict(log.items()))
        assert not self.twin.cycle().failures


@contextmanager
def served(site, folder, workers, token=None, names=()):
    clock = Clock()
    with (
        Twin(site, folder / "data", clock=clock, workers=workers) as twin,
        listen("127.0.0.1", 0) as listener,
    ):
        server, url = server_for(application(twin, Access(token, frozenset(names)))), address_of(listener)
        thread = threading.Thread(target=server.run, args=[[listener]])

        def stop():
            server.should_exit = True
            thread.join()

        thread.start()
        try:
            with httpx.Client(base_url=url, timeout=100, trust_env=False) as http:
                yield Service(twin, clock, http, url, stop)
        finally:
            stop()

"""How soon the service answers over HTTP: a year's chart, and a small site's what-if.

The demo's town gets a year of readings, one a minute. Each time is the median of several requests.
"""

import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from datetime import datetime, timedelta

import httpx
import numpy as np

from nivogram.service.demo_plant import TOWN, demo_site
from nivogram.service.twin import Twin
from nivogram.studies.loading import load
from nivogram.studies.run import run
from nivogram.web.access import Access
from nivogram.web.application import application
from nivogram.web.serving import address_of, listen, server_for

TARGET_SECONDS = 0.5
REQUESTS = 9


def a_year_of_readings() -> dict:
    year = run(load(TOWN, {"duration": "365 d", "step": "1 min"})).series
    noise = np.random.default_rng(0).normal(0, 0.003, len(year))
    return {"LT101": year["reservoir.level"] + noise, "P101_RUNNING": year["station.running"]}


def requests(http: httpx.Client, now: datetime) -> dict[str, Callable[[], httpx.Response]]:
    night = {"start": (now + timedelta(hours=1)).isoformat(), "stop": (now + timedelta(hours=9)).isoformat()}
    question = {"hours": 48, "runs": {"station": [night, night]}}
    year = {"start": (now - timedelta(days=365)).isoformat()}
    return {
        "A year's level, on the page": lambda: http.get("/ui/trends", params={"span": "year"}),
        "A year's level, as JSON": lambda: http.get("/api/v1/series/reservoir.level", params=year),
        "A what-if of 48 h, on the page": lambda: http.post("/ui/what-if", json=question),
        "A what-if of 48 h, as JSON": lambda: http.post("/api/v1/what-if", json=question),
        "The overview": lambda: http.get("/ui/overview"),
    }


def timed(request: Callable[[], httpx.Response]) -> tuple[float, int]:
    """The median seconds, and the bytes of the answer."""
    seconds = []
    for _ in range(REQUESTS):
        began = time.perf_counter()
        answer = request().raise_for_status()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), len(answer.content)


def main() -> None:
    readings = a_year_of_readings()
    now = readings["LT101"].index[-1].to_pydatetime()
    with (
        tempfile.TemporaryDirectory() as folder,
        Twin(demo_site(), folder, clock=lambda: now) as twin,
        listen("127.0.0.1", 0) as listener,
        httpx.Client(base_url=address_of(listener), timeout=60, trust_env=False) as http,
    ):
        twin.accept(readings)
        twin.cycle()
        server = server_for(application(twin, Access()))
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        try:
            print("| Request | Answer, kB | Seconds | Share of the 0.5 s allowed |\n|---|--:|--:|--:|")
            for name, request in requests(http, now).items():
                seconds, size = timed(request)
                print(f"| {name} | {size / 1000:.0f} | {seconds:.3f} | {seconds / TARGET_SECONDS:.2f} |")
        finally:
            server.should_exit = True
            thread.join()


if __name__ == "__main__":
    main()

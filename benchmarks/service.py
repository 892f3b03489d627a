"""The live service against its targets: `python benchmarks/service.py [speed | accuracy]`.

`speed` needs `influxd`, which it starts and stops.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import nivogram
from nivogram.influx.lines import batches
from nivogram.influx.schema import Tags
from nivogram.influx.server import Server
from nivogram.service.twin import Twin

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from samples import CASES
from servers import Influx
from twins import START, at, shared_workers, town_readings, twin_of

ROUNDS = 3
TAGS, SECONDS = 1000, 600


def seconds(work, *arguments, **options):
    start = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - start


def megabytes():
    return psutil.Process().memory_info().rss / 1e6


def many_tags(folder, url):
    """One delivery for each second, a sending for every five, and a pass of the loop for every 300."""
    random, memory = np.random.default_rng(0), []
    with twin_of(folder, data="many", live={"influx": {"url": url, "bucket": "many"}}) as twin:
        twin.accept(town_readings(0, 72))
        twin.cycle()
        took, processor = 0.0, time.process_time()
        for second in range(SECONDS):
            now = pd.DatetimeIndex([at(72) + pd.Timedelta(seconds=second)])
            samples = {f"tag {n}": pd.Series(random.random(1), now) for n in range(TAGS)}
            took += seconds(twin.accept, samples)
            took += seconds(twin.send) if second % 5 == 4 else 0
            took += seconds(twin.cycle) if second % 300 == 0 else 0
            memory.append(megabytes())
        health = twin.health()
    assert health.ok, health.problems
    assert health.outbox.sent > TAGS * SECONDS
    busy = (time.process_time() - processor) / SECONDS
    early, late = max(memory[: SECONDS // 3]), max(memory)
    yield f"{TAGS:,} tags a second, time taken over real time", f"{busy:.2f} of a core", took / SECONDS, "< 1"
    yield (
        f"memory after {SECONDS} s over that after {SECONDS // 3} s",
        f"{late:.0f} MB",
        late / early,
        "about 1",
    )


def answers(folder):
    with twin_of(folder, data="year", now=at(8760)) as twin:
        twin.accept(town_readings(0, 8760, "1min"))
        cycle = twin.cycle()
        assert not cycle.failures, cycle.failures

        def what_if():
            changed = nivogram.load(twin.current_site(), {"pumps": {"P": {"runs": "22:00-06:00"}}})
            assert twin.workers.run(nivogram.run, changed).complete

        for name, work in [
            ("a year of minutes as a chart", lambda: twin.series("R.level", START, at(8760))),
            ("a what-if, through a worker", what_if),
        ]:
            took = min(seconds(work) for _ in range(ROUNDS))
            yield f"{name}, over 0.5 s", f"{took:.3f} s", took / 0.5, "< 1"


def sending(folder, url):
    times = pd.date_range(START, periods=6_000, freq="s")
    table = pd.DataFrame(np.random.default_rng(0).uniform(0, 5, (len(times), 50)), times).add_prefix("tag ")
    ready, posted, sent = list(batches(table, Tags("Town", "measured"))), [], []
    with twin_of(folder, data="sending") as twin:
        twin.accept(dict(table.items()))
    for n in range(ROUNDS):
        with Server(url, f"ready{n}") as server:
            posted.append(sum(seconds(server.write, batch.lines) for batch in ready))
        with twin_of(folder, data="sending", live={"influx": {"url": url, "bucket": f"sent{n}"}}) as twin:
            sent.append(seconds(twin.send))
            assert twin.health().outbox.sent == table.size
    rate = f"{table.size / min(sent):,.0f} values/s"
    yield "the outbox's rate over that of ready-made lines", rate, min(posted) / min(sent), "≥ 0.7"


def speed(folder):
    print("| What | Measured | Ratio | Target |\n|---|---|---|---|")
    with Influx(folder) as influx:
        # Memory is read first, or what the others have freed would hide its growth.
        for rows in (many_tags(folder, influx.url), sending(folder, influx.url), answers(folder)):
            for what, measured, ratio, target in rows:
                print(f"| {what} | {measured} | {ratio:.2f} | {target} |", flush=True)


def accuracy(folder):
    """A pass every seven hours over the last two weeks of a made-up zone, which springs a leak meanwhile."""
    site = nivogram.load(CASES / "known_truth" / "site.yaml", {"live": {"schedule_every": "0 h"}})
    with Twin(site, folder / "zone", workers=shared_workers()) as twin:
        twin.accept_log(CASES / "known_truth" / "faulty_sensor.csv")
        for now in pd.date_range("2026-05-18", "2026-06-01", freq="7h", tz="UTC"):
            assert not twin.cycle(now).failures
        print("| Series | Ahead | Forecasts | Mean error | Within the 80 % band |\n|---|---|---|---|---|")
        for score in sorted(twin.scores(), key=lambda score: score.series):
            if score.within_band is not None:
                error, within = f"{score.mean_error:.2f} {score.unit}", f"{100 * score.within_band:.0f} %"
                print(f"| `{score.series}` | {score.lead_h} h | {score.forecasts} | {error} | {within} |")


if __name__ == "__main__":
    for part in sys.argv[1:] or ["speed", "accuracy"]:
        with tempfile.TemporaryDirectory() as scratch:
            {"speed": speed, "accuracy": accuracy}[part](Path(scratch))

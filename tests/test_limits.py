"""Input past a stated limit is refused by the real program, which gets little memory and processor time."""

import gzip
import os
import subprocess
import sys

import pytest
from logs import zipped
from samples import CASES

resource = pytest.importorskip("resource", reason="Only Unix can cap a process.")

MEMORY, SECONDS = 3 * 2**30, 30  # a refusal takes a few seconds; without its limit each would take far more
TANK = "format: 1\ntanks: {R: {area: 1 m2, max_level: 4 m, level: 2 m}}\n"
LOGGED = CASES / "level_log.yaml"


def capped(folder, *arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))

    done = subprocess.run(
        [sys.executable, "-m", "nivogram", *map(str, arguments)],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},  # each thread has a buffer
        preexec_fn=cap,
        check=False,
    )
    assert "Traceback" not in done.stderr
    return done


def doubling(leaf):
    return f"a0: &a0 [{leaf}]\n" + "".join(f"a{n}: &a{n} [*a{n - 1}, *a{n - 1}]\n" for n in range(1, 30))


SITES = {
    "limit of 4 MB": lambda: TANK + "#" * 5 * 2**20,
    "limit of 32 levels": lambda: "a: " + "[" * 10**6,
    "limit of 1,000,000 values": lambda: doubling("x"),
    "than the limit of 1,000,000 values": lambda: doubling("x" * 10**6),
    "limit of 10,000,000 rows": lambda: TANK + "step: 1 s\nduration: 99 years",
    "limit of 100,000 rows": lambda: (
        "format: 1\nstep: 1 min\nduration: 1 year\ntanks:\n"
        + "".join(f"  T{n}: {{volume: 1 m3}}\n" for n in range(1000))
    ),
    "duration": lambda: TANK + "step: 1 d\nduration: 101 years",
    "count": lambda: TANK + "pumps: {P: {to: R, flow: 1 l/s, count: 1000000000}}",
    "runs": lambda: TANK + "pumps: {P: {to: R, flow: 1 l/s, runs: '1" + " " * 10**6 + "2'}}",
    "flow": lambda: TANK + "pumps: {P: {to: R, flow: '1" + " 000" * 10**5 + " " * 10**5 + "x'}}",
}


@pytest.mark.parametrize("says", SITES)
def test_a_site_file(tmp_path, says):
    (tmp_path / "site.yaml").write_text(SITES[says](), encoding="utf-8")
    done = capped(tmp_path, "run", "site.yaml")
    assert (done.returncode, done.stderr[:9]) == (2, "site.yaml")
    assert says in done.stderr
    assert len(done.stderr) < 2000


def test_a_chain_of_site_files(tmp_path):
    for n in range(20):
        (tmp_path / f"{n}.yaml").write_text(f"extends: {n + 1}.yaml\n", encoding="utf-8")
    done = capped(tmp_path, "run", "0.yaml")
    assert (done.returncode, "16" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["run", "huge.inp"], "limit of 256 MB"),
        (["run", CASES / "night_pumping.yaml", "--schedule", "huge.csv"], "limit of 32 MB"),
        (["backcalc", LOGGED, "huge.csv"], "limit of 1024 MB"),
    ],
)
def test_a_huge_file_is_not_read(tmp_path, arguments, says):
    with (tmp_path / arguments[-1]).open("wb") as sparse:
        sparse.truncate(2**33)
    done = capped(tmp_path, *arguments)
    assert (done.returncode, done.stderr[:5]) == (2, "huge.")
    assert says in done.stderr


LOGS = {
    "unpacks to more than the limit of 1024 MB": lambda: gzip.compress(bytes(2**24)) * 1000,
    "limit of 20,000 files": lambda: zipped({f"{n}.csv": b"" for n in range(20_001)}),
    "packed more than 3 times": lambda: zipped({"a.zip": gzip.compress(gzip.compress(gzip.compress(b"1")))}),
    "limit of 20,000 columns": lambda: b"time" + b",h" * 30_000 + b"\n2026-06-01 00:00" + b",1" * 30_000,
    "limit of 200,000,000 cells": lambda: (
        b"time" + b",h" * 1000 + (b"\n2026-06-01 00:00" + b",1" * 1000) * 300 + b"\n1" * 10**6
    ),
}


@pytest.mark.parametrize("says", LOGS)
def test_a_log(tmp_path, says):
    (tmp_path / "log").write_bytes(LOGS[says]())
    done = capped(tmp_path, "backcalc", LOGGED, "log")
    assert (done.returncode, done.stderr[:3]) == (2, "log")
    assert says in done.stderr


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ("start: 3 m, stop: 2.999999999999 m", "pump P switches on and off without end"),
        ("start: 3 m, stop: 2.9999 m", "limit of 20,000,000 events"),
    ],
)
def test_a_control_that_chatters_is_named(tmp_path, changes, says):
    (tmp_path / "site.yaml").write_text(
        f"{TANK}duration: 1 year\ninflows: {{I: {{at: R, flow: 1 l/s}}}}\n"
        f"pumps: {{P: {{from: R, flow: 2 l/s, control: {{tank: R, {changes}}}}}}}",
        encoding="utf-8",
    )
    done = capped(tmp_path, "run", "site.yaml")
    assert done.returncode == 1
    assert says in " ".join((done.stdout + done.stderr).split())

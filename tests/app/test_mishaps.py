"""The command line under real signals, a real limit on writing, and terminals that are gone or poor."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest
from samples import CASES

import nivogram

resource = pytest.importorskip("resource", reason="These are the signals and limits of Unix.")

SITE = CASES / "night_pumping.yaml"
#: The program, which signals itself when it first opens or imports something of a given name.
SIGNALLED = """
import os, sys
from nivogram.cli import main

number, name, how = int(sys.argv.pop(1)), sys.argv.pop(1), sys.argv.pop(1)

class Finalised:
    def __del__(self):
        os.kill(os.getpid(), number)

def watch(event, arguments):
    global name
    if event in ("import", "open") and name and str(arguments[0]).endswith(name):
        name = None
        Finalised() if how == "in a finaliser" else os.kill(os.getpid(), number)

sys.addaudithook(watch)
main()
"""


@pytest.fixture(scope="module")
def good():
    return nivogram.run(CASES / "wet_well.yaml", duration="1 h")


@pytest.fixture
def is_untouched(good, tmp_path):
    """Puts a good result where the command will write."""

    def contents():
        return {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}

    nivogram.save(good, tmp_path / "nivogram-out")
    before = contents()
    return lambda: contents() == before


def program(folder, *arguments, start=("-m", "nivogram"), under=(), **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"} | options
    return subprocess.run([*under, sys.executable, *start, *map(str, arguments)], cwd=folder, **options)


@pytest.mark.parametrize(
    ("number", "name", "how"),
    [
        (signal.SIGINT, "typer", "plainly"),
        (signal.SIGINT, "numpy", "plainly"),
        (signal.SIGINT, "numpy.exceptions", "while compiled code is loading"),
        (signal.SIGINT, "pydantic", "in a finaliser"),
        (signal.SIGINT, "report.html", "plainly"),
        (signal.SIGTERM, "summary.json", "plainly"),
        (signal.SIGHUP, "simpy", "plainly"),
    ],
)
def test_a_signal_ends_in_one_line_and_leaves_the_last_result(tmp_path, is_untouched, number, name, how):
    done = program(tmp_path, int(number), name, how, "run", SITE, start=("-c", SIGNALLED))
    assert (done.returncode, done.stderr) == (128 + number, "Stopped before the end.\n")
    assert is_untouched()


def test_a_hang_up_under_nohup_stays_ignored(tmp_path):
    arguments = int(signal.SIGHUP), "typer", "plainly", "init"
    assert program(tmp_path, *arguments, start=("-c", SIGNALLED), under=["nohup"]).returncode == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", SITE),
        ("backcalc", CASES / "level_log.yaml", CASES / "level_log.csv"),
        ("dashboards", SITE),
        ("init",),
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_write_that_fails_half_way_leaves_everything_as_it_was(tmp_path, is_untouched, arguments):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))

    # Under this limit Python would cut its own cached bytecode short.
    done = program(tmp_path, *arguments, start=("-B", "-m", "nivogram"), preexec_fn=limit)
    assert done.returncode == 2 and "cannot be written: File too large" in done.stderr
    assert done.stderr.count("\n") == 1 and is_untouched()


def test_a_read_only_folder_is_refused_before_the_work(tmp_path):
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("No folder is read-only to root, and setpriv is not there to change that.")
    (tmp_path / "locked").mkdir(0o555)
    under = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    done = program(tmp_path, "run", "not even read.yaml", "--out", "locked/out", under=under)
    assert (done.returncode, done.stderr.partition(".")[0]) == (2, "locked/out: is read-only")


@pytest.mark.parametrize("arguments", [("run", SITE), ("--help",)], ids=["run", "help"])
def test_a_closed_pipe_ends_in_silence(tmp_path, arguments):
    reading, writing = os.pipe()
    os.close(reading)
    done = program(tmp_path, *arguments, stdout=writing)
    os.close(writing)
    assert (done.returncode, done.stderr) == (1, "")
    assert (tmp_path / "nivogram-out" / "summary.json").exists() == (arguments[0] == "run")


def test_output_that_cannot_be_written_is_a_failure(tmp_path):
    (tmp_path / "log").touch()
    with (tmp_path / "log").open() as only_for_reading:
        done = program(tmp_path, "init", stdout=only_for_reading)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1) and "refused to read or write" in done.stderr


def test_a_run_needs_no_terminal_at_all(tmp_path):
    assert program(tmp_path, "run", SITE, preexec_fn=lambda: os.closerange(0, 3)).returncode == 0
    assert json.loads((tmp_path / "nivogram-out" / "summary.json").read_bytes())["complete"]


def test_a_system_that_knows_only_ascii_still_gets_every_name(tmp_path):
    (tmp_path / "site.yaml").write_text("format: 1\ntanks: {水塔: {volume: 5 m3}}", encoding="utf-8")
    poor = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": "ascii"}
    ours = r"import warnings; warnings.filterwarnings('error', '', EncodingWarning, r'nivogram\b')"
    strict = "-X", "warn_default_encoding", "-Wignore", "-c", f"{ours}; from nivogram.cli import main; main()"
    done = program(tmp_path, "run", "site.yaml", start=strict, env=os.environ | poor)
    assert (done.returncode, done.stderr) == (0, "") and r"\u6c34\u5854" in done.stdout
    for name in ("summary.json", "series.csv", "report.html"):
        assert "水塔" in (tmp_path / "nivogram-out" / name).read_text(encoding="utf-8")

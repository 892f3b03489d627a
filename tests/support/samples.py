"""Where the tests find their sites and their public data, and how they run the program."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
DATA = Path(os.environ.get("NIVOGRAM_DATA", ROOT.parent / "shared" / "data"))


def public_data(name):
    """A file of the public data, which is not part of the project. The test is skipped without it."""
    path = DATA / name
    if not path.exists():
        pytest.skip(f"{name} is absent. Set NIVOGRAM_DATA to the folder of public data.")
    return path


def command_line(*arguments, cwd=None):
    """Run `nivogram` as a user does. It must never end in a traceback."""
    done = subprocess.run(
        [sys.executable, "-m", "nivogram", *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, "PYTHONUTF8": "1"},
        check=False,
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done

"""Every measure of speed, one after the other: `python benchmarks/all.py`. Use an idle machine."""

import subprocess
import sys
from pathlib import Path

RUNS = (
    "engine.py",
    "backcalc.py speed",
    "reading.py",
    "scaling.py",
    "wells.py",
    "sewers.py",
    "results.py",
    "ensemble.py",
    "optimize.py",
    "service.py speed",
    "web.py",
)

if __name__ == "__main__":
    failed = False
    for run in RUNS:
        print(f"\n## {run}\n", flush=True)
        script, *arguments = run.split()
        failed |= bool(subprocess.call([sys.executable, Path(__file__).with_name(script), *arguments]))
    sys.exit(failed)

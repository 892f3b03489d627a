"""Sets Nivogram up in `.venv`, then runs it. Needs nothing but Python 3.11 or later.

python bootstrap.py demo      the demo; any other command of `nivogram` works too
python bootstrap.py test      the tests; what follows goes to pytest
python bootstrap.py lint      ruff on all code, then mypy and import-linter on the source
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
SCRIPTS = HOME / ("Scripts" if os.name == "nt" else "bin")
SOURCE = ("app", "dashboards", "hydraulics", "ingest", "model", "sim", "studies")


def main(task: str = "demo", *arguments: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Nivogram needs Python 3.11 or later.")
    install({"test": "[test]", "lint": "[test,lint]"}.get(task, ""))
    if task == "test":
        return call(
            "python", "-m", "pytest", "-q", *(arguments or ("-n", "auto", "--maxprocesses", "4")), cwd=ROOT
        )
    if task == "lint":
        checks = [("ruff", "check"), ("ruff", "format", "--check"), ("mypy",), ("lint-imports",)]
        return max(call(*check, cwd=ROOT) for check in checks)
    return call("nivogram", task, *arguments)


def install(extras: str) -> None:
    """Install the checkout, unless that was done since its dependencies or its list of files last changed.

    The strict kind of editable install links each file, which is what lets mypy see one package.
    """
    files = sorted(str(path) for top in SOURCE for path in (ROOT / top).rglob("*.*") if path.suffix != ".pyc")
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    state = hashlib.sha256(pins + "\n".join(files).encode()).hexdigest()
    stamp = HOME / f"installed{extras}"
    if stamp.exists() and stamp.read_text() == state and any((ROOT / "build").glob("__editable__*")):
        return
    print(f"Installing Nivogram in {HOME}. The first time, this takes a minute or two.", flush=True)
    if not any(SCRIPTS.glob("pip*")):
        venv.create(HOME, with_pip=True)
    options = "--quiet", "--disable-pip-version-check", "--config-settings", "editable_mode=strict"
    if call(
        "python", "-m", "pip", "install", *options, "-c", "constraints.txt", "-e", f".{extras}", cwd=ROOT
    ):
        sys.exit("The installation failed. Pip's message above says why.")
    stamp.write_text(state)


def call(program: str, *arguments: str, cwd: Path | None = None) -> int:
    path = os.pathsep.join([str(SCRIPTS), os.environ.get("PATH", "")])
    with subprocess.Popen(
        [SCRIPTS / program, *arguments], cwd=cwd, env=os.environ | {"PATH": path}
    ) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the program has had it too, and is winding up
                continue


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))

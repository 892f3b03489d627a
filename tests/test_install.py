"""What a user installs is whole, and runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest
from samples import ROOT

SOURCE = ("app", "dashboards", "hydraulics", "ingest", "model", "sim", "studies")


def call(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    """A copy, so that building leaves nothing in the real one."""
    copy = tmp_path / "checkout"
    for folder in SOURCE:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, copy)
    return copy


def demo_after_installing(target, folder):
    """The new environment borrows our libraries, but not our editable install, which needs a `.pth` file."""
    venv.create(home := folder / "home")
    scripts = home / ("Scripts" if os.name == "nt" else "bin")
    call(sys.executable, "-m", "pip", "--python", home, "install", "--no-deps", target, cwd=folder)
    next(home.rglob("site-packages")).joinpath("libraries.pth").write_text(sysconfig.get_path("purelib"))
    assert str(home) in call(
        scripts / "python", "-c", "import nivogram.sim as s; print(s.__file__)", cwd=folder
    )
    said = call(scripts / "nivogram", "demo", "--out", "result", cwd=folder)
    assert "reservoir" in said
    assert "uPlot" in (folder / "result" / "report.html").read_text(encoding="utf-8")


def test_a_wheel_holds_every_source_file_under_one_name_and_runs_the_demo(checkout, tmp_path):
    files = [
        path.relative_to(checkout) for top in SOURCE for path in (checkout / top).rglob("*") if path.is_file()
    ]
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, checkout, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    assert packed == {"nivogram/" + path.as_posix().removeprefix("app/") for path in files}
    demo_after_installing(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_an_install_from_a_git_url_runs_the_demo(checkout, tmp_path):
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"
    for words in (["init"], ["add", "."], ["commit", "-m", "All"]):
        call(*git, *words, cwd=checkout)
    demo_after_installing(f"git+{checkout.as_uri()}", tmp_path)

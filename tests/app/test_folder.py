"""A folder's files change together, whatever happens meanwhile, and the user's own are never lost."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from nivogram import InputError, folder
from nivogram.folder import replace_files

OLD = {"schedule.csv": "old", "series.csv": "old", "summary.json": "old"}
NEW = {"events.csv": "new", "series.csv": "new", "summary.json": "new"}
#: The three old files and their list leave, and then the three new ones and theirs come.
RENAMES = 8
SIGNALLED = f"""
import os, sys
from pathlib import Path
from nivogram.folder import replace_files

number, renames = map(int, sys.argv[1:])

def watch(event, _):
    global renames
    if event == "os.rename" and (renames := renames - 1) < 0:
        os.kill(os.getpid(), number)

sys.addaudithook(watch)
replace_files(Path(), dict.fromkeys({list(NEW)}, lambda file: file.write("new")))
"""
on_unix = pytest.mark.skipif(os.name != "posix", reason="It sends the signals of Unix.")


def write(place, files, inputs=()):
    writers = {name: lambda file, text=text: file.write(text) for name, text in files.items()}
    return replace_files(place, writers, inputs)


def shown(place):
    return {p.name: p.read_text() for p in place.iterdir() if p.is_file() and not p.name.startswith(".")}


def signalled(place, number, renames):
    arguments = [sys.executable, "-c", SIGNALLED, str(number), str(renames)]
    return subprocess.run(arguments, cwd=place, capture_output=True, check=False).returncode


@on_unix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_signals_at_every_rename_take_effect_after_the_last(tmp_path, name):
    write(tmp_path, OLD)
    assert signalled(tmp_path, number := int(getattr(signal, name)), 0) == -number
    assert shown(tmp_path) == NEW


@on_unix
@pytest.mark.parametrize("renames", range(RENAMES))
def test_a_kill_at_any_rename_mixes_nothing_and_the_next_result_clears_up(tmp_path, renames):
    write(tmp_path, OLD)
    assert signalled(tmp_path, int(signal.SIGKILL), renames) == -signal.SIGKILL
    left = shown(tmp_path)
    assert left == OLD or ("summary.json" not in left and len(set(left.values())) <= 1)
    assert write(tmp_path, {"summary.json": "next"}) == []
    assert sorted(os.listdir(tmp_path)) == [".nivogram-files", "earlier", "summary.json"]  # noqa: PTH208
    assert shown(tmp_path / "earlier")["schedule.csv"] == "old"


@pytest.mark.parametrize("busy", range(RENAMES))
@pytest.mark.parametrize("tries", [2, 4], ids=["for a moment", "for good"])
def test_a_file_that_is_open_as_on_windows_is_waited_for_or_all_moves_back(
    tmp_path, monkeypatch, busy, tries
):
    write(tmp_path, OLD)
    rename, refusals = Path.replace, iter([False] * busy + [True] * tries)

    def refusing(source, target):
        if next(refusals, False):
            raise PermissionError(13, "The file is in use")
        rename(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(folder, "_WAITS", (0, 0, 0))
    if tries == 4:
        with pytest.raises(InputError, match=r"in use\. Close its files"):
            write(tmp_path, NEW)
        assert shown(tmp_path) == OLD
    assert write(tmp_path, NEW) == [] and shown(tmp_path) == NEW


def test_writers_of_one_folder_take_turns(tmp_path):
    together = threading.Barrier(4)

    def save(text):
        together.wait()
        return [move for _ in range(5) for move in write(tmp_path, dict.fromkeys("abcdef", text))]

    with ThreadPoolExecutor(4) as threads:
        assert not any(threads.map(save, "1234"))
    assert len(shown(tmp_path)) == 6 and len(set(shown(tmp_path).values())) == 1


@pytest.mark.parametrize("whose", ["never ours", "changed", "an input"])
def test_the_users_file_in_the_way_is_kept_however_often_that_happens(tmp_path, whose):
    path = tmp_path / "series.csv"
    for text, kept in [("mine", "series.csv"), ("mine too", "series-2.csv")]:
        if whose != "never ours":
            write(tmp_path, NEW | {"series.csv": text if whose == "an input" else "new"})
        path.write_text(text)
        assert write(tmp_path, NEW, [path] * (whose == "an input")) == [(path, tmp_path / "earlier" / kept)]
    assert shown(tmp_path / "earlier") == {"series.csv": "mine", "series-2.csv": "mine too"}
    assert shown(tmp_path) == NEW


def test_a_file_called_earlier_stays(tmp_path):
    (tmp_path / "earlier").write_text("mine")
    write(tmp_path, OLD)
    write(tmp_path, NEW)
    assert shown(tmp_path) == NEW | {"earlier": "mine"}
    assert shown(tmp_path / "earlier-2") == {"schedule.csv": "old"}

"""The service's database: its format, its retention and its backup."""

import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
from samples import command_line
from twins import at, numbered_batch, town_level, town_readings, twin_of, values, wait_for

from nivogram import InputError

#: A database as the first release wrote it. It must never be changed, and always be readable.
FORMAT_1 = Path(__file__).with_name("format_1.sql")


def database_of(folder, script):
    folder.mkdir()
    with closing(sqlite3.connect(folder / "nivogram.sqlite")) as database:
        database.executescript(script)
    return folder / "nivogram.sqlite"


def layout(path):
    with closing(sqlite3.connect(path)) as database:
        statements = database.execute("SELECT sql FROM sqlite_master WHERE sql NOTNULL")
        return database.execute("PRAGMA user_version").fetchone(), {
            " ".join(sql.split()) for (sql,) in statements
        }


def test_a_database_of_format_1_is_read_and_carried_on(tmp_path):
    database_of(tmp_path / "data", FORMAT_1.read_text(encoding="utf-8"))
    with twin_of(tmp_path, now=at(8)) as twin:
        assert values(twin, "zone.flow", origin="backcalculated").to_numpy() == pytest.approx([10] * 4)
        assert [alarm.element for alarm in twin.alarms.history()] == ["P.running", "R.level"]
        assert twin.accept(town_readings(0, 8, "1h")).changed == 8
        level = values(twin, "R.level")
        assert level.to_numpy() == pytest.approx(town_level(level.index))
        assert twin.cycle().failures == {}


def test_the_tables_do_not_change_without_a_new_format(tmp_path):
    old = database_of(tmp_path / "old", FORMAT_1.read_text(encoding="utf-8"))
    twin_of(tmp_path).stop()
    assert layout(tmp_path / "data" / "nivogram.sqlite") == layout(old)


@pytest.mark.parametrize(
    ("script", "said"),
    [
        (FORMAT_1.read_text(encoding="utf-8") + "PRAGMA user_version = 2;", "format 2, from a later release"),
        ("CREATE TABLE theirs (x);", "another program's database"),
    ],
    ids=["newer", "foreign"],
)
def test_a_database_that_is_not_ours_to_read_is_refused_untouched(tmp_path, script, said):
    path = database_of(tmp_path / "data", script)
    before = path.read_bytes()
    with pytest.raises(InputError, match=said):
        twin_of(tmp_path)
    assert path.read_bytes() == before


def test_a_damaged_file_and_a_folder_that_is_a_file_are_explained(tmp_path):
    database_of(tmp_path / "data", "").write_bytes(b"not a database" * 100)
    with pytest.raises(InputError, match=r"nivogram\.sqlite: is damaged"):
        twin_of(tmp_path)
    with pytest.raises(InputError, match="cannot be opened"):
        twin_of(tmp_path, data="site.yaml")


def test_whole_days_older_than_the_site_keeps_are_deleted(tmp_path):
    with twin_of(tmp_path, now=at(24 * 10 + 5), live={"keep": "7 d"}) as twin:
        assert "older than live.keep" in twin.accept(town_readings(0, 24 * 10, "1h")).notes[0]
        twin.tidy()
        level = values(twin, "R.level")
    assert (level.index[0], len(level)) == (at(72), 7 * 24 + 1)
    with closing(sqlite3.connect(tmp_path / "data" / "nivogram.sqlite")) as database:
        assert database.execute("SELECT sum(count) FROM digests").fetchone() == (2 * len(level),)


def test_a_clock_that_leaps_years_ahead_deletes_nothing(tmp_path):
    with twin_of(tmp_path, now=at(24 * 9000), live={"keep": "7 d"}) as twin:
        twin.accept(town_readings(0, 48, "1h"))
        twin.tidy()
        assert len(values(twin, "R.level")) == 49


def test_a_backup_taken_during_ingest_is_whole_and_can_be_served(tmp_path):
    done, copy = threading.Event(), tmp_path / "restored" / "nivogram.sqlite"
    with twin_of(tmp_path) as twin:

        def ingest():
            for number in range(10**6):
                twin.accept(numbered_batch(number))
                if done.wait(0.01):
                    return

        thread = threading.Thread(target=ingest)
        thread.start()
        before = wait_for(lambda: twin.health().accepted)
        made = command_line("backup", tmp_path / "data", copy)
        done.set()
        thread.join()
    assert made.returncode == 0
    with twin_of(tmp_path, data="restored") as restored:
        other, third = values(restored, "other"), values(restored, "third")
    assert 3 * len(third) >= before
    assert other.tolist() == third.tolist() == [second + 0.5 for second in range(len(third))]


def test_a_backup_overwrites_nothing_and_names_a_wrong_folder(tmp_path):
    twin_of(tmp_path).stop()
    for folder, file, said in [
        ("data", "site.yaml", "exists already"),
        (".", "copy", "holds no nivogram.sqlite"),
    ]:
        refused = command_line("backup", folder, file, cwd=tmp_path)
        assert refused.returncode == 2
        assert said in refused.stderr

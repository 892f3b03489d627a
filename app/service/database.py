"""The service's SQLite file: opening it, sharing it between threads, and copying it."""

from __future__ import annotations

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from nivogram.model.errors import InputError, NivogramError, Place
from nivogram.service.schema import APPLICATION_ID, FORMAT, TABLES

FILE_NAME = "nivogram.sqlite"
_PATIENCE = 30.0  # s, for another writer


class Database:
    """Any number of threads may read, while one writes. What a finished `writing` wrote is on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._idle: list[sqlite3.Connection] = []
        self._writer = threading.Lock()
        with _explained(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with closing(self._connect()) as connection:
                is_new = not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
                if not is_new:
                    _check_format(connection, path)
                connection.execute("PRAGMA journal_mode = WAL")
                if is_new:
                    marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
                    connection.executescript(f"BEGIN IMMEDIATE; {TABLES} {marks} COMMIT;")

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._connect()
        try:
            yield connection
        finally:
            self._idle.append(connection)

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        try:
            with self._writer, self.reading() as connection, connection:
                connection.execute("BEGIN IMMEDIATE")
                yield connection
        except sqlite3.OperationalError as error:
            raise NivogramError(f"{self.path} cannot be written: {error}. Check the disk.") from error

    @property
    def size(self) -> int:
        with self.reading() as connection:
            (size,) = connection.execute(
                "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            ).fetchone()
        return int(size)

    def close(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path, _PATIENCE, isolation_level=None, check_same_thread=False)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")
        return connection


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep a second service out of a folder. SQLite's lock works on every system, and dies with its owner."""
    with closing(sqlite3.connect(folder / "service.lock", 0, check_same_thread=False)) as lock:
        try:
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError:
            what = "is in use by another service. Stop that one, or give another folder with --data."
            raise InputError(what, Place(folder)) from None
        yield


def back_up(folder: Path, target: Path) -> None:
    """Copy a service's database as of one instant, also while it runs. No half copy is ever left."""
    source, partial = folder / FILE_NAME, target.with_name(f"{target.name}.partial")
    if not source.is_file():
        raise InputError(f"holds no {FILE_NAME}. Give the folder that `serve` has as --data.", Place(folder))
    if target.exists():
        raise InputError("exists already. Give the name of a new file.", Place(target))
    with _explained(source), closing(sqlite3.connect(source, _PATIENCE)) as connection:
        _check_format(connection, source)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.unlink(missing_ok=True)
            connection.execute("VACUUM INTO ?", (str(partial.absolute()),))
            partial.replace(target)
        except (OSError, sqlite3.OperationalError) as error:
            with suppress(OSError):
                partial.unlink()
            raise InputError(
                f"cannot be written: {_reason(error)}. Give another place.", Place(target)
            ) from None


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    owner, version = (
        connection.execute(f"PRAGMA {name}").fetchone()[0] for name in ("application_id", "user_version")
    )
    if owner != APPLICATION_ID:
        raise InputError("is another program's database. Give another folder.", Place(path))
    if version > FORMAT:
        what = f"is in format {version}, from a later release; this one reads format {FORMAT}."
        raise InputError(f"{what} Upgrade Nivogram, or restore an earlier backup.", Place(path))


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        fix = "Give a folder on a local disk, with the right to write there."
        raise InputError(f"cannot be opened: {_reason(error)}. {fix}", Place(path)) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"is damaged: {error}. Restore a backup, or move it away.", Place(path)) from None


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)

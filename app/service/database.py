"""The service's SQLite file: opening it, sharing it between threads, and copying it."""

from __future__ import annotations

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from nivogram.model.errors import InputError, NivogramError, Place
from nivogram.service.schema import ALARM_TABLES, APPLICATION_ID, FORMAT, TABLES

FILE_NAME = "nivogram.sqlite"
#: The first with `VACUUM INTO`. Python itself makes do with far older ones.
OLDEST_SQLITE = (3, 27)
#: Seconds to wait for another program that is writing.
PATIENCE = 30.0

_DAMAGED = "is damaged: {}. Restore a backup, or move it away."
_DAMAGES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


class StorageError(NivogramError):
    """The database failed, through no fault of what it was asked. The same may be asked again later."""


class Database:
    """Any number of threads may read, while one writes. What a finished `writing` wrote is on disk."""

    def __init__(self, path: Path) -> None:
        self.path = path
        #: Why a write failed, until one has gone through again.
        self.trouble: str | None = None
        self._idle: list[sqlite3.Connection] = []
        self._writer, self._is_closed = threading.Lock(), False
        _check_library()
        with _opening(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with closing(self._connect()) as connection:
                is_new = not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
                if not is_new:
                    _check_format(connection, path)
                connection.execute("PRAGMA journal_mode = WAL")
                if is_new:
                    marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT};"
                    connection.executescript(f"BEGIN IMMEDIATE; {TABLES} {marks} COMMIT;")
                connection.executescript(ALARM_TABLES)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        with self._explained("read"), self._lent() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction."""
        with self._writer:
            try:
                with self._explained("written"), self._lent() as connection, connection:
                    changes = connection.total_changes
                    connection.execute("BEGIN IMMEDIATE")
                    yield connection
                    has_written = connection.total_changes > changes
            except StorageError as error:
                self.trouble = str(error)
                raise
            if has_written:
                self.trouble = None

    @property
    def size(self) -> int:
        with self.reading() as connection:
            (size,) = connection.execute(
                "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
            ).fetchone()
        return int(size)

    def close(self) -> None:
        """A connection that is in use closes when it is handed back. Windows deletes no file that is open."""
        self._is_closed = True
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    @contextmanager
    def _lent(self) -> Iterator[sqlite3.Connection]:
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._connect()
        try:
            yield connection
        finally:
            self._idle.append(connection)
            if self._is_closed:
                self.close()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(
            self.path, timeout=PATIENCE, isolation_level=None, check_same_thread=False
        )
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA fullfsync = ON")  # or macOS leaves it in the drive's cache
        connection.execute(f"PRAGMA journal_size_limit = {64 * 2**20}")
        return connection

    @contextmanager
    def _explained(self, done: str) -> Iterator[None]:
        try:
            yield
        except sqlite3.DatabaseError as error:
            if _code(error) in _DAMAGES:
                what = _DAMAGED.format(error)
            elif _code(error) == sqlite3.SQLITE_BUSY:
                what = f"cannot be {done} while another program holds it. Close that program."
            elif isinstance(error, sqlite3.OperationalError):
                what = f"cannot be {done}: {error}. Check the disk, and make room on it."
            else:
                raise
            raise StorageError(f"{self.path} {what}") from error


@contextmanager
def sole_use(folder: Path) -> Iterator[None]:
    """Keep a second service out of a folder. SQLite's lock works on every system, and dies with its owner."""
    with _opening(path := folder / "service.lock"):
        lock = sqlite3.connect(path, timeout=0, check_same_thread=False)
    with closing(lock):
        with _opening(path):
            try:
                lock.execute("PRAGMA journal_mode = OFF")  # a journal would need room on the disk
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if _code(error) != sqlite3.SQLITE_BUSY:
                    raise
                what = "is in use by another service. Stop that one, or give another folder with --data."
                raise InputError(what, Place(folder)) from None
        yield


def back_up(folder: Path, target: Path) -> None:
    """Copy a service's database as of one instant, also while it runs. The copy gets its name once whole."""
    source, partial = folder / FILE_NAME, Path(f"{target}.partial")
    if not source.is_file():
        raise InputError(f"holds no {FILE_NAME}. Give the folder that `serve` has as --data.", Place(folder))
    if target.exists():
        raise InputError("exists already. Give the name of a new file.", Place(target))
    _check_library()
    with _opening(source), closing(sqlite3.connect(source, timeout=PATIENCE)) as connection:
        _check_format(connection, source)
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            _remove(partial)
            _copy(connection, partial)
            partial.replace(target)
        except (OSError, sqlite3.OperationalError) as error:
            what = f"cannot be written: {_reason(error)}. Make room, or give another place."
            raise InputError(what, Place(target)) from None
        finally:
            with suppress(OSError):
                _remove(partial)


def _copy(connection: sqlite3.Connection, file: Path) -> None:
    # Python acts on Ctrl-C only while it runs. Raised in this handler, it ends the statement.
    connection.set_progress_handler(lambda: 0, 10_000)
    try:
        connection.execute("VACUUM INTO ?", (str(file.absolute()),))
    except sqlite3.OperationalError as error:
        if _code(error) == sqlite3.SQLITE_INTERRUPT:
            raise KeyboardInterrupt from None
        raise
    with file.open("r+b") as written:  # not every version of SQLite does so
        os.fsync(written.fileno())


def _remove(database: Path) -> None:
    for file in (database, Path(f"{database}-journal")):
        file.unlink(missing_ok=True)


def _check_library() -> None:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        have, need = sqlite3.sqlite_version, ".".join(map(str, OLDEST_SQLITE))
        raise NivogramError(f"This Python has SQLite {have}. Install one with SQLite {need} or later.")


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
def _opening(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        fix = "Give a folder on a local disk, with room and the right to write there."
        raise InputError(f"cannot be opened: {_reason(error)}. {fix}", Place(path)) from None
    except sqlite3.DatabaseError as error:
        raise InputError(_DAMAGED.format(error), Place(path)) from None


def _code(error: sqlite3.Error) -> int:
    """SQLite's primary result code, which is the low byte of the extended one."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)

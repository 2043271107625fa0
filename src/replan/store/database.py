"""The SQLite file. A version is one row, written in one transaction, and is never changed."""

import hashlib
import os
import secrets
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from replan.model.errors import ConflictError, InputError

ENDING = ".replan"
FORMAT, APPLICATION = 1, int.from_bytes(b"RPLN")
MAGIC = b"SQLite format 3\0"
PATIENCE = 30
"""Seconds to wait for another process's transaction."""
SCHEMA = (
    "CREATE TABLE versions (version INTEGER PRIMARY KEY, base INTEGER, record TEXT NOT NULL, "
    "checksum TEXT NOT NULL, data BLOB NOT NULL)"
)


class Row(NamedTuple):
    version: int
    base: int | None
    """The version that `data` holds the changes from. Without one, it holds everything."""
    record: str
    data: bytes


class Head(NamedTuple):
    version: int
    checksum: str
    """It covers every earlier version too, and so tells one planner from another."""


def is_planner(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ENDING and not os.path.isdir(path)


def check_new(path: Path) -> None:
    if path.suffix.lower() != ENDING:
        raise InputError(f"{path}: the name of a planner's file must end in {ENDING}")
    if os.path.lexists(path):
        raise InputError(f"{path}: the file exists already; choose another name")
    if not path.absolute().parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")


class Database:
    """Each call has a connection of its own, so any thread may make one, and nothing stays locked."""

    def __init__(self, path: Path) -> None:
        self.path, self._place = path, path.absolute()

    def create(self, record: str, data: bytes) -> Head:
        """The file appears whole or not at all."""
        check_new(self.path)
        draft = self._place.with_name(f".replan-{secrets.token_hex(6)}.tmp")
        try:
            with self._errors("written"), closing(sqlite3.connect(draft, isolation_level=None)) as connection:
                marks = f"PRAGMA application_id={APPLICATION}; PRAGMA user_version={FORMAT}"
                connection.executescript(f"PRAGMA journal_mode=OFF; {marks}; {SCHEMA}")
                head = _insert(connection, Head(0, ""), None, record, data)
            with self._errors("written"):
                _put_in_place(draft, self._place)
        finally:
            draft.unlink(missing_ok=True)
        return head

    def verify(self) -> None:
        """Every page, and every version against its checksum."""
        with self._connected("read") as connection:
            if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
                raise self.damaged("its pages do not fit together")
            head = Head(0, "")
            for *row, checksum in connection.execute("SELECT version, base, record, data, checksum FROM versions"):
                kinds = int, int | None, str, bytes
                if not all(map(isinstance, row, kinds)) or (head := _following(head, *row[1:])) != (row[0], checksum):
                    raise self.damaged(f"version {row[0]} is not as it was written")

    def head(self) -> Head:
        with self._connected("read") as connection:
            return self._head(connection)

    def records(self) -> list[tuple[int, str]]:
        with self._connected("read") as connection:
            return connection.execute("SELECT version, record FROM versions ORDER BY version").fetchall()

    def line_of(self, version: int) -> list[Row]:
        """The version that holds everything, and those that lead from it to this one."""
        rows, wanted = list[Row](), version
        with self._connected("read") as connection:
            while True:
                found = connection.execute("SELECT version, base, record, data FROM versions WHERE version=?", [wanted])
                if (row := found.fetchone()) is None or (row[1] or 0) >= wanted:
                    raise self.damaged(f"version {wanted} is missing")
                rows.append(Row(*row))
                if (wanted := row[1]) is None:
                    return rows[::-1]

    def append(self, after: Head, base: int | None, record: str, data: bytes) -> Head:
        with self._connected("written") as connection:
            connection.execute("BEGIN IMMEDIATE")
            if (head := self._head(connection)) != after:
                made = f"version {after.version}" if head.version > after.version else "another planner"
                raise ConflictError(
                    f"{self.path}: this was proposed for {made}, and the planner is at version {head.version}. "
                    "Nothing was stored; propose it again"
                )
            head = _insert(connection, head, base, record, data)
            connection.execute("COMMIT")
            return head

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self.path}: this planner's file is damaged ({cause}); restore it from a copy")

    def _head(self, connection: sqlite3.Connection) -> Head:
        row = connection.execute("SELECT version, checksum FROM versions ORDER BY version DESC LIMIT 1").fetchone()
        if row is None:
            raise self.damaged("it has no version")
        return Head(*row)

    @contextmanager
    def _connected(self, action: str) -> Iterator[sqlite3.Connection]:
        with self._errors(action):
            if not self._place.is_file():
                raise InputError(f"{self.path}: there is no such file")
            with _OPENING:
                self._check_header()
                address = f"{self._place.as_uri()}?mode=rw"
                with closing(sqlite3.connect(address, PATIENCE, isolation_level=None, uri=True)) as connection:
                    connection.executescript("PRAGMA trusted_schema=OFF; PRAGMA synchronous=EXTRA")
                    if connection.execute("SELECT sql FROM sqlite_master").fetchall() != [(SCHEMA,)]:
                        raise self.damaged("its tables are not a planner's")
                    yield connection

    def _check_header(self) -> None:
        """Before SQLite sees the file, since that may repair one."""
        with self._place.open("rb") as file:
            header = file.read(100)
        if not header.startswith(MAGIC) or int.from_bytes(header[68:72]) != APPLICATION:
            raise InputError(f"{self.path}: this is not a planner's file; make one with replan start")
        if (found := int.from_bytes(header[60:64])) > FORMAT:
            raise InputError(
                f"{self.path}: this file has format {found}, and this replan reads up to {FORMAT}; upgrade"
            )
        if not found:
            raise self.damaged("it names no format")

    @contextmanager
    def _errors(self, action: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.path}: cannot be {action} ({error.strerror})") from None
        except (sqlite3.Error, UnicodeError, OverflowError) as error:
            if not getattr(error, "sqlite_errorname", "").startswith(_PASSING):
                raise self.damaged(str(error).partition("\n")[0][:120]) from None
            kept = "; the last version is whole" * (action == "written" and self._place.exists())
            raise InputError(f"{self.path}: cannot be {action} ({error}){kept}") from None


_PASSING = tuple(f"SQLITE_{name}" for name in ("FULL", "IOERR", "BUSY", "READONLY", "CANTOPEN", "PERM", "TOOBIG"))
_OPENING = threading.RLock()
"""Closing a file drops all of the process's locks on it. So no thread looks at a header while another is connected."""


def _following(head: Head, base: int | None, record: str, data: bytes) -> Head:
    digest = hashlib.sha256(f"{head.checksum} {base} {len(record)} {record}".encode())
    digest.update(data)
    return Head(head.version + 1, digest.hexdigest()[:32])


def _insert(connection: sqlite3.Connection, head: Head, base: int | None, record: str, data: bytes) -> Head:
    head = _following(head, base, record, data)
    connection.execute("INSERT INTO versions VALUES (?, ?, ?, ?, ?)", [head.version, base, record, head.checksum, data])
    return head


def _put_in_place(draft: Path, path: Path) -> None:
    """A link fails if the name has been taken since. A journal of an earlier file of that name would be played back."""
    with draft.open("rb+") as file:
        os.fsync(file.fileno())
    if not os.path.lexists(path):
        path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
    try:
        os.link(draft, path)
    except OSError:  # Some file systems have no links.
        check_new(path)
        draft.rename(path)
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)

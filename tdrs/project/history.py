"""A project's versions, in one SQLite file. Each content is stored once, under its digest.

The database is where a change takes effect. The files that go with it are noted in the same transaction, and written
after it, by whichever command comes next if this one is killed.
"""

import getpass
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from tdrs.formats.output import draft_beside, require_writable, write_bytes
from tdrs.formats.versioned import require_known_version
from tdrs.model.time import format_time
from tdrs.project.record import digest_of, file_digest
from tdrs.support.errors import refusal

HISTORY, SCHEMA_VERSION = "history.sqlite", 1
WAIT_S = 30
COMPRESSION_LEVEL = 3  # Low, since every edit waits for it.
_SCHEMA = f"""
CREATE TABLE contents (digest TEXT PRIMARY KEY, packed BLOB NOT NULL);
CREATE TABLE versions (version INTEGER PRIMARY KEY, time TEXT NOT NULL, user TEXT NOT NULL, command TEXT NOT NULL,
    note TEXT NOT NULL, plan TEXT NOT NULL, record TEXT);
CREATE TABLE drops (request TEXT, version INTEGER, cause TEXT NOT NULL, PRIMARY KEY (request, version));
CREATE TABLE unwritten (path TEXT PRIMARY KEY, old TEXT, new TEXT NOT NULL);
CREATE TABLE publications (number INTEGER PRIMARY KEY, version INTEGER NOT NULL, state TEXT NOT NULL,
    delivered INTEGER NOT NULL DEFAULT 0);
PRAGMA user_version = {SCHEMA_VERSION};
"""


@dataclass(frozen=True)
class Version:
    """One entry of a project's log. `plan` and `record` are the digests of what it keeps."""

    version: int
    time: str
    user: str
    command: str
    note: str
    plan: str = field(repr=False)
    record: str | None = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("version", "time", "user", "command", "note")}


class History:
    """An open database. Use `opened`."""

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self.sql, self._folder = connection.execute, folder

    @contextmanager
    def writing(self) -> Iterator[None]:
        """One writer at a time, and all or nothing."""
        self.sql("BEGIN IMMEDIATE")
        try:
            yield
        except BaseException:
            with suppress(sqlite3.Error):
                self.sql("ROLLBACK")
            raise
        self.sql("COMMIT")

    def require_sound(self) -> None:
        if (found := self.sql("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(found.splitlines()[-1])

    def versions(self, after: int = 0) -> list[Version]:
        return [
            Version(*row) for row in self.sql("SELECT * FROM versions WHERE version > ? ORDER BY version", (after,))
        ]

    def newest(self) -> Version | None:
        row = self.sql("SELECT * FROM versions ORDER BY version DESC LIMIT 1").fetchone()
        return Version(*row) if row else None

    def current(self) -> Version:
        """The newest version. A project that has none is refused."""
        return self.newest() or self.version(1)

    def version(self, number: int) -> Version:
        newest = self.newest()
        if newest is None or not 1 <= number <= newest.version:
            remedy = (
                f"Choose one from 1 to {newest.version}; tdrs log lists them." if newest else "Run tdrs plan first."
            )
            raise refusal(f"there is no version {number}", remedy)
        if not (row := self.sql("SELECT * FROM versions WHERE version = ?", (number,)).fetchone()):
            raise sqlite3.DatabaseError(f"version {number} is missing")
        return Version(*row)

    def add(self, command: str, note: str, plan: str, record: str | None, drops: Mapping[str, str]) -> int:
        row = (format_time(time.time()), _user(), command, note.encode(errors="replace").decode(), plan, record)
        number = self.sql("INSERT INTO versions VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0
        for request, cause in drops.items():
            self.sql("INSERT INTO drops VALUES (?, ?, ?)", (request, number, cause))
        return number

    def last_drop(self, request: str) -> tuple[int, str] | None:
        query = "SELECT version, cause FROM drops WHERE request = ? ORDER BY version DESC LIMIT 1"
        return cast(tuple[int, str] | None, self.sql(query, (request,)).fetchone())

    def has(self, digest: str) -> bool:
        return bool(self.sql("SELECT 1 FROM contents WHERE digest = ?", (digest,)).fetchone())

    def store(self, data: bytes) -> str:
        if not self.has(digest := digest_of(data)):
            self.sql("INSERT INTO contents VALUES (?, ?)", (digest, zlib.compress(data, COMPRESSION_LEVEL)))
        return digest

    def content(self, digest: str) -> bytes:
        row = self.sql("SELECT packed FROM contents WHERE digest = ?", (digest,)).fetchone()
        with suppress(zlib.error, TypeError):
            if digest_of(data := zlib.decompress(row[0])) == digest:
                return data
        raise sqlite3.DatabaseError("a stored file is missing or altered")

    def write_later(self, path: Path, data: bytes) -> None:
        require_writable(path)
        row = (os.path.relpath(path, self._folder), file_digest(path), self.store(data))
        self.sql("INSERT OR REPLACE INTO unwritten VALUES (?, ?, ?)", row)

    def has_unwritten(self) -> bool:
        return bool(self.sql("SELECT 1 FROM unwritten").fetchone())

    def write_files(self) -> None:
        """A file that someone has edited since is left as it is."""
        for name, old, new in self.sql("SELECT * FROM unwritten").fetchall():
            if new != old and file_digest(self._folder / name) == old:
                write_bytes(self._folder / name, self.content(new))
        self.sql("DELETE FROM unwritten")


@contextmanager
def opened(folder: Path) -> Iterator[History]:
    path = folder / HISTORY
    try:
        if not os.path.lexists(path):
            _create(path)
        with closing(sqlite3.connect(path, WAIT_S, isolation_level=None)) as connection:
            if not (version := connection.execute("PRAGMA user_version").fetchone()[0]):
                raise sqlite3.DatabaseError("it has no schema version")
            require_known_version(version, SCHEMA_VERSION, str(path))
            yield History(connection, folder)
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise refusal("is in use by another command", "Try again when that has ended.", str(path)) from None
        if name.startswith(("SQLITE_READONLY", "SQLITE_FULL", "SQLITE_CANTOPEN", "SQLITE_IOERR")):
            raise refusal(
                f"cannot be used: {error}", "Check the folder's permissions and free space.", str(path)
            ) from None
        remedy = "It is left as it is. Put back a copy, or move it away to start a new history from plan.csv."
        raise refusal(f"is damaged: {error}", remedy, str(path)) from None


def _create(path: Path) -> None:
    """It appears whole, and never in the place of one that another command has just made."""
    draft = draft_beside(path)
    try:
        with closing(sqlite3.connect(draft)) as connection:
            connection.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
        try:
            os.link(draft, path)
        except OSError:  # It exists by now, or the file system has no links.
            if not path.exists():
                draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"

"""A project's versions, in one SQLite file. Each content is stored once, under its digest."""

import getpass
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.protection import PLAN, record_path
from tdrs.formats.tables.plans import parse_plan
from tdrs.model.plan import Pieces
from tdrs.model.time import format_time
from tdrs.project.inputs.options import Options
from tdrs.project.inputs.record import Record, parse_record
from tdrs.project.saved import Version
from tdrs.support.digests import digest_of
from tdrs.support.errors import InputError, refusal

WAIT_S = 30
COMPRESSION_LEVEL = 3  # Low, since every edit waits for it.
UNKNOWN_USER = "unknown"


class Author(NamedTuple):
    """When a change was made by the real time, by whom, with which command, and why."""

    time: str
    user: str
    command: str = ""
    note: str = ""

    @classmethod
    def of_this_command(cls, command: str, note: str) -> "Author":
        try:
            user = getpass.getuser()
        except (OSError, KeyError):
            user = UNKNOWN_USER
        return cls(format_time(time.time()), user, command, note.encode(errors="replace").decode())


class History:
    """An open database. Use `files.reading` or `files.changing`."""

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self.connection, self.folder = connection, folder
        self.sql, self.sql_for_each = connection.execute, connection.executemany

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

    @contextmanager
    def reading(self) -> Iterator[None]:
        """No change comes between the block's queries."""
        self.sql("BEGIN")
        try:
            yield
        finally:
            with suppress(sqlite3.Error):
                self.sql("ROLLBACK")

    def require_sound(self) -> None:
        if (found := self.sql("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise sqlite3.DatabaseError(found.splitlines()[-1])

    def versions(self) -> list[Version]:
        return [Version(*row) for row in self.sql("SELECT * FROM versions ORDER BY version")]

    def newest(self) -> Version | None:
        row = self.sql("SELECT * FROM versions ORDER BY version DESC LIMIT 1").fetchone()
        return Version(*row) if row else None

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

    def add(self, author: Author, plan: str, record: str | None, decides: bool = True) -> int:
        row = (*author, plan, record, decides)
        return self.sql("INSERT INTO versions VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0

    def record(self, version: Version) -> Record | None:
        return parse_record(self.content(version.record), record_path(self.folder / PLAN)) if version.record else None

    def plan(self, version: Version) -> Pieces | None:
        """None for a plan that a hand edit spoiled."""
        return readable_plan(self.content(version.plan), self.record(version))

    def stamp(self) -> object:
        """It changes with every version, booking and fact."""
        last = "SELECT (SELECT MAX(entry) FROM entries), (SELECT MAX(rowid) FROM facts)"
        return (newest := self.newest()) and (newest.version, newest.plan), self.sql(last).fetchone()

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


def readable_plan(data: bytes, record: Record | None) -> Pieces | None:
    with suppress(InputError):
        return parse_plan(data, PLAN, (record.options if record else Options()).conventions()).value
    return None

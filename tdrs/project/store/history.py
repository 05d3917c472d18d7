"""A project's versions, in one SQLite file. Each content is stored once, under its digest.

The database is where a change takes effect. The files that go with it are noted in the same transaction, and written
after it, by whichever command comes next if this one is killed.
"""

import getpass
import os
import sqlite3
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from tdrs.formats.output import require_writable, write_bytes
from tdrs.formats.protection import PROJECT
from tdrs.model.time import format_time
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import InputError, refusal, warn
from tdrs.support.harmless import Harmless

WAIT_S = 30
COMPRESSION_LEVEL = 3  # Low, since every edit waits for it.
UNKNOWN_USER = "unknown"


@dataclass(frozen=True)
class Version:
    """One entry in a project's log.

    Attributes:
        version: Its number, counted from 1.
        time: When it was saved.
        user: Who saved it.
        command: The command that made it.
        note: The remark that was saved with it.

    Internal:
        plan: The digest of its plan.
        record: The digest of its record.
    """

    version: int
    time: str
    user: str
    command: str
    note: str
    plan: str = field(repr=False)
    record: str | None = field(repr=False)

    def as_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("version", "time", "user", "command", "note")}


class Author(NamedTuple):
    """Who made a change, and when by the real time."""

    time: str
    user: str

    @classmethod
    def of_this_command(cls) -> "Author":
        try:
            user = getpass.getuser()
        except (OSError, KeyError):
            user = UNKNOWN_USER
        return cls(format_time(time.time()), user)


class History:
    """An open database. Use `database.opened`."""

    def __init__(self, connection: sqlite3.Connection, folder: Path) -> None:
        self.sql, self.sql_for_each, self.folder = connection.execute, connection.executemany, folder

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

    def add(self, author: Author, command: str, note: str, plan: str, record: str | None) -> int:
        row = (*author, command, note.encode(errors="replace").decode(), plan, record)
        return self.sql("INSERT INTO versions VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0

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
        """The path is kept as from the folder, so that the project can be moved or reached through a link."""
        require_writable(path, role=PROJECT)
        name = os.path.relpath(Path(os.path.realpath(path.parent), path.name), os.path.realpath(self.folder))
        self.sql("INSERT OR REPLACE INTO unwritten VALUES (?, ?, ?)", (name, file_digest(path), self.store(data)))

    def unwritten(self) -> dict[str, str]:
        """The digest that each file is still to get, by its path from the folder."""
        return dict(self.sql("SELECT path, new FROM unwritten"))

    def write_files(self) -> None:
        """A file that someone has edited since is left as it is. One that cannot be replaced waits."""
        for name, old, new in self.sql("SELECT * FROM unwritten").fetchall():
            path, saved = self.folder / name, f"Version {self.current().version} is saved"
            found = file_digest(path)
            if found not in (old, new, None):
                warn(
                    Harmless.FILE_KEPT_IN_STEP.notes(
                        f"{saved}, but {path} has been edited since, so it is not replaced."
                    )
                )
            elif found != new:
                try:
                    write_bytes(path, self.content(new), PROJECT)
                except InputError as error:
                    remedy = "Close it in other programs, and the next command will write it."
                    warn(Harmless.FILE_KEPT_IN_STEP.notes(f"{saved}, but {path} {error.faults[0].cause}. {remedy}"))
                    continue
            self.sql("DELETE FROM unwritten WHERE path = ?", (name,))

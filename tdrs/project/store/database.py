"""Open history.sqlite, and explain what is wrong with it."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from tdrs.formats.output import draft_beside
from tdrs.formats.protection import HISTORY
from tdrs.formats.versioned import require_known_version
from tdrs.project.store.history import WAIT_S, History
from tdrs.project.store.schema import LEDGER_TABLES, SCHEMA_VERSION, TO_VERSION_3, TO_VERSION_4, VERSION_TABLES
from tdrs.support.errors import Fault, refusal
from tdrs.support.harmless import Harmless, WarningText

_TABLES = (*VERSION_TABLES, *LEDGER_TABLES, *TO_VERSION_3, *TO_VERSION_4)
_NEW = ";".join(("BEGIN", *_TABLES, f"PRAGMA user_version = {SCHEMA_VERSION}", "COMMIT"))
_BACKUP = re.compile(r"backup|bak", re.IGNORECASE)


@contextmanager
def opened(folder: Path, create: bool = False) -> Iterator[History]:
    """It is as it was stored, so it may still need its migration. If there is none, it is an empty one in memory."""
    path = folder / HISTORY
    try:
        if create and not os.path.lexists(path):
            _create(path)
        exists = os.path.lexists(path)
        with closing(sqlite3.connect(path if exists else ":memory:", WAIT_S, isolation_level=None)) as connection:
            if not exists:
                connection.executescript(_NEW)
            if not (version := connection.execute("PRAGMA user_version").fetchone()[0]):
                raise sqlite3.DatabaseError("it has no schema version")
            require_known_version(version, SCHEMA_VERSION, str(path))
            yield History(connection, folder)
    except sqlite3.Error as error:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise refusal(
                "is in use by another command", "Try again when that command has finished.", str(path)
            ) from None
        if name.startswith(("SQLITE_READONLY", "SQLITE_FULL", "SQLITE_CANTOPEN", "SQLITE_IOERR")):
            remedy = "Check the folder's permissions and free space."
            raise refusal(f"cannot be used: {error}", remedy, str(path)) from None
        remedy = "It is left as it is. Restore it from a backup, or move it away to start a new history from plan.csv."
        raise refusal(f"is damaged: {error}", remedy, str(path)) from None


@contextmanager
def copied(history: History) -> Iterator[History]:
    """In memory, so that whatever is done to it leaves no trace."""
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as copy:
        history.connection.backup(copy)
        yield History(copy, history.folder)


def _create(path: Path) -> None:
    """It appears whole, and never in the place of one that another command has just made."""
    draft = draft_beside(path)
    try:
        with closing(sqlite3.connect(draft)) as connection:
            connection.executescript(_NEW)
        try:
            os.link(draft, path)
        except OSError:  # It exists by now, or the file system has no links.
            if not path.exists():
                draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def conflicted_copies(folder: Path) -> list[WarningText]:
    """Each cloud drive has its own way to name the copy that it makes when two machines have changed a file."""
    cause = f"looks like a cloud drive's conflicted copy of {HISTORY}, and may hold versions that this one lacks"
    remedy = "Keep the right one under that name, move the other away, and work from one machine at a time."
    paths = sorted({*folder.glob("history?*.sqlite"), *folder.glob(f"{HISTORY}*onflict*")})
    return Harmless.CONFLICTED_COPY.notes(
        *(Fault(cause, remedy, str(one)) for one in paths if not _BACKUP.search(one.name))
    )

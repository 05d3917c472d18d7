"""Open history.sqlite: make it, or bring it up to this release's format, and explain what is wrong with it."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from tdrs.formats.output import draft_beside
from tdrs.formats.protection import HISTORY
from tdrs.formats.versioned import require_known_version
from tdrs.project.store.history import WAIT_S, History
from tdrs.project.store.schema import LEDGER_TABLES, SCHEMA_VERSION, VERSION_TABLES
from tdrs.support.errors import Fault, refusal, warn
from tdrs.support.harmless import Harmless

_BACKUP = re.compile(r"backup|bak", re.IGNORECASE)


@contextmanager
def opened(folder: Path) -> Iterator[History]:
    path = folder / HISTORY
    try:
        if not os.path.lexists(path):
            _create(path)
        with closing(_connect(path)) as connection:
            yield History(connection, folder)
    except sqlite3.Error as error:
        name = _name_of(error)
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            raise refusal(
                "is in use by another command", "Try again when that command has finished.", str(path)
            ) from None
        if name.startswith(("SQLITE_READONLY", "SQLITE_FULL", "SQLITE_CANTOPEN", "SQLITE_IOERR")):
            remedy = "Check the folder's permissions and free space."
            raise refusal(f"cannot be used: {error}", remedy, str(path)) from None
        remedy = "It is left as it is. Restore it from a backup, or move it away to start a new history from plan.csv."
        raise refusal(f"is damaged: {error}", remedy, str(path)) from None


def _connect(path: Path) -> sqlite3.Connection:
    with ExitStack() as on_failure:
        connection = on_failure.enter_context(closing(sqlite3.connect(path, WAIT_S, isolation_level=None)))
        if not (version := connection.execute("PRAGMA user_version").fetchone()[0]):
            raise sqlite3.DatabaseError("it has no schema version")
        require_known_version(version, SCHEMA_VERSION, str(path))
        if version < SCHEMA_VERSION:
            from tdrs.project.store.migration import migrate

            try:
                migrate(History(connection, path.parent))
            except sqlite3.Error as error:
                if not _name_of(error).startswith("SQLITE_READONLY"):
                    raise
                # A project that may only be read is migrated in memory.
                connection.backup(copy := sqlite3.connect(":memory:", isolation_level=None))
                migrate(History(copy, path.parent))
                copy.execute("PRAGMA query_only = ON")
                return copy
        on_failure.pop_all()
        return connection


def _name_of(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", "")


def _create(path: Path) -> None:
    """It appears whole, and never in the place of one that another command has just made."""
    draft = draft_beside(path)
    try:
        with closing(sqlite3.connect(draft)) as connection:
            statements = ("BEGIN", *VERSION_TABLES, *LEDGER_TABLES, f"PRAGMA user_version = {SCHEMA_VERSION}", "COMMIT")
            connection.executescript(";".join(statements))
        try:
            os.link(draft, path)
        except OSError:  # It exists by now, or the file system has no links.
            if not path.exists():
                draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def warn_of_conflicted_copies(folder: Path) -> None:
    """Each cloud drive has its own way to name the copy that it makes when two machines have changed a file."""
    for path in sorted({*folder.glob("history?*.sqlite"), *folder.glob(f"{HISTORY}*onflict*")}):
        if not _BACKUP.search(path.name):
            cause = (
                f"looks like a cloud drive's conflicted copy of {HISTORY}, and may hold versions that this one lacks"
            )
            remedy = "Keep the right one under that name, move the other away, and work from one machine at a time."
            warn(Harmless.FILE_KEPT_IN_STEP.notes(Fault(cause, remedy, str(path))))

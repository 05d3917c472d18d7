"""A project's files and its history, kept in step."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from tdrs.formats.output import write_bytes
from tdrs.formats.protection import CONFIG, EDITS, PLAN, PROJECT, record_path, same_file
from tdrs.formats.text import read_bytes
from tdrs.project.hand_edits import is_edited, keep_edited_plan
from tdrs.project.ledger import Ledger
from tdrs.project.publishing.delivery import finish_staged
from tdrs.project.record import Record, parse_record
from tdrs.project.store import entries
from tdrs.project.store.contents import store_inputs, stored_record
from tdrs.project.store.database import opened, warn_of_conflicted_copies
from tdrs.project.store.history import Author, History, Version
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import Fault, InputError, refusal, warn
from tdrs.support.harmless import Harmless


class Conflict(InputError):
    """The project has changed since the version that an edit was based on. Nothing was saved, so try again."""


@dataclass(frozen=True, kw_only=True)
class Stored:
    """What a plan's folder holds. Only a project's own plan has a `version` and a `ledger`.

    `own` has tdrs.toml and edits.json by their roles, as they stand or are waiting to be written.
    """

    version: int = 0
    plan: bytes | None = None
    record: Record | None = None
    ledger: Ledger | None = None
    own: Mapping[str, bytes] = field(default_factory=dict)

    @property
    def now_s(self) -> int | None:
        return self.record.now_s if self.record else None


@dataclass(frozen=True, kw_only=True)
class NewVersion:
    """What is to follow version `base`. `files` are written with the plan and its record."""

    base: int
    plan: bytes
    record: Record | None
    ledger: Ledger
    files: Mapping[Path, bytes] = field(default_factory=dict)


def own_files(folder: Path) -> dict[str, Path]:
    """The inputs that a project has beside those that its options name, by their roles in a record."""
    return {"config": folder / CONFIG, "edits": folder / EDITS}


def has_history(folder: Path, plan: Path) -> bool:
    """Whether this is the plan of a project."""
    return os.path.lexists(folder / CONFIG) and same_file(plan, folder / PLAN)


def read_own_files(folder: Path) -> dict[str, bytes]:
    return {role: read_bytes(path) for role, path in own_files(folder).items() if os.path.lexists(path)}


def read_newest(folder: Path) -> Stored:
    with in_step(folder) as history, history.reading():
        newest, waiting = history.newest(), history.unwritten()
        own = read_own_files(folder)
        own |= {
            role: history.content(waiting[path.name])
            for role, path in own_files(folder).items()
            if path.name in waiting
        }
        stored = Stored(ledger=entries.read_ledger(history), own=own)
        if newest is None:
            return stored
        plan, record = history.content(newest.plan), stored_record(history, newest)
        _compare_record_file(history, newest, record)
        return replace(stored, version=newest.version, plan=plan, record=record)


def _compare_record_file(history: History, newest: Version, record: Record | None) -> None:
    """The file is only a copy of what the history holds."""
    path = record_path(history.folder / PLAN)
    if newest.record is None or path.name in history.unwritten() or file_digest(path) == newest.record:
        return
    if not os.path.lexists(path):
        with suppress(InputError):
            write_bytes(path, history.content(newest.record), PROJECT)
        warn(
            Harmless.FILE_KEPT_IN_STEP.notes(f"{path} was missing, and is written again from version {newest.version}.")
        )
    elif parse_record(read_bytes(path), path) != record:
        warn(
            Harmless.FILE_KEPT_IN_STEP.notes(
                f"{path} does not match version {newest.version}, so it is not used. Delete it to have it rewritten."
            )
        )


@contextmanager
def in_step(folder: Path) -> Iterator[History]:
    """The history, once an interrupted change is completed and a hand edit of the plan has become a version."""
    warn_of_conflicted_copies(folder)
    with opened(folder) as history:
        if history.unwritten() or is_edited(history):
            with history.writing():
                _catch_up(history)
        finish_staged(history)
        yield history


def _catch_up(history: History) -> None:
    history.write_files()
    if is_edited(history):
        keep_edited_plan(history)
        history.write_files()


def commit(folder: Path, new: NewVersion, command: str, note: str) -> tuple[int, Ledger]:
    """Save a version, and then write its files. Return its number, and its ledger as saved."""
    author = Author.of_this_command()
    with in_step(folder) as history:
        with history.writing():
            _catch_up(history)
            require_unchanged(history, new.base, new.ledger)
            for path, data in new.files.items():
                history.write_later(path, data)
            record = _store_record(history, new.record, new.plan) if new.record else None
            history.write_later(folder / PLAN, new.plan)
            number = history.add(author, command, note, digest_of(new.plan), record)
            entries.save_ledger(history, new.ledger, number, author, command, note)
            saved = new.ledger.as_saved(entries.last_entry(history))
        with history.writing():
            history.write_files()
    return number, saved


def _store_record(history: History, record: Record, plan: bytes) -> str:
    if changed := store_inputs(history, record, own_files(history.folder)):
        raise refusal("changed while the plan was made", "Nothing was saved. Run the command again.", str(changed[0]))
    data = record.as_bytes(history.folder, plan)
    history.write_later(record_path(history.folder / PLAN), data)
    return digest_of(data)


def require_unchanged(history: History, base: int, ledger: Ledger) -> None:
    require_newest(base, newest.version if (newest := history.newest()) else 0)
    if ledger.last_entry != entries.last_entry(history):
        raise Conflict(
            Fault(
                "some bookings were marked as agreed while this change was being made",
                "Nothing was changed. Try again.",
            )
        )


def require_newest(base: int, newest: int) -> None:
    if base != newest:
        cause = f"the plan is now at version {newest}, but this change was based on version {base}"
        raise Conflict(Fault(cause, "Nothing was changed. Look at the new version, and try again.", code="conflict"))

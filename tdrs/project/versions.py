"""A project's plan.csv and its history, kept in step."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from tdrs.formats.output import write_bytes
from tdrs.formats.tables.plans import parse_plan
from tdrs.formats.text import read_bytes
from tdrs.model.plan import Pieces
from tdrs.project.config import CONFIG
from tdrs.project.edits import EDITS
from tdrs.project.history import History, Version, opened
from tdrs.project.record import Record, digest_of, file_digest, parse_record, read_record, record_path
from tdrs.support.errors import Fault, InputError, refusal, warn, without_warnings

PLAN = "plan.csv"
HAND_EDIT = "hand edit"


class Conflict(InputError):
    """The plan has changed since the version that an edit was based on."""


def own_files(folder: Path) -> dict[str, Path]:
    """The inputs that a project has beside those that its options name, by their roles in a record."""
    return {"config": folder / CONFIG, "edits": folder / EDITS}


@contextmanager
def in_step(folder: Path) -> Iterator[History]:
    """The history, once an interrupted change is completed and a hand edit of the plan has become a version."""
    with opened(folder) as history:
        if history.has_unwritten() or _is_unknown(history, folder):
            with history.writing():
                _catch_up(history, folder)
        yield history


def _is_unknown(history: History, folder: Path) -> bool:
    newest, digest = history.newest(), file_digest(folder / PLAN)
    return digest != (newest.plan if newest else None)


def _catch_up(history: History, folder: Path) -> None:
    history.write_files()
    if not _is_unknown(history, folder):
        return
    path, newest = folder / PLAN, history.newest()
    history.require_sound()
    if newest and not os.path.lexists(path):
        warn(f"{path} was missing, and is written again from version {newest.version}.")
        return write_bytes(path, history.content(newest.plan))
    data = read_bytes(path)
    if newest:
        drops = dict.fromkeys(dropped_between(history.content(newest.plan), data), "it was taken out by hand")
        number = history.add(HAND_EDIT, "", history.store(data), newest.record, drops)
        warn(f"{path} was edited by hand, and is kept as version {number}.")
    else:
        number = history.add("found", "", history.store(data), _store_found_record(history, folder, data), {})
        warn(f"{path} was here already, and is kept as version {number}.")


def _store_found_record(history: History, folder: Path, plan: bytes) -> str | None:
    """Keep the record of a plan that is older than the project, with those of its inputs that are unchanged."""
    if not (found := read_record(folder / PLAN)):
        return None
    _store_inputs(history, found, {})
    known = {role: digest for role, digest in found.digests.items() if history.has(digest)}
    return history.store(replace(found, digests=known).as_bytes(folder, plan))


def dropped_between(old_plan: bytes, new_plan: bytes) -> set[str]:
    """The requests that only the old plan serves. A plan that an edit spoiled is kept too, and tells of none."""
    with suppress(InputError), without_warnings():
        old, new = ({piece.request for piece in parse_plan(plan, PLAN)} for plan in (old_plan, new_plan))
        return old - new
    return set()


def commit(
    folder: Path,
    base: int,
    command: str,
    note: str,
    plan: bytes,
    record: Record | None,
    *,
    drops: Mapping[str, str] | None = None,
    files: Mapping[Path, bytes] | None = None,
) -> int:
    """Add a version after `base`, and write its plan, its record and any other `files`."""
    path = folder / PLAN
    with in_step(folder) as history:
        with history.writing():
            _catch_up(history, folder)
            history.require_sound()
            newest = history.newest()
            require_newest(base, newest.version if newest else 0)
            for other, data in (files or {}).items():
                history.write_later(other, data)
            stored = None
            if record:
                if changed := _store_inputs(history, record, own_files(folder)):
                    remedy = "Nothing was saved. Run the command again."
                    raise refusal("changed while the plan was made", remedy, str(changed[0]))
                data = record.as_bytes(folder, plan)
                history.write_later(record_path(path), data)
                stored = digest_of(data)
            history.write_later(path, plan)
            number = history.add(command, note, digest_of(plan), stored, drops or {})
        with history.writing():
            history.write_files()
    return number


def require_newest(base: int, newest: int) -> None:
    if base != newest:
        cause = f"the plan is now at version {newest}, but this change was based on version {base}"
        raise Conflict(Fault(cause, "Nothing was changed. Look at the new version, and try again."))


def _store_inputs(history: History, record: Record, others: Mapping[str, Path]) -> list[Path]:
    """Return the files that no longer hold what the record says."""
    new = {
        role: path
        for role, path in (record.options.files() | dict(others)).items()
        if role in record.digests and not history.has(record.digests[role])
    }
    return [
        path for role, path in new.items() if path.is_file() and history.store(read_bytes(path)) != record.digests[role]
    ]


def stored_plan(history: History, version: Version) -> Pieces:
    return parse_plan(history.content(version.plan), f"version {version.version}")


def stored_record(history: History, version: Version, folder: Path) -> Record | None:
    return parse_record(history.content(version.record), record_path(folder / PLAN)) if version.record else None

"""The one place that brings a project's files in step with its history, and takes in a hand edit of plan.csv.

A change notes its files in its own transaction, and writes them after it. If it is killed between the two, the next
command finishes it. Otherwise reading writes nothing: where it must catch up first, it does so on a copy in memory.
"""

import json
import math
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from tdrs.formats.output import make_folder, require_writable, write_bytes
from tdrs.formats.protection import CONFIG, EDITS, HISTORY, PLAN, PROJECT, record_path
from tdrs.formats.tables.windows import write_windows
from tdrs.formats.text import read_bytes
from tdrs.model.antennas import relay_in
from tdrs.model.bookings import in_booking_order
from tdrs.model.facts import Telemetry
from tdrs.model.plan import Piece, Pieces, Plan
from tdrs.model.time import format_time
from tdrs.project.clock import real_time_s
from tdrs.project.facts import Facts
from tdrs.project.identity import following
from tdrs.project.inputs.config import parse_config
from tdrs.project.inputs.geometry import KEPT_WINDOWS, Geometry
from tdrs.project.inputs.record import Record, parse_record
from tdrs.project.store import ledger
from tdrs.project.store.bare import read_record
from tdrs.project.store.database import conflicted_copies, copied, opened
from tdrs.project.store.fact_rows import save_facts
from tdrs.project.store.history import UNKNOWN_USER, Author, History, readable_plan
from tdrs.project.store.migration import is_current, migrate
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import InputError, Noted
from tdrs.support.harmless import Harmless, WarningText

HAND_EDIT = "hand edit"
OWN_FILES = {"config": CONFIG, "edits": EDITS}
"""The inputs that a project has beside those that its options name, by their roles in a record."""


@contextmanager
def reading(folder: Path) -> Iterator[Noted[History]]:
    """The history as the next change would find it."""
    with opened(folder) as history:
        warnings = _finish_interrupted(history)
        if is_current(history) and not _is_edited(history):
            yield Noted(history, [*warnings, *_out_of_step(history)])
            return
        with copied(history) as copy:
            with copy.writing():
                warnings = _catch_up(copy)
            yield Noted(copy, [*warnings, *_out_of_step(copy)])


@contextmanager
def changing(folder: Path, warnings: list[WarningText]) -> Iterator[History]:
    """One transaction. The files that it notes are written after it."""
    with opened(folder, create=True) as history:
        with history.writing():
            _catch_up(history)
            yield history
        with history.writing():
            warnings += _write_files(history)


def _finish_interrupted(history: History) -> list[WarningText]:
    if not (is_current(history) and _unwritten(history) and os.access(history.folder / HISTORY, os.W_OK)):
        return []
    with history.writing():
        return _write_files(history)


def _catch_up(history: History) -> list[WarningText]:
    migrate(history)
    return Harmless.HAND_EDIT.notes(*_take_in_plan(history)) if _is_edited(history) else []


def write_later(history: History, path: Path, data: bytes, is_kept: bool = True) -> None:
    """The path is noted as from the folder, so that the project can be moved or reached through a link."""
    if path.parent.exists():
        require_writable(path, role=PROJECT if is_kept else "")
    name = os.path.relpath(Path(os.path.realpath(path.parent), path.name), os.path.realpath(history.folder))
    new = (history.store(data), None) if is_kept else (digest_of(data), data)
    history.sql("REPLACE INTO unwritten VALUES (?, ?, ?, ?)", (name, file_digest(path), *new))


def _unwritten(history: History) -> dict[str, tuple[str | None, str]]:
    """For each file that is still to be written, the digest that it had and the one that it is to get."""
    return {name: (old, new) for name, old, new in history.sql("SELECT path, old, new FROM unwritten")}


def _write_files(history: History) -> list[WarningText]:
    """A file that someone has edited since is left as it is. One that cannot be replaced waits."""
    told, version = [], newest.version if (newest := history.newest()) else 0
    for name, old, new, data in history.sql("SELECT * FROM unwritten ORDER BY rowid").fetchall():
        path = history.folder / name
        if (found := file_digest(path)) not in (old, new, None):
            told.append(f"Version {version} is saved, but {path} has been edited since, so it is not replaced.")
        elif found != new:
            try:
                write_bytes(
                    make_folder(path.parent) / path.name, history.content(new) if data is None else data, PROJECT
                )
            except InputError as error:
                remedy = "Close it in other programs, and the next command will write it."
                told.append(f"Version {version} is saved, but {path} {error.faults[0].cause}. {remedy}")
                continue
        history.sql("DELETE FROM unwritten WHERE path = ?", (name,))
    return Harmless.FILE_NOT_REPLACED.notes(*told)


def own_files(folder: Path, history: History | None = None) -> dict[str, bytes]:
    """By role, as they stand or are waiting to be written."""
    if not os.path.lexists(folder / CONFIG):
        return {}
    own = {role: read_bytes(folder / name) for role, name in OWN_FILES.items() if os.path.lexists(folder / name)}
    for role, name in OWN_FILES.items() if history else ():
        assert history
        if (waiting := _unwritten(history).get(name)) and file_digest(folder / name) in (waiting[0], None):
            own[role] = history.content(waiting[1])
    return own


def _out_of_step(history: History) -> list[WarningText]:
    """The plan and its record are only copies of what the history holds."""
    if not ((newest := history.newest()) and newest.record):
        return conflicted_copies(history.folder)
    plan, record, waiting = history.folder / PLAN, record_path(history.folder / PLAN), _unwritten(history)
    stale = [path for path, digest in ((plan, newest.plan), (record, newest.record)) if file_digest(path) != digest]
    stale = [path for path in stale if path.name not in waiting]
    if plan in stale and plan.exists():  # It was only saved again.
        stale.remove(plan)
    if record in stale and record.exists() and parse_record(read_bytes(record), record) == history.record(newest):
        stale.remove(record)
    told = (
        f"{path} is not that of version {newest.version}, so it is not used. The next change writes it."
        for path in stale
    )
    return [*conflicted_copies(history.folder), *Harmless.FILE_OUT_OF_STEP.notes(*told)]


def _is_edited(history: History) -> bool:
    """A file that was only saved again, as with other line ends, holds the same plan."""
    path, newest = history.folder / PLAN, history.newest()
    if file_digest(path) in (None, newest and newest.plan, *_unwritten(history).get(PLAN, ())):
        return False
    if newest is None:
        return True
    typed, saved = readable_plan(read_bytes(path), history.record(newest)), history.plan(newest)
    return typed is None or saved is None or Counter(typed) != Counter(saved)


def _take_in_plan(history: History) -> list[str]:
    """A plan.csv that tdrs did not write becomes a version too. Like any other edit, it cannot change the past."""
    path, newest = history.folder / PLAN, history.newest()
    history.require_sound()
    history.sql("DELETE FROM unwritten WHERE path = ?", (PLAN,))
    data, saved_s = read_bytes(path), math.floor(path.stat().st_mtime)
    author = Author(format_time(saved_s), UNKNOWN_USER, HAND_EDIT if newest else "found")
    record = history.record(newest) if newest else read_record(path)
    stored = newest.record if newest else _store_found(history, record, data) if record else None
    number = history.add(author, history.store(data), stored)
    told = [f"{path} {'was edited by hand' if newest else 'already existed'}, and is taken as version {number}."]
    if (typed := readable_plan(data, record)) is None:
        return [*told, f"{path} cannot be read now. Fix it, or run tdrs restore {number - 1}."]
    now_s = _now_when_saved(history.folder, record, saved_s) if newest else None
    present = in_booking_order(
        one for one in ledger.ending_after(history, now_s or -math.inf) if one.state in ("planned", "agreed")
    )
    if now_s is not None and newest:
        if (before := history.plan(newest)) is not None and _until(typed, now_s) != _until(before, now_s):
            told.append(f"Its changes before {format_time(now_s)} are ignored, because the past cannot be edited.")
        under_way = [_as_typed(one.booked, typed, now_s) for one in present if one.start_s < now_s]
        typed = Pieces([*under_way, *(piece for piece in typed if piece.start_s >= now_s)])
    changed, known = (
        list(following(present, typed, ledger.booking_count(history), relay_in, now_s)),
        {one.id for one in present},
    )
    reasons = {
        one.id: f"it was {'taken out' if one.is_dropped else 'changed'} by hand"
        if one.id in known
        else f"it was found in {PLAN}"
        for one in changed
    }
    ledger.save_bookings(history, changed, reasons, number, author)
    readings = () if newest or not record else record.readings
    save_facts(history, list(Facts().with_new(Telemetry(*one) for one in readings).by_id.values()), number, author)
    return told


def _now_when_saved(folder: Path, record: Record | None, saved_s: int) -> int | None:
    recorded_s = record.now_s if record else None
    with suppress(InputError):
        if parse_config(read_bytes(folder / CONFIG), folder / CONFIG).options.clock == "real":
            return min(max(saved_s, recorded_s or 0), real_time_s())
    return recorded_s


def _until(plan: Plan, now_s: int) -> Counter[Piece]:
    return Counter(replace(piece, end_s=min(piece.end_s, now_s)) for piece in plan if piece.start_s < now_s)


def _as_typed(under_way: Piece, typed: Plan, now_s: int) -> Piece:
    """Only its end can change, and no sooner than now."""
    same = [one for one in typed if replace(one, end_s=under_way.end_s) == under_way and one.end_s >= now_s]
    return under_way if under_way in same or not same else same[0]


def _store_found(history: History, record: Record, plan: bytes) -> str:
    """Keep the record of a plan that is older than the history, with those of its inputs that are unchanged."""
    store_inputs(history, record.files(), record.digests)
    known = {role: digest for role, digest in record.digests.items() if history.has(digest)}
    data = replace(record, digests=known, needs=None).as_bytes(history.folder, plan)
    write_later(history, record_path(history.folder / PLAN), data)
    return digest_of(data)


def store_inputs(history: History, files: Mapping[str, Path], digests: Mapping[str, str]) -> None:
    for role, path in files.items():
        if role in digests and not history.has(digests[role]) and path.is_file():
            history.store(read_bytes(path))


def keep_windows(geometry: Geometry) -> None:
    """Those that were just computed. A folder that cannot be written does without."""
    if (table := geometry.unkept) and not table.exists():
        with suppress(InputError, OSError):
            write_windows(make_folder(table.parent) / table.name, geometry.windows)
            write_bytes(
                table.with_suffix(".json"), json.dumps([geometry.record, geometry.numbers, geometry.remarks]).encode()
            )
            for old in sorted(table.parent.glob("windows-*.csv"), key=os.path.getmtime)[:-KEPT_WINDOWS]:
                old.unlink()
                old.with_suffix(".json").unlink(missing_ok=True)

"""A plan.csv that tdrs did not write becomes a version too. Like any other edit, it cannot change the past."""

import math
import os
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tdrs.formats.output import write_bytes
from tdrs.formats.protection import CONFIG, PLAN, PROJECT, record_path
from tdrs.formats.text import read_bytes
from tdrs.model.antennas import relay_in
from tdrs.model.bookings import in_booking_order
from tdrs.model.plan import Piece, Plan
from tdrs.model.time import format_time
from tdrs.project.clock import real_time_s
from tdrs.project.inputs.config import parse_config
from tdrs.project.ledger import Ledger
from tdrs.project.open_plan import pieces_of
from tdrs.project.record import Record, read_record
from tdrs.project.store import entries
from tdrs.project.store.contents import readable_plan, store_inputs, stored_plan, stored_record
from tdrs.project.store.history import UNKNOWN_USER, Author, History
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import InputError, warn
from tdrs.support.harmless import Harmless

HAND_EDIT = "hand edit"


def is_edited(history: History) -> bool:
    """A file that was only saved again, as with other line ends, holds the same plan."""
    path, newest = history.folder / PLAN, history.newest()
    digest = file_digest(path)
    if digest == (newest and newest.plan) or PLAN in history.unwritten():
        return False
    if newest is None or digest is None:
        return True
    record = stored_record(history, newest)
    typed, saved = readable_plan(read_bytes(path), record), stored_plan(history, newest, record)
    return typed is None or saved is None or Counter(typed) != Counter(saved)


def keep_edited_plan(history: History) -> None:
    path, newest = history.folder / PLAN, history.newest()
    history.require_sound()
    if newest and not os.path.lexists(path):
        warn(
            Harmless.FILE_KEPT_IN_STEP.notes(f"{path} was missing, and is written again from version {newest.version}.")
        )
        return write_bytes(path, history.content(newest.plan), PROJECT)
    data, saved_s = read_bytes(path), math.floor(path.stat().st_mtime)
    author, ledger = Author(format_time(saved_s), UNKNOWN_USER), entries.read_ledger(history)
    if newest:
        command, record = HAND_EDIT, stored_record(history, newest)
        number = history.add(author, command, "", history.store(data), newest.record)
        warn(Harmless.FILE_KEPT_IN_STEP.notes(f"{path} was edited by hand, and is kept as version {number}."))
        if (typed := readable_plan(data, record)) is not None:
            now_s = _now_when_saved(history.folder, record, saved_s)
            ledger = _following_typed(history, ledger, typed, stored_plan(history, newest, record), now_s)
        else:
            warn(
                Harmless.FILE_KEPT_IN_STEP.notes(
                    f"{path} cannot be read now; tdrs check says why. Fix it, or run tdrs restore {newest.version}."
                )
            )
    else:
        command, record = "found", read_record(path)
        number = history.add(
            author, command, "", history.store(data), _store_found(history, record, data) if record else None
        )
        warn(Harmless.FILE_KEPT_IN_STEP.notes(f"{path} already existed, and is kept as version {number}."))
        ledger = ledger.following([], readable_plan(data, record) or [], relay_in, None)
    ledger = ledger.explained({name: _reason(ledger, name) for name in ledger.unsaved})
    entries.save_ledger(history, ledger, number, author, command, "")


def _reason(ledger: Ledger, name: str) -> str:
    if ledger.unsaved[name].saved is None:
        return f"it was found in {PLAN}"
    return "it was taken out by hand" if ledger.bookings[name].is_cancelled else "it was changed by hand"


def _now_when_saved(folder: Path, record: Record | None, saved_s: int) -> int | None:
    recorded_s = record.now_s if record else None
    with suppress(InputError):
        if parse_config(read_bytes(folder / CONFIG), folder / CONFIG).options.clock == "real":
            return max(min(saved_s, real_time_s()), recorded_s or 0)
    return recorded_s


def _following_typed(history: History, ledger: Ledger, typed: Plan, before: Plan | None, now_s: int | None) -> Ledger:
    ledger = ledger.including(entries.ending_after(history, now_s))
    present = in_booking_order(one for one in ledger.bookings.values() if one.failed_from_s is None)
    if now_s is None:
        return ledger.following(present, typed, relay_in, None)
    if before is not None and _until(typed, now_s) != _until(before, now_s):
        unused = f"Its changes before {format_time(now_s)} are ignored, because the past cannot be edited."
        warn(Harmless.FILE_KEPT_IN_STEP.notes(f"{unused} To record that a booking failed, use tdrs mark."))
    under_way = [_as_typed(piece, typed, now_s) for piece in pieces_of(present) if piece.start_s < now_s]
    plan = [*under_way, *(piece for piece in typed if piece.start_s >= now_s)]
    return ledger.following(present, plan, relay_in, now_s)


def _until(plan: Plan, now_s: int) -> Counter[Piece]:
    return Counter(replace(piece, end_s=min(piece.end_s, now_s)) for piece in plan if piece.start_s < now_s)


def _as_typed(under_way: Piece, typed: Plan, now_s: int) -> Piece:
    """Only its end can change, and no sooner than now."""
    same = [one for one in typed if replace(one, end_s=under_way.end_s) == under_way and one.end_s >= now_s]
    return under_way if under_way in same or not same else same[0]


def _store_found(history: History, record: Record, plan: bytes) -> str:
    """Keep the record of a plan that is older than the history, with those of its inputs that are unchanged."""
    store_inputs(history, record, {})
    known = {role: digest for role, digest in record.digests.items() if history.has(digest)}
    data = replace(record, digests=known, needs=None).as_bytes(history.folder, plan)
    history.write_later(record_path(history.folder / PLAN), data)
    return digest_of(data)

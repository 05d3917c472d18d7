"""The edits that bring an earlier version back. They work on the history alone, since the inputs may be broken."""

import os
from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

from tdrs.evaluate.check import check_plan
from tdrs.formats.protection import same_file
from tdrs.formats.tables.plans import plan_bytes
from tdrs.model.bookings import Booking, in_booking_order, number_of
from tdrs.model.plan import Piece
from tdrs.model.time import day_of, format_time
from tdrs.operations.moves.locks import locked_by
from tdrs.operations.repair.fixed import aligning
from tdrs.project.clock import has_begun, now_in_project
from tdrs.project.desk_edits import Edits
from tdrs.project.edits.base import Context, Draft, Edit, ledger_of
from tdrs.project.inputs.config import with_day
from tdrs.project.inputs.options import Options
from tdrs.project.ledger import Ledger, Level
from tdrs.project.open_plan import OpenPlan, pieces_of
from tdrs.project.record import Record
from tdrs.project.store import entries
from tdrs.project.store.contents import stored_record
from tdrs.project.store.database import opened
from tdrs.project.store.history import History, Version
from tdrs.project.versions import NewVersion, Stored, own_files
from tdrs.support.digests import file_digest
from tdrs.support.errors import InputError, refusal, warn, without_warnings
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed


class Steps(NamedTuple):
    """The versions that undo and redo would bring back, and the one whose change undo would take back."""

    undo: int | None
    redo: int | None
    last: int | None


def steps_in(log: Sequence[Version]) -> Steps:
    """Undoing adds a version too, so the two stacks follow from the log."""
    done: list[int] = []
    undone: list[int] = []
    for one in log:
        if one.command == "undo" and len(done) > 1:
            undone.append(done.pop())
        elif one.command == "redo" and undone:
            done.append(undone.pop())
        else:
            done.append(one.version)
            undone.clear()
    return Steps(done[-2] if len(done) > 1 else None, undone[-1] if undone else None, done[-1] if done else None)


class Restored(NamedTuple):
    """`first` keeps the inputs as they are now, where `new` would overwrite some that no version has."""

    new: NewVersion
    version: int
    first: NewVersion | None = None


class GoBack(Edit):
    def applied_to(self, draft: Draft, context: Context) -> Draft:
        raise refusal(f"{self.command} cannot be combined with another edit", "Propose it alone.")

    @abstractmethod
    def restored(self, context: Context, stored: Stored) -> Restored: ...


@dataclass(frozen=True)
class Restore(GoBack):
    """Bring back a version's plan, locks and desk edits. It must be proposed alone.

    Under a manual clock everything is brought back, including the clock's time. Under the real clock, only what is
    still to come is.

    Attributes:
        version: The number of the version.
        inputs: Whether to bring back your own input files too.
    """

    version: int
    inputs: bool = field(default=False, kw_only=True)

    command = "restore"

    def restored(self, context: Context, stored: Stored) -> Restored:
        earlier = _Earlier.read(context, stored, self.version)
        if _options(context, stored).clock == "real":
            new = _with_its_future(context, stored, earlier, is_undo=False)
        else:
            new = _whole(stored, earlier)
        return _with_files(context, stored, earlier, new, self.inputs)


@dataclass(frozen=True)
class Undo(GoBack):
    """Take back the last change, as far as it is still to come. It must be proposed alone.

    The clock and the past stay as they are.
    """

    command: ClassVar[str] = "undo"

    def restored(self, context: Context, stored: Stored) -> Restored:
        with opened(context.opener.folder) as history:
            version = getattr(steps_in(history.versions()), self.command)
        if version is None:
            raise refusal(f"there is nothing to {self.command}", "tdrs log lists the versions.")
        earlier = _Earlier.read(context, stored, version)
        new = _with_its_future(context, stored, earlier, is_undo=True)
        _warn_of_facts_that_stay(new.ledger, earlier)
        return _with_files(context, stored, earlier, new, inputs=False)


@dataclass(frozen=True)
class Redo(Undo):
    """Repeat the last change that was undone. It must be proposed alone."""

    command: ClassVar[str] = "redo"


@dataclass(frozen=True)
class _Earlier:
    """A version, with each booking that has changed since as it was then; None if it was not yet made."""

    version: int
    plan: bytes
    record: Record | None
    edits: bytes | None
    bookings: Mapping[str, Booking | None]
    levels: frozenset[Level]
    ledger: Ledger  # Today's, with those bookings in hand.

    @classmethod
    def read(cls, context: Context, stored: Stored, number: int) -> Self:
        with opened(context.opener.folder) as history:
            version = history.version(number)
            record = stored_record(history, version) or stored.record
            since = entries.at_version(history, number, range(number + 1, stored.version + 1))
            ledger = (stored.ledger or Ledger()).including(entries.numbered_bookings(history, map(number_of, since)))
            edits = history.content(record.digests["edits"]) if record and "edits" in record.digests else None
            bookings = {name: booking for name, (booking, _) in since.items()}
            return cls(
                number,
                history.content(version.plan),
                record,
                edits,
                bookings,
                entries.levels_at(history, number),
                ledger,
            )

    @property
    def reason(self) -> str:
        return f"version {self.version} was restored"

    def as_then(self, booking: Booking) -> Booking:
        return self.bookings.get(booking.id, booking) or replace(
            booking, is_cancelled=True, failed_from_s=None, refused_pass=None
        )

    def now_and_then(self) -> list[tuple[Booking, Booking]]:
        """Each booking in hand, as it is and as it was."""
        return [(one, self.as_then(one)) for one in in_booking_order(self.ledger.bookings.values())]


def _options(context: Context, stored: Stored) -> Options:
    """A tdrs.toml that is broken may be just what is to be restored."""
    with suppress(InputError):
        return context.opener.resolved(stored, context.path)
    return stored.record.options if stored.record else Options()


def _whole(stored: Stored, earlier: _Earlier) -> NewVersion:
    now_s, then_s = (one.now_s if one else None for one in (stored.record, earlier.record))
    if now_s is not None and (then_s is None or then_s < now_s):
        back_to = "before any time was given" if then_s is None else format_time(then_s)
        warn(Harmless.CONSEQUENCE.notes(f"This turns the clock back from {format_time(now_s)} to {back_to}."))
    if facts := _facts_since(earlier):
        warn(Harmless.CONSEQUENCE.notes(f"This undoes the failure or refusal of {listed(facts)}."))
    if agreed := _agreed_since(earlier):
        warn(
            Harmless.CONSEQUENCE.notes(
                f"This undoes the agreement of {listed(agreed)}. To record it again, use tdrs mark."
            )
        )
    if _has_other_readings(earlier.ledger, earlier):
        warn(Harmless.CONSEQUENCE.notes("This discards the recorder readings that were entered since that version."))
    ledger = earlier.ledger.changed((earlier.as_then(one), earlier.reason) for one in earlier.ledger.bookings.values())
    return NewVersion(
        base=stored.version, plan=earlier.plan, record=earlier.record, ledger=replace(ledger, levels=earlier.levels)
    )


def _facts_since(earlier: _Earlier) -> list[str]:
    return [
        now.id
        for now, then in earlier.now_and_then()
        if (now.failed_from_s, now.refused_pass) not in ((then.failed_from_s, then.refused_pass), (None, None))
    ]


def _agreed_since(earlier: _Earlier) -> list[str]:
    """Those that stay in the plan, so that the list of changes would not show the loss."""
    return [
        now.id
        for now, then in earlier.now_and_then()
        if now.piece and then.piece and now.is_agreed and not then.is_agreed
    ]


def _has_other_readings(ledger: Ledger, earlier: _Earlier) -> bool:
    return any(one.source == "reading" for one in ledger.levels ^ earlier.levels)


def _with_its_future(context: Context, stored: Stored, earlier: _Earlier, is_undo: bool) -> NewVersion:
    """Undoing also takes back a roll of the horizon, an agreement or a refusal. Restoring leaves those."""
    present, then = stored.record, earlier.record
    if present is None or then is None:
        return _whole(stored, earlier)
    now_s = now_in_project(context.now_s, present.now_s, _options(context, stored).clock)
    frame = then if is_undo else present
    record = replace(
        then,
        options=replace(then.options, day=frame.options.day, days=frame.options.days),
        horizon=frame.horizon,
        now_s=now_s,
        needs=present.needs and {**(then.needs or {}), **present.needs},
    )
    changed, doubtful = [], set()
    for booking in earlier.ledger.bookings.values():
        old = earlier.as_then(booking)
        if (booking.piece and has_begun(booking.start_s, now_s)) or booking.failed_from_s is not None:
            continue
        if not is_undo and booking.refused_pass:
            continue
        is_beyond = not is_undo and booking.start_s >= then.horizon.end_s
        if (old.piece and has_begun(old.start_s, now_s)) or (is_beyond and not old.piece):
            doubtful.add(booking.id)  # That version has nothing to put in its place.
        else:
            agreed = old.is_agreed or (not is_undo and booking.is_agreed and old.piece == booking.piece)
            changed.append((replace(old, is_agreed=agreed), earlier.reason))
    ledger = earlier.ledger.changed(changed)
    own = {**stored.own, "edits": earlier.edits or Edits().as_bytes()}
    return _fitted(context, replace(stored, record=record, ledger=ledger, own=own), doubtful, earlier)


def _fitted(context: Context, wanted: Stored, doubtful: Collection[str], earlier: _Earlier) -> NewVersion:
    """Without the bookings that what has happened since rules out. That cannot be told if the inputs are broken."""
    record, ledger = wanted.record, wanted.ledger
    assert record
    assert ledger
    try:
        with without_warnings():
            options = Options(**record.options.given("day", "days")).over(_options(context, wanted))
            current = context.opener.with_inputs(context.path, options, wanted, record.now_s, {})
    except InputError:
        with opened(context.opener.folder) as history:
            ledger = ledger.including(entries.ending_after(history, min(record.now_s or 0, record.horizon.start_s)))
        plan = pieces_of(
            one for one in ledger.bookings.values() if one.end_s > min(record.now_s or 0, record.horizon.start_s)
        )
        return NewVersion(base=wanted.version, plan=plan_bytes(plan), record=record, ledger=ledger)
    while ruled_out := _ruled_out(current, doubtful):
        reason = f"{earlier.reason}, but later events make this booking impossible"
        current = replace(
            current, ledger=ledger_of(current).changed((replace(one, is_cancelled=True), reason) for one in ruled_out)
        )
    plan = pieces_of(current.bookings)
    locks = [lock for lock in record.locks if lock not in locked_by(record.locks, plan).idle]
    record = replace(
        record,
        locks=tuple(locks),
        needs=current.record.needs,
        carried=current.record.carried,
        readings=current.record.readings,
    )
    return NewVersion(base=wanted.version, plan=plan_bytes(plan), record=record, ledger=ledger_of(current))


def _ruled_out(current: OpenPlan, doubtful: Collection[str]) -> list[Booking]:
    """A booking that only today's inputs rule out comes back all the same, for a repair to deal with."""
    if (now_s := current.now_s) is None:
        coming = list(current.bookings)
    else:
        coming = [one for one in current.bookings if one.start_s >= now_s]
    returned = [one for one in coming if one.id in ledger_of(current).unsaved and one.piece]
    late = set() if now_s is None else set(aligning(current.problem, pieces_of(returned), now_s))
    late -= {saved.piece for one in returned if (saved := ledger_of(current).unsaved[one.id].saved)}
    violations = check_plan(current.problem, pieces_of(current.bookings), now_s=now_s).violations
    shared = [set(finding.pieces) for finding in violations if len(finding.pieces) > 1]
    at_fault = set[Piece]().union(*shared)
    if yielding := [one for one in coming if one.id in doubtful and one.piece in at_fault]:
        return yielding
    late.update(*(pieces for pieces in shared if any(has_begun(piece.start_s, now_s) for piece in pieces)))
    return [one for one in returned if one.piece in late]


def _warn_of_facts_that_stay(ledger: Ledger, earlier: _Earlier) -> None:
    failed = [
        one.id for one in earlier.ledger.bookings.values() if one.failed_from_s != earlier.as_then(one).failed_from_s
    ]
    if failed:
        warn(
            Harmless.CONSEQUENCE.notes(
                f"Past events stay as recorded for {listed(failed)}. To correct that, use tdrs mark."
            )
        )
    if _has_other_readings(ledger, earlier):
        warn(
            Harmless.CONSEQUENCE.notes(
                "Readings stay as they are recorded. To correct one, enter another for the same time."
            )
        )


def _with_files(context: Context, stored: Stored, earlier: _Earlier, new: NewVersion, inputs: bool) -> Restored:
    """The desk's edits come back and the day is set; with `inputs`, the user's own files come back too."""
    folder, record = context.opener.folder, new.record
    if record is None:
        return Restored(new, earlier.version)
    own = dict(stored.own)
    if earlier.edits or "edits" in own:
        own["edits"] = earlier.edits or Edits().as_bytes()
    with opened(folder) as history:
        files = _input_files(context, stored, history, record) if inputs else {}
        if inputs and "config" in record.digests:
            own["config"] = history.content(record.digests["config"])
        own["config"] = with_day(own["config"], day_of(record.horizon.start_s))
        files |= {own_files(folder)[role]: data for role, data in own.items() if data != stored.own.get(role)}
        first = _as_found(context, stored) if inputs and any(_is_unsaved(history, path) for path in files) else None
    return Restored(replace(new, files=files), earlier.version, first)


def _input_files(context: Context, stored: Stored, history: History, record: Record) -> dict[Path, bytes]:
    """A file counts as the project's if its name lies in the folder, wherever a link may lead from there."""
    folder, files = context.opener.folder, {}
    named = [path for path in _options(context, stored).files().values() if _lies_in(path, folder)]
    for role, path in record.files().items():
        if role not in record.digests or file_digest(path) == record.digests[role]:
            continue
        if _lies_in(path, Path(os.path.realpath(folder))) or any(same_file(path, other) for other in named):
            files[path] = history.content(record.digests[role])
        else:
            warn(Harmless.CONSEQUENCE.notes(f"{path} lies outside the project, so it is left as it is."))
    return files


def _lies_in(path: Path, folder: Path) -> bool:
    return Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder))


def _is_unsaved(history: History, path: Path) -> bool:
    return path.is_file() and not history.has(file_digest(path) or "")


def _as_found(context: Context, stored: Stored) -> NewVersion | None:
    if not (stored.record and stored.ledger and stored.plan is not None):
        return None
    paths = stored.record.files() | own_files(context.opener.folder)
    digests = {role: digest for role, path in paths.items() if (digest := file_digest(path))}
    record = replace(stored.record, digests={**stored.record.digests, **digests})
    return NewVersion(base=stored.version, plan=stored.plan, record=record, ledger=stored.ledger)

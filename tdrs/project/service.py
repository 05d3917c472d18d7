"""The one way to change a plan: propose some edits, see all that they would change, and accept that."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from tdrs.evaluate.delivery import by_importance
from tdrs.formats.output import table_bytes
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.plan import Piece
from tdrs.model.time import format_time
from tdrs.operations.breaches import without_breaches
from tdrs.operations.causes import Causes
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.locks import locked_by
from tdrs.operations.replan import Revision
from tdrs.project.clock import now_in_project, real_time_s
from tdrs.project.deriving import derived, with_customers
from tdrs.project.desk_edits import EDITS, Edits, parse_edits
from tdrs.project.edits.base import Context, Draft, Edit, Scope, ledger_of
from tdrs.project.edits.restoring import GoBack, Restored
from tdrs.project.ledger import Ledger
from tdrs.project.open_plan import OpenPlan, agreed_pieces, pieces_of, with_locks, with_plan
from tdrs.project.opening import Opener, TablesCache
from tdrs.project.options import Options, options_for
from tdrs.project.record import read_record, write_with_record
from tdrs.project.stand_ins import save_beside
from tdrs.project.versions import Conflict, NewVersion, commit, has_history, own_files, read_newest, require_newest
from tdrs.scheduling import Result
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import Fault, noting_warnings, option, quoted, refusal, warn, without_warnings

GRACE_S = 60  # Under the real clock, the time that a command may take before its own changes are in the past.


@dataclass(frozen=True, kw_only=True, repr=False)
class Proposal:
    """What some edits would do. Nothing is saved until it is accepted.

    `changes` are those of the plan, and `bookings` are all whose place or state would change, as they would be.
    `before` and `after` are the two plans, but not for a restore, which does not need the inputs to be readable.
    `result` is the solver's, if one ran.
    """

    command: str
    subject: str
    base: int
    changes: Changes
    bookings: Sequence[Booking]
    warnings: Sequence[str] = ()
    before: OpenPlan | None = None
    after: OpenPlan | None = None
    result: Result | None = None
    _saving: "Draft | Restored"

    @property
    def revision(self) -> Revision:
        """The solver's result with the changes, and those requests that it newly leaves out."""
        if not (self.result and self.before and self.after):
            raise ValueError("no solver ran for this proposal")
        known, unserved = self.before.record.unserved, self.after.record.unserved
        news = (name for name in self.result.summary.not_served if known.get(name) != unserved[name])
        return Revision(self.result, self.changes, tuple(by_importance(self.after.problem, news)))

    def __repr__(self) -> str:
        return f"Proposal({self.command} on version {self.base}: {len(self.changes.pieces()):,} changes)"


def propose(edits: Sequence[Edit], context: Context, base: int | OpenPlan | None) -> Proposal:
    for edit in edits:
        if not isinstance(edit, Edit):
            raise refusal(f"{quoted(edit)} is not an edit", "Give one or more, as in propose(tdrs.Repair()).")
    with noting_warnings() as noted:
        first = edits[0]
        proposal = (
            _going_back(first, context)
            if isinstance(first, GoBack) and len(edits) == 1
            else _edited(edits, context, base)
        )
    if isinstance(base, int):
        require_newest(base, proposal.base)
    return replace(proposal, warnings=tuple(noted))


def _going_back(edit: GoBack, context: Context) -> Proposal:
    stored = context.opener.stored(context.path)
    if not stored.ledger:
        raise refusal("only the plan.csv of a project has versions", "Run tdrs init here first.", str(context.path))
    restored = edit.restored(context, stored)
    now_s, ledger = restored.new.record.now_s if restored.new.record else None, restored.new.ledger
    return Proposal(
        command=edit.command,
        subject=f"version {restored.version}",
        base=stored.version,
        changes=ledger.changes(now_s),
        bookings=_changed_bookings(ledger, now_s),
        _saving=restored,
    )


def _edited(edits: Sequence[Edit], context: Context, base: int | OpenPlan | None) -> Proposal:
    draft = _start(edits[0], context, base)
    before = draft.case
    if isinstance(base, int):  # Before any long work.
        require_newest(base, before.version)
    for scope, group in itertools.groupby(edits, key=lambda edit: edit.scope):
        for edit in group:
            draft = edit.applied_to(draft, context)
            if scope is Scope.PLAN:
                draft = replace(draft, case=booked(draft.case, edit.reason))
        if scope is not Scope.PLAN:
            draft = replace(draft, case=derived(draft.case, context.opener.folder))
    case = draft.case
    since_repair = itertools.takewhile(lambda edit: not edit.repairs, reversed(edits))
    if of_tables := next((edit for edit in since_repair if edit.scope is Scope.TABLES), None):
        case = booked(
            with_plan(case, without_breaches(case.problem, case.plan, case.now_s, agreed_pieces(case))),
            of_tables.reason,
        )
    if case.ledger:
        changes = case.ledger.changes(case.now_s)
    else:
        changes = changes_between(before.plan, case.plan, case.problem.equipment, case.now_s)
    return Proposal(
        command=edits[0].command,
        subject=edits[0].subject,
        base=before.version,
        changes=changes,
        bookings=_changed_bookings(case.ledger, case.now_s) if case.ledger else (),
        before=before,
        after=case,
        result=draft.result,
        _saving=replace(draft, case=case),
    )


def _start(edit: Edit, context: Context, base: int | OpenPlan | None) -> Draft:
    """A plan that is in hand spares reading the files again, unless the edit reads them in its own way."""
    if not isinstance(base, OpenPlan) or type(edit).start is not Edit.start:
        draft = edit.start(context)
        if isinstance(base, OpenPlan):
            require_newest(base.version, draft.case.version)
        return draft
    return Draft(at_now(base, context.opener.folder, context.now_s))


def at_now(case: OpenPlan, folder: Path, given_s: int | None) -> OpenPlan:
    """A plan in hand, with its clock moved on."""
    if case.ledger:
        now_s = now_in_project(given_s, case.now_s, case.record.options.clock)
    else:
        now_s = case.now_s if given_s is None else given_s
    if now_s == case.now_s:
        return case
    moved_on = replace(case, record=replace(case.record, now_s=now_s))
    return derived(moved_on, folder) if case.ledger else moved_on


def booked(case: OpenPlan, reason: str) -> OpenPlan:
    """With its ledger brought into step with its plan. That is refused if it would change the past."""
    idle = locked_by(case.record.locks, case.plan).idle
    case = with_locks(case, (lock for lock in case.record.locks if lock not in idle))
    if (old := case.ledger) is None:
        return case
    problem, now_s = case.problem, case.now_s
    new = old.following(case.bookings, case.plan, lambda antenna: problem.equipment.aperture(antenna).relay, now_s)
    steps = [
        (old.bookings.get(name), one) for name in new.unsaved if (one := new.bookings[name]) != old.bookings.get(name)
    ]
    for was, booking in steps:
        _require_same_past(was, booking, now_s)
    gone = pieces_of(was for was, _ in steps if was)
    causes = Causes(problem, gone, pieces_of(booking for _, booking in steps), now_s)
    reasons = {
        booking.id: (causes.of(was.piece) or reason) if was and was.piece else "it was booked" for was, booking in steps
    }
    return replace(case, ledger=with_customers(new.explained(reasons), problem, now_s))


def _require_same_past(old: Booking | None, new: Booking, now_s: int | None) -> None:
    def until_now(booking: Booking | None) -> Piece | None:
        if not (booking and (piece := booking.piece) and now_s is not None and piece.start_s < now_s):
            return None
        return replace(piece, end_s=min(piece.end_s, now_s))

    if until_now(old) != until_now(new):
        cause = f"that would change the service of {quoted(new.request)} before now, {format_time(now_s or 0)}"
        raise refusal(cause, "The past cannot be changed. To record that a booking failed, use tdrs mark.")


def _changed_bookings(ledger: Ledger, now_s: int | None) -> list[Booking]:
    return [one.at(now_s) for one in in_booking_order(ledger.bookings[name] for name in ledger.unsaved)]


class Accepted(NamedTuple):
    """The new version's number, which is 0 outside a history, and its plan unless it was restored."""

    version: int
    case: OpenPlan | None


def accept(folder: Path, proposal: Proposal, note: str = "", out: Path | None = None) -> Accepted:
    """With `out`, the plan is saved there in the place of where it was read."""
    saving = proposal._saving
    if isinstance(saving, Restored):
        new = saving.new
        if saving.first:
            kept, _ = commit(folder, saving.first, proposal.command, "the inputs as they were found")
            new = replace(new, base=kept)
        return Accepted(commit(folder, new, proposal.command, note or proposal.subject)[0], None)
    case = replace(saving.case, path=out or saving.case.path)
    if has_history(folder, case.path):
        _require_same_inputs(case)
        _require_still_to_come(proposal, case)
        note = note or proposal.subject
    case = save(folder, _with_stand_ins(case, saving.stand_ins), proposal.command, note, saving.files)
    return Accepted(case.version, case)


def _require_same_inputs(case: OpenPlan) -> None:
    for role, path in case.record.options.files().items():
        if file_digest(path) != case.record.digests.get(role):
            raise Conflict(Fault("changed while the plan was made", "Nothing was saved. Try again.", str(path)))


def _require_still_to_come(proposal: Proposal, case: OpenPlan) -> None:
    if case.record.options.clock != "real" or case.now_s is None:
        return
    starts_s = (piece.start_s for change in proposal.changes for piece in (*change.before, *change.after))
    if any(case.now_s <= start_s < real_time_s() - GRACE_S for start_s in starts_s):
        cause = "time has passed since this was proposed, and some service that it changes has begun"
        raise Conflict(Fault(cause, f"Nothing was changed. Try again, with a longer {option('freeze_s')} if need be."))


def _with_stand_ins(case: OpenPlan, tables: Mapping[str, Any]) -> OpenPlan:
    if not tables:
        return case
    saved, record = save_beside(case.path, tables), case.record
    digests = {**record.digests, **{role: file_digest(file) or "" for role, file in saved.items()}}
    return replace(case, record=replace(record, options=options_for(saved).over(record.options), digests=digests))


def save(folder: Path, case: OpenPlan, command: str, note: str, files: Mapping[Path, bytes]) -> OpenPlan:
    """Write a plan and its record. A project's own plan becomes a version, unless another has come since."""
    data = table_bytes(case.plan.columns())
    if not has_history(folder, case.path):
        if note:
            warn(f"{option('note')} is kept only for the plan.csv of a project, which tdrs init makes.")
        read_record(case.path)  # One that is damaged or from a newer release is not replaced.
        write_with_record(case.path, data, case.record)
        return replace(case, version=0, ledger=None)
    if case.ledger is None:  # It was read from another file.
        case = _as_the_projects(Opener(folder, Options(), TablesCache()), case)
    files, saved_edits = dict(files), read_newest(folder).own.get("edits")
    if case.edits != (parse_edits(saved_edits, EDITS) if saved_edits else Edits()):
        files[folder / EDITS] = case.edits.as_bytes()
    written = {role: digest_of(files[path]) for role, path in own_files(folder).items() if path in files}
    record = replace(case.record, digests={**case.record.digests, **written})
    new = NewVersion(base=case.version, plan=data, record=record, ledger=ledger_of(case), files=files)
    version, ledger = commit(folder, new, command, note)
    return replace(case, record=record, version=version, ledger=ledger)


def _as_the_projects(opener: Opener, case: OpenPlan) -> OpenPlan:
    """A plan from elsewhere, as the next version of the project's own. It too must leave the past as it is."""
    with without_warnings():
        own = opener.with_inputs(case.path, case.record.options, read_newest(opener.folder), case.now_s, {})
    record = replace(own.record, locks=case.record.locks, unserved=case.record.unserved)
    return booked(
        replace(own, plan=case.plan, record=record, edits=case.edits, version=case.version or own.version),
        "another plan took its place",
    )

"""The one way to change a plan: propose some edits, see all that they would change, and accept that."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from tdrs.evaluate.delivery import by_importance
from tdrs.formats.protection import EDITS
from tdrs.formats.tables.plans import plan_bytes
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.plan import Piece
from tdrs.model.time import format_time
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.moves.locks import locked_by
from tdrs.operations.repair.breaches import without_breaches
from tdrs.operations.repair.causes import Causes
from tdrs.operations.repair.losses import Loss, losses_from
from tdrs.operations.repair.replan import Revision
from tdrs.project.clock import now_in_project, real_time_s
from tdrs.project.deriving import derived, with_customers
from tdrs.project.desk_edits import Edits, parse_edits
from tdrs.project.edits.base import Context, Draft, Edit, Scope, ledger_of
from tdrs.project.edits.restoring import GoBack, Restored
from tdrs.project.inputs.demonstration import save_beside
from tdrs.project.inputs.options import Options, options_for
from tdrs.project.ledger import Ledger
from tdrs.project.open_plan import OpenPlan, agreed_pieces, pieces_of, with_locks, with_plan
from tdrs.project.opening import Opener, TablesCache
from tdrs.project.record import read_record, write_with_record
from tdrs.project.versions import Conflict, NewVersion, commit, has_history, own_files, read_newest, require_newest
from tdrs.scheduling import Result
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import Fault, noting_warnings, option, refusal, warn, without_warnings
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

GRACE_S = 60  # Under the real clock, the time that a command may take before its own changes are in the past.


@dataclass(frozen=True, kw_only=True, repr=False)
class Proposal:
    """What some edits would do. Nothing is saved until it is accepted.

    `Restore`, `Undo` and `Redo` work even if the inputs cannot be read, so their proposals have no `before`, `after`,
    `losses` or `cost_change`.

    Attributes:
        command: The name that the change gets in the log.
        base: The version that it is based on.
        changes: The changes of the plan.
        bookings: Every booking whose time, antenna or state would change, as it would then be.
        warnings: The warnings that the edits gave.
        before: The plan before the edits.
        after: The plan after them.
        result: The solver's result, if a solver ran.

    Members:
        losses, cost_change

    Internal:
        subject: What it is about, for the log's note where the user gives none.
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

    @property
    def losses(self) -> Sequence[Loss]:
        """The requests and needs that would fare worse, the most important first."""
        if not (self.before and self.after):
            return ()
        return losses_from(self.before.problem, self.before.plan, self.changes, self.after.problem)

    @property
    def cost_change(self) -> float | None:
        """What it would add to the price of the plan. A saving is negative."""
        return self.changes.cost(self.after.problem.rules) if self.after else None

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


def edits_after(proposal: Proposal, folder: Path) -> Edits | None:
    """The desk's edits as a restore would leave them, if it changes them."""
    saving = proposal._saving
    data = saving.new.files.get(folder / EDITS) if isinstance(saving, Restored) else None
    return None if data is None else parse_edits(data, EDITS)


def _edited(edits: Sequence[Edit], context: Context, base: int | OpenPlan | None) -> Proposal:
    draft = _start(edits[0], context, base)
    before = draft.current
    if isinstance(base, int):  # Before any long work.
        require_newest(base, before.version)
    for scope, group in itertools.groupby(edits, key=lambda edit: edit.scope):
        for edit in group:
            draft = edit.applied_to(draft, context)
            if scope is Scope.PLAN:
                draft = replace(draft, current=booked(draft.current, edit.reason))
        if scope is not Scope.PLAN:
            draft = replace(draft, current=derived(draft.current, context.opener.folder))
    current = draft.current
    since_repair = itertools.takewhile(lambda edit: not edit.repairs, reversed(edits))
    if of_tables := next((edit for edit in since_repair if edit.scope is Scope.TABLES), None):
        current = booked(
            with_plan(current, without_breaches(current.problem, current.plan, current.now_s, agreed_pieces(current))),
            of_tables.reason,
        )
    if current.ledger:
        changes = current.ledger.changes(current.now_s)
    else:
        changes = changes_between(before.plan, current.plan, current.problem.equipment, current.now_s)
    return Proposal(
        command=edits[0].command,
        subject=edits[0].subject,
        base=before.version,
        changes=changes,
        bookings=_changed_bookings(current.ledger, current.now_s) if current.ledger else (),
        before=before,
        after=current,
        result=draft.result,
        _saving=replace(draft, current=current),
    )


def _start(edit: Edit, context: Context, base: int | OpenPlan | None) -> Draft:
    """A plan that is in hand spares reading the files again, unless the edit reads them in its own way."""
    if not isinstance(base, OpenPlan) or type(edit).start is not Edit.start:
        draft = edit.start(context)
        if isinstance(base, OpenPlan):
            require_newest(base.version, draft.current.version)
        return draft
    return Draft(at_now(base, context.opener.folder, context.now_s))


def at_now(current: OpenPlan, folder: Path, given_s: int | None) -> OpenPlan:
    """A plan in hand, with its clock moved on."""
    if current.ledger:
        now_s = now_in_project(given_s, current.now_s, current.record.options.clock)
    else:
        now_s = current.now_s if given_s is None else given_s
    if now_s == current.now_s:
        return current
    moved_on = replace(current, record=replace(current.record, now_s=now_s))
    return derived(moved_on, folder) if current.ledger else moved_on


def booked(current: OpenPlan, reason: str) -> OpenPlan:
    """With its ledger brought into step with its plan. That is refused if it would change the past."""
    idle = locked_by(current.record.locks, current.plan).idle
    current = with_locks(current, (lock for lock in current.record.locks if lock not in idle))
    if (old := current.ledger) is None:
        return current
    problem, now_s = current.problem, current.now_s
    new = old.following(
        current.bookings, current.plan, lambda antenna: problem.equipment.aperture(antenna).relay, now_s
    )
    steps = [
        (old.bookings.get(name), one) for name in new.unsaved if (one := new.bookings[name]) != old.bookings.get(name)
    ]
    for was, booking in steps:
        _require_same_past(was, booking, now_s)
    gone = pieces_of(was for was, _ in steps if was)
    causes = Causes(problem, current.plan, gone, pieces_of(booking for _, booking in steps), now_s)
    reasons = {
        booking.id: (causes.of(was.piece) or reason) if was and was.piece else "it was booked" for was, booking in steps
    }
    return replace(current, ledger=with_customers(new.explained(reasons), problem, now_s))


def _require_same_past(old: Booking | None, new: Booking, now_s: int | None) -> None:
    def until_now(booking: Booking | None) -> Piece | None:
        if not (booking and (piece := booking.piece) and now_s is not None and piece.start_s < now_s):
            return None
        return replace(piece, end_s=min(piece.end_s, now_s))

    if until_now(old) != until_now(new):
        cause = (
            f"that would change the service of {quoted(new.request)} before the current time, {format_time(now_s or 0)}"
        )
        raise refusal(cause, "The past cannot be changed. To record that a booking failed, use tdrs mark.")


def _changed_bookings(ledger: Ledger, now_s: int | None) -> list[Booking]:
    return [one.at(now_s) for one in in_booking_order(ledger.bookings[name] for name in ledger.unsaved)]


class Accepted(NamedTuple):
    """The new version's number, which is 0 outside a history, and its plan unless it was restored."""

    version: int
    current: OpenPlan | None


def accept(folder: Path, proposal: Proposal, note: str = "", out: Path | None = None) -> Accepted:
    """With `out`, the plan is saved there in the place of where it was read."""
    saving = proposal._saving
    if isinstance(saving, Restored):
        new = saving.new
        if saving.first:
            kept, _ = commit(folder, saving.first, proposal.command, "the inputs as they were found")
            new = replace(new, base=kept)
        return Accepted(commit(folder, new, proposal.command, note or proposal.subject)[0], None)
    current = replace(saving.current, path=out or saving.current.path)
    if has_history(folder, current.path):
        _require_same_inputs(current)
        _require_still_to_come(proposal, current)
        note = note or proposal.subject
    current = save(folder, _with_stand_ins(current, saving.stand_ins), proposal.command, note, saving.files)
    return Accepted(current.version, current)


def _require_same_inputs(current: OpenPlan) -> None:
    for role, path in current.record.files().items():
        if file_digest(path) != current.record.digests.get(role):
            raise Conflict(Fault("changed while the plan was made", "Nothing was saved. Try again.", str(path)))


def _require_still_to_come(proposal: Proposal, current: OpenPlan) -> None:
    if current.record.options.clock != "real" or current.now_s is None:
        return
    starts_s = (piece.start_s for change in proposal.changes for piece in (*change.before, *change.after))
    if any(current.now_s <= start_s < real_time_s() - GRACE_S for start_s in starts_s):
        cause = "time has passed since this was proposed, and some service that it changes has begun"
        raise Conflict(
            Fault(cause, f"Nothing was changed. Try again, with a longer {option('freeze_s')} if necessary.")
        )


def _with_stand_ins(current: OpenPlan, tables: Mapping[str, Any]) -> OpenPlan:
    if not tables:
        return current
    saved, record = save_beside(current.path, tables).shown(), current.record
    digests = {**record.digests, **{role: file_digest(file) or "" for role, file in saved.items()}}
    return replace(current, record=replace(record, options=options_for(saved).over(record.options), digests=digests))


def save(folder: Path, current: OpenPlan, command: str, note: str, files: Mapping[Path, bytes]) -> OpenPlan:
    """Write a plan and its record. A project's own plan becomes a version, unless another has come since."""
    data = plan_bytes(current.plan)
    if not has_history(folder, current.path):
        if note:
            warn(
                Harmless.CONSEQUENCE.notes(
                    f"{option('note')} is kept only for the plan.csv of a project, which tdrs init makes."
                )
            )
        read_record(current.path)  # One that is damaged or from a newer release is not replaced.
        write_with_record(current.path, data, current.record)
        return replace(current, version=0, ledger=None)
    if current.ledger is None:  # It was read from another file.
        current = _as_the_projects(Opener(folder, Options(), TablesCache()), current)
    files, saved_edits = dict(files), read_newest(folder).own.get("edits")
    if current.edits != (parse_edits(saved_edits, EDITS) if saved_edits else Edits()):
        files[folder / EDITS] = current.edits.as_bytes()
    written = {role: digest_of(files[path]) for role, path in own_files(folder).items() if path in files}
    record = replace(current.record, digests={**current.record.digests, **written})
    new = NewVersion(base=current.version, plan=data, record=record, ledger=ledger_of(current), files=files)
    version, ledger = commit(folder, new, command, note)
    return replace(current, record=record, version=version, ledger=ledger)


def _as_the_projects(opener: Opener, current: OpenPlan) -> OpenPlan:
    """A plan from elsewhere, as the next version of the project's own. It too must leave the past as it is."""
    with without_warnings():
        own = opener.with_inputs(current.path, current.record.options, read_newest(opener.folder), current.now_s, {})
    record = replace(own.record, locks=current.record.locks, unserved=current.record.unserved)
    return booked(
        replace(own, plan=current.plan, record=record, edits=current.edits, version=current.version or own.version),
        "another plan replaced it",
    )

"""The edits that change the plan with no solver. Each names a booking, or a request and the number of its piece."""

from dataclasses import dataclass, field, fields, replace

from tdrs.evaluate.check import check_plan
from tdrs.model.bookings import Booking
from tdrs.model.plan import Piece, shared_pieces, without
from tdrs.model.requests import Request
from tdrs.model.time import Moment, require_in_order, whole_time_s
from tdrs.operations.explain.remedies import Remedy
from tdrs.operations.moves.locks import Lock, locked_by
from tdrs.operations.moves.move import require_to_come, with_moved
from tdrs.operations.moves.passes import filling_its_pass
from tdrs.project.clock import has_begun
from tdrs.project.deriving import derived
from tdrs.project.desk_edits import row_named
from tdrs.project.edits.base import Context, Draft, Edit, booking_named, ledger_of, piece_named
from tdrs.project.ledger import moved_to
from tdrs.project.open_plan import OpenPlan, own_tables, table_rows, with_locks, with_plan
from tdrs.support.errors import option, refusal, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted


@dataclass(frozen=True)
class _OfPiece(Edit):
    name: str
    piece: int | None = field(default=None, kw_only=True)

    @property
    def subject(self) -> str:
        return self.name

    def _piece_in(self, current: OpenPlan) -> Piece:
        return piece_named(current, self.name, self.piece)

    def _booking_in(self, current: OpenPlan) -> Booking | None:
        """Of two identical pieces, just the one that is named."""
        if booking := booking_named(current, self.name):
            return booking
        own = [one for one in current.bookings if one.request == self.name]
        return own[(self.piece or 1) - 1] if own else None


@dataclass(frozen=True)
class Move(_OfPiece):
    """Shift or stretch one piece, or change its antenna, and lock it. No other piece gives way.

    Attributes:
        name: The id of a request or a booking.
        piece: Which piece of a split request, counted from 1.
        start_time: The new start.
        end_time: The new end. By default the piece keeps its length, or fills the pass on an antenna that takes whole
            passes.
        antenna: The new antenna. By default it stays the same.
    """

    start_time: Moment
    end_time: Moment | None = field(default=None, kw_only=True)
    antenna: str | None = field(default=None, kw_only=True)

    command = "move"

    def target(self, current: OpenPlan) -> Piece:
        old, start_s = self._piece_in(current), whole_time_s(option("start"), self.start_time)
        end_s = start_s + old.length_s if self.end_time is None else whole_time_s(option("end"), self.end_time)
        require_in_order(start_s, end_s)
        new = Piece(old.request, old.spacecraft, self.antenna or old.antenna, start_s, end_s)
        return filling_its_pass(current.problem, new) if self.end_time is None else new

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        old, new, booking = self._piece_in(current), self.target(current), self._booking_in(current)
        locks = [lock for lock in current.record.locks if lock != Lock.on(current.problem, old)]
        current = with_plan(current, with_moved(current.problem, current.plan, old, new, current.now_s))
        if booking:  # It is the same booking, however far it goes.
            current = replace(
                current, ledger=ledger_of(current).changed([(moved_to(booking, new), "it was moved by hand")])
            )
        return replace(draft, current=with_locks(current, [*locks, Lock.on(current.problem, new)]))


@dataclass(frozen=True)
class SetLock(_OfPiece):
    """Lock or unlock a request, or one contact of a standing need.

    Unlocking one occurrence of a series leaves the others locked.

    Attributes:
        name: The id of a request or a booking.
        piece: Which of the request's pieces, counted from 1.
        locked: True to lock it, or False to unlock it.
    """

    locked: bool = True

    @property
    def command(self) -> str:
        return "lock" if self.locked else "unlock"

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        piece = self._piece_in(current)
        own = Lock.on(current.problem, piece)
        each = [
            one
            for lock in current.record.locks
            for one in [*map(Lock, locked_by([lock], current.plan).whole)] or [lock]
        ]
        others = [lock for lock in each if lock not in (Lock(piece.request), own)]
        return replace(draft, current=with_locks(current, [*others, own] if self.locked else others))


@dataclass(frozen=True)
class Drop(_OfPiece):
    """Take a service out of the plan.

    A standing need loses the one contact, and a request loses every piece that has not begun. The requests that must
    follow it are dropped too, until the next repair.

    Attributes:
        name: The id of a request or a booking.
        piece: Which of the request's pieces, counted from 1.
    """

    command = "drop"
    reason = "it was dropped by hand"

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        piece = self._piece_in(current)
        require_to_come(piece, current.now_s)
        request = current.problem.request_by_id.get(piece.request)
        followers = set(current.problem.relations.with_followers([piece.request])[1:])
        followers -= {one.request for one in current.plan if has_begun(one.start_s, current.now_s)}
        coming = [one for one in current.plan if not has_begun(one.start_s, current.now_s)]
        rest = [one for one in coming if one.request == piece.request or one.request in followers]
        if lost := sorted({one.request for one in rest} - {piece.request}):
            warn(
                Harmless.CONSEQUENCE.notes(
                    f"This also drops the requests that must follow {quoted(piece.request)}: {listed(lost)}."
                )
            )
        return replace(
            draft, current=with_plan(current, without(current.plan, [piece] if request and request.is_need else rest))
        )


@dataclass(frozen=True)
class ApplyRemedy(Edit):
    """Carry out a remedy. One that would raise a quota or move a locked piece is refused.

    Attributes:
        remedy: One of the remedies that `explain` or `explain_in` gave.
    """

    remedy: Remedy

    command = "remedy"
    reason = "a remedy changed it"

    @property
    def subject(self) -> str:
        return self.remedy.request.id

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current, remedy = draft.current, self.remedy
        gone = [*remedy.remove, *(one for one in current.plan if one.request in remedy.displace)]
        if held := sorted(
            {one.request for one in shared_pieces(gone, locked_by(current.record.locks, current.plan).pieces)}
        ):
            raise refusal(f"that would move {listed(held)}, which is locked", "Unlock it first.")
        if any(quota not in current.problem.quotas for quota in remedy.quotas):
            raise refusal("this remedy raises a quota", "Change that in the quotas table, and repair the plan.")
        if remedy.request != row_named(current.problem, remedy.request.id):
            ledger_of(current)
            edits = current.edits.with_request(remedy.request.id, self._changed_row(current), own_tables(current))
            current = derived(replace(current, edits=edits), context.opener.folder)
        plan = [*without(current.plan, gone), *remedy.pieces]
        for finding in check_plan(current.problem, plan, now_s=current.now_s).violations:
            if not set(remedy.pieces).isdisjoint(finding.pieces):
                raise refusal(f"the remedy would now break {finding}", "Ask for its explanation again.")
        return replace(draft, current=with_plan(current, plan))

    def _changed_row(self, current: OpenPlan) -> Request:
        """Only what the remedy changes, since the problem has a need in its state of the moment."""
        wanted = self.remedy.request
        present, row = row_named(current.problem, wanted.id), row_named(table_rows(current), wanted.id)
        if present is None or row is None:
            raise refusal(f"there is no request {quoted(wanted.id)}", "Ask for its explanation again.")
        names = (one.name for one in fields(wanted))
        return replace(
            row, **{name: getattr(wanted, name) for name in names if getattr(wanted, name) != getattr(present, name)}
        )

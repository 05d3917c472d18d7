"""The edits that change the plan with no solver. Each names a booking, or a request and the number of its piece."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.model.agreements import is_committed
from tdrs.model.bookings import Booking
from tdrs.model.plan import Piece, Plan, shared_pieces, without
from tdrs.model.requests import Request
from tdrs.model.time import Moment, has_begun, require_in_order, whole_time_s
from tdrs.operations.explain.bumping import is_too_near
from tdrs.operations.explain.remedies import Remedy
from tdrs.operations.moves.locks import Lock, locked_by
from tdrs.operations.moves.move import piece_of, require_to_come
from tdrs.operations.moves.moving import with_all_moved, with_moved
from tdrs.operations.moves.objections import objection_to_cancelling
from tdrs.operations.moves.offers import placed_at
from tdrs.project.edits.base import Edit, Effort, booking_named
from tdrs.project.edits.booking import with_plan
from tdrs.project.edits.requests import PutRequest
from tdrs.project.identity import moved_to
from tdrs.project.inputs.desk_requests import row_named
from tdrs.project.state import State
from tdrs.support.errors import option, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted


@dataclass(frozen=True)
class _OfPiece(Edit):
    name: str
    piece: int | None = field(default=None, kw_only=True)

    needs_history = False

    @property
    def subject(self) -> str:
        return self.name

    def piece_in(self, state: State) -> Piece:
        booking = booking_named(state, self.name)
        return booking.piece if booking and booking.piece else piece_of(state.plan, self.name, self.piece)

    def booking_in(self, state: State) -> Booking | None:
        """Of two identical pieces, just the one that is named."""
        if booking := booking_named(state, self.name):
            return booking
        own = [one for one in state.bookings if one.request == self.name]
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

    def target(self, state: State) -> Piece:
        old, start_s = self.piece_in(state), whole_time_s(option("start"), self.start_time)
        if self.end_time is None:
            return placed_at(state.problem, old, self.antenna or old.antenna, start_s)
        end_s = whole_time_s(option("end"), self.end_time)
        require_in_order(start_s, end_s)
        return Piece(old.request, old.spacecraft, self.antenna or old.antenna, start_s, end_s)

    def applied_to(self, state: State, effort: Effort) -> State:
        old, new = self.piece_in(state), self.target(state)
        plan = with_moved(state.problem, state.plan, old, new, state.now_s)
        return _moved_and_locked(state, plan, [_Moved(self.booking_in(state), old, new)])


@dataclass(frozen=True)
class MoveTogether(Edit):
    """Move several bookings at once, such as a leader and its follower, and lock them. All move, or none does.

    Only the plan with all of them moved must keep the rules. Each keeps its length, or fills the pass on an antenna
    that takes whole passes.

    Attributes:
        moves: For each booking, its id, its new antenna, and its new start in Unix seconds.
    """

    moves: Sequence[tuple[str, str, int]]

    command = "move"
    needs_history = False

    @property
    def subject(self) -> str:
        return listed([name for name, _, _ in self.moves])

    def applied_to(self, state: State, effort: Effort) -> State:
        each = [Move(name, start_s, antenna=antenna) for name, antenna, start_s in self.moves]
        moved = [_Moved(move.booking_in(state), move.piece_in(state), move.target(state)) for move in each]
        if not moved or len({(one.booking and one.booking.id) or one.old for one in moved}) < len(moved):
            raise refusal("the moves name no booking, or one twice", "Give one move for each booking.")
        plan = with_all_moved(state.problem, state.plan, [(one.old, one.new) for one in moved], state.now_s)
        return _moved_and_locked(state, plan, moved)


class _Moved(NamedTuple):
    booking: Booking | None
    old: Piece
    new: Piece


def _moved_and_locked(state: State, plan: Plan, moved: Sequence[_Moved]) -> State:
    left = {Lock.on(state.problem, one.old) for one in moved}
    locks = [lock for lock in state.decisions.locks if lock not in left]
    locks += [Lock.on(state.problem, one.new) for one in moved]
    # Each is the same booking, however far it goes.
    decided = {moved_to(one.booking, one.new): "it was moved by hand" for one in moved if one.booking}
    return with_plan(state.deciding(locks=tuple(dict.fromkeys(locks))), plan, "", decided)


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

    def applied_to(self, state: State, effort: Effort) -> State:
        piece = self.piece_in(state)
        own, locks = Lock.on(state.problem, piece), state.decisions.locks
        each = [one for lock in locks for one in [*map(Lock, locked_by([lock], state.plan).whole)] or [lock]]
        others = [lock for lock in each if lock not in (Lock(piece.request), own)]
        return state.deciding(locks=tuple(dict.fromkeys([*others, own] if self.locked else others)))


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

    def applied_to(self, state: State, effort: Effort) -> State:
        piece, problem = self.piece_in(state), state.problem
        require_to_come(piece, state.now_s)
        followers = set(problem.relations.with_followers([piece.request])[1:])
        followers -= {one.request for one in state.plan if has_begun(one.start_s, state.now_s)}
        coming = [one for one in state.plan if not has_begun(one.start_s, state.now_s)]
        gone = [one for one in coming if one.request == piece.request or one.request in followers]
        if lost := sorted({one.request for one in gone} - {piece.request}):
            told = f"This also drops the requests that must follow {quoted(piece.request)}: {listed(lost)}."
            state = state.saying(Harmless.FOLLOWERS_DROPPED.notes(told))
        is_contact = Lock.on(problem, piece).start_s is not None
        gone = [piece] if is_contact else gone
        for one in gone:
            if cause := objection_to_cancelling(problem, one, state.now_s):
                remedy = "If the provider has released it, mark it as refused."
                raise refusal(f"{quoted(one.request)} cannot be dropped: {cause}", remedy)
        return with_plan(state, without(state.plan, gone), "it was dropped by hand")


@dataclass(frozen=True)
class ApplyRemedy(Edit):
    """Carry out a remedy. One that would raise a quota, move a locked piece or book a time that has gone is refused.

    Attributes:
        remedy: One of the remedies that `explain` or `explain_in` gave.
    """

    remedy: Remedy

    command = "remedy"
    needs_history = False

    @property
    def subject(self) -> str:
        return self.remedy.request.id

    def applied_to(self, state: State, effort: Effort) -> State:
        remedy = self.remedy
        gone = [*remedy.remove, *(one for one in state.plan if one.request in remedy.displace)]
        if held := shared_pieces(gone, locked_by(state.decisions.locks, state.plan).pieces):
            names = listed(sorted({one.request for one in held}))
            raise refusal(f"that would move {names}, which is locked", "Unlock it first.")
        if any(quota not in state.problem.quotas for quota in remedy.quotas):
            raise refusal("this remedy raises a quota", "Change that in the quotas table, and repair the plan.")
        if remedy.request != row_named(state.problem, remedy.request.id):
            state = PutRequest(self._changed_row(state)).applied_to(state, effort)
        is_too_late = any(is_too_near(state.problem, one, state.now_s) for one in remedy.pieces)
        if is_too_late or any(is_committed(state.problem, one, state.now_s) for one in without(gone, remedy.pieces)):
            raise refusal("it is now too late for that remedy", "Ask for its explanation again.")
        plan = [*without(state.plan, gone), *remedy.pieces]
        for finding in check_plan(state.problem, plan, now_s=state.now_s).violations:
            if not set(remedy.pieces).isdisjoint(finding.pieces):
                raise refusal(f"the remedy would now break {finding}", "Ask for its explanation again.")
        return with_plan(state, plan, "a remedy changed it")

    def _changed_row(self, state: State) -> Request:
        """Only what the remedy changes, since the problem has a need in its state of the moment."""
        wanted = self.remedy.request
        present, row = row_named(state.problem, wanted.id), row_named(state.rows, wanted.id)
        if present is None or row is None:
            raise refusal(f"there is no request {quoted(wanted.id)}", "Ask for its explanation again.")
        names = (one.name for one in fields(wanted))
        return replace(
            row, **{name: getattr(wanted, name) for name in names if getattr(wanted, name) != getattr(present, name)}
        )


@dataclass(frozen=True)
class Adopt(Edit):
    """Take a plan that was made in another file as the project's own."""

    plan: Plan
    locks: Sequence[Lock]
    name: str

    needs_plan = False

    @property
    def command(self) -> str:
        return self.name

    def applied_to(self, state: State, effort: Effort) -> State:
        return with_plan(state.deciding(locks=self.locks), self.plan, "another plan replaced it")

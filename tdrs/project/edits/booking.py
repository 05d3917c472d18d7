"""From a new plan to its bookings. No plan can change the past."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tdrs.model.bookings import Booking, number_of
from tdrs.model.plan import Piece, Pieces, in_time_order
from tdrs.model.time import format_time
from tdrs.operations.moves.locks import Lock, locked_by
from tdrs.operations.repair.breaches import without_breaches
from tdrs.operations.repair.causes import Causes
from tdrs.project.identity import following, leaving
from tdrs.project.state import State, with_bookings, with_fees
from tdrs.support.errors import refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted


def with_plan(
    state: State,
    plan: Iterable[Piece],
    reason: str,
    decided: Mapping[Booking, str] | None = None,
    *,
    by_provider: bool = False,
) -> State:
    """Some bookings may be `decided` already, each for its own reason, and at no fee if that was `by_provider`.

    A lock goes with its last piece.
    """
    plan, problem, now_s = Pieces(in_time_order(plan)), state.problem, state.now_s
    idle = locked_by(state.decisions.locks, plan).idle
    state = state.deciding(locks=tuple(lock for lock in state.decisions.locks if lock not in idle))
    if not state.saved.has_history:
        return replace(state, plan=plan)

    known, count = state.decisions.bookings, state.decisions.booking_count
    changed = {one.id: one if by_provider else leaving(known[one.id], one, now_s) for one in decided or ()}
    present = [changed.get(one.id, one) for one in state.bookings] if changed else state.bookings
    moved = list(following(present, plan, count, lambda antenna: problem.equipment.aperture(antenna).relay, now_s))
    changed |= {one.id: one for one in moved}
    for booking in changed.values():
        _require_same_past(known.get(booking.id), booking, now_s)

    gone = {one.id: piece for one in moved if (old := known.get(one.id)) and (piece := old.piece)}
    causes = Causes(problem, plan, list(gone.values()), [piece for one in moved if (piece := one.piece)], now_s)
    reasons = {one.id: (causes.of(gone[one.id]) or reason) if one.id in gone else "it was booked" for one in moved}
    reasons |= {booking.id: why for booking, why in (decided or {}).items()}
    changed |= {name: replace(changed[name], follows_orbit=True) for name in gone if gone[name] in causes.misplaced}
    # Their time may now be another's, so they do not return by themselves if the refusal is retracted.
    refused = [replace(one, is_dropped=True) for one in known.values() if one.refused_pass and not one.is_dropped]
    state = state.deciding(booking_count=max([count, *(number_of(name) or 0 for name in changed)]))
    return with_fees(with_bookings(state, [*changed.values(), *refused], reasons))


def until(booking: Booking | None, now_s: int | None) -> Piece | None:
    """What a booking has delivered by then."""
    if not (booking and (piece := booking.piece) and now_s is not None and piece.start_s < now_s):
        return None
    return replace(piece, end_s=min(piece.end_s, now_s))


def _require_same_past(old: Booking | None, new: Booking, now_s: int | None) -> None:
    if until(old, now_s) != until(new, now_s):
        cause = (
            f"that would change the service of {quoted(new.request)} before the current time, {format_time(now_s or 0)}"
        )
        raise refusal(cause, "The past cannot be changed. To record that a booking failed, use tdrs mark.")


def without_the_impossible(state: State) -> State:
    """With no solver: what breaks a rule slides, is trimmed or is taken out."""
    plan = without_breaches(state.problem, state.plan, state.now_s, state.agreed)
    new = with_plan(state, plan, "an edit made it impossible")
    return with_locks_removed(new, [lock for lock in state.decisions.locks if lock not in new.decisions.locks])


def with_locks_removed(state: State, impossible: Sequence[Lock]) -> State:
    told = (f"The lock on {quoted(lock)} can no longer be kept, so it is removed." for lock in impossible)
    kept = tuple(lock for lock in state.decisions.locks if lock not in impossible)
    return state.deciding(locks=kept).saying(Harmless.LOCK_REMOVED.notes(*told))

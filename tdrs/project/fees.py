"""The fees of a project's bookings: what is owed, and what would be if an agreed one went."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from tdrs.model.agreements import agreements_of, fees_for
from tdrs.model.bookings import Booking
from tdrs.model.fees import Cancellation, Fee
from tdrs.model.plan import Plan
from tdrs.model.problem import Problem


def priced(bookings: Iterable[Booking], problem: Problem, plan: Plan) -> Iterator[Booking]:
    """Those that have just left an agreed place, each with the fee. A cancellation that is free is forgotten."""
    changed = (booking for booking in bookings if booking.cancellations)
    waiting = [booking for booking in changed if any(one.amount is None for one in booking.cancellations)]
    left_at = defaultdict(list)
    for one in (one for booking in waiting for one in booking.cancellations if one.amount is None):
        left_at[one.time_s].append(replace(one.piece, terms=one.terms))
    owed = defaultdict(list)
    for time_s, pieces in left_at.items():
        for fee in fees_for(agreements_of(problem, pieces, time_s), plan):
            owed[fee.piece].append(fee.amount)

    def with_amount(one: Cancellation) -> Cancellation:
        return one._replace(amount=owed[one.piece].pop()) if one.amount is None and owed[one.piece] else one

    for booking in waiting:
        yield replace(
            booking, cancellations=tuple(one for one in map(with_amount, booking.cancellations) if one.amount)
        )


def owed_by(bookings: Iterable[Booking], problem: Problem) -> tuple[Fee, ...]:
    """Those that bear on the horizon or on a quota."""
    first_s = min([problem.horizon.start_s, *(quota.start_s for quota in problem.quota_spans)])
    fees = (one.fee for booking in bookings for one in booking.cancellations)
    return tuple(one for one in fees if one.amount and one.piece.end_s > first_s)


def at_stake(bookings: Sequence[Booking], problem: Problem, now_s: int | None) -> tuple[Fee, ...]:
    """At the prices that were agreed."""
    if not problem.rules.provider_terms:
        return ()
    agreed = (replace(piece, terms=one.terms) for one in bookings if one.is_agreed and (piece := one.piece))
    return tuple(agreements_of(problem, agreed, now_s))

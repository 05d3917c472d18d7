"""Which booking is which: through a new plan, and through edits of the tables."""

import json
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from tdrs.model.bookings import Booking, booking_id, in_booking_order
from tdrs.model.credit import request_served_by, serves
from tdrs.model.fees import Cancellation
from tdrs.model.plan import Piece, Plan, requests_that_differ
from tdrs.model.problem import Problem
from tdrs.model.series import series_of
from tdrs.model.time import has_begun
from tdrs.operations.identity import paired


def following(
    present: Sequence[Booking], plan: Plan, count: int, site_of: Callable[[str], str], now_s: int | None
) -> Iterator[Booking]:
    """The bookings to move, drop and add, so that the `present` ones are just this plan. `count` have been made."""
    names = requests_that_differ([piece for one in present if (piece := one.piece)], plan)
    plan = [piece for piece in plan if piece.request in names]
    present = [one for one in present if one.request in names and one.piece]
    present.sort(key=lambda one: not one.is_agreed)  # Of twins, the agreed one stays.
    old = [piece for one in present if (piece := one.piece)]
    for was, now in sorted(paired(old, plan, site_of, now_s), key=lambda pair: pair.new or 0):
        if now is None:
            yield leaving(present[was or 0], replace(present[was or 0], is_dropped=True), now_s)
        elif was is None:
            yield new_booking(count := count + 1, plan[now])
        elif old[was] != plan[now]:
            yield leaving(present[was], moved_to(present[was], plan[now]), now_s)


def leaving(old: Booking, new: Booking, now_s: int | None) -> Booking:
    """The booking as we have changed it, with a note of any agreed place that it has left. That may cost a fee."""
    if not (old.is_agreed and old.terms.providers and old.piece) or new.piece == old.piece:
        return new
    left = Cancellation(old.piece, old.terms._replace(rate_steps=()), now_s)
    return replace(new, cancellations=(*new.cancellations, left))


def new_booking(number: int, piece: Piece) -> Booking:
    """Its calendar id comes from what it first was, so it repeats exactly, yet differs between projects."""
    name = booking_id(number)
    key = json.dumps([name, piece.request, piece.spacecraft, piece.antenna, piece.start_s])
    return Booking(
        id=name,
        request=piece.request,
        spacecraft=piece.spacecraft,
        antenna=piece.antenna,
        start_s=piece.start_s,
        end_s=piece.end_s,
        uid=str(uuid.uuid5(uuid.NAMESPACE_OID, key)),
    )


def moved_to(booking: Booking, piece: Piece) -> Booking:
    """Whether it is still agreed there is for the facts to say."""
    is_agreed = booking.is_agreed and piece.antenna == booking.antenna
    return replace(
        booking,
        antenna=piece.antenna,
        start_s=piece.start_s,
        end_s=piece.end_s,
        follows_orbit=False,
        is_agreed=is_agreed,
    )


def reattached(bookings: Iterable[Booking], problem: Problem) -> Iterator[Booking]:
    """The bookings whose request now has another id, as when its row is made to repeat or its count is raised."""
    strays, served = defaultdict(list), set()
    for booking in (one for one in bookings if not one.is_dropped):
        if request_served_by(problem, booking.piece or booking.booked):
            served.add(booking.request)
        else:
            strays[series_of(booking.request)].append(booking)
    for request in problem.occurrences if strays else ():
        own = strays.get(series_of(request.id), []) if request.id not in served else []
        fitting = [one for one in own if serves(replace(one.booked, request=request.id), request)]
        for booking in fitting:
            if booking.request == in_booking_order(fitting)[0].request:
                own.remove(booking)
                yield replace(booking, request=request.id)


def with_terms(booking: Booking, problem: Problem, now_s: int | None) -> Booking:
    """With today's terms, until it has begun. Its prices are fixed sooner, once it is agreed."""
    known = booking.terms
    if known.site and booking.is_dropped:
        return booking
    if known.site and has_begun(booking.start_s, now_s):
        return _with_rates_to_its_end(booking, problem)
    piece = booking.piece or booking.booked
    if (terms := problem.terms_of(piece)) == known:
        return booking
    if not request_served_by(problem, piece) or (known.customer and has_begun(booking.start_s, now_s)):
        row = problem.row_by_id.get(series_of(booking.request))
        is_its_series = row is not None and row.every_s and row.spacecraft == booking.spacecraft
        terms = terms._replace(customer=known.customer or (row.published_to if row and is_its_series else ""))
    if known.site and booking.is_agreed:
        terms = terms._replace(price_per_contact=known.price_per_contact, price_per_min=known.price_per_min)
    return booking if terms == known else replace(booking, terms=terms)


def _with_rates_to_its_end(booking: Booking, problem: Problem) -> Booking:
    """A contact that is lengthened while under way has today's rates in the time that it gains."""
    steps = booking.terms.rate_steps
    if not steps or steps[-1].end_s >= booking.end_s:
        return booking
    from_s = steps[-1].end_s
    todays = problem.terms_of(replace(booking.booked, start_s=from_s)).rate_steps
    gained = [step._replace(start_s=max(step.start_s, from_s)) for step in todays]
    return replace(booking, terms=booking.terms._replace(rate_steps=(*steps, *gained))) if gained else booking

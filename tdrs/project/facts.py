"""What follows for bookings from outages in the past, and for later plans from passes that were refused."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from tdrs.model.antennas import members
from tdrs.model.bookings import Booking
from tdrs.model.outages import SingleOutage, SpacecraftOutage, stops
from tdrs.model.problem import Problem
from tdrs.model.spans import Span, gaps_between, merged
from tdrs.model.time import format_span
from tdrs.project.clock import has_begun


def failures(bookings: Iterable[Booking], outages: Iterable[SingleOutage], now_s: int) -> Iterator[tuple[Booking, str]]:
    """Each booking that an outage has overlapped before now, as failed from there on, with the reason."""
    past = defaultdict(list)
    for outage in sorted(outages, key=lambda one: one.start_s):
        if outage.start_s < now_s:
            past[outage.antenna].append(outage)
    for booking in bookings if past else ():
        if booking.start_s >= now_s or not (piece := booking.piece):
            continue
        own = (one for antenna in members(piece.antenna) for one in past.get(antenna, ()))
        hits = [one for one in own if one.start_s < piece.end_s and piece.start_s < one.end_s and stops(one, piece)]
        if first := min(hits, key=lambda one: one.start_s, default=None):
            reason = f"it overlapped the outage of {first.antenna}, {format_span(first.start_s, first.end_s)}"
            yield replace(booking, failed_from_s=max(first.start_s, piece.start_s)), reason


def pass_of(problem: Problem, booking: Booking) -> Span:
    """From when the booking's site first sees its spacecraft, on any antenna, to when it last does."""
    windows, site = problem.windows, problem.equipment.aperture(booking.antenna).relay
    views = windows.rows_by_view(booking.spacecraft, booking.request)
    seen = [span for aperture, rows in views.items() if aperture.relay == site for span in windows.spans(rows)]
    passes = merged([*seen, (booking.start_s, booking.end_s)])
    return next(span for span in passes if span[0] <= booking.start_s < span[1])


def refused_passes(problem: Problem, bookings: Collection[Booking], now_s: int | None) -> Iterator[SpacecraftOutage]:
    """What is left of each pass that was refused, as it was then and as today's orbits have it.

    Another booking in that pass stands if it is under way, or has been agreed.
    """
    standing = [one for one in bookings if one.is_agreed or has_begun(one.start_s, now_s)]
    for booking in bookings:
        site = problem.equipment.aperture(booking.antenna).relay if booking.refused_pass else ""
        if not (booking.refused_pass and problem.equipment.antennas_of(site)):
            continue
        own = (one.piece for one in standing if one.spacecraft == booking.spacecraft)
        held = merged(
            problem.held_s(one) for one in own if one and problem.equipment.aperture(one.antenna).relay == site
        )
        for start_s, end_s in merged([booking.refused_pass, pass_of(problem, booking)]):
            for span in gaps_between(held, max(start_s, now_s or 0), end_s):
                yield SpacecraftOutage(site, *span, booking.spacecraft)

"""From the tables, the desk's edits and the ledger to the problem and the plan of the moment."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tdrs.model.bookings import Booking
from tdrs.model.credit import serves
from tdrs.model.outages import Outages, SingleOutage
from tdrs.model.problem import Problem
from tdrs.model.spans import merged
from tdrs.project.carried import usable_readings, with_carried
from tdrs.project.clock import has_begun
from tdrs.project.facts import failures, refused_passes
from tdrs.project.ledger import Ledger
from tdrs.project.need_states import first_seen, with_need_states
from tdrs.project.open_plan import OpenPlan, pieces_of
from tdrs.project.record import Record
from tdrs.project.store import entries
from tdrs.project.store.database import opened
from tdrs.project.store.history import History


def derived(current: OpenPlan, folder: Path, earlier: "Earlier | None" = None) -> OpenPlan:
    """The plan in hand, brought into step with its edits, its ledger and its now."""
    problem = current.edits.applied_to(current.tables or current.problem)
    if (ledger := current.ledger) is None:
        return replace(current, problem=in_recorded_state(problem, current.record))
    record, now_s = current.record, current.now_s
    outages = [*problem.outages, *(earlier.outages if earlier else ())]
    with opened(folder) as history:
        ledger = ledger.including(_bearing_on(history, problem, outages, now_s))
        if now_s is not None:
            ledger = ledger.changed(failures(ledger.bookings.values(), outages, now_s))
        if record.needs is None:
            ledger, starts = first_seen(ledger, problem, earlier.record if earlier else record)
            record = replace(record, needs=starts)
        ledger, record = with_need_states(history, ledger, problem, record)
    problem = in_recorded_state(problem, record, list(refused_passes(problem, ledger.bookings.values(), now_s)))
    current = replace(current, problem=problem, record=record, ledger=with_customers(ledger, problem, now_s))
    return replace(current, plan=pieces_of(current.bookings))


class Earlier(NamedTuple):
    """The record that was saved last, and the outages between its horizon's start and that of today's."""

    record: Record
    outages: Sequence[SingleOutage]


def in_recorded_state(problem: Problem, record: Record, more_outages: Sequence[SingleOutage] = ()) -> Problem:
    if not (record.carried or record.readings or more_outages):
        return problem
    return replace(
        problem,
        requests=with_carried(problem, record.carried),
        outages=Outages([*problem.outages, *more_outages]),
        readings=usable_readings(record.readings, problem),
    )


def _bearing_on(
    history: History, problem: Problem, outages: Iterable[SingleOutage], now_s: int | None
) -> Iterator[Booking]:
    """The bookings that may be in the plan, that an earlier outage may have hit, or whose pass is refused."""
    start_s, rules = problem.horizon.start_s, problem.rules
    resets_s = (rules.reset_s, *rules.antenna_reset_s.values(), *(row.reset_s or 0 for row in problem.requests))
    yield from entries.ending_after(history, None if now_s is None else min(now_s, start_s - max(resets_s)))
    yield from entries.refused_after(history, start_s)
    for request in problem.due:
        if request.earliest_s < start_s and not request.is_need:
            yield from entries.of_request(history, request.id, request.earliest_s, start_s)
    for from_s, until_s in merged((one.start_s, one.end_s) for one in outages if one.start_s < start_s):
        yield from entries.overlapping(history, from_s, until_s)


def with_customers(ledger: Ledger, problem: Problem, now_s: int | None) -> Ledger:
    """A booking follows its request to another customer, until it has begun."""
    changed = []
    for booking in ledger.bookings.values():
        request = problem.request_by_id.get(booking.request)
        if not request or request.published_to == booking.customer or not (piece := booking.piece):
            continue
        if serves(piece, request) and not (booking.customer and has_begun(booking.start_s, now_s)):
            reason = f"its request went to {request.published_to}" if booking.customer else ""
            changed.append((replace(booking, customer=request.published_to), reason))
    return ledger.changed(changed) if changed else ledger

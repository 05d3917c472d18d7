"""From the tables, the desk's edits and the ledger to the problem and the plan of the moment."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tdrs.evaluate.quotas import counts_towards, use_of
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
from tdrs.project.open_plan import OpenPlan, own_tables, pieces_of, with_a_past
from tdrs.project.record import Record
from tdrs.project.store import entries
from tdrs.project.store.database import opened
from tdrs.project.store.history import History


def derived(current: OpenPlan, folder: Path, earlier: "Earlier | None" = None) -> OpenPlan:
    """The plan in hand, brought into step with its edits, its ledger and its now."""
    problem = current.edits.applied_to(own_tables(current))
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
    return replace(current, problem=_with_quotas_used(current, ledger), plan=pieces_of(current.bookings))


def _with_quotas_used(current: OpenPlan, ledger: Ledger) -> Problem:
    """Those bookings count too that the plan no longer holds, or whose customer only the ledger knows."""
    problem = current.problem
    if not problem.quotas:
        return problem
    in_plan, used = {one.id for one in current.bookings}, {}
    begun = (one for one in ledger.bookings.values() if has_begun(one.start_s, current.now_s))
    others = [one for one in begun if one.id not in in_plan or one.request not in problem.request_by_id]
    for quota in problem.quota_spans:
        pieces = [
            piece
            for one in others
            if quota.start_s <= one.start_s < quota.end_s and (quota.customer or one.id not in in_plan)
            if (piece := one.piece) and counts_towards(problem, quota, piece, one.customer)
        ]
        if pieces:
            used[quota.id] = use_of(problem.rules, pieces)
    return replace(problem, quotas_used=used)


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
    """The bookings that may be in the plan, count towards a quota, have been hit by an outage, or be refused."""
    start_s, rules = problem.horizon.start_s, problem.rules
    resets_s = (rules.reset_s, *rules.antenna_reset_s.values(), *(row.reset_s or 0 for row in problem.requests))
    yield from entries.ending_after(history, None if now_s is None else min(now_s, start_s - max(resets_s)))
    yield from entries.refused_after(history, start_s)
    for request in with_a_past(problem):
        yield from entries.of_request(history, request.id, request.earliest_s, start_s)
    spans = [(one.start_s, one.end_s) for one in outages if one.start_s < start_s]
    spans += [(quota.start_s, start_s) for quota in problem.quota_spans]
    spans += [(start_s - gap.min_gap_s, start_s) for gap in problem.relations.least_gaps.values()]
    for from_s, until_s in merged(spans):
        yield from entries.overlapping(history, from_s, until_s)


def with_customers(ledger: Ledger, problem: Problem, now_s: int | None) -> Ledger:
    """A booking follows its request to another customer, until it has begun."""
    changed = []
    for booking in ledger.bookings.values():
        request = problem.request_by_id.get(booking.request)
        if not request or request.published_to == booking.customer or not (piece := booking.piece):
            continue
        if serves(piece, request) and not (booking.customer and has_begun(booking.start_s, now_s)):
            reason = f"its request was reassigned to {request.published_to}" if booking.customer else ""
            changed.append((replace(booking, customer=request.published_to), reason))
    return ledger.changed(changed) if changed else ledger

"""All of a project's bookings and facts, past ones included. They can be listed while its inputs are broken."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.formats.protection import PLAN
from tdrs.model.bookings import STATES, Booking, Bookings, in_booking_order, number_of
from tdrs.model.facts import Fact
from tdrs.model.outages import SingleOutage
from tdrs.model.series import named_by
from tdrs.model.shared_bookings import may_share, shares_of_price
from tdrs.model.time import Horizon
from tdrs.project import files
from tdrs.project.edits.facts import Retract
from tdrs.project.inputs.desk_requests import row_named
from tdrs.project.inputs.files import Folder
from tdrs.project.loading import load, newest
from tdrs.project.state import State
from tdrs.project.store import ledger
from tdrs.project.store.fact_rows import facts_where
from tdrs.project.store.history import History
from tdrs.support.errors import Noted, option, refusal, require_choice
from tdrs.support.harmless import WarningText
from tdrs.support.wording import quoted, suggestion


def _present(folder: Folder, now_s: int | None = None) -> State | None:
    """Today's outages may have made a booking fail."""
    plan = folder.path / PLAN
    return load(folder, plan, [Retract(())], now_s) if newest(folder, plan).version else None


def _of_note(state: State | None) -> Sequence[WarningText]:
    """The tables' own warnings have no place in a list."""
    return [one for one in state.warnings if state.inputs.fault] if state else []


def list_bookings(
    folder: Folder, ids: Sequence[str], request: str | None, states: Sequence[str], now_s: int | None
) -> Noted[Bookings]:
    for wanted in states:
        require_choice(option("state"), wanted, (*STATES, "refused"))
    state = _present(folder, now_s)
    with files.reading(folder.path) as (history, _):
        saved = ledger.with_histories(history, ids, request)
        beside = _beside(history, [one for one in saved if may_share(one)]) if ids or request else saved
    if unknown := [name for name in ids if number_of(name) not in {number_of(one.id) for one in saved}]:
        raise refusal(f"there is no booking {quoted(unknown[0])}", "Leave it out to list them all.")
    if request is not None:
        saved = [one for one in saved if named_by(request, [one.request])] if ids else saved
        if not saved and state and not row_named(state.problem, request):
            raise refusal(f"there is no request {quoted(request)}", suggestion(request, state.problem.request_by_id))
    known, now_s = (state.decisions.bookings, state.now_s) if state else ({}, None)
    shares = shares_of_price(known.get(one.id, one) for one in beside)
    found = (
        replace(known.get(one.id, one), history=one.history, share_of_price=shares.get(one.id)).at(now_s)
        for one in saved
    )
    chosen = (one for one in found if not states or one.state in states or (one.refused_pass and "refused" in states))
    return Noted(Bookings(in_booking_order(chosen)), _of_note(state))


def _beside(history: History, bookings: Sequence[Booking]) -> Sequence[Booking]:
    """All that could share a pass with any of some bookings."""
    if not bookings:
        return ()
    return ledger.overlapping(history, min(one.start_s for one in bookings), max(one.end_s for one in bookings))


def list_facts(folder: Folder) -> Noted[list[Fact]]:
    state = _present(folder)
    with files.reading(folder.path) as (history, _):
        saved = {fact.id: fact for fact in facts_where(history, "1")}
    return Noted(
        list((saved | {fact.id: fact for fact in (state.changed_facts() if state else ())}).values()), _of_note(state)
    )


class Past(NamedTuple):
    """A part of the ledger. No booking of the project starts before `first_s`."""

    first_s: int
    bookings: Sequence[Booking]
    outages: Sequence[SingleOutage]


def past_of(state: State, span: Horizon | None, ids: Sequence[str]) -> Past:
    """The bookings and outages that stand in a span, and the bookings with some ids, whatever became of them."""
    with files.reading(state.path.parent) as (history, _):
        first_s = ledger.first_start_s(history)
        in_span = ledger.overlapping(history, span.start_s, span.end_s) if span else []
        named = ledger.numbered(history, map(number_of, ids))
    in_hand = state.decisions.bookings  # An outage that is not saved yet may have made one of these fail.
    standing = [one for saved in in_span if not (one := in_hand.get(saved.id, saved)).is_cancelled]
    found = {one.id: one for one in (*standing, *(in_hand.get(saved.id, saved) for saved in named))}
    return Past(
        first_s=state.problem.horizon.start_s if first_s is None else first_s,
        bookings=in_booking_order(found.values()),
        outages=_outages_in(state, span) if span else [],
    )


def _outages_in(state: State, span: Horizon) -> list[SingleOutage]:
    """Each is of one antenna. One that has left the network keeps its outages."""
    equipment = state.problem.equipment
    return [
        outage._replace(antenna=antenna)
        for outage in state.facts.outages(span, equipment)
        if span.overlaps(outage.start_s, outage.end_s)
        for antenna in (equipment.antennas_of(outage.antenna) if outage.antenna else equipment.antennas)
        or [outage.antenna]
    ]

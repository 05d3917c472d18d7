"""Gathers a statement from a project's ledger. Like a list of bookings, it can be made while the inputs are broken."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from pathlib import Path

from tdrs.evaluate.statement import Statement
from tdrs.evaluate.statement_sums import Accounts, SentGbit, delivered_by
from tdrs.formats.exports.statement import write_statement
from tdrs.formats.output import require_writable
from tdrs.formats.protection import PLAN
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.plan import Piece
from tdrs.model.requests import Request
from tdrs.model.time import DAY_S, Horizon, as_day_s, day_of
from tdrs.project import files
from tdrs.project.edits.facts import LookBack
from tdrs.project.inputs.files import Folder
from tdrs.project.inputs.record import NeedStart
from tdrs.project.loading import load, load_version
from tdrs.project.sent_data import sent_by
from tdrs.project.state import State
from tdrs.project.store import ledger
from tdrs.support import limits
from tdrs.support.errors import Noted, option, refusal
from tdrs.support.wording import quoted, suggestion


def days_between(first_day: date | str, last_day: date | str) -> Horizon:
    """Both are included."""
    first_s, last_s = as_day_s(option("first_day"), first_day), as_day_s(option("last_day"), last_day)
    if last_s < first_s:
        raise refusal(f"the last day, {day_of(last_s)}, is before the first, {day_of(first_s)}", "Swap them.")
    if last_s + DAY_S - first_s > limits.DURATION_S:
        raise refusal(f"a statement covers at most {limits.HORIZON_DAYS:,} days", "Choose days that are closer.")
    return Horizon(first_s, last_s + DAY_S)


def make_statement(
    folder: Folder, span: Horizon, customer: str | None, provider: str | None, out: Path | None, now_s: int | None
) -> Noted[Statement]:
    if customer is not None and provider is not None:
        raise refusal(f"both {option('customer')} and {option('provider')} are given", "Give only one of them.")
    state = load(folder, folder.path / PLAN, [LookBack(-math.inf)], now_s)
    with files.reading(folder.path) as (history, _):
        dropped = {one.id: one for one in ledger.bookings_where(history, "is_dropped")}
    bookings = in_booking_order(one.at(state.now_s) for one in {**dropped, **state.decisions.bookings}.values())
    accounts = Accounts(state.rows, bookings, _sent_gbit(folder, state, bookings, span), span)
    if customer is not None:
        _require_known("customer", customer, _customers(state, bookings))
        statement = accounts.of_customer(customer)
    elif provider is not None:
        _require_known("provider", provider, _providers(state, bookings))
        statement = accounts.of_provider(provider)
    else:
        statement = accounts.of_all()
    if out:
        require_writable(out, state.inputs.files().values())
        write_statement(out, statement)
    return Noted(statement, state.warnings if state.inputs.fault else ())


def _customers(state: State, bookings: Sequence[Booking]) -> set[str]:
    names = {one.published_to for one in state.rows.requests} | {one.customer for one in bookings}
    return (names | {one.customer for one in state.needs.remembered}) - {""}


def _providers(state: State, bookings: Sequence[Booking]) -> set[str]:
    left = {"+".join(one.terms.providers) for booking in bookings for one in booking.cancellations}
    return {*state.rows.rules.antenna_provider.values(), *(one.provider for one in bookings), *left}


def _require_known(role: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        raise refusal(f"there is no {role} {quoted(name)}", suggestion(name, sorted(filter(None, known))))


def _sent_gbit(folder: Folder, state: State, bookings: Sequence[Booking], span: Horizon) -> SentGbit:
    delivered = defaultdict[str, dict[Piece, Booking]](dict)
    for booking in (one for one in bookings if one.start_s < span.end_s):
        if piece := delivered_by(booking):
            delivered[booking.request][piece] = booking
    served = {name for name, own in delivered.items() if any(piece.start_s >= span.start_s for piece in own)}
    sent = defaultdict[str, dict[str, float]](lambda: defaultdict(float))
    for need, start in _needs_among(folder, state, served):
        own = delivered[need.id]
        for one in sent_by(state, need, start, list(own), span.start_s) if need.recorder_gbit else ():
            booking = own[one.piece]
            sent[booking.id][one.customer or booking.customer] += one.volume_gbit
    return sent


def _needs_among(folder: Folder, state: State, names: set[str]) -> Iterator[tuple[Request, NeedStart]]:
    """One that has ended or been deleted is as it was in the last version that booked it."""
    present = {need.id for need in state.rows.needs}
    yield from _needs_of(state, names)
    with files.reading(folder.path) as (history, _):
        gone = {
            number: requests & record.needs.keys()
            for number, requests in ledger.last_booked_in(history, names - present).items()
            if (record := history.record(history.version(number))) and record.needs
        }
    for number, needs in gone.items():
        if needs:
            yield from _needs_of(load_version(folder, number), needs)


def _needs_of(state: State, names: set[str]) -> Iterator[tuple[Request, NeedStart]]:
    starts = state.needs.starts or {}
    return ((need, starts[need.id]) for need in state.rows.needs if need.id in names and need.id in starts)

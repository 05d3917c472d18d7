"""From the bookings to a statement. Each counts on the day of its start, and each fee on that of the place given up."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import get_args

from tdrs.evaluate.costs import amount_of
from tdrs.evaluate.quotas import QuotaAccount, counts_towards, use_of, without_costs
from tdrs.evaluate.statement import LineState, Statement, StatementLine, StatementRow
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.fees import Fee
from tdrs.model.plan import Piece
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota, QuotaUse
from tdrs.model.shared_bookings import contacts_among
from tdrs.model.shared_passes import once_each
from tdrs.model.time import Horizon

SentGbit = Mapping[str, Mapping[str, float]]
"""For each booking's id, the data that it carried for each customer."""

_BEST_FIRST = get_args(LineState)


def delivered_by(booking: Booking) -> Piece | None:
    """What it has delivered, on the terms that it had. One that is under way does not count yet."""
    has_ended = booking.state in ("flown", "failed")
    return replace(booking.piece, terms=booking.terms) if has_ended and booking.piece else None


class Accounts:
    """`bookings` are all of a project's, in their present states. `problem` gives the quotas."""

    def __init__(self, problem: Problem, bookings: Iterable[Booking], sent: SentGbit, span: Horizon) -> None:
        self._problem, self._bookings, self._span = problem, in_booking_order(bookings), span
        self._of_customer, self._of_provider = defaultdict[str, list[StatementLine]](list), defaultdict(list)
        self._received_gbit = defaultdict[str, list[float]](list)
        for contact in _contacts(one for one in self._bookings if self._is_inside(one.start_s)):
            lines = _shares(contact, sent)
            self._of_provider[contact[0].provider].append(_as_one_pass(lines))
            for booking, line in zip(contact, lines, strict=True):
                carried = sent.get(booking.id, {})
                own_gbit = _total([carried.get(booking.customer, 0)])
                self._of_customer[booking.customer].append(replace(line, data_gbit=own_gbit))
                for customer, volume_gbit in carried.items():
                    self._received_gbit[customer].append(volume_gbit)
        for booking in self._bookings:
            for fee in _fees(booking):
                if self._is_inside(fee.piece.start_s) and not _is_for_its_place(fee, booking):
                    line = _line_of_fee(booking, fee)
                    self._of_customer[booking.customer].append(line)
                    self._of_provider["+".join(fee.terms.providers)].append(_as_one_pass([line]))

    def of_all(self) -> Statement:
        return Statement(
            start_s=self._span.start_s,
            end_s=self._span.end_s,
            rows=list(map(self._customer_row, sorted({*self._of_customer, *self._received_gbit}))),
            providers=[_row(name, self._of_provider[name]) for name in sorted(self._of_provider)],
            quotas=list(self._uses(self._problem.quotas)),
        )

    def of_customer(self, name: str) -> Statement:
        """It has no price, and no quota that counts anyone else's service."""
        users = {(one.customer, one.spacecraft) for one in self._bookings}
        users |= {(one.published_to, one.spacecraft) for one in self._problem.requests}
        own = (one for one in self._problem.quotas if {user[0] for user in users if one.is_for(*user)} == {name})
        return Statement(
            start_s=self._span.start_s,
            end_s=self._span.end_s,
            customer=name,
            rows=[replace(self._customer_row(name), cost=None, fees=None)],
            lines=[replace(one, cost=None, fees=None) for one in _in_time_order(self._of_customer.get(name, ()))],
            quotas=without_costs(self._uses(own)),
        )

    def of_provider(self, name: str) -> Statement:
        """It names no request and no customer, and has only the quotas that are on its antennas alone."""
        equipment, provider_of = self._problem.equipment, self._problem.rules.antenna_provider
        own = (
            quota
            for quota in self._problem.quotas
            if not quota.customer
            if {provider_of.get(one, "") for named in quota.antennas for one in equipment.antennas_of(named)} == {name}
        )
        lines = _in_time_order(self._of_provider.get(name, ()))
        return Statement(
            start_s=self._span.start_s,
            end_s=self._span.end_s,
            provider=name,
            rows=[_row(name, lines)],
            lines=lines,
            quotas=[one._replace(pieces=()) for one in self._uses(own)],
        )

    def _is_inside(self, time_s: int) -> bool:
        return self._span.start_s <= time_s < self._span.end_s

    def _customer_row(self, name: str) -> StatementRow:
        row = _row(name, self._of_customer.get(name, ()))
        return replace(row, data_gbit=_total(self._received_gbit.get(name, ())))

    def _uses(self, quotas: Iterable[Quota]) -> Iterator[QuotaAccount]:
        problem = self._problem
        delivered = [(piece, one.customer) for one in self._bookings if (piece := delivered_by(one))]
        fees = [fee for one in self._bookings for fee in _fees(one)]
        for row in quotas:
            own = [piece for piece, customer in delivered if counts_towards(problem, row, piece, customer)]
            own_fees = [one for one in fees if counts_towards(problem, row, one.piece, one.terms.customer)]
            starts_s = [piece.start_s for piece in own]
            for quota in row.occurrences(self._span):
                end_s = min(quota.end_s, self._span.end_s)
                pieces = own[bisect_left(starts_s, quota.start_s) : bisect_left(starts_s, end_s)]
                owed = amount_of(one for one in own_fees if quota.start_s <= one.piece.start_s < end_s)
                service_s, count, price = use_of(problem.rules, once_each(problem, pieces))
                plain = tuple(replace(piece, terms=None) for piece in pieces)  # The terms have the prices.
                yield QuotaAccount(quota, QuotaUse(service_s, count, _total([price, owed])), plain)


def _state(booking: Booking) -> LineState:
    match booking.state:
        case "planned" | "agreed":
            return "to come"
        case "cancelled" if booking.refused_pass:
            return "refused"
        case state:
            return state


def _delivered_s(booking: Booking) -> int:
    return piece.length_s if (piece := delivered_by(booking)) else 0


def _contacts(bookings: Iterable[Booking]) -> list[list[Booking]]:
    """The bookings of each contact, the one that fared best first."""
    return contacts_among(sorted(bookings, key=lambda one: (_BEST_FIRST.index(_state(one)), -_delivered_s(one))))


def _shares(contact: Sequence[Booking], sent: SentGbit) -> list[StatementLine]:
    """A line for each booking. Those that delivered anything share the contact's time and price evenly."""
    longest, sharers = max(contact, key=_delivered_s), sum(_delivered_s(one) > 0 for one in contact)
    lines = []
    for booking in contact:
        share = 1 / sharers if _delivered_s(booking) else 0
        fees = amount_of(fee for fee in _fees(booking) if _is_for_its_place(fee, booking))
        line = _blank_line(booking, booking.booked, _state(booking))
        lines.append(
            replace(
                line,
                delivered_s=_delivered_s(booking),
                antenna_s=share * _delivered_s(longest),
                data_gbit=_total(sent.get(booking.id, {}).values()),
                cost=share * longest.price + fees,
                fees=fees,
            )
        )
    return lines


def _fees(booking: Booking) -> list[Fee]:
    return [one.fee for one in booking.cancellations if one.fee.amount]


def _is_for_its_place(fee: Fee, booking: Booking) -> bool:
    return (fee.piece.antenna, fee.piece.start_s) == (booking.antenna, booking.start_s)


def _line_of_fee(booking: Booking, fee: Fee) -> StatementLine:
    return replace(_blank_line(booking, fee.piece, "moved"), cost=fee.amount, fees=fee.amount)


def _blank_line(booking: Booking, place: Piece, state: LineState) -> StatementLine:
    return StatementLine(
        bookings=(booking.id,),
        request=booking.request,
        spacecraft=booking.spacecraft,
        antenna=place.antenna,
        start_s=place.start_s,
        end_s=place.end_s,
        state=state,
        is_agreed=booking.is_agreed or state == "moved",
        delivered_s=0,
        antenna_s=0,
        data_gbit=0,
        cost=0,
        fees=0,
    )


def _as_one_pass(lines: Sequence[StatementLine]) -> StatementLine:
    total = _row("", lines)
    return replace(
        lines[0],
        bookings=tuple(name for one in lines for name in one.bookings),
        request="",
        is_agreed=any(one.is_agreed for one in lines),
        delivered_s=total.delivered_s,
        antenna_s=total.antenna_s,
        data_gbit=total.data_gbit,
        cost=total.cost,
        fees=total.fees,
    )


def _row(name: str, lines: Sequence[StatementLine]) -> StatementRow:
    states = Counter(one.state for one in lines)
    return StatementRow(
        name=name,
        flown=states["flown"],
        failed=states["failed"],
        cancelled=states["cancelled"] + states["refused"],
        to_come=states["to come"],
        delivered_s=sum(one.delivered_s for one in lines),
        antenna_s=_total(one.antenna_s for one in lines),
        data_gbit=_total(one.data_gbit for one in lines),
        cost=_total(one.cost or 0 for one in lines),
        fees=_total(one.fees or 0 for one in lines),
    )


def _in_time_order(lines: Iterable[StatementLine]) -> list[StatementLine]:
    return sorted(lines, key=lambda one: (one.start_s, one.antenna))


def _total(amounts: Iterable[float]) -> float:
    return round(math.fsum(amounts), PRICE_DIGITS)

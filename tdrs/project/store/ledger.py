"""The rows of the bookings. Each query is bounded by time or by version, so a year's history costs as a week's."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from tdrs.model.bookings import UNKNOWN_TERMS, Booking, BookingEntry, booking_id, number_of
from tdrs.model.fees import Cancellation, Fee
from tdrs.model.plan import RateStep, Terms
from tdrs.project.store.history import Author, History

_COLUMNS = """number, request, spacecraft, antenna, start_s, end_s, customer, is_agreed, is_dropped, failed_from_s,
    refused_from_s, refused_until_s, uid, follows_orbit, terms, cancellations"""
_PLACEHOLDERS = ", ".join("?" for _ in _COLUMNS.split(","))
_LONGEST_S = "(SELECT MAX(end_s - start_s) FROM bookings)"  # With this, the index of ends finds starts too.
AMONG = "IN (SELECT value FROM json_each(?))"


def _booking(row: Sequence[Any]) -> Booking:
    (
        number,
        request,
        spacecraft,
        antenna,
        start_s,
        end_s,
        customer,
        agreed,
        dropped,
        failed_s,
        *refused,
        uid,
        follows,
        terms,
        cancellations,
    ) = row
    return Booking(
        id=booking_id(number),
        request=request,
        spacecraft=spacecraft,
        antenna=antenna,
        start_s=start_s,
        end_s=end_s,
        is_dropped=bool(dropped),
        follows_orbit=bool(follows),
        terms=_terms(customer, terms),
        is_agreed=bool(agreed),
        failed_from_s=failed_s,
        refused_pass=None if refused[0] is None else (refused[0], refused[1]),
        cancellations=_cancellations(cancellations) if cancellations else (),
        uid=uid,
    )


@lru_cache(maxsize=4096)
def _terms(customer: str, others: str | None) -> Terms:
    if others is None:
        return UNKNOWN_TERMS._replace(customer=customer)
    terms = Terms(customer, *(_as_tuples(one) for one in json.loads(others)))
    return terms._replace(rate_steps=tuple(map(RateStep._make, terms.rate_steps)))


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


@lru_cache(maxsize=4096)
def _terms_text(terms: Terms) -> str | None:
    return json.dumps(terms[1:]) if terms.site else None


def _cancellations(text: str) -> tuple[Cancellation, ...]:
    each = ((Fee.from_json(one), one) for one in json.loads(text))
    return tuple(Cancellation(**one | {"piece": fee.piece, "terms": fee.terms}) for fee, one in each)


def _cancellations_text(cancellations: Sequence[Cancellation]) -> str | None:
    return (
        json.dumps([one._asdict() | one.fee.as_json() | {"amount": one.amount} for one in cancellations])
        if cancellations
        else None
    )


def _row(one: Booking) -> tuple[object, ...]:
    place = (one.request, one.spacecraft, one.antenna, one.start_s, one.end_s)
    state = (one.is_agreed, one.is_dropped, one.failed_from_s, *(one.refused_pass or (None, None)))
    texts = (_terms_text(one.terms), _cancellations_text(one.cancellations))
    return number_of(one.id), *place, one.customer, *state, one.uid, one.follows_orbit, *texts


def bookings_where(history: History, condition: str, *values: object) -> list[Booking]:
    found = list(map(_booking, history.sql(f"SELECT {_COLUMNS} FROM bookings WHERE {condition}", values)))
    return [_with_told(history, one) if one.cancellations else one for one in found]


def _with_told(history: History, booking: Booking) -> Booking:
    """With each cancellation marked that its provider has heard of. No undo takes back the fee for that."""
    each = (one._replace(is_told=one.is_told or _is_told(history, booking, one)) for one in booking.cancellations)
    return replace(booking, cancellations=tuple(each))


def _is_told(history: History, booking: Booking, cancellation: Cancellation) -> bool:
    place, (provider, *_) = cancellation.piece, cancellation.terms.providers
    last_published = """SELECT status = 'CANCELLED' OR antenna != ? OR end_s <= ? OR start_s >= ? FROM sent
        WHERE number = ? AND role = 'provider' AND name = ? ORDER BY revision DESC LIMIT 1"""
    values = (place.antenna, place.start_s, place.end_s, number_of(booking.id), provider)
    if any(is_gone for (is_gone,) in history.sql(last_published, values)):
        return True
    last_order = """SELECT stage IN ('cancelling', 'cancelled') FROM orders WHERE antenna = ? AND end_s > ?
        AND start_s < ? AND ? IN (SELECT value FROM json_each(bookings)) ORDER BY sent_s DESC LIMIT 1"""
    return any(
        is_gone for (is_gone,) in history.sql(last_order, (place.antenna, place.start_s, place.end_s, booking.id))
    )


def numbered(history: History, numbers: Iterable[int | None]) -> list[Booking]:
    return bookings_where(history, f"number {AMONG}", json.dumps(list(numbers)))


def ending_after(history: History, time_s: float) -> list[Booking]:
    """Those that are not dropped, and those that owe a fee for a place that ends after then."""
    ends_s = "SELECT MAX(json_extract(value, '$.piece.end_s')) FROM json_each(cancellations)"
    owing = bookings_where(history, f"cancellations IS NOT NULL AND ({ends_s}) > ?", time_s)
    found = bookings_where(history, "end_s > ? AND NOT is_dropped", time_s)
    return [*found, *(one for one in owing if one.is_dropped or one.end_s <= time_s)]


def overlapping(history: History, start_s: int, end_s: int) -> list[Booking]:
    """Those that are not dropped."""
    condition = f"end_s > ? AND end_s < ? + {_LONGEST_S} AND start_s < ? AND NOT is_dropped"
    return bookings_where(history, condition, start_s, end_s, end_s)


def first_start_s(history: History) -> int | None:
    """When the earliest booking starts, if there is one."""
    query = f"SELECT MIN(start_s) FROM bookings WHERE end_s <= (SELECT MIN(end_s) FROM bookings) + {_LONGEST_S}"
    first_s: int | None = history.sql(query).fetchone()[0]
    return first_s


def of_row(row: str) -> tuple[str, ...]:
    """The condition for the bookings of a request, or of a series' occurrences, and its values."""
    return "(request = ? OR request BETWEEN ? AND ?)", row, f"{row}#0", f"{row}#:"


def booking_count(history: History) -> int:
    return history.sql("SELECT MAX(number) FROM bookings").fetchone()[0] or 0


def last_entry(history: History) -> int:
    return history.sql("SELECT MAX(entry) FROM entries").fetchone()[0] or 0


def at_version(history: History, version: int, changed_in: range) -> dict[str, tuple[Booking | None, str]]:
    """Each booking that some versions changed, as it was at a version and with the reason; None if not yet made."""
    query = "SELECT DISTINCT number FROM entries WHERE version >= ? AND version < ?"
    latest = f"SELECT reason, {_COLUMNS} FROM entries WHERE number = ? AND version <= ? ORDER BY entry DESC LIMIT 1"
    found: dict[str, tuple[Booking | None, str]] = {}
    for (number,) in history.sql(query, (changed_in.start, changed_in.stop)).fetchall():
        row = history.sql(latest, (number, version)).fetchone()
        found[booking_id(number)] = (_booking(row[1:]), row[0]) if row else (None, "")
    return found


def last_booked_in(history: History, requests: Iterable[str]) -> dict[int, set[str]]:
    """Some requests, by the last version that made a booking for them."""
    made = f"SELECT request, MIN(version) AS version FROM entries WHERE request {AMONG} GROUP BY number"
    query, found = f"SELECT request, MAX(version) FROM ({made}) GROUP BY request", defaultdict(set)
    for request, version in history.sql(query, (json.dumps(list(requests)),)):
        found[version].add(request)
    return found


def with_histories(history: History, names: Sequence[str] = (), request: str | None = None) -> list[Booking]:
    """The bookings with some ids, or those of a request or a series, or else all, each with its entries."""
    numbers = (f"number {AMONG}", json.dumps(list(map(number_of, names))))
    condition, *values = numbers if names else ("1",) if request is None else of_row(request)
    query = f"""SELECT version, time, user, command, note, reason, {_COLUMNS} FROM entries
        WHERE number IN (SELECT number FROM bookings WHERE {condition}) ORDER BY entry"""
    entries = defaultdict(list)
    for version, time, user, command, note, reason, *row in history.sql(query, values):
        then = _booking(row)
        entries[then.id].append(
            BookingEntry(version=version, time=time, user=user, command=command, note=note, reason=reason, booking=then)
        )
    return [replace(one, history=tuple(entries[one.id])) for one in bookings_where(history, condition, *values)]


def save_bookings(
    history: History, bookings: Sequence[Booking], reasons: Mapping[str, str], version: int, author: Author
) -> None:
    """A change that has no reason, such as a new price for a booking to come, is not worth an entry."""
    history.sql_for_each(f"REPLACE INTO bookings VALUES ({_PLACEHOLDERS})", map(_row, bookings))
    history.sql_for_each(
        f"INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, {_PLACEHOLDERS})",
        ((version, *author, reasons[one.id], *_row(one)) for one in bookings if one.id in reasons),
    )

"""The ledger's rows. Each query is bounded by time or by version, so a year's history costs no more than a week's."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from tdrs.model.bookings import Booking, BookingEntry, booking_id, number_of
from tdrs.model.requests import Request
from tdrs.project.ledger import Ledger, Level
from tdrs.project.store.history import Author, History

_COLUMNS = """number, request, spacecraft, antenna, start_s, end_s, customer, is_agreed, is_cancelled, failed_from_s,
    refused_from_s, refused_until_s, uid"""
_PLACEHOLDERS = ", ".join("?" for _ in _COLUMNS.split(","))


def _booking(row: Sequence[Any]) -> Booking:
    number, request, spacecraft, antenna, start_s, end_s, customer, agreed, cancelled, failed_s, *refused, uid = row
    return Booking(
        id=booking_id(number),
        request=request,
        spacecraft=spacecraft,
        antenna=antenna,
        start_s=start_s,
        end_s=end_s,
        customer=customer,
        is_agreed=bool(agreed),
        is_cancelled=bool(cancelled),
        failed_from_s=failed_s,
        refused_pass=None if refused[0] is None else (refused[0], refused[1]),
        uid=uid,
    )


def _row(one: Booking) -> tuple[object, ...]:
    place = (one.request, one.spacecraft, one.antenna, one.start_s, one.end_s)
    state = (one.is_agreed, one.is_cancelled, one.failed_from_s, *(one.refused_pass or (None, None)))
    return number_of(one.id), *place, one.customer, *state, one.uid


def _bookings(history: History, condition: str, *values: object) -> list[Booking]:
    return list(map(_booking, history.sql(f"SELECT {_COLUMNS} FROM bookings WHERE {condition}", values)))


def last_entry(history: History) -> int:
    return history.sql("SELECT MAX(entry) FROM entries").fetchone()[0] or 0


def read_ledger(history: History) -> Ledger:
    """With no booking in hand yet."""
    count = history.sql("SELECT MAX(number) FROM bookings").fetchone()[0] or 0
    return Ledger(last_entry=last_entry(history), count=count, levels=levels_at(history, math.inf))


def levels_at(history: History, version: float) -> frozenset[Level]:
    query = """SELECT need, time_s, stored_gbit, source FROM levels
        WHERE added_in <= :version AND (withdrawn_in IS NULL OR withdrawn_in > :version)"""
    return frozenset(Level(*row) for row in history.sql(query, {"version": version}))


def numbered_bookings(history: History, numbers: Iterable[int | None]) -> list[Booking]:
    return _bookings(history, "number IN (SELECT value FROM json_each(?))", json.dumps(list(numbers)))


def ending_after(history: History, time_s: int | None) -> list[Booking]:
    """Those that are not cancelled; with no time, all of them."""
    return _bookings(history, "end_s > ? AND NOT is_cancelled", -math.inf if time_s is None else time_s)


def of_request(history: History, request: str, start_s: int, end_s: int) -> list[Booking]:
    """Those with a request's id that overlap a span."""
    return _bookings(history, "request = ? AND end_s > ? AND start_s < ? AND NOT is_cancelled", request, start_s, end_s)


def overlapping(history: History, start_s: int, end_s: int) -> list[Booking]:
    longest = "(SELECT MAX(end_s - start_s) FROM bookings)"  # It bounds the search, which is by the end.
    condition = f"end_s > ?1 AND end_s < ?2 + {longest} AND start_s < ?2 AND NOT is_cancelled"
    return _bookings(history, condition, start_s, end_s)


def refused_after(history: History, time_s: int) -> list[Booking]:
    return _bookings(history, "refused_until_s > ?", time_s)


def changed_after(history: History, entry: int) -> list[Booking]:
    return _bookings(history, "number IN (SELECT number FROM entries WHERE entry > ?)", entry)


def at_version(history: History, version: int, changed_in: range) -> dict[str, tuple[Booking | None, str]]:
    """Each booking that some versions changed, as it was at a version and with the reason; None if not yet made."""
    query = "SELECT DISTINCT number FROM entries WHERE version >= ? AND version < ?"
    latest = f"SELECT reason, {_COLUMNS} FROM entries WHERE number = ? AND version <= ? ORDER BY entry DESC LIMIT 1"
    found: dict[str, tuple[Booking | None, str]] = {}
    for (number,) in history.sql(query, (changed_in.start, changed_in.stop)).fetchall():
        row = history.sql(latest, (number, version)).fetchone()
        found[booking_id(number)] = (_booking(row[1:]), row[0]) if row else (None, "")
    return found


def with_histories(history: History, request: str | None, numbers: Sequence[int | None]) -> list[Booking]:
    """The bookings of a request or a series, or those with some numbers, or else all, each with its entries."""
    condition, values = "1", list[object]()
    if numbers:
        condition, values = "number IN (SELECT value FROM json_each(?))", [json.dumps(list(numbers))]
    elif request is not None:
        condition, values = "request = ? OR request BETWEEN ? AND ?", [request, f"{request}#0", f"{request}#:"]
    query = f"""SELECT version, time, user, command, note, reason, {_COLUMNS} FROM entries
        WHERE number IN (SELECT number FROM bookings WHERE {condition}) ORDER BY entry"""
    entries = defaultdict(list)
    for version, time, user, command, note, reason, *row in history.sql(query, values):
        then = _booking(row)
        entries[then.id].append(
            BookingEntry(version=version, time=time, user=user, command=command, note=note, reason=reason, booking=then)
        )
    return [replace(one, history=tuple(entries[one.id])) for one in _bookings(history, condition, *values)]


def last_loss(history: History, request: Request) -> BookingEntry | None:
    """The entry in which a request last lost a booking."""
    lost = [
        one.history[-1]
        for one in with_histories(history, request.id, ())
        if one.request == request.id and one.spacecraft == request.spacecraft and not one.piece
    ]
    return max(lost, key=lambda entry: entry.version, default=None)


def save_ledger(history: History, ledger: Ledger, version: int, author: Author, command: str, note: str) -> None:
    """Learning the customer of a booking that had none is not worth an entry."""
    changed = [(ledger.bookings[name], unsaved) for name, unsaved in ledger.unsaved.items()]
    history.sql_for_each(f"REPLACE INTO bookings VALUES ({_PLACEHOLDERS})", (_row(one) for one, _ in changed))
    told = (version, *author, command, note.encode(errors="replace").decode())
    history.sql_for_each(
        f"INSERT INTO entries VALUES (NULL, ?, ?, ?, ?, ?, ?, {_PLACEHOLDERS})",
        ((*told, reason, *_row(one)) for one, (saved, reason) in changed if saved != replace(one, customer="")),
    )
    saved_levels = levels_at(history, math.inf)
    history.sql_for_each(
        "UPDATE levels SET withdrawn_in = ? WHERE need = ? AND time_s = ? AND source = ? AND withdrawn_in IS NULL",
        ((version, one.need, one.time_s, one.source) for one in saved_levels - ledger.levels),
    )
    history.sql_for_each(
        "INSERT INTO levels VALUES (?, ?, ?, ?, ?, NULL)",
        ((*one, version) for one in sorted(ledger.levels - saved_levels)),
    )

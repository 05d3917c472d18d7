"""From earlier versions of history.sqlite: 1 had plans but no bookings, 2 had no facts, and 3 no recordings."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from pydantic import BaseModel

from tdrs.formats.exports.events import Status, numbered_uid
from tdrs.formats.protection import HISTORY
from tdrs.formats.versioned import parse_versioned
from tdrs.model.antennas import relay_in
from tdrs.model.bookings import UNKNOWN_TERMS, Booking, in_booking_order
from tdrs.model.facts import Agreement, Event, Fact, Failure, Refusal, Telemetry, fact_id
from tdrs.model.plan import Piece, Plan
from tdrs.model.time import DAY_S
from tdrs.project.identity import following, new_booking
from tdrs.project.inputs.options import DEFAULT_KEEP_DAYS
from tdrs.project.inputs.record import Record
from tdrs.project.saved import Version
from tdrs.project.store import ledger
from tdrs.project.store.fact_rows import save_facts
from tdrs.project.store.history import Author, History
from tdrs.project.store.schema import LEDGER_TABLES, SCHEMA_VERSION, TO_VERSION_3, TO_VERSION_4
from tdrs.project.store.sent import Issue, Notice, Recipient, save_issue, save_notices, save_recipient_folders

_FOLDER_OF_VERSION_1 = "published"  # Where a revision went was not kept.
_COMMANDS_OF_FACTS = ("mark", "reading", "clock", "publish", "lift")


class _OldEvent(NamedTuple):
    """`serial` told a request's events apart, and so went into their ids."""

    request: str
    spacecraft: str
    antenna: str
    start_s: int
    end_s: int
    serial: int
    sequence: int
    stamp_s: int
    status: Status

    @property
    def piece(self) -> Piece:
        return Piece(self.request, self.spacecraft, self.antenna, self.start_s, self.end_s)


class _OldPublication(BaseModel):
    version: int
    time_s: int
    first_day: int | None
    folders: dict[str, str]
    events: dict[str, list[_OldEvent]]


def is_current(history: History) -> bool:
    return bool(history.sql("PRAGMA user_version").fetchone()[0] == SCHEMA_VERSION)


def migrate(history: History) -> None:
    """It is part of the caller's transaction, so a kill undoes it."""
    if is_current(history):
        return
    history.require_sound()
    version = history.sql("PRAGMA user_version").fetchone()[0]
    for statement in (*(LEDGER_TABLES if version == 1 else ()), *(TO_VERSION_3 if version < 3 else ()), *TO_VERSION_4):
        history.sql(statement)
    if version < 3:
        _fill_version_3(history, is_first=version == 1)
    history.sql(f"PRAGMA user_version = {SCHEMA_VERSION}")


def _fill_version_3(history: History, is_first: bool) -> None:
    if is_first:
        _Replay(history).run()
    _derive_facts(history)
    history.sql(f"UPDATE versions SET decides = 0 WHERE command IN {_COMMANDS_OF_FACTS}")
    for table in ("levels", *(("drops", "publications") if is_first else ())):
        history.sql(f"DROP TABLE {table}")


def _derive_facts(history: History) -> None:
    """Version 2 kept only the states of the bookings. Each gets the fact that gives it, from whoever first set it."""
    found: list[tuple[int, Author, Event]] = []
    for booking in ledger.with_histories(history):
        for state, event in _facts_behind(booking):
            first = next(entry for entry in booking.history if getattr(entry.booking, state) == getattr(booking, state))
            found.append((first.version, Author(first.time, first.user, first.command, first.note), event))
    standing = "FROM levels WHERE withdrawn_in IS NULL AND source"
    for *reading, number in history.sql(
        f"SELECT need, time_s, stored_gbit, added_in {standing} = 'reading'"
    ).fetchall():
        version = history.version(number)
        found.append((number, Author(version.time, version.user, version.command, version.note), Telemetry(*reading)))
    levels = "need, time_s, stored_gbit"
    history.sql(f"REPLACE INTO checkpoints ({levels}) SELECT {levels} {standing} = 'roll'")
    numbered = enumerate(sorted(found, key=lambda one: one[:2]), 1)
    for (number, author), own in itertools.groupby(numbered, key=lambda one: one[1][:2]):
        save_facts(history, [Fact(fact_id(place), event) for place, (*_, event) in own], number, author)


def _facts_behind(booking: Booking) -> Iterator[tuple[str, Event]]:
    """Each with the field of the booking that it sets."""
    if booking.is_agreed:
        yield "is_agreed", Agreement(booking.id, booking.antenna, booking.start_s, booking.end_s)
    if booking.refused_pass:
        yield "refused_pass", Refusal(booking.id, booking.spacecraft, booking.site, *booking.refused_pass)
    if booking.failed_from_s is not None:
        yield "failed_from_s", Failure(booking.id, booking.failed_from_s)


class _Replay:
    """Goes through the versions in order, as if each had kept the ledger."""

    def __init__(self, history: History) -> None:
        self._history, self._bookings = history, dict[str, Booking]()

    def run(self) -> None:
        history, last_plan = self._history, None
        # Calendars hold the events of the last revision that was delivered, which has all the earlier ones' too.
        query = "SELECT number, version, state FROM publications WHERE delivered ORDER BY number DESC"
        revision, published_version, digest = history.sql(query).fetchone() or (0, None, "")
        for version in history.versions():
            if version.plan != last_plan and (plan := history.plan(version)) is not None:
                self._follow(version, plan, history.record(version))
            last_plan = version.plan
            if version.version == published_version:
                self._take_over(revision, digest, version)
        for (begun,) in history.sql("SELECT number FROM publications WHERE number > ?", (revision,)).fetchall():
            save_issue(history, Issue(begun, 0, 0, 0, _FOLDER_OF_VERSION_1, "begun"))

    def _follow(self, version: Version, plan: Plan, record: Record | None) -> None:
        """Each plan was the truth inside its horizon. What a roll took out before that had been flown."""
        start_s, pieces = record.horizon.start_s if record and record.now_s is not None else -math.inf, set(plan)
        live = (one for one in self._bookings.values() if one.piece)
        present = in_booking_order(one for one in live if one.end_s > start_s or one.piece in pieces)
        changed = list(following(present, plan, len(self._bookings), relay_in, record.now_s if record else None))
        causes = dict(self._history.sql("SELECT request, cause FROM drops WHERE version = ?", (version.version,)))
        reasons = {}
        for one in changed:
            cause = causes.get(one.request) if one.is_dropped else None
            reasons[one.id] = (
                (cause or f"{version.command} changed it") if one.id in self._bookings else "it was booked"
            )
        self._save(changed, reasons, version, version.command)

    def _save(self, changed: Sequence[Booking], reasons: Mapping[str, str], version: Version, command: str) -> None:
        author = Author(version.time, version.user, command, version.note)
        ledger.save_bookings(self._history, changed, reasons, version.version, author)
        self._bookings |= {one.id: one for one in changed}

    def _take_over(self, revision: int, digest: str, version: Version) -> None:
        """Each event's id goes to the booking that has its piece, so that calendars go on updating it."""
        with parse_versioned(self._history.content(digest), HISTORY, 1, "Restore it from a backup.") as content:
            old = _OldPublication.model_validate(content)
        spare = defaultdict(list)
        for booking in sorted(self._bookings.values(), key=lambda one: not one.is_dropped):
            spare[booking.booked].append(booking)
        events = [(Recipient("customer", customer), event) for customer, own in old.events.items() for event in own]
        changed, notices, numbers = [], [], itertools.count(len(self._bookings) + 1)
        for recipient, event in sorted(events, key=lambda entry: entry[1].status == "CANCELLED"):
            piece, terms = event.piece, UNKNOWN_TERMS._replace(customer=recipient.name)
            booking = (
                spare[piece].pop() if spare[piece] else replace(new_booking(next(numbers), piece), is_dropped=True)
            )
            uid = numbered_uid(piece, event.serial, old.first_day or 0)
            changed.append(replace(booking, uid=uid, terms=terms, is_agreed=event.status == "CONFIRMED"))
            sent = (event.status, event.sequence, event.stamp_s, event.end_s + DEFAULT_KEEP_DAYS * DAY_S)
            notices.append(Notice(booking.id, recipient, revision, piece, *sent))
        self._save(changed, {one.id: "it was published" for one in changed}, version, "publish")
        save_notices(self._history, notices)
        folders = {Recipient("customer", name): folder for name, folder in old.folders.items()}
        save_recipient_folders(self._history, folders)
        last_entry = ledger.last_entry(self._history)
        save_issue(self._history, Issue(revision, version.version, last_entry, old.time_s, _FOLDER_OF_VERSION_1))

"""From version 1 of history.sqlite, which had plans but no bookings. It is one transaction, so a kill undoes it."""

import math
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from pydantic import BaseModel

from tdrs.formats.exports.events import Status, numbered_uid
from tdrs.formats.protection import HISTORY
from tdrs.formats.versioned import parse_versioned
from tdrs.model.antennas import relay_in
from tdrs.model.bookings import in_booking_order
from tdrs.model.plan import Piece, Plan
from tdrs.model.time import DAY_S
from tdrs.project.inputs.options import DEFAULT_KEEP_DAYS
from tdrs.project.ledger import Ledger, new_booking
from tdrs.project.record import Record
from tdrs.project.store import entries
from tdrs.project.store.contents import stored_plan, stored_record
from tdrs.project.store.history import Author, History, Version
from tdrs.project.store.schema import LEDGER_TABLES, SCHEMA_VERSION
from tdrs.project.store.sent import Issue, Notice, Recipient, save_issue, save_notices, save_recipient_folders

_FOLDER_OF_VERSION_1 = "published"  # Where a revision went was not kept.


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


def migrate(history: History) -> None:
    with history.writing():
        if history.sql("PRAGMA user_version").fetchone()[0] == SCHEMA_VERSION:  # Another command was quicker.
            return
        history.require_sound()
        for statement in LEDGER_TABLES:
            history.sql(statement)
        _Migration(history).run()
        history.sql("DROP TABLE drops")
        history.sql("DROP TABLE publications")
        history.sql(f"PRAGMA user_version = {SCHEMA_VERSION}")


class _Migration:
    """Goes through the versions in order, as if each had kept the ledger."""

    def __init__(self, history: History) -> None:
        self._history, self._ledger = history, Ledger()

    def run(self) -> None:
        history, last_plan = self._history, None
        # Calendars hold the events of the last revision that was delivered, which has all the earlier ones' too.
        query = "SELECT number, version, state FROM publications WHERE delivered ORDER BY number DESC"
        revision, published_version, digest = history.sql(query).fetchone() or (0, None, "")
        for version in history.versions():
            record = stored_record(history, version)
            if version.plan != last_plan and (plan := stored_plan(history, version, record)) is not None:
                self._follow(version, plan, record)
                self._save(version, version.command)
            last_plan = version.plan
            if version.version == published_version:
                self._take_over(revision, digest, version)
        for (begun,) in history.sql("SELECT number FROM publications WHERE number > ?", (revision,)).fetchall():
            save_issue(history, Issue(begun, 0, 0, 0, _FOLDER_OF_VERSION_1, "begun"))

    def _follow(self, version: Version, plan: Plan, record: Record | None) -> None:
        """Each plan was the truth inside its horizon. What a roll took out before that had been flown."""
        start_s, pieces = record.horizon.start_s if record and record.now_s is not None else -math.inf, set(plan)
        live = (one for one in self._ledger.bookings.values() if one.piece)
        present = in_booking_order(one for one in live if one.end_s > start_s or one.piece in pieces)
        ledger = self._ledger.following(present, plan, relay_in, record.now_s if record else None)
        causes = dict(self._history.sql("SELECT request, cause FROM drops WHERE version = ?", (version.version,)))
        reasons = {}
        for name, (saved, _) in ledger.unsaved.items():
            booking = ledger.bookings[name]
            changed = causes.get(booking.request) if booking.is_cancelled else None
            reasons[name] = (changed or f"{version.command} changed it") if saved else "it was booked"
        self._ledger = ledger.explained(reasons)

    def _save(self, version: Version, command: str) -> None:
        author = Author(version.time, version.user)
        entries.save_ledger(self._history, self._ledger, version.version, author, command, version.note)
        self._ledger = self._ledger.as_saved(0)

    def _take_over(self, revision: int, digest: str, version: Version) -> None:
        """Each event's id goes to the booking that has its piece, so that calendars go on updating it."""
        with parse_versioned(self._history.content(digest), HISTORY, 1, "Restore it from a backup.") as content:
            old = _OldPublication.model_validate(content)
        spare = defaultdict(list)
        for booking in sorted(self._ledger.bookings.values(), key=lambda one: not one.is_cancelled):
            spare[Piece(booking.request, booking.spacecraft, booking.antenna, booking.start_s, booking.end_s)].append(
                booking
            )
        events = [(customer, event) for customer, own in old.events.items() for event in own]
        changed, notices, count = [], [], self._ledger.count
        for customer, event in sorted(events, key=lambda entry: entry[1].status == "CANCELLED"):
            uid = numbered_uid(event.piece, event.serial, old.first_day or 0)
            if spare[event.piece]:
                booking = spare[event.piece].pop()
            else:
                count += 1
                booking = replace(new_booking(count, event.piece), is_cancelled=True)
            changed.append(
                (
                    replace(booking, uid=uid, customer=customer, is_agreed=event.status == "CONFIRMED"),
                    "it was published",
                )
            )
            until_s = event.end_s + DEFAULT_KEEP_DAYS * DAY_S
            recipient = Recipient("customer", customer)
            notices.append(
                Notice(
                    booking.id, recipient, revision, event.piece, event.status, event.sequence, event.stamp_s, until_s
                )
            )
        self._ledger = replace(self._ledger, count=count).changed(changed)
        self._save(version, "publish")
        save_notices(self._history, notices)
        save_recipient_folders(
            self._history, {Recipient("customer", name): folder for name, folder in old.folders.items()}
        )
        last_entry = entries.last_entry(self._history)
        save_issue(
            self._history, Issue(revision, version.version, last_entry, old.time_s, _FOLDER_OF_VERSION_1, "delivered")
        )

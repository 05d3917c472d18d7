"""What each revision told each recipient, so that the next can say what has changed."""

import json
from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Literal, NamedTuple

from tdrs.formats.exports.events import Status
from tdrs.model.bookings import booking_id, number_of
from tdrs.model.plan import Piece
from tdrs.project.store.history import History

Role = Literal["customer", "provider"]


class Recipient(NamedTuple):
    role: Role
    name: str


class Notice(NamedTuple):
    """What a revision told a recipient of a booking. It stays in their files until the clock is at `news_until_s`."""

    booking: str
    recipient: Recipient
    revision: int
    piece: Piece
    status: Status
    sequence: int
    stamp_s: int
    news_until_s: int
    has_failed: bool = False

    @property
    def live_piece(self) -> Piece | None:
        return None if self.status == "CANCELLED" else self.piece


class RecordingNotice(NamedTuple):
    """What a revision told a customer of a recording."""

    recording: str
    customer: str
    revision: int
    spacecraft: str
    time_s: int
    outcome: str
    down_s: int | None


class Issue(NamedTuple):
    """One revision: the ledger's entry that it went up to, its real time, and its folder as from the project's.

    Earlier releases also noted a revision at a `stage` before it was delivered.
    """

    revision: int
    version: int
    last_entry: int
    time_s: int
    out: str
    stage: str = "delivered"


def newest_issue(history: History, condition: str = "1", *values: object) -> Issue | None:
    row = history.sql(f"SELECT * FROM revisions WHERE {condition} ORDER BY revision DESC LIMIT 1", values).fetchone()
    return Issue(*row) if row else None


def save_issue(history: History, issue: Issue) -> None:
    history.sql("REPLACE INTO revisions VALUES (?, ?, ?, ?, ?, ?)", issue)


def still_news(history: History, clock_s: int) -> list[int]:
    """The numbers of the bookings that some recipient's files still hold."""
    return [number for (number,) in history.sql("SELECT DISTINCT number FROM sent WHERE news_until_s > ?", (clock_s,))]


def notices_of(history: History, bookings: Iterable[str]) -> list[Notice]:
    """Oldest first."""
    query = "SELECT * FROM sent WHERE number IN (SELECT value FROM json_each(?)) ORDER BY revision"
    rows = history.sql(query, (json.dumps([number_of(name) for name in bookings]),))
    return [
        Notice(
            booking_id(number),
            Recipient(role, name),
            revision,
            Piece(request, spacecraft, antenna, start_s, end_s),
            *more,
        )
        for number, role, name, revision, request, spacecraft, antenna, start_s, end_s, *more in rows
    ]


def save_notices(history: History, notices: Iterable[Notice]) -> None:
    place = attrgetter("request", "spacecraft", "antenna", "start_s", "end_s")
    rows = (
        (number_of(name), *recipient, revision, *place(piece), *more)
        for name, recipient, revision, piece, *more in notices
    )
    history.sql_for_each("REPLACE INTO sent VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)


def recording_notices(history: History, since_s: int, names: Iterable[str]) -> list[RecordingNotice]:
    """Of some recordings, and of all that were to be made from some time on. Oldest first."""
    query = """SELECT * FROM sent_recordings WHERE recording IN
        (SELECT value FROM json_each(?) UNION SELECT recording FROM sent_recordings WHERE time_s >= ?)
        ORDER BY revision"""
    return list(map(RecordingNotice._make, history.sql(query, (json.dumps(list(names)), since_s))))


def customers_told_of_recordings(history: History) -> set[str]:
    return {name for (name,) in history.sql("SELECT DISTINCT customer FROM sent_recordings")}


def save_recording_notices(history: History, notices: Iterable[RecordingNotice]) -> None:
    history.sql_for_each("REPLACE INTO sent_recordings VALUES (?, ?, ?, ?, ?, ?, ?)", notices)


def recipient_folders(history: History) -> dict[Recipient, str]:
    return {
        Recipient(role, name): folder for role, name, folder in history.sql("SELECT * FROM recipients ORDER BY rowid")
    }


def save_recipient_folders(history: History, folders: Mapping[Recipient, str]) -> None:
    rows = ((*recipient, folder) for recipient, folder in folders.items())
    history.sql_for_each("INSERT OR IGNORE INTO recipients VALUES (?, ?, ?)", rows)

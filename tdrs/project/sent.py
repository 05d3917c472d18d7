"""What each publication sent, as the history keeps it, so that the next can say what has changed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tdrs.formats.exports.events import Event
from tdrs.formats.versioned import parse_versioned, versioned_bytes
from tdrs.model.plan import Piece
from tdrs.project.history import HISTORY, History
from tdrs.support.errors import refusal

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Sent:
    """Each customer's folder and events. `first_day` keeps this project's ids apart from those of other days."""

    version: int = 0
    time_s: int = 0
    first_day: int | None = None
    folders: Mapping[str, str] = field(default_factory=dict)
    events: Mapping[str, Sequence[Event]] = field(default_factory=dict)


def last_sent(history: History, *, delivered: bool = False) -> Sent:
    """The last publication that was begun or, with `delivered`, the last whose files were all written."""
    query = "SELECT state FROM publications WHERE delivered >= ? ORDER BY number DESC LIMIT 1"
    if not (row := history.sql(query, (delivered,)).fetchone()):
        return Sent()
    with parse_versioned(history.content(row[0]), HISTORY, FORMAT_VERSION, "Put back a copy.") as content:
        events = {name: list(map(_event_in, rows)) for name, rows in content["events"].items()}
        return Sent(content["version"], content["time_s"], content["first_day"], content["folders"], events)


def note_sending(history: History, sent: Sent) -> int:
    """Return the number of the revision."""
    events = {name: list(map(_row_of, own)) for name, own in sent.events.items()}
    digest = history.store(versioned_bytes(FORMAT_VERSION, {**vars(sent), "events": events}))
    return history.sql("INSERT INTO publications (version, state) VALUES (?, ?)", (sent.version, digest)).lastrowid or 0


def note_delivered(history: History, revision: int) -> None:
    """Call it in the transaction that writes the files, so that it counts only if they are all written."""
    if history.sql("SELECT MAX(number) FROM publications").fetchone()[0] != revision:
        raise refusal("another publication has begun meanwhile", "Let that one finish; this one wrote nothing.")
    history.sql("UPDATE publications SET delivered = 1 WHERE number = ?", (revision,))


def _row_of(event: Event) -> list[Any]:
    piece = event.piece
    return [piece.request, piece.spacecraft, piece.antenna, piece.start_s, piece.end_s, *event[1:]]


def _event_in(row: Sequence[Any]) -> Event:
    request, spacecraft, antenna, start_s, end_s, *others = row
    return Event(Piece(request, spacecraft, antenna, start_s, end_s), *others)

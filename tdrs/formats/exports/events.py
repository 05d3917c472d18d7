"""Calendar events, which keep their identity from one revision to the next."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan, by_request

CANCELLED = "CANCELLED"


class Event(NamedTuple):
    """`serial` tells a request's events apart for good, while the numbers of its pieces may shift."""

    piece: Piece
    serial: int
    sequence: int
    stamp_s: int
    status: str


class Edition(NamedTuple):
    """One revision of what is sent out. `first_day`, in days of Unix time, goes into every event's id."""

    revision: int
    time_s: int
    first_day: int
    events: Sequence[Event]


def status_of(agreed: bool) -> str:
    return "CONFIRMED" if agreed else "TENTATIVE"


def next_events(old: Sequence[Event], pieces: Plan, from_s: int, time_s: int, agreed: bool) -> list[Event]:
    """The events that bring a reader of the old ones up to date. Those that ended before `from_s` stay as they were."""
    earlier: dict[str, list[Event]] = defaultdict(list)
    for event in old:
        earlier[event.piece.request].append(event)
    planned, status, events = by_request(pieces), status_of(agreed), []
    for name in dict.fromkeys((*planned, *earlier)):
        serials = itertools.count(1 + max((one.serial for one in earlier[name]), default=0))
        own = planned.get(name, [])
        events += [one for one in earlier[name] if one.piece.end_s <= from_s and one.piece not in own]
        for was, piece in _paired([one for one in earlier[name] if one.piece.end_s > from_s or one.piece in own], own):
            if was:
                new = was._replace(piece=piece, status=status) if piece else was._replace(status=CANCELLED)
                events.append(was if new == was else new._replace(sequence=was.sequence + 1, stamp_s=time_s))
            elif piece:
                events.append(Event(piece, next(serials), 0, time_s, status))
    return events


def _paired(events: Sequence[Event], pieces: Plan) -> Iterator[tuple[Event | None, Piece | None]]:
    """Each piece with the event that it was: the same, or else the nearest in time that is left."""
    same = {event.piece: event for event in sorted(events, key=lambda one: one.status != CANCELLED)}
    matched = {piece: same[piece] for piece in pieces if piece in same}
    yield from ((event, piece) for piece, event in matched.items())
    spare = [event for event in events if matched.get(event.piece) is not event]
    for piece in (one for one in pieces if one not in matched):
        event = min(
            spare, key=lambda one: (one.status == CANCELLED, abs(one.piece.start_s - piece.start_s)), default=None
        )
        if event:
            spare.remove(event)
        yield event, piece
    yield from ((event, None) for event in spare)

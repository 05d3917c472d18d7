"""Calendar events."""

import json
import uuid
from collections.abc import Sequence
from typing import Literal, NamedTuple

from tdrs.model.plan import Piece

Status = Literal["TENTATIVE", "CONFIRMED", "CANCELLED"]


class Event(NamedTuple):
    """A reader takes an event with a known `uid` as an update if its `sequence` is higher."""

    uid: str
    piece: Piece
    status: Status
    sequence: int
    stamp_s: int


class Edition(NamedTuple):
    """One revision of what is sent out."""

    revision: int
    time_s: int
    events: Sequence[Event]


def status_of(is_agreed: bool) -> Status:
    return "CONFIRMED" if is_agreed else "TENTATIVE"


def numbered_uid(piece: Piece, number: int, first_day: int) -> str:
    """The id of a piece that is no booking. `first_day`, in days of Unix time, keeps the plans of other days apart."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, json.dumps([piece.request, piece.spacecraft, number, first_day])))

"""The part of a plan that is exported."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from tdrs.evaluate.quotas import QuotaAccount
from tdrs.formats.exports import DEFAULT_STEP_S
from tdrs.formats.exports.events import Edition
from tdrs.model.bookings import Booking, bookings_of
from tdrs.model.plan import Piece, Plan, numbered
from tdrs.model.problem import Problem
from tdrs.model.requests import Request

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


class Listed(NamedTuple):
    """A piece with the number that it has in the whole plan, and in a project with its booking."""

    number: int
    piece: Piece
    is_agreed: bool
    booking: Booking | None


@dataclass(frozen=True)
class Extract:
    problem: Problem
    pieces: Sequence[Listed]
    requests: Sequence[Request]
    antennas: Sequence[str]
    agreed: bool
    outcomes: Callable[[Request], tuple[str, str]]  # A request's fate in a word or two, and in a sentence.
    edition: Edition
    quotas: Sequence[QuotaAccount] = ()
    sky: "Sky | None" = None
    step_s: int = DEFAULT_STEP_S


def listed_pieces(plan: Plan, bookings: Iterable[Booking], agreed: bool, now_s: int | None) -> list[Listed]:
    rows = numbered(plan)
    return [
        Listed(number, piece, agreed or bool(booking and booking.is_agreed), booking and booking.at(now_s))
        for (number, piece), booking in zip(rows, bookings_of([piece for _, piece in rows], bookings), strict=True)
    ]

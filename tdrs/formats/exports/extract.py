"""The part of a plan that is exported."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from tdrs.evaluate.arrivals import Arrival
from tdrs.evaluate.quotas import QuotaAccount, without_costs
from tdrs.formats.exports import DEFAULT_STEP_S
from tdrs.formats.exports.events import Edition
from tdrs.model.bookings import Booking, bookings_of
from tdrs.model.plan import Piece, Plan, numbered
from tdrs.model.problem import Problem
from tdrs.model.relations import without_leader
from tdrs.model.requests import Request
from tdrs.model.series import series_of

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


ARRIVAL_COLUMNS = ("recording", "spacecraft", "time", "volume_gbit", "deadline", "outcome", "down")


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
    shows_prices: bool = True
    arrivals: Sequence[Arrival] = ()


def for_customer(extract: Extract) -> Extract:
    """Without what the providers are paid, and without the links of its requests to anyone else's."""
    own = {name for request in extract.requests for name in (request.id, series_of(request.id))}
    relations = extract.problem.relations
    shared = {group for group in relations.groups if not own.issuperset(group.members)}

    def private(request: Request) -> Request:
        if relations.group_of.get(request.id) in shared:
            request = replace(request, one_of="")
        return request if request.after in own or series_of(request.after) in own else without_leader(request)

    def outcomes(request: Request) -> tuple[str, str]:
        return extract.outcomes(extract.problem.request_by_id[request.id])

    requests, quotas = list(map(private, extract.requests)), without_costs(extract.quotas)
    return replace(extract, requests=requests, outcomes=outcomes, quotas=quotas, shows_prices=False)


def listed_pieces(plan: Plan, bookings: Iterable[Booking], agreed: bool, now_s: int | None) -> list[Listed]:
    rows = numbered(plan)
    return [
        Listed(number, piece, agreed or bool(booking and booking.is_agreed), booking and booking.at(now_s))
        for (number, piece), booking in zip(rows, bookings_of([piece for _, piece in rows], bookings), strict=True)
    ]


def arrival_row(arrival: Arrival) -> tuple[object, ...]:
    take = arrival.take
    deadline_s = None if take.deadline_s == math.inf else take.deadline_s
    return take.id, arrival.spacecraft, take.time_s, take.volume_gbit, deadline_s, arrival.outcome, arrival.down_s

"""A plan is a sequence of pieces."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from operator import attrgetter
from typing import TYPE_CHECKING, NamedTuple

from tdrs.model.names import as_name
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.tables import Columns, Table, frame_columns, is_frame, rows_of
from tdrs.model.time import MINUTE_S, whole_time_s

if TYPE_CHECKING:
    from pandas import DataFrame


class RateStep(NamedTuple):
    """A span in which a link has one rate."""

    start_s: int
    end_s: int
    rate_mbps: float


class Terms(NamedTuple):
    """What today's tables say of a service. A booking keeps those that it had when it began."""

    customer: str
    site: str
    providers: tuple[str, ...] = ()
    price_per_contact: float = 0
    price_per_min: float = 0
    rate_mbps: float | None = None
    is_whole_pass: bool = False
    rate_steps: tuple[RateStep, ...] = ()  # As the windows stated them, for a contact that drains a recorder.
    band: str = ""

    def price(self, length_s: int) -> float:
        return round(self.price_per_contact + math.ceil(length_s / MINUTE_S) * self.price_per_min, PRICE_DIGITS)


@dataclass(frozen=True, slots=True)
class Piece:
    """One unbroken service on one antenna, without its overheads.

    Attributes:
        request: The id of the request, occurrence or need that it serves.
        spacecraft: The spacecraft.
        antenna: The antenna's full name, such as "East/SA1".
        start_s: The start, in Unix seconds. A datetime may be given.
        end_s: The end, in Unix seconds. A datetime may be given.

    Raises:
        InputError: A time is invalid.

    Members:
        length_s

    Internal:
        line: Its line in a file, if it was read from one.
        terms: If it has begun in a project, and the tables have changed since, what they said of it then.
    """

    request: str
    spacecraft: str
    antenna: str
    start_s: int
    end_s: int
    line: int | None = field(default=None, compare=False, repr=False, kw_only=True)
    terms: Terms | None = field(default=None, compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        if type(self.start_s) is not int or type(self.end_s) is not int:
            for name in ("start_s", "end_s"):
                object.__setattr__(self, name, whole_time_s(name, getattr(self, name)))

    @property
    def length_s(self) -> int:
        """The length of the service."""
        return self.end_s - self.start_s


class Pieces(Table[Piece]):
    """A plan as tdrs returns it."""

    def columns(self) -> Columns:
        pieces = in_time_order(self)
        requests, *others = (
            list(map(attrgetter(name), pieces)) for name in ("request", "spacecraft", "antenna", "start_s", "end_s")
        )
        return dict(zip(PLAN_COLUMNS, (requests, list(_numbers_within(requests)), *others), strict=True))


PLAN_COLUMNS = ("request", "piece", "spacecraft", "antenna", "start", "end")
Plan = Sequence[Piece]
"""A plan is any sequence of pieces. Functions that take one also accept a DataFrame with a plan's columns."""


def as_plan(given: "Iterable[Piece] | DataFrame") -> Pieces:
    """A plan from any iterable of pieces, or from a DataFrame with the plan table's columns."""
    if is_frame(given):
        columns = frame_columns(given, "plan", [name for name in PLAN_COLUMNS if name != "piece"], ["piece"])
        columns.pop("piece", None)
        rows = zip(*columns.values(), strict=True)
        return Pieces(
            Piece(
                as_name("request", request), as_name("spacecraft", spacecraft), as_name("antenna", antenna), start, end
            )
            for request, spacecraft, antenna, start, end in rows
        )
    return Pieces(rows_of(Piece, "plan", given))


def in_time_order(pieces: Iterable[Piece]) -> list[Piece]:
    return sorted(pieces, key=attrgetter("start_s", "antenna", "request"))


def by_request(pieces: Iterable[Piece]) -> dict[str, list[Piece]]:
    """Each request's pieces, in time order."""
    grouped: dict[str, list[Piece]] = {}
    for piece in in_time_order(pieces):
        grouped.setdefault(piece.request, []).append(piece)
    return grouped


def numbered(pieces: Iterable[Piece]) -> list[tuple[int, Piece]]:
    """All pieces in time order, each with its number within its request, from 1."""
    ordered = in_time_order(pieces)
    return list(zip(_numbers_within(piece.request for piece in ordered), ordered, strict=True))


def _numbers_within(requests: Iterable[str]) -> Iterator[int]:
    counts: dict[str, int] = {}
    for request in requests:
        counts[request] = number = counts.get(request, 0) + 1
        yield number


def service_s(pieces: Iterable[Piece]) -> int:
    return sum(piece.length_s for piece in pieces)


def without(plan: Iterable[Piece], pieces: Iterable[Piece]) -> list[Piece]:
    """A plan less some pieces. Two channels may carry identical pieces, so each takes out only one."""
    left, kept = Counter(pieces), []
    starts_s = {piece.start_s for piece in left}  # A number is much faster to look up than a piece.
    for piece in plan:
        if piece.start_s in starts_s and left.get(piece):
            left[piece] -= 1
        else:
            kept.append(piece)
    return kept


def requests_that_differ(old: Plan, new: Plan) -> set[str]:
    """Those whose pieces are not the same in both plans."""
    cells = attrgetter("request", "spacecraft", "antenna", "start_s", "end_s")
    # After a small edit most pieces are still in the same position, and comparing is much faster than counting.
    unequal = [(was, now) for was, now in zip_longest(map(cells, old), map(cells, new)) if was != now]
    differing = Counter(was for was, _ in unequal if was).items() ^ Counter(now for _, now in unequal if now).items()
    return {request for (request, *_), _ in differing}


def union(plan: Plan, pieces: Iterable[Piece]) -> list[Piece]:
    """A plan with those of some pieces that it lacks."""
    return [*plan, *without(pieces, plan)]


def shared_pieces(plan: Plan, other: Plan) -> list[Piece]:
    return without(plan, without(plan, other))

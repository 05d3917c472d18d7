"""Rule 5: a spacecraft's pieces on one whole pass, each in a different band, are one contact."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple, TypeVar

from tdrs.model.antennas import members
from tdrs.model.plan import Piece, Plan
from tdrs.model.problem import Problem

Service = TypeVar("Service")
"""A piece or a booking."""


class Pass(NamedTuple):
    """A pass is known by its start, since a failure may cut its pieces at different times."""

    spacecraft: str
    antennas: tuple[str, ...]
    start_s: int

    @classmethod
    def of(cls, piece: Piece) -> "Pass":
        return cls(piece.spacecraft, members(piece.antenna), piece.start_s)


def shared_band(problem: Problem, piece: Piece) -> str:
    """The band in which a piece may share its pass. It is empty if the piece is always a contact of its own."""
    if not (piece.terms or problem.has_bands):
        return ""
    terms = piece.terms or problem.terms_of(piece)
    is_forgotten = not piece.terms and piece.request not in problem.request_by_id  # So it may have had any band.
    return (f"that of {piece.request}" if is_forgotten else terms.band) if terms.is_whole_pass else ""


def contacts_of(problem: Problem, pieces: Iterable[Piece]) -> list[list[Piece]]:
    """The pieces of each contact, the longest first."""
    longest_first = sorted(pieces, key=lambda one: -one.length_s)
    return by_contact(longest_first, partial(shared_band, problem), Pass.of)


def by_contact(
    services: Iterable[Service], band_of: Callable[[Service], str], pass_of: Callable[[Service], Pass]
) -> list[list[Service]]:
    """Each group keeps the order given. One with no band is alone, and a second in one band begins a second contact."""
    alone, shared, count = [], defaultdict(list), Counter[tuple[Pass, str]]()
    for service in services:
        if band := band_of(service):
            place = pass_of(service)
            count[place, band] += 1
            shared[place, count[place, band]].append(service)
        else:
            alone.append([service])
    return [*alone, *shared.values()]


def once_each(problem: Problem, pieces: Iterable[Piece]) -> list[Piece]:
    """One piece for each contact, by which it is priced and counted."""
    pieces = list(pieces)
    if not any(shared_band(problem, piece) for piece in pieces):
        return pieces
    return [longest for longest, *_ in contacts_of(problem, pieces)]


def of_sharing_requests(problem: Problem, plan: Plan) -> list[Piece]:
    """All pieces of the requests that share some pass, and of their leaders."""
    contacts = contacts_of(problem, plan) if problem.can_share_passes else []
    names = problem.relations.with_leaders(piece.request for own in contacts if len(own) > 1 for piece in own)
    return [piece for piece in plan if piece.request in names]

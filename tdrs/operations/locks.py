"""A lock names a request or a series, or one contact of a standing need as ID@START."""

from collections.abc import Iterable
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan, by_request
from tdrs.model.problem import Problem
from tdrs.model.series import named_by
from tdrs.model.time import format_time


def lock_for(problem: Problem, piece: Piece) -> str:
    """A need must stay free to mend itself, so only the one contact is locked."""
    request = problem.request_by_id.get(piece.request)
    return f"{piece.request}@{format_time(piece.start_s)}" if request and request.is_need else piece.request


class Locked(NamedTuple):
    """`whole` are the requests that gain no piece either. `idle` are the locks that name nothing in the plan."""

    pieces: list[Piece]
    whole: list[str]
    idle: list[str]


def locked_by(locks: Iterable[str], plan: Plan) -> Locked:
    planned, found = by_request(plan), Locked([], [], [])
    for lock in dict.fromkeys(locks):
        name, _, start = lock.rpartition("@")
        whole = named_by(lock, planned)
        pieces = [piece for one in whole for piece in planned[one]]
        pieces = pieces or [piece for piece in planned.get(name, ()) if format_time(piece.start_s) == start]
        found.whole.extend(whole)
        found.pieces.extend(pieces)
        if not pieces:
            found.idle.append(lock)
    return found._replace(pieces=list(dict.fromkeys(found.pieces)))

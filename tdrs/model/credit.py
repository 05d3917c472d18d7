"""Which of a plan's pieces count towards which request."""

from collections.abc import Iterable

from tdrs.model.plan import Piece, by_request
from tdrs.model.problem import Problem
from tdrs.model.requests import Request


def serves(piece: Piece, request: Request) -> bool:
    """A request is known by its id and its time, since a later row may use the id of one that has been flown."""
    is_in_window = piece.start_s < request.latest_s and request.earliest_s < piece.end_s
    return is_in_window and piece.request == request.id and piece.spacecraft == request.spacecraft


def request_served_by(problem: Problem, piece: Piece) -> Request | None:
    request = problem.request_by_id.get(piece.request)
    return request if request and serves(piece, request) else None


def credited(request: Request, pieces: Iterable[Piece]) -> list[Piece]:
    """Of the pieces with a request's id, those that count towards it.

    A request that may not be split is tried again whole after a failure, so only its longest attempt counts.
    """
    own = [piece for piece in pieces if serves(piece, request)]
    if request.max_pieces == 1 and len(own) > 1:
        return [max(own, key=lambda piece: piece.length_s)]
    return own


def credited_by_request(problem: Problem, plan: Iterable[Piece]) -> dict[str, list[Piece]]:
    """The pieces that count towards each request that has any, in time order."""
    requests = problem.request_by_id
    found = {name: credited(requests[name], own) for name, own in by_request(plan).items() if name in requests}
    return {name: own for name, own in found.items() if own}

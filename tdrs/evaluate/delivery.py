"""What a plan does for each request, from the plan alone."""

from collections import Counter
from collections.abc import Iterable

from tdrs.model.objectives import Delivery
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.requests import Request


def deliveries(problem: Problem, plan: Iterable[Piece], requests: Iterable[Request] | None = None) -> list[Delivery]:
    """For the given requests, or else for all that count."""
    served_s: Counter[str] = Counter()
    for piece in plan:
        served_s[piece.request] += piece.length_s
    return [
        Delivery(request, 1, served_s[request.id] >= request.needed_s, min(served_s[request.id], request.duration_s))
        for request in (problem.due if requests is None else requests)
    ]

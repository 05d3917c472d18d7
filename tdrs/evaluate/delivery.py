"""What a plan does for each request, from the plan alone."""

from collections import defaultdict
from collections.abc import Iterable

from tdrs.evaluate.needs import measure_need
from tdrs.model.needs import cycle_s, span_of
from tdrs.model.objectives import Delivery
from tdrs.model.plan import Piece, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request


def deliveries(problem: Problem, plan: Iterable[Piece], requests: Iterable[Request] | None = None) -> list[Delivery]:
    """For the given requests, or else for all that count. A need asks for one request in each cycle of its span."""
    pieces = defaultdict(list)
    for piece in plan:
        pieces[piece.request].append(piece)
    found = []
    for request in problem.due if requests is None else requests:
        if request.is_need:
            outcome = measure_need(problem, request, pieces[request.id])
            found.append(delivery_of_need(problem, request, outcome.unmet_s))
        else:
            served_s = service_s(pieces.get(request.id, ()))
            found.append(Delivery(request, 1, served_s >= request.needed_s, min(served_s, request.duration_s)))
    return found


def delivery_of_need(problem: Problem, need: Request, unmet_s: float) -> Delivery:
    start_s, end_s = span_of(need, problem.horizon)
    completed = (end_s - start_s - unmet_s) / cycle_s(need)
    return Delivery(need, (end_s - start_s) / cycle_s(need), completed, completed * need.duration_s)

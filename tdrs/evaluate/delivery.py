"""What a plan does for each request, from the plan alone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache

from tdrs.evaluate.needs import measure_need
from tdrs.evaluate.playback import Fate
from tdrs.model.credit import credited
from tdrs.model.needs import cycle_s, span_of
from tdrs.model.objectives import Delivery, Measure, priority_levels
from tdrs.model.plan import Piece, Plan, service_s
from tdrs.model.problem import Problem
from tdrs.model.relations import AtMostOne
from tdrs.model.requests import Request


def deliveries(
    problem: Problem, plan: Iterable[Piece], requests: Iterable[Request] | None = None, each_alternative: bool = False
) -> list[Delivery]:
    """For the given requests, or else for all that count. A need asks for one request in each cycle of its span.

    Each of its recordings follows it as a request too. Of a group of alternatives, only the member that counts asks
    for anything, unless `each_alternative` does.
    """
    pieces = defaultdict(list)
    for piece in plan:
        pieces[piece.request].append(piece)
    found = []
    for request in problem.due if requests is None else requests:
        if request.is_need:
            outcome = measure_need(problem, request, pieces[request.id])
            found += [delivery_of_need(problem, request, outcome.unmet_s), *of_recordings(problem, outcome.fates)]
        else:
            served_s = service_s(credited(request, pieces.get(request.id, ())))
            found.append(Delivery(request, 1, served_s >= request.needed_s, min(served_s, request.duration_s)))
    if each_alternative or not (group_of := problem.relations.group_of):
        return found
    chosen = cache(lambda group: counted_member(problem, group, pieces))
    return [
        Delivery(one.request, 0, 0, 0)
        if (group := group_of.get(one.request.id)) and chosen(group) != one.request.id
        else one
        for one in found
    ]


def counted_member(problem: Problem, group: AtMostOne, pieces: Mapping[str, Plan]) -> str:
    """A group counts as one request: the member that is served, or else the most important that is due."""

    def claim(name: str) -> tuple[bool, bool, float]:
        member = problem.relations.requests[name]
        is_served = service_s(credited(member, pieces.get(name, ()))) >= member.needed_s
        return is_served, problem.is_due(member), member.priority

    return max(group.members, key=claim)


def delivery_of_need(problem: Problem, need: Request, unmet_s: float) -> Delivery:
    start_s, end_s = span_of(need, problem.horizon)
    completed = (end_s - start_s - unmet_s) / cycle_s(need)
    return Delivery(need, (end_s - start_s) / cycle_s(need), completed, completed * need.duration_s)


def of_recordings(problem: Problem, fates: Iterable[Fate]) -> Iterator[Delivery]:
    for fate in fates:
        request = problem.takes_as_requests[fate.take.id]
        yield Delivery(request, 1, not fate.is_missed, 0 if fate.is_missed else request.duration_s)


def by_importance(problem: Problem, names: Iterable[str]) -> list[str]:
    """By falling priority. Equals keep their order."""
    return sorted(names, key=lambda name: -problem.request_by_id[name].priority)


def given_up(problem: Problem, first: Plan, last: Plan) -> list[str]:
    """What the first plan served and the last does not, at the priorities where it completes fewer, if strict
    priorities would prefer the first.
    """
    if not first:
        return []
    before, after = deliveries(problem, first), deliveries(problem, last)
    was, now = Measure.COUNT_BY_PRIORITY.of(before), Measure.COUNT_BY_PRIORITY.of(after)
    worse = {level for level, one, other in zip(priority_levels(problem.due), was, now, strict=False) if other < one}
    lost = (one.request for one, other in zip(before, after, strict=True) if other.completed < one.completed)
    return by_importance(problem, (one.id for one in lost if one.priority in worse)) if now < was else []

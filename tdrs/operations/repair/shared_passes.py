"""Keep the old plan's shared passes through a repair. The solvers let a band ride only on a piece that is fixed."""

import math
from collections.abc import Callable, Collection, Iterator

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.delivery import deliveries
from tdrs.evaluate.needs import measure_need
from tdrs.evaluate.outcomes import Outcomes
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.agreements import is_too_far_ahead
from tdrs.model.needs import cycle_s
from tdrs.model.objectives import OBJECTIVES, Rank
from tdrs.model.plan import Piece, Plan, union, without
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.shared_passes import contacts_of
from tdrs.operations.moves.locks import with_leaders
from tdrs.scheduling.instance.jobs import Hold, Service
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.timeline import SharedTimeline
from tdrs.scheduling.result import Result


def around_shared_passes(
    problem: Problem, old: Plan, fixed: Plan, now_s: int, urgent: Collection[str], run: Callable[[Plan], Result]
) -> Result:
    """`run` repairs the plan around some fixed pieces. Shared passes give way only if that makes a better plan."""
    if not problem.can_share_passes:
        return run(fixed)
    coming = [one for one in without(old, fixed) if one.start_s >= now_s and one.request in problem.request_by_id]
    coming = [one for one in coming if not is_too_far_ahead(problem, one, now_s)]
    shared = [own for own in contacts_of(problem, [*fixed, *coming]) if len(own) > 1]
    kept = _keepable(problem, fixed, coming, shared, now_s)
    results = [run([*fixed, *kept])]
    if kept:
        wanted = _wanted_by_others(problem, results[0].plan, fixed, shared, now_s) | _rivals_of(problem, old, urgent)
        fewer = _keepable(problem, fixed, coming, [own for own in shared if wanted.isdisjoint(own)], now_s)
        if len(fewer) < len(kept) and not results[0].interrupted:
            results.append(run([*fixed, *fewer]))
        missed = (problem.take_by_id[name] for name in results[-1].summary.recordings.missed)
        if fewer and any(take.deadline_s > now_s for take in missed) and not results[-1].interrupted:
            results.append(run(fixed))  # Any pass may stand in a recording's way, if only by its price.
    objective = OBJECTIVES[results[0].settings.objective]

    def rank(result: Result) -> Rank:
        forced_and_missed = sum(name in urgent for name in result.summary.recordings.missed)
        return -forced_and_missed, *objective.rank(deliveries(problem, result.plan))

    return max(results, key=rank)


def _keepable(problem: Problem, fixed: Plan, coming: Plan, shared: list[list[Piece]], now_s: int) -> list[Piece]:
    """Of the coming pieces, those of some shared passes and all that they depend on, if they still keep the rules."""
    pieces = {piece for own in shared for piece in own}
    whole = {piece.request for piece in pieces}.difference(need.id for need in problem.needs)
    kept = with_leaders(problem, [one for one in coming if one in pieces or one.request in whole], coming)
    while True:
        plan = [*fixed, *kept]
        broken = {piece for one in check_plan(problem, plan, now_s=now_s).violations for piece in one.pieces}
        # A finding names only one piece of a shared pass.
        broken.update(piece for own in contacts_of(problem, plan) if not broken.isdisjoint(own) for piece in own)
        if broken.isdisjoint(kept):
            return kept
        gone = {piece.request for piece in broken}.difference(need.id for need in problem.needs)
        kept = [piece for piece in kept if piece not in broken and piece.request not in gone]


def _wanted_by_others(problem: Problem, plan: Plan, fixed: Plan, shared: list[list[Piece]], now_s: int) -> set[Piece]:
    """The shared pieces that take time in which a more important request could get what the plan denies it."""

    def priority(piece: Piece) -> float:
        return request.priority if (request := problem.request_by_id.get(piece.request)) else 0

    wanted, outcomes, matcher = set[Piece](), Outcomes(problem, plan), Matcher(problem)
    least = min((max(map(priority, own)) for own in shared), default=None)
    lacking = [one for one in problem.due if least is not None and one.priority > least and outcomes.of(one).is_wanting]
    for level in {request.priority for request in lacking}:
        lesser = [piece for own in shared if max(map(priority, own)) < level for piece in own]
        taken: dict[int, SharedTimeline[Piece]] = {}
        for piece in lesser:
            for resource, from_s, until_s in matcher.service_of(piece).holds():
                taken.setdefault(resource, SharedTimeline(1)).add(from_s, until_s, piece)
        around = Matcher(problem, union(fixed, [piece for piece in plan if priority(piece) >= level]), now_s)
        for request in (one for one in lacking if one.priority == level):
            for resource, from_s, until_s in _reaches(problem, around, request, plan):
                if timeline := taken.get(resource):
                    wanted.update(*timeline.holders[timeline.overlapping(from_s, until_s)])
    return wanted


def _reaches(problem: Problem, matcher: Matcher, request: Request, plan: Plan) -> Iterator[Hold]:
    """All the time that could help a request. For a need, that is each lapse and the cycle before it."""
    slots = job.slots if (job := matcher.job(request, 0)) else ()
    if request.is_need:
        lapses = measure_need(problem, request, [piece for piece in plan if piece.request == request.id]).unmet
        slots = [
            slot.between(math.floor(from_s - cycle_s(request)), math.ceil(until_s) + request.duration_s)
            for from_s, until_s in lapses
            for slot in slots
        ]
    return (hold for slot in slots if slot.length_s > 0 for hold in Service(*slot).holds())


def _rivals_of(problem: Problem, old: Plan, urgent: Collection[str]) -> set[Piece]:
    """The pieces that may keep an urgent request out wherever they lie: those of its relatives, and of its quotas."""
    requests = list(filter(None, map(problem.request_by_id.get, urgent)))  # The others are recordings.
    relatives = problem.relations.with_relatives(urgent)
    accounts = [one for one in quota_accounts(problem, old) if any(map(one.may_count, requests))] if urgent else []
    related = (piece for piece in old if piece.request in relatives and piece.request not in urgent)
    return {*related, *(piece for account in accounts for piece in account.pieces)}

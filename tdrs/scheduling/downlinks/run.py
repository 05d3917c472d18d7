"""Plan a problem in which some needs take recordings.

Their contacts and all other requests are planned in turn, each around the other's pieces. Who goes first matters where
time is scarce or passes are shared, so a few orders are tried, and the objective decides between them.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from tdrs.evaluate.check import require_valid
from tdrs.evaluate.costs import cost_with_fees
from tdrs.evaluate.delivery import deliveries
from tdrs.evaluate.summary import summarise
from tdrs.model.objectives import Rank
from tdrs.model.plan import Piece, Pieces, Plan, by_request, in_time_order, shared_pieces, without
from tdrs.model.problem import Problem
from tdrs.model.recordings import Recordings
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.downlinks.downlink import downlinks_of
from tdrs.scheduling.downlinks.first_plan import add_contacts, add_contacts_for
from tdrs.scheduling.exchange import keep_what_fits
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.result import Result
from tdrs.support.harmless import Harmless

DOWNLINKS_SHARE = 0.5  # Of the search's time, if there are other requests too.


class PlanOthers(Protocol):
    def __call__(self, problem: Problem, old: Plan, fixed: Plan, closed: Collection[str]) -> Result:
        """Plan all but the needs that take recordings, with the context's settings as they are then."""


class _Attempt(NamedTuple):
    """`ahead` are the others' pieces that its contacts were planned around."""

    rank: Rank
    plan: Plan
    ahead: Plan
    misses_nothing: bool


@dataclass
class DownlinkPlanner:
    """The `fixed` pieces stay, and the `closed` requests gain none. `forced` recordings and needs come before all."""

    problem: Problem
    context: SolveContext
    plan_others: PlanOthers
    old: Plan = ()
    fixed: Plan = ()
    now_s: int | None = None
    closed: Collection[str] = ()
    forced: Collection[str] = ()
    _steps: list[str] = field(default_factory=list, init=False)
    _iterations: int = field(default=0, init=False)
    _abandoned: Plan = field(default=(), init=False)  # Fixed pieces of a request that could not be completed.

    def result(self) -> Result:
        context, settings, problem = self.context, self.context.settings, self.problem
        self._steps.append(settings.algorithm_name)
        with context.using(replace(settings, improve_s=0, iterations=0, exact_s=0, bound=False)):
            best = max(self._first_plans(), key=lambda one: one.rank)
        context.budget.has_plan = True
        if (settings.searches or settings.exact_s) and not context.budget.spent:
            best = max([*self._improved(best), best], key=lambda one: one.rank)
        plan = Pieces(in_time_order(best.plan))
        require_valid(problem, plan, self.now_s)
        result = Result(
            plan=plan,
            summary=summarise(problem, plan),
            settings=settings,
            value=context.objective.value(context.objective.goal.of(deliveries(problem, plan))),
            solve_s=0,
            iterations=self._iterations,
            steps=tuple(dict.fromkeys(self._steps)),
            problem=problem,
        )
        if settings.bound or settings.exact_s:
            from tdrs.scheduling.downlinks.bound import with_bounds

            # The contacts of a user's own algorithm are fixed only for this planner, and not for every plan.
            fixed, closed = ((), ()) if callable(settings.algorithm) else (self.fixed, self.closed)
            instance = self._matcher(fixed).instance(closed, of_downlinks=True)
            result = with_bounds(result, instance, downlinks_of(instance, context.objective, self.now_s, ()), context)
        if settings.exact_s:
            told = "The exact model does not cover recordings, so their contacts stay as the search has left them."
            context.warnings += Harmless.RECORDINGS_OUTSIDE_PROOF.notes(told)
        return replace(
            result,
            solve_s=context.elapsed_s,
            interrupted=context.budget.spent,
            warnings=tuple(dict.fromkeys(context.warnings)),
        )

    def _first_plans(self) -> Iterator[_Attempt]:
        """First the others, around those old contacts that still fit; then the contacts; then a mixture."""
        old_contacts = self._contacts(self.fixed, self.old, adds=False) if self.old else []
        ahead = self._others_around(old_contacts)
        yield (first := self._attempt([*ahead, *self._contacts([*self.fixed, *ahead], self.old)], ahead))
        if self.old and (gravest := self._gravest_misses(first.plan)):
            contacts = self._contacts(self.fixed, self.old, first=gravest)
            yield self._attempt([*contacts, *self._others_around(contacts)], [])
        if not self._others or (first.misses_nothing and not self.problem.can_share_passes):
            return
        priorities = [take.priority for take in self.problem.take_by_id.values()]
        top = max(priorities or [self.problem.request_by_id[name].priority for name in self.problem.takes])
        outranking = {name for name in self._others if self.problem.request_by_id[name].priority > top}
        for leading in self.context.budget.until_spent([set(), outranking] if outranking else [set[str]()]):
            ahead = self._others_around((), self._others - leading) if leading else []
            contacts = self._contacts([*self.fixed, *ahead], self.old)
            yield self._attempt([*contacts, *self._others_around([*contacts, *ahead], kept=ahead)], ahead)

    def _gravest_misses(self, plan: Plan) -> set[str]:
        """The most important of the recordings that are missed, and could still be saved as far as time goes."""
        takes = (self.problem.take_by_id[name] for name in summarise(self.problem, plan).recordings.missed)
        ranks = {one.id: (self._is_forced(one.id), one.priority) for one in takes if one.deadline_s > (self.now_s or 0)}
        highest = max(ranks.values(), default=None)
        return {name for name, rank in ranks.items() if rank == highest}

    def _improved(self, first: _Attempt) -> Iterator[_Attempt]:
        context, settings = self.context, self.context.settings
        share = DOWNLINKS_SHARE if self._others else 1
        with context.using(replace(settings, improve_s=share * settings.improve_s)):
            contacts = self._contacts([*self.fixed, *first.ahead], first.plan)
        if len(first.ahead) == len(self._of_others(first.plan)):
            yield self._attempt([*first.ahead, *contacts], first.ahead)
        if self._others:
            with context.using(replace(settings, improve_s=(1 - share) * settings.improve_s, bound=False)):
                yield self._attempt([*contacts, *self._others_around(contacts)], first.ahead)

    def _contacts(self, around: Plan, start: Plan, adds: bool = True, first: Collection[str] = ()) -> list[Piece]:
        """The contacts that are not fixed. It begins from those of `start` that fit beside what the `first` need."""
        context, matcher = self.context, self._matcher(around)
        instance = matcher.instance(self.closed, of_downlinks=True)
        schedule = Schedule(instance)
        downlinks = downlinks_of(instance, context.objective, self.now_s, self.forced) if adds else []
        if first:
            add_contacts_for(schedule, downlinks, first, context.budget)
        bookings: Bookings = _holding(schedule, matcher, self._open(start)).bookings
        if downlinks:
            old_places = _holding(Schedule(instance), matcher, self._open(self.old)).bookings
            add_contacts(schedule, downlinks, old_places, context.budget)
            if context.settings.searches and any(job.slots for job in instance.jobs) and not context.budget.spent:
                from tdrs.scheduling.downlinks.search.run import improve_downlinks

                bookings, moves = improve_downlinks(
                    instance, downlinks, bookings, old_places, context, context.settings.improve_s
                )
                self._iterations += moves
                self._steps += ["search"] if moves else []
        return [piece for job, services in bookings.items() for piece in job.pieces(services)]

    def _others_around(self, pieces: Plan, waiting: Collection[str] = (), kept: Plan = ()) -> list[Piece]:
        """The others' pieces that are not fixed, the `kept` ones among them. Those that are `waiting` get none."""
        if not self._others:
            return []
        named = {piece.request for piece in kept}
        old = [*self.fixed, *pieces, *(one for one in self._of_others(self.old) if one.request not in named)]
        result = self.plan_others(self._without_recordings, old, [*self.fixed, *pieces], {*self.closed, *waiting})
        self._iterations += result.iterations
        self._steps += result.steps
        self._abandoned = without(self.fixed, result.plan)
        return self._of_others(result.plan)

    def _attempt(self, pieces: Plan, ahead: Plan) -> _Attempt:
        plan = [*without(self.fixed, self._abandoned), *pieces]
        delivered, objective = deliveries(self.problem, plan), self.context.objective
        forced = math.fsum(one.completed for one in delivered if self._is_forced(one.request.id))
        rank = (
            forced,
            *objective.rank(delivered),
            len(shared_pieces(plan, self.old)),
            -cost_with_fees(self.problem, plan),
        )
        return _Attempt(rank, plan, ahead, all(one.completed >= one.asked for one in delivered))

    def _is_forced(self, name: str) -> bool:
        take = self.problem.take_by_id.get(name) if self.forced else None
        return name in self.forced or (take is not None and take.need in self.forced)

    def _matcher(self, fixed: Plan) -> Matcher:
        return Matcher(self.problem, fixed, self.now_s, self._open(self.old))

    def _open(self, plan: Plan) -> list[Piece]:
        return [one for one in without(plan, self.fixed) if self.now_s is None or one.start_s >= self.now_s]

    def _of_others(self, plan: Plan) -> list[Piece]:
        return [piece for piece in without(plan, self.fixed) if piece.request not in self.problem.takes]

    @cached_property
    def _others(self) -> set[str]:
        return {request.id for request in self.problem.due if not request.takes_recordings}

    @cached_property
    def _without_recordings(self) -> Problem:
        return replace(self.problem, recordings=Recordings(), on_board={})


def _holding(schedule: Schedule, matcher: Matcher, pieces: Sequence[Piece]) -> Schedule:
    """With as much of some contacts as still fits."""
    planned = by_request(pieces)
    for job in schedule.in_turn(schedule.instance.jobs):
        for piece in planned.get(job.request.id, ()):
            keep_what_fits(schedule, job, matcher.service_of(piece))
    return schedule

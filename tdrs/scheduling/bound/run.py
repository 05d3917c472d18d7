"""An upper bound on the value of any plan. It is tightened in steps, and is valid after each of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tdrs.evaluate.delivery import deliveries, delivery_of_need
from tdrs.model.objectives import (
    Delivery,
    Measure,
    are_whole,
    priority_levels,
    significant,
    time_by_spacecraft,
    weight_scale,
)
from tdrs.model.plan import Plan
from tdrs.model.requests import Request
from tdrs.model.time import HOUR_S
from tdrs.scheduling.bound.bands import served_for_free
from tdrs.scheduling.bound.capacity import capacity_bound, most_service_s
from tdrs.scheduling.bound.cells import Relaxation, SpacecraftTimes
from tdrs.scheduling.bound.core import core_bounds
from tdrs.scheduling.bound.groups import as_one_job
from tdrs.scheduling.bound.needs import forced_unmet_s
from tdrs.scheduling.bound.prices import price_bounds
from tdrs.scheduling.bound.slot_arrays import BoundInput, fewest_pieces
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job
from tdrs.scheduling.instance.relations import grouped
from tdrs.support.budget import Budget

PRICED_FROM_SLOTS = 4_000  # From here on a linear programme is slow, so prices come first.
MOST_SLOTS, MOST_VARIABLES = 15_000, 250_000  # HiGHS needs minutes for more.
CELLS_PER_SLOT = (1, 4, 8, 16)
CORE_FROM_SHARE = 0.85  # The tight core can tell something only where nearly all is served.
FIRST_SHARE = 0.5  # The share of the time for the core or the prices, if a linear programme follows.
# Under strict priorities, what a more important request weighs beside one of the priority at hand. Any weight is valid.
WEIGHT_ABOVE, WEIGHT_ABOVE_IF_ALL_SERVED = 2, 16
TOLERANCE = 1e-6
RELATIVE_TOLERANCE = 1e-9
LEAST_ROUND_GAIN = 1e-4  # As a share of the bound. After a round that gains less, the cells are made no finer.


class _Target(NamedTuple):
    """A linear stand-in for a measure, in units of which `scale` make one of the user's."""

    gain: Callable[[Request], float]
    second_gain: float = 0
    scale: float = 1
    whole: bool = True

    def of(self, found: Iterable[Delivery]) -> float:
        return math.fsum(self.gain(one.request) * one.completed + self.second_gain * one.served_s for one in found)

    def rounded_down(self, bound: float) -> float:
        """Where all gains are whole numbers, so is the best plan's value."""
        return math.floor(bound + TOLERANCE + bound * RELATIVE_TOLERANCE) if self.whole else bound


_HOURS = _Target(lambda request: 0, second_gain=1, scale=HOUR_S)


def _count_at(level: float, weights_above: Mapping[float, float]) -> _Target:
    """Each request of this priority counts 1, and each of a higher one its priority's weight."""
    weights = {**weights_above, level: 1}
    return _Target(lambda request: weights.get(request.priority, 0))


class Bounder:
    """Bounds for one instance. The work on each stops early once it equals the plan's value."""

    def __init__(self, instance: Instance, plan: Plan, context: SolveContext) -> None:
        self._instance, self._context, problem = instance, context, instance.problem
        unmet_s = forced_unmet_s(instance)
        self._achieved = deliveries(problem, plan)
        # What the fixed pieces deliver, with each need met as far as any plan could meet it.
        self._given = [
            delivery_of_need(problem, one.request, unmet_s[one.request.id]) if one.request.is_need else one
            for one in deliveries(problem, instance.fixed, each_alternative=True)
        ]
        free = served_for_free(instance, plan).difference(unmet_s)
        self._given = [_served_in_full(one.request) if one.request.id in free else one for one in self._given]
        jobs = [job for job in instance.jobs if not (job.standing or job.request.id in free)]
        # Whole passes are relaxed to ordinary slots, which a job may use in part to stay within its duration.
        jobs = [replace(job, min_piece_s=1) if job.has_passes else job for job in jobs]
        if any(resource.capacity > 1 for resource in instance.resources):
            jobs = [_with_a_slot_for_each_channel(instance, job) for job in jobs]
        self._jobs = [job for job in jobs if fewest_pieces(job) <= min(job.max_pieces, len(job.slots))]
        self._groups = grouped(self._jobs, problem.relations)

    def bound(self, budget: Budget) -> float:
        """Bound the goal; for `strict` its count at the highest priority, and for `fair` the hours served."""
        priorities = [request.priority for request in self._instance.problem.due]
        match self._context.objective.goal:
            case Measure.COUNT:
                return self._bound(_Target(lambda request: 1), budget)
            case Measure.PRIORITY:
                scale = weight_scale(priorities)
                target = _Target(
                    lambda request: request.priority * scale, scale=scale, whole=are_whole(priorities, scale)
                )
                return self._bound(target, budget)
            case Measure.COUNT_BY_PRIORITY:
                return self._bound(_count_at(max(priorities, default=0), {}), budget)
            case Measure.SECONDS | Measure.EVENNESS:
                return self._bound(_HOURS, budget)
            case Measure.WORST_SHARE:
                return self._worst_share(budget)

    def by_priority(self, budget: Budget) -> dict[float, float]:
        """At each priority, the most that a plan can complete if it does as well as this one at all above."""
        achieved, most = _completed_by_priority(self._achieved), _completed_by_priority(self._given)
        for group in self._groups:
            for level in {job.weight for job in group}:
                most[level] += 1
        levels = priority_levels(self._instance.problem.due)
        open_levels = {level for level in levels if most[level] > achieved[level] + TOLERANCE}
        bounds = {level: significant(most[level]) for level in levels}
        weights_above: dict[float, float] = {}
        for level in levels:
            is_open = level in open_levels
            if is_open and not budget.spent:
                weighted = self._bound(_count_at(level, weights_above), budget.part(budget.left_s / len(open_levels)))
                above = sum(weight * achieved[higher] for higher, weight in weights_above.items())
                bounds[level] = min(bounds[level], significant(weighted - above))
            open_levels.discard(level)
            if achieved[level]:
                weights_above[level] = WEIGHT_ABOVE if is_open else WEIGHT_ABOVE_IF_ALL_SERVED
        return bounds

    def _bound(self, target: _Target, budget: Budget) -> float:
        def gain_of(job: Job) -> float:
            return job.completes * target.gain(job.request)

        of_use = ([job for job in group if target.second_gain or gain_of(job)] for group in self._groups)
        groups = [group for group in of_use if group]
        jobs, gains = [as_one_job(group) for group in groups], [max(map(gain_of, group)) for group in groups]
        given, achieved = target.of(self._given), target.of(self._achieved)

        def in_units(found: float) -> float:
            return significant((given + target.rounded_down(found)) / target.scale)

        is_weighted = self._context.objective.is_strict  # A weighted sum would mean nothing to a user.
        best = in_units(capacity_bound(self._instance, jobs, gains, target.second_gain))
        tighter = self._tighter(jobs, gains, target.second_gain, achieved - given, budget)
        while best > significant(achieved / target.scale) and not budget.spent:
            self._context.report("Bounding", budget.share_spent, "" if is_weighted else f"at most {best:,.6g}")
            if (found := next(tighter, None)) is None:
                break
            best = min(best, in_units(found))
        return best

    def _tighter(
        self, jobs: Sequence[Job], gains: Sequence[float], second_gain: float, achieved: float, budget: Budget
    ) -> Iterator[float]:
        """Bounds from each method that suits the problem's size, the quickest first."""
        if not (slots := _slot_count(jobs)):
            return
        # HiGHS is most accurate with gains near 1.
        unit = max(gain + second_gain * job.max_s for job, gain in zip(jobs, gains, strict=True))
        inputs = BoundInput(self._instance, jobs, [gain / unit for gain in gains], second_gain / unit)
        if not second_gain and achieved >= CORE_FROM_SHARE * sum(gains):
            for found in core_bounds(inputs, budget.part(FIRST_SHARE * budget.left_s)):
                yield found * unit
        if slots > PRICED_FROM_SLOTS:
            share = 1 if slots > MOST_SLOTS else FIRST_SHARE
            for found in price_bounds(inputs, budget.part(share * budget.left_s)):
                if found < math.inf:
                    yield found * unit
        if slots <= MOST_SLOTS:
            yield from _cell_bounds(Relaxation(inputs), unit, budget)

    def _worst_share(self, budget: Budget) -> float:
        """The most that the spacecraft that fares worst can get of the time that it asked for."""
        # Whichever alternative counts, no spacecraft fares better than if all of them did, and were served for free.
        in_groups = self._instance.problem.relations.group_of
        jobs = [job for job in self._jobs if job.request.id not in in_groups]
        given = [_served_in_full(one.request) if one.request.id in in_groups else one for one in self._given]
        times = time_by_spacecraft(given)
        if not times:
            return 1
        asked_s, missed_s = np.array(list(times.values()), float).T
        given_s = asked_s - missed_s
        numbers = {name: number for number, name in enumerate(times)}
        spacecraft = np.array([numbers[job.request.spacecraft] for job in jobs], np.int64)
        alone_s = np.bincount(spacecraft, [most_service_s(job) for job in jobs], len(times))
        best = float(np.min((given_s + alone_s) / asked_s))
        if best <= Measure.WORST_SHARE.of(self._achieved)[0] + TOLERANCE:
            return significant(best)

        if 0 < _slot_count(jobs) <= MOST_SLOTS and not budget.spent:
            inputs = BoundInput(self._instance, jobs, gains=[0] * len(jobs), second_gain=0)
            relaxation = Relaxation(inputs, SpacecraftTimes(spacecraft, asked_s, given_s))
            for found in _cell_bounds(relaxation, 1, budget, whole=False):
                best = min(best, found + TOLERANCE)
                self._context.report("Bounding", budget.share_spent, f"at most {best:.4f}")
        elif not in_groups:  # The worst fares no better than all do on average.
            best = min(best, self._bound(_HOURS, budget) * HOUR_S / asked_s.sum() + TOLERANCE)
        return significant(best)


def _served_in_full(request: Request) -> Delivery:
    return Delivery(request, 1, 1, request.duration_s)


def _completed_by_priority(found: Iterable[Delivery]) -> dict[float, float]:
    completed: dict[float, float] = defaultdict(int)
    for one in found:
        completed[one.request.priority] += one.completed
    return completed


def _slot_count(jobs: Iterable[Job]) -> int:
    return sum(len(job.slots) for job in jobs)


def _with_a_slot_for_each_channel(instance: Instance, job: Job) -> Job:
    """Repeat each slot for each channel, since the bounds assume that a slot gives at most its length in service."""
    return replace(
        job, slots=[slot for slot in job.slots for _ in range(min(job.max_pieces, instance.at_once(slot.mode)))]
    )


def _cell_bounds(relaxation: Relaxation, unit: float, budget: Budget, whole: bool = True) -> Iterator[float]:
    """Bounds from linear programmes on finer and finer cells."""
    last = math.inf
    for cells_per_slot in budget.until_spent(CELLS_PER_SLOT):
        programme = relaxation.programme(relaxation.edges_s(cells_per_slot), tight=cells_per_slot > 1)
        if programme.size > MOST_VARIABLES or (solved := programme.bound(budget)) is None:
            return
        found = solved * unit
        yield found
        # A round gains less than the one before, which tells when the next whole number is out of reach.
        if last - found < max(found % 1 if whole else 0, LEAST_ROUND_GAIN * found):
            return
        last = found

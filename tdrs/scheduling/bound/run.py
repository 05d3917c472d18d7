"""A value that no plan can pass. It is tightened in steps, and is valid after any of them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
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
from tdrs.model.spans import Span, merged, total_s
from tdrs.model.time import HOUR_S
from tdrs.scheduling.bound.axis import Wishes, fewest_pieces
from tdrs.scheduling.bound.cells import Floors, Relaxation
from tdrs.scheduling.bound.core import core_bounds
from tdrs.scheduling.bound.needs import forced_unmet_s
from tdrs.scheduling.bound.prices import price_bounds
from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.jobs import Instance, Job, Mode
from tdrs.support.budget import Budget

PRICED_FROM_SLOTS = 4_000  # From here on a linear programme is slow, so prices come first.
MOST_SLOTS, MOST_VARIABLES = 15_000, 250_000  # HiGHS needs minutes for more.
CELLS_PER_SLOT = (1, 4, 8, 16)
CORE_FROM_SHARE = 0.85  # The tight core can tell something only where nearly all is served.
FIRST_SHARE = 0.5  # Of the time, for the core or the prices, where a programme is to follow.
# Under strict priorities, what a more important request weighs beside one of the priority at hand. Any weight is valid.
WEIGHT_ABOVE, WEIGHT_ABOVE_IF_ALL_SERVED = 2, 16
DUST = 1e-6


class _Target(NamedTuple):
    """A linear stand-in for a measure, in units of which `scale` make one of the user's."""

    gain: Callable[[Request], float]
    second_gain: float = 0
    scale: float = 1
    whole: bool = True

    def of(self, found: Iterable[Delivery]) -> float:
        return math.fsum(self.gain(one.request) * one.completed + self.second_gain * one.served_s for one in found)


class Bounder:
    """Bounds for one instance. The work on each stops early if it comes down to what the plan achieves."""

    def __init__(self, instance: Instance, plan: Plan, effort: Effort) -> None:
        self._instance, self._effort, problem = instance, effort, instance.problem
        self.forced_unmet_s = forced_unmet_s(instance)
        self._achieved = deliveries(problem, plan)
        # What the fixed pieces deliver, with each need met as far as any plan could meet it.
        self._given = [
            delivery_of_need(problem, one.request, self.forced_unmet_s[one.request.id]) if one.request.is_need else one
            for one in deliveries(problem, instance.fixed)
        ]
        shared = any(resource.capacity > 1 for resource in instance.resources)
        jobs = (
            _with_a_slot_for_each_channel(instance, job) if shared else job for job in instance.jobs if not job.standing
        )
        self._jobs = [job for job in jobs if fewest_pieces(job) <= min(job.max_pieces, len(job.slots))]

    def bound(self, budget: Budget) -> float:
        """Bound the goal; for `strict` its count at the highest priority, and for `fair` the hours served."""
        priorities = [request.priority for request in self._instance.problem.due]
        match self._effort.objective.goal:
            case Measure.COUNT:
                return self._bound(_Target(lambda request: 1), budget)
            case Measure.PRIORITY:
                scale = weight_scale(priorities)
                return self._bound(
                    _Target(lambda request: request.priority * scale, 0, scale, are_whole(priorities, scale)), budget
                )
            case Measure.COUNT_BY_PRIORITY:
                highest = max(priorities, default=0)
                return self._bound(_Target(lambda request: request.priority == highest), budget)
            case Measure.SECONDS | Measure.EVENNESS:
                return self._bound(_Target(lambda request: 0, second_gain=1, scale=HOUR_S), budget)
            case Measure.WORST_SHARE:
                return self._worst_share(budget)

    def by_priority(self, budget: Budget) -> dict[float, float]:
        """At each priority, the most that a plan can complete if it does as well as this one at all above."""
        achieved, most = Counter[float](), Counter[float]()
        for one in self._achieved:
            achieved[one.request.priority] += one.completed  # type: ignore[assignment]
        for priority, count in (
            *((one.request.priority, one.completed) for one in self._given),
            *((job.weight, 1) for job in self._jobs),
        ):
            most[priority] += count  # type: ignore[assignment]
        levels, weights = priority_levels(self._instance.problem.due), dict[float, float]()
        bounds, open_levels = {}, sum(most[level] > achieved[level] + DUST for level in levels)
        for level in levels:
            bounds[level], is_open = significant(most[level]), most[level] > achieved[level] + DUST
            if is_open and not budget.spent:
                above = sum(weight * achieved[other] for other, weight in weights.items())
                target = _Target(lambda request, level=level: weights.get(request.priority, request.priority == level))  # type: ignore[misc]
                bounds[level] = min(
                    bounds[level], significant(self._bound(target, budget.part(budget.left_s / open_levels)) - above)
                )
            open_levels -= is_open
            if achieved[level]:
                weights[level] = WEIGHT_ABOVE if is_open else WEIGHT_ABOVE_IF_ALL_SERVED
        return bounds

    def _bound(self, target: _Target, budget: Budget) -> float:
        jobs = [job for job in self._jobs if target.second_gain or (job.completes and target.gain(job.request))]
        gains = [job.completes * target.gain(job.request) for job in jobs]
        given, achieved = target.of(self._given), target.of(self._achieved)

        def in_units(found: float) -> float:
            return significant(
                (given + (math.floor(found + DUST + found * 1e-9) if target.whole else found)) / target.scale
            )

        is_weighted = self._effort.objective.goal is Measure.COUNT_BY_PRIORITY  # Then the figure tells a user nothing.
        best = in_units(_capacity_bound(self._instance, jobs, gains, target.second_gain))
        tighter = self._tighter(jobs, gains, target.second_gain, achieved - given, budget)
        while best > significant(achieved / target.scale) and not budget.spent:
            self._effort.report("Bounding", budget.share_spent, "" if is_weighted else f"at most {best:,.6g}")
            if (found := next(tighter, None)) is None:
                break
            best = min(best, in_units(found))
        return best

    def _tighter(
        self, jobs: Sequence[Job], gains: Sequence[float], second_gain: float, achieved: float, budget: Budget
    ) -> Iterator[float]:
        if not (slots := sum(len(job.slots) for job in jobs)):
            return
        unit = max(
            gain + second_gain * job.max_s for job, gain in zip(jobs, gains, strict=True)
        )  # HiGHS likes gains near 1.
        wishes = Wishes(self._instance, jobs, [gain / unit for gain in gains], second_gain / unit)
        if not second_gain and achieved >= CORE_FROM_SHARE * sum(gains):
            yield from (found * unit for found in core_bounds(wishes, budget.part(FIRST_SHARE * budget.left_s)))
        if slots > PRICED_FROM_SLOTS:
            share = 1 if slots > MOST_SLOTS else FIRST_SHARE
            yield from (
                found * unit for found in price_bounds(wishes, budget.part(share * budget.left_s)) if found < math.inf
            )
        if slots <= MOST_SLOTS:
            yield from _cell_bounds(Relaxation(wishes), unit, budget)

    def _worst_share(self, budget: Budget) -> float:
        times = time_by_spacecraft(self._given)
        if not times:
            return 1
        asked_s, missed_s = np.array(list(times.values()), float).T
        numbers = {name: number for number, name in enumerate(times)}
        spacecraft = np.array([numbers[job.request.spacecraft] for job in self._jobs], np.int64)
        most_s = [min(job.max_s, sum(slot.length_s for slot in job.slots)) for job in self._jobs]
        best = float(np.min((asked_s - missed_s + np.bincount(spacecraft, most_s, len(times))) / asked_s))
        achieved = Measure.WORST_SHARE.of(self._achieved)[0]
        if best > achieved + DUST and 0 < sum(len(job.slots) for job in self._jobs) <= MOST_SLOTS and not budget.spent:
            wishes = Wishes(self._instance, self._jobs, [0] * len(self._jobs), 0)
            for found in _cell_bounds(
                Relaxation(wishes, Floors(spacecraft, asked_s, asked_s - missed_s)), 1, budget, whole=False
            ):
                self._effort.report("Bounding", budget.share_spent, f"at most {(best := min(best, found + DUST)):.4f}")
        elif best > achieved + DUST:  # The worst fares no better than all do on average.
            hours = self._bound(_Target(lambda request: 0, second_gain=1, scale=HOUR_S), budget)
            best = min(best, hours * HOUR_S / asked_s.sum() + DUST)
        return significant(best)


def _with_a_slot_for_each_channel(instance: Instance, job: Job) -> Job:
    """The bounds take a slot to give no more service than its length, which holds for one channel only."""
    return replace(
        job, slots=[slot for slot in job.slots for _ in range(min(job.max_pieces, instance.at_once(slot.mode)))]
    )


def _cell_bounds(relaxation: Relaxation, unit: float, budget: Budget, whole: bool = True) -> Iterator[float]:
    """Bounds from linear programmes on finer and finer cells."""
    last = math.inf
    for cells_per_slot in budget.until_spent(CELLS_PER_SLOT):
        programme = relaxation.programme(relaxation.edges_s(cells_per_slot), tied=cells_per_slot > 1)
        if programme.size > MOST_VARIABLES or (solved := programme.bound(budget)) is None:
            return
        yield (found := solved * unit)
        # A round gains less than the one before, which tells when the next whole number is out of reach.
        if last - found < max(found % 1 if whole else 0, 1e-4 * found):
            return
        last = found


def _capacity_bound(instance: Instance, jobs: Sequence[Job], gains: Sequence[float], second_gain: float) -> float:
    """Fill all the antenna time that any slot reaches with the jobs of most gain per second."""
    spans: dict[Mode, set[Span]] = defaultdict(set)
    items = []
    for job, gain in zip(jobs, gains, strict=True):
        for start_s, end_s, mode in job.slots:
            spans[mode].add((start_s, end_s))
        served_s = min(job.max_s, sum(slot.length_s for slot in job.slots)) if second_gain else job.min_s
        items.append(
            (
                gain + second_gain * served_s,
                served_s + fewest_pieces(job) * min(slot.mode.overhead_s for slot in job.slots),
            )
        )
    reach: dict[int, list[Span]] = defaultdict(list)
    for mode, own in spans.items():
        for resource, before_s, after_s in mode.antenna_uses:
            reach[resource] += [(start_s - before_s, end_s + after_s) for start_s, end_s in merged(own)]
    left_s, total = sum(instance.resources[resource].capacity * total_s(own) for resource, own in reach.items()), 0.0
    for gain, cost_s in sorted(items, key=lambda item: -item[0] / item[1]):
        total, left_s = total + gain * min(1, left_s / cost_s), max(0, left_s - cost_s)
    return total

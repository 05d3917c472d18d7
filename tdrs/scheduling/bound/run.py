"""A value that no plan can pass. It is tightened in steps, and is valid after any of them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.evaluate.delivery import deliveries, delivery_of_need
from tdrs.model.objectives import Delivery, Measure, are_whole, significant, weight_scale
from tdrs.model.plan import Plan
from tdrs.model.spans import Span, total_s
from tdrs.model.time import HOUR_S
from tdrs.scheduling.bound.needs import forced_unmet_s
from tdrs.scheduling.bound.relaxation import Relaxation, fewest_pieces
from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.jobs import Instance, Job
from tdrs.support.budget import Budget

MOST_SLOTS, MOST_VARIABLES = 40_000, 150_000  # HiGHS needs minutes for more, and checks its time limit too seldom.
CELLS_PER_SLOT = (1, 3, 6, 12)
DUST = 1e-6


class _Target(NamedTuple):
    """A linear stand-in for a measure, in whole units, of which `scale` make one of the user's."""

    measure: Measure
    gain: Callable[[Job], float]
    second_gain: float = 0
    scale: float = 1
    whole: bool = True


def upper_bound(instance: Instance, plan: Plan, effort: Effort) -> float:
    """Bound the goal; for `strict` its count at the highest priority, and for `fair` the hours served.

    The work stops early if the bound comes down to what `plan` achieves.
    """
    target, budget = _target(instance, effort.objective.goal), effort.budget.part(effort.settings.bound_s)
    unit = target.scale if target.second_gain else 1
    fixed, achieved = (
        target.measure.of(one)[0] / unit for one in (_given(instance), deliveries(instance.problem, plan))
    )
    jobs = [
        job
        for job in (_with_a_slot_for_each_channel(instance, job) for job in instance.jobs if not job.standing)
        if (target.gain(job) or target.second_gain) and fewest_pieces(job) <= min(job.max_pieces, len(job.slots))
    ]

    def in_units(found: float) -> float:
        return significant(fixed + (math.floor(found + DUST + found * 1e-9) if target.whole else found) / target.scale)

    best = in_units(_capacity_bound(instance, jobs, target))
    tighter = _linear_bounds(instance, jobs, target, budget)
    while best > significant(achieved):
        effort.report("Bounding", budget.share_spent, f"at most {best:,.6g}")
        if (found := next(tighter, None)) is None:
            break
        best = min(best, in_units(found))
    return best


def _given(instance: Instance) -> list[Delivery]:
    """What the fixed pieces deliver, with each need met as far as any plan could meet it."""
    problem, forced_s = instance.problem, forced_unmet_s(instance)
    return [
        delivery_of_need(problem, one.request, forced_s[one.request.id]) if one.request.is_need else one
        for one in deliveries(problem, instance.fixed)
    ]


def _with_a_slot_for_each_channel(instance: Instance, job: Job) -> Job:
    """The bounds take a slot to give no more service than its length, which holds for one channel only."""
    return replace(
        job, slots=[slot for slot in job.slots for _ in range(min(job.max_pieces, instance.at_once(slot.mode)))]
    )


def _target(instance: Instance, goal: Measure) -> _Target:
    priorities = [request.priority for request in instance.problem.due]
    match goal:
        case Measure.COUNT:
            return _Target(goal, lambda job: job.completes)
        case Measure.PRIORITY:
            scale = weight_scale(priorities)
            return _Target(goal, lambda job: job.weight * scale, scale=scale, whole=are_whole(priorities, scale))
        case Measure.COUNT_BY_PRIORITY:
            highest = max(priorities, default=0)
            return _Target(goal, lambda job: job.weight == highest)
        case Measure.SECONDS | Measure.EVENNESS:
            return _Target(Measure.SECONDS, lambda job: 0, second_gain=1, scale=HOUR_S)


def _linear_bounds(instance: Instance, jobs: Sequence[Job], target: _Target, budget: Budget) -> Iterator[float]:
    """Bounds from linear programmes on finer and finer cells."""
    if not 0 < sum(len(job.slots) for job in jobs) <= MOST_SLOTS or budget.spent:
        return
    unit = max(target.gain(job) + target.second_gain * job.max_s for job in jobs)  # HiGHS likes gains near 1.
    relaxation = Relaxation(instance, jobs, [target.gain(job) / unit for job in jobs], target.second_gain / unit)
    last = math.inf
    for cells_per_slot in budget.until_spent(CELLS_PER_SLOT):
        programme = relaxation.programme(relaxation.edges_s(cells_per_slot), tied=cells_per_slot > 1)
        if programme.size > MOST_VARIABLES or (solved := programme.bound(budget)) is None:
            return
        yield (found := solved * unit)
        # A round gains less than the one before, which tells when the next whole number is out of reach.
        if last - found < max(found % 1, 1e-4 * found):
            return
        last = found


def _capacity_bound(instance: Instance, jobs: Sequence[Job], target: _Target) -> float:
    """Fill all the antenna time that any slot reaches with the jobs of most gain per second."""
    reach: dict[int, list[Span]] = defaultdict(list)
    items = []
    for job in jobs:
        for start_s, end_s, mode in job.slots:
            for resource, before_s, after_s in mode.antenna_uses:
                reach[resource].append((start_s - before_s, end_s + after_s))
        served_s = min(job.max_s, sum(slot.length_s for slot in job.slots)) if target.second_gain else job.min_s
        cost_s = served_s + fewest_pieces(job) * min(slot.mode.overhead_s for slot in job.slots)
        items.append((target.gain(job) + target.second_gain * served_s, cost_s))
    left_s, total = (
        sum(instance.resources[resource].capacity * total_s(spans) for resource, spans in reach.items()),
        0.0,
    )
    for gain, cost_s in sorted(items, key=lambda item: -item[0] / item[1]):
        total, left_s = total + gain * min(1, left_s / cost_s), max(0, left_s - cost_s)
    return total

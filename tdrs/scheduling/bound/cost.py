"""A lower bound on the cost of any plan that is at least as good as the current one.

Such a plan loses no more service than the current plan. Put any price on a unit of loss. The sum of each job's least
cost plus priced loss, minus the price of the allowed loss, is then a bound. Needs of whole passes also pay Lagrange
multipliers where they conflict.
"""

import math
import statistics
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from tdrs.evaluate.costs import cost_with_fees
from tdrs.evaluate.delivery import deliveries
from tdrs.model.needs import cycle_s
from tdrs.model.objectives import (
    Delivery,
    Measure,
    Objective,
    priority_levels,
    time_by_spacecraft,
    unserved_rms,
    worst_unserved,
)
from tdrs.model.plan import shared_pieces
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.scheduling.bound.bands import claims_nothing, served_for_free
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.losses import Weights, loss_weights
from tdrs.scheduling.instance.standing import Standing
from tdrs.scheduling.instance.tariffs import MINUTE_S, in_currency, in_millionths
from tdrs.scheduling.passes.encode import PassEncoding, takes_only_passes
from tdrs.scheduling.passes.multipliers import multipliers_for_bound
from tdrs.scheduling.result import Result
from tdrs.support.budget import Budget

NO_LOSS_WEIGHT = 1e6  # Under strict priorities, the weight of a level at which the plan loses nothing.
# The prices of loss that are tried, in average prices for an average loss.
LOSS_PRICES = [4.0**power for power in range(-3, 14)]
MOST_STEPS, MOST_LABELS = 3_000, 32


class _LossBudget(NamedTuple):
    """The weight of each request or cycle, and the total loss that a plan as good as the current one may have."""

    weights: Weights
    loss_allowed: float


class _CostOrLoss(NamedTuple):
    """A job costs at least this, in millionths, or else loses this much."""

    cost: float
    loss: float


def cost_bound(instance: Instance, result: Result, context: SolveContext, budget: Budget) -> float:
    if claims_nothing(instance):
        return 0
    problem, losses = instance.problem, _loss_budget(instance.problem, result, context.objective)
    fixed = cost_with_fees(problem, shared_pieces(result.plan, instance.fixed))
    free = served_for_free(instance, result.plan)
    jobs = [job.ideal or job for job in instance.jobs if job.request.id not in free]
    jobs = [job for job in jobs if job.is_priced and job.slots and losses.weights(job.request)]
    of_passes = [job for job in jobs if takes_only_passes(job)]
    job_costs = _job_costs(instance, [job for job in jobs if not takes_only_passes(job)], losses.weights)
    if not jobs or result.summary.cost <= fixed:
        return min(fixed, result.summary.cost)
    unit = in_millionths(result.summary.cost) / max(1, len(result.plan))
    loss_prices = [step / statistics.fmean(losses.weights(job.request) for job in jobs) for step in LOSS_PRICES]

    def of_other_jobs(price: float) -> float:
        return math.fsum(min(cost / unit, price * loss) for cost, loss in job_costs)

    best = max(of_other_jobs(price) - price * losses.loss_allowed for price in loss_prices)
    if of_passes:
        ceiling = in_millionths(result.summary.cost - fixed) / unit
        pricing = _Pricing(unit, loss_prices, of_other_jobs, ceiling)
        best = max(best, _with_passes(instance, of_passes, losses, pricing, context, budget))
    return min(result.summary.cost, fixed + in_currency(_rounded_up(instance, max(0, best) * unit)))


class _Pricing(NamedTuple):
    """Costs count in `unit`. `of_other_jobs` is what the other jobs add at a price of loss."""

    unit: float
    loss_prices: Sequence[float]
    of_other_jobs: Callable[[float], float]
    ceiling: float


def _with_passes(
    instance: Instance,
    jobs: Sequence[Job],
    losses: _LossBudget,
    pricing: _Pricing,
    context: SolveContext,
    budget: Budget,
) -> float:
    encoding = PassEncoding(instance, jobs, {}, losses.weights)
    encoding.tables.base_costs[:] = encoding.prices / pricing.unit
    with multipliers_for_bound(encoding, context.settings.workers, MOST_LABELS) as multipliers:
        left_s = budget.left_s  # Compiling does not count against the bound's time.
        if budget.spent or not multipliers.load(context):
            return 0
        budget = context.budget.part(left_s)

        @cache
        def value_at(step: int) -> float:
            price = pricing.loss_prices[step]
            return (
                multipliers.evaluate(price)
                + price * (multipliers.loss - losses.loss_allowed)
                + pricing.of_other_jobs(price)
            )

        def steps() -> Iterator[int]:
            for step in budget.until_spent(range(MOST_STEPS)):
                context.report("Bounding the cost", budget.share_spent)
                yield step

        # The value is concave in the price of loss, and never falls with it if no loss is allowed.
        step = last = len(pricing.loss_prices) - 1
        if losses.loss_allowed:
            step = bisect_left(range(last), True, key=lambda step: value_at(step + 1) <= value_at(step))
        price, without_multipliers = pricing.loss_prices[step], value_at(step)
        multipliers.maximise(price, pricing.ceiling - pricing.of_other_jobs(price), steps(), losses.loss_allowed)
        return max(without_multipliers, multipliers.value + pricing.of_other_jobs(price))


def _loss_budget(problem: Problem, result: Result, objective: Objective) -> _LossBudget:
    weights, nature = loss_weights(problem, objective), objective.goal.nature
    delivered = deliveries(problem, result.plan)
    if nature.compares_spacecraft:  # The shares add up to no more than their number times their root mean square.
        share = worst_unserved(delivered) if nature.is_of_worst else unserved_rms(delivered)
        allowed = share * len(time_by_spacecraft(delivered))
        return _LossBudget(lambda request: 0, 0) if problem.relations.groups else _LossBudget(weights, allowed)
    if not nature.is_by_priority:
        return _LossBudget(weights, _loss(problem, delivered, weights, in_seconds=not nature.counts_requests))
    # A plan that is better at some priority may do anything below it.
    by_level, allowed = dict[float, float](), 0.0
    for level, done in zip(priority_levels(problem.due), Measure.COUNT_BY_PRIORITY.of(delivered), strict=False):
        loss = _loss(problem, delivered, partial(_is_at, level), in_seconds=False)
        by_level[level], allowed = 1 if loss else NO_LOSS_WEIGHT, allowed + loss
        if loss and not result.optimal and result.bound_by_priority.get(level, math.inf) > done:
            break
    return _LossBudget(lambda request: by_level.get(request.priority, 0), allowed)


def _is_at(level: float, request: Request) -> bool:
    return request.priority == level


def _loss(problem: Problem, delivered: Sequence[Delivery], weights: Weights, in_seconds: bool) -> float:
    """The plan's weighted loss. A group of alternatives could gain as much as its best member."""
    most: dict[object, float] = defaultdict(float)
    gained: dict[object, float] = defaultdict(float)
    for one in delivered:
        group, weight = problem.relations.group_of.get(one.request.id, one.request.id), weights(one.request)
        most[group] = max(most[group], weight * (one.asked if one.request.is_need else 1))
        gained[group] += weight * (one.served_s / one.request.duration_s if in_seconds else one.completed)
    return math.fsum(
        max(0, most[group] - gained[group])
        for group in most
        if not math.isclose(most[group], gained[group], rel_tol=1e-14)
    )


def _job_costs(instance: Instance, jobs: Sequence[Job], weights: Weights) -> list[_CostOrLoss]:
    """Alternatives are left out, since a free one may be served in their place."""
    groups = instance.problem.relations.group_of
    return [
        _cost_of_need(job, job.standing, weights) if job.standing else _cost_of_request(job, weights)
        for job in jobs
        if job.completes and job.request.id not in groups
    ]


def _cost_of_request(job: Job, weights: Weights) -> _CostOrLoss:
    whole = [slot.service(slot.start_s, job.min_s).price for slot in job.slots if slot.length_s >= job.min_s]
    cost: float = min(whole, default=math.inf)
    if job.max_pieces > 1:
        least = min(slot.service(slot.start_s, job.shortest_s).price for slot in job.slots)
        per_s = min(_least_rate(slot, job.shortest_s, lambda length_s: length_s) for slot in job.slots)
        cost = min(cost, max(2 * least, per_s * job.min_s))
    # Under the `hours` objective, its fixed part is not lost.
    return _CostOrLoss(cost, weights(job.request) * min(1, job.max_s / job.request.duration_s))


def _cost_of_need(job: Job, need: Standing, weights: Weights) -> _CostOrLoss:
    """A contact postpones the due time by at most its length plus the longest pause, and at most what it drains."""
    pause_s, job_costs = need.longest_pause_s, []
    for first_s, reach_s in (
        (need.lapse_s(need.first_due_s, None), lambda ratio, length_s: length_s + pause_s),
        (need.first_due_s, lambda ratio, length_s: length_s * ratio),
    ):
        open_s = max(0, need.end_s - first_s - sum(reach_s(one.ratio, one.length_s) for one in job.fixed))
        per_s = min(_least_rate(slot, job.min_s, partial(reach_s, slot.mode.ratio)) for slot in job.slots)
        job_costs.append(_CostOrLoss(per_s * open_s, weights(job.request) * open_s / cycle_s(job.request)))
    return max(job_costs) if not need.headroom_s else job_costs[0]


def _least_rate(slot: Slot, shortest_s: int, gain_s: Callable[[int], float]) -> float:
    """The least price for each second gained. It lies at the shortest service or at the longest."""
    if slot.mode.is_whole:
        return Service(*slot).price / gain_s(slot.length_s)
    per_contact, per_min = slot.mode.tariff
    return min(
        (per_contact + per_min * length_s / MINUTE_S) / gain_s(length_s) for length_s in (shortest_s, slot.length_s)
    )


def _rounded_up(instance: Instance, cost: float) -> int:
    """Round up to a multiple of the prices' greatest common divisor, as every plan's cost is."""
    rules = instance.problem.rules
    grain = math.gcd(
        *map(in_millionths, (*rules.antenna_price_per_contact.values(), *rules.antenna_price_per_min.values()))
    )
    return grain * math.ceil(cost * (1 - 1e-9) / grain)

"""Bounds for a problem with recordings: what no plan can bring down, and what each need would cost at least alone.

All of a need's recordings are on time only if, from the making of one to the deadline of another, its contacts can
carry all that is made and due in between. None is lost only if they can carry all that would not fit. Each such cover
is a row of an integer programme over the passes.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial

import numpy as np

from tdrs.evaluate.costs import cost_with_fees
from tdrs.evaluate.delivery import deliveries, delivery_of_need
from tdrs.model.objectives import Delivery, Measure, priority_levels, tell_missed
from tdrs.model.plan import shared_pieces
from tdrs.model.prices import PRICE_DIGITS
from tdrs.scheduling.bound.needs import forced_unmet
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.downlinks.downlink import Downlink, Item
from tdrs.scheduling.downlinks.programme import SLACK, Programme, tightened
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Slot
from tdrs.scheduling.instance.tariffs import in_currency
from tdrs.scheduling.proof import with_cost_claim, with_margin_named
from tdrs.scheduling.result import Result
from tdrs.support.arrays import Floats, Ints
from tdrs.support.budget import Budget
from tdrs.support.parallel import run_silenced, worker_count

MOST_COVERS = 200_000  # Of one need. The covers that span the most recordings are left out, which can only lower it.
RELAXATION_SHARE = 0.3  # Of the time.


def with_bounds(result: Result, instance: Instance, downlinks: Sequence[Downlink], context: SolveContext) -> Result:
    """Every request that is not a recording is taken to be servable, and to cost nothing."""
    problem, objective = instance.problem, context.objective
    covers = [_Covers(downlink) for downlink in downlinks]
    doomed = {name for one in covers for name in one.doomed}
    unmet_s = {
        one.job.request.id: sum(end_s - start_s for start_s, end_s in forced_unmet(one.job)) for one in downlinks
    }

    def at_best(one: Delivery) -> Delivery:
        if objective.compares_spacecraft or not (one.request.id in doomed or one.request.id in unmet_s):
            return one._replace(completed=one.asked, served_s=one.asked_s)
        return delivery_of_need(problem, one.request, unmet_s[one.request.id]) if one.request.is_need else one

    delivered = deliveries(problem, result.plan)
    best = [at_best(one) for one in deliveries(problem, result.plan, each_alternative=True)]
    ceiling, least = objective.goal.of(best), math.fsum(one.asked - one.completed for one in best)
    is_optimal = objective.goal.of(delivered) >= ceiling
    claim = "no plan can do better" if is_optimal else "a better plan may miss none"
    if least and not is_optimal:
        claim = f"no plan can miss less than {tell_missed(least)}"
    by_priority = zip(priority_levels(one.request for one in best), ceiling, strict=False)
    result = replace(
        result,
        upper_bound=objective.value(ceiling) if is_optimal or objective.goal.nature.has_bound else None,
        bound_by_priority=dict(by_priority) if objective.goal is Measure.COUNT_BY_PRIORITY else {},
        optimal=is_optimal,
        proof=f"{objective.describe(delivered)}; {claim}",
    )
    result = with_margin_named(result, problem.rules)
    if not problem.rules.has_prices:
        return result
    bound = cost_with_fees(problem, shared_pieces(result.plan, instance.fixed))
    if is_optimal:  # Otherwise a plan as good might miss other recordings than this one does.
        bound += _least_cost(covers, context, context.budget.part(context.settings.bound_s))
    return with_cost_claim(result, min(result.summary.cost, round(bound, PRICE_DIGITS)))


def _least_cost(covers: Sequence["_Covers"], context: SolveContext, budget: Budget) -> float:
    programmes, workers = [], worker_count(context.settings.workers)
    each_s = RELAXATION_SHARE * budget.left_s / max(1, len(covers))
    for one in budget.until_spent(covers):
        context.report("Bounding the cost", budget.share_spent)
        programmes.append(tightened(one.programme(), each_s, is_whole=False))
    unsolved = [place for place, one in enumerate(programmes) if not (one.is_solved or budget.spent)]
    in_full = partial(tightened, seconds=budget.left_s / math.ceil(len(unsolved) / workers or 1), is_whole=True)
    with closing(run_silenced(in_full, [programmes[place] for place in unsolved], workers)) as solved:
        for place in budget.until_spent(unsolved):
            context.report("Bounding the cost", budget.share_spent)
            programmes[place] = next(solved)
    alone, sharing = 0.0, defaultdict[str, float](float)
    for one, programme in zip(covers, programmes, strict=False):
        need = one.downlink.job.request
        if need.band:  # A spacecraft's needs in different bands may share their passes.
            sharing[need.spacecraft] = max(sharing[need.spacecraft], programme.least_cost)
        else:
            alone += programme.least_cost
    return alone + sum(sharing.values())


class _Covers:
    """One need alone. Only its whole passes are chosen: all its other slots count as taken, at no cost."""

    def __init__(self, downlink: Downlink) -> None:
        self.downlink, job = downlink, downlink.job
        self._passes = [slot for slot in job.slots if slot.mode.is_whole]
        self._taken = [*(slot for slot in job.slots if not slot.mode.is_whole), *(Slot(*one) for one in job.fixed)]
        items = [item for item in downlink.items if item.weight]
        self._times_s = np.unique(
            [time_s for one in items for time_s in (one.time_s, min(one.deadline_s, downlink.end_s))]
        )
        self._by_pass = np.array([self._carried_mbit(slot) for slot in self._passes]).reshape(
            len(self._passes), len(self._times_s)
        )
        self._by_taken = sum((self._carried_mbit(slot) for slot in self._taken), np.zeros(len(self._times_s)))
        by_all = self._by_pass.sum(axis=0) + self._by_taken

        def is_doomed(item: Item) -> bool:
            made, due = np.searchsorted(self._times_s, (item.time_s, item.deadline_s))
            return item.deadline_s <= downlink.end_s and by_all[due] - by_all[made] < item.size_mbit * (1 - SLACK)

        self.doomed = {*downlink.settled, *(item.id for item in items if is_doomed(item))}
        self._items = [item for item in items if item.id not in self.doomed]

    def _carried_mbit(self, slot: Slot) -> Floats:
        """The most that a slot can have carried by each of the times."""
        parts = (
            np.clip(self._times_s - start_s, 0, end_s - start_s) * rate
            for start_s, end_s, rate in self.downlink.steps(slot)
        )
        return sum(parts, np.zeros(len(self._times_s)))

    def programme(self) -> Programme:
        prices = np.array([in_currency(slot.least_price(0)) for slot in self._passes])
        rows = np.array([*self._gap_rows(), *self._overlap_rows()] if prices.any() else []).reshape(-1, len(prices) + 1)
        since, until, wanted_mbit = self._wanted(self._items if prices.any() else [])
        return Programme(prices, self._by_pass, since, until, wanted_mbit, rows)

    def _wanted(self, items: Sequence[Item]) -> tuple[Ints, Ints, Floats]:
        """The covers, as the places of their two times and what the passes must carry between them."""
        downlink, found = self.downlink, [np.zeros((3, 0))]
        made_s, sizes_mbit = np.array([one.time_s for one in items]), np.array([one.size_mbit for one in items])
        due_s = np.array([one.deadline_s for one in items])
        for first in range(len(items)):
            run = np.arange(first, min(len(items), first + max(1, MOST_COVERS // len(items))))
            due = run[np.argsort(due_s[run], kind="stable")]
            due = due[due_s[due] <= downlink.end_s]
            for ends_s, total_mbit in (
                (due_s[due], sizes_mbit[due].cumsum()),
                (made_s[run], sizes_mbit[run].cumsum() - downlink.size_mbit),
            ):
                found.append(np.array([np.full(len(ends_s), made_s[first]), ends_s, total_mbit]))
        since_s, until_s, total_mbit = np.concatenate(found, axis=1)
        since, until = np.searchsorted(self._times_s, since_s), np.searchsorted(self._times_s, until_s)
        wanted_mbit = total_mbit - (self._by_taken[until] - self._by_taken[since])
        is_open = wanted_mbit > SLACK * np.abs(total_mbit)
        return since[is_open], until[is_open], wanted_mbit[is_open]

    def _gap_rows(self) -> Iterator[Floats]:
        """After the end of any pass, some contact must be under way before the gap has run out."""
        standing = self.downlink.standing
        if not self.downlink.gap_weight or forced_unmet(self.downlink.job):
            return
        starts_s, ends_s = (np.array([slot[side] for slot in self._passes]) for side in (0, 1))
        spans = [
            (-math.inf, standing.first_due_s),
            *((slot.end_s, slot.end_s + standing.allowance_s) for slot in (*self._passes, *self._taken)),
        ]
        for after_s, due_s in spans:
            if due_s < standing.end_s and not any(
                after_s < slot.end_s and slot.start_s <= due_s for slot in self._taken
            ):
                yield np.append((after_s < ends_s) & (starts_s <= due_s), 1.0)

    def _overlap_rows(self) -> Iterator[Floats]:
        """At most one of the passes that are under way at the start of any."""
        starts_s, ends_s = (np.array([slot[side] for slot in self._passes]) for side in (0, 1))
        for start_s in starts_s:
            if (under_way := (starts_s <= start_s) & (start_s < ends_s)).sum() > 1:
                yield -np.append(under_way, 1.0)

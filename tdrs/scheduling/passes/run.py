"""Improve the passes of the needs that take nothing else, with all other services held where they are."""

import math
import random
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from tdrs.model.objectives import Objective, priority_levels
from tdrs.model.prices import format_price
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.compiled.loading import load
from tdrs.scheduling.compiled.references import by_reference
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Job
from tdrs.scheduling.instance.losses import Weights, loss_weights
from tdrs.scheduling.instance.merit import merit
from tdrs.scheduling.instance.tariffs import in_currency
from tdrs.scheduling.passes.annealing import MOST_MEMBERS, anneal
from tdrs.scheduling.passes.encode import PassEncoding
from tdrs.scheduling.passes.multipliers import MOST_LABELS, UNMET_COST, Multipliers
from tdrs.support.arrays import dot
from tdrs.support.budget import Budget
from tdrs.support.parallel import worker_count

SUBGRADIENT_SHARE, MOST_SUBGRADIENT_STEPS = 0.25, 600  # The share of the time, and the steps, for the multipliers.
ROUNDS = 8  # After each, all chains go on from the best plan.
TEMPERATURES = (0.1, 0.004)  # The first and the last, in units of an average pass's base cost.
SEARCH_ITERATIONS = 50  # An iteration here takes about as long as so many of the general search, and counts as such.
ITERATIONS_PER_SUBGRADIENT_STEP = 2  # For each need, where iterations are counted.
COUNTED_CHAINS, BATCH_S = 2, 0.01
# The weight of each tie-break relative to the one above, and the reward for keeping an old pass.
TIER_RATIO, IN_PLACE_WORTH = 1e-4, 100.0
LEVEL_RATIO = 1e3  # Where priorities are strict, each weighs this many of the next.


def improve_passes(
    instance: Instance,
    jobs: Sequence[Job],
    start: Bookings,
    old_places: Bookings,
    context: SolveContext,
    seconds: float,
) -> tuple[Bookings, int]:
    """Return a plan that is no worse, and the number of iterations. It takes `seconds`, unless those are counted."""
    began, settings, planned = time.monotonic(), context.settings, set(jobs)
    others = {job: services for job, services in start.items() if job not in planned}
    encoding = PassEncoding(instance, jobs, others, _weights_by_level(instance, jobs, context.objective))
    _set_base_costs(encoding, old_places)
    threads, iterations = worker_count(settings.workers), math.ceil(settings.iterations / SEARCH_ITERATIONS)
    chains = [
        _Chain(encoding, f"{settings.seed} {number}") for number in range(COUNTED_CHAINS if iterations else threads)
    ]
    with ThreadPoolExecutor(threads) as pool:
        multipliers = Multipliers(encoding, pool, threads, MOST_LABELS, is_bound=False)
        best = encoding.selection_of(start)
        left_s = max(seconds / 2, seconds - (time.monotonic() - began))
        if not (multipliers.load(context) and load(anneal, partial(chains[0].start, best), context)):
            return start, 0
        budget = context.budget if iterations else context.budget.part(left_s)
        steps = min(
            MOST_SUBGRADIENT_STEPS,
            iterations // (ITERATIONS_PER_SUBGRADIENT_STEP * len(jobs)) if iterations else MOST_SUBGRADIENT_STEPS,
        )
        subgradient_budget = budget if iterations else budget.part(SUBGRADIENT_SHARE * left_s)
        multipliers.maximise(
            UNMET_COST, _cost_estimate(encoding, best), subgradient_budget.until_spent(range(steps)), None
        )
        for done in budget.until_spent(range(ROUNDS)):
            cost = format_price(in_currency(encoding.prices @ best))
            context.report("Choosing passes", done / ROUNDS, f"cost {cost} for those that may change")
            part = budget if iterations else budget.part(budget.left_s / (ROUNDS - done))
            count = (iterations + done) // ROUNDS if iterations else None
            list(pool.map(partial(_Chain.run, start=best, done=done, budget=part, iterations=count), chains))
            best = min(chains, key=_Chain.rank).best.copy()
    better = max(
        start,
        {**others, **encoding.bookings(best)},
        key=partial(merit, instance, context.objective, old_places=old_places),
    )
    return better, SEARCH_ITERATIONS * sum(chain.iterations for chain in chains)


def _weights_by_level(instance: Instance, jobs: Sequence[Job], objective: Objective) -> Weights:
    """The objective's weights, which under strict priorities shrink from each priority to the next."""
    levels, weights = priority_levels(job.request for job in jobs), loss_weights(instance.problem, objective)
    if not objective.is_strict:
        return weights
    return lambda request: LEVEL_RATIO ** -min(levels.index(request.priority), 6) * weights(request)


def _set_base_costs(encoding: PassEncoding, old_places: Bookings) -> None:
    """Set each pass's base cost, a weighted sum of the tie-breaks in their order."""
    held_s = encoding.of_modes(lambda mode: mode.antenna_count) * (
        encoding.length_s + encoding.of_modes(lambda mode: mode.overhead_s)
    )
    unpreferred_s = encoding.length_s * ~encoding.of_modes(lambda mode: mode.is_preferred)
    tiers = [tier * encoding.is_open for tier in (encoding.prices, unpreferred_s, held_s)]
    for place, tier in enumerate(tier for tier in tiers if tier.any()):
        encoding.tables.base_costs[:] += TIER_RATIO**place * tier / tier[tier > 0].mean()
    encoding.tables.base_costs[encoding.selection_of(old_places) & encoding.is_open] -= IN_PLACE_WORTH


def _cost_estimate(encoding: PassEncoding, selected: Array) -> float:
    """A likely upper limit on the cost of a plan that meets the needs, which the current plan may not."""
    base_costs = encoding.tables.base_costs[selected]
    return float(base_costs.sum() + np.maximum(0, base_costs).sum())


class _Chain:
    def __init__(self, encoding: PassEncoding, seed: str) -> None:
        self._tables, self._state = encoding.tables, encoding.new_state(MOST_LABELS, MOST_MEMBERS)
        self._anneal = partial(anneal, by_reference(self._tables), by_reference(self._state))
        self._state.control["random"] = random.Random(seed).getrandbits(64)
        self._state.control["unmet_cost"] = UNMET_COST
        self.best = self._state.best

    @property
    def iterations(self) -> int:
        return int(self._state.control["iteration"][0])

    def start(self, selected: Array) -> None:
        state = self._state
        state.is_chosen[:], state.best[:], state.loads[:], state.control["cost_over_best"] = selected, selected, 0, 0
        state.control["is_loaded"] = False
        self._anneal(0)

    def run(self, start: Array, done: int, budget: Budget, iterations: int | None) -> None:
        """Run one round, after `done` earlier rounds."""
        self.start(start)
        (hot, cold), batch, count = TEMPERATURES, 1, 0
        while not budget.spent and count != iterations:
            began = time.monotonic()
            cooled = (done + (count / iterations if iterations else budget.share_spent)) / ROUNDS
            self._state.control["temperature"] = hot * (cold / hot) ** cooled
            self._anneal(batch)
            count += batch
            if iterations is None:
                batch = batch * 2 if time.monotonic() - began < BATCH_S / 2 else max(1, batch * 3 // 4)

    def rank(self) -> tuple[float, float]:
        """The loss and the cost of its best plan, which has the same loss as its current one. Less is better."""
        loss = dot(self._tables.needs["loss_per_ms"], self._state.totals["unmet_ms"])
        return loss, dot(self._tables.base_costs, self.best)

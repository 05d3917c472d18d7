"""Lagrangian relaxation: find a multiplier for each limit by subgradient steps, planning each need alone.

For any multipliers, the cost of the needs' paths, minus each multiplier times its limit's capacity, is a lower bound on
the cost of any plan.
"""

import math
from collections.abc import Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import pairwise

import numpy as np

from tdrs.scheduling.compiled import loading
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.compiled.references import by_reference
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.passes.annealing import plan_alone
from tdrs.scheduling.passes.encode import PassEncoding
from tdrs.support.arrays import dot
from tdrs.support.parallel import worker_count

UNMET_COST = 1e30  # So that any loss outweighs any cost.
MOST_LABELS = 12  # Per pass.
MOMENTUM = 0.7  # How much of the last direction a step keeps, which stops it from zigzagging.
FIRST_STEP, LAST_STEP = 1.0, 0.02  # As shares of the step that would reach the target.
STALL_STEPS, STEP_DECAY = 12, 0.7  # After so many steps with no gain, the steps become this much shorter.
TARGET_GAP = 0.05  # The target is at most this far above the best value so far.
CHOICE_RATE_MEMORY = 0.95


class Multipliers:
    """`value` is the best dual value so far, in the unit of the base costs.

    `tables.penalties` are those that gave it.
    """

    def __init__(self, encoding: PassEncoding, pool: Executor, threads: int, most_labels: int, is_bound: bool) -> None:
        self._tables, self._pool = encoding.tables, pool
        self._states = [encoding.new_state(most_labels) for _ in range(threads)]
        self._shares = list(pairwise(np.linspace(0, len(encoding.jobs), threads + 1).astype(int).tolist()))
        self._calls = [partial(plan_alone, by_reference(self._tables), by_reference(one)) for one in self._states]
        for state in self._states:
            state.control["is_optimistic"] = is_bound
        claims, passes = self._tables.claims, self._tables.passes
        self._claimant = np.repeat(np.arange(len(passes)), passes["end_claim"] - passes["first_claim"])
        self._first, self._end, self._amounts = (np.array(claims[name]) for name in claims.dtype.names)
        everything = np.ones(len(claims))
        self._units = np.maximum(1, self._on_limits(self._amounts) / np.maximum(1, self._on_limits(everything)))
        self._best = np.zeros(len(self._tables.capacities))
        self.value, self.loss = -math.inf, 0.0

    def load(self, context: SolveContext) -> bool:
        """Compile the shortest path, or load it from the cache. Return False if the budget ends first."""
        return loading.load(plan_alone, partial(self._calls[0], 0, 0), context)

    def evaluate(self, unmet_cost: float, multipliers: Array | None = None) -> float:
        """The dual value at some multipliers, by default the best, with each unit of loss at this cost."""
        multipliers = self._best if multipliers is None else multipliers
        self._charge(multipliers)
        for state in self._states:
            state.control["unmet_cost"] = unmet_cost
        list(self._pool.map(lambda call, share: call(*share), self._calls, self._shares))
        unmet_ms = np.sum([state.totals["unmet_ms"] for state in self._states], axis=0)
        self.loss = dot(self._tables.needs["loss_per_ms"], unmet_ms)
        paths = math.fsum(state.totals["base_cost"].sum() for state in self._states)
        return paths - dot(multipliers, self._tables.capacities / self._units)

    def maximise(self, unmet_cost: float, ceiling: float, steps: Iterable[object], loss_allowed: float | None) -> None:
        """Take a subgradient step for each of `steps`, or until the value reaches the `ceiling`.

        If `loss_allowed` is None, the loss of the needs when planned alone is treated as unavoidable.
        """
        multipliers, direction, share, idle = self._best, np.zeros_like(self._best), FIRST_STEP, 0
        for _ in steps:
            value = self.evaluate(unmet_cost, multipliers)
            value += 0 if loss_allowed is None else unmet_cost * (self.loss - loss_allowed)
            is_chosen = np.logical_or.reduce([state.is_chosen for state in self._states])
            self._tables.choice_rate[:] = (
                CHOICE_RATE_MEMORY * self._tables.choice_rate + (1 - CHOICE_RATE_MEMORY) * is_chosen
            )
            idle += 1
            if value > self.value:
                self.value, self._best, idle = value, multipliers, 0
            if idle >= STALL_STEPS:
                share, idle = share * STEP_DECAY, 0
            excess = (
                self._on_limits(self._amounts * is_chosen[self._claimant]) - self._tables.capacities
            ) / self._units
            direction = MOMENTUM * direction + (1 - MOMENTUM) * excess
            useful = np.where(multipliers > 0, direction, np.maximum(0, direction))
            target = min(ceiling, self.value + TARGET_GAP * abs(self.value))
            if share < LAST_STEP or not useful.any() or target <= self.value:
                break
            multipliers = np.maximum(
                0, multipliers + share * (1 - MOMENTUM) * (target - value) / dot(useful, useful) * useful
            )
        self._charge(self._best)

    def _charge(self, multipliers: Array) -> None:
        sums = np.append(0, np.cumsum(multipliers / self._units))
        each = self._amounts * (sums[self._end] - sums[self._first])
        self._tables.penalties[:] = np.bincount(self._claimant, each, len(self._tables.passes))

    def _on_limits(self, amounts: Array) -> Array:
        """The sum, on each limit, of an amount for each claim."""
        count = len(self._tables.capacities)
        steps = np.bincount(self._first, amounts, count + 1) - np.bincount(self._end, amounts, count + 1)
        return np.cumsum(steps)[:count]


@contextmanager
def multipliers_for_bound(encoding: PassEncoding, workers: int | None, most_labels: int) -> Iterator[Multipliers]:
    """Multipliers whose values are valid lower bounds, with their own threads. Call `load` before using them."""
    threads = worker_count(workers)
    with ThreadPoolExecutor(threads) as pool:
        yield Multipliers(encoding, pool, threads, most_labels, is_bound=True)

"""A toll on each limit, by subgradient steps. This is Lagrangian relaxation: each need is planned alone at the tolls.

Whatever the tolls, the needs' paths together, less what the tolls would bring in if every limit were full, cost no more
than any plan does.
"""

import math
from collections.abc import Iterable
from concurrent.futures import Executor
from functools import partial
from itertools import pairwise

import numpy as np

from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.compiled.references import by_reference
from tdrs.scheduling.passes.encode import PassEncoding
from tdrs.scheduling.passes.replanning import plan_alone

MEMORY = 0.7  # How much of the last direction a step keeps, which stops it from zigzagging.
FIRST_STEP, LAST_STEP = 1.0, 0.02  # As shares of the step that would reach the target.
PATIENCE, SLOWING = 12, 0.7  # After so many steps with no gain, the steps become this much shorter.
TARGET_GAP = 0.05  # The target is at most this far above the best value so far.
APPEAL_MEMORY = 0.95


class Tolls:
    """`value` is the best so far, in the unit of the burdens. `tables.tolls` are the passes' tolls that gave it."""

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

    def first_call(self) -> None:
        self._calls[0](0, 0)

    def evaluate(self, unmet_cost: float, tolls: Array | None = None) -> float:
        """The value at some tolls, by default the best, with each unit of loss at this cost."""
        tolls = self._best if tolls is None else tolls
        self._charge(tolls)
        for state in self._states:
            state.control["unmet_cost"] = unmet_cost
        list(self._pool.map(lambda call, share: call(*share), self._calls, self._shares))
        unmet_ms = sum(state.progress["unmet_ms"] for state in self._states)
        self.loss = float(self._tables.needs["loss_per_ms"] @ unmet_ms)
        paths = math.fsum(state.progress["burden"].sum() for state in self._states)
        return paths - float(tolls @ (self._tables.capacities / self._units))

    def raise_value(
        self, unmet_cost: float, ceiling: float, steps: Iterable[object], loss_allowed: float | None
    ) -> None:
        """Take a step for each of `steps`, or until the value reaches the `ceiling`.

        Without an allowed loss, the needs' losses alone are taken for unavoidable.
        """
        tolls, direction, share, idle = self._best, np.zeros_like(self._best), FIRST_STEP, 0
        for _ in steps:
            value = self.evaluate(unmet_cost, tolls)
            value += 0 if loss_allowed is None else unmet_cost * (self.loss - loss_allowed)
            is_chosen = np.logical_or.reduce([state.is_chosen for state in self._states])
            self._tables.appeal[:] = APPEAL_MEMORY * self._tables.appeal + (1 - APPEAL_MEMORY) * is_chosen
            idle += 1
            if value > self.value:
                self.value, self._best, idle = value, tolls, 0
            if idle >= PATIENCE:
                share, idle = share * SLOWING, 0
            excess = (
                self._on_limits(self._amounts * is_chosen[self._claimant]) - self._tables.capacities
            ) / self._units
            direction = MEMORY * direction + (1 - MEMORY) * excess
            useful = np.where(tolls > 0, direction, np.maximum(0, direction))
            target = min(ceiling, self.value + TARGET_GAP * abs(self.value))
            if share < LAST_STEP or not useful.any() or target <= self.value:
                break
            tolls = np.maximum(0, tolls + share * (1 - MEMORY) * (target - value) / (useful @ useful) * useful)
        self._charge(self._best)

    def _charge(self, tolls: Array) -> None:
        sums = np.append(0, np.cumsum(tolls / self._units))
        each = self._amounts * (sums[self._end] - sums[self._first])
        self._tables.tolls[:] = np.bincount(self._claimant, each, len(self._tables.passes))

    def _on_limits(self, amounts: Array) -> Array:
        """The sum, on each limit, of an amount for each claim."""
        count = len(self._tables.capacities)
        steps = np.bincount(self._first, amounts, count + 1) - np.bincount(self._end, amounts, count + 1)
        return np.cumsum(steps)[:count]

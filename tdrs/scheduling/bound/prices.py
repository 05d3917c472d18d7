"""A Lagrangian bound for a problem of any size: cut the horizon into cells, and price each antenna's time in each.

Each job then chooses independently, and no plan gains more than the jobs' profits plus the price of all the time. Any
prices give a valid bound, so the work can stop at any moment. L-BFGS finds good ones on a smoothed dual.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from tdrs.scheduling.bound.slot_arrays import (
    RESOURCE_S,
    UNIT_S,
    BoundInput,
    Slots,
    cell_edges_s,
    corner_places,
    overlaps,
)
from tdrs.support.arrays import Floats, Ints
from tdrs.support.budget import Budget

MOST_CHOICES = 1_500_000  # Approximate. The cells are made as fine as this allows.
COARSEST_CELLS_PER_SLOT, FINEST_CELLS_PER_SLOT = 0.5, 4
CHOICES_PER_CELL = 4  # An estimate, for each slot that reaches the cell.
SMOOTHINGS = (0.05, 0.015, 0.004, 0.001)  # In turn, as shares of the mean gain.
STEPS = 60  # For each level of smoothing.


class _Choices(NamedTuple):
    """Ways to serve the jobs. `loads` has a row for each, of what it takes of each cell."""

    job: Ints
    gain: Floats
    loads: Any


class _OutOfTime(Exception):
    pass


def price_bounds(inputs: BoundInput, budget: Budget) -> Iterator[float]:
    slots = inputs.slots(np.ones(len(inputs.jobs), bool), np.zeros_like(inputs.min_s), antennas_only=True)
    affordable = MOST_CHOICES / len(slots.job) / CHOICES_PER_CELL
    edges_s = cell_edges_s([slots], min(FINEST_CELLS_PER_SLOT, max(COARSEST_CELLS_PER_SLOT, affordable)))
    if (choices := budget.wait_for(partial(_choices, inputs, slots, edges_s))) is None or not len(choices.job):
        return
    supply = inputs.channels(edges_s[:-1]) * np.diff(edges_s) / UNIT_S
    dual = _Dual(choices, supply, budget)
    prices = np.zeros(len(supply))
    for smoothing in budget.until_spent(SMOOTHINGS):
        with suppress(_OutOfTime):
            work = partial(dual.smoothed, smoothing * choices.gain.mean())
            limits, options = optimize.Bounds(0, np.inf), {"maxiter": STEPS}
            prices = optimize.minimize(work, prices, jac=True, method="L-BFGS-B", bounds=limits, options=options).x
        yield dual.least


class _Dual:
    def __init__(self, choices: _Choices, supply: Floats, budget: Budget) -> None:
        self._choices, self._supply, self._budget = choices, supply, budget
        _, self._firsts, self._counts = np.unique(choices.job, return_index=True, return_counts=True)
        self.least = math.inf

    def smoothed(self, smoothing: float, prices: Floats) -> tuple[float, Floats]:
        """A smooth approximation of the bound, and its gradient. It also records the true bound in `least`."""
        if self._budget.spent:
            raise _OutOfTime
        prices = np.maximum(prices, 0)
        profits = self._choices.gain - self._choices.loads @ prices
        best = np.maximum(np.maximum.reduceat(profits, self._firsts), 0)
        bound = float(prices @ self._supply + best.sum())
        self.least = min(self.least, bound)
        odds = np.exp((profits - np.repeat(best, self._counts)) / smoothing)
        totals = np.add.reduceat(odds, self._firsts) + np.exp(-best / smoothing)  # The last is for going unserved.
        demand = (odds / np.repeat(totals, self._counts)) @ self._choices.loads
        return bound + smoothing * float(np.log(totals).sum()), self._supply - demand


def _choices(inputs: BoundInput, slots: Slots, edges_s: Ints) -> _Choices:
    """In the order of their jobs."""
    kinds = [_whole(inputs, slots, edges_s), *_split(inputs, slots, edges_s)]
    job = np.concatenate([kind.job for kind in kinds])
    gain = np.concatenate([kind.gain for kind in kinds])
    loads = sparse.vstack([kind.loads for kind in kinds], format="csr")
    order = np.argsort(job, kind="stable")
    return _Choices(job[order], gain[order], loads[order])


def _whole(inputs: BoundInput, slots: Slots, edges_s: Ints) -> _Choices:
    """A job that is served in one piece pays for the cells that the piece holds."""
    places = corner_places(slots, edges_s, inputs.min_s[slots.job], inputs.longest_s[slots.job])
    place, from_s, until_s = places.holds(slots)
    held, job = overlaps(edges_s, from_s, until_s), slots.job[places.slot]
    loads = sparse.csr_array((held.shared_s / UNIT_S, (place[held.span], held.cell)), (len(job), len(edges_s) - 1))
    return _Choices(job, inputs.gains[job] + inputs.second_gain * places.length_s, loads)


def _split(inputs: BoundInput, slots: Slots, edges_s: Ints) -> Iterator[_Choices]:
    """A job that is split pays at least the cheapest rate in its reach, as if all its time lay in that one cell."""
    reaches, cells = slots.reaches, len(edges_s) - 1
    job_of_reach = slots.job[reaches.slot]
    least_overhead_s = np.full(len(inputs.jobs), RESOURCE_S)
    np.minimum.at(least_overhead_s, job_of_reach, reaches.overhead_s)
    reached = overlaps(edges_s, reaches.from_s, reaches.until_s)
    job, cell = np.divmod(np.unique(job_of_reach[reached.span] * cells + reached.cell), cells)
    may_split = (inputs.fewest <= inputs.most)[job]
    job, cell = job[may_split], cell[may_split]
    for length_s in (inputs.min_s, inputs.max_s) if inputs.second_gain else (inputs.min_s,):
        held_s = (length_s + inputs.fewest * least_overhead_s)[job]
        loads = sparse.csr_array((held_s / UNIT_S, (np.arange(len(job)), cell)), (len(job), cells))
        yield _Choices(job, inputs.gains[job] + inputs.second_gain * length_s[job], loads)

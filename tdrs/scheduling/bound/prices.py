"""A bound for a problem of any size: cut the horizon into cells, and put a price on each antenna's time in each.

Each job then chooses alone, and no plan gains more than the jobs' profits and the worth of all the time. Any prices
prove a bound, so the work can stop at any moment. Good ones are found by L-BFGS, with each job's choice softened.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, sparse

from tdrs.scheduling.bound.axis import RESOURCE_S, UNIT_S, Slots, Wishes, cell_edges_s, corner_places, overlaps
from tdrs.support.arrays import Floats, Ints
from tdrs.support.budget import Budget

MOST_CHOICES = 1_500_000  # About; the cells are made as fine as this allows.
FINEST_CELLS_PER_SLOT = 4
SOFTNESSES = (0.05, 0.015, 0.004, 0.001)  # In turn, as shares of the mean gain.
STEPS = 60  # For each softness.


class _Choices(NamedTuple):
    """Ways to serve the jobs, in the order of their jobs. `loads` has a row for each, of what it takes of each cell."""

    job: Ints
    gain: Floats
    loads: Any


class _OutOfTime(Exception):
    pass


def price_bounds(wishes: Wishes, budget: Budget) -> Iterator[float]:
    slots = wishes.slots(np.ones(len(wishes.jobs), bool), np.zeros_like(wishes.min_s), antennas_only=True)
    edges_s = cell_edges_s([slots], min(FINEST_CELLS_PER_SLOT, max(0.5, MOST_CHOICES / len(slots.job) / 4)))
    if (choices := budget.wait_for(partial(_choices, wishes, slots, edges_s))) is None or not len(choices.job):
        return
    supply = wishes.channels(edges_s[:-1]) * np.diff(edges_s) / UNIT_S
    market = _Market(choices, supply, budget)
    prices = np.zeros(len(supply))
    for softness in budget.until_spent(SOFTNESSES):
        with suppress(_OutOfTime):
            work = partial(market.softened, softness * choices.gain.mean())
            limits, options = optimize.Bounds(0, np.inf), {"maxiter": STEPS}
            prices = optimize.minimize(work, prices, jac=True, method="L-BFGS-B", bounds=limits, options=options).x
        yield market.least


class _Market:
    def __init__(self, choices: _Choices, supply: Floats, budget: Budget) -> None:
        self._choices, self._supply, self._budget = choices, supply, budget
        _, self._firsts, self._counts = np.unique(choices.job, return_index=True, return_counts=True)
        self.least = math.inf

    def softened(self, softness: float, prices: Floats) -> tuple[float, Floats]:
        """A smooth stand-in for the bound, and its gradient. The true bound is noted on the way."""
        if self._budget.spent:
            raise _OutOfTime
        prices = np.maximum(prices, 0)
        profits = self._choices.gain - self._choices.loads @ prices
        best = np.maximum(np.maximum.reduceat(profits, self._firsts), 0)
        bound = float(prices @ self._supply + best.sum())
        self.least = min(self.least, bound)
        odds = np.exp((profits - np.repeat(best, self._counts)) / softness)
        totals = np.add.reduceat(odds, self._firsts) + np.exp(-best / softness)  # The last is for going unserved.
        demand = (odds / np.repeat(totals, self._counts)) @ self._choices.loads
        return bound + softness * float(np.log(totals).sum()), self._supply - demand


def _choices(wishes: Wishes, slots: Slots, edges_s: Ints) -> _Choices:
    """A job is whole in one place. Or it is split, and then pays at least the cheapest rate in its reach."""
    places = corner_places(slots, edges_s, wishes.min_s[slots.job], wishes.longest_s[slots.job])
    place, from_s, until_s = places.holds(slots)
    held = overlaps(edges_s, from_s, until_s)
    jobs, lengths_s = [slots.job[places.slot]], [places.length_s]
    entries = [(place[held.span], held.cell, held.shared_s)]

    reach, cell, _ = overlaps(edges_s, slots.reaches.from_s, slots.reaches.until_s)
    overhead_s = np.full(len(wishes.jobs), RESOURCE_S)
    np.minimum.at(overhead_s, slots.job[slots.reaches.slot], slots.reaches.overhead_s)
    job, cell = np.divmod(np.unique(slots.job[slots.reaches.slot[reach]] * len(edges_s) + cell), len(edges_s))
    job, cell = (column[(wishes.fewest <= wishes.most)[job]] for column in (job, cell))
    for length_s in [wishes.min_s, *([wishes.max_s] if wishes.second_gain else [])]:
        entries.append((sum(map(len, jobs)) + np.arange(len(job)), cell, (length_s + wishes.fewest * overhead_s)[job]))
        jobs.append(job)
        lengths_s.append(length_s[job])

    job, (rows, cells, taken_s) = np.concatenate(jobs), map(np.concatenate, zip(*entries, strict=True))
    loads, order = (
        sparse.csr_array((taken_s / UNIT_S, (rows, cells)), (len(job), len(edges_s) - 1)),
        np.argsort(job, kind="stable"),
    )
    return _Choices(
        job[order], (wishes.gains[job] + wishes.second_gain * np.concatenate(lengths_s))[order], loads[order]
    )

"""A linear programme built in blocks of named constraints, and an upper bound on its maximum from HiGHS."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse

from tdrs.support.arrays import Floats, Ints
from tdrs.support.budget import Budget

TOLERANCE = 1e-6  # What HiGHS may overlook in each variable.
SOLVING_SHARE = 0.9  # Of the time left. HiGHS must stop sooner than we stop waiting, or its bound is lost.


class Term(NamedTuple):
    """`factor` times each of the `variables`, added to the row that stands beside it in `rows`."""

    rows: Ints
    variables: Ints
    factor: ArrayLike = 1


def each(variables: Ints, factor: ArrayLike = 1) -> Term:
    """One variable in each row."""
    return Term(np.arange(len(variables)), variables, factor)


class Programme:
    """Maximise gain·x subject to A·x <= limit and 0 <= x <= upper bound."""

    def __init__(self) -> None:
        self._upper_bounds: list[Floats] = []
        self._gains: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._limits: list[Floats] = []

    @property
    def size(self) -> int:
        return sum(map(len, self._upper_bounds))

    def variables(self, upper_bounds: ArrayLike, gain: ArrayLike = 0.0) -> Ints:
        first, own = self.size, np.asarray(upper_bounds, dtype=float)
        self._upper_bounds.append(own)
        self._gains.append(np.broadcast_to(np.asarray(gain, dtype=float), own.shape))
        return first + np.arange(len(own))

    def require(
        self, name: str, less: Sequence[Term], more: Sequence[Term] = (), limits: ArrayLike | None = None
    ) -> None:
        """In each row, the terms in `less` add up to at most those in `more`, plus the row's limit.

        The `name` is for the reader, and is the one that docs/bound.md uses.
        """
        if limits is None:
            limits = np.zeros(1 + max(term.rows.max(initial=-1) for term in (*less, *more)))
        first = sum(map(len, self._limits))
        self._limits.append(np.asarray(limits, dtype=float))
        for sign, terms in ((1, less), (-1, more)):
            for rows, variables, factor in terms:
                self._entries.append(
                    (first + rows, variables, np.broadcast_to(sign * np.asarray(factor, float), rows.shape))
                )

    def bound(self, budget: Budget) -> float | None:
        """An upper bound on the maximum, or None if the budget ends first."""
        gains, upper_bounds, matrix, limits = self._arrays()
        ranges = np.column_stack((np.zeros_like(upper_bounds), upper_bounds))
        for crossover in budget.until_spent(("off", "on")):  # Without it HiGHS is quicker, but may withhold its prices.
            options = {
                "time_limit": budget.left_s,
                "ipm_optimality_tolerance": 1e-6,
                "run_crossover": crossover,
                "presolve": False,
            }
            with warnings.catch_warnings(action="ignore"):  # SciPy warns that it passes run_crossover on unchecked.
                solve = partial(
                    optimize.linprog, -gains, matrix, limits, bounds=ranges, method="highs-ipm", options=options
                )
                found = budget.wait_for(solve)
            if found is not None and found.status == 0:
                # Any prices of 0 or more prove a bound, so the solver's tolerances cannot make this one too low.
                prices = np.maximum(-found.ineqlin.marginals, 0)
                return float(prices @ limits + np.maximum(gains - matrix.T @ prices, 0) @ upper_bounds)
        return None

    def integer_bound(self, budget: Budget) -> float | None:
        """The same with integer variables. It is HiGHS's own bound, plus an allowance for its tolerances."""
        gains, upper_bounds, matrix, limits = self._arrays()
        rules, options = optimize.LinearConstraint(matrix, ub=limits), {"time_limit": SOLVING_SHARE * budget.left_s}
        found = budget.wait_for(
            partial(optimize.milp, -gains, integrality=1, bounds=(0, upper_bounds), constraints=rules, options=options)
        )
        if found is None or found.mip_dual_bound is None or not math.isfinite(found.mip_dual_bound):
            return None
        return float(-found.mip_dual_bound + TOLERANCE * gains.size)

    def _arrays(self) -> tuple[Floats, Floats, Any, Floats]:
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        gains, upper_bounds, limits = map(np.concatenate, (self._gains, self._upper_bounds, self._limits))
        return gains, upper_bounds, sparse.csr_array((factors, (rows, columns)), shape=(len(limits), self.size)), limits

"""The least that one need's passes can cost, as an integer programme whose rows are added as they are broken.

Each row comes from a cover: a volume that the chosen passes must carry between two times. Since passes are bought
whole, mixed-integer rounding makes stronger rows of it. Each solution on the way is a bound.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tdrs.support.arrays import Floats, Ints
from tdrs.support.budget import Budget

COVERS_AT_ONCE, ROWS_AT_ONCE, MOST_ROUNDS = 1_000, 100, 40
SCALES = (1, 1.25, 1.5, 1.75, 2.1, 2.25, 2.5, 3.1, 3.25, 3.5, 4.1, 4.3, 5.1, 5.3, 6.2, 7.2, 8.2)
LEAST_BREACH = 1e-3
SLACK = 1e-6  # A share by which rounding may make a cover seem broken, or a bound too high.
CLOSE_ENOUGH = 0.005


class Programme(NamedTuple):
    """`carried_mbit` has what each pass has carried by each of some times, of which `since` and `until` are places.

    Each of the `rows` has its least sum last. `bound` is the best so far, and `is_solved` if it can rise no more.
    """

    prices: Floats
    carried_mbit: Floats
    since: Ints
    until: Ints
    wanted_mbit: Floats
    rows: Floats
    bound: float = 0
    is_solved: bool = False

    @property
    def least_cost(self) -> float:
        bound = self.bound * (1 - SLACK)
        return math.ceil(bound) if (self.prices == self.prices.round()).all() else bound


def tightened(programme: Programme, seconds: float, is_whole: bool) -> Programme:
    """The relaxation finds most of the rows, far sooner than the programme of whole passes."""
    prices, carried_mbit, since, until, wanted_mbit, rows, bound, _ = programme
    budget, chosen = Budget(seconds), np.zeros(len(prices))
    for _ in budget.until_spent(range(MOST_ROUNDS)):
        if len(rows):
            found = milp(
                prices,
                constraints=LinearConstraint(rows[:, :-1], rows[:, -1]),
                integrality=is_whole,
                bounds=Bounds(0, 1),
                options={"time_limit": budget.left_s, "mip_rel_gap": CLOSE_ENOUGH},
            )
            bound = max(bound, (found.mip_dual_bound if is_whole else found.success and found.fun) or 0)
            if not found.success:
                break
            chosen = found.x
        by_then_mbit = np.einsum("p,pt->t", chosen, carried_mbit)
        tight = np.argsort((by_then_mbit[until] - by_then_mbit[since]) / wanted_mbit)[:COVERS_AT_ONCE]
        shares = (carried_mbit[:, until[tight]] - carried_mbit[:, since[tight]]) / wanted_mbit[tight]
        if not len(broken := _most_broken(np.minimum(1, shares.T * (1 + SLACK)), chosen)):
            return programme._replace(rows=rows, bound=bound, is_solved=bool(np.allclose(chosen, chosen.round())))
        rows = np.concatenate([rows, broken])
    return programme._replace(rows=rows, bound=bound)


def _most_broken(shares: Floats, chosen: Floats) -> Floats:
    """Rows, each with its least sum last. `shares` has the share of each cover that each pass can carry."""
    shares, used = np.unique(shares.round(12), axis=0), np.flatnonzero(chosen)
    sums = np.array([(_rounded(shares[:, used], scale) * chosen[used]).sum(axis=1) for scale in SCALES])
    worst = [cover for cover in np.argsort(sums.min(axis=0))[:ROWS_AT_ONCE] if sums[:, cover].min() < 1 - LEAST_BREACH]
    return np.array([np.append(_rounded(shares[cover], SCALES[sums[:, cover].argmin()]), 1) for cover in worst])


def _rounded(shares: Floats, scale: float) -> Floats:
    """Whole passes whose shares add up to 1 also have a sum of at least 1 in these."""
    if scale == 1:
        return shares
    fractions, wholes = np.modf(shares * scale)
    return np.asarray((wholes + np.minimum(1, fractions / (scale % 1))) / math.ceil(scale))

"""A bound from the tight core: the jobs that cannot split and have little slack. The rest count as served.

At chosen instants, no resource is held more often than it has channels. That is true of any plan, whatever the
instants and in whatever second a piece starts. Of the starts that cover the same instants, or more, one is enough.
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from tdrs.scheduling.bound.axis import RESOURCE_S, Places, Slots, Wishes
from tdrs.scheduling.bound.programme import Programme, Term
from tdrs.support.arrays import Ints, spread
from tdrs.support.budget import Budget

SLACKS = (0, 0.5, 1, 1.5, 2, 3, 5)  # In turn, as multiples of the time for which a typical job holds its antenna.
INSTANTS_PER_HOLD = 40
MOST_PLACES = 60_000


def core_bounds(wishes: Wishes, budget: Budget) -> Iterator[float]:
    slack_s = np.array([max(slot.length_s for slot in job.slots) - job.min_s for job in wishes.jobs])
    hold_s = np.median([job.min_s + job.slots[0].mode.overhead_s for job in wishes.jobs])
    size = 0
    for slack in budget.until_spent(SLACKS):
        is_core = (wishes.most == 1) & (slack_s <= slack * hold_s)
        if is_core.sum() > size:
            size, programme = is_core.sum(), _programme(wishes, wishes.slots(is_core, wishes.min_s), hold_s)
            if programme is None or (found := programme.whole_bound(budget)) is None:
                return
            yield found + wishes.gains[~is_core].sum()


def _programme(wishes: Wishes, slots: Slots, hold_s: float) -> Programme | None:
    reaches, length_s = slots.reaches, wishes.min_s[slots.job]
    slack_s = (slots.length_s - length_s)[reaches.slot]
    # Holds collide where one begins, so the instants are the possible beginnings, thinned out if they are many.
    step_s = max(
        1, int(hold_s / INSTANTS_PER_HOLD), np.gcd.reduce(np.concatenate((slack_s, length_s, reaches.overhead_s)))
    )
    if (slack_s // step_s + 1).sum() > 4 * MOST_PLACES:
        return None
    reach, step = spread(slack_s // step_s + 1)
    first_s = reaches.from_s - (reaches.from_s - reaches.from_s.min()) % RESOURCE_S % step_s
    instants_s = np.unique(np.concatenate((first_s[reach] + step * step_s, reaches.from_s, reaches.from_s + slack_s)))
    instants_s = instants_s[np.isin(instants_s // RESOURCE_S, _shared_resources(slots))]

    first = np.searchsorted(instants_s, reaches.from_s)
    reach, step = spread(np.searchsorted(instants_s, reaches.from_s + slack_s) - first)
    just_past = reaches.slot[reach] * RESOURCE_S + instants_s[first[reach] + step] + 1 - reaches.from_s[reach]
    slot, start_s = np.divmod(np.union1d(np.arange(len(slots.job)) * RESOURCE_S, just_past), RESOURCE_S)
    if len(slot) > MOST_PLACES:
        return None
    place, from_s, until_s = Places(slot, start_s, start_s + length_s[slot]).holds(slots)
    first = np.searchsorted(instants_s, from_s)
    hold, step = spread(np.searchsorted(instants_s, until_s) - first)

    programme = Programme()
    taken = programme.variables(np.ones(len(slot)), wishes.gains[slots.job[slot]])
    programme.require("a job is served at most once", [Term(slots.job[slot], taken)], limits=np.ones(len(wishes.jobs)))
    programme.require(
        "no instant is overfilled", [Term(first[hold] + step, taken[place[hold]])], limits=wishes.channels(instants_s)
    )
    return programme


def _shared_resources(slots: Slots) -> Ints:
    pairs = np.unique(np.stack((slots.reaches.from_s // RESOURCE_S, slots.job[slots.reaches.slot])), axis=1)
    resources, users = np.unique(pairs[0], return_counts=True)
    return cast(Ints, resources[users > 1])

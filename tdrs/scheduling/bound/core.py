"""A bound from the tight core: the jobs that cannot split and have little slack. The rest count as served.

At chosen instants, no resource is held more often than it has channels. That is true of any plan, whatever the
instants and in whatever second a piece starts. Of the starts that cover the same instants, or more, one is enough.
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from tdrs.scheduling.bound.programme import Programme, Term
from tdrs.scheduling.bound.slot_arrays import RESOURCE_S, BoundInput, Places, Slots
from tdrs.support.arrays import Ints, spread
from tdrs.support.budget import Budget

SLACKS = (0, 0.5, 1, 1.5, 2, 3, 5)  # In turn, as multiples of the time for which a typical job holds its antenna.
INSTANTS_PER_HOLD = 40
MOST_PLACES = 60_000
MOST_INSTANTS = 4 * MOST_PLACES  # Counted once for each slot that gives rise to one.


def core_bounds(inputs: BoundInput, budget: Budget) -> Iterator[float]:
    """A bound for each core in turn, from the tightest, for as long as they can be solved."""
    slack_s = np.array([max(slot.length_s for slot in job.slots) - job.min_s for job in inputs.jobs])
    hold_s = np.median([job.min_s + job.slots[0].mode.overhead_s for job in inputs.jobs])
    last_size = 0
    for slack in budget.until_spent(SLACKS):
        is_core = (inputs.most == 1) & (slack_s <= slack * hold_s)
        if is_core.sum() == last_size:
            continue
        last_size = is_core.sum()
        programme = _programme(inputs, inputs.slots(is_core, inputs.min_s), hold_s)
        if programme is None or (found := programme.integer_bound(budget)) is None:
            return
        yield found + inputs.gains[~is_core].sum()


def _programme(inputs: BoundInput, slots: Slots, hold_s: float) -> Programme | None:
    """None if it would be too large."""
    length_s = inputs.min_s[slots.job]
    if (instants_s := _instants_s(slots, length_s, hold_s)) is None:
        return None
    places = _places(slots, length_s, instants_s)
    if len(places.slot) > MOST_PLACES:
        return None
    place, from_s, until_s = places.holds(slots)
    hold, instant = _instants_within(instants_s, from_s, until_s)

    job, programme = slots.job[places.slot], Programme()
    taken = programme.variables(np.ones(len(job)), inputs.gains[job])
    programme.require("a job is served at most once", [Term(job, taken)], limits=np.ones(len(inputs.jobs)))
    programme.require(
        "no instant is overfilled", [Term(instant, taken[place[hold]])], limits=inputs.channels(instants_s)
    )
    return programme


def _instants_s(slots: Slots, length_s: Ints, hold_s: float) -> Ints | None:
    """Holds collide where one begins, so the instants are the possible beginnings, thinned out if they are many."""
    reaches = slots.reaches
    slack_s = (slots.length_s - length_s)[reaches.slot]
    grain_s = np.gcd.reduce(np.concatenate((slack_s, length_s, reaches.overhead_s)))  # A minute, in many tables.
    step_s = max(1, int(hold_s / INSTANTS_PER_HOLD), grain_s)
    counts = slack_s // step_s + 1
    if counts.sum() > MOST_INSTANTS:
        return None
    # Slots that share a grid share their instants, which keeps them few.
    past_grid_s = (reaches.from_s - reaches.from_s.min()) % RESOURCE_S % step_s
    reach, step = spread(counts)
    on_grid_s = (reaches.from_s - past_grid_s)[reach] + step * step_s
    instants_s = np.unique(np.concatenate((on_grid_s, reaches.from_s, reaches.from_s + slack_s)))
    return cast(Ints, instants_s[np.isin(instants_s // RESOURCE_S, _shared_resources(slots))])


def _places(slots: Slots, length_s: Ints, instants_s: Ints) -> Places:
    """Each slot's first start, and each start at which a hold begins just after an instant."""
    reaches = slots.reaches
    slack_s = (slots.length_s - length_s)[reaches.slot]
    reach, instant = _instants_within(instants_s, reaches.from_s, reaches.from_s + slack_s)
    just_past_s = instants_s[instant] + 1 - reaches.from_s[reach]
    # One number holds a slot and a start, so that equal ones merge.
    keys = np.union1d(np.arange(len(slots.job)) * RESOURCE_S, reaches.slot[reach] * RESOURCE_S + just_past_s)
    slot, start_s = np.divmod(keys, RESOURCE_S)
    return Places(slot, start_s, start_s + length_s[slot])


def _instants_within(instants_s: Ints, from_s: Ints, until_s: Ints) -> tuple[Ints, Ints]:
    """The number of a span and of an instant, for each instant in each span."""
    first = np.searchsorted(instants_s, from_s)
    span, step = spread(np.searchsorted(instants_s, until_s) - first)
    return span, first[span] + step


def _shared_resources(slots: Slots) -> Ints:
    """The resources that more than one job could use."""
    pairs = np.unique(np.stack((slots.reaches.from_s // RESOURCE_S, slots.job[slots.reaches.slot])), axis=1)
    resources, users = np.unique(pairs[0], return_counts=True)
    return cast(Ints, resources[users > 1])

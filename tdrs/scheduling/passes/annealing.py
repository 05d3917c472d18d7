"""The compiled entry points: each need's best path alone, and annealing on the plan of them all."""

import math
from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import below, uniform
from tdrs.scheduling.compiled.compiler import compiled, entry_point, inlined, wide
from tdrs.scheduling.instance.standing import TOLERANCE_S
from tdrs.scheduling.passes.paths import best_path, due_after_s, lapse_after_s, unmet_ms
from tdrs.scheduling.passes.records import NO_LIMIT_REACHED, NO_NEED, State, Tables

MOST_MEMBERS = 5  # How many needs an iteration may plan again.
SAMPLES = 40  # How many passes it samples to find needs that conflict.
LEAST_SAMPLE_CHANCE = 0.05  # The chance of sampling a pass that no need chose when planned alone.
REACH = (1.0, 8.0)  # An iteration changes passes within so many of the need's longest pauses, before and after.
MOST_PENALTY_SHARE = 1.3  # Each iteration scales the penalties by a random factor up to this.
NOISE = 0.06  # The relative noise on the cost of a pass.
# An iteration may skip some passes at random, so that needs which cannot all be met share the passes.
SKIP_PASSES, SKIP_PASSES_IF_UNMET, MOST_SKIPPED = 0.05, 0.5, 0.4
FOCUS_ON_UNMET = 0.5  # The chance that an iteration targets an unmet span, if there is one.


class Stretch(NamedTuple):
    from_s: int
    until_s: int


@entry_point
def plan_alone(tables: Tables, state: State, first_need: int, end_need: int) -> None:
    """Give each need its best path, ignoring the other needs. Its total cost includes the penalties."""
    for index in range(first_need, end_need):
        need = tables.needs[index]
        for place in range(need.first_pass, need.end_pass):
            state.costs[place] = tables.base_costs[place] + tables.penalties[place]
        last = best_path(tables, state, need)
        state.totals[index].base_cost, state.totals[index].unmet_ms = last.cost, last.unmet_ms


@entry_point
def anneal(tables: Tables, state: State, iterations: int) -> None:
    """Go on from the chosen passes, which are loaded first if need be. `state.best` keeps the best plan."""
    control = state.control[0]
    if not control.is_loaded:
        control.is_loaded = True
        for index in range(len(tables.needs)):
            _book(tables, state, wide(index))
    for _ in range(iterations):
        stretch = _choose_members(tables, state)
        control.iteration += 1
        _plan_again(tables, state, stretch)
        _accept_or_undo(tables, state)


@compiled
def _choose_members(tables: Tables, state: State) -> Stretch:
    """Choose the needs to replan. At first each goes alone; later, with those that hold passes it may want."""
    control = state.control[0]
    control.members = 1
    if control.iteration < len(tables.needs):
        state.members[0] = control.iteration
        return Stretch(0, wide(tables.needs[control.iteration].end_s))
    index = below(state, len(tables.needs))
    if uniform(state) < FOCUS_ON_UNMET:
        for _ in range(SAMPLES):
            if not state.totals[index].unmet_ms:
                index = below(state, len(tables.needs))
    need, totals, state.members[0] = tables.needs[index], state.totals[index], index
    time_s = (
        totals.unmet_at_s if totals.unmet_ms and uniform(state) < FOCUS_ON_UNMET else below(state, wide(need.end_s))
    )
    pause_s = min(need.allowance_s, need.max_gap_s, need.end_s) + need.end_s / (need.end_pass - need.first_pass)
    reach_s = wide(pause_s * (REACH[0] + (REACH[1] - REACH[0]) * uniform(state) ** 2))
    stretch, wanted = Stretch(time_s - reach_s, time_s + reach_s), 1 + below(state, MOST_MEMBERS)
    for _ in range(SAMPLES):
        if control.members < wanted:
            _add_holder(tables, state, tables.needs[state.members[below(state, control.members)]], stretch)
    return stretch


@inlined
def _add_holder(tables: Tables, state: State, need: Record, stretch: Stretch) -> None:
    first, end = _first_from(tables, need, stretch.from_s), _first_from(tables, need, stretch.until_s)
    index, control = first + below(state, end - first), state.control[0]
    if state.is_chosen[index] or uniform(state) > LEAST_SAMPLE_CHANCE + 2 * tables.choice_rate[index]:
        return
    limit = _full_limit(tables, state, tables.passes[index])
    if limit != NO_LIMIT_REACHED and state.holders[limit] != NO_NEED:
        for place in range(control.members):
            if state.members[place] == state.holders[limit]:
                return
        state.members[control.members] = state.holders[limit]
        control.members += 1


@inlined
def _first_from(tables: Tables, need: Record, time_s: int) -> int:
    """The first of the need's passes that starts at a time or later, or else its last."""
    first, last = wide(need.first_pass), wide(need.end_pass - 1)
    while first < last:
        middle = (first + last) // 2
        first, last = (first, middle) if tables.passes[middle].start_s >= time_s else (middle + 1, last)
    return first


@compiled
def _plan_again(tables: Tables, state: State, stretch: Stretch) -> None:
    control, penalty_share, noise = state.control[0], MOST_PENALTY_SHARE * uniform(state), NOISE * uniform(state)
    for place in range(control.members):
        need = tables.needs[state.members[place]]
        state.saved[place] = state.totals[state.members[place]]
        _release(tables, state, need)
        for index in range(need.first_pass, need.end_pass):
            state.was_chosen[index] = state.is_chosen[index]
    skips = uniform(state) < (SKIP_PASSES_IF_UNMET if state.saved[0].unmet_ms else SKIP_PASSES)
    skipped_share = MOST_SKIPPED * uniform(state) if skips and control.iteration > len(tables.needs) else 0.0
    for place in range(control.members):
        need = tables.needs[state.members[place]]
        share = (
            penalty_share
            if place < control.members - 1 or control.iteration <= len(tables.needs)
            else penalty_share * uniform(state)
        )
        for index in range(need.first_pass, need.end_pass):
            one, state.costs[index] = tables.passes[index], math.inf
            if one.is_fixed:
                state.costs[index] = 0.0
            elif stretch.from_s <= one.start_s <= stretch.until_s:
                if _fits(tables, state, one) and uniform(state) >= skipped_share:
                    cost = tables.base_costs[index] + share * tables.penalties[index]
                    state.costs[index] = cost * (1 + noise * uniform(state))
            elif state.was_chosen[index] and _fits(tables, state, one):
                state.costs[index] = tables.base_costs[index]
        best_path(tables, state, need)
        _book(tables, state, wide(state.members[place]))


@compiled
def _accept_or_undo(tables: Tables, state: State) -> None:
    """Never accept a worse objective. At equal value, anneal the base cost."""
    control, more_loss, more_cost = state.control[0], 0.0, 0.0
    for place in range(control.members):
        new, old = state.totals[state.members[place]], state.saved[place]
        more_loss += tables.needs[state.members[place]].loss_per_ms * (new.unmet_ms - old.unmet_ms)
        more_cost += new.base_cost - old.base_cost
    if more_loss < 0 or (more_loss == 0 and more_cost <= -control.temperature * math.log(1 - uniform(state))):
        control.cost_over_best += more_cost
        if more_loss < 0 or control.cost_over_best < -TOLERANCE_S:
            control.cost_over_best = 0
            for index in range(len(state.best)):
                state.best[index] = state.is_chosen[index]
        return
    for place in range(control.members):
        _release(tables, state, tables.needs[state.members[place]])
    for place in range(control.members):
        need = tables.needs[state.members[place]]
        for index in range(need.first_pass, need.end_pass):
            state.is_chosen[index] = state.was_chosen[index]
        _book(tables, state, wide(state.members[place]))


@compiled
def _book(tables: Tables, state: State, index: int) -> None:
    """Book a need's chosen passes and total them. Drop any that no longer fits after its earlier ones."""
    need, totals = tables.needs[index], state.totals[index]
    due_s, lapse_s, totals.base_cost, totals.unmet_ms = need.first_due_s, need.first_lapse_s, 0.0, 0
    for place in range(need.first_pass, need.end_pass):
        one = tables.passes[place]
        if state.is_chosen[place] and not _fits(tables, state, one):
            state.is_chosen[place] = False
        if state.is_chosen[place]:
            _load(tables, state, one, wide(1))
            late_ms = unmet_ms(state, lapse_s, wide(one.start_s))
            totals.unmet_ms += late_ms
            if late_ms and uniform(state) * totals.unmet_ms < late_ms:  # Each unmet moment is as likely.
                totals.unmet_at_s = one.start_s
            totals.base_cost += tables.base_costs[place]
            due_s = due_after_s(need, due_s, one)
            lapse_s = lapse_after_s(need, due_s, one.end_s)


@compiled
def _release(tables: Tables, state: State, need: Record) -> None:
    for place in range(need.first_pass, need.end_pass):
        if state.is_chosen[place]:
            _load(tables, state, tables.passes[place], wide(-1))


@inlined
def _load(tables: Tables, state: State, one: Record, sign: int) -> None:
    for place in range(one.first_claim, one.end_claim):
        claim = tables.claims[place]
        for limit in range(claim.first_limit, claim.end_limit):
            state.loads[limit] += sign * claim.amount
            state.holders[limit] = one.need if sign > 0 else NO_NEED


@inlined
def _full_limit(tables: Tables, state: State, one: Record) -> int:
    """A limit that has no room for the pass."""
    for place in range(one.first_claim, one.end_claim):
        claim = tables.claims[place]
        for limit in range(claim.first_limit, claim.end_limit):
            if state.loads[limit] + claim.amount > tables.capacities[limit]:
                return wide(limit)
    return NO_LIMIT_REACHED


@inlined
def _fits(tables: Tables, state: State, one: Record) -> bool:
    return _full_limit(tables, state, one) == NO_LIMIT_REACHED

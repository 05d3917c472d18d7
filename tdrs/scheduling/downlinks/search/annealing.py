"""The compiled entry point: make moves, learn which misses are hard, and keep the best plan."""

import math

from tdrs.scheduling.compiled.chance import below, uniform
from tdrs.scheduling.compiled.compiler import compiled, entry_point, inlined, wide
from tdrs.scheduling.downlinks.search.booking import add, book, cancel, contact_at, remove, undo
from tdrs.scheduling.downlinks.search.moves import make_move
from tdrs.scheduling.downlinks.search.playing import total_up
from tdrs.scheduling.downlinks.search.records import Contact, State, Tables

# The tasks of the entry point.
START, WANDER, POLISH, TRIM = range(4)

LEARN_EVERY = 40  # So many moves pass between two lessons, each of one need.
BOOST, FADE, LEAST_BOOST, MOST_BOOST = 1.1, 0.995, 0.1, 50.0
MOVED_PULL = 2.0  # What it weighs against a contact's cost that an old contact has moved.
EPISODE_MOVES = 3_000
DRAWS_FOR_A_MISS = 2
MOST_FOCUS = 3
PLAINLY_MORE_LOSS = 1e-4  # It spares comparing every need with the best plan.
# A miss may yield only to several more contacts at once, so some episodes hardly count their cost.
SPEND_FREELY, FREE_COST_WEIGHT = 0.5, 0.02
EQUAL, EQUAL_LOSS = 1e-9, 1e-14  # A smaller difference is a rounding error. The second is a share of the loss.


@entry_point
def anneal(tables: Tables, state: State, task: int, count: int) -> None:
    """Make `count` moves. To POLISH is to anneal a few needs at a time, each time from the best plan."""
    control = state.control[0]
    if task == START:
        _start(tables, state)
    elif task == WANDER:
        control.focus = len(tables.needs)
        for index in range(len(tables.needs)):
            state.focus[index] = index
        for _ in range(count):
            _step(tables, state)
    elif task == POLISH:
        hottest = control.temperature
        for _ in range(-(-count // EPISODE_MOVES)):
            _episode(tables, state, hottest)
        control.temperature = hottest
    else:
        _return_to_best(tables, state)
        _trim(tables, state)


@compiled
def _start(tables: Tables, state: State) -> None:
    """From the best plan, whatever the present one is."""
    for index in range(len(tables.needs)):
        _mark_changed(state, index)
    _return_to_best(tables, state)
    for index in range(len(tables.needs)):
        state.best_totals[index] = state.totals[index]


@compiled
def _episode(tables: Tables, state: State, hottest: float) -> None:
    control = state.control[0]
    _return_to_best(tables, state)
    control.focus = 1
    state.focus[0] = below(state, len(tables.needs))
    for _ in range(DRAWS_FOR_A_MISS):  # One that has a miss, if it is easily found.
        if state.totals[state.focus[0]].penalty == 0:
            state.focus[0] = below(state, len(tables.needs))
    first, cost_weight = hottest * uniform(state), control.cost_weight
    if state.totals[state.focus[0]].loss > 0 and uniform(state) < SPEND_FREELY:
        control.cost_weight = min(cost_weight, FREE_COST_WEIGHT)
    for move in range(EPISODE_MOVES):
        control.temperature = first * (1 - move / EPISODE_MOVES)
        _step(tables, state)
    control.cost_weight = cost_weight


@compiled
def _step(tables: Tables, state: State) -> None:
    control = state.control[0]
    control.moves += 1
    index = state.focus[below(state, control.focus)]
    if control.moves % LEARN_EVERY == 0:
        _learn(tables, state, index)
    control.entries = control.touched = 0
    allowed = -control.temperature * math.log(1 - uniform(state))
    if make_move(tables, state, index) and control.overdrawn == 0 and _worsening(tables, state) <= allowed:
        _keep(tables, state)
    else:
        undo(tables, state)


@compiled
def _worsening(tables: Tables, state: State) -> float:
    control, worsening = state.control[0], 0.0
    for place in range(control.touched):
        total_up(tables, state, state.touched[place])
        new, old = state.totals[state.touched[place]], state.totals_before[place]
        worsening += new.penalty - old.penalty
        worsening += control.cost_weight * (new.cost - old.cost + MOVED_PULL * (new.moved - old.moved))
    return worsening


@compiled
def _learn(tables: Tables, state: State, index: int) -> None:
    """What is missed weighs more from now on, and the rest slowly less."""
    need = tables.needs[index]
    total_up(tables, state, index)
    for item in range(need.first_item, need.end_item):
        state.boosts[item] = _boosted(state.boosts[item], state.is_missed[item])
    has_lapse = False
    due_s = need.first_due_s
    for place in range(need.first_contact, need.first_contact + state.contact_counts[index]):
        has_lapse |= state.contacts[place].start_s > due_s
        due_s = state.contacts[place].end_s + need.max_gap_s
    state.gap_boosts[index] = _boosted(state.gap_boosts[index], has_lapse or need.gaps_end_s > due_s)
    total_up(tables, state, index)


@inlined
def _boosted(boost: float, is_missed: bool) -> float:
    """What no boost has mended may be past saving, and must not stand in the way of the rest for ever."""
    if not is_missed:
        return 1 + (boost - 1) * FADE
    return boost * BOOST if boost < MOST_BOOST else LEAST_BOOST


@compiled
def _keep(tables: Tables, state: State) -> None:
    control = state.control[0]
    for place in range(control.touched):
        index = state.touched[place]
        if not state.is_changed[index] and control.focus < min(MOST_FOCUS, len(tables.needs)):
            is_new = True
            for other in range(control.focus):
                is_new &= state.focus[other] != index
            state.focus[control.focus] = index
            control.focus += is_new
        _mark_changed(state, index)
        control.excess_loss += state.totals[index].loss - state.totals_before[place].loss
    if control.excess_loss < PLAINLY_MORE_LOSS and not _is_worse_than_best(state):
        for place in range(control.changed):
            index = state.changed[place]
            first = tables.needs[index].first_contact
            for contact in range(first, first + state.contact_counts[index]):
                state.best_contacts[contact] = state.contacts[contact]
            state.best_counts[index], state.best_totals[index] = state.contact_counts[index], state.totals[index]
            state.is_changed[index] = False
        control.changed = control.excess_loss = 0


@inlined
def _mark_changed(state: State, index: int) -> None:
    if not state.is_changed[index]:
        control = state.control[0]
        state.changed[control.changed], state.is_changed[index] = index, True
        control.changed += 1


@compiled
def _is_worse_than_best(state: State) -> bool:
    loss = best_loss = over_reserve = moved = cost = 0.0
    for place in range(state.control[0].changed):
        now, best = state.totals[state.changed[place]], state.best_totals[state.changed[place]]
        loss, best_loss = loss + now.loss, best_loss + best.loss
        over_reserve += now.over_reserve - best.over_reserve
        moved += now.moved - best.moved
        cost += now.cost - best.cost
    if abs(loss - best_loss) > EQUAL_LOSS * best_loss:
        return loss > best_loss
    if abs(over_reserve) > EQUAL:
        return over_reserve > 0
    return moved > 0 if moved else cost > 0


@compiled
def _return_to_best(tables: Tables, state: State) -> None:
    control = state.control[0]
    for place in range(control.changed):
        index = state.changed[place]
        while state.contact_counts[index] > 0:
            remove(
                tables, state, contact_at(state, tables.needs[index].first_contact + state.contact_counts[index] - 1)
            )
    for place in range(control.changed):
        index = state.changed[place]
        first = tables.needs[index].first_contact
        for number in range(first, first + state.best_counts[index]):
            best = state.best_contacts[number]
            add(tables, state, Contact(best.slot, best.start_s, best.end_s))
        state.is_changed[index] = False
        total_up(tables, state, index)
    control.changed = control.excess_loss = 0


@compiled
def _trim(tables: Tables, state: State) -> None:
    """Drop each contact that the best plan can do without, and shorten the others from both ends."""
    for index in range(len(tables.needs)):
        need = tables.needs[index]
        for place in range(need.first_contact + state.contact_counts[index] - 1, need.first_contact - 1, -1):
            contact = contact_at(state, place)
            slot = tables.slots[contact.slot]
            if slot.is_fixed or _shrinks(tables, state, contact, Contact(contact.slot, wide(0), wide(0))):
                continue
            by_s = wide(0) if tables.modes[slot.mode].is_whole else contact.end_s - contact.start_s - need.least_s
            while by_s > 0:
                ends_sooner = Contact(contact.slot, contact.start_s, contact.end_s - by_s)
                starts_later = Contact(contact.slot, contact.start_s + by_s, contact.end_s)
                if _shrinks(tables, state, contact, ends_sooner) or _shrinks(tables, state, contact, starts_later):
                    contact = contact_at(state, place)
                    by_s = min(by_s, contact.end_s - contact.start_s - need.least_s)
                else:
                    by_s //= 2


@compiled
def _shrinks(tables: Tables, state: State, old: Contact, new: Contact) -> bool:
    """Put a part of a contact, which may be empty, in its place, if the plan is then no worse."""
    control = state.control[0]
    control.entries = control.touched = 0
    cancel(tables, state, old)
    if new.start_s < new.end_s:
        book(tables, state, new)
    total_up(tables, state, state.touched[0])
    _mark_changed(state, state.touched[0])
    if control.overdrawn > 0 or _is_worse_than_best(state):
        undo(tables, state)
        return False
    _keep(tables, state)
    return True

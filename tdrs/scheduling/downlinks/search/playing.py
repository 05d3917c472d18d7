"""Play one need's recorder, and total what its contacts miss and cost."""

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined
from tdrs.scheduling.downlinks.downlink import TOLERANCE_MBIT
from tdrs.scheduling.downlinks.search.records import Contact, State, Tables
from tdrs.scheduling.instance.tariffs import MINUTE_S

MISS_SHARE = 0.3  # Of a missed item's penalty, this much is for missing it at all. The rest grows with what it lacks.
LAPSE_SHARE, LAPSE_PER_CYCLE = 0.3, 8.0  # The same for a gap that is too long.
RESERVE_PULL = 0.5
LOST_REACH_S = 21_600  # How long before an item is lost a contact is likely to make room for it.


@compiled
def total_up(tables: Tables, state: State, index: int) -> None:
    need, totals = tables.needs[index], state.totals[index]
    totals.loss = totals.over_reserve = totals.penalty = totals.cost = totals.miss_from_s = totals.miss_until_s = 0
    totals.moved = need.end_old - need.first_old
    _play(tables, state, index)
    due_s = need.first_due_s
    for place in range(need.first_contact, need.first_contact + state.contact_counts[index]):
        contact = state.contacts[place]
        _note_lapse(state, need, index, due_s, float(contact.start_s))
        due_s = contact.end_s + need.max_gap_s
        if not tables.slots[contact.slot].is_fixed:
            _add_costs(tables, state, need, totals, Contact(contact.slot, contact.start_s, contact.end_s))
    _note_lapse(state, need, index, due_s, need.gaps_end_s)


@inlined
def price_of(tables: Tables, contact: Contact) -> int:
    mode = tables.modes[tables.slots[contact.slot].mode]
    minutes = -(-(contact.end_s - contact.start_s + mode.handover_s) // MINUTE_S)
    return int(mode.price_per_contact + mode.price_per_min * minutes)


@inlined
def _add_costs(tables: Tables, state: State, need: Record, totals: Record, contact: Contact) -> None:
    mode = tables.modes[tables.slots[contact.slot].mode]
    totals.cost += price_of(tables, contact) * state.control[0].cost_per_price
    totals.cost += mode.cost_per_contact + mode.cost_per_s * (contact.end_s - contact.start_s)
    for place in range(need.first_old, need.end_old):
        old = tables.old_contacts[place]
        totals.moved -= old.slot == contact.slot and old.start_s == contact.start_s and old.end_s == contact.end_s


@inlined
def _note_lapse(state: State, need: Record, index: int, due_s: float, next_s: float) -> None:
    if next_s > due_s:
        cycles, totals = (next_s - due_s) / need.cycle_s, state.totals[index]
        totals.loss += need.gap_weight * cycles
        penalty = need.gap_pull * state.gap_boosts[index] * (LAPSE_SHARE + LAPSE_PER_CYCLE * cycles)
        _add_penalty(state, totals, penalty, due_s - need.max_gap_s / 2, next_s)


@inlined
def _add_penalty(state: State, totals: Record, penalty: float, from_s: float, until_s: float) -> None:
    """Each miss has its share of the penalty as its chance to be the one that is noted."""
    totals.penalty += penalty
    if uniform(state) * totals.penalty < penalty:
        totals.miss_from_s, totals.miss_until_s = from_s, until_s


@compiled
def _play(tables: Tables, state: State, index: int) -> None:
    need, control = tables.needs[index], state.control[0]
    control.aboard, entered, level_mbit = 0, need.first_item, 0.0
    for place in range(need.first_contact, need.first_contact + state.contact_counts[index]):
        contact = state.contacts[place]
        slot = tables.slots[contact.slot]
        for number in range(slot.first_step, slot.end_step):
            step = tables.steps[number]
            now_s, end_s = max(step.start_s, contact.start_s, need.start_s), min(step.end_s, contact.end_s)
            while now_s < end_s and step.rate_mbps > 0:
                while entered < need.end_item and tables.items[entered].time_s <= now_s:
                    level_mbit = _enter(tables, state, index, entered, level_mbit)
                    entered += 1
                until_s = min(end_s, tables.items[entered].time_s) if entered < need.end_item else end_s
                level_mbit -= _send(tables, state, index, step.rate_mbps, now_s, until_s)
                now_s = until_s
    for item in range(entered, need.end_item):
        level_mbit = _enter(tables, state, index, item, level_mbit)
    for place in range(control.aboard):
        if state.aboard[place] < need.end_item - need.first_item:
            item = tables.item_of_turn[need.first_item + state.aboard[place]]
            if tables.items[item].deadline_s <= need.end_s:
                _note_miss(tables, state, index, item, state.left_mbit[item], tables.items[item].deadline_s)


@inlined
def _enter(tables: Tables, state: State, index: int, item: int, level_mbit: float) -> float:
    """Return the new level."""
    need, size_mbit, time_s = tables.needs[index], tables.items[item].size_mbit, tables.items[item].time_s
    state.is_missed[item] = False
    if level_mbit + size_mbit > need.size_mbit + TOLERANCE_MBIT:
        _note_miss(tables, state, index, item, level_mbit + size_mbit - need.usual_mbit, time_s)
        return level_mbit
    over_mbit = level_mbit + size_mbit - need.usual_mbit
    if over_mbit > TOLERANCE_MBIT:
        totals, over = state.totals[index], over_mbit / need.item_mbit
        totals.over_reserve += over
        state.is_missed[item] = True
        _add_penalty(
            state, totals, RESERVE_PULL * state.boosts[item] * (MISS_SHARE + over), time_s - LOST_REACH_S, time_s
        )
    state.left_mbit[item] = size_mbit
    _queue(state, tables.items[item].turn)
    return float(level_mbit + size_mbit)


@inlined
def _queue(state: State, turn: int) -> None:
    control = state.control[0]
    place = control.aboard
    while place > 0 and state.aboard[place - 1] < turn:
        state.aboard[place] = state.aboard[place - 1]
        place -= 1
    state.aboard[place] = turn
    control.aboard += 1


@inlined
def _send(tables: Tables, state: State, index: int, rate_mbps: float, now_s: float, until_s: float) -> float:
    """Return how much is sent."""
    need, control, sent_mbit = tables.needs[index], state.control[0], 0.0
    count = need.end_item - need.first_item
    while control.aboard > 0 and now_s < until_s:
        turn = state.aboard[control.aboard - 1]
        is_overdue = turn >= count
        item = tables.item_of_turn[need.first_item + (turn - count if is_overdue else turn)]
        deadline_s = tables.items[item].deadline_s
        if not is_overdue and deadline_s <= now_s:
            _note_miss(tables, state, index, item, state.left_mbit[item], deadline_s)
            control.aboard -= 1
            _queue(state, turn + count)
            continue
        stops_s = until_s if is_overdue else min(until_s, deadline_s)
        part_mbit = min(state.left_mbit[item], (stops_s - now_s) * rate_mbps)
        state.left_mbit[item] -= part_mbit
        sent_mbit += part_mbit
        if state.left_mbit[item] > TOLERANCE_MBIT:
            now_s = stops_s
        else:
            now_s = min(stops_s, now_s + part_mbit / rate_mbps)
            control.aboard -= 1
    return sent_mbit


@compiled
def _note_miss(tables: Tables, state: State, index: int, item: int, lacking_mbit: float, by_s: float) -> None:
    missed, totals = tables.items[item], state.totals[index]
    state.is_missed[item] = True
    totals.loss += missed.weight
    penalty = missed.pull * state.boosts[item] * (MISS_SHARE + lacking_mbit / tables.needs[index].item_mbit)
    _add_penalty(state, totals, penalty, missed.time_s if by_s > missed.time_s else by_s - LOST_REACH_S, by_s)

"""The moves. Each changes one need's contacts, and whatever is in their way. It returns whether it could be made."""

import math

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import below, uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.downlinks.search.booking import cancel, contact_at, force_in, stretch
from tdrs.scheduling.downlinks.search.records import NO_SLOT, Contact, State, Tables

# The kinds of move, each with the share of moves that are of it or of an earlier kind. The rest merge two into one.
ADD, DROP, PUT_BACK, REPLACE, SPLIT, REPLACE_TWO = 0.2, 0.27, 0.29, 0.64, 0.74, 0.82
ADJUST = 0.45  # The chance that a contact which is no whole pass is adjusted, in the place of any of those.
RESIZE = 0.6  # The chance that an adjustment moves one end, and not both.
HALF = 0.5
AT_A_MISS = 0.5  # The chance that a move is made where a need has a miss.
RESEAT = 0.6  # The chance that a need which has lost a contact gets another.
STRETCH = 0.8
NEAR_SLOTS = 4  # A slot near a time is usually one of about so many.
SLOTS_TRIED = 4
SHORTEST_SHARE, LONGEST_SHARE = 1 / 6, 2.0  # Of its need's usual length, for a new contact.
LEAST_ADJUSTMENT_S = 2.0


@compiled
def make_move(tables: Tables, state: State, index: int) -> bool:
    need, time_s = tables.needs[index], _some_time(tables, state, index)
    old, kind = _contact_near(tables, state, index, time_s), uniform(state)
    if old.slot != NO_SLOT and not _is_whole(tables, old.slot) and uniform(state) < ADJUST:
        is_made = _adjust(tables, state, need, old, kind < RESIZE)
    elif kind < ADD or old.slot == NO_SLOT:
        is_made = _add_near(tables, state, need, time_s)
    elif kind < DROP:
        cancel(tables, state, old)
        is_made = True
    elif kind < PUT_BACK and need.end_old > need.first_old:
        was = tables.old_contacts[need.first_old + below(state, need.end_old - need.first_old)]
        is_made = was.slot != NO_SLOT and force_in(tables, state, Contact(was.slot, was.start_s, was.end_s))
    else:
        is_made = _replace(tables, state, index, old, kind >= SPLIT, REPLACE <= kind < REPLACE_TWO)
    if is_made and uniform(state) < RESEAT:
        is_made = _reseat(tables, state, index, old)
    if is_made and uniform(state) < STRETCH * (1 - state.control[0].cost_weight):
        _fill_freed_time(tables, state)
    return is_made


@compiled
def _replace(tables: Tables, state: State, index: int, old: Contact, drops_two: bool, adds_two: bool) -> bool:
    """Give up a contact, or it and its neighbour, for one or two others nearby."""
    need, first_s, second_s = tables.needs[index], _middle_s(old), _middle_s(old)
    cancel(tables, state, old)
    if drops_two:
        other = _contact_near(tables, state, index, old.start_s)
        if other.slot != NO_SLOT:
            cancel(tables, state, other)
            second_s = _middle_s(other)
            first_s = first_s if uniform(state) < HALF else (first_s + second_s) // 2
    return _add_near(tables, state, need, first_s) and (not adds_two or _add_near(tables, state, need, second_s))


@inlined
def _is_whole(tables: Tables, slot: int) -> bool:
    return bool(tables.modes[tables.slots[slot].mode].is_whole)


@inlined
def _middle_s(contact: Contact) -> int:
    return (contact.start_s + contact.end_s) // 2


@inlined
def _some_time(tables: Tables, state: State, index: int) -> int:
    need, totals = tables.needs[index], state.totals[index]
    if totals.miss_from_s < totals.miss_until_s and uniform(state) < AT_A_MISS:
        return wide(totals.miss_from_s + uniform(state) * (totals.miss_until_s - totals.miss_from_s))
    return wide(need.start_s + below(state, need.end_s - need.start_s))


@inlined
def _some_length_s(state: State, least_s: float, most_s: float) -> int:
    """Each order of magnitude is as likely as any other."""
    return wide(least_s * math.exp(uniform(state) * math.log(max(1.0, most_s / least_s))))


@compiled
def _contact_near(tables: Tables, state: State, index: int, time_s: int) -> Contact:
    """The one before a time, or the one after. It has no slot if that is fixed, or if there is none."""
    first, count = tables.needs[index].first_contact, state.contact_counts[index]
    place = first
    while place < first + count and state.contacts[place].start_s < time_s:
        place += 1
    place = min(max(first, place - below(state, wide(2))), first + count - 1)
    if count == 0 or tables.slots[state.contacts[place].slot].is_fixed:
        return Contact(wide(NO_SLOT), wide(0), wide(0))
    return contact_at(state, place)


@compiled
def _slot_near(tables: Tables, state: State, need: Record, time_s: int) -> int:
    low, high = need.first_slot, need.end_slot
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tables.slots[middle].start_s <= time_s else (low, middle)
    for _ in range(SLOTS_TRIED):  # One that has the time in it, if it is no whole pass.
        slot = low - 1 - below(state, wide(NEAR_SLOTS))
        if slot >= need.first_slot and not _is_whole(tables, slot) and tables.slots[slot].end_s > time_s:
            return wide(slot)
    away = wide(-NEAR_SLOTS * math.log(1 - uniform(state)))
    return wide(min(max(need.first_slot, low + away if uniform(state) < HALF else low - 1 - away), need.end_slot - 1))


@compiled
def _add_near(tables: Tables, state: State, need: Record, time_s: int) -> bool:
    if need.first_slot == need.end_slot:
        return False
    number = _slot_near(tables, state, need, time_s)
    slot = tables.slots[number]
    if _is_whole(tables, number):
        return force_in(tables, state, Contact(number, slot.start_s, slot.end_s))
    least_s, most_s = max(float(need.least_s), SHORTEST_SHARE * need.usual_s), LONGEST_SHARE * need.usual_s
    length_s = min(slot.end_s - slot.start_s, _some_length_s(state, least_s, most_s))
    start_s = min(max(slot.start_s, time_s - length_s // 2), slot.end_s - length_s)
    return force_in(tables, state, Contact(number, start_s, start_s + length_s))


@compiled
def _adjust(tables: Tables, state: State, need: Record, old: Contact, is_resized: bool) -> bool:
    """Move one end of a contact, or both."""
    slot, by_s = tables.slots[old.slot], _some_length_s(state, LEAST_ADJUSTMENT_S, float(need.usual_s))
    by_s, moves_start = by_s if uniform(state) < HALF else -by_s, uniform(state) < HALF
    start_s = max(slot.start_s, old.start_s + by_s) if moves_start or not is_resized else old.start_s
    end_s = min(slot.end_s, old.end_s + by_s) if not (moves_start and is_resized) else old.end_s
    if end_s - start_s < need.least_s or (start_s == old.start_s and end_s == old.end_s):
        return False
    cancel(tables, state, old)
    return force_in(tables, state, Contact(old.slot, start_s, end_s))


@compiled
def _reseat(tables: Tables, state: State, index: int, old: Contact) -> bool:
    """Give another need a contact for one that it has lost whole: near that, or where the mover was."""
    entries = state.control[0].entries
    for place in range(entries):
        entry = state.journal[place]
        other = tables.slots[entry.slot].need
        has_rest = (
            place + 1 < entries and state.journal[place + 1].slot == entry.slot and state.journal[place + 1].was_booked
        )
        if other != index and not entry.was_booked and not has_rest:
            swaps = old.slot != NO_SLOT and not _is_whole(tables, entry.slot) and uniform(state) < HALF
            return _add_near(
                tables, state, tables.needs[other], _middle_s(old) if swaps else (entry.start_s + entry.end_s) // 2
            )
    return True


@compiled
def _fill_freed_time(tables: Tables, state: State) -> None:
    """Stretch the contacts on either side of each that has changed, and those that are in its time."""
    for number in range(state.control[0].entries):
        entry = state.journal[number]
        if _is_whole(tables, entry.slot):
            continue
        resource = tables.uses[tables.modes[tables.slots[entry.slot].mode].first_use].resource
        _stretch_first(tables, state, resource, entry.start_s, wide(1))
        if not entry.was_booked:
            _stretch_first(tables, state, resource, entry.start_s - 1, wide(-1))


@compiled
def _stretch_first(tables: Tables, state: State, resource: int, time_s: int, direction: int) -> None:
    """The contact on a resource whose start is the first from a time on, forwards or backwards."""
    first, found, least_s = tables.resources[resource].first_hold, wide(NO_SLOT), wide(0)
    for place in range(first, first + state.hold_counts[resource]):
        away_s = direction * (state.holds[place].start_s - time_s)
        if state.holds[place].slot != NO_SLOT and away_s >= 0 and (found == NO_SLOT or away_s < least_s):
            found, least_s = place, away_s
    if found != NO_SLOT:
        hold = state.holds[found]
        stretch(tables, state, Contact(hold.slot, hold.start_s, hold.end_s))

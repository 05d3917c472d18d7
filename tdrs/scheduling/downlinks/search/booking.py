"""Book and cancel contacts, make room for one, and undo a move."""

from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.downlinks.search.playing import price_of
from tdrs.scheduling.downlinks.search.records import NO_SLOT, Contact, State, Tables

FREE, BLOCKED = -1, -2  # In the place of the hold that is in the way.
ENTRIES_TO_SPARE = 8  # A move stops while its journal has room for so many more.


@inlined
def contact_at(state: State, place: int) -> Contact:
    contact = state.contacts[place]
    return Contact(contact.slot, contact.start_s, contact.end_s)


@compiled
def book(tables: Tables, state: State, contact: Contact) -> None:
    """The time must be free."""
    _note(tables, state, contact, True)
    add(tables, state, contact)


@compiled
def cancel(tables: Tables, state: State, contact: Contact) -> None:
    _note(tables, state, contact, False)
    remove(tables, state, contact)


@compiled
def undo(tables: Tables, state: State) -> None:
    control = state.control[0]
    for place in range(control.entries - 1, -1, -1):
        entry = state.journal[place]
        contact = Contact(entry.slot, entry.start_s, entry.end_s)
        if entry.was_booked:
            remove(tables, state, contact)
        else:
            add(tables, state, contact)
    for place in range(control.touched):
        state.totals[state.touched[place]] = state.totals_before[place]


@inlined
def has_room(tables: Tables, state: State, index: int) -> bool:
    """Whether the lists can take more for a need."""
    has_entries = state.control[0].entries + ENTRIES_TO_SPARE < len(state.journal)
    return bool(has_entries and state.contact_counts[index] < tables.needs[index].most_contacts)


@inlined
def _note(tables: Tables, state: State, contact: Contact, was_booked: bool) -> None:
    control, index = state.control[0], tables.slots[contact.slot].need
    entry = state.journal[control.entries]
    entry.slot, entry.start_s, entry.end_s, entry.was_booked = contact.slot, contact.start_s, contact.end_s, was_booked
    control.entries += 1
    for place in range(control.touched):
        if state.touched[place] == index:
            return
    state.touched[control.touched], state.totals_before[control.touched] = index, state.totals[index]
    control.touched += 1


@compiled
def add(tables: Tables, state: State, contact: Contact) -> None:
    slot = tables.slots[contact.slot]
    first = tables.needs[slot.need].first_contact
    place = first + state.contact_counts[slot.need]
    while place > first and state.contacts[place - 1].start_s > contact.start_s:
        state.contacts[place] = state.contacts[place - 1]
        place -= 1
    new = state.contacts[place]
    new.slot, new.start_s, new.end_s = contact
    state.contact_counts[slot.need] += 1
    mode = tables.modes[slot.mode]
    for number in range(mode.first_use, mode.end_use):
        use = tables.uses[number]
        hold = state.holds[tables.resources[use.resource].first_hold + state.hold_counts[use.resource]]
        hold.slot, hold.start_s, hold.end_s = contact
        hold.from_s, hold.until_s = contact.start_s - use.before_s, contact.end_s + use.after_s
        state.hold_counts[use.resource] += 1
    _charge(tables, state, contact, wide(1))


@compiled
def remove(tables: Tables, state: State, contact: Contact) -> None:
    slot = tables.slots[contact.slot]
    first = tables.needs[slot.need].first_contact
    state.contact_counts[slot.need] -= 1
    for place in range(first, first + state.contact_counts[slot.need]):
        if state.contacts[place].start_s >= contact.start_s:
            state.contacts[place] = state.contacts[place + 1]
    mode = tables.modes[slot.mode]
    for number in range(mode.first_use, mode.end_use):
        resource = tables.uses[number].resource
        place = tables.resources[resource].first_hold
        state.hold_counts[resource] -= 1
        last = place + state.hold_counts[resource]
        while state.holds[place].slot != contact.slot or state.holds[place].start_s != contact.start_s:
            place += 1
        state.holds[place] = state.holds[last]
    _charge(tables, state, contact, wide(-1))


@compiled
def _charge(tables: Tables, state: State, contact: Contact, sign: int) -> None:
    slot, control = tables.slots[contact.slot], state.control[0]
    for number in range(slot.first_claim, slot.end_claim):
        claim = tables.claims[number]
        if claim.first_s <= contact.start_s <= claim.last_s:
            left = state.allowances[claim.allowance]
            control.overdrawn -= min(left.service_s, left.pieces, left.price) < 0
            left.service_s -= sign * (contact.end_s - contact.start_s + tables.modes[slot.mode].handover_s)
            left.pieces -= sign
            left.price -= sign * price_of(tables, contact)
            control.overdrawn += min(left.service_s, left.pieces, left.price) < 0


@compiled
def force_in(tables: Tables, state: State, contact: Contact) -> bool:
    """Book a contact, and cut those in its way back to what it leaves of them. Return whether that could be done."""
    slot = tables.slots[contact.slot]
    mode = tables.modes[slot.mode]
    for number in range(mode.first_use, mode.end_use):
        use = tables.uses[number]
        from_s, until_s = contact.start_s - use.before_s, contact.end_s + use.after_s
        place = _in_the_way(tables, state, use.resource, from_s, until_s)
        while place != FREE:
            if place == BLOCKED or not has_room(tables, state, tables.slots[state.holds[place].slot].need):
                return False
            _cut_back(tables, state, place, from_s, until_s)
            place = _in_the_way(tables, state, use.resource, from_s, until_s)
    if not has_room(tables, state, slot.need):
        return False
    book(tables, state, contact)
    return True


@compiled
def _in_the_way(tables: Tables, state: State, resource: int, from_s: int, until_s: int) -> int:
    """The hold of a contact that is under way at a moment of this span when the resource is full."""
    first = tables.resources[resource].first_hold
    end, capacity = first + state.hold_counts[resource], tables.resources[resource].capacity
    for place in range(first, end):
        hold = state.holds[place]
        if hold.from_s >= until_s or hold.until_s <= from_s:
            continue
        if capacity == 1:
            return BLOCKED if hold.slot == NO_SLOT else place
        time_s, load, movable = max(from_s, hold.from_s), 0, BLOCKED
        for other in range(first, end):
            if state.holds[other].from_s <= time_s < state.holds[other].until_s:
                load += 1
                movable = movable if state.holds[other].slot == NO_SLOT else other
        if load >= capacity:
            return movable
    return FREE


@compiled
def _cut_back(tables: Tables, state: State, place: int, from_s: int, until_s: int) -> None:
    hold = state.holds[place]
    old = Contact(hold.slot, hold.start_s, hold.end_s)
    last_end_s, next_start_s = from_s - (hold.until_s - hold.end_s), until_s + (hold.start_s - hold.from_s)
    slot = tables.slots[old.slot]
    least_s = tables.needs[slot.need].least_s
    cancel(tables, state, old)
    if not tables.modes[slot.mode].is_whole:
        if last_end_s - old.start_s >= least_s:
            book(tables, state, Contact(old.slot, old.start_s, last_end_s))
        if old.end_s - next_start_s >= least_s:
            book(tables, state, Contact(old.slot, next_start_s, old.end_s))


@compiled
def stretch(tables: Tables, state: State, contact: Contact) -> None:
    """Let a booked contact take all the free time on both of its sides."""
    slot = tables.slots[contact.slot]
    mode = tables.modes[slot.mode]
    if mode.is_whole or not has_room(tables, state, slot.need):
        return
    start_s, end_s = slot.start_s, slot.end_s
    for number in range(mode.first_use, mode.end_use):
        use = tables.uses[number]
        first = tables.resources[use.resource].first_hold
        for place in range(first, first + state.hold_counts[use.resource]):
            hold = state.holds[place]
            if hold.from_s < contact.start_s - use.before_s:
                start_s = max(start_s, min(contact.start_s, hold.until_s + use.before_s))
            if hold.until_s > contact.end_s + use.after_s:
                end_s = min(end_s, max(contact.end_s, hold.from_s - use.after_s))
    if start_s < contact.start_s or end_s > contact.end_s:
        cancel(tables, state, contact)
        book(tables, state, Contact(contact.slot, start_s, end_s))

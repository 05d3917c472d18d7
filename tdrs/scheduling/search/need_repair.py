"""Repair a standing need where an iteration has changed it, one contact at a time in time order."""

import math

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.standing import TOLERANCE_S
from tdrs.scheduling.search.channels import remove_piece
from tdrs.scheduling.search.contact_placement import Target, add_contact, adjust_contact, is_reached, target_between
from tdrs.scheduling.search.contacts import (
    contact_after,
    contact_at,
    contact_before,
    first_slot_past,
    is_pinned,
    required_s,
    rescore_changed,
    rescore_from,
)
from tdrs.scheduling.search.piece_insertion import fill_slot
from tdrs.scheduling.search.propagation import free_start_s, propagate
from tdrs.scheduling.search.records import HEAD, TAIL
from tdrs.scheduling.search.state import State, Tables

FURTHER_CONTACTS = 3  # The repair continues for at most this many contacts past the end of its stretch.
# A contact is extended by up to this many times a new contact's antenna time, to avoid adding one.
EXTENSION_FACTOR = 1.5

# Probabilities.
STEP_BACK = 0.5  # The repair begins one contact earlier. This is drawn repeatedly.
ADVANCE = 0.6  # The next contact is moved earlier if that suffices, instead of adding one.
ADD_EARLY = 0.5  # A contact is added for a recorder that will overflow only after the next.
TRY_OLD_PLACE = 0.8  # Contacts first go back to their old places.


@compiled
def repair_need(tables: Tables, state: State, index: int) -> None:
    rescore_changed(tables, state)
    for place in range(state.control[0].stretches):
        if state.stretches[place].job == index:
            if tables.jobs[index].first_old_place < tables.jobs[index].end_old_place and uniform(state) < TRY_OLD_PLACE:
                _return_to_old_places(tables, state, state.stretches[place])
            _sweep(tables, state, state.stretches[place])


@compiled
def _sweep(tables: Tables, state: State, stretch: Record) -> None:
    need = tables.jobs[stretch.job]
    contact, further = contact_at(state, need, wide(stretch.from_s - 1)), 0
    while contact_before(state, contact).id != HEAD and uniform(state) < STEP_BACK:
        contact = contact_before(state, contact)
    while contact_after(state, contact).id != TAIL and further < FURTHER_CONTACTS:
        following, before = contact_after(state, contact), contact_before(state, contact)
        target_s = required_s(tables, state, need, following)
        max_extension_s = EXTENSION_FACTOR * uniform(state) * (need.min_s + need.overhead_s)
        if _may_change(tables, contact, target_between(contact, following, target_s, max_extension_s)):
            if is_reached(target_between(before, following, target_s, max_extension_s)):  # The need can do without it.
                remove_piece(tables, state, contact.id)
                propagate(state)
                rescore_from(tables, state, following)
                contact = following
                continue
            adjust_contact(tables, state, contact, target_s, max_extension_s)
        target = target_between(contact, following, target_s, max_extension_s)
        is_short = not is_reached(target)
        if contact.earliest_s > stretch.until_s:
            further += 1 if is_short else FURTHER_CONTACTS
        if is_short:
            _cover_shortage(tables, state, contact, target, stretch)
        contact = contact_after(state, contact)


@inlined
def _may_change(tables: Tables, contact: Record, target: Target) -> bool:
    is_satisfied = contact.in_place and contact.unmet_ms == 0 and is_reached(target)
    return not (is_satisfied or is_pinned(tables, contact))


@inlined
def _cover_shortage(tables: Tables, state: State, contact: Record, target: Target, stretch: Record) -> None:
    """Leave a shortage to the next contact, or add one. If the need is still unmet, extend this contact."""
    following = contact_after(state, contact)
    if following.unmet_ms == 0:
        if uniform(state) < ADD_EARLY:
            add_contact(tables, state, contact, target, stretch)
        return
    can_advance = (
        not is_pinned(tables, following) and free_start_s(tables, state, following) <= target.lapse_s + TOLERANCE_S
    )
    if can_advance and uniform(state) < ADVANCE:
        return
    if not add_contact(tables, state, contact, target, stretch) and can_advance:
        return
    following = contact_after(state, contact)
    if following.unmet_ms and not is_pinned(tables, contact):
        adjust_contact(tables, state, contact, float(following.earliest_s), math.inf)


@compiled
def _return_to_old_places(tables: Tables, state: State, stretch: Record) -> None:
    """Restore the old plan's contacts in this stretch where they fit, replacing the present ones."""
    need = tables.jobs[stretch.job]
    first = first_slot_past(
        tables, wide(need.first_old_place), wide(need.end_old_place), wide(stretch.from_s - need.cycle_s)
    )
    for index in range(first, need.end_old_place):
        old_place = tables.slots[index]
        if old_place.start_s > stretch.until_s + need.cycle_s:
            break
        contact = contact_at(state, need, wide(old_place.end_s - 1))
        while contact.earliest_s + contact.length_s > old_place.start_s and not contact.in_place:
            before = contact_before(state, contact)
            remove_piece(tables, state, contact.id)
            contact = before
        propagate(state)
        if contact.earliest_s + contact.length_s <= old_place.start_s:
            fill_slot(tables, state, index)
        rescore_changed(tables, state)

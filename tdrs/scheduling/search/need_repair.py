"""Repair a standing need where an iteration has disturbed it, a contact at a time from the earliest."""

import math

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.standing import TOLERANCE_S
from tdrs.scheduling.search.channels import remove_piece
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
from tdrs.scheduling.search.records import HEAD, TAIL
from tdrs.scheduling.search.serving import fill_slot
from tdrs.scheduling.search.shaping import Aim, add_contact, aim_between, is_reached, reshape
from tdrs.scheduling.search.starts import free_start_s, propagate
from tdrs.scheduling.search.state import State, Tables

FURTHER_CONTACTS = 3  # How many contacts past the end of its stretch a shortage is followed.
PATIENCE = 1.5  # A contact stays on for up to this many times the antenna time of another, to spare that one.

# Chances.
STEP_BACK = 0.5  # The work begins one contact earlier, and so on.
ADVANCE = 0.6  # Where the next contact can start in time it does, and none is added before it.
FORESIGHT = 0.5  # A contact is added for a recorder that will overflow only after the next.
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
        patience_s = PATIENCE * uniform(state) * (need.min_s + need.overhead_s)
        if _may_change(tables, contact, aim_between(contact, following, target_s, patience_s)):
            if is_reached(aim_between(before, following, target_s, patience_s)):  # The need can do without it.
                remove_piece(tables, state, contact.id)
                propagate(state)
                rescore_from(tables, state, following)
                contact = following
                continue
            reshape(tables, state, contact, target_s, patience_s)
        aim = aim_between(contact, following, target_s, patience_s)
        is_short = not is_reached(aim)
        if contact.earliest_s > stretch.until_s:
            further += 1 if is_short else FURTHER_CONTACTS
        if is_short:
            _bridge(tables, state, contact, aim, stretch)
        contact = contact_after(state, contact)


@inlined
def _may_change(tables: Tables, contact: Record, aim: Aim) -> bool:
    is_content = contact.in_place and contact.unmet_ms == 0 and is_reached(aim)
    return not (is_content or is_pinned(tables, contact))


@inlined
def _bridge(tables: Tables, state: State, contact: Record, aim: Aim, stretch: Record) -> None:
    """Leave a shortage to the next contact, or add one. If the need is then still unmet, this one stays on."""
    following = contact_after(state, contact)
    if following.unmet_ms == 0:
        if uniform(state) < FORESIGHT:
            add_contact(tables, state, contact, aim, stretch)
        return
    can_advance = (
        not is_pinned(tables, following) and free_start_s(tables, state, following) <= aim.lapse_s + TOLERANCE_S
    )
    if can_advance and uniform(state) < ADVANCE:
        return
    if not add_contact(tables, state, contact, aim, stretch) and can_advance:
        return
    following = contact_after(state, contact)
    if following.unmet_ms and not is_pinned(tables, contact):
        reshape(tables, state, contact, float(following.earliest_s), math.inf)


@compiled
def _return_to_old_places(tables: Tables, state: State, stretch: Record) -> None:
    """Put back the old plan's contacts in this stretch where there is room, in the place of the present ones."""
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

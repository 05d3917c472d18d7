"""A standing need's contacts, which lie in order on a channel of its own, and the unmet time between them.

Each contact stores the due time that follows it, as `instance/standing.py` defines it. Two pinned contacts of zero
length mark the ends of the need's span. A contact never starts before its `release_s`, and can be pushed only as far as
its `deadline_s`, the due time before it. Pushing a contact therefore never leaves its need worse met.
"""

import math

from tdrs.scheduling.compiled import due_times
from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.standing import MS_PER_S, TOLERANCE_S
from tdrs.scheduling.search.channels import count_contact, hold_before
from tdrs.scheduling.search.journal import edit_piece
from tdrs.scheduling.search.propagation import mark_outdated, need_hold_of, propagate
from tdrs.scheduling.search.records import HEAD, TAIL
from tdrs.scheduling.search.state import LATEST, State, Tables

due_after_s, lapse_after_s = inlined(due_times.due_after_s), inlined(due_times.lapse_after_s)


@inlined
def contact_before(state: State, contact: Record) -> Record:
    return state.pieces[state.holds[need_hold_of(state, contact).previous].piece]


@inlined
def contact_after(state: State, contact: Record) -> Record:
    return state.pieces[state.holds[need_hold_of(state, contact).next].piece]


@inlined
def contact_at(state: State, need: Record, time_s: int) -> Record:
    """The last contact that starts by then, or else the opening one."""
    hold = state.holds[hold_before(state, wide(need.channel), time_s)]
    return state.pieces[state.holds[hold.next].piece if hold.piece == HEAD else hold.piece]


@inlined
def is_pinned(tables: Tables, piece: Record) -> bool:
    return bool(piece.slot >= tables.jobs[tables.slots[piece.slot].job].end_old_place)


@inlined
def ratio_of(tables: Tables, slot: Record) -> float:
    return float(tables.uses[slot.first_use + slot.uses - 1].ratio)


@compiled
def required_s(tables: Tables, state: State, need: Record, contact: Record) -> float:
    """The due time to reach before this contact. Postponing it further would not reduce unmet time."""
    least_s, drained_s, useful_s = -math.inf, 0.0, math.inf
    while contact.id != TAIL and least_s < useful_s:
        least_s = max(least_s, min(useful_s, contact.earliest_s - drained_s))
        drained_s += contact.length_s * ratio_of(tables, tables.slots[contact.slot])
        useful_s = min(useful_s, contact.earliest_s + contact.length_s + need.allowance_s - drained_s)
        contact = contact_after(state, contact)
    return least_s


@compiled
def rescore_changed(tables: Tables, state: State) -> None:
    """Bring every contact that this iteration has touched up to date."""
    for place in range(state.control[0].saved_pieces):
        piece = state.pieces[state.journal.pieces[place].id]
        if piece.holds and piece.is_contact:
            rescore_from(tables, state, piece)


@compiled
def rescore_from(tables: Tables, state: State, contact: Record) -> None:
    """Recompute a contact's due and unmet time, and those of later contacts until nothing changes."""
    index = tables.slots[contact.slot].job
    need, has_changed = tables.jobs[index], True
    while has_changed and contact.id != TAIL:
        before, slot = contact_before(state, contact), tables.slots[contact.slot]
        edit_piece(state, contact.id)
        due_s, lapse_s = need.first_due_s, need.first_lapse_s
        if before.id != HEAD:
            end_s, drained_s = contact.earliest_s + contact.length_s, contact.length_s * ratio_of(tables, slot)
            due_s = due_after_s(need, before.due_s, contact.earliest_s, end_s, drained_s)
            lapse_s = lapse_after_s(need, due_s, end_s)
            unmet_ms = max(0, math.ceil((contact.earliest_s - before.lapse_s - TOLERANCE_S) * MS_PER_S))
            count_contact(state, index, contact, unmet_ms, _is_in_place(tables, need, contact))
            in_time_s = min(math.floor(before.lapse_s + TOLERANCE_S), slot.start_by_s)
            _set_deadline(state, contact, max(contact.earliest_s, in_time_s))
        has_changed = due_s != contact.due_s or lapse_s != contact.lapse_s
        contact.due_s, contact.lapse_s = due_s, lapse_s
        contact = contact_after(state, contact)
    propagate(state)


@inlined
def _set_deadline(state: State, contact: Record, deadline_s: int) -> None:
    if deadline_s != contact.deadline_s and min(deadline_s, contact.deadline_s) <= contact.latest_s:
        mark_outdated(state, contact.id, LATEST)
    contact.deadline_s = deadline_s


@inlined
def _is_in_place(tables: Tables, need: Record, contact: Record) -> bool:
    index = first_slot_past(tables, wide(need.first_old_place), wide(need.end_old_place), wide(contact.earliest_s))
    if index == need.end_old_place:
        return False
    old_place = tables.slots[index]
    is_in_place = old_place.start_s == contact.earliest_s and old_place.end_s - old_place.start_s == contact.length_s
    return bool(is_in_place and old_place.parent_slot == contact.slot)


@inlined
def first_slot_past(tables: Tables, first: int, end: int, time_s: int) -> int:
    """The first of these slots that ends after a time, or `end`."""
    while first < end:
        middle = (first + end) // 2
        if tables.slots[middle].furthest_s > time_s:
            end = middle
        else:
            first = middle + 1
    return first

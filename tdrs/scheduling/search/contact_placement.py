"""Choose the start and the length of one contact within its free time."""

import math
from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.standing import TOLERANCE_S
from tdrs.scheduling.search.channels import add_piece, has_free_piece, resize_piece
from tdrs.scheduling.search.contacts import (
    contact_after,
    contact_before,
    due_after_s,
    first_slot_past,
    ratio_of,
    rescore_from,
)
from tdrs.scheduling.search.gaps import (
    choose_tried_channels,
    drawback_factor,
    first_cut_time_s,
    is_last,
    least_in_s,
    opening_at,
)
from tdrs.scheduling.search.journal import edit_piece
from tdrs.scheduling.search.propagation import free_end_s, free_start_s
from tdrs.scheduling.search.quotas import affordable_s
from tdrs.scheduling.search.state import State, Tables

LATE_COST = 20.0  # The cost of each second by which a new contact is late, in seconds of antenna time.
PLACE_NOISE = 1.0  # The relative noise on the cost of a new contact.


class Target(NamedTuple):
    """What a contact should achieve: postpone the need's due time from `due_s` to `target_s`.

    The need lapses at `lapse_s`, and should not do so before the next contact starts, at `resumes_s`. To achieve this,
    a contact may continue for up to `max_extension_s` after the recorder is empty.
    """

    due_s: float
    target_s: float
    lapse_s: float
    resumes_s: int
    max_extension_s: float


@inlined
def target_between(before: Record, following: Record, target_s: float, max_extension_s: float) -> Target:
    return Target(before.due_s, target_s, before.lapse_s, wide(following.earliest_s), max_extension_s)


@inlined
def is_reached(target: Target) -> bool:
    return target.due_s >= target.target_s - TOLERANCE_S and target.lapse_s >= target.resumes_s - TOLERANCE_S


class FreeSpan(NamedTuple):
    first_s: int
    last_s: int
    longest_s: int  # The longest contact that the quotas allow.


class Placement(NamedTuple):
    start_s: int
    length_s: int
    due_s: float  # The due time after the contact.


@compiled
def best_placement(need: Record, slot: Record, ratio: float, target: Target, free: FreeSpan) -> Placement:
    """The latest start that avoids a lapse, and the shortest length that reaches the target."""
    first_s, last_s, longest_s = free
    start_s = max(first_s, min(math.floor(target.lapse_s + TOLERANCE_S), last_s - need.min_s, slot.start_by_s))
    since_s, reach_s = max(target.due_s, start_s - need.headroom_s), min(target.target_s, last_s + need.allowance_s)
    draining_s = (reach_s - since_s) / ratio
    emptying_s = (start_s + need.allowance_s - since_s) / (ratio - 1)
    brief_s = max(need.min_s, min(draining_s, emptying_s))
    staying_s = max(brief_s, draining_s, reach_s - need.allowance_s - start_s)
    staying_s = max(staying_s, min(target.resumes_s - need.max_gap_s, last_s) - start_s)
    stays = staying_s - brief_s <= target.max_extension_s or min(need.allowance_s, need.max_gap_s) <= slot.overhead_s
    length_s = min(math.ceil((staying_s if stays else brief_s) - TOLERANCE_S), last_s - first_s, longest_s)
    length_s = least_in_s(slot, length_s)
    start_s = min(start_s, last_s - length_s)
    return Placement(start_s, length_s, due_after_s(need, target.due_s, start_s, start_s + length_s, length_s * ratio))


@compiled
def adjust_contact(tables: Tables, state: State, contact: Record, target_s: float, max_extension_s: float) -> None:
    """Slide, lengthen or shorten a contact between the same neighbours. A random part of its slack goes to the next."""
    slot = tables.slots[contact.slot]
    need, first_s = tables.jobs[slot.job], free_start_s(tables, state, contact)
    target = target_between(contact_before(state, contact), contact_after(state, contact), target_s, max_extension_s)
    free = FreeSpan(first_s, free_end_s(state, contact), contact.length_s + affordable_s(tables, state, slot, 0))
    placement = best_placement(need, slot, ratio_of(tables, slot), target, free)
    end_from_s = max(min(target_s, placement.due_s) - need.allowance_s, target.resumes_s - need.max_gap_s)
    soonest_s = max(first_s, math.ceil(end_from_s - placement.length_s - TOLERANCE_S))
    share = min(1.0, max(0.0, 3 * uniform(state) - 1))  # 0, 1 or in between, with equal probability.
    start_s = placement.start_s - int(share * max(0, placement.start_s - soonest_s))
    if start_s != contact.release_s or placement.length_s != contact.length_s:
        move_contact(tables, state, contact, start_s, placement.length_s)
        rescore_from(tables, state, contact)


@inlined
def move_contact(tables: Tables, state: State, contact: Record, start_s: int, length_s: int) -> None:
    """Set a contact's start and length. They must fit."""
    edit_piece(state, contact.id)
    contact.release_s, contact.deadline_s = start_s, tables.slots[contact.slot].start_by_s
    resize_piece(tables, state, contact.id, length_s)


@compiled
def add_contact(tables: Tables, state: State, before: Record, target: Target, stretch: Record) -> bool:
    """Add the contact, just after `before` and near the stretch, that reaches the target with least antenna time."""
    need, following = tables.jobs[stretch.job], contact_after(state, before)
    from_s = max(before.earliest_s + before.length_s, min(target.lapse_s, stretch.from_s) - need.allowance_s)
    from_s = wide(max(from_s, stretch.from_s - 2 * need.cycle_s))
    until_s = wide(min(following.earliest_s - 1, max(target.lapse_s, stretch.until_s)))
    best_cost, best_slot, best_cut_time_s, best = math.inf, 0, 0, Placement(0, 0, 0.0)
    for index in range(
        first_slot_past(tables, wide(need.first_slot), wide(need.first_old_place), from_s), need.first_old_place
    ):
        slot = tables.slots[index]
        if slot.start_s > until_s:
            break
        first_s, last_s = max(wide(slot.start_s), from_s), min(wide(slot.end_s), wide(following.latest_s))
        least_s, longest_s = least_in_s(slot, need.min_s), affordable_s(tables, state, slot, 1)
        if min(last_s - first_s, longest_s) < least_s:
            continue
        cut_time_s = max(first_cut_time_s(tables, state, slot, first_s, least_s), wide(before.earliest_s))
        while cut_time_s <= until_s:
            opening = opening_at(tables, state, slot, cut_time_s, first_s, last_s)
            opens_s, closes_s = max(opening.from_s, first_s), min(opening.until_s, last_s)
            if closes_s - opens_s >= least_s and opens_s <= slot.start_by_s:
                placement = best_placement(
                    need, slot, ratio_of(tables, slot), target, FreeSpan(opens_s, closes_s, longest_s)
                )
                cost = _cost(state, need, slot, target, placement)
                if cost < best_cost:
                    best_cost, best_slot, best_cut_time_s, best = cost, index, cut_time_s, placement
                    choose_tried_channels(state, slot)
            if is_last(opening, last_s, least_s):
                break
            cut_time_s = opening.next_cut_time_s
    if best_cost == math.inf or not has_free_piece(state):
        return False
    add_piece(tables, state, best_slot, best_cut_time_s, best.length_s, best.start_s)
    rescore_from(tables, state, contact_after(state, before))
    return True


@inlined
def _cost(state: State, need: Record, slot: Record, target: Target, placement: Placement) -> float:
    """The antenna time of as many such contacts as the target needs, plus a cost for lateness."""
    since_s, gap_due_s = max(target.lapse_s, placement.start_s), placement.start_s + placement.length_s + need.max_gap_s
    reached_s = min(target.target_s, placement.due_s, gap_due_s if gap_due_s < target.resumes_s else math.inf)
    if reached_s <= since_s and placement.due_s <= target.due_s:
        return math.inf
    is_enough = reached_s >= target.target_s - TOLERANCE_S
    contacts = 1 if is_enough else max(2.0, (target.target_s - since_s) / max(1, reached_s - since_s))
    antenna_s = slot.antennas * (placement.length_s + slot.overhead_s) * drawback_factor(state, slot)
    return float(LATE_COST * (since_s - target.lapse_s) + contacts * antenna_s * (1 + PLACE_NOISE * uniform(state)))

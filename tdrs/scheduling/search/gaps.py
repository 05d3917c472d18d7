"""Find where a piece could go if its neighbours were pushed as far as possible.

A cut time divides the pieces on every channel into those that can start by then and the rest. The free time between the
two groups is an opening. A slot is searched by moving the cut from one piece's start to the next.
"""

import math
from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.channels import hold_before, start_of_s
from tdrs.scheduling.search.propagation import free_from_s, free_until_s
from tdrs.scheduling.search.quotas import affordable_s
from tdrs.scheduling.search.records import FAR_S
from tdrs.scheduling.search.state import Bounds, State, Tables

# Relative noise on the cost of a gap that fits, and on the width of one that does not.
FIT_NOISE, WIDTH_NOISE = 3.0, 0.5
LEAST_WASTE = 0.2  # A share of the wanted length, added so that noise also separates perfect fits.
TOO_NARROW = 1e12  # The base cost of a gap shorter than the wanted length. It exceeds that of any gap that fits.


class Opening(NamedTuple):
    """Service could run from `from_s` to `until_s`, if its slot reached that far."""

    from_s: int
    until_s: int
    next_cut_time_s: int
    later_from_s: int  # No opening at a later cut begins before this.


class PieceLength(NamedTuple):
    least_s: int
    wanted_s: int


class Gap(NamedTuple):
    """The best opening in some slots.

    `room_s` is its usable length, or 0 if there is none, and `all_room_s` is the sum over all openings.
    """

    slot: int
    cut_time_s: int
    room_s: int
    all_room_s: int


@compiled
def best_gap(tables: Tables, state: State, first_slot: int, end_slot: int, length: PieceLength, bounds: Bounds) -> Gap:
    """A gap that fits the wanted length and wastes little idle time, or else a wide one that fits the least length."""
    wanted_s = length.wanted_s
    best_cost, best_slot, best_cut_time_s, best_room_s, all_room_s = math.inf, 0, 0, 0, 0
    for slot_index in range(first_slot, end_slot):
        slot = tables.slots[slot_index]
        first_s, last_s = max(wide(slot.start_s), bounds.first_s), min(wide(slot.end_s), bounds.last_s)
        least_s, longest_s = least_in_s(slot, length.least_s), affordable_s(tables, state, slot, 1)
        if min(last_s - first_s, longest_s) < least_s:
            continue
        cut_time_s = first_cut_time_s(tables, state, slot, first_s, least_s)
        while True:
            opening = opening_at(tables, state, slot, cut_time_s, first_s, last_s)
            opens_s, closes_s = max(opening.from_s, first_s), min(opening.until_s, last_s)
            room_s = min(closes_s - opens_s, longest_s)
            if room_s >= least_s:
                all_room_s += room_s * slot.at_once
                if opens_s <= min(slot.start_by_s, bounds.start_by_s) and closes_s >= bounds.end_from_s:
                    cost = _cost(state, slot, opening, room_s, wanted_s)
                    if cost < best_cost:
                        best_cost, best_slot, best_cut_time_s, best_room_s = cost, slot_index, cut_time_s, room_s
                        choose_tried_channels(state, slot)
            if is_last(opening, last_s, least_s):
                break
            cut_time_s = opening.next_cut_time_s
    return Gap(best_slot, best_cut_time_s, best_room_s, all_room_s)


@inlined
def least_in_s(slot: Record, length_s: int) -> int:
    """How long a piece of at least this length lasts in a slot."""
    return max(wide(length_s), wide(slot.end_s - slot.start_s)) if slot.is_whole else wide(length_s)


@inlined
def no_bounds() -> Bounds:
    return Bounds(wide(-FAR_S), wide(FAR_S), wide(-FAR_S), wide(FAR_S))


@inlined
def drawback_factor(state: State, slot: Record) -> float:
    """The factor by which the cost of a place in this slot is raised."""
    return float(1 + state.control[0].drawback_weight * slot.drawback * uniform(state)) if slot.drawback else 1.0


@inlined
def _cost(state: State, slot: Record, opening: Opening, room_s: int, wanted_s: int) -> float:
    if state.control[0].places_randomly:
        return uniform(state)
    if room_s < wanted_s:
        return TOO_NARROW - room_s * (1 + WIDTH_NOISE * uniform(state))
    return float(
        (wasted_idle_s(opening, slot.start_s, slot.end_s) + LEAST_WASTE * wanted_s)
        * slot.antennas
        * drawback_factor(state, slot)
        * (1 + FIT_NOISE * uniform(state))
    )


@inlined
def wasted_idle_s(opening: Opening, from_s: int, until_s: int) -> int:
    """The idle time left on the nearer side by a piece that must stay between these times."""
    return min(max(from_s - opening.from_s, 0), max(opening.until_s - until_s, 0))


@inlined
def first_cut_time_s(tables: Tables, state: State, slot: Record, from_s: int, least_s: int) -> int:
    """The first cut to try. It precedes `from_s`, since a piece that can start earlier may be pushed after ours."""
    antenna, cut_time_s = tables.uses[slot.first_use], from_s - 1
    for channel in range(antenna.first_channel, antenna.first_channel + antenna.channels):
        hold = hold_before(state, channel, from_s - 1)
        while free_until_s(state, state.holds[hold]) >= from_s + least_s + antenna.after_s:
            cut_time_s, hold = min(cut_time_s, start_of_s(state, hold) - 1), state.holds[hold].previous
    return cut_time_s


@inlined
def is_last(opening: Opening, until_s: int, least_s: int) -> bool:
    """Whether no later opening can hold `least_s` before `until_s`."""
    return opening.next_cut_time_s + least_s >= until_s or opening.later_from_s + least_s > until_s


@inlined
def opening_at(tables: Tables, state: State, slot: Record, cut_time_s: int, first_s: int, last_s: int) -> Opening:
    """The opening common to all the slot's resources. Of several channels, the widest between two times is used."""
    from_s, until_s, next_cut_time_s, later_from_s = -FAR_S, FAR_S, FAR_S, -FAR_S
    for place in range(slot.uses):
        use = tables.uses[slot.first_use + place]
        channel = wide(use.first_channel)
        if use.channels > 1:
            channel, next_s = _widest_channel(state, use, cut_time_s, max(from_s, first_s), min(until_s, last_s))
            next_cut_time_s = min(next_cut_time_s, next_s)
        state.tried_channels[place] = channel
        own = _opening_on(state, use, channel, cut_time_s)
        from_s, until_s = max(from_s, own.from_s), min(until_s, own.until_s)
        next_cut_time_s = min(next_cut_time_s, own.next_cut_time_s)
        if use.channels == 1:
            later_from_s = max(later_from_s, own.from_s)
    return Opening(from_s, until_s, next_cut_time_s, later_from_s)


@inlined
def choose_tried_channels(state: State, slot: Record) -> None:
    for place in range(slot.uses):
        state.chosen_channels[place] = state.tried_channels[place]


@inlined
def _opening_on(state: State, use: Record, channel: int, cut_time_s: int) -> Opening:
    previous = state.holds[hold_before(state, channel, cut_time_s)]
    from_s = free_from_s(state, previous) + use.before_s
    until_s = free_until_s(state, state.holds[previous.next]) - use.after_s
    return Opening(from_s, until_s, start_of_s(state, previous.next), from_s)


@compiled
def _widest_channel(state: State, use: Record, cut_time_s: int, first_s: int, last_s: int) -> tuple[int, int]:
    """The channel with the most free time between two times, the tighter fit on a tie; and the next cut time."""
    best, best_room_s, best_width_s, next_cut_time_s = 0, -2 * FAR_S, 0, FAR_S
    for channel in range(use.first_channel, use.first_channel + use.channels):
        own = _opening_on(state, use, channel, cut_time_s)
        room_s, width_s = min(own.until_s, last_s) - max(own.from_s, first_s), own.until_s - own.from_s
        if room_s > best_room_s or (room_s == best_room_s and width_s < best_width_s):
            best, best_room_s, best_width_s = channel, room_s, width_s
        next_cut_time_s = min(next_cut_time_s, own.next_cut_time_s)
    return best, next_cut_time_s

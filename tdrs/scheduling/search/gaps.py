"""Where a piece could go, if its neighbours were pushed as far as they can be."""

from tdrs.scheduling.search.compiler import compiled
from tdrs.scheduling.search.lines import free_from_s, free_until_s, hold_before, start_of_s
from tdrs.scheduling.search.state import FAR_S, State, Tables, uniform

FIT_NOISE, WIDTH_NOISE = 3.0, 0.5


@compiled
def best_gap(
    tables: Tables, state: State, first_slot: int, end_slot: int, least_s: int, wanted_s: int
) -> tuple[int, int, int, int]:
    """Among some slots, a gap that holds `wanted_s` and strands little idle time, or else a wide one for `least_s`.

    Return its slot, the `after_s` that `add_piece` needs, its room (0 if there is none), and the room of all gaps.
    """
    fingers, holds = state.fingers, state.holds
    best_cost, best_slot, best_after_s, best_room_s, all_room_s = 1e300, 0, 0, 0, 0
    for slot_index in range(first_slot, end_slot):
        slot = tables.slots[slot_index]
        if slot.end_s - slot.start_s < least_s:
            continue
        # A piece that can start before the slot may still be pushed behind ours, so the sweep starts before those.
        after_s = slot.start_s - 1
        hold = hold_before(state, tables.slot_lines[slot.first_line], after_s)
        while free_until_s(state, holds[hold]) >= slot.start_s + least_s + slot.after_s:
            after_s, hold = start_of_s(state, hold) - 1, holds[hold].prior
        for place in range(slot.lines):
            fingers[place] = hold_before(state, tables.slot_lines[slot.first_line + place], after_s)
        while True:
            from_s, until_s, next_s = -FAR_S, FAR_S, FAR_S
            for place in range(slot.lines):
                while start_of_s(state, holds[fingers[place]].next) <= after_s:
                    fingers[place] = holds[fingers[place]].next
                prior, on_antenna = holds[fingers[place]], place < slot.antennas
                from_s = max(from_s, free_from_s(state, prior) + on_antenna * slot.before_s)
                until_s = min(until_s, free_until_s(state, holds[prior.next]) - on_antenna * slot.after_s)
                next_s = min(next_s, start_of_s(state, prior.next))
            room_s = min(until_s, slot.end_s) - max(from_s, slot.start_s)
            if room_s >= least_s:
                all_room_s += room_s
                if room_s >= wanted_s:
                    idle_s = min(max(slot.start_s - from_s, 0), max(until_s - slot.end_s, 0))
                    cost = (idle_s + 0.2 * wanted_s) * slot.antennas * (1 + FIT_NOISE * uniform(state))
                else:
                    cost = 1e12 - room_s * (1 + WIDTH_NOISE * uniform(state))
                if cost < best_cost:
                    best_cost, best_slot, best_after_s, best_room_s = cost, slot_index, after_s, room_s
            if next_s + least_s >= slot.end_s or from_s + least_s > slot.end_s:
                break
            after_s = next_s
    return best_slot, best_after_s, best_room_s, all_room_s

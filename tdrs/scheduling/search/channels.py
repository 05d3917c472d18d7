"""Pieces in order on their channels. Each channel is a doubly linked list of holds."""

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.tariffs import MINUTE_S
from tdrs.scheduling.search.journal import edit_hold, edit_piece, edit_tally
from tdrs.scheduling.search.propagation import (
    earliest_start_s,
    hold_of,
    latest_start_s,
    mark_neighbours_outdated,
    need_hold_of,
    propagate,
)
from tdrs.scheduling.search.quotas import charge
from tdrs.scheduling.search.records import FAR_S, NO_CHANNEL, NO_PIECE, NO_TARIFF
from tdrs.scheduling.search.state import EARLIEST, LATEST, State, Tables


@inlined
def start_of_s(state: State, hold: int) -> int:
    return int(state.pieces[state.holds[hold].piece].earliest_s)


@inlined
def hold_before(state: State, channel: int, time_s: int) -> int:
    """The last hold on the channel whose piece can start by `time_s`."""
    hold = state.cursors[channel]
    while start_of_s(state, hold) > time_s:
        hold = state.holds[hold].previous
    while start_of_s(state, state.holds[hold].next) <= time_s:
        hold = state.holds[hold].next
    state.cursors[channel] = hold
    return int(hold)


@compiled
def add_piece(tables: Tables, state: State, slot_index: int, cut_time_s: int, length_s: int, release_s: int) -> None:
    """Insert a piece on the chosen channels, after all that can start by the cut time. It must fit.

    Cutting every channel at one time keeps the orders on the channels from contradicting each other.
    """
    control, slot = state.control[0], tables.slots[slot_index]
    piece, tally = edit_piece(state, control.free_piece), edit_tally(state, slot.job)
    control.free_piece = piece.sibling
    piece.slot, piece.holds, piece.length_s = slot_index, slot.uses, 0
    piece.release_s, piece.deadline_s, piece.end_by_s = release_s, slot.start_by_s, slot.end_s
    piece.is_contact = tables.jobs[slot.job].is_need
    if piece.is_contact:
        piece.due_s = piece.lapse_s = -FAR_S  # It is still to be scored.
    else:
        piece.sibling, tally.first_piece = tally.first_piece, piece.id
    tally.pieces += 1
    tally.antenna_s += slot.antennas * slot.overhead_s
    charge(tables, state, slot, 1, 0, 0)
    for place in range(slot.uses):
        use, channel = tables.uses[slot.first_use + place], state.chosen_channels[place]
        previous = edit_hold(state, hold_before(state, channel, cut_time_s))
        hold = edit_hold(state, hold_of(state, piece, place).id)
        hold.channel, hold.before_s, hold.after_s = channel, use.before_s, use.after_s
        hold.previous, hold.next = previous.id, previous.next
        previous.next = edit_hold(state, hold.next).previous = hold.id
    resize_piece(tables, state, piece.id, length_s)


@compiled
def resize_piece(tables: Tables, state: State, index: int, length_s: int) -> None:
    """Change a piece's length. The new length must fit."""
    piece = edit_piece(state, index)
    _set_length(tables, state, piece, length_s)
    piece.earliest_s, piece.latest_s = earliest_start_s(state, piece), latest_start_s(state, piece)
    mark_neighbours_outdated(state, piece, EARLIEST)
    mark_neighbours_outdated(state, piece, LATEST)
    propagate(state)


@compiled
def remove_piece(tables: Tables, state: State, index: int) -> None:
    """Remove a piece. Call `propagate` afterwards; until then the start ranges are valid but too narrow."""
    control, piece = state.control[0], edit_piece(state, index)
    slot = tables.slots[piece.slot]
    _set_length(tables, state, piece, 0)
    tally = state.tallies[slot.job]
    tally.pieces -= 1
    tally.antenna_s -= slot.antennas * slot.overhead_s
    charge(tables, state, slot, -1, 0, 0)
    if piece.is_contact:
        count_contact(state, slot.job, piece, 0, False)
        edit_piece(state, state.holds[need_hold_of(state, piece).next].piece)  # So that it is rescored.
    else:
        tally.in_place = 0
        _leave_siblings(state, tally, piece)
    mark_neighbours_outdated(state, piece, EARLIEST)
    mark_neighbours_outdated(state, piece, LATEST)
    for place in range(piece.holds):
        hold = edit_hold(state, hold_of(state, piece, place).id)
        edit_hold(state, hold.previous).next = hold.next
        edit_hold(state, hold.next).previous = hold.previous
        state.cursors[hold.channel], hold.channel = hold.previous, NO_CHANNEL
    piece.holds, piece.sibling, control.free_piece = 0, control.free_piece, index


@inlined
def remove_all_pieces(tables: Tables, state: State, job: int) -> None:
    """Call `propagate` afterwards."""
    while state.tallies[job].first_piece != NO_PIECE:
        remove_piece(tables, state, state.tallies[job].first_piece)


@inlined
def has_free_piece(state: State) -> bool:
    return bool(state.control[0].free_piece != NO_PIECE)


@inlined
def count_contact(state: State, job: int, contact: Record, unmet_ms: int, in_place: bool) -> None:
    """Set what a contact adds to its need's tally."""
    if unmet_ms != contact.unmet_ms or in_place != contact.in_place:
        tally = edit_tally(state, job)
        tally.unmet_ms += unmet_ms - contact.unmet_ms
        tally.lapses += int(unmet_ms > 0) - int(contact.unmet_ms > 0)
        tally.in_place += int(in_place) - int(contact.in_place)
        contact.unmet_ms, contact.in_place = unmet_ms, in_place


@inlined
def _leave_siblings(state: State, tally: Record, piece: Record) -> None:
    if tally.first_piece == piece.id:
        tally.first_piece = piece.sibling
        return
    previous = tally.first_piece
    while state.pieces[previous].sibling != piece.id:
        previous = state.pieces[previous].sibling
    edit_piece(state, previous).sibling = piece.sibling


@inlined
def _set_length(tables: Tables, state: State, piece: Record, length_s: int) -> None:
    slot = tables.slots[piece.slot]
    tally = edit_tally(state, slot.job)
    tally.served_s += length_s - piece.length_s
    tally.antenna_s += slot.antennas * (length_s - piece.length_s)
    if not slot.is_preferred:
        tally.unpreferred_s += length_s - piece.length_s
    cost = 0
    if slot.tariff != NO_TARIFF:
        tariff = tables.tariffs[slot.tariff]
        cost = _price(tariff, wide(length_s)) - _price(tariff, wide(piece.length_s))
        tally.cost += cost
    charge(tables, state, slot, 0, length_s - piece.length_s, cost)
    piece.length_s = length_s


@inlined
def _price(tariff: Record, length_s: int) -> int:
    minutes = (length_s + tariff.handover_s + MINUTE_S - 1) // MINUTE_S
    return int(tariff.per_contact + tariff.per_min * minutes) if length_s else 0

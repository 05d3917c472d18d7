"""Pieces in order on their lines, and the earliest and latest starts that follow from the order."""

from tdrs.scheduling.search.compiler import compiled, inlined
from tdrs.scheduling.search.state import (
    LAST,
    NONE,
    UNLINKED,
    Record,
    State,
    Tables,
    edit_hold,
    edit_piece,
    edit_service,
)

EARLIEST, LATEST = 0, 1


@inlined
def free_from_s(state: State, hold: Record) -> int:
    """The earliest time at which a hold can let go of its line."""
    piece = state.pieces[hold.piece]
    return int(piece.earliest_s + piece.length_s + hold.after_s)


@inlined
def free_until_s(state: State, hold: Record) -> int:
    """The latest time at which a hold can take its line."""
    return int(state.pieces[hold.piece].latest_s - hold.before_s)


@inlined
def start_of_s(state: State, hold: int) -> int:
    return int(state.pieces[state.holds[hold].piece].earliest_s)


@inlined
def hold_before(state: State, line: int, time_s: int) -> int:
    """The last hold on the line whose piece can start by `time_s`."""
    hold = state.cursors[line]
    while start_of_s(state, hold) > time_s:
        hold = state.holds[hold].prior
    while start_of_s(state, state.holds[hold].next) <= time_s:
        hold = state.holds[hold].next
    state.cursors[line] = hold
    return int(hold)


@compiled
def add_piece(tables: Tables, state: State, slot_index: int, after_s: int, length_s: int) -> None:
    """Put a piece behind all those that can start by `after_s`, and before the others. It must fit.

    Parting every line at one time keeps the orders on the lines from contradicting each other.
    """
    control, slot = state.control[0], tables.slots[slot_index]
    piece, service = edit_piece(state, control.free_piece), edit_service(state, slot.job)
    control.free_piece = piece.sibling
    piece.slot, piece.holds, piece.length_s = slot_index, slot.lines, 0
    piece.sibling, service.first_piece = service.first_piece, piece.id
    service.pieces += 1
    service.antenna_s += slot.antennas * (slot.before_s + slot.after_s)
    for place in range(slot.lines):
        line = tables.slot_lines[slot.first_line + place]
        prior = edit_hold(state, hold_before(state, line, after_s))
        hold = edit_hold(state, piece.id * control.width + place)
        hold.line, hold.prior, hold.next = line, prior.id, prior.next
        hold.before_s = slot.before_s if place < slot.antennas else 0
        hold.after_s = slot.after_s if place < slot.antennas else 0
        prior.next = edit_hold(state, hold.next).prior = hold.id
    resize_piece(tables, state, piece.id, length_s)


@compiled
def resize_piece(tables: Tables, state: State, index: int, length_s: int) -> None:
    piece = edit_piece(state, index)
    _set_length(tables, state, piece, length_s)
    piece.earliest_s, piece.latest_s = _earliest_s(tables, state, piece), _latest_s(tables, state, piece)
    _queue_neighbours(state, piece, EARLIEST)
    _queue_neighbours(state, piece, LATEST)
    propagate(tables, state)


@compiled
def remove_piece(tables: Tables, state: State, index: int) -> None:
    """Call `propagate` afterwards. Until then the starts are too cautious, but still in order."""
    control, piece = state.control[0], edit_piece(state, index)
    slot = tables.slots[piece.slot]
    _set_length(tables, state, piece, 0)
    _queue_neighbours(state, piece, EARLIEST)
    _queue_neighbours(state, piece, LATEST)
    for place in range(piece.holds):
        hold = edit_hold(state, index * control.width + place)
        edit_hold(state, hold.prior).next, edit_hold(state, hold.next).prior = hold.next, hold.prior
        state.cursors[hold.line], hold.line = hold.prior, UNLINKED
    service = state.services[slot.job]
    service.pieces -= 1
    service.at_home = 0
    service.antenna_s -= slot.antennas * (slot.before_s + slot.after_s)
    if service.first_piece == index:
        service.first_piece = piece.sibling
    else:
        elder = service.first_piece
        while state.pieces[elder].sibling != index:
            elder = state.pieces[elder].sibling
        edit_piece(state, elder).sibling = piece.sibling
    piece.holds, piece.sibling, control.free_piece = 0, control.free_piece, index


@compiled
def withdraw(tables: Tables, state: State, job: int) -> None:
    while state.services[job].first_piece != NONE:
        remove_piece(tables, state, state.services[job].first_piece)
    propagate(tables, state)


@compiled
def propagate(tables: Tables, state: State) -> None:
    """Bring the queued pieces up to date, and their neighbours in turn for as long as something changes."""
    for side in range(2):
        while state.queues[side, NONE] != NONE:
            piece = state.pieces[_pop(state, side)]
            if piece.holds == 0:
                continue
            earliest_s = _earliest_s(tables, state, piece) if side == EARLIEST else piece.earliest_s
            latest_s = _latest_s(tables, state, piece) if side == LATEST else piece.latest_s
            if earliest_s != piece.earliest_s or latest_s != piece.latest_s:
                edit_piece(state, piece.id)
                piece.earliest_s, piece.latest_s = earliest_s, latest_s
                _queue_neighbours(state, piece, side)


@inlined
def _set_length(tables: Tables, state: State, piece: Record, length_s: int) -> None:
    slot = tables.slots[piece.slot]
    service = edit_service(state, slot.job)
    service.served_s += length_s - piece.length_s
    service.antenna_s += slot.antennas * (length_s - piece.length_s)
    piece.length_s = length_s


@inlined
def _earliest_s(tables: Tables, state: State, piece: Record) -> int:
    start_s = int(tables.slots[piece.slot].start_s)
    for place in range(piece.holds):
        hold = state.holds[piece.id * state.control[0].width + place]
        start_s = max(start_s, free_from_s(state, state.holds[hold.prior]) + hold.before_s)
    return start_s


@inlined
def _latest_s(tables: Tables, state: State, piece: Record) -> int:
    end_s = int(tables.slots[piece.slot].end_s)
    for place in range(piece.holds):
        hold = state.holds[piece.id * state.control[0].width + place]
        end_s = min(end_s, free_until_s(state, state.holds[hold.next]) - hold.after_s)
    return int(end_s - piece.length_s)


# A queue is a chain through the row `queues[side]`. Its place NONE names the first piece, and its place LAST the
# last; the last piece points to LAST, and a piece that is not queued to NONE.
@inlined
def _queue_neighbours(state: State, piece: Record, side: int) -> None:
    queues = state.queues
    for place in range(piece.holds):
        hold = state.holds[piece.id * state.control[0].width + place]
        other = state.holds[hold.next if side == EARLIEST else hold.prior].piece
        if other > LAST and queues[side, other] == NONE:
            queues[side, queues[side, LAST]] = other
            queues[side, other], queues[side, LAST] = LAST, other


@inlined
def _pop(state: State, side: int) -> int:
    queues = state.queues
    first = queues[side, NONE]
    queues[side, NONE], queues[side, first] = queues[side, first], NONE
    if queues[side, NONE] == LAST:
        queues[side, NONE] = queues[side, LAST] = NONE
    return int(first)

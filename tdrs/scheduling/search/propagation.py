"""The earliest and the latest start of each piece, as they follow from the order on its channels."""

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.journal import edit_piece
from tdrs.scheduling.search.records import TAIL
from tdrs.scheduling.search.state import EARLIEST, LATEST, State, Tables


@inlined
def hold_of(state: State, piece: Record, place: int) -> Record:
    """The hold for one use of the piece's slot."""
    return state.holds[piece.id * state.control[0].width + place]


@inlined
def need_hold_of(state: State, contact: Record) -> Record:
    """A contact's hold on its need's own channel, which is its last, as `NEED_USE` says."""
    return hold_of(state, contact, contact.holds - 1)


@inlined
def free_from_s(state: State, hold: Record) -> int:
    """The earliest time at which a hold can release its channel."""
    piece = state.pieces[hold.piece]
    return int(piece.earliest_s + piece.length_s + hold.after_s)


@inlined
def free_until_s(state: State, hold: Record) -> int:
    """The latest time at which a hold can take its channel."""
    return int(state.pieces[hold.piece].latest_s - hold.before_s)


@inlined
def earliest_start_s(state: State, piece: Record) -> int:
    return _start_from_s(state, piece, wide(piece.release_s))


@inlined
def free_start_s(tables: Tables, state: State, piece: Record) -> int:
    """The earliest start, ignoring the piece's release time."""
    return _start_from_s(state, piece, wide(tables.slots[piece.slot].start_s))


@inlined
def _start_from_s(state: State, piece: Record, start_s: int) -> int:
    for place in range(piece.holds):
        hold = hold_of(state, piece, place)
        start_s = max(start_s, free_from_s(state, state.holds[hold.previous]) + hold.before_s)
    return start_s


@inlined
def free_end_s(state: State, piece: Record) -> int:
    """The latest end, ignoring the piece's deadline."""
    end_s = wide(piece.end_by_s)
    for place in range(piece.holds):
        hold = hold_of(state, piece, place)
        end_s = min(end_s, free_until_s(state, state.holds[hold.next]) - hold.after_s)
    return end_s


@inlined
def latest_start_s(state: State, piece: Record) -> int:
    return int(min(free_end_s(state, piece) - piece.length_s, piece.deadline_s))


@compiled
def propagate(state: State) -> None:
    """Bring the outdated pieces up to date, and their neighbours in turn for as long as something changes."""
    while state.outdated.queues[EARLIEST].length:
        piece = state.pieces[_dequeue(state, EARLIEST)]
        start_s = earliest_start_s(state, piece) if piece.holds else piece.earliest_s
        if start_s != piece.earliest_s:
            edit_piece(state, piece.id)
            piece.earliest_s = start_s
            mark_neighbours_outdated(state, piece, EARLIEST)
    while state.outdated.queues[LATEST].length:
        piece = state.pieces[_dequeue(state, LATEST)]
        start_s = latest_start_s(state, piece) if piece.holds else piece.latest_s
        if start_s != piece.latest_s:
            edit_piece(state, piece.id)
            piece.latest_s = start_s
            mark_neighbours_outdated(state, piece, LATEST)


@inlined
def mark_neighbours_outdated(state: State, piece: Record, side: int) -> None:
    """An earliest start affects the pieces after it, and a latest start those before it."""
    for place in range(piece.holds):
        hold = hold_of(state, piece, place)
        mark_outdated(state, state.holds[hold.next if side == EARLIEST else hold.previous].piece, side)


@inlined
def mark_outdated(state: State, index: int, side: int) -> None:
    if index > TAIL and not state.outdated.is_queued[side, index]:
        queue, size = state.outdated.queues[side], len(state.pieces)
        last = queue.first + queue.length
        state.outdated.pieces[side, last if last < size else last - size] = index
        state.outdated.is_queued[side, index] = True
        queue.length += 1


@inlined
def _dequeue(state: State, side: int) -> int:
    queue = state.outdated.queues[side]
    index = state.outdated.pieces[side, queue.first]
    state.outdated.is_queued[side, index] = False
    queue.length -= 1
    queue.first = queue.first + 1 if queue.length and queue.first + 1 < len(state.pieces) else 0
    return int(index)

"""Ruin: take out a few runs of neighbouring pieces, and list the jobs that might use the room."""

from tdrs.scheduling.search.compiler import compiled, inlined
from tdrs.scheduling.search.lines import hold_before, propagate, remove_piece, resize_piece
from tdrs.scheduling.search.state import FAIR, HOURS, LAST, NONE, Record, State, Tables, below, uniform

LONGEST_RUN = 3
# Chances.
CLEAR_LINK = 0.2  # The spacecraft's link is cleared as well as the antenna.
TAKE_NEXT = 0.3  # A run of one is the piece after the chosen time, not the one before.
SHORTEN = 0.3  # A piece is shortened, not removed.
KEEP_SIBLINGS = 0.5  # A split job loses only the piece that was hit.


@compiled
def ruin(tables: Tables, state: State) -> None:
    """Clear a run in some slot near the focus; then more, each where a job that was removed could go instead."""
    control = state.control[0]
    slot_index = _slot_near_focus(tables, state)
    job = tables.slots[slot_index].job
    _list(state, job)
    for _ in range(1 + below(state, control.runs)):
        slot = tables.slots[slot_index]
        time_s = slot.start_s + below(state, slot.end_s - slot.start_s)
        for place in range(slot.lines):
            if place < slot.antennas or uniform(state) < CLEAR_LINK:
                _clear_run(tables, state, tables.slot_lines[slot.first_line + place], time_s, place < slot.antennas)
        if control.saved_services:
            job = state.journal.services[below(state, control.saved_services)].id
        first = tables.jobs[job].first_slot
        slot_index = first + below(state, tables.jobs[job].first_home - first)
    propagate(tables, state)


@inlined
def _slot_near_focus(tables: Tables, state: State) -> int:
    """The focus drifts through the horizon, so that the cursors, and the processor's cache, stay near the work."""
    control = state.control[0]
    control.focus_s = (control.focus_s + control.stride_s) % control.horizon_s
    for _ in range(control.antenna_lines):
        bucket = below(state, control.antenna_lines) * control.buckets + control.focus_s // control.bucket_s
        count = tables.bucket_ends[bucket + 1] - tables.bucket_ends[bucket]
        if count > 0:
            return int(tables.nearby[tables.bucket_ends[bucket] + below(state, count)])
    return int(tables.nearby[below(state, len(tables.nearby))])


@compiled
def _clear_run(tables: Tables, state: State, line: int, time_s: int, on_antenna: bool) -> None:
    length = 1 + below(state, LONGEST_RUN) if on_antenna else 1
    hold = hold_before(state, line, time_s)
    for _ in range(below(state, length + 1) - 1):
        if state.holds[hold].piece != NONE:
            hold = state.holds[hold].prior
    if state.holds[hold].piece == NONE or (length == 1 and uniform(state) < TAKE_NEXT):
        hold = state.holds[hold].next
    prior = state.holds[hold].prior
    from_s = until_s = time_s
    for _ in range(length):
        index = state.holds[state.holds[prior].next].piece
        if index == LAST:
            break
        piece = state.pieces[index]
        from_s, until_s = min(from_s, piece.earliest_s), max(until_s, piece.latest_s + piece.length_s)
        job = tables.slots[piece.slot].job
        _list(state, job)
        if _shorten(tables, state, piece):
            prior = state.holds[prior].next
        elif state.services[job].pieces == 1 or (uniform(state) < KEEP_SIBLINGS and not state.services[job].at_home):
            remove_piece(tables, state, index)
        else:
            while state.services[job].first_piece != NONE:
                remove_piece(tables, state, state.services[job].first_piece)
            if state.holds[prior].line != line:
                break
    if on_antenna:
        _list_nearby(tables, state, line, from_s, until_s)


@inlined
def _shorten(tables: Tables, state: State, piece: Record) -> bool:
    """Sometimes keep a piece but cut it to its least, so that time can pass between jobs and between pieces."""
    index = tables.slots[piece.slot].job
    job, service = tables.jobs[index], state.services[index]
    least_s = job.min_s if service.pieces == 1 else job.min_piece_s
    if least_s >= piece.length_s or service.at_home or uniform(state) > SHORTEN:
        return False
    resize_piece(tables, state, piece.id, least_s)
    return True


@inlined
def _list_nearby(tables: Tables, state: State, line: int, from_s: int, until_s: int) -> None:
    control = state.control[0]
    timed = control.objective in (HOURS, FAIR)
    first = line * control.buckets + from_s // control.bucket_s
    last = line * control.buckets + (until_s - 1) // control.bucket_s
    for place in range(tables.bucket_ends[first], tables.bucket_ends[max(first, last) + 1]):
        slot = tables.slots[tables.nearby[place]]
        if slot.start_s <= until_s and from_s <= slot.end_s:
            served_s = state.services[slot.job].served_s
            if served_s == 0 or (timed and served_s < tables.jobs[slot.job].max_s):
                _list(state, slot.job)


@inlined
def _list(state: State, job: int) -> None:
    control = state.control[0]
    if state.listed[job] != control.iteration:
        state.listed[job] = control.iteration
        state.candidates[control.candidates].job = job
        control.candidates += 1

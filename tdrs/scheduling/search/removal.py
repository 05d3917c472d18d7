"""Ruin: take out a few runs of neighbouring pieces, and list the jobs that might use the room."""

from tdrs.scheduling.search.chance import below, uniform
from tdrs.scheduling.search.channels import hold_before, remove_all_pieces, remove_piece, resize_piece
from tdrs.scheduling.search.compiler import compiled, inlined
from tdrs.scheduling.search.records import HEAD, TAIL, Record
from tdrs.scheduling.search.starts import propagate
from tdrs.scheduling.search.state import State, Tables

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
        for place in range(slot.uses):
            if place < slot.antennas or uniform(state) < CLEAR_LINK:
                _clear_run(tables, state, tables.uses[slot.first_use + place], time_s, place < slot.antennas)
        if control.saved_tallies:
            job = state.journal.tallies[below(state, control.saved_tallies)].id
        first = tables.jobs[job].first_slot
        slot_index = first + below(state, tables.jobs[job].first_home - first)
    propagate(tables, state)


@inlined
def _slot_near_focus(tables: Tables, state: State) -> int:
    """The focus drifts through the horizon, so that the cursors, and the processor's cache, stay near the work."""
    control = state.control[0]
    control.focus_s = (control.focus_s + control.stride_s) % control.horizon_s
    for _ in range(control.antennas):
        bucket = below(state, control.antennas) * control.buckets + control.focus_s // control.bucket_s
        count = tables.bucket_ends[bucket + 1] - tables.bucket_ends[bucket]
        if count > 0:
            return int(tables.nearby[tables.bucket_ends[bucket] + below(state, count)])
    return int(tables.nearby[below(state, len(tables.nearby))])


@compiled
def _clear_run(tables: Tables, state: State, use: Record, time_s: int, on_antenna: bool) -> None:
    channel = int(use.first_channel) + (below(state, use.channels) if use.channels > 1 else 0)
    length = 1 + below(state, LONGEST_RUN) if on_antenna else 1
    kept = _hold_before_run(state, channel, time_s, length)
    from_s = until_s = time_s
    for _ in range(length):
        hold = state.holds[state.holds[kept].next]
        if hold.piece == TAIL:
            break
        piece = state.pieces[hold.piece]
        from_s, until_s = min(from_s, piece.earliest_s), max(until_s, piece.latest_s + piece.length_s)
        if not _take_out(tables, state, piece):
            kept = hold.id
        elif state.holds[kept].channel != channel:  # It was a sibling, and has gone too.
            break
    if on_antenna:
        _list_nearby(tables, state, use.resource, from_s, until_s)


@inlined
def _hold_before_run(state: State, channel: int, time_s: int, length: int) -> int:
    """Place a run of this many pieces at random about a time."""
    first = hold_before(state, channel, time_s)
    for _ in range(below(state, length + 1) - 1):
        if state.holds[first].piece != HEAD:
            first = state.holds[first].previous
    if state.holds[first].piece == HEAD or (length == 1 and uniform(state) < TAKE_NEXT):
        first = state.holds[first].next
    return int(state.holds[first].previous)


@inlined
def _take_out(tables: Tables, state: State, piece: Record) -> bool:
    """Remove a piece, perhaps with its siblings, or only shorten it. Return whether it is gone."""
    index = tables.slots[piece.slot].job
    job, tally = tables.jobs[index], state.tallies[index]
    if job.is_reserve:
        return False
    _list(state, index)
    # Cutting a piece to its least lets time pass between jobs, and between the pieces of one.
    least_s = job.min_s if tally.pieces == 1 else job.min_piece_s
    if least_s < piece.length_s and not tally.at_home and uniform(state) <= SHORTEN:
        resize_piece(tables, state, piece.id, least_s)
        return False
    if tally.pieces == 1 or (uniform(state) < KEEP_SIBLINGS and not tally.at_home):
        remove_piece(tables, state, piece.id)
    else:
        remove_all_pieces(tables, state, index)
    return True


@inlined
def _list_nearby(tables: Tables, state: State, antenna: int, from_s: int, until_s: int) -> None:
    control = state.control[0]
    first = antenna * control.buckets + max(from_s, 0) // control.bucket_s
    last = antenna * control.buckets + (min(until_s, control.horizon_s) - 1) // control.bucket_s
    for place in range(tables.bucket_ends[first], tables.bucket_ends[max(first, last) + 1]):
        slot = tables.slots[tables.nearby[place]]
        if slot.start_s <= until_s and from_s <= slot.end_s:
            served_s = state.tallies[slot.job].served_s
            if served_s == 0 or (control.rewards_extra_time and served_s < tables.jobs[slot.job].max_s):
                _list(state, slot.job)


@inlined
def _list(state: State, job: int) -> None:
    control = state.control[0]
    if state.listed[job] != control.iteration:
        state.listed[job] = control.iteration
        state.candidates[control.candidates].job = job
        control.candidates += 1

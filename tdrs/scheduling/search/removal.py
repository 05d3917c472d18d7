"""Ruin: remove a few runs of neighbouring pieces, and list the jobs that might use the freed time."""

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import below, uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.alternatives import any_member, is_ruled_out, served_alternative
from tdrs.scheduling.search.candidates import list_job, list_nearby, list_stretch, wants_more
from tdrs.scheduling.search.channels import hold_before, remove_all_pieces, remove_piece, resize_piece
from tdrs.scheduling.search.contact_placement import move_contact
from tdrs.scheduling.search.contacts import contact_at, first_slot_past, is_pinned
from tdrs.scheduling.search.propagation import propagate
from tdrs.scheduling.search.quotas import affordable_s
from tdrs.scheduling.search.records import HEAD, NO_JOB, TAIL
from tdrs.scheduling.search.request_insertion import take_back
from tdrs.scheduling.search.score import penalty_of
from tdrs.scheduling.search.state import State, Tables

LONGEST_RUN = 3
# Probabilities.
CLEAR_LINK = 0.2  # The spacecraft's link is cleared as well as the antenna.
TAKE_NEXT = 0.3  # A run of one is the piece after the chosen time, not the one before.
SHORTEN = 0.3  # A piece is shortened, not removed.
CUT_FRONT = 0.5  # A contact is shortened at its start, not its end.
KEEP_SIBLINGS = 0.5  # A split job loses only the piece that was hit.
MOVE_LEADER = 0.4  # The leader of the job at the focus is taken out, and so on up its chain.
MOVE_FOLLOWER = 0.2  # Each follower of a job that is taken out goes too.
START_AFRESH = 0.5  # The job at the focus is taken out, if it is served but could fare better.
FREE_QUOTA = 0.3  # Another user of a slot's quota is removed, even though the quota allows the shortest piece.

QUOTA_SAMPLES = 12  # How many of a quota's slots an iteration samples to find a user.


@compiled
def ruin(tables: Tables, state: State) -> None:
    """Clear a run in some slot near the focus; then more, each where a job that was removed could go instead."""
    control = state.control[0]
    slot_index, time_s = _slot_near_focus(tables, state), control.focus_s
    job = wide(tables.slots[slot_index].job)
    list_job(state, job)
    if tables.jobs[job].is_linked or tables.jobs[job].has_alternatives or control.lengthens:
        _remove_obstacles(tables, state, job)
    for run in range(1 + below(state, control.runs)):
        slot = tables.slots[slot_index]
        time_s = _time_in(tables, state, slot, time_s)
        if run == 0 and tables.jobs[job].is_need:
            list_stretch(state, wide(job), time_s, time_s)
        for place in range(slot.uses):
            if place < slot.antennas or uniform(state) < CLEAR_LINK:
                _clear_run(tables, state, tables.uses[slot.first_use + place], time_s, place < slot.antennas)
        if slot.has_quotas:
            _free_quota(tables, state, slot)
        if control.saved_tallies:
            job = wide(state.journal.tallies[below(state, control.saved_tallies)].id)
        if tables.jobs[job].has_alternatives:
            job = any_member(tables, state, job)
        slot_index = _another_slot(tables, state, tables.jobs[job], time_s)
    propagate(state)


@compiled
def _remove_obstacles(tables: Tables, state: State, index: int) -> None:
    """Remove what else may block the job at the focus: a served alternative, its leaders, or its own pieces."""
    job = tables.jobs[index]
    if is_ruled_out(tables, state, index):
        _take_out_job(tables, state, served_alternative(tables, state, index))
    is_served = state.tallies[index].pieces > 0 and not job.is_need
    may_move = job.is_linked or state.control[0].objective_is_fixed
    if is_served and may_move and wants_more(tables, state, index, 0, 0) and uniform(state) < START_AFRESH:
        _take_out_job(tables, state, index)
    while job.is_linked and tables.relations[index].leader != NO_JOB and uniform(state) < MOVE_LEADER:
        index = wide(tables.relations[index].leader)
        _take_out_job(tables, state, index)


@compiled
def _take_out_job(tables: Tables, state: State, index: int) -> None:
    """Remove a whole request, and perhaps some of its followers. One member of its group becomes a candidate too."""
    take_back(tables, state, index)
    list_job(state, index)
    if tables.jobs[index].has_alternatives:
        list_job(state, any_member(tables, state, index))
    follower = wide(tables.relations[index].first_follower)
    while follower != NO_JOB:
        if uniform(state) < MOVE_FOLLOWER:
            take_back(tables, state, follower)
            list_job(state, follower)
        follower = wide(tables.relations[follower].next_follower)


@compiled
def _free_quota(tables: Tables, state: State, slot: Record) -> None:
    """Take out a piece that draws on one of the slot's quotas, wherever it is."""
    if affordable_s(tables, state, slot, 1) >= tables.jobs[slot.job].min_s and uniform(state) >= FREE_QUOTA:
        return
    quota_set = tables.quota_sets[slot.quota_set]
    span = state.allowances[tables.quota_spans[quota_set.first + below(state, quota_set.end - quota_set.first)]]
    for _ in range(QUOTA_SAMPLES):
        index = tables.counted_slots[span.first_slot + below(state, span.end_slot - span.first_slot)]
        counted = tables.slots[index]
        if tables.jobs[counted.job].is_need:
            time_s = counted.start_s + below(state, min(counted.end_s, counted.start_by_s) - counted.start_s + 1)
            piece = contact_at(state, tables.jobs[counted.job], wide(time_s))
        else:
            piece = state.pieces[state.tallies[counted.job].first_piece]
        if piece.holds and tables.slots[piece.slot].has_quotas:
            _take_out(tables, state, piece)
            return


@inlined
def _time_in(tables: Tables, state: State, slot: Record, near_s: int) -> int:
    """A random time in a request's slot. A need's slot may span the horizon, so its time is drawn near `near_s`."""
    job, first_s, last_s = tables.jobs[slot.job], wide(slot.start_s), wide(slot.end_s)
    if job.is_need:
        near_s, reach_s = min(max(near_s, first_s), last_s), wide(job.cycle_s + state.control[0].bucket_s)
        first_s, last_s = max(first_s, near_s - reach_s), min(last_s, near_s + reach_s)
    return first_s + below(state, last_s - first_s)


@inlined
def _another_slot(tables: Tables, state: State, job: Record, near_s: int) -> int:
    """A random slot of a request, or a slot of a need that could replace its contact near this time."""
    first, end = wide(job.first_slot), wide(job.first_old_place)
    if job.is_need:
        reach_s = wide(job.cycle_s * uniform(state))
        first = last = min(first_slot_past(tables, first, end, near_s - reach_s), end - 1)
        while last + 1 < end and tables.slots[last + 1].start_s < near_s + reach_s:
            last += 1
        end = last + 1
    return first + below(state, end - first)


@inlined
def _slot_near_focus(tables: Tables, state: State) -> int:
    """Pick a slot at the focus, a time that sweeps the horizon so that the cursors and CPU cache stay useful.

    If nearly everything is served, it pays to sample several slots for one whose job could be served better.
    """
    control = state.control[0]
    control.focus_s = (control.focus_s + control.stride_s) % control.horizon_s
    index = _any_slot_at_focus(tables, state)
    for _ in range(control.focus_samples - 1):
        job = wide(tables.slots[index].job)
        spacecraft = state.spacecraft[tables.jobs[job].spacecraft]
        is_near_worst = not control.is_of_worst or uniform(state) * control.penalty_width < penalty_of(
            state, spacecraft
        )
        if is_near_worst and wants_more(tables, state, job, control.focus_s, control.focus_s):
            break
        index = _any_slot_at_focus(tables, state)
    return index


@inlined
def _any_slot_at_focus(tables: Tables, state: State) -> int:
    control = state.control[0]
    for _ in range(control.antennas):
        bucket = below(state, control.antennas) * control.buckets + control.focus_s // control.bucket_s
        count = tables.bucket_ends[bucket + 1] - tables.bucket_ends[bucket]
        if count > 0:
            return wide(tables.nearby[tables.bucket_ends[bucket] + below(state, count)])
    return wide(tables.nearby[below(state, len(tables.nearby))])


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
        list_nearby(tables, state, use.resource, from_s, until_s)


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


@compiled
def _take_out(tables: Tables, state: State, piece: Record) -> bool:
    """Remove a piece, perhaps with its siblings, or only shorten it. Return whether it is gone."""
    index = wide(tables.slots[piece.slot].job)
    job, tally = tables.jobs[index], state.tallies[index]
    if is_pinned(tables, piece):
        return False
    if piece.is_contact:
        return _take_out_contact(tables, state, piece)
    if job.is_linked or job.has_alternatives:
        _take_out_job(tables, state, index)
        return True
    list_job(state, index)
    # Cutting a piece to its least lets time pass between jobs, and between the pieces of one.
    least_s = job.min_s if tally.pieces == 1 else job.min_piece_s
    is_whole = tables.slots[piece.slot].is_whole
    if least_s < piece.length_s and not (tally.in_place or is_whole) and uniform(state) <= SHORTEN:
        resize_piece(tables, state, piece.id, least_s)
        return False
    is_excess_left = tally.served_s - piece.length_s > job.max_s  # That is allowed only with a whole pass.
    if tally.pieces == 1 or (uniform(state) < KEEP_SIBLINGS and not (tally.in_place or is_excess_left)):
        remove_piece(tables, state, piece.id)
    else:
        remove_all_pieces(tables, state, index)
    return True


@inlined
def _take_out_contact(tables: Tables, state: State, contact: Record) -> bool:
    index = wide(tables.slots[contact.slot].job)
    start_s, spare_s = wide(contact.earliest_s), contact.length_s - tables.jobs[index].min_s
    list_stretch(state, index, start_s, start_s + contact.length_s)
    if spare_s > 0 and not tables.slots[contact.slot].is_whole and uniform(state) <= SHORTEN:
        propagate(state)
        cut_s = 1 + below(state, spare_s)
        start_s = contact.earliest_s + (cut_s if uniform(state) < CUT_FRONT else 0)
        start_s = min(start_s, tables.slots[contact.slot].start_by_s)
        move_contact(tables, state, contact, start_s, contact.length_s - cut_s)
        return False
    remove_piece(tables, state, contact.id)
    return True

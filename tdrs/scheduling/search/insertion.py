"""Recreate: offer the room to the listed jobs, in noisy order of worth per antenna second."""

import math

from tdrs.scheduling.search.compiler import compiled, inlined
from tdrs.scheduling.search.gaps import best_gap
from tdrs.scheduling.search.lines import add_piece, resize_piece, withdraw
from tdrs.scheduling.search.state import FAIR, HOURS, NONE, Record, State, Tables, edit_service, uniform

# Chances, each drawn once for an iteration or for a job.
GENEROUS = 0.15  # Jobs take their full duration at once, not their least and afterwards what is left.
FAVOUR = 0.04  # The job whose slot was cleared goes first.
HOMING = 0.8  # A job tries its old place first.
BLINK = 0.01  # A job is passed over.


@compiled
def recreate(tables: Tables, state: State) -> None:
    """Afterwards every job is served by the rules, or not at all."""
    control = state.control[0]
    timed = control.objective in (HOURS, FAIR) or control.polishing
    generous = timed and uniform(state) < GENEROUS
    splitting = uniform(state)
    for place in range(_shortlist(tables, state)):
        index = state.candidates[place].job
        job, service = tables.jobs[index], state.services[index]
        if service.at_home or (service.pieces == 0 and uniform(state) < HOMING and _go_home(tables, state, index)):
            continue
        outsider = place > control.shortlist and service.stamp != control.iteration
        if outsider or (service.pieces == 0 and uniform(state) < BLINK):
            continue
        # The dearer a second piece is, the more seldom it is tried.
        may_split = splitting < (job.min_s / (job.min_s + job.overhead_s)) ** 2
        may_split |= service.pieces > 0 or job.longest_s < job.min_s
        _serve(tables, state, index, job.max_s if generous else job.min_s, may_split)
    if timed:
        for place in range(control.saved_pieces):  # Only a piece that has moved can have gained room.
            piece = state.pieces[state.journal.pieces[place].id]
            if piece.holds:
                lengthen(tables, state, piece, tables.jobs[tables.slots[piece.slot].job].max_s)


@inlined
def _shortlist(tables: Tables, state: State) -> int:
    """Sort the candidates, and return how many to try: all that were disturbed, and the best of the others."""
    control, candidates = state.control[0], state.candidates
    noise = control.noise * uniform(state)
    favour_first = uniform(state) < FAVOUR
    kept = 0
    for listed in range(control.candidates):
        index = candidates[listed].job
        job, disturbed = tables.jobs[index], state.services[index].stamp == control.iteration
        worth = job.worth
        if control.objective == FAIR:
            spacecraft = state.spacecraft[job.spacecraft]
            worth *= (spacecraft.missed_s + job.min_s) / spacecraft.asked_s
        key = worth / (job.min_s + job.overhead_s) * (1 + noise * uniform(state))
        if listed == 0 and favour_first:
            key = math.inf
        place = kept
        if not disturbed and kept > control.shortlist and key <= candidates[control.shortlist].key:
            continue
        while place > 0 and candidates[place - 1].key < key:
            candidates[place] = candidates[place - 1]
            place -= 1
        candidates[place].key, candidates[place].job = key, index
        kept += 1
    return kept


@compiled
def _serve(tables: Tables, state: State, index: int, target_s: int, may_split: bool) -> None:
    """Bring a job's service towards `target_s`, and withdraw it if it cannot be completed."""
    job, service = tables.jobs[index], state.services[index]
    piece = service.first_piece
    while piece != NONE:
        lengthen(tables, state, state.pieces[piece], target_s)
        piece = state.pieces[piece].sibling
    most = job.max_pieces if may_split else 1
    while service.served_s < target_s and service.pieces < most and state.control[0].free_piece != NONE:
        if service.pieces and state.pieces[service.first_piece].length_s < job.min_piece_s:
            break
        lacking_s = job.min_s - service.served_s
        least_s = job.min_piece_s if service.pieces + 1 < most else lacking_s
        least_s = max(least_s, job.min_piece_s) if service.pieces else min(least_s, job.min_s)
        wanted_s = max(target_s - service.served_s, least_s)
        slot, after_s, room_s, all_room_s = best_gap(tables, state, job.first_slot, job.first_home, least_s, wanted_s)
        length_s = _legal_s(job, service.served_s, min(room_s, wanted_s))
        if length_s < least_s or all_room_s < lacking_s or (length_s < lacking_s and length_s < job.min_piece_s):
            break
        add_piece(tables, state, slot, after_s, length_s)
    if 0 < service.served_s < job.min_s:
        withdraw(tables, state, index)


@inlined
def _legal_s(job: Record, served_s: int, extra_s: int) -> int:
    """As much of `extra_s` as completes the job, or else still leaves enough for one more piece."""
    allowed_s = job.max_s - served_s
    return int(min(extra_s, allowed_s if served_s + extra_s >= job.min_s else allowed_s - job.min_piece_s))


@inlined
def lengthen(tables: Tables, state: State, piece: Record, target_s: int) -> None:
    index = tables.slots[piece.slot].job
    served_s = state.services[index].served_s
    extra_s = _legal_s(tables.jobs[index], served_s, min(piece.latest_s - piece.earliest_s, target_s - served_s))
    if extra_s > 0:
        resize_piece(tables, state, piece.id, piece.length_s + extra_s)


@compiled
def _go_home(tables: Tables, state: State, index: int) -> bool:
    """Put a job back exactly where an earlier plan had it, if it had a place and that can be cleared."""
    job = tables.jobs[index]
    for home in range(job.first_home, job.end_slot):
        length_s = tables.slots[home].end_s - tables.slots[home].start_s
        _, after_s, room_s, _ = best_gap(tables, state, home, home + 1, length_s, length_s)
        if room_s < length_s or state.control[0].free_piece == NONE:
            withdraw(tables, state, index)
            return False
        add_piece(tables, state, home, after_s, length_s)
    if job.first_home < job.end_slot:
        edit_service(state, index).at_home = 1
    return bool(job.first_home < job.end_slot)

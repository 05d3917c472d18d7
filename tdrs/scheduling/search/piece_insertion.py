"""Serve one job in full or not at all: lengthen its pieces, add more, or remove them all."""

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import below
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.channels import add_piece, has_free_piece, remove_all_pieces, resize_piece
from tdrs.scheduling.search.gaps import PieceLength, best_gap, no_bounds
from tdrs.scheduling.search.journal import edit_tally
from tdrs.scheduling.search.propagation import free_end_s, propagate
from tdrs.scheduling.search.quotas import affordable_s
from tdrs.scheduling.search.records import FAR_S, NO_PIECE
from tdrs.scheduling.search.state import Bounds, State, Tables


@compiled
def serve(tables: Tables, state: State, index: int, target_s: int, may_split: bool, bounds: Bounds) -> None:
    """Bring a job's service towards `target_s`, and withdraw it if it cannot be completed."""
    job, tally = tables.jobs[index], state.tallies[index]
    piece = tally.first_piece
    while piece != NO_PIECE:
        lengthen(tables, state, state.pieces[piece], wide(target_s))
        piece = state.pieces[piece].sibling
    most_pieces = job.max_pieces if may_split else 1
    while tally.served_s < target_s and _may_add_piece(state, job, tally, most_pieces):
        least_s = _least_piece_s(job, tally, is_last=tally.pieces + 1 == most_pieces)
        wanted_s = max(target_s - tally.served_s, least_s)
        gap = best_gap(
            tables, state, wide(job.first_slot), wide(job.first_old_place), PieceLength(least_s, wanted_s), bounds
        )
        length_s = min(gap.room_s, wanted_s)
        if state.control[0].places_randomly and length_s > least_s:
            length_s -= below(state, length_s - least_s + 1)
        length_s = (
            gap.room_s if gap.room_s and tables.slots[gap.slot].is_whole else _legal_s(job, tally.served_s, length_s)
        )
        lacking_s = job.min_s - tally.served_s
        completes = length_s >= lacking_s
        can_be_one_of_several = length_s >= job.min_piece_s and gap.all_room_s >= lacking_s
        if length_s < least_s or not (completes or can_be_one_of_several):
            break
        release_s = max(wide(tables.slots[gap.slot].start_s), bounds.first_s)
        add_piece(tables, state, gap.slot, gap.cut_time_s, length_s, release_s)
        # This piece meets the other two bounds.
        bounds = Bounds(bounds.first_s, wide(FAR_S), wide(-FAR_S), bounds.last_s)
    if 0 < tally.served_s < job.min_s:
        withdraw(tables, state, index)


@inlined
def _may_add_piece(state: State, job: Record, tally: Record, most_pieces: int) -> bool:
    """A piece shorter than min_piece_s is legal only alone."""
    must_stay_alone = tally.pieces > 0 and state.pieces[tally.first_piece].length_s < job.min_piece_s
    return tally.pieces < most_pieces and not must_stay_alone and has_free_piece(state)


@inlined
def _least_piece_s(job: Record, tally: Record, is_last: bool) -> int:
    """The shortest piece that is of any use to the job now."""
    if tally.pieces == 0:
        return int(job.min_s if is_last else min(job.min_piece_s, job.min_s))
    return int(max(job.min_s - tally.served_s, job.min_piece_s) if is_last else job.min_piece_s)


@inlined
def _legal_s(job: Record, served_s: int, extra_s: int) -> int:
    """As much of `extra_s` as completes the job, or else still leaves enough for one more piece."""
    allowed_s = job.max_s - served_s
    if served_s + extra_s < job.min_s:
        allowed_s -= job.min_piece_s
    return int(min(extra_s, allowed_s))


@compiled
def lengthen(tables: Tables, state: State, piece: Record, target_s: int) -> None:
    index = tables.slots[piece.slot].job
    served_s = state.tallies[index].served_s
    if served_s >= min(target_s, tables.jobs[index].max_s):
        return
    room_s = free_end_s(state, piece) - piece.earliest_s - piece.length_s
    room_s = min(room_s, affordable_s(tables, state, tables.slots[piece.slot], 0))
    extra_s = _legal_s(tables.jobs[index], served_s, min(room_s, target_s - served_s))
    if extra_s > 0:
        resize_piece(tables, state, piece.id, piece.length_s + extra_s)


@compiled
def withdraw(tables: Tables, state: State, index: int) -> None:
    remove_all_pieces(tables, state, index)
    propagate(state)


@compiled
def return_to_old_place(tables: Tables, state: State, index: int) -> bool:
    """Put a job back exactly in its old place, if that can be cleared. It must have one."""
    job = tables.jobs[index]
    for old_place in range(job.first_old_place, job.end_old_place):
        if not fill_slot(tables, state, old_place):
            withdraw(tables, state, index)
            return False
    edit_tally(state, index).in_place = 1
    return True


@inlined
def fill_slot(tables: Tables, state: State, slot_index: int) -> bool:
    """Add a piece as long as its slot, if there is room."""
    slot = tables.slots[slot_index]
    length_s = wide(slot.end_s - slot.start_s)
    gap = best_gap(tables, state, wide(slot_index), wide(slot_index + 1), PieceLength(length_s, length_s), no_bounds())
    if gap.room_s < length_s or not has_free_piece(state):
        return False
    add_piece(tables, state, wide(slot.parent_slot), gap.cut_time_s, length_s, wide(slot.start_s))
    return True

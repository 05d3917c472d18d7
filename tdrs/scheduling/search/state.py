"""The arrays that the search works on, and the journal that undoes a rejected iteration.

The search fixes only the order of pieces on each line. Every piece carries the earliest and the latest start that
this order allows, so one look at a gap's neighbours tells how wide the gap could be pushed.
Times count from the start of the horizon.
"""

from typing import Any, NamedTuple

import numpy as np

from tdrs.scheduling.search.compiler import compiled, inlined

Array = Any  # numba types the arrays, and their records, when it compiles.
Record = Any

NONE = 0  # As a piece: the one that stands before the first on every line, and ends every chain.
LAST = 1  # The piece that stands after the last on every line.
FAR_S = 1 << 30
UNLINKED = -1

COMPLETED, PRIORITY, STRICT, HOURS, FAIR = range(5)
# The tiers of the score, in falling importance. Each is a whole number, and more is better.
MAIN, TIE, AT_HOME, FEW_PIECES, FEW_SWITCHES, SECONDS = range(6)
TIERS = 6
FAIR_SCALE = float(1 << 44)


def _record(**fields: str) -> np.dtype[np.void]:
    """A record type from the names of its fields, listed under their types."""
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


# What never changes. A job's slots are followed by its home: pinned slots, one for each piece that it had.
JOB = _record(
    i8="count weight",
    f8="worth",
    i4="min_s max_s min_piece_s max_pieces longest_s overhead_s first_slot first_home end_slot",
    u4="spacecraft level",
)
SLOT = _record(i4="start_s end_s before_s after_s relay first_line lines antennas", u4="job")
# What an iteration changes. `stamp` is the last iteration that saved the record, and `id` its place.
PIECE = _record(i8="stamp", i4="earliest_s latest_s length_s holds", u4="id slot sibling")
HOLD = _record(i8="stamp", i4="line before_s after_s", u4="id piece prior next")
SERVICE = _record(i8="stamp antenna_s", i4="served_s pieces switches at_home", u4="id first_piece")
SPACECRAFT = _record(i8="asked_s missed_s")
CANDIDATE = _record(f8="key", u4="job")
CONTROL = _record(
    i8="objective polishing runs shortlist parallel_links width antenna_lines buckets bucket_s horizon_s stride_s "
    "focus_s iteration free_piece saved_free_piece saved_pieces saved_holds saved_services candidates unsaved",
    u8="random",
    f8="noise temperature main_worth tie_worth home_worth second_cost",
)


class Tables(NamedTuple):
    """The problem. `nearby[bucket_ends[b] : bucket_ends[b + 1]]` are the slots of one antenna in one stretch."""

    jobs: Array
    slots: Array
    slot_lines: Array
    bucket_ends: Array
    nearby: Array


class Journal(NamedTuple):
    """Records as they were before this iteration."""

    pieces: Array
    holds: Array
    services: Array


class Best(NamedTuple):
    """The best plan so far, and the pieces that have changed since it was copied."""

    pieces: Array
    unsaved: Array
    is_unsaved: Array
    level_lead: Array  # For `strict`: how many more the present plan completes at each priority.


class State(NamedTuple):
    """One chain's plan. Piece p has the holds from p * width on; after all those, each line has its two ends."""

    control: Array
    pieces: Array
    holds: Array
    services: Array
    spacecraft: Array
    cursors: Array  # For each line, a hold near where it was last looked at.
    queues: Array  # Two lists of pieces whose earliest, or latest, start is out of date.
    fingers: Array  # The position on each line of the slot that is being searched.
    candidates: Array
    listed: Array  # The last iteration in which each job was a candidate.
    scores: Array
    journal: Journal


NOW, CHANGE, RECORD = range(3)  # The rows of `scores`: the present plan's, this iteration's change, and the best.


@inlined
def uniform(state: State) -> float:
    """A draw from [0, 1), by a 64-bit linear congruential generator of which only the top bits are used."""
    control = state.control[0]
    control.random = control.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(control.random >> np.uint64(24))) / (1 << 40)


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def _save(record: Record, journal: Array, count: int, iteration: int) -> int:
    if record.stamp == iteration:
        return count
    journal[count] = record
    record.stamp = iteration
    return count + 1


@inlined
def edit_piece(state: State, index: int) -> Record:
    """The record, saved so that it may be changed."""
    control, piece = state.control[0], state.pieces[index]
    control.saved_pieces = _save(piece, state.journal.pieces, control.saved_pieces, control.iteration)
    return piece


@inlined
def edit_hold(state: State, index: int) -> Record:
    control, hold = state.control[0], state.holds[index]
    control.saved_holds = _save(hold, state.journal.holds, control.saved_holds, control.iteration)
    return hold


@inlined
def edit_service(state: State, job: int) -> Record:
    control, service = state.control[0], state.services[job]
    control.saved_services = _save(service, state.journal.services, control.saved_services, control.iteration)
    return service


@inlined
def begin(state: State) -> None:
    control = state.control[0]
    control.iteration += 1
    control.saved_pieces = control.saved_holds = control.saved_services = control.candidates = 0
    control.saved_free_piece = control.free_piece


@compiled
def roll_back(state: State) -> None:
    """Undo the iteration, at a cost that does not depend on the size of the plan."""
    control, journal = state.control[0], state.journal
    for index in range(control.saved_pieces):
        state.pieces[journal.pieces[index].id] = journal.pieces[index]
    for index in range(control.saved_services):
        state.services[journal.services[index].id] = journal.services[index]
    for index in range(control.saved_holds):
        hold = journal.holds[index]
        state.holds[hold.id] = hold
        if hold.line != UNLINKED:
            state.cursors[hold.line] = hold.id
    control.free_piece = control.saved_free_piece

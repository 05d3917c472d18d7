"""An undo log for one iteration, whose cost does not depend on the size of the plan.

An `edit_` function saves a record the first time that an iteration calls it. Call it before changing any record.
"""

from tdrs.scheduling.compiled.arrays import Array, Record
from tdrs.scheduling.compiled.compiler import compiled, inlined
from tdrs.scheduling.search.records import NO_CHANNEL
from tdrs.scheduling.search.state import State


@inlined
def begin(state: State) -> None:
    control = state.control[0]
    control.iteration += 1
    control.saved_pieces = control.saved_holds = control.saved_tallies = control.candidates = control.stretches = 0
    control.saved_allowances, control.saved_free_piece = 0, control.free_piece


@inlined
def edit_piece(state: State, index: int) -> Record:
    control, piece = state.control[0], state.pieces[index]
    control.saved_pieces = _save(piece, state.journal.pieces, control.saved_pieces, control.iteration)
    return piece


@inlined
def edit_hold(state: State, index: int) -> Record:
    control, hold = state.control[0], state.holds[index]
    control.saved_holds = _save(hold, state.journal.holds, control.saved_holds, control.iteration)
    return hold


@inlined
def edit_tally(state: State, job: int) -> Record:
    control, tally = state.control[0], state.tallies[job]
    control.saved_tallies = _save(tally, state.journal.tallies, control.saved_tallies, control.iteration)
    return tally


@inlined
def edit_allowance(state: State, span: int) -> Record:
    control, allowance = state.control[0], state.allowances[span]
    control.saved_allowances = _save(allowance, state.journal.allowances, control.saved_allowances, control.iteration)
    return allowance


@inlined
def was_changed(state: State, job: int) -> bool:
    return bool(state.tallies[job].stamp == state.control[0].iteration)


@inlined
def _save(record: Record, journal: Array, count: int, iteration: int) -> int:
    """Return the journal's new length."""
    if record.stamp == iteration:
        return count
    journal[count] = record
    record.stamp = iteration
    return count + 1


@compiled
def roll_back(state: State) -> None:
    control, journal = state.control[0], state.journal
    for index in range(control.saved_pieces):
        state.pieces[journal.pieces[index].id] = journal.pieces[index]
    for index in range(control.saved_tallies):
        state.tallies[journal.tallies[index].id] = journal.tallies[index]
    for index in range(control.saved_allowances):
        state.allowances[journal.allowances[index].id] = journal.allowances[index]
    for index in range(control.saved_holds):
        hold = journal.holds[index]
        state.holds[hold.id] = hold
        if hold.channel != NO_CHANNEL:
            state.cursors[hold.channel] = hold.id  # The cursor may have been on a hold that is now undone.
    control.free_piece = control.saved_free_piece

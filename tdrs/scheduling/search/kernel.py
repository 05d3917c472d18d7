"""The compiled entry point: load a plan, and iterate on it."""

from tdrs.scheduling.search.acceptance import judge
from tdrs.scheduling.search.compiler import compiled, entry_point
from tdrs.scheduling.search.insertion import lengthen, recreate
from tdrs.scheduling.search.lines import add_piece
from tdrs.scheduling.search.removal import ruin
from tdrs.scheduling.search.state import FAR_S, Array, Best, State, Tables, begin


@entry_point
def advance(tables: Tables, state: State, best: Best, start: Array, iterations: int) -> None:
    """Load the pieces of `start`, if any, then iterate. One entry point means that all is compiled only once."""
    for step in range(-1 if state.control[0].iteration == 0 else 0, iterations):
        begin(state)
        if step < 0:
            _load(tables, state, start)
        else:
            ruin(tables, state)
            recreate(tables, state)
        judge(tables, state, best, step < 0)


@compiled
def _load(tables: Tables, state: State, start: Array) -> None:
    """`start` has a row for each piece, in time order: its slot and its length."""
    for row in range(len(start)):
        slot, length_s = start[row, 0], start[row, 1]
        add_piece(tables, state, slot, state.control[0].horizon_s, length_s)
        job = tables.slots[slot].job
        state.services[job].at_home = slot >= tables.jobs[job].first_home
    if state.control[0].polishing:
        for piece in state.pieces:
            if piece.holds:
                lengthen(tables, state, piece, FAR_S)

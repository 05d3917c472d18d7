"""The compiled entry point: load a plan, and iterate on it."""

from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.compiled.compiler import compiled, entry_point, wide
from tdrs.scheduling.search.acceptance import accept_or_undo
from tdrs.scheduling.search.channels import add_piece
from tdrs.scheduling.search.contacts import rescore_changed
from tdrs.scheduling.search.insertion import recreate
from tdrs.scheduling.search.journal import begin
from tdrs.scheduling.search.lags import confine, coupled_bounds, is_served, share_slack
from tdrs.scheduling.search.piece_insertion import lengthen
from tdrs.scheduling.search.propagation import propagate
from tdrs.scheduling.search.records import FAR_S
from tdrs.scheduling.search.removal import ruin
from tdrs.scheduling.search.state import Scores, State, Tables

# A simple problem has none of these. `advance_simple` is compiled without the code that they guard.
FALSE_IF_SIMPLE = ("has_needs", "is_need", "is_contact", "has_links", "is_linked", "has_alternatives", "has_quotas")


class Start(NamedTuple):
    """A plan to load. Each piece, in time order, has its slot, its length, its release, and a channel for each use."""

    slots: Array
    lengths_s: Array
    releases_s: Array
    channels: Array


def _advance(tables: Tables, state: State, scores: Scores, start: Start, iterations: int) -> None:
    """Load `start` if nothing is loaded yet, then iterate. Both are in one function, so that all compiles once."""
    control = state.control[0]
    last = max(control.iteration, 1) + iterations
    while control.iteration < last:
        is_loading = control.iteration == 0
        begin(state)
        if is_loading:
            _load(tables, state, start)
        else:
            ruin(tables, state)
            recreate(tables, state)
        if control.has_needs:
            rescore_changed(tables, state)
        accept_or_undo(tables, state, scores, is_loading)


advance, advance_simple = entry_point(_advance), entry_point(_advance)


@compiled
def _load(tables: Tables, state: State, start: Start) -> None:
    for row in range(len(start.slots)):
        slot = start.slots[row]
        for place in range(tables.slots[slot].uses):
            state.chosen_channels[place] = start.channels[row, place]
        add_piece(tables, state, slot, wide(FAR_S - 1), start.lengths_s[row], start.releases_s[row])
        job = tables.slots[slot].job
        if not tables.jobs[job].is_need:
            state.tallies[job].in_place = slot >= tables.jobs[job].first_old_place
    if state.control[0].has_links:
        _couple_all(tables, state)
    if state.control[0].objective_is_fixed:
        for piece in state.pieces:
            if piece.holds and not piece.is_contact:
                lengthen(tables, state, piece, wide(FAR_S))


@compiled
def _couple_all(tables: Tables, state: State) -> None:
    """Couple each follower to its leader. Until this runs, linked pieces cannot move from their loaded starts."""
    for index in range(len(tables.jobs)):
        if is_served(state, index) and is_served(state, tables.relations[index].leader):
            share_slack(tables, state, index)
    for index in range(len(tables.jobs)):
        if tables.jobs[index].is_linked:
            confine(tables, state, index, coupled_bounds(tables, state, index))
    propagate(state)

"""Recreate: offer the room to the listed jobs, in noisy order of worth per antenna second."""

import math

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.journal import was_disturbed
from tdrs.scheduling.search.need_repair import repair_need
from tdrs.scheduling.search.offering import Mood, offer, offer_chain, withdraw_orphans
from tdrs.scheduling.search.records import FAR_S
from tdrs.scheduling.search.score import penalty_of
from tdrs.scheduling.search.serving import lengthen
from tdrs.scheduling.search.state import State, Tables

# Chances, each drawn once for an iteration or for a job.
SHUFFLE = 0.4  # The order is left to chance, so that needs give way to less important jobs.
BLINK = 0.01  # A job is passed over.


LEAST_PATIENCE = 8  # Ten times as many followers are withdrawn a tenth as often, so long chains cost little more.
KEY_FLOOR = 0.1  # Of the worst spacecraft's penalty, so that the jobs of those that fare well still have an order.


@compiled
def recreate(tables: Tables, state: State) -> None:
    """Afterwards every job is served by the rules, or not at all."""
    control = state.control[0]
    control.is_whimsical = uniform(state) < control.whimsy
    control.patience = int(LEAST_PATIENCE / (1 - uniform(state))) if control.has_links else 0
    reluctance = 0.0 if control.is_whimsical else uniform(state)
    mood = Mood(control.lengthens and uniform(state) < control.generosity, reluctance)
    for place in range(_shortlist(tables, state)):
        index = wide(state.candidates[place].job)
        job, tally = tables.jobs[index], state.tallies[index]
        is_outsider = place > control.shortlist and not was_disturbed(state, index)
        if job.is_need:
            repair_need(tables, state, index)
        elif tally.in_place or is_outsider or (tally.pieces == 0 and uniform(state) < BLINK):
            continue
        elif job.is_linked:
            offer_chain(tables, state, index, mood)
        else:
            offer(tables, state, index, mood)
    if control.has_links:
        withdraw_orphans(tables, state)
    if control.lengthens:
        for place in range(control.saved_pieces):  # Only a piece that has moved can have gained room.
            piece = state.pieces[state.journal.pieces[place].id]
            if piece.holds and not piece.is_contact:
                lengthen(tables, state, piece, wide(FAR_S))


@inlined
def _shortlist(tables: Tables, state: State) -> int:
    """Sort the candidates, and return how many to try: all that were disturbed, and the best of the others."""
    control, candidates = state.control[0], state.candidates
    noise = control.noise * uniform(state)
    is_shuffled = control.has_needs and uniform(state) < SHUFFLE
    favour_first = uniform(state) < control.favour
    kept = 0
    for listed in range(control.candidates):
        index = candidates[listed].job
        key = _worth_per_second(state, tables.jobs[index]) * (1 + noise * uniform(state))
        if is_shuffled:
            key = uniform(state)
        if listed == 0 and favour_first:
            key = math.inf
        if (
            not (was_disturbed(state, index) or tables.jobs[index].is_need)
            and kept > control.shortlist
            and key <= candidates[control.shortlist].key
        ):
            continue
        place = kept  # An insertion sort, in place.
        while place > 0 and candidates[place - 1].key < key:
            candidates[place] = candidates[place - 1]
            place -= 1
        candidates[place].key, candidates[place].job = key, index
        kept += 1
    return kept


@inlined
def _worth_per_second(state: State, job: Record) -> float:
    worth = job.worth
    if state.control[0].is_of_worst:
        worth *= penalty_of(state, state.spacecraft[job.spacecraft]) + KEY_FLOOR * state.control[0].penalty_width
    elif state.control[0].compares_spacecraft:  # The worse its spacecraft fares, the more a job is worth.
        spacecraft = state.spacecraft[job.spacecraft]
        worth *= (spacecraft.missed + job.min_s * state.control[0].parts) / max(spacecraft.asked, 1)
    return float(worth / (job.min_s + job.overhead_s))

"""Recreate: insert the candidate jobs in order of worth per antenna second, with noise."""

import math

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.journal import was_changed
from tdrs.scheduling.search.need_repair import repair_need
from tdrs.scheduling.search.piece_insertion import lengthen
from tdrs.scheduling.search.records import FAR_S
from tdrs.scheduling.search.request_insertion import InsertionPolicy, offer, offer_chain, withdraw_orphans
from tdrs.scheduling.search.score import penalty_of
from tdrs.scheduling.search.state import State, Tables

# Probabilities, each drawn once per iteration or per job.
SHUFFLE = 0.4  # The order is random, so that needs sometimes yield to jobs of lower priority.
SKIP_JOB = 0.01  # A job is skipped.


LEAST_WITHDRAWALS = 8  # The limit is this over a uniform draw, so long chains of followers are seldom withdrawn.
KEY_FLOOR = 0.1  # A share of the worst spacecraft's penalty, so that jobs of well-served ones still have an order.


@compiled
def recreate(tables: Tables, state: State) -> None:
    """Insert the candidates. Afterwards every job is either validly served or not served at all."""
    control = state.control[0]
    control.places_randomly = uniform(state) < control.random_placement_chance
    control.withdrawals_left = int(LEAST_WITHDRAWALS / (1 - uniform(state))) if control.has_links else 0
    split_threshold = 0.0 if control.places_randomly else uniform(state)
    policy = InsertionPolicy(control.lengthens and uniform(state) < control.full_duration_chance, split_threshold)
    for place in range(_shortlist(tables, state)):
        index = wide(state.candidates[place].job)
        job, tally = tables.jobs[index], state.tallies[index]
        is_past_shortlist = place > control.shortlist and not was_changed(state, index)
        if job.is_need:
            repair_need(tables, state, index)
        elif tally.in_place or is_past_shortlist or (tally.pieces == 0 and uniform(state) < SKIP_JOB):
            continue
        elif job.is_linked:
            offer_chain(tables, state, index, policy)
        else:
            offer(tables, state, index, policy)
    if control.has_links:
        withdraw_orphans(tables, state)
    if control.lengthens:
        for place in range(control.saved_pieces):  # Only a piece that has moved can have gained room.
            piece = state.pieces[state.journal.pieces[place].id]
            if piece.holds and not piece.is_contact:
                lengthen(tables, state, piece, wide(FAR_S))


@inlined
def _shortlist(tables: Tables, state: State) -> int:
    """Sort the candidates, and return how many to try: all that were changed, and the best of the others."""
    control, candidates = state.control[0], state.candidates
    noise = control.noise * uniform(state)
    is_shuffled = control.has_needs and uniform(state) < SHUFFLE
    is_focus_first = uniform(state) < control.focus_first_chance
    kept = 0
    for listed in range(control.candidates):
        index = candidates[listed].job
        key = _worth_per_second(state, tables.jobs[index]) * (1 + noise * uniform(state))
        if is_shuffled:
            key = uniform(state)
        if listed == 0 and is_focus_first:
            key = math.inf
        if (
            not (was_changed(state, index) or tables.jobs[index].is_need)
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

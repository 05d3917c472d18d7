"""Whether to keep an iteration, and the best plan so far."""

import math

from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined
from tdrs.scheduling.search.journal import roll_back
from tdrs.scheduling.search.score import score_iteration, shift_totals
from tdrs.scheduling.search.state import SERVICE, TIERS, Scores, State, Tables


@compiled
def accept_or_undo(tables: Tables, state: State, scores: Scores, forced: bool) -> None:
    """Keep the iteration or undo it. A `forced` one is kept, and its plan taken as the best."""
    control = state.control[0]
    gain = score_iteration(tables, state, scores)
    lead = _lead_over_best(state, scores, TIERS)
    if forced:
        accepted = True
    elif control.withdrawals_left < 0:
        accepted = False
    elif control.polishing:
        accepted = lead >= 0
    elif control.objective_is_fixed and _lead_over_best(state, scores, SERVICE) < 0:
        accepted = False
    else:
        accepted = gain >= control.temperature * math.log(1 - uniform(state)) or lead > 0
    if accepted:
        for tier in range(TIERS):
            scores.now[tier] += scores.change[tier]
        _note_unsaved(state, scores)
        if forced or lead > 0:
            _save_best(state, scores)
    else:
        for place in range(control.saved_tallies):
            old = state.journal.tallies[place]
            shift_totals(tables, state, scores, state.tallies[old.id], old)
        roll_back(state)


@inlined
def _lead_over_best(state: State, scores: Scores, end_tier: int) -> int:
    """Positive if the iteration's plan beats the best in the tiers before this one, and negative if it is worse."""
    if state.control[0].is_strict:
        for lead in scores.level_lead:
            if lead:
                return int(lead)
    for tier in range(end_tier):
        lead = scores.now[tier] + scores.change[tier] - scores.best[tier]
        if lead:
            return int(lead)
    return 0


@inlined
def _note_unsaved(state: State, scores: Scores) -> None:
    control = state.control[0]
    for place in range(control.saved_pieces):
        index = state.journal.pieces[place].id
        if not scores.is_unsaved[index]:
            scores.is_unsaved[index], scores.unsaved[control.unsaved] = True, index
            control.unsaved += 1


@inlined
def _save_best(state: State, scores: Scores) -> None:
    control = state.control[0]
    for place in range(control.unsaved):
        index = scores.unsaved[place]
        scores.best_pieces[index], scores.is_unsaved[index] = state.pieces[index], False
    control.unsaved = 0
    for level in range(len(scores.level_lead)):
        scores.level_lead[level] = 0
    for tier in range(TIERS):
        scores.best[tier] = scores.now[tier]

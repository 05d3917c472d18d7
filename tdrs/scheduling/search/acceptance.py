"""What an iteration changed in the score, whether to keep it, and the best plan so far."""

import math

from tdrs.scheduling.search.compiler import compiled, inlined
from tdrs.scheduling.search.state import (
    AT_HOME,
    CHANGE,
    COMPLETED,
    FAIR,
    FAIR_SCALE,
    FAR_S,
    FEW_PIECES,
    FEW_SWITCHES,
    HOURS,
    MAIN,
    NONE,
    NOW,
    PRIORITY,
    RECORD,
    SECONDS,
    STRICT,
    TIE,
    TIERS,
    Best,
    Record,
    State,
    Tables,
    edit_service,
    roll_back,
    uniform,
)


@compiled
def judge(tables: Tables, state: State, best: Best, forced: bool) -> None:
    """Keep the iteration or undo it. A `forced` one is kept, and its plan taken as the best."""
    control, scores = state.control[0], state.scores
    gain = _tally(tables, state, best)
    if forced:
        accepted = True
    elif control.polishing:
        accepted = _compare(state, best) >= 0
    else:
        accepted = gain >= control.temperature * math.log(1 - uniform(state)) or _compare(state, best) > 0
    if accepted:
        _note_unsaved(state, best)
        if forced or _compare(state, best) > 0:
            _save_best(state, best)
        for tier in range(TIERS):
            scores[NOW, tier] += scores[CHANGE, tier]
    else:
        for place in range(control.saved_services):
            old = state.journal.services[place]
            _shift(tables, state, best, state.services[old.id], old)
        roll_back(state)


@inlined
def _tally(tables: Tables, state: State, best: Best) -> float:
    """Put the change of each tier in `scores`, and return the gain that annealing goes by.

    That gain charges a little for antenna time, which gives the plateaus of the score a slope.
    """
    control, scores = state.control[0], state.scores
    for tier in range(TIERS):
        scores[CHANGE, tier] = 0
    if control.parallel_links:
        _revisit_moved(tables, state)
    gain = 0.0
    for place in range(control.saved_services):
        old = state.journal.services[place]
        new, job = state.services[old.id], tables.jobs[old.id]
        new.switches = _switches(tables, state, new)
        served, seconds = int(new.pieces > 0) - int(old.pieces > 0), new.served_s - old.served_s
        evenness = _shift(tables, state, best, old, new)
        main, tie = 0, 0
        if control.objective == COMPLETED:
            main, tie = served * job.count, served * job.weight
        elif control.objective == PRIORITY:
            main, tie = served * job.weight, served * job.count
        elif control.objective == HOURS:
            main, tie = seconds, served * job.count
        elif control.objective == FAIR:
            main, tie = evenness, seconds
        else:
            gain += served * job.worth
        scores[CHANGE, MAIN] += main
        scores[CHANGE, TIE] += tie
        scores[CHANGE, AT_HOME] += new.at_home - old.at_home
        scores[CHANGE, FEW_PIECES] -= new.pieces - old.pieces
        scores[CHANGE, FEW_SWITCHES] -= new.switches - old.switches
        scores[CHANGE, SECONDS] += seconds
        # However long or humble a job is, serving it must remain a gain.
        second_cost = min(control.second_cost, 0.8 * job.worth / (job.min_s + job.overhead_s))
        gain -= second_cost * (new.antenna_s - old.antenna_s)
    gain += control.main_worth * scores[CHANGE, MAIN] + control.tie_worth * scores[CHANGE, TIE]
    return float(gain + control.home_worth * scores[CHANGE, AT_HOME])


@inlined
def _revisit_moved(tables: Tables, state: State) -> None:
    """With parallel links a job's pieces can slide past each other, which changes its count of switches."""
    for place in range(state.control[0].saved_pieces):
        piece = state.pieces[state.journal.pieces[place].id]
        if piece.holds and state.services[tables.slots[piece.slot].job].pieces > 2:
            edit_service(state, tables.slots[piece.slot].job)


@inlined
def _shift(tables: Tables, state: State, best: Best, old: Record, new: Record) -> int:
    """Move the totals that jobs share from one service to another, and return the gain in evenness."""
    job = tables.jobs[old.id]
    best.level_lead[job.level] += job.count * (int(new.pieces > 0) - int(old.pieces > 0))
    spacecraft = state.spacecraft[job.spacecraft]
    before = _unevenness(spacecraft)
    spacecraft.missed_s -= new.served_s - old.served_s
    return before - _unevenness(spacecraft)


@inlined
def _unevenness(spacecraft: Record) -> int:
    return int(FAIR_SCALE * (spacecraft.missed_s / spacecraft.asked_s) ** 2)


@inlined
def _switches(tables: Tables, state: State, service: Record) -> int:
    """How often a job changes relay from one piece to the next in time."""
    count, index = 0, service.first_piece
    while service.pieces > 1 and index != NONE:
        own, successor, other = _place(tables, state, index), (FAR_S, 0, 0), service.first_piece
        while other != NONE:
            place = _place(tables, state, other)
            if own < place < successor:
                successor = place
            other = state.pieces[other].sibling
        count += successor[0] != FAR_S and successor[1] != own[1]
        index = state.pieces[index].sibling
    return count


@inlined
def _place(tables: Tables, state: State, index: int) -> tuple[int, int, int]:
    piece = state.pieces[index]
    return piece.earliest_s + 0, tables.slots[piece.slot].relay + 0, index + 0  # Adding 0 widens all to 64 bits.


@inlined
def _compare(state: State, best: Best) -> int:
    """Positive if the iteration's plan beats the best, and negative if it is worse."""
    if state.control[0].objective == STRICT:
        for lead in best.level_lead:
            if lead:
                return int(lead)
    for tier in range(TIERS):
        lead = state.scores[NOW, tier] + state.scores[CHANGE, tier] - state.scores[RECORD, tier]
        if lead:
            return int(lead)
    return 0


@inlined
def _note_unsaved(state: State, best: Best) -> None:
    control = state.control[0]
    for place in range(control.saved_pieces):
        index = state.journal.pieces[place].id
        if not best.is_unsaved[index]:
            best.is_unsaved[index], best.unsaved[control.unsaved] = True, index
            control.unsaved += 1


@inlined
def _save_best(state: State, best: Best) -> None:
    control = state.control[0]
    for place in range(control.unsaved):
        index = best.unsaved[place]
        best.pieces[index], best.is_unsaved[index] = state.pieces[index], False
    control.unsaved = 0
    for level in range(len(best.level_lead)):
        best.level_lead[level] = 0
    for tier in range(TIERS):
        state.scores[RECORD, tier] = state.scores[NOW, tier] + state.scores[CHANGE, tier]

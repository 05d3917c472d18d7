"""What an iteration changed in the score. Only the jobs that it touched are looked at."""

import math
from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.standing import MS_PER_S
from tdrs.scheduling.search.journal import edit_tally
from tdrs.scheduling.search.records import FAR_S, NO_PIECE
from tdrs.scheduling.search.state import (
    BRIEF_CONTACTS,
    FEW_PIECES,
    FEW_SWITCHES,
    GOAL,
    IN_PLACE,
    LOW_COST,
    PREFERRED,
    SERVICE,
    TIE_BREAK,
    TIERS,
    Scores,
    State,
    Tables,
)

EVENNESS_UNITS = float(1 << 44)  # Score units in a share, or in a squared share.
STEEPEST = 2.0  # The penalty rises exponentially up to this many widths past the worst share, and evenly from there.
MOST_TIME_COST_SHARE = (
    0.8  # However long or unimportant a job is, its antenna time costs at most this share of its worth.
)


@inlined
def score_iteration(tables: Tables, state: State, scores: Scores) -> float:
    """Put the change of each tier in `scores`, and return the gain that annealing uses.

    That gain includes a small cost for antenna time, which guides the search between plans of equal score.
    """
    control, change = state.control[0], scores.change
    for tier in range(TIERS):
        change[tier] = 0
    if control.pieces_may_overlap:
        _revisit_moved(tables, state)
    gain = 0.0
    for place in range(control.saved_tallies):
        old = state.journal.tallies[place]
        new, job = state.tallies[old.id], tables.jobs[old.id]
        if job.is_reserve:
            continue
        served, service = _completed(state, job, new) - _completed(state, job, old), _service(state, job, old, new)
        penalty = penalty_of(state, state.spacecraft[job.spacecraft]) if control.is_of_worst else 0.0
        evenness = shift_totals(tables, state, scores, old, new)
        change[GOAL] += _measured(tables.terms[GOAL], job, served, service, evenness)
        change[TIE_BREAK] += _measured(tables.terms[TIE_BREAK], job, served, service, evenness)
        change[IN_PLACE] += new.in_place - old.in_place
        change[LOW_COST] -= new.cost - old.cost
        change[PREFERRED] -= new.unpreferred_s - old.unpreferred_s
        change[FEW_PIECES] -= new.pieces - old.pieces
        if job.is_need:
            change[BRIEF_CONTACTS] -= new.antenna_s - old.antenna_s
        else:
            new.switches = _switches(tables, state, new)
            change[FEW_SWITCHES] -= new.switches - old.switches
            change[SERVICE] += _more_given_s(job, old, new)
        if control.is_of_worst:
            gain += control.penalty_cost * (penalty - penalty_of(state, state.spacecraft[job.spacecraft]))
        if control.is_strict:  # Strict priorities have no single score, so annealing uses the jobs' worths.
            gain += job.worth * (served / control.parts - control.lapse_cost * (new.lapses - old.lapses))
        second_cost = min(control.second_cost, MOST_TIME_COST_SHARE * job.worth / (job.min_s + job.overhead_s))
        gain -= second_cost * (new.antenna_s - old.antenna_s)
    if control.objective_is_fixed:
        gain = 0.0
    for tier in range(TIERS):
        gain += scores.worths[tier] * change[tier]
    if control.is_of_worst:
        change[GOAL] = -int(EVENNESS_UNITS * _worst_missed(state)) - scores.now[GOAL]
    return float(gain)


@inlined
def share_missed(spacecraft: Record) -> float:
    """The unserved share. While alternatives are swapped, the requested time may be zero or negative."""
    return float(min(max(spacecraft.missed, 0), max(spacecraft.asked, 0)) / max(spacecraft.asked, 1))


@inlined
def _worst_missed(state: State) -> float:
    worst = 0.0
    for spacecraft in state.spacecraft:
        worst = max(worst, share_missed(spacecraft))
    return worst


@inlined
def penalty_of(state: State, spacecraft: Record) -> float:
    """A smooth substitute for the worst share. Spacecraft that are served worst, or nearly so, weigh most."""
    control = state.control[0]
    excess = (share_missed(spacecraft) - control.worst_missed) / control.penalty_width
    return float(control.penalty_width * math.exp(min(excess, STEEPEST)) * (1 + max(0, excess - STEEPEST)))


@inlined
def _completed(state: State, job: Record, tally: Record) -> int:
    """How much of the job is completed, in score units. A need counts from 0, fully met, downwards."""
    parts = state.control[0].parts
    if job.is_need:
        return -wide(math.ceil(parts * (tally.unmet_ms / MS_PER_S) / job.cycle_s))
    return int(parts * (tally.pieces > 0))


@inlined
def _service(state: State, job: Record, old: Record, new: Record) -> int:
    """The gain in service time, in parts of a second."""
    if job.is_need:
        return int(job.min_s * (_completed(state, job, new) - _completed(state, job, old)))
    return int(state.control[0].parts * _more_given_s(job, old, new))


@inlined
def _more_given_s(job: Record, old: Record, new: Record) -> int:
    """Time beyond a request's duration, as a whole pass may give, is no gain."""
    return int(min(new.served_s, job.max_s) - min(old.served_s, job.max_s))


@inlined
def _measured(terms: Record, job: Record, served: int, service: int, evenness: int) -> int:
    of_requests = served * (terms.count * job.count + terms.priority * job.weight)
    return int(of_requests + terms.seconds * service + terms.evenness * evenness)


@inlined
def shift_totals(tables: Tables, state: State, scores: Scores, old: Record, new: Record) -> int:
    """Move the totals that jobs share from one tally to another, and return the gain in evenness."""
    job = tables.jobs[old.id]
    scores.level_lead[job.level] += job.count * (_completed(state, job, new) - _completed(state, job, old))
    spacecraft = state.spacecraft[job.spacecraft]
    before = _unevenness(spacecraft)
    spacecraft.missed -= _service(state, job, old, new)
    gain = before - _unevenness(spacecraft)
    if job.has_alternatives:
        gain += _swap(tables, state, wide(old.id), wide(new.pieces > 0) - wide(old.pieces > 0))
    return gain


@compiled
def _swap(tables: Tables, state: State, index: int, sign: int) -> int:
    """Replace the demand of the member that counted by that of a served alternative. Return the gain in evenness."""
    gain = 0
    for place in range(tables.relations[index].first_swap, tables.relations[index].end_swap):
        swap = tables.swaps[place]
        spacecraft = state.spacecraft[swap.spacecraft]
        gain += _unevenness(spacecraft)
        spacecraft.asked += sign * swap.asked
        spacecraft.missed += sign * swap.missed
        gain -= _unevenness(spacecraft)
    return gain


@inlined
def _unevenness(spacecraft: Record) -> int:
    return int(EVENNESS_UNITS * share_missed(spacecraft) ** 2)


@inlined
def _revisit_moved(tables: Tables, state: State) -> None:
    """On several links a job's pieces can slide past each other, which changes its count of switches."""
    for place in range(state.control[0].saved_pieces):
        piece = state.pieces[state.journal.pieces[place].id]
        if piece.holds and not piece.is_contact and state.tallies[tables.slots[piece.slot].job].pieces > 2:
            edit_tally(state, tables.slots[piece.slot].job)


class _Visit(NamedTuple):
    """A piece's place in the order of time."""

    start_s: int
    relay: int
    piece: int


@inlined
def _switches(tables: Tables, state: State, tally: Record) -> int:
    """How often a job changes relay from one piece to the next in time."""
    count, index = 0, tally.first_piece
    while tally.pieces > 1 and index != NO_PIECE:
        own, successor, other = _visit(tables, state, index), _Visit(FAR_S, 0, NO_PIECE), tally.first_piece
        while other != NO_PIECE:
            visit = _visit(tables, state, other)
            if own < visit < successor:
                successor = visit
            other = state.pieces[other].sibling
        if successor.piece != NO_PIECE and successor.relay != own.relay:
            count += 1
        index = state.pieces[index].sibling
    return count


@inlined
def _visit(tables: Tables, state: State, index: int) -> _Visit:
    piece = state.pieces[index]
    return _Visit(wide(piece.earliest_s), wide(tables.slots[piece.slot].relay), wide(index))

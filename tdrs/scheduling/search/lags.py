"""The lags between a leader and its followers.

A follower is *coupled* to its leader by choosing a span in which the leader must end. Each then gets its own bounds,
which satisfy the lags wherever the other lies within its bounds, so pushing a piece never breaks a lag. The slack is
divided between the two at random.
"""

from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.journal import edit_piece, edit_tally
from tdrs.scheduling.search.piece_insertion import lengthen
from tdrs.scheduling.search.propagation import mark_outdated, propagate
from tdrs.scheduling.search.records import FAR_S, NO_JOB, NO_PIECE
from tdrs.scheduling.search.state import EARLIEST, LATEST, Bounds, State, Tables

ROUNDS = 2  # A delay for one neighbour may call for a delay of another.


class Extent(NamedTuple):
    """A job's first start and last end, now and if pushed as late as possible, and its first and last piece."""

    start_s: int
    end_s: int
    late_start_s: int
    late_end_s: int
    first: int
    last: int


@compiled
def extent_of(tables: Tables, state: State, index: int) -> Extent:
    start_s, end_s, late_start_s = wide(FAR_S), wide(-FAR_S), wide(FAR_S)
    first = last = place = wide(state.tallies[index].first_piece)
    while place != NO_PIECE:
        piece = state.pieces[place]
        if piece.earliest_s < start_s:
            start_s, first = wide(piece.earliest_s), place
        if piece.earliest_s + piece.length_s > end_s:
            end_s, last = wide(piece.earliest_s + piece.length_s), place
        late_start_s, place = min(late_start_s, wide(piece.latest_s)), wide(piece.sibling)
    fixed_end_s, piece = wide(tables.relations[index].fixed_end_s), state.pieces[last]
    late_end_s = max(fixed_end_s, wide(piece.latest_s + piece.length_s))
    return Extent(start_s, max(fixed_end_s, end_s), late_start_s, late_end_s, first, last)


@inlined
def is_served(state: State, index: int) -> bool:
    return bool(index != NO_JOB and state.tallies[index].pieces > 0)


@compiled
def open_bounds(tables: Tables, state: State, index: int) -> Bounds:
    """Where a job that is not served could go, if its leader and its followers were delayed as far as they can be."""
    own = tables.relations[index]
    first_s, start_by_s, end_from_s, last_s = wide(-FAR_S), wide(own.start_by_s), wide(-FAR_S), wide(FAR_S)
    if is_served(state, own.leader):
        leader = extent_of(tables, state, wide(own.leader))
        first_s, start_by_s = leader.end_s + own.min_lag_s, leader.late_end_s + own.max_lag_s
    follower = wide(own.first_follower)
    while follower != NO_JOB:
        link = tables.relations[follower]
        if is_served(state, follower):
            extent = extent_of(tables, state, follower)
            end_from_s = max(end_from_s, extent.start_s - link.max_lag_s)
            last_s = min(last_s, extent.late_start_s - link.min_lag_s)
        follower = wide(link.next_follower)
    return Bounds(first_s, start_by_s, end_from_s if own.fixed_end_s < end_from_s else wide(-FAR_S), last_s)


@compiled
def couple(tables: Tables, state: State, index: int, bounds: Bounds) -> bool:
    """Couple a newly served job to its served leader and followers. Return whether the lags allow it."""
    extent = extent_of(tables, state, index)
    if extent.start_s < bounds.first_s or extent.start_s > bounds.start_by_s or extent.end_s > bounds.last_s:
        return False
    confine(tables, state, index, Bounds(bounds.first_s, bounds.start_by_s, wide(-FAR_S), bounds.last_s))
    propagate(state)
    for _ in range(ROUNDS + 1):
        was_kept, follower = True, first_link(tables, state, index)
        while follower != NO_JOB:
            was_kept &= _keep_lags(tables, state, follower)
            follower = next_link(tables, state, index, follower)
        if was_kept:
            follower = first_link(tables, state, index)
            while follower != NO_JOB:
                share_slack(tables, state, follower)
                follower = next_link(tables, state, index, follower)
            confine_with_neighbours(tables, state, index)
            propagate(state)
            return True
    return False


@compiled
def decouple(tables: Tables, state: State, index: int) -> None:
    """Release the bounds around a job that has lost its pieces. Call `propagate` afterwards."""
    follower = first_link(tables, state, index)
    while follower != NO_JOB:
        edit_tally(state, follower).is_coupled = False
        follower = next_link(tables, state, index, follower)
    confine_with_neighbours(tables, state, index)


@inlined
def first_link(tables: Tables, state: State, index: int) -> int:
    """The job's first link to a served job. A link is named by its follower, and the link to the leader is first."""
    return index if is_served(state, tables.relations[index].leader) else next_link(tables, state, index, index)


@compiled
def next_link(tables: Tables, state: State, index: int, follower: int) -> int:
    relations = tables.relations
    follower = wide(relations[index].first_follower if follower == index else relations[follower].next_follower)
    while follower != NO_JOB and not is_served(state, follower):
        follower = wide(relations[follower].next_follower)
    return follower


@compiled
def _keep_lags(tables: Tables, state: State, follower: int) -> bool:
    """Return whether the lags already hold. If not, delay whichever job is too early, as far as possible."""
    link = tables.relations[follower]
    leading, own = extent_of(tables, state, wide(link.leader)), extent_of(tables, state, follower)
    lag_s = own.start_s - leading.end_s
    if lag_s < link.min_lag_s:
        place = state.tallies[follower].first_piece
        while place != NO_PIECE:
            _delay(state, state.pieces[place], leading.end_s + link.min_lag_s)
            place = state.pieces[place].sibling
    elif lag_s > link.max_lag_s:
        last = state.pieces[leading.last]
        _delay(state, last, own.start_s - link.max_lag_s - last.length_s)
        lacking_s = own.start_s - link.max_lag_s - last.earliest_s - last.length_s
        lengthen(tables, state, last, wide(state.tallies[link.leader].served_s + lacking_s))
    return bool(link.min_lag_s <= lag_s <= link.max_lag_s)


@compiled
def _delay(state: State, piece: Record, start_s: int) -> None:
    if piece.earliest_s < start_s:
        edit_piece(state, piece.id).release_s = min(start_s, piece.latest_s)
        mark_outdated(state, piece.id, EARLIEST)
        propagate(state)


@compiled
def share_slack(tables: Tables, state: State, follower: int) -> None:
    """Divide the slack in the lags between a follower and its leader at random. The lags must already hold."""
    link, tally = tables.relations[follower], edit_tally(state, follower)
    end_s, start_s = extent_of(tables, state, wide(link.leader)).end_s, extent_of(tables, state, follower).start_s
    too_early_s, too_late_s = start_s - link.max_lag_s - 1, start_s - link.min_lag_s + 1
    tally.is_coupled = True
    tally.leader_end_from_s = end_s - int(uniform(state) * (end_s - too_early_s))
    tally.leader_end_until_s = end_s + int(uniform(state) * (too_late_s - end_s))


@compiled
def confine_with_neighbours(tables: Tables, state: State, index: int) -> None:
    """Call `propagate` afterwards."""
    confine(tables, state, index, coupled_bounds(tables, state, index))
    follower = first_link(tables, state, index)
    while follower != NO_JOB:
        other = wide(tables.relations[index].leader) if follower == index else follower
        confine(tables, state, other, coupled_bounds(tables, state, other))
        follower = next_link(tables, state, index, follower)


@compiled
def coupled_bounds(tables: Tables, state: State, index: int) -> Bounds:
    own, tally = tables.relations[index], state.tallies[index]
    first_s, start_by_s, end_from_s, last_s = wide(-FAR_S), wide(own.start_by_s), wide(-FAR_S), wide(FAR_S)
    if tally.is_coupled:
        first_s = wide(tally.leader_end_until_s + own.min_lag_s)
        start_by_s = wide(tally.leader_end_from_s + own.max_lag_s)
    follower = own.first_follower
    while follower != NO_JOB:
        tally = state.tallies[follower]
        if tally.is_coupled:
            end_from_s, last_s = (
                max(end_from_s, wide(tally.leader_end_from_s)),
                min(last_s, wide(tally.leader_end_until_s)),
            )
        follower = tables.relations[follower].next_follower
    return Bounds(first_s, start_by_s, end_from_s if own.fixed_end_s < end_from_s else wide(-FAR_S), last_s)


@compiled
def confine(tables: Tables, state: State, index: int, bounds: Bounds) -> None:
    """Keep a job's pieces within bounds that hold now. Call `propagate` afterwards."""
    extent, place = extent_of(tables, state, index), state.tallies[index].first_piece
    while place != NO_PIECE:
        piece = edit_piece(state, place)
        slot = tables.slots[piece.slot]
        ending_s = bounds.end_from_s - piece.length_s if place == extent.last else -FAR_S
        piece.release_s = max(slot.start_s, bounds.first_s, ending_s)
        piece.deadline_s = min(slot.start_by_s, bounds.start_by_s if place == extent.first else FAR_S)
        piece.end_by_s = min(slot.end_s, bounds.last_s)
        mark_outdated(state, place, EARLIEST)
        mark_outdated(state, place, LATEST)
        place = piece.sibling

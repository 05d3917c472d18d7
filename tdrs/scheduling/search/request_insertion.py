"""Try to insert one request, or the whole chain of leaders and followers that it belongs to.

Within an iteration a follower may be served before its leader, which then looks for a place that suits it.
"""

from typing import NamedTuple

from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.alternatives import is_ruled_out
from tdrs.scheduling.search.channels import remove_all_pieces
from tdrs.scheduling.search.gaps import no_bounds
from tdrs.scheduling.search.lags import couple, decouple, is_served, open_bounds
from tdrs.scheduling.search.piece_insertion import return_to_old_place, serve
from tdrs.scheduling.search.propagation import propagate
from tdrs.scheduling.search.records import NO_JOB
from tdrs.scheduling.search.state import State, Tables

TRY_OLD_PLACE = 0.8  # The chance that a job tries its old place first.


class InsertionPolicy(NamedTuple):
    """Drawn once per iteration. The higher `split_threshold`, from 0 to 1, the fewer jobs may split."""

    takes_full_duration: bool
    split_threshold: float


@compiled
def offer(tables: Tables, state: State, index: int, policy: InsertionPolicy) -> None:
    """Try to serve a job, or to serve it for longer. A linked job must have no pieces yet."""
    job, tally = tables.jobs[index], state.tallies[index]
    if is_ruled_out(tables, state, index):
        return
    bounds = open_bounds(tables, state, index) if job.is_linked else no_bounds()
    if tally.pieces == 0 and job.first_old_place < job.end_old_place and uniform(state) < TRY_OLD_PLACE:
        if return_to_old_place(tables, state, index) and (not job.is_linked or couple(tables, state, index, bounds)):
            return
        take_back(tables, state, index)
        propagate(state)
    target_s = wide(job.max_s if policy.takes_full_duration else job.min_s)
    serve(tables, state, index, target_s, _may_split(job, tally, policy.split_threshold), bounds)
    if job.is_linked and tally.pieces and not couple(tables, state, index, bounds):
        take_back(tables, state, index)
        propagate(state)


@inlined
def _may_split(job: Record, tally: Record, split_threshold: float) -> bool:
    """A job that must split always may. Otherwise, the larger its overheads, the less often it may."""
    if tally.pieces > 0 or job.longest_s < job.min_s:
        return True
    useful_share = job.min_s / (job.min_s + job.overhead_s)
    return bool(split_threshold < useful_share**2)


@compiled
def offer_chain(tables: Tables, state: State, index: int, policy: InsertionPolicy) -> None:
    """Try to serve a linked job, then its leaders, and then all their followers."""
    control = state.control[0]
    _push_unserved(state, index)
    while control.pending:
        control.pending -= 1
        index = wide(state.pending[control.pending])
        if control.withdrawals_left < 0:
            continue
        offer(tables, state, index, policy)
        if not is_served(state, index) and _withdraw_dependants(tables, state, index):
            offer(tables, state, index, policy)
        if is_served(state, index):
            follower = wide(tables.relations[index].first_follower)
            while follower != NO_JOB:
                _push_unserved(state, follower)
                follower = wide(tables.relations[follower].next_follower)
            _push_unserved(state, wide(tables.relations[index].leader))


@inlined
def _push_unserved(state: State, index: int) -> None:
    control = state.control[0]
    if index != NO_JOB and not is_served(state, index) and state.offered[index] != control.iteration:
        state.offered[index], state.pending[control.pending] = control.iteration, index
        control.pending += 1


@compiled
def withdraw_orphans(tables: Tables, state: State) -> None:
    """Remove the followers whose leader is not served, unless the iteration is abandoned."""
    for place in range(state.control[0].saved_tallies):
        index = wide(state.journal.tallies[place].id)
        if tables.jobs[index].is_linked:
            leader = wide(tables.relations[index].leader)
            if is_served(state, index) and leader != NO_JOB and not is_served(state, leader):
                take_back(tables, state, index)
            if not is_served(state, index):
                _withdraw_dependants(tables, state, index)
    propagate(state)


@compiled
def _withdraw_dependants(tables: Tables, state: State, index: int) -> bool:
    """Remove a job's followers, recursively, so that they can be tried again. Return whether there were any."""
    control, had_any = state.control[0], False
    bottom = top = control.pending  # It works on the free part of the stack.
    state.pending[top] = index
    while top >= bottom and control.withdrawals_left >= 0:
        follower = wide(tables.relations[state.pending[top]].first_follower)
        top -= 1
        while follower != NO_JOB:
            if is_served(state, follower):
                take_back(tables, state, follower)
                top += 1
                control.withdrawals_left -= 1
                state.offered[follower], state.pending[top], had_any = 0, follower, True
            follower = wide(tables.relations[follower].next_follower)
    propagate(state)
    return had_any


@compiled
def take_back(tables: Tables, state: State, index: int) -> None:
    """Remove all of a request's pieces, and decouple it from linked jobs. Call `propagate` afterwards."""
    remove_all_pieces(tables, state, index)
    if tables.jobs[index].is_linked:
        decouple(tables, state, index)

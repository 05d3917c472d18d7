"""The jobs that an iteration tries to insert. A standing need is listed with the stretches of time to repair."""

from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.alternatives import is_ruled_out
from tdrs.scheduling.search.contacts import contact_after, contact_at
from tdrs.scheduling.search.records import TAIL
from tdrs.scheduling.search.state import State, Tables


@inlined
def list_job(state: State, job: int) -> None:
    control = state.control[0]
    if state.listed[job] != control.iteration:
        state.listed[job] = control.iteration
        state.candidates[control.candidates].job = job
        control.candidates += 1


@compiled
def list_stretch(state: State, job: int, from_s: int, until_s: int) -> None:
    control = state.control[0]
    list_job(state, job)
    for place in range(control.stretches):
        stretch = state.stretches[place]
        if stretch.job == job and stretch.from_s <= until_s and from_s <= stretch.until_s:
            stretch.from_s, stretch.until_s = min(stretch.from_s, from_s), max(stretch.until_s, until_s)
            return
    if control.stretches < len(state.stretches):
        stretch = state.stretches[control.stretches]
        stretch.job, stretch.from_s, stretch.until_s = job, from_s, until_s
        control.stretches += 1


@inlined
def list_nearby(tables: Tables, state: State, antenna: int, from_s: int, until_s: int) -> None:
    """List the jobs that could be served better, and have a slot on this antenna between two times."""
    control = state.control[0]
    first = antenna * control.buckets + max(from_s, 0) // control.bucket_s
    last = antenna * control.buckets + (min(until_s, control.horizon_s) - 1) // control.bucket_s
    for place in range(tables.bucket_ends[first], tables.bucket_ends[max(first, last) + 1]):
        slot = tables.slots[tables.nearby[place]]
        if slot.start_s <= until_s and from_s <= slot.end_s:
            first_s, last_s = max(from_s, wide(slot.start_s)), min(until_s, wide(slot.end_s))
            if wants_more(tables, state, wide(slot.job), first_s, last_s):
                if tables.jobs[slot.job].is_need:
                    list_stretch(state, wide(slot.job), first_s, last_s)
                else:
                    list_job(state, slot.job)


@inlined
def wants_more(tables: Tables, state: State, index: int, from_s: int, until_s: int) -> bool:
    """Whether a request could fare better, or a need is unmet between two times or at the next contact after them."""
    tally = state.tallies[index]
    if tally.unmet_ms:
        contact = contact_at(state, tables.jobs[index], from_s)
        while contact.earliest_s <= until_s and contact.id != TAIL:
            contact = contact_after(state, contact)
            if contact.unmet_ms:
                return True
        return False
    if tally.pieces == 0:
        return not is_ruled_out(tables, state, index)
    control, job = state.control[0], tables.jobs[index]
    is_short = control.lengthens and tally.served_s < job.max_s
    return bool(
        not job.is_need and (is_short or (control.objective_is_fixed and (tally.unpreferred_s > 0 or tally.cost > 0)))
    )

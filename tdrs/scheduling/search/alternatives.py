"""Groups of which at most one job is served."""

from tdrs.scheduling.compiled.chance import uniform
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.search.records import NO_JOB
from tdrs.scheduling.search.state import State, Tables


@inlined
def is_ruled_out(tables: Tables, state: State, index: int) -> bool:
    return bool(tables.jobs[index].has_alternatives and served_alternative(tables, state, wide(index)) != NO_JOB)


@compiled
def served_alternative(tables: Tables, state: State, index: int) -> int:
    other = wide(tables.relations[index].next_alternative)
    while other != index and not state.tallies[other].pieces:
        other = wide(tables.relations[other].next_alternative)
    return NO_JOB if other == index else other


@compiled
def any_member(tables: Tables, state: State, index: int) -> int:
    """A uniformly random member of the job's group."""
    chosen, other, seen = index, wide(tables.relations[index].next_alternative), 1
    while other != index:
        seen += 1
        if uniform(state) * seen < 1:
            chosen = other
        other = wide(tables.relations[other].next_alternative)
    return chosen

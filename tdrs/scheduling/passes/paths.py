"""One need's best passes, as a shortest path with a label for each way in which a pass can be reached.

One label dominates another if it costs no more, falls due no sooner and lapses no sooner. A sweep through time keeps
the frontier of undominated labels, and extends them by each pass in turn.
"""

import math

from tdrs.scheduling.compiled import due_times
from tdrs.scheduling.compiled.arrays import Record
from tdrs.scheduling.compiled.compiler import compiled, inlined, wide
from tdrs.scheduling.instance.standing import MS_PER_S, TOLERANCE_S
from tdrs.scheduling.passes.records import NO_LABEL, State, Tables

_due_after_s, lapse_after_s = inlined(due_times.due_after_s), inlined(due_times.lapse_after_s)


@compiled
def best_path(tables: Tables, state: State, need: Record) -> Record:
    """Choose the need's passes at `state.costs`, and return the label of its last."""
    control, first = state.control[0], state.labels[0]
    first.cost, first.unmet_ms, first.parent = 0.0, 0, NO_LABEL
    first.due_s, first.lapse_s = need.first_due_s, need.first_lapse_s
    state.frontier[0], control.frontier, control.labels, control.waiting = 0, 1, 1, 0
    newest = 0
    for index in range(need.first_pass, need.end_pass):
        state.is_chosen[index] = False
        if state.costs[index] < math.inf:
            _advance_to(state, need, wide(tables.passes[index].start_s))
            newest = control.labels
            _extend(state, need, tables.passes[index], wide(index))
    label = state.labels[newest]  # The cheapest comes first.
    while label.parent != NO_LABEL:
        state.is_chosen[label.last_pass] = True
        label = state.labels[label.parent]
    return state.labels[newest]


@inlined
def due_after_s(need: Record, due_s: float, one: Record) -> float:
    """The due time after a pass, capped at the end of the span."""
    return float(min(_due_after_s(need, due_s, one.start_s, one.end_s, one.drained_s), need.end_s))


@inlined
def unmet_ms(state: State, lapse_s: float, time_s: int) -> int:
    late_ms = (time_s - lapse_s - TOLERANCE_S) * MS_PER_S
    if late_ms <= 0:
        return 0
    return math.floor(late_ms) if state.control[0].is_optimistic else math.ceil(late_ms)


@inlined
def _excess(state: State, need: Record, more_cost: float, more_unmet_ms: int) -> float:
    """How much more one label costs than another. Taking differences keeps a large loss from swamping a cost."""
    return float(more_cost + state.control[0].unmet_cost * need.loss_per_ms * more_unmet_ms)


@inlined
def _dominates(state: State, need: Record, one: Record, other: Record, time_s: int) -> bool:
    if max(one.lapse_s, time_s) < other.lapse_s or max(one.due_s, time_s - need.headroom_s) < other.due_s:
        return False
    more_ms = unmet_ms(state, one.lapse_s, time_s) - unmet_ms(state, other.lapse_s, time_s)
    return _excess(state, need, one.cost - other.cost, one.unmet_ms - other.unmet_ms + more_ms) <= 0


@compiled
def _advance_to(state: State, need: Record, time_s: int) -> None:
    """Admit the labels whose passes have ended, and drop those that have lapsed and are dominated."""
    control, kept = state.control[0], 0
    for place in range(control.waiting):
        waiting = state.waiting[place]
        if waiting.from_s <= time_s:
            for label in range(waiting.first_label, waiting.end_label):
                _admit(state, need, wide(label), time_s)
        else:
            state.waiting[kept] = waiting
            kept += 1
    control.waiting = kept
    for place in range(control.frontier - 1, -1, -1):
        own = wide(state.frontier[place])
        if state.labels[own].lapse_s < time_s and _is_dominated(state, need, own, time_s):
            control.frontier -= 1
            state.frontier[place] = state.frontier[control.frontier]


@inlined
def _is_dominated(state: State, need: Record, label: int, time_s: int) -> bool:
    for place in range(state.control[0].frontier - 1, -1, -1):
        other = state.frontier[place]
        if other != label and _dominates(state, need, state.labels[other], state.labels[label], time_s):
            return True
    return False


@inlined
def _admit(state: State, need: Record, label: int, time_s: int) -> None:
    if _is_dominated(state, need, label, time_s):
        return
    control, kept = state.control[0], 0
    for place in range(control.frontier):
        if not _dominates(state, need, state.labels[label], state.labels[state.frontier[place]], time_s):
            state.frontier[kept] = state.frontier[place]
            kept += 1
    state.frontier[kept], control.frontier = label, kept + 1


@compiled
def _extend(state: State, need: Record, one: Record, index: int) -> None:
    """Add the labels of a pass, in order of rising cost and due time."""
    control = state.control[0]
    first = control.labels
    for place in range(control.frontier):
        parent, new = state.labels[state.frontier[place]], state.labels[len(state.labels) - 1]
        new.cost = parent.cost + state.costs[index]
        new.unmet_ms = parent.unmet_ms + unmet_ms(state, parent.lapse_s, wide(one.start_s))
        new.due_s, new.last_pass, new.parent = due_after_s(need, parent.due_s, one), index, state.frontier[place]
        _insert(state, need, first, new)
    for place in range(first, control.labels):
        state.labels[place].lapse_s = lapse_after_s(need, state.labels[place].due_s, one.end_s)
    if one.is_fixed:  # Every path must include it.
        control.frontier = control.waiting = 0
    waiting = state.waiting[control.waiting]
    waiting.from_s, waiting.first_label, waiting.end_label = one.next_from_s, first, control.labels
    control.waiting += 1


@inlined
def _insert(state: State, need: Record, first: int, new: Record) -> None:
    control, labels = state.control[0], state.labels
    place = first
    while (
        place < control.labels
        and _excess(state, need, labels[place].cost - new.cost, labels[place].unmet_ms - new.unmet_ms) < 0
    ):
        place += 1
    if place > first and labels[place - 1].due_s >= new.due_s:
        return
    dominated = place
    while dominated < control.labels and labels[dominated].due_s <= new.due_s:
        dominated += 1
    if dominated == place:
        for later in range(control.labels, place, -1):
            labels[later] = labels[later - 1]
    else:
        for later in range(dominated, control.labels):
            labels[place + 1 + later - dominated] = labels[later]
    labels[place] = new
    control.labels += 1 + place - dominated
    if control.labels - first > control.most_labels:
        _merge_nearest(state, first)


@compiled
def _merge_nearest(state: State, first: int) -> None:
    """Drop the costlier of the two labels whose due times are nearest. The one that falls due last always stays."""
    control, labels = state.control[0], state.labels
    gone = first + 1
    for place in range(first + 2, control.labels - 1):
        if labels[place].due_s - labels[place - 1].due_s < labels[gone].due_s - labels[gone - 1].due_s:
            gone = place
    if control.is_optimistic:
        labels[gone - 1].due_s = labels[gone].due_s
    control.labels -= 1
    for place in range(gone, control.labels):
        labels[place] = labels[place + 1]

"""Each standing need's last contact and recorder level at the start of the horizon, from what was delivered."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

from tdrs.evaluate.needs import level_at
from tdrs.model.credit import serves
from tdrs.model.needs import span_of
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading
from tdrs.model.recordings import Recording
from tdrs.model.requests import Request, Requests, with_replaced
from tdrs.model.tables import FrozenDict
from tdrs.model.time import Horizon, format_time, has_begun, start_of_day_s
from tdrs.project.inputs.record import Carried, NeedStart, Record
from tdrs.project.inputs.recorder_rows import periods_of, with_row_of
from tdrs.project.on_board import Carry, Contents, Left, RecorderPast, contents_at
from tdrs.project.remembered import Made, Remembered
from tdrs.support.errors import Noted
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted


class Checkpoint(NamedTuple):
    """A need's state at the start of some horizon, so that the past before it need not be gone over again.

    If it takes recordings, `stored_gbit` is only what it holds beside those that are `on_board`.
    """

    need: str
    time_s: int
    stored_gbit: float
    last_contact_s: int | None
    on_board: tuple[Left, ...] = ()


class NeedStates(NamedTuple):
    """`readings` are those inside the horizon. `deleted_rows` are the recordings that count though they have no row."""

    carried: Carried = FrozenDict()
    readings: Sequence[Reading] = ()
    starts: Mapping[str, NeedStart] | None = None
    checkpoints: frozenset[Checkpoint] = frozenset()
    on_board: Mapping[str, float] = FrozenDict()
    deleted_rows: Sequence[Recording] = ()
    remembered: Remembered = MappingProxyType({})


class _Past(NamedTuple):
    """All that is known of one need."""

    need: Request
    start: NeedStart
    pieces: Sequence[Piece]
    readings: Sequence[Reading]
    checkpoints: Sequence[Checkpoint]

    def level_gbit(self, problem: Problem, time_s: int) -> float:
        """From the last level that is known before then. A reading is surer than any other."""
        need, start = self.need, self.start
        known = {one.time_s: one.stored_gbit for one in self.checkpoints if start.stored_at_s < one.time_s <= time_s}
        first_s = start.stored_at_s - need.handover_s
        known |= {one.time_s: one.stored_gbit for one in self.readings if first_s <= one.time_s <= time_s}
        since_s, stored_gbit = max(known.items(), default=(start.stored_at_s, start.stored_gbit))
        for then, _, end_s in periods_of(need, start.recorder_rows):
            if since_s < (until_s := int(min(end_s, time_s))) and then.recorder_gbit is not None:
                last = Reading(need.id, since_s, min(stored_gbit, then.recorder_gbit))
                pieces = [one for one in self.pieces if one.end_s > since_s]
                since_s, stored_gbit = until_s, level_at(problem, then, last, pieces, until_s)
        return min(stored_gbit, need.recorder_gbit or 0)

    def contents(self, problem: Problem, made: Sequence[Made], pieces: Sequence[Piece]) -> Contents:
        """At the start of the horizon. A level that was changed in the table counts as a reading."""
        start, start_s = self.start, problem.horizon.start_s
        assert start.fed_from_s is not None
        was_changed = start.stored_at_s > start.fed_from_s
        known = [Contents(start.fed_from_s, 0 if was_changed else start.stored_gbit)]
        for one in self.checkpoints:
            if start.fed_from_s < one.time_s <= start_s and not one.time_s == start.stored_at_s == start_s:
                known.append(Contents(one.time_s, one.stored_gbit, one.on_board))
        changed = [Reading(self.need.id, start.stored_at_s, start.stored_gbit)] if was_changed else []
        contents = max(known)
        for then, _, end_s in periods_of(self.need, start.recorder_rows):
            if contents.time_s <= (until_s := int(min(end_s, start_s))):
                past = RecorderPast(then, contents, made, pieces, [*changed, *self.readings])
                contents = contents_at(problem, past, until_s)
            if until_s == start_s:
                break
        return contents

    def last_contact_s(self, time_s: int) -> int | None:
        handover_s, begins_s = self.need.handover_s, self.start.begins_s
        contacts = (one for one in self.pieces if one.length_s > handover_s and one.start_s + handover_s < time_s)
        ends_s = [min(one.end_s, time_s) for one in contacts]
        ends_s += [one.last_contact_s or 0 for one in self.checkpoints if one.time_s <= time_s]
        return max((end_s for end_s in ends_s if end_s > begins_s), default=None)


def need_states(
    problem: Problem,
    record: Record | None,
    checkpoints: Iterable[Checkpoint],
    delivered: Iterable[Piece],
    readings: Iterable[Reading],
    remembered: Remembered,
    now_s: int | None,
) -> Noted[NeedStates]:
    """`problem` has the needs as their rows give them, and `record` as they were last seen."""
    known, horizon, told = dict(record.needs or {}) if record else {}, problem.horizon, list[str]()
    kept = {(one.need, one.time_s): one for one in checkpoints}
    for need in problem.needs if record and record.needs is None else ():
        assert record
        known[need.id], checkpoint = _first_seen(need, record)
        if need.takes_recordings:
            fed_from_s = record.horizon.start_s
            known[need.id] = known[need.id]._replace(stored_at_s=fed_from_s, fed_from_s=fed_from_s)
        else:
            kept[need.id, checkpoint.time_s] = checkpoint
    own_pieces, own_readings = _grouped(delivered, "request"), _grouped(readings, "need")
    own_checkpoints, starts, carried, inside = _grouped(kept.values(), "need"), {}, {}, list[Reading]()
    carry, made = Carry(problem, remembered), made_by_need(remembered)
    for need in problem.needs:
        start = starts[need.id] = _start_of(need, known.get(need.id), horizon, now_s)
        pieces = [one for one in own_pieces[need.id] if serves(one, need)]
        past = _Past(need, start, pieces, own_readings[need.id], own_checkpoints[need.id])
        from_s = max(start.begins_s, horizon.start_s) + need.handover_s
        state = _state_at(from_s, past, problem)
        if start.fed_from_s is not None:
            contents = past.contents(problem, made[need.id], own_pieces[need.id])
            state["stored_gbit"] = contents.unlisted_gbit
            carry.add(need, contents, made[need.id])
            if start.fed_from_s < horizon.start_s <= (now_s or 0):
                then = contents.unlisted_gbit, past.last_contact_s(horizon.start_s), contents.recordings
                kept[need.id, horizon.start_s] = Checkpoint(need.id, horizon.start_s, *then)
        elif start.begins_s < horizon.start_s <= (now_s or 0):
            level = past.level_gbit(problem, horizon.start_s), past.last_contact_s(horizon.start_s)
            kept[need.id, horizon.start_s] = Checkpoint(need.id, horizon.start_s, *level)
        told += _changes_in_row(need, known.get(need.id), start, state)
        if state := {name: value for name, value in state.items() if value != getattr(need, name)}:
            carried[need.id] = state
        known_at_s = horizon.start_s if need.takes_recordings else from_s
        inside += sorted(one for one in past.readings if known_at_s < one.time_s < horizon.end_s)
    deleted_rows = tuple(carry.rows.values())
    states = NeedStates(
        carried, tuple(inside), starts, frozenset(kept.values()), carry.on_board, deleted_rows, remembered
    )
    return Noted(states, Harmless.NEED_ROW_CHANGED.notes(*told))


def _grouped(rows: Iterable[Any], field: str) -> Mapping[str, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[getattr(row, field)].append(row)
    return found


def made_by_need(remembered: Remembered) -> Mapping[str, list[Made]]:
    """In the order of the table."""
    found = defaultdict(list)
    for one, origin in sorted(remembered.items(), key=lambda entry: (entry[1].place, entry[0].time_s, entry[0].id)):
        found[origin.need].append(one)
    return found


def _state_at(from_s: int, past: _Past, problem: Problem) -> dict[str, Any]:
    need, start, state = past.need, past.start, dict[str, Any]()
    if need.data_mbps is not None:
        state["stored_gbit"] = past.level_gbit(problem, from_s)
    if need.max_gap_s is not None:
        stated_s = start.begins_s + need.handover_s if need.last_contact_s is None else need.last_contact_s
        last_s = max(stated_s, past.last_contact_s(from_s) or stated_s)
        if last_s != from_s or need.last_contact_s is not None:  # Otherwise the empty cell says as much.
            state["last_contact_s"] = last_s
    if start.begins_s > max(need.earliest_s, problem.horizon.start_s):
        state["earliest_s"] = start.begins_s
    return state


def _start_of(need: Request, known: NeedStart | None, horizon: Horizon, now_s: int | None) -> NeedStart:
    """Recordings enter from the start of the need's first horizon, and stay on board whatever its own dates become."""
    start, start_s = _start_of_row(need, known, horizon, now_s), horizon.start_s
    today_s = max(start_s, start_of_day_s(now_s or 0))
    start = start._replace(recorder_rows=with_row_of(need, known.recorder_rows if known else (), today_s))
    if not need.takes_recordings:
        return start._replace(fed_from_s=None)
    if known is None or known.fed_from_s is None or not has_begun(known.fed_from_s, now_s):
        return start._replace(stored_at_s=start_s, fed_from_s=start_s)
    stored_at_s = known.stored_at_s if need.stored_gbit == known.stored_gbit else start_s
    return start._replace(stored_at_s=min(stored_at_s, start_s), fed_from_s=min(known.fed_from_s, start_s))


def _start_of_row(need: Request, known: NeedStart | None, horizon: Horizon, now_s: int | None) -> NeedStart:
    """A need starts anew, and no earlier than now, until it has begun and again if its row gets later dates."""
    if known is None or known.begins_s < need.earliest_s or not has_begun(known.begins_s, now_s):
        begins_s = max(need.earliest_s, horizon.start_s, now_s or 0)
        return NeedStart(begins_s, need.stored_gbit, begins_s + need.handover_s, need.last_contact_s)
    start = known._replace(last_contact_s=need.last_contact_s)
    if need.recorder_gbit is None or need.stored_gbit == known.stored_gbit:
        return start
    return start._replace(
        stored_gbit=need.stored_gbit, stored_at_s=max(known.begins_s, horizon.start_s) + need.handover_s
    )


def _changes_in_row(
    need: Request, known: NeedStart | None, start: NeedStart, state: Mapping[str, Any]
) -> Iterable[str]:
    if not known or known.begins_s != start.begins_s:
        return
    if known.stored_gbit != start.stored_gbit:
        changed = f"The stored_gbit of {quoted(need.id)} has changed in the table, and is used as its recorder level"
        yield f"{changed} at {format_time(start.stored_at_s)}. Use tdrs reading for a level at another time."
    if need.last_contact_s not in (None, known.last_contact_s, state.get("last_contact_s", need.last_contact_s)):
        changed = f"The last_contact of {quoted(need.id)} has changed in the table, but is not used"
        yield f"{changed}, since a booking ended later, at {format_time(state['last_contact_s'])}."


def _first_seen(need: Request, record: Record) -> tuple[NeedStart, Checkpoint]:
    """Take over a need of a plan that was made without a history, as its record has it."""
    state, from_s = record.carried.get(need.id, {}), span_of(need, record.horizon)[0]
    # If it carries a state, it began before this horizon.
    stored_at_s = from_s - 1 if state.keys() - {"earliest_s"} else from_s
    begins_s = max(need.earliest_s, min(stored_at_s, state.get("last_contact_s", from_s)) - need.handover_s)
    start = NeedStart(begins_s, need.stored_gbit, stored_at_s, need.last_contact_s)
    return start, Checkpoint(need.id, from_s, state.get("stored_gbit", need.stored_gbit), state.get("last_contact_s"))


def still_right(checkpoints: Iterable[Checkpoint], changes: Iterable[tuple[str, int]]) -> list[Checkpoint]:
    """A checkpoint is wrong once anything of its need has changed before it. Each change is a need and a time."""
    changed_from_s: dict[str, float] = defaultdict(lambda: math.inf)
    for need, time_s in changes:
        changed_from_s[need] = min(changed_from_s[need], time_s)
    return [one for one in checkpoints if one.time_s < changed_from_s[one.need]]


def in_their_states(problem: Problem, states: NeedStates) -> tuple[Requests, tuple[Reading, ...]]:
    """The requests with each need as it enters the horizon, and the readings, as far as the needs still allow."""
    needs = {need.id: need for need in problem.needs}
    changed = {name: _in_state(needs[name], state) for name, state in states.carried.items() if name in needs}
    sizes_gbit = {name: need.recorder_gbit for name, need in needs.items() if need.recorder_gbit is not None}
    readings = (one for one in states.readings if one.need in sizes_gbit)
    return (
        with_replaced(problem.requests, changed) if changed else problem.requests,
        tuple(one._replace(stored_gbit=min(one.stored_gbit, sizes_gbit[one.need])) for one in readings),
    )


def _in_state(need: Request, state: Mapping[str, Any]) -> Request:
    if need.recorder_gbit is not None and "stored_gbit" in state:
        need = replace(need, stored_gbit=min(need.recorder_gbit, state["stored_gbit"]))
    if need.max_gap_s is not None and "last_contact_s" in state:
        need = replace(need, last_contact_s=state["last_contact_s"])
    if need.earliest_s < state.get("earliest_s", -math.inf) < need.latest_s:
        need = replace(need, earliest_s=state["earliest_s"])
    return need

"""Each standing need's last contact and recorder level at the start of the horizon, from the ledger."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import reduce
from typing import Any

from tdrs.evaluate.needs import level_after
from tdrs.model.bookings import Booking
from tdrs.model.credit import serves
from tdrs.model.needs import span_of
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.time import DAY_S, Horizon, format_time
from tdrs.project.clock import has_begun
from tdrs.project.ledger import Ledger, Level
from tdrs.project.record import NeedStart, Record
from tdrs.project.store import entries
from tdrs.project.store.history import History
from tdrs.support.errors import warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted


def with_need_states(history: History, ledger: Ledger, problem: Problem, record: Record) -> tuple[Ledger, Record]:
    """`problem` has the needs as their rows give them. The ledger gains the levels at the horizon's start."""
    known, levels = record.needs or {}, defaultdict(set)
    for level in ledger.levels:
        levels[level.need].add(level)
    past = _Past(history, ledger)
    starts, carried, readings = {}, {}, list[Reading]()
    for need in problem.needs:
        start = starts[need.id] = _start_of(need, known.get(need.id), problem.horizon, record.now_s)
        own, state = levels[need.id], dict[str, Any]()
        if need.id in known and known[need.id].stored_gbit != need.stored_gbit:  # The row is the newer word.
            own -= {level for level in own if 0 <= start.stored_at_s - level.time_s <= need.handover_s}
        from_s = max(start.begins_s, problem.horizon.start_s) + need.handover_s
        if need.recorder_gbit is not None:
            if start.stored_at_s < problem.horizon.start_s <= (record.now_s or 0):
                own |= _level_at_roll(need, problem, start, own, past)
            state["stored_gbit"] = _level_gbit(need, problem.rules, start, own, from_s, past)
            inside = (one for one in own if one.source == "reading" and from_s < one.time_s < problem.horizon.end_s)
            readings += sorted(Reading(need.id, one.time_s, one.stored_gbit) for one in inside)
        if need.max_gap_s is not None:
            last_s = _last_contact_s(need, start, from_s, past)
            _warn_if_outdated(need, known.get(need.id), last_s)
            if last_s != from_s or need.last_contact_s is not None:  # Otherwise the empty cell says as much.
                state["last_contact_s"] = last_s
        if start.begins_s > max(need.earliest_s, problem.horizon.start_s):
            state["earliest_s"] = start.begins_s
        if state := {name: value for name, value in state.items() if value != getattr(need, name)}:
            carried[need.id] = state
    ledger = replace(ledger, levels=frozenset(level for own in levels.values() for level in own))
    return ledger, replace(record, needs=starts, carried=carried, readings=tuple(readings))


def first_seen(ledger: Ledger, problem: Problem, record: Record) -> tuple[Ledger, dict[str, NeedStart]]:
    """Take over the needs of a plan that was made without a ledger, as its record has them."""
    starts = {}
    for need in problem.needs:
        state, from_s = record.carried.get(need.id, {}), span_of(need, record.horizon)[0]
        since_s = min(from_s, state.get("last_contact_s", from_s)) - need.handover_s
        starts[need.id] = NeedStart(max(need.earliest_s, since_s), need.stored_gbit, from_s, need.last_contact_s)
        if "stored_gbit" in state:
            ledger = ledger.with_reading(Reading(need.id, from_s, state["stored_gbit"]))
    return reduce(Ledger.with_reading, record.readings, ledger), starts


class _Past:
    """The pieces that were delivered, with the ledger's unsaved changes."""

    def __init__(self, history: History, ledger: Ledger) -> None:
        self._history = history
        self._unsaved: dict[str, dict[str, Booking]] = defaultdict(dict)
        for name in ledger.unsaved:
            self._unsaved[ledger.bookings[name].request][name] = ledger.bookings[name]

    def pieces(self, need: Request, from_s: int, until_s: int) -> list[Piece]:
        saved = {one.id: one for one in entries.of_request(self._history, need.id, from_s, until_s)}
        pieces = (one.piece for one in (saved | self._unsaved[need.id]).values())
        return [one for one in pieces if one and serves(one, need) and from_s < one.end_s and one.start_s < until_s]


def _start_of(need: Request, known: NeedStart | None, horizon: Horizon, now_s: int | None) -> NeedStart:
    """A need starts anew, and no earlier than now, until it has begun and again if its row gets later dates."""
    if known is None or known.begins_s < need.earliest_s or not has_begun(known.begins_s, now_s):
        begins_s = max(need.earliest_s, horizon.start_s, now_s or 0)
        return NeedStart(begins_s, need.stored_gbit, begins_s + need.handover_s, need.last_contact_s)
    start = known._replace(last_contact_s=need.last_contact_s)
    if need.recorder_gbit is None or need.stored_gbit == known.stored_gbit:
        return start
    at_s = max(known.begins_s, horizon.start_s) + need.handover_s
    changed = f"The stored_gbit of {quoted(need.id)} has changed in the table, and is used as its recorder level"
    warn(
        Harmless.CONSEQUENCE.notes(
            f"{changed} at {format_time(at_s)}, where its span starts. Use tdrs reading for a level at another time."
        )
    )
    return start._replace(stored_gbit=need.stored_gbit, stored_at_s=at_s)


def _level_gbit(
    need: Request, rules: Rules, start: NeedStart, levels: Iterable[Level], time_s: int, past: _Past
) -> float:
    """From the last level that is known before then."""
    by_time = {
        one.time_s: one.stored_gbit for one in levels if start.stored_at_s - need.handover_s <= one.time_s <= time_s
    }
    by_time = by_time or {start.stored_at_s: start.stored_gbit}
    known = Reading(need.id, since_s := max(by_time), min(by_time[since_s], need.recorder_gbit or 0))
    if since_s >= time_s:
        return known.stored_gbit
    return level_after(need, rules, known, past.pieces(need, since_s, time_s), time_s)


def _level_at_roll(need: Request, problem: Problem, start: NeedStart, levels: set[Level], past: _Past) -> set[Level]:
    time_s = problem.horizon.start_s
    if any(one.time_s == time_s for one in levels):
        return set()
    return {Level(need.id, time_s, _level_gbit(need, problem.rules, start, levels, time_s, past), "roll")}


def _last_contact_s(need: Request, start: NeedStart, from_s: int, past: _Past) -> int:
    """There is nearly always one in the last day, which spares reading the need's whole past."""
    stated_s = start.begins_s + need.handover_s if need.last_contact_s is None else need.last_contact_s
    for since_s in (max(start.begins_s, from_s - DAY_S), start.begins_s):
        contacts = [
            one for one in past.pieces(need, since_s, from_s - need.handover_s) if one.length_s > need.handover_s
        ]
        if contacts:
            return max(stated_s, *(min(one.end_s, from_s) for one in contacts))
    return stated_s


def _warn_if_outdated(need: Request, known: NeedStart | None, last_s: int) -> None:
    if known and need.last_contact_s not in (None, known.last_contact_s, last_s):
        changed = f"The last_contact of {quoted(need.id)} has changed in the table, but is not used"
        warn(
            Harmless.CONSEQUENCE.notes(
                f"{changed}, since a booking ended later, at {format_time(last_s)}. If that one failed, use tdrs mark."
            )
        )

"""One immutable state: the inputs, the facts and the decisions. All else is worked out from those, and from now."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from tdrs.evaluate.arrivals import Arrival
from tdrs.evaluate.quotas import counts_towards, use_of
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.credit import serves
from tdrs.model.facts import Fact, Failure, Telemetry
from tdrs.model.plan import Piece, Pieces
from tdrs.model.problem import Problem
from tdrs.model.quotas import QuotaUse
from tdrs.model.readings import Reading
from tdrs.model.requests import Request
from tdrs.model.shared_passes import once_each
from tdrs.model.time import Horizon, has_begun
from tdrs.operations.changes import Changes, changes_between, changes_of
from tdrs.operations.moves.locks import Lock
from tdrs.project.facts import Facts, PastOutages, judged, refused_passes
from tdrs.project.fees import at_stake, owed_by, priced
from tdrs.project.identity import with_terms
from tdrs.project.inputs.desk_requests import DeskRequests
from tdrs.project.inputs.files import Inputs
from tdrs.project.inputs.record import Record
from tdrs.project.need_state import NeedStates, in_their_states, need_states, still_right
from tdrs.project.on_board import Contents, RecorderPast, arrivals_before_start, with_deleted_rows
from tdrs.project.remembered import brought_up_to_date, differences
from tdrs.project.saved import Saved
from tdrs.scheduling import Result
from tdrs.support import limits
from tdrs.support.digests import digest_of
from tdrs.support.harmless import WarningText


class Decisions(NamedTuple):
    """What the planner chose. `bookings` are those in hand, of the `booking_count` that were ever made.

    `unserved` has a fingerprint of each request that the last solver left out. `renames` are each an old name
    and a new one, oldest first.
    """

    bookings: Mapping[str, Booking]
    booking_count: int
    locks: Sequence[Lock]
    forced: Sequence[str]
    requests: DeskRequests
    unserved: Mapping[str, str]
    renames: Sequence[tuple[str, str]] = ()


@dataclass(frozen=True, kw_only=True, repr=False)
class State:
    """A saved plan with today's inputs, as `Workspace.open` reads it.

    Attributes:
        problem: Today's inputs.
        plan: The pieces.
        bookings: The booking of each piece, in the plan's order. Outside a project there are none.
        now_s: The present time in Unix seconds, if it is known.
        warnings: The warnings that reading it gave.

    Members:
        path, version, locks, forced

    Internal:
        inputs: What the files say.
        facts: What the world did.
        decisions: What the planner chose.
        saved: The version that it began from.
        is_pretended: Whether its now is not the real clock's, so that it may not be saved.
        rows: The problem as the tables and the desk's requests state it, before any fact.
        needs: The state in which the needs enter the horizon.
        reasons: Why each booking has changed since that version.
        rewrites: The files that are to be written with it, beside the plan and its record.
        result: The result of the last solver that ran on it.
    """

    inputs: Inputs
    facts: Facts
    decisions: Decisions
    now_s: int | None
    saved: Saved
    is_pretended: bool = False

    rows: Problem
    problem: Problem
    needs: NeedStates
    bookings: Sequence[Booking] = ()
    plan: Pieces

    warnings: Sequence[WarningText] = ()
    reasons: Mapping[str, str] = field(default_factory=dict)
    rewrites: Mapping[Path, bytes] = field(default_factory=dict)
    result: Result | None = None

    @property
    def path(self) -> Path:
        """The plan's file."""
        return self.saved.path

    @property
    def version(self) -> int:
        """Its version, or 0 if it has no history."""
        return self.saved.version

    @property
    def locks(self) -> Sequence[str]:
        """The locks, written as `replan` and `--lock` take them."""
        return tuple(map(str, self.decisions.locks))

    @property
    def forced(self) -> Sequence[str]:
        """The standing needs that were forced, and come first in every repair until they are unlocked."""
        return self.decisions.forced

    @property
    def agreed(self) -> Pieces:
        return Pieces(piece for one in self.bookings if one.is_agreed and (piece := one.piece))

    def deciding(self, **decisions: Any) -> "State":
        return replace(self, decisions=self.decisions._replace(**decisions))

    def saying(self, warnings: Iterable[WarningText]) -> "State":
        return replace(self, warnings=tuple(dict.fromkeys((*self.warnings, *warnings))))

    @cached_property
    def changed_bookings(self) -> Sequence[tuple[Booking | None, Booking]]:
        """Each that is not as it was saved, as it was and as it is."""
        saved, present = self.saved.bookings, self.decisions.bookings
        names = () if present is saved else present.items()
        return [(old, new) for name, new in names if (old := saved.get(name)) is not new and old != new]

    def changed_facts(self) -> list[Fact]:
        saved = self.saved.facts
        facts = () if self.facts is saved else self.facts.by_id.values()
        return [fact for fact in facts if (old := saved.by_id.get(fact.id)) is not fact and old != fact]

    def changes(self) -> Changes:
        """What has become of the plan since it was saved."""
        if not self.saved.has_history:
            return changes_between(self.saved.pieces, self.plan, self.problem.equipment, self.now_s)
        return changes_of(((old, new, self.reasons.get(new.id, "")) for old, new in self.changed_bookings), self.now_s)

    def record(self) -> Record:
        inputs, decisions = self.inputs, self.decisions
        return Record(
            options=inputs.options,
            horizon=self.problem.horizon,
            masks=inputs.masks,
            digests={**inputs.digests, **{role: digest_of(data) for role, data in inputs.own.items()}},
            configured=inputs.configured,
            numbers=inputs.numbers,
            now_s=self.now_s,
            locks=decisions.locks,
            forced=decisions.forced,
            unserved=decisions.unserved,
            renames=decisions.renames,
            carried=self.needs.carried,
            readings=self.needs.readings,
            on_board=self.needs.on_board,
            deleted_rows=self.needs.deleted_rows,
            needs=self.needs.starts,
            passes=self.rows.passes_to_remember(),
        )

    def __repr__(self) -> str:
        return f"OpenPlan({self.path}, {len(self.plan):,} pieces)"


OpenPlan = State  # Its name in the API.


def derived(state: State) -> State:
    """The state with all that follows from its inputs, facts, decisions and now worked out again."""
    if not state.saved.has_history:
        return _with_problem(state, outages=state.inputs.tables.outages)
    state = with_bookings(state, state.decisions.bookings.values())
    rows, horizon, bookings = state.rows, state.rows.horizon, state.decisions.bookings.values()
    readings = {(one.need, one.start_s): one.stored_gbit for _, one in state.facts.standing(Telemetry)}
    saved = state.saved
    remembered = brought_up_to_date(saved.remembered, rows, saved.horizon or horizon, state.now_s)
    needs, warnings = need_states(
        rows,
        saved.record,
        still_right(saved.checkpoints, [*_changes_of_the_past(state), *differences(saved.remembered, remembered)]),
        (
            _as_flown(one, rows)
            for one in bookings
            if one.piece and one.start_s <= max(horizon.start_s, state.now_s or 0)
        ),
        (Reading(*key, stored_gbit) for key, stored_gbit in readings.items()),
        remembered,
        state.now_s,
    )
    return with_needs(state.saying(warnings), needs)


def with_needs(state: State, needs: NeedStates) -> State:
    """With the problem that follows from these states of the needs, and from the facts and the bookings."""
    rows, horizon, bookings = state.rows, state.rows.horizon, state.decisions.bookings.values()
    outages = [
        one
        for one in state.facts.outages(horizon, rows.equipment)
        if one.end_s > horizon.start_s - limits.OVERHEAD_S
        and (not one.antenna or rows.equipment.antennas_of(one.antenna))
    ]
    refusals = list(refused_passes(rows, state.facts, bookings, state.now_s))
    state = replace(state, needs=needs)
    known = {"fees": state.problem.fees, "agreements": state.problem.agreements}  # They seldom change.
    return with_fees(_with_problem(state, outages=outages, refusals=refusals, quotas_used=_quotas_used(state), **known))


def with_fees(state: State) -> State:
    """With the fee of each booking that has left its agreed place, and with all fees in the problem."""
    if charged := list(priced(state.decisions.bookings.values(), state.problem, state.plan)):
        state = with_bookings(state, charged)
    problem = state.problem
    fees = owed_by(state.decisions.bookings.values(), problem)
    agreements = at_stake(state.bookings, problem, state.now_s)
    if (fees, agreements) == (problem.fees, problem.agreements):
        return state
    return replace(state, problem=replace(problem, fees=fees, agreements=agreements))


def past_arrivals(state: State) -> list[Arrival]:
    """What became of the recordings that left their recorders before the horizon, as far back as the state reaches."""
    rows, needs, found = state.rows, state.needs, list[Arrival]()
    for need in (one for one in rows.needs if one.takes_recordings and state.saved.has_history):
        start = (needs.starts or {})[need.id]
        known = [
            Contents(one.time_s, one.stored_gbit, one.on_board) for one in needs.checkpoints if one.need == need.id
        ]
        if start.fed_from_s is not None and start.fed_from_s >= state.saved.since_s:
            known.append(Contents(start.fed_from_s, start.stored_gbit))
        if known and min(known).time_s < rows.horizon.start_s:
            own = sorted(
                (origin.place, one.time_s, one) for one, origin in needs.remembered.items() if origin.need == need.id
            )
            flown = [
                _as_flown(one, rows)
                for one in state.decisions.bookings.values()
                if one.request == need.id and one.piece
            ]
            read = [Reading(*astuple(one)) for _, one in state.facts.standing(Telemetry) if one.need == need.id]
            past = RecorderPast(need, min(known), [one for _, _, one in own], flown, read)
            found += arrivals_before_start(rows, past)
    return found


def _with_problem(state: State, **parts: Any) -> State:
    """It stays the same object if it is the same problem, which spares checking it and drawing it again."""
    requests, readings = in_their_states(state.rows, state.needs)
    if state.needs.deleted_rows:
        parts["recordings"] = with_deleted_rows(state.rows, state.needs.deleted_rows)
    parts["on_board"] = state.needs.on_board
    if not (any(parts.values()) or state.needs.carried or readings):
        return replace(state, problem=state.rows)
    problem = replace(state.rows, requests=requests, readings=readings, **parts)
    return state if problem == state.problem else replace(state, problem=problem)


def with_bookings(state: State, bookings: Iterable[Booking], reasons: Mapping[str, str] | None = None) -> State:
    """With these bookings in the states and on the terms that follow, and with the plan that they make."""
    rows, now_s, known = state.rows, state.now_s, state.decisions.bookings
    outages, changed, told = past_outages(state), {}, {}
    for booking in bookings:
        new = judged(with_terms(booking, rows, now_s), state.facts, outages)
        if new is not known.get(new.id):
            changed[new.id] = new
            told[new.id] = (reasons or {}).get(new.id) or _reason(booking, new, state.facts)
    state = state.deciding(bookings={**known, **changed}) if changed else state
    in_plan = in_booking_order(_in_plan(state))
    return replace(
        state,
        bookings=in_plan,
        plan=Pieces(
            _as_flown(one, rows) if has_begun(one.start_s, now_s) else one.piece or one.booked for one in in_plan
        ),
        reasons={**state.reasons, **{name: reason for name, reason in told.items() if reason}},
    )


def past_outages(state: State) -> PastOutages:
    equipment, now_s = state.rows.equipment, state.now_s
    first_s = min((one.start_s for one in state.decisions.bookings.values()), default=now_s or 0)
    if now_s is None or now_s <= first_s:
        return PastOutages((), equipment, now_s, {})
    outages = state.facts.outages(Horizon(max(first_s, now_s - limits.DURATION_S), now_s), equipment)
    return PastOutages(outages, equipment, now_s, todays_names(state))


def todays_names(state: State) -> dict[str, str]:
    """For each name that the files no longer have, what they call that thing. A restore may turn a rename back."""
    if not state.decisions.renames:
        return {}
    present, names = state.rows.equipment.names | state.rows.windows.spacecraft, dict[str, str]()
    for old, new in (*reversed(state.decisions.renames), *((new, old) for old, new in state.decisions.renames)):
        if old not in present and (name := names.get(new, new)) in present:
            names.setdefault(old, name)
    return names


def _reason(old: Booking, new: Booking, facts: Facts) -> str:
    """Why the facts or the tables have changed a booking."""
    if new.failed_from_s not in (None, old.failed_from_s):
        is_marked = any(isinstance(one.event, Failure) for one in facts.by_booking.get(new.id, ()))
        return "it was marked failed" if is_marked else f"it overlapped an outage of {new.antenna}"
    if new.refused_pass and not old.refused_pass:
        return "it was marked refused"
    if new.is_agreed and not old.is_agreed:
        return "it was marked agreed"
    if new.state != old.state:
        return f"what had made it {'refused' if old.refused_pass else old.state} no longer holds"
    return f"its request was reassigned to {new.customer}" if old.customer not in ("", new.customer) else ""


def _as_flown(booking: Booking, problem: Problem) -> Piece:
    piece = booking.piece or booking.booked
    return piece if problem.terms_of(piece) == booking.terms else replace(piece, terms=booking.terms)


def _in_plan(state: State) -> Iterator[Booking]:
    """All that is to come, and of the past what holds an antenna in the horizon or bears on a request that is due."""
    problem, now_s = state.rows, state.now_s
    start_s, requests = problem.horizon.start_s, {one.id: one for one in with_a_past(problem)}

    def bears_on_the_horizon(piece: Piece) -> bool:
        gap = problem.relations.least_gap_for(piece.request, piece.spacecraft)
        reach_s = max(problem.held_s(piece)[1], piece.end_s + (gap.min_gap_s if gap else 0))
        return reach_s > start_s or (piece.request in requests and serves(piece, requests[piece.request]))

    for booking in state.decisions.bookings.values():
        if (piece := booking.piece) and (
            now_s is None or piece.end_s > min(now_s, start_s) or bears_on_the_horizon(piece)
        ):
            yield booking


def with_a_past(problem: Problem) -> list[Request]:
    """The requests that are due, and their leaders and alternatives, if they could be served before the horizon."""
    found, relations = {one.id: one for one in problem.due if not one.is_need}, problem.relations
    related = relations.with_relatives(name for name in found if name in relations.requests)
    found |= {name: relations.requests[name] for name in related if name in relations.requests}
    return [one for one in found.values() if one.earliest_s < problem.horizon.start_s]


def _changes_of_the_past(state: State) -> Iterator[tuple[str, int]]:
    """Each need whose deliveries or readings are not as they were saved, with the time."""
    for old, new in state.changed_bookings:
        if (old and old.piece) != new.piece:
            yield new.request, min(new.start_s, old.start_s if old else new.start_s)
    saved, present = ({one for _, one in facts.standing(Telemetry)} for facts in (state.saved.facts, state.facts))
    yield from ((one.need, one.start_s) for one in saved ^ present)


def _quotas_used(state: State) -> dict[str, QuotaUse]:
    """By the bookings that the plan no longer holds."""
    problem, used = state.rows, {}
    in_plan = {one.id for one in state.bookings} if problem.quotas else None
    earlier = [one for one in state.decisions.bookings.values() if in_plan is not None and one.id not in in_plan]
    flown = [(_as_flown(one, problem), one.customer) for one in earlier if one.piece]
    for quota in problem.quota_spans:
        inside = (one for one in flown if quota.start_s <= one[0].start_s < quota.end_s)
        if pieces := [piece for piece, customer in inside if counts_towards(problem, quota, piece, customer)]:
            used[quota.id] = use_of(problem.rules, once_each(problem, pieces))
    return used

"""The edits that record what was agreed and what happened, or retract it. A repair then brings the plan into step."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

from tdrs.model.bookings import Booking, number_of
from tdrs.model.facts import Agreement, Event, Fact, Failure, Refusal, Telemetry, fact_id
from tdrs.model.names import as_names
from tdrs.model.plan import Piece
from tdrs.model.readings import Reading, checked_reading
from tdrs.model.series import series_of
from tdrs.model.time import HOUR_S, Moment, format_span, format_time, has_begun, whole_time_s
from tdrs.project.edits.base import Edit, Effort, any_booking
from tdrs.project.facts import is_spent, pass_around
from tdrs.project.saved import Reach
from tdrs.project.state import State, derived, past_outages
from tdrs.support import limits
from tdrs.support.errors import option, refusal, require_between, require_choice
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted

MarkedAs = Literal["agreed", "refused", "failed", "planned", "flown"]


class OfFacts(Edit):
    needs_inputs = False


@dataclass(frozen=True)
class Mark(OfFacts):
    """Record that a booking is agreed, was refused or failed. See docs/bookings.md#facts.

    Attributes:
        booking: The booking's id, or several ids.
        state: The new state. "planned" retracts an agreement or a refusal, and "flown" retracts a failure.
        from_time: The time from which it failed. By default, its start.
    """

    booking: str | Sequence[str]
    state: MarkedAs
    from_time: Moment | None = None

    command = "mark"

    @property
    def reach(self) -> Reach:
        return Reach(as_names("booking", self.booking))

    def applied_to(self, state: State, effort: Effort) -> State:
        require_choice(option("state"), self.state, get_args(MarkedAs))
        if not self.reach.names:
            raise refusal("no booking is named", "Give their ids; tdrs bookings lists them.")
        from_s = None if self.from_time is None else whole_time_s(option("from_time"), self.from_time)
        marking = Marking(state)
        for booking in (any_booking(state, name) for name in self.reach.names):
            if self.state == "agreed" and booking.is_dropped:
                cause = f"{booking.id} is cancelled, so it cannot be agreed"
                raise refusal(
                    cause,
                    "If its pass is on offer again, mark it as planned, and run tdrs replan.",
                )
            if self.state == "refused" and has_begun(booking.start_s, state.now_s) and not booking.is_cancelled:
                raise refusal(f"{booking.id} began at {format_time(booking.start_s)}", "Mark it as failed instead.")
            marking.mark(booking, self.state, from_s)
        return marking.applied_to(state)


class Marking:
    """Gathers the facts that some marks add and retract. What a booking's state already says adds none."""

    def __init__(self, state: State) -> None:
        self._state, self.events, self._mistaken = state, list[Event](), list[Fact]()

    def applied_to(self, state: State) -> State:
        return derived(replace(state, facts=state.facts.without(self._mistaken).with_new(dict.fromkeys(self.events))))

    def mark(self, booking: Booking, as_state: str, from_s: int | None = None) -> None:
        if from_s is not None and as_state != "failed":
            raise refusal(f"{option('from_time')} is given, but it applies only to a failure", "Leave it out.")
        problem = self._state.problem
        if as_state == "agreed" and not booking.is_agreed:
            self.agree(booking.id, booking.booked)
        elif as_state == "refused" and not booking.refused_pass:
            span = pass_around(
                problem, booking.spacecraft, booking.site, (booking.start_s, booking.end_s), booking.request
            )
            self.events.append(Refusal(booking.id, booking.spacecraft, booking.site, *span))
        elif as_state == "failed":
            self._add(Failure(booking.id, self._failed_from_s(booking, from_s)))
        elif as_state == "planned":
            if booking.failed_from_s is not None:
                raise refusal(f"{booking.id} has failed", "To undo that, mark it as flown.")
            self._retract(booking, "agreed", "refused")
        elif as_state == "flown":
            self._require_begun(booking, "have been flown")
            if any(past_outages(self._state).failing(booking)):
                cause = f"{booking.id} cannot have been flown: it overlapped an outage of {booking.antenna}"
                raise refusal(cause, "Correct or retract the outage first; tdrs facts lists it.")
            self._retract(booking, "failed")

    def agree(self, name: str, place: Piece) -> None:
        self._add(Agreement(name, place.antenna, place.start_s, place.end_s))

    def _add(self, event: Agreement | Failure) -> None:
        booking, facts = self._state.decisions.bookings[event.booking], self._state.facts.by_booking.get(event.booking)
        if not facts or facts[-1].event != event or is_spent(facts[-1], booking):
            self.events.append(event)

    def _retract(self, booking: Booking, *kinds: str) -> None:
        self._mistaken += [one for one in self._state.facts.by_booking.get(booking.id, ()) if one.kind in kinds]

    def _failed_from_s(self, booking: Booking, from_s: int | None) -> int:
        self._require_begun(booking, "fail")
        from_s, now_s = max(booking.start_s, from_s or booking.start_s), self._state.now_s or 0
        if from_s >= booking.end_s:
            cause = f"{booking.id} ended at {format_time(booking.end_s)}, so it did not fail from {format_time(from_s)}"
            raise refusal(cause, "Give a time inside the booking.")
        if from_s > now_s:
            cause = f"{option('from_time')} {format_time(from_s)} is after the current time, {format_time(now_s)}"
            raise refusal(cause, "Enter an outage for a failure that is still to come.")
        return from_s

    def _require_begun(self, booking: Booking, verb: str) -> None:
        if booking.is_cancelled:
            raise refusal(f"{booking.id} was cancelled, so it cannot {verb}", "Check its id with tdrs bookings.")
        if (now_s := self._state.now_s) is None or booking.start_s > now_s:
            now = "the project's clock is not set yet" if now_s is None else f"the current time is {format_time(now_s)}"
            starts = f"it starts at {format_time(booking.start_s)}"
            cause = f"{booking.id} has not begun, so it cannot {verb}: {starts}, and {now}"
            raise refusal(cause, f"Mark it as refused, or under a manual clock give a later {option('now_s')}.")


@dataclass(frozen=True)
class AddReading(OfFacts):
    """Record a recorder's level from telemetry. A manual clock moves on to the reading's time, if that is later.

    Attributes:
        need: The id of the standing need that has the recorder.
        stored_gbit: What the recorder held.
        at: The time of the reading.
    """

    need: str
    stored_gbit: float
    at: Moment

    command = "reading"

    @property
    def subject(self) -> str:
        return str(Telemetry(self.need, self._at_s, self.stored_gbit))

    @property
    def reach(self) -> Reach:
        return Reach(since_s=self._at_s)

    @property
    def _at_s(self) -> int:
        return whole_time_s(option("at"), self.at)

    def applied_to(self, state: State, effort: Effort) -> State:
        at_s = self._at_s
        covering = (one.id for one in state.rows.needs if one.earliest_s <= at_s < one.latest_s)
        name = next((one for one in covering if self.need in (one, series_of(one))), self.need)
        reading = checked_reading(Reading(name, at_s, self.stored_gbit), state.rows.request_by_id)
        start, need = (state.needs.starts or {}).get(name), state.rows.request_by_id[name]
        first_s = start.stored_at_s - need.handover_s if start else need.earliest_s
        if not first_s <= at_s <= need.latest_s or (at_s > max(state.rows.horizon.end_s, state.now_s or 0)):
            span = format_span(first_s, min(need.latest_s, state.rows.horizon.end_s))
            cause = (
                f"{option('at')} is {format_time(at_s)}, but the recorder of {quoted(name)} is tracked only from {span}"
            )
            raise refusal(cause, "Give a time in that span; for a later one, run tdrs roll first.")
        if state.now_s is None or at_s > state.now_s:
            if state.inputs.options.clock == "real":
                cause = f"{option('at')} {format_time(at_s)} is after the current time, {format_time(state.now_s or 0)}"
                raise refusal(cause, "Give the time of the telemetry, in UTC unless you name a zone.")
            told = f"The clock moves forward to {format_time(at_s)}, the time of the reading."
            state = replace(state, now_s=at_s).saying(Harmless.CLOCK_FOLLOWS_READING.notes(told))
        return derived(replace(state, facts=state.facts.with_new([Telemetry(*reading)])))


@dataclass(frozen=True)
class Retract(OfFacts):
    """Withdraw a mistaken fact. All that followed from it is worked out again, but the plan is not repaired.

    Attributes:
        fact: The fact's id, such as "F12", or several ids.
    """

    fact: str | Sequence[str]

    command = "retract"

    @property
    def subject(self) -> str:
        return listed(self.reach.names)

    @property
    def reach(self) -> Reach:
        return Reach(as_names("fact", self.fact))

    def applied_to(self, state: State, effort: Effort) -> State:
        mistaken = []
        for name in self.reach.names:
            if not (fact := state.facts.by_id.get(fact_id(number_of(name, "F") or 0))):
                raise refusal(f"there is no fact {quoted(name)}", "tdrs facts lists them.")
            mistaken.append(fact)
        return derived(replace(state, facts=state.facts.without(mistaken)))


@dataclass(frozen=True)
class AgreeAll(Edit):
    """Record that the plan is agreed, as `publish --agreed` and `mark --next-hours` do.

    Attributes:
        next_hours: Agree only the bookings that start within so many hours from now. By default, all.
    """

    next_hours: float | None = None

    command = "mark"

    def applied_to(self, state: State, effort: Effort) -> State:
        from_s, until_s, marking = -math.inf, math.inf, Marking(state)
        if self.next_hours is not None:
            require_between(option("next_hours"), self.next_hours, 0, limits.DURATION_S / HOUR_S)
            from_s = state.problem.horizon.start_s if state.now_s is None else state.now_s
            until_s = from_s + self.next_hours * HOUR_S
        for booking in state.bookings:
            if from_s <= booking.start_s < until_s:
                marking.mark(booking, "agreed")
        return marking.applied_to(state)


@dataclass(frozen=True)
class SetClock(Edit):
    """Record the `now` that is given to `Workspace.propose`, and all that follows from it, without a repair."""

    command = "clock"
    needs_history = False

    def applied_to(self, state: State, effort: Effort) -> State:
        return state


@dataclass(frozen=True)
class LookBack(OfFacts):
    """Changes nothing, but has the past since some time read too."""

    since_s: float

    command = "clock"

    @property
    def reach(self) -> Reach:
        return Reach(since_s=self.since_s)

    def applied_to(self, state: State, effort: Effort) -> State:
        return state

"""The edits that bring back an earlier version's decisions, as far as the facts that stand allow."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.formats.protection import EDITS
from tdrs.model.bookings import Booking
from tdrs.model.outages import stops
from tdrs.model.time import day_of, format_time, has_begun
from tdrs.operations.moves.locks import locked_by
from tdrs.operations.moves.objections import objection_to_booking
from tdrs.project.edits.base import Edit, Effort, Setting
from tdrs.project.edits.planning import with_day_saved
from tdrs.project.edits.requests import with_requests
from tdrs.project.facts import judged, renamed_by
from tdrs.project.inputs.desk_requests import parse_edits
from tdrs.project.saved import Earlier, Saved, Version
from tdrs.project.state import State, derived, past_outages, todays_names, with_bookings
from tdrs.support.errors import refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed


class Step(NamedTuple):
    """A `change` that can be undone or made again, and the version whose decisions that brings back."""

    change: Version
    target: int


def steps_in(log: Sequence[Version]) -> Mapping[str, Step | None]:
    """The next undo and the next redo. Each adds a version too, so the two stacks follow from the log."""
    stacks: dict[str, list[Step]] = {"undo": [], "redo": []}
    for one in log[1:]:
        if stacks.get(one.command):
            other = "redo" if one.command == "undo" else "undo"
            stacks[other].append(Step(stacks[one.command].pop().change, one.version - 1))
        elif one.decides:
            stacks = {"undo": [*stacks["undo"], Step(one, one.version - 1)], "redo": []}
    return {way: stack[-1] if stack else None for way, stack in stacks.items()}


class GoBack(Edit):
    needs_inputs = False
    turns_clock_back: ClassVar[bool] = False

    @abstractmethod
    def goes_back_to(self, log: Sequence[Version]) -> int: ...

    def setting(self, usual: Setting, saved: Saved) -> Setting:
        """The horizon goes back only if it still holds all that is agreed, and the time of the last fact."""
        if not (saved.earlier and saved.record):
            return usual
        earlier, (options, now_s), then, present = saved.earlier, usual, saved.earlier.record, saved.record
        is_manual, witnessed_s = options.clock != "real", earlier.witnessed_s
        fits = max(earlier.agreed_until_s, witnessed_s or 0) <= then.horizon.end_s or then.horizon == present.horizon
        frame = then if fits and (is_manual or not self.turns_clock_back) else present
        if is_manual and self.turns_clock_back:
            bounds_s = (then.now_s, witnessed_s, None if frame is then else present.horizon.start_s)
            now_s = max((time_s for time_s in bounds_s if time_s is not None), default=None)
        day = frame.options.day or (options.day and day_of(frame.horizon.start_s))
        return Setting(replace(options, day=day, days=frame.options.days), now_s)

    def applied_to(self, state: State, effort: Effort) -> State:
        earlier, present = state.saved.earlier, state.saved.record
        if not (earlier and present):
            raise refusal(f"{self.command} cannot be combined with another edit", "Propose it alone.")
        if present.now_s is not None and (state.now_s is None or state.now_s < present.now_s) and self.turns_clock_back:
            back_to = "before any time was given" if state.now_s is None else format_time(state.now_s)
            told = f"This turns the clock back from {format_time(present.now_s)} to {back_to}."
            state = state.saying(Harmless.CLOCK_TURNED_BACK.notes(told))
        requests = parse_edits(earlier.own.get("edits"), EDITS)[0].with_bases(state.inputs.tables.problem)
        state, hindered = _brought_back(with_requests(with_day_saved(state), requests), earlier)
        idle = locked_by(earlier.record.locks, state.plan).idle
        locks = tuple(lock for lock in earlier.record.locks if lock not in idle)
        state = state.deciding(locks=locks, forced=earlier.record.forced, unserved=earlier.record.unserved)
        return state.saying(Harmless.NOT_RESTORED.notes(*_told(state, earlier, hindered)))


@dataclass(frozen=True)
class Restore(GoBack):
    """Bring back a version's bookings, locks and desk requests, as far as the facts allow. It must be proposed alone.

    A manual clock and the horizon go back too, but not to before a failure or a reading that stands. Under the real
    clock, only what is still to come is brought back.

    Attributes:
        version: The number of the version.
        inputs: Whether to bring back your own input files too.
    """

    version: int
    inputs: bool = field(default=False, kw_only=True)

    command = "restore"
    turns_clock_back = True

    @property
    def subject(self) -> str:
        return f"version {self.version}"

    def goes_back_to(self, log: Sequence[Version]) -> int:
        return self.version


@dataclass(frozen=True)
class Undo(GoBack):
    """Take back the last decision, as far as it is still to come and the facts allow. It must be proposed alone.

    The clock, the past and every fact stay as they are.
    """

    command: ClassVar[str] = "undo"

    def goes_back_to(self, log: Sequence[Version]) -> int:
        if not (step := steps_in(log)[self.command]):
            raise refusal(f"there is nothing to {self.command}", "A fact is taken back with tdrs retract.")
        return step.target


@dataclass(frozen=True)
class Redo(Undo):
    """Repeat the last change that was undone. It must be proposed alone."""

    command: ClassVar[str] = "redo"


def _brought_back(state: State, earlier: Earlier) -> tuple[State, dict[str, str]]:
    """The state with every booking as it was that can be, and what hinders each of the others.

    A request goes back whole or not at all, and so does whatever would clash with one that stays.
    """
    today, outages, wanted = state.decisions.bookings, past_outages(state), {}
    names = todays_names(state)
    for name, then in earlier.bookings.items():
        was = then or replace(today[name], is_dropped=True)
        was = replace(was, request=today[name].request, spacecraft=today[name].spacecraft, terms=today[name].terms)
        was = replace(was, cancellations=today[name].cancellations)  # The facts judge whether a fee goes back too.
        was = was if has_begun(was.start_s, state.now_s) else replace(was, antenna=renamed_by(names, was.antenna))
        is_beyond = was.is_dropped and today[name].start_s >= earlier.record.horizon.end_s
        is_same = was.is_dropped == today[name].is_dropped and (was.is_dropped or was.booked == today[name].booked)
        if not (is_same or (is_beyond and today[name].start_s < state.problem.horizon.end_s)):
            wanted[name] = judged(was, state.facts, outages)
    hindered = {name: why for name, was in wanted.items() if (why := _hindrance(state, today[name], was))}
    needs = {need.id for need in state.problem.needs}
    while True:
        held = {today[name].request for name in hindered} - needs
        returning = {name: one for name, one in wanted.items() if name not in hindered and one.request not in held}
        reasons = dict.fromkeys(returning, f"version {earlier.version} was restored")
        trial = derived(with_bookings(state, returning.values(), reasons))
        staying = {today[name].piece: name for name in earlier.bookings if name not in returning}
        back = {one.piece: name for name, one in returning.items()}
        clashing = {
            back[piece]: f"{staying[other]} has its place"
            for finding in check_plan(trial.problem, trial.plan, now_s=state.now_s).violations
            for other in staying.keys() & finding.pieces
            for piece in back.keys() & finding.pieces
        }
        if not clashing:
            return trial, hindered
        hindered |= clashing


def _hindrance(state: State, booking: Booking, was: Booking) -> str:
    if not booking.is_cancelled and has_begun(booking.start_s, state.now_s):
        return "it has begun"
    if booking.piece and booking.is_agreed and not (was.piece and was.is_agreed):
        return "it has been agreed since"
    if was.is_dropped:
        return ""
    from_s, until_s = state.problem.held_s(was.booked)
    is_only_longer = booking.piece is not None and (booking.antenna, booking.start_s) == (was.antenna, was.start_s)
    if has_begun(was.start_s if is_only_longer else from_s, state.now_s):
        return "that time has passed"
    if not was.is_agreed and (objection := objection_to_booking(state.problem, was.booked, state.now_s)):
        return objection
    closures = [
        one for one in state.problem.closures if one.start_s < until_s and from_s < one.end_s and stops(one, was.booked)
    ]
    if was.refused_pass or any(one in state.problem.refusals for one in closures):
        return "that pass was refused"
    return "its antenna is down then" if closures else ""


def _told(state: State, earlier: Earlier, hindered: Mapping[str, str]) -> list[str]:
    by_cause = defaultdict(list)
    for name, why in hindered.items():
        by_cause[why].append(name)
    told = [f"{listed(names)} could not go back: {why}." for why, names in by_cause.items()]
    if earlier.record.horizon != state.problem.horizon and state.inputs.options.clock != "real":
        told.append(
            "The horizon stays where it is, since what has been agreed or has happened lies beyond the old one."
        )
    return [*told, *(f"{path} lies outside the project, so it is left as it is." for path in earlier.outside)]

"""The edits that run a solver: plan afresh, repair, and roll."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from tdrs.formats.protection import CONFIG
from tdrs.model.bookings import Booking
from tdrs.model.plan import Plan, by_request, shared_pieces, union, without
from tdrs.model.series import series_of
from tdrs.model.time import DAY_S, Horizon, as_day_s, day_of, format_span
from tdrs.operations.moves.locks import Lock, locked_by
from tdrs.operations.moves.passes import with_locked_passes_followed
from tdrs.operations.repair.fixed import aligning, as_of, before_all_s, impossible_locks, promised
from tdrs.operations.repair.recordings import of_downlinks
from tdrs.operations.repair.replan import Commitments, repaired
from tdrs.project.edits.base import Edit, Effort, Setting, booking_named
from tdrs.project.edits.booking import with_locks_removed, with_plan
from tdrs.project.inputs.config import with_day
from tdrs.project.inputs.demonstration import require_real
from tdrs.project.inputs.fingerprints import fingerprint
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.saved import Saved
from tdrs.project.state import State
from tdrs.scheduling import Result, Settings, solved
from tdrs.support import limits
from tdrs.support.errors import option, refusal, whole_number
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion


@dataclass(frozen=True, kw_only=True)
class _Solving(Edit):
    """`improve_s` is the length of the search, in the place of the options'."""

    improve_s: float | None = None

    needs_history = False
    repairs = True

    def _settings(self, state: State) -> Settings:
        if state.saved.has_history:
            require_real(state.inputs.options, state.problem.requests)
        return Options(improve=self.improve_s).over(state.inputs.options).settings()

    def _repaired(self, state: State, plan: Plan, effort: Effort, reason: str, **commitments: Any) -> State:
        problem, settings, options = as_of(state.problem, state.now_s), self._settings(state), state.inputs.options
        if options.clock == "real":  # Time goes on during the search.
            busy_s = math.ceil(settings.improve_s + settings.exact_s)
            problem = (
                replace(problem, rules=replace(problem.rules, freeze_s=busy_s))
                if busy_s > problem.rules.freeze_s
                else problem
            )
        usual: dict[str, Any] = {"agreed": state.agreed, "preempt_from": options.preempt_from}
        held_to = Commitments(locks=state.decisions.locks, forced_before=state.forced, **usual | commitments)
        result = repaired(problem, plan, _now_s(state), settings, held_to, *effort)
        return _with_result(state, result, reason, {} if held_to.force else _frozen_and_lost(state, result.plan))


@dataclass(frozen=True, kw_only=True)
class PlanAfresh(_Solving):
    """Plan the horizon from scratch. A project keeps what is past, agreed, frozen, locked or forced.

    Attributes:
        improve_s: How long to search, instead of the time in the options.
    """

    command = "plan"
    needs_plan = False

    def applied_to(self, state: State, effort: Effort) -> State:
        reason, problem, now_s = "the horizon was planned from scratch", state.problem, _now_s(state)
        if not state.version and state.inputs.options.clock == "real" and now_s >= problem.horizon.end_s:
            remedy = 'Give tdrs.toml a later day. To plan the past, set clock = "manual" there.'
            raise refusal(f"the horizon, {problem.horizon}, has ended by the real clock", remedy)
        state, plan, _ = _with_possible_locks(state)
        coming = [piece for piece in plan if piece.start_s >= now_s]
        firm = union(
            promised(as_of(problem, state.now_s), coming, state.agreed, now_s), aligning(problem, coming, now_s)
        )
        firm = union(firm, shared_pieces(coming, locked_by(state.decisions.locks, plan, problem).pieces))
        if (kept := [*without(plan, coming), *firm]) or state.now_s is not None or state.forced:
            return self._repaired(state, kept, effort, reason)
        return _with_result(state, solved(problem, self._settings(state), *effort), reason, {})


@dataclass(frozen=True, kw_only=True)
class Repair(_Solving):
    """Repair the plan for today's inputs, and move as little as possible.

    Attributes:
        improve_s: How long to search, instead of the time in the options.
        locks: The requests, series, needs or bookings to lock.
        unlock: Those to unlock. A need that was forced is then planned at its own priority again.
        force: The ids of requests or needs to let in. From then on a request is locked, and a need comes first.
    """

    locks: Sequence[str | Lock] = ()
    unlock: Sequence[str | Lock] = ()
    force: Sequence[str] = ()

    command = "replan"

    def applied_to(self, state: State, effort: Effort) -> State:
        state, plan, unlocked = _with_possible_locks(_unlocked(state, _as_locks(state, self.unlock)))
        plan, new = with_locked_passes_followed(state.problem, plan, _as_locks(state, self.locks), _now_s(state))
        force = [
            booking.request if (booking := booking_named(state, name)) else name for name in one_or_more(self.force)
        ]
        state = state.deciding(locks=tuple(dict.fromkeys((*state.decisions.locks, *new))))
        state = self._repaired(
            state, plan, effort, "the repair rearranged it", force=force, agreed=union(state.agreed, unlocked)
        )
        needs = {name for need in state.problem.needs for name in (need.id, series_of(need.id))}
        needs |= of_downlinks(state.problem, force).keys()  # A recording has no piece of its own to lock.
        return state.deciding(
            locks=tuple(dict.fromkeys((*state.decisions.locks, *(Lock(name) for name in force if name not in needs)))),
            forced=tuple(dict.fromkeys((*state.forced, *(name for name in force if name in needs)))),
        )


@dataclass(frozen=True, kw_only=True)
class Roll(_Solving):
    """Move the horizon on, and plan the new days. See docs/projects.md#rolling.

    A manual clock moves on to the start of the new horizon. Under the real clock, what is still to come of the old
    horizon stays in the plan.

    Attributes:
        improve_s: How long to search, instead of the time in the options.
        by_days: How many days to move the horizon.
        to: The new first day, such as "2019-05-16" or "today", instead of `by_days`.
    """

    by_days: int = 1
    to: date | str | None = None

    command = "roll"
    needs_history = True

    def horizons(self, saved: Saved, options: Options) -> tuple[Horizon, Horizon]:
        """The present one and the new one, which is no earlier."""
        old = horizon_from(options.day, options) if options.day else saved.horizon
        if old is None:
            raise refusal("the project has no horizon to roll", "Give tdrs.toml a day, and run tdrs plan.")
        old_days = math.ceil(old.length_s / DAY_S)
        if self.to is None:
            by_days = whole_number(option("by_days"), self.by_days, 1, limits.HORIZON_DAYS)
            if by_days > old_days:
                cause = f"{option('by_days')} {by_days} would skip time that no plan covers"
                raise refusal(cause, f"Roll by at most the horizon's length, or name the day with {option('to')}.")
            start_s = old.start_s + by_days * DAY_S
        else:
            start_s = as_day_s(option("to"), self.to)
        return old, Horizon.of_days(day_of(max(start_s, old.start_s)), options.days or old_days)

    def setting(self, usual: Setting, saved: Saved) -> Setting:
        """The old horizon's inputs are not read, since today's orbits may no longer cover it."""
        _, new = self.horizons(saved, usual.options)
        now_s = usual.now_s if usual.options.clock == "real" else max(new.start_s, usual.now_s or 0)
        return Setting(replace(usual.options, day=day_of(new.start_s), days=new.length_s // DAY_S), now_s)

    def applied_to(self, state: State, effort: Effort) -> State:
        assert state.saved.record
        old, new = state.saved.record.horizon, state.problem.horizon
        told = [f"No plan covered {format_span(old.end_s, new.start_s)}."] if new.start_s > old.end_s else []
        if (state.problem.windows.extent_s() or (0, 0))[1] <= new.end_s - DAY_S:
            told.append(f"The windows end before the last day of the new horizon, {new}.")
        state, plan, unlocked = _with_possible_locks(with_day_saved(state).saying(Harmless.UNPLANNED_DAYS.notes(*told)))
        agreed = union(state.agreed, unlocked)
        return self._repaired(state, plan, effort, "the roll rearranged it", agreed=agreed, old_horizon_end_s=old.end_s)


def with_day_saved(state: State) -> State:
    """With its first day written into tdrs.toml."""
    config, day = state.path.with_name(CONFIG), state.inputs.options.day or day_of(state.problem.horizon.start_s)
    data = with_day(state.rewrites.get(config, state.saved.own["config"]), day)
    if data == state.rewrites.get(config, state.saved.own["config"]):
        return state
    inputs = state.inputs if state.inputs.fault else replace(state.inputs, own={**state.inputs.own, "config": data})
    return replace(state, inputs=inputs, rewrites={**state.rewrites, config: data})


def _now_s(state: State) -> int:
    return before_all_s(state.problem, state.plan) if state.now_s is None else state.now_s


def _with_result(state: State, result: Result, reason: str, decided: Mapping[Booking, str]) -> State:
    unserved = {name: fingerprint(state.problem.request_by_id[name]) for name in result.summary.not_served}
    options = replace(state.inputs.options, objective=state.inputs.options.objective or result.settings.objective)
    state = replace(state.deciding(unserved=unserved), inputs=replace(state.inputs, options=options), result=result)
    return with_plan(state.saying(result.warnings), result.plan, reason, decided)


def _frozen_and_lost(state: State, plan: Plan) -> dict[Booking, str]:
    """A frozen booking cannot move. If its request is now served elsewhere, that is another booking."""
    now_s, planned = _now_s(state), by_request(plan)
    return {
        replace(booking, is_dropped=True): "it became impossible during the freeze period"
        for booking in state.bookings
        if now_s <= booking.start_s < now_s + state.problem.rules.freeze_s
        if not any(
            one.antenna == booking.antenna and booking.start_s < one.end_s and one.start_s < booking.end_s
            for one in planned.get(booking.request, ())
        )
    }


def _as_locks(state: State, names: str | Lock | Iterable[str | Lock]) -> list[Lock]:
    def lock(name: str | Lock) -> Lock:
        if isinstance(name, str) and (booking := booking_named(state, name)) and booking.piece:
            return Lock.on(state.problem, booking.piece)
        return Lock.parse(name, state.plan)

    return list(map(lock, one_or_more(names)))


def one_or_more(given: str | Lock | Iterable[str | Lock]) -> list[Any]:
    """A name and a lock are iterable themselves, but each counts as one."""
    return [given] if isinstance(given, str | Lock) else list(given)


def _unlocked(state: State, unlock: Sequence[Lock]) -> State:
    def lifts(lifted: Lock, lock: Lock) -> bool:
        return lifted in (lock, Lock(lock.request), Lock(series_of(lock.request)))

    held = [*state.decisions.locks, *map(Lock, state.forced)]
    for lifted in unlock:
        if not any(lifts(lifted, lock) for lock in held):
            raise refusal(f"{quoted(lifted)} is not locked", suggestion(str(lifted), list(map(str, held))))
    kept = [lock for lock in held if not any(lifts(lifted, lock) for lifted in unlock)]
    return state.deciding(
        locks=tuple(lock for lock in state.decisions.locks if lock in kept),
        forced=tuple(name for name in state.forced if Lock(name) in kept),
    )


def _with_possible_locks(state: State) -> tuple[State, Plan, Plan]:
    """Without the locks that are past or impossible; the plan with locked passes followed; and the pieces set free.

    Outside a project somebody is there to be asked, so a lock that is still wanted but impossible is refused later.
    """
    problem, now_s, requests = state.problem, _now_s(state), state.problem.request_by_id
    held = {lock: locked_by([lock], state.plan).pieces for lock in state.decisions.locks}
    coming = [lock for lock, pieces in held.items() if any(one.end_s > now_s for one in pieces)]
    impossible = [lock for lock in coming if not any(one.request in requests for one in held[lock])]
    plan, locks = with_locked_passes_followed(
        problem, state.plan, [one for one in coming if one not in impossible], now_s
    )
    impossible += impossible_locks(problem, plan, locks, now_s) if locks and state.saved.has_history else []
    forced = tuple(
        name for name in state.forced if series_of(name) in problem.row_by_id or of_downlinks(problem, [name])
    )
    state = with_locks_removed(state.deciding(locks=tuple(locks), forced=forced), impossible)
    return state, plan, locked_by(impossible, plan).pieces

"""The edits that run a solver: plan afresh, repair, and roll."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from tdrs.formats.protection import CONFIG
from tdrs.model.plan import Plan, by_request, union, without
from tdrs.model.time import DAY_S, Horizon, day_of, format_span
from tdrs.operations.moves.locks import Lock, locked_by
from tdrs.operations.moves.passes import with_locked_passes_followed
from tdrs.operations.repair.fixed import aligning, before_all_s, impossible_locks, promised
from tdrs.operations.repair.replan import Terms, repaired
from tdrs.project.clock import now_in_project, real_time_s
from tdrs.project.edits.base import Context, Draft, Edit, booking_named
from tdrs.project.fingerprints import fingerprint
from tdrs.project.inputs.config import with_day
from tdrs.project.inputs.demonstration import require_real
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.open_plan import OpenPlan, agreed_pieces, with_locks
from tdrs.project.opening import differences, require_plan
from tdrs.project.versions import Stored
from tdrs.scheduling import Result, Settings, solve
from tdrs.support import limits
from tdrs.support.errors import option, options_spelled, refusal, warn, whole_number
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted, suggestion


@dataclass(frozen=True, kw_only=True)
class _Solving(Edit):
    """`improve_s` is the length of the search, in the place of the options'."""

    improve_s: float | None = None

    repairs = True

    def _settings(self, current: OpenPlan) -> Settings:
        if current.ledger:
            require_real(current.record.options, current.problem.requests)
        return Options(improve=self.improve_s).over(current.record.options).settings()

    def _repaired(self, draft: Draft, old: Plan, terms: Terms, context: Context) -> Draft:
        current, settings = draft.current, self._settings(draft.current)
        problem, busy_s = current.problem, math.ceil(settings.improve_s + settings.exact_s)
        if (
            current.record.options.clock == "real" and busy_s > problem.rules.freeze_s
        ):  # Time goes on during the search.
            problem = replace(problem, rules=replace(problem.rules, freeze_s=busy_s))
        draft = _with_result(
            draft, repaired(problem, old, _now_s(current), settings, terms, context.progress, context.budget)
        )
        return draft if terms.force else replace(draft, current=_with_frozen_cancelled(draft.current))


@dataclass(frozen=True, kw_only=True)
class PlanAfresh(_Solving):
    """Plan the horizon from scratch, and remove all locks. A project keeps what is past, agreed or frozen.

    Attributes:
        improve_s: How long to search, instead of the time in the options.
    """

    command = "plan"
    reason = "the horizon was planned from scratch"

    def start(self, context: Context) -> Draft:
        current, stand_ins = context.opener.blank(context.path, context.now_s, context.progress)
        return Draft(current, stand_ins=stand_ins)

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current, now_s = with_locks(draft.current, ()), _now_s(draft.current)
        if lifted := [str(lock) for lock in draft.current.record.locks]:
            warn(
                Harmless.CONSEQUENCE.notes(
                    f"This plans from scratch, and removes the locks on {listed(lifted)}. tdrs replan keeps them."
                )
            )
        coming = [piece for piece in current.plan if piece.start_s >= now_s]
        firm = union(
            promised(current.problem, coming, agreed_pieces(current), now_s), aligning(current.problem, coming, now_s)
        )
        if (kept := [*without(current.plan, coming), *firm]) or current.now_s is not None:
            return self._repaired(replace(draft, current=current), kept, Terms(agreed=agreed_pieces(current)), context)
        result = solve(current.problem, self._settings(current), progress=context.progress, budget=context.budget)
        return _with_result(replace(draft, current=current), result)


@dataclass(frozen=True, kw_only=True)
class Repair(_Solving):
    """Repair the plan for today's inputs, and move as little as possible.

    Attributes:
        improve_s: How long to search, instead of the time in the options.
        locks: The requests, series or bookings to lock.
        unlock: Those to unlock.
        force: The ids of requests to let in, and to lock from then on.
    """

    locks: Sequence[str | Lock] = ()
    unlock: Sequence[str | Lock] = ()
    force: Sequence[str] = ()

    command = "replan"
    reason = "the repair rearranged it"

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        locks = [
            *_kept_locks(current, _as_locks(current, one_or_more(self.unlock))),
            *_as_locks(current, one_or_more(self.locks)),
        ]
        plan, locks = with_locked_passes_followed(current.problem, current.plan, locks, _now_s(current))
        force = one_or_more(self.force)
        draft = self._repaired(
            draft,
            plan,
            Terms(locks=locks, agreed=agreed_pieces(current), force=force),
            context,
        )
        needs = {need.id for need in current.problem.needs}
        return replace(
            draft, current=with_locks(draft.current, [*locks, *(Lock(name) for name in force if name not in needs)])
        )


@dataclass(frozen=True, kw_only=True)
class Roll(_Solving):
    """Move the horizon on, and plan the new days. See docs/projects.md#rolling.

    The clock moves on to the start of the new horizon. A lock that can no longer be kept is lifted with a warning, so
    that a roll can run unattended.

    Attributes:
        improve_s: How long to search, instead of the time in the options.
        by_days: How many days to move the horizon.
        to: The new first day, such as "2019-05-16" or "today", instead of `by_days`.
    """

    by_days: int = 1
    to: date | str | None = None

    command = "roll"
    reason = "the roll rearranged it"

    def horizons(self, stored: Stored, options: Options) -> tuple[Horizon, Horizon]:
        """The present one and the new one, which is no earlier."""
        recorded = stored.record.horizon if stored.record else None
        old = horizon_from(options.day, options) if options.day else recorded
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
            name = option("to")
            with options_spelled(lambda _: name):
                start_s = real_time_s() if str(self.to).casefold() == "today" else Horizon.of_days(self.to).start_s
        return old, Horizon.of_days(day_of(max(start_s, old.start_s)), options.days or old_days)

    def start(self, context: Context) -> Draft:
        """The old horizon's inputs are not read, since today's orbits may no longer cover it."""
        opener, config = context.opener, context.opener.folder / CONFIG
        stored = opener.stored(context.path)
        require_plan(stored, context.path)
        options = opener.resolved(stored, context.path)
        old, new = self.horizons(stored, options)
        if new.start_s > old.end_s:
            warn(Harmless.CONSEQUENCE.notes(f"No plan covered {format_span(old.end_s, new.start_s)}."))
        now_s = now_in_project(context.now_s, stored.now_s, options.clock)
        options = replace(options, day=day_of(new.start_s), days=new.length_s // DAY_S)
        current = opener.with_inputs(context.path, options, stored, max(new.start_s, now_s or 0), {}, context.progress)
        if stored.record:
            warn(Harmless.CONSEQUENCE.notes(*differences(stored.record, current)))
        _, windows_end_s = current.problem.windows.extent_s() or (0, 0)
        if windows_end_s <= new.end_s - DAY_S:
            warn(Harmless.CONSEQUENCE.notes(f"The windows end before the last day of the new horizon, {new}."))
        files = {config: with_day(stored.own["config"], day_of(new.start_s))}
        return Draft(current, files=files, old_horizon_end_s=(stored.record.horizon if stored.record else old).end_s)

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        plan, locks = with_locked_passes_followed(
            current.problem, current.plan, _kept_locks(current, ()), _now_s(current)
        )
        broken = impossible_locks(current.problem, plan, locks, _now_s(current))
        warn(
            Harmless.CONSEQUENCE.notes(
                *(f"The lock on {quoted(lock)} can no longer be kept, so it is removed." for lock in broken)
            )
        )
        locks = [lock for lock in locks if lock not in broken]
        agreed = union(agreed_pieces(current), locked_by(broken, plan).pieces)  # These too only slide, if they can.
        terms = Terms(locks=locks, agreed=agreed, old_horizon_end_s=draft.old_horizon_end_s)
        return self._repaired(replace(draft, current=with_locks(current, locks)), plan, terms, context)


def _now_s(current: OpenPlan) -> int:
    return before_all_s(current.problem, current.plan) if current.now_s is None else current.now_s


def _with_result(draft: Draft, result: Result) -> Draft:
    current, options = draft.current, draft.current.record.options
    unserved = {name: fingerprint(current.problem.request_by_id[name]) for name in result.summary.not_served}
    options = replace(options, objective=options.objective or result.settings.objective)
    record = replace(current.record, options=options, unserved=unserved)
    return replace(draft, current=replace(current, plan=result.plan, record=record), result=result)


def _with_frozen_cancelled(current: OpenPlan) -> OpenPlan:
    """A frozen booking cannot move. If its request is now served elsewhere, that is another booking."""
    if current.ledger is None or current.now_s is None:
        return current
    planned, until_s = by_request(current.plan), current.now_s + current.problem.rules.freeze_s
    gone = [
        (replace(booking, is_cancelled=True), "it became impossible during the freeze period")
        for booking in current.bookings
        if current.now_s <= booking.start_s < until_s
        and not any(
            one.antenna == booking.antenna and booking.start_s < one.end_s and one.start_s < booking.end_s
            for one in planned.get(booking.request, ())
        )
    ]
    return replace(current, ledger=current.ledger.changed(gone))


def _as_locks(current: OpenPlan, names: Sequence[str | Lock]) -> list[Lock]:
    def lock(name: str | Lock) -> Lock:
        if isinstance(name, str) and (booking := booking_named(current, name)) and booking.piece:
            return Lock.on(current.problem, booking.piece)
        return Lock.parse(name, current.plan)

    return [lock(name) for name in ([names] if isinstance(names, str | Lock) else names)]


def one_or_more(given: str | Lock | Iterable[str | Lock]) -> list[Any]:
    """A name and a lock are iterable themselves, but each counts as one."""
    return [given] if isinstance(given, str | Lock) else list(given)


def _kept_locks(current: OpenPlan, unlock: Sequence[Lock]) -> list[Lock]:
    """The record's locks, but for those that are lifted, past, or of a request that is gone."""

    def lifts(lifted: Lock, lock: Lock) -> bool:
        return lifted in (lock, Lock(lock.request))

    for lifted in unlock:
        if not any(lifts(lifted, lock) for lock in current.record.locks):
            raise refusal(f"{quoted(lifted)} is not locked", suggestion(str(lifted), current.locks))
    kept = []
    for lock in current.record.locks:
        coming = [one for one in locked_by([lock], current.plan).pieces if one.end_s > _now_s(current)]
        if coming and not any(one.request in current.problem.request_by_id for one in coming):
            warn(
                Harmless.CONSEQUENCE.notes(
                    f"{quoted(lock)} was locked, but is no longer requested, so its lock is removed."
                )
            )
        elif coming and not any(lifts(lifted, lock) for lifted in unlock):
            kept.append(lock)
    return kept

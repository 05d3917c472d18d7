"""Repair a plan for new requests, outages and windows, and move as little as possible."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.delivery import by_importance
from tdrs.model.agreements import agreements_of, fees_for
from tdrs.model.objectives import OBJECTIVES
from tdrs.model.plan import Piece, Plan, as_plan, union, without
from tdrs.model.problem import Problem
from tdrs.model.series import named_by, series_of
from tdrs.model.time import Moment, as_time_s
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.moves.locks import Lock, Locked, locked_by, with_leaders
from tdrs.operations.moves.passes import with_locked_passes_followed
from tdrs.operations.repair.adjusting import adjust
from tdrs.operations.repair.fixed import aligning, history_of, promised, with_locks
from tdrs.operations.repair.forcing import Forcing, coming_first
from tdrs.operations.repair.lengthening import lengthened, open_ended, risen_early, with_passes_completed
from tdrs.operations.repair.preempting import preempted
from tdrs.operations.repair.recordings import forced_down, of_downlinks
from tdrs.operations.repair.solving import repair
from tdrs.scheduling import Result, Settings
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal, warn
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import quoted, suggestion


@dataclass(frozen=True, repr=False)
class Revision:
    """A repaired plan, and how it differs from the old one.

    Attributes:
        result: The new plan, which includes its history, and its figures.
        changes: The changes, by request.
        left_out: The ids of the requests that are not served, by falling priority. If the old plan has a record, an
            unchanged request that it did not serve either is not listed.

    Members:
        cost_change
    """

    result: Result
    changes: Changes
    left_out: tuple[str, ...] = ()

    @property
    def cost_change(self) -> float:
        """What the changes add to the price of the plan, with any fees. A saving is negative."""
        return self.changes.cost(self.result.problem, self.result.plan) if self.result.problem else 0

    def __repr__(self) -> str:
        return f"Revision({self.result!r}, {len(self.changes):,} changes)"


@dataclass(frozen=True, kw_only=True)
class Commitments:
    """What a repair must hold to, beside the past.

    The `forced_before` needs come first, as far as what is agreed leaves room. `old_horizon_end_s` is given when
    the horizon has rolled on, since the contacts that it cut may then run on.
    """

    locks: Sequence[Lock] = ()
    agreed: Plan = ()
    force: Sequence[str] = ()
    forced_before: Sequence[str] = ()
    preempt_from: float | None = None
    old_horizon_end_s: int | None = None


def replan(
    problem: Problem,
    plan: Plan,
    now_s: Moment,
    settings: Settings | None = None,
    *,
    locks: Iterable[str | Lock] = (),
    force: Iterable[str] = (),
    agreed: Iterable[Piece] = (),
    preempt_from: float | None = None,
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Revision:
    """Repair a plan for changed inputs, and move as little as possible. See docs/planning.md#repair-the-plan.

    Args:
        problem: Today's inputs.
        plan: The old plan.
        now_s: The present time. Only what lies after it is planned.
        settings: How to plan. The algorithm must be a built-in one.
        locks: The requests, series or contacts that must stay where they are. In text, one contact is "ID@START".
        force: The ids of requests or recordings to let in, at the least cost by priority that is found.
        agreed: The pieces that change only for `force`, or where they have become impossible. Giving one up may cost
            its provider's fee.
        preempt_from: A request or need of at least this priority may displace agreed pieces of lower priority.
        progress: A function that is called as the work advances.
        budget: A time limit for the whole call, which can also be stopped by hand.

    Returns:
        The new plan, and how it differs from the old one.

    Raises:
        InputError: A lock is unknown or cannot be kept, a forced request is unknown, the old plan's history breaks a
            rule, or the algorithm is your own.
    """
    old, now = as_plan(plan), math.ceil(as_time_s(option("now_s"), now_s))
    problem = problem.named_as_in(old)
    held = [Lock.parse(lock, old) for lock in ([locks] if isinstance(locks, str | Lock) else locks)]
    followed, held = with_locked_passes_followed(problem, old, held, now)
    held_to = Commitments(
        locks=held,
        agreed=as_plan(agreed),
        preempt_from=preempt_from,
        force=[force] if isinstance(force, str) else list(force),
    )
    if held_to.agreed and problem.rules.provider_terms:
        problem = replace(problem, agreements=tuple(agreements_of(problem, held_to.agreed, now)))
    result = repaired(problem, followed, now, settings or Settings(), held_to, progress, budget)
    warn(result.warnings)
    fees = fees_for(problem.agreements, result.plan)
    return revision_of(problem, result, changes_between(old, result.plan, problem.equipment, now, fees))


def revision_of(problem: Problem, result: Result, changes: Changes) -> Revision:
    return Revision(result, changes, tuple(by_importance(problem, result.summary.not_served)))


def repaired(
    problem: Problem,
    old: Plan,
    now_s: int,
    settings: Settings,
    held_to: Commitments,
    progress: Progress,
    budget: Budget | None,
) -> Result:
    downlinks = of_downlinks(problem, (*held_to.force, *held_to.forced_before))
    names = _requests_named(problem, (name for name in held_to.force if name not in downlinks))
    locked, forced = locked_by(held_to.locks, old, problem), [one for ids in downlinks.values() for one in ids]
    old = with_passes_completed(problem, old, union(locked.pieces, held_to.agreed), now_s, held_to.old_horizon_end_s)
    start, fixed, firm, locked = _adjusted(problem, old, now_s, held_to)
    forcing = Forcing(problem, start, names, now_s, locked, settings, progress, budget)
    if held_to.preempt_from is not None:
        start, firm = preempted(forcing, fixed, firm, held_to.agreed, held_to.preempt_from)
    run = partial(repair, now_s=now_s, locked=locked.whole, forced=forced, progress=progress, budget=budget)
    plain = replace(settings, improve_s=0, iterations=0, exact_s=0, bound=False)
    if newly := [one for name in held_to.force for one in downlinks.get(name, ())]:
        before = start
        start, firm = forced_down(
            problem,
            newly,
            fixed,
            firm,
            now_s,
            lambda held, count: run(problem, before, held, settings=replace(plain, iterations=count)).plan,
        )
    if names:
        start, fixed = replace(forcing, old=start).force(fixed, firm)
        # Any other objective would trade back what strict priorities have just kept.
        settings = replace(settings, objective="strict")
    else:
        fixed += firm

    first = [need.id for need in problem.needs if {need.id, series_of(need.id)}.intersection(held_to.forced_before)]
    first = [name for name in first if name not in forced]
    urgent, plain = coming_first(problem, first), replace(plain, objective="strict") if first or names else plain
    if contacts := open_ended(problem, start, without(fixed, locked.pieces), now_s, held_to.old_horizon_end_s):
        trial = run(urgent, start, fixed, settings=plain)
        for contact in contacts:
            longer = lengthened(urgent, contact, fixed, trial.plan, OBJECTIVES[trial.settings.objective].is_strict)
            start, fixed = ([*without(pieces, [contact]), longer] for pieces in (start, fixed))
    if first:
        start = list(run(urgent, start, fixed, settings=plain).plan)
        fixed = union(fixed, [piece for piece in start if piece.request in first])
    return run(problem, start, fixed, settings=settings)


class _Adjusted(NamedTuple):
    """A plan to start from, with its pieces that can never change, and those that change only by force."""

    start: list[Piece]
    fixed: list[Piece]
    firm: list[Piece]
    locked: Locked


def _adjusted(problem: Problem, old: Plan, now_s: int, held_to: Commitments) -> _Adjusted:
    past = history_of(problem, old, now_s)
    risen = risen_early(problem, old, now_s)
    broken = check_plan(problem, [*past, *risen.values()], now_s=now_s).violations if risen else ()
    risen = {was: rest for was, rest in risen.items() if not any(rest in one.pieces for one in broken)}
    old = [risen.get(piece, piece) for piece in old] if risen else old
    locked = locked_by(held_to.locks, old, problem)
    fixed = union(with_locks(problem, old, past, locked, now_s), risen.values())
    coming = [piece for piece in without(old, fixed) if piece.start_s >= now_s]
    firm = union(promised(problem, coming, held_to.agreed, now_s), aligning(problem, coming, now_s))
    firm = with_leaders(problem, firm, coming)
    firm, loose = adjust(problem, fixed, firm, without(coming, firm), now_s)
    begun = [piece for piece in old if piece.start_s < now_s]
    return _Adjusted([*begun, *without(fixed, past), *firm, *loose], fixed, firm, locked)


def _requests_named(problem: Problem, names: Iterable[str]) -> list[str]:
    due, found = {request.id for request in problem.due}, []
    for name in names:
        if not (own := sorted(named_by(name, due))):
            raise refusal(f"there is no request {quoted(name)} in the horizon to force", suggestion(name, due))
        found += own
    leaders = sorted(problem.relations.with_leaders(found).intersection(due).difference(found))
    return [*leaders, *found]

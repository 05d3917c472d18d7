"""Repair a plan for new requests, outages and windows, and move as little as possible."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from tdrs.evaluate.delivery import by_importance
from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.series import named_by
from tdrs.model.time import Moment, as_time_s
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.fixed import history_of, with_aligning, with_locks
from tdrs.operations.forcing import Forcing
from tdrs.operations.locks import locked_by
from tdrs.scheduling import Result, Settings, repair
from tdrs.support.budget import Budget
from tdrs.support.errors import option, quoted, refusal, suggestion
from tdrs.support.progress import Progress, silent


@dataclass(frozen=True, repr=False)
class Revision:
    """The new plan, which includes its history, and what changed.

    `left_out` are the requests that it does not serve, by falling priority. Where the old plan has a record, those are
    left off that it did not serve either, and that are the same as they were.
    """

    result: Result
    changes: Changes
    left_out: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Revision({self.result!r}, {len(self.changes):,} changes)"

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs replan --json` prints."""
        changes = [change.as_dict() for change in self.changes]
        return {**self.result.as_dict(), "changes": changes, "left_out": list(self.left_out)}


def replan(
    problem: Problem,
    plan: Plan,
    now_s: Moment,
    settings: Settings | None = None,
    *,
    locks: Iterable[str] = (),
    force: Iterable[str] = (),
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Revision:
    """Plan what lies after `now_s`. `problem` holds today's inputs, and `plan` is the old plan.

    The requests in `force` are let in, at the least cost by priority that is found.
    """
    old, now = as_plan(plan), math.ceil(as_time_s(option("now_s"), now_s))
    locked = locked_by([locks] if isinstance(locks, str) else locks, old)
    fixed = with_aligning(problem, old, with_locks(problem, old, history_of(problem, old, now), locked, now), now)
    start: Plan = old
    if names := _requests_named(problem, [force] if isinstance(force, str) else force):
        start, fixed = Forcing(problem, old, names, now, locked, settings or Settings(), progress, budget).force(fixed)
        fixed = list(dict.fromkeys((*fixed, *(piece for piece in start if piece.request in names))))
        # Any other objective would trade back what strict priorities have just kept.
        settings = replace(settings or Settings(), objective="strict")
    result = repair(problem, start, fixed, now, settings, locked=locked.whole, progress=progress, budget=budget)
    return Revision(result, changes_between(old, result.plan), tuple(by_importance(problem, result.summary.not_served)))


def _requests_named(problem: Problem, names: Iterable[str]) -> list[str]:
    due, found = {request.id for request in problem.due}, []
    for name in names:
        if not (own := sorted(named_by(name, due))):
            raise refusal(f"there is no request {quoted(name)} in the horizon to force", suggestion(name, due))
        found += own
    return found

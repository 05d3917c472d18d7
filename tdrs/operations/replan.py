"""Repair a plan for new requests, outages and windows, and move as little as possible."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tdrs.model.plan import Plan, as_plan, by_request
from tdrs.model.problem import Problem
from tdrs.model.series import named_by
from tdrs.model.time import Moment, as_time_s
from tdrs.operations.changes import Changes, changes_between
from tdrs.operations.fixed import history_of, with_aligning, with_locks
from tdrs.scheduling import Result, Settings, repair
from tdrs.support.budget import Budget
from tdrs.support.errors import option
from tdrs.support.progress import Progress, silent


@dataclass(frozen=True)
class Revision:
    """The new plan, which includes its history, and what changed."""

    result: Result
    changes: Changes

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs replan --json` prints."""
        return {**self.result.as_dict(), "changes": [change.as_dict() for change in self.changes]}


def replan(
    problem: Problem,
    plan: Plan,
    now_s: Moment,
    settings: Settings | None = None,
    *,
    locks: Iterable[str] = (),
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Revision:
    """Plan what lies after `now_s`. `problem` holds today's inputs, and `plan` is the old plan."""
    old, now = as_plan(plan), math.ceil(as_time_s(option("now_s"), now_s))
    planned, names = by_request(old), [locks] if isinstance(locks, str) else locks
    locked = [one for name in names for one in named_by(name, planned) or [name]]
    fixed = with_locks(problem, old, history_of(problem, old, now), locked, now)
    fixed = with_aligning(problem, old, fixed, now)
    result = repair(problem, old, fixed, now, settings, locked=locked, progress=progress, budget=budget)
    return Revision(result, changes_between(old, result.plan))

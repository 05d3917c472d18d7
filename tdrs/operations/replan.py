"""Repair a plan for new requests, outages and windows, and move as little as possible."""

import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from tdrs.evaluate.check import check_plan
from tdrs.model.objectives import served_by_request
from tdrs.model.plan import Plan, by_request
from tdrs.model.problem import Problem
from tdrs.operations.changes import Change, changes_between
from tdrs.operations.history import history_of, with_aligning, with_locks
from tdrs.scheduling.instance.jobs import Bookings, Job, Slot
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.result import Result
from tdrs.scheduling.settings import Settings
from tdrs.scheduling.settle import settle
from tdrs.scheduling.solve import refine
from tdrs.scheduling.tscbt.insertion import inserter
from tdrs.scheduling.tscbt.splitting import place_split
from tdrs.scheduling.tscbt.stages import by_priority
from tdrs.support.progress import Progress, silent


@dataclass(frozen=True)
class Revision:
    """The new plan, which includes its history, and what changed."""

    result: Result
    changes: Sequence[Change]

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs replan --json` prints."""
        return {**self.result.as_dict(), "changes": [change.as_dict() for change in self.changes]}


def replan(
    problem: Problem,
    plan: Plan,
    now_s: int,
    settings: Settings | None = None,
    *,
    locks: Iterable[str] = (),
    progress: Progress = silent,
) -> Revision:
    """Plan what lies after `now_s`. `problem` holds today's inputs, and `plan` is the old plan."""
    began, settings = time.monotonic(), settings or Settings()
    progress("Planning", 0, "")
    fixed = with_locks(problem, plan, history_of(problem, plan, now_s), locks, now_s)
    fixed = with_aligning(problem, plan, fixed, now_s)
    matcher = Matcher(problem, fixed, now_s)
    schedule = Schedule(matcher.model(closed=_closed(problem, plan, fixed, now_s, settings)))
    homes = _keep(schedule, matcher, [piece for piece in plan if piece.start_s >= now_s])
    if not _is_settled(problem, plan, settings):
        settle(schedule, settings)
    result = refine(schedule, homes, settings, progress, began, now_s)
    return Revision(result, changes_between(plan, result.plan))


def _closed(problem: Problem, plan: Plan, fixed: Plan, now_s: int, settings: Settings) -> set[str]:
    """The requests that get nothing more: those held in place, and those completed just as they were planned."""
    closed = {piece.request for piece in fixed if piece.start_s >= now_s}
    if settings.objective not in ("hours", "fair"):
        served_s, planned_s = served_by_request(fixed), served_by_request(plan)
        closed |= {one.id for one in problem.due if served_s[one.id] >= max(one.needed_s, planned_s[one.id])}
    return closed


def _is_settled(problem: Problem, plan: Plan, settings: Settings) -> bool:
    """Whether the old plan is one that today's inputs could have given, so that nothing has changed."""
    if not check_plan(problem, plan).valid:
        return False
    matcher = Matcher(problem)
    schedule = Schedule(matcher.model())
    _keep(schedule, matcher, plan)
    return not settle(schedule, settings)


def _keep(schedule: Schedule, matcher: Matcher, pieces: Plan) -> Bookings:
    """Book the old pieces that still fit, complete the jobs that lost some, and return the jobs' old places."""
    planned, homes, short = by_request(pieces), {}, []
    for job in by_priority(job for job in schedule.model.jobs if job.request.id in planned):
        own = [
            matcher.slot_of(one, job.request)
            for one in planned[job.request.id]
            if one.spacecraft == job.request.spacecraft
        ]
        for piece in own[: job.max_pieces]:
            _keep_piece(schedule, job, piece, alone=len(own) == 1)
        if (kept := schedule.bookings.get(job)) and not job.allows(kept):
            short.append(job)
        elif kept:
            homes[job] = list(kept)
    for job in short:
        if not _lengthen(schedule, job):
            # One piece elsewhere is better than two, so only a job that was split already keeps what it has left.
            kept = schedule.cancel(job)
            if len(planned[job.request.id]) > 1:
                schedule.book(job, *kept)
                place_split(schedule, job, inserter())
    return homes


def _keep_piece(schedule: Schedule, job: Job, piece: Slot, alone: bool) -> None:
    """A piece is trimmed if its request now asks for less, or if its end is lost and the job can spare it."""
    room_s = next((slot.end_s - piece.start_s for slot in job.slots if slot.contains(piece.part(piece.start_s, 1))), 0)
    piece = piece.part(piece.start_s, min(piece.length_s, room_s, job.max_s - schedule.served_s(job)))
    if piece.length_s >= (1 if alone else job.min_piece_s) and not schedule.blockers(piece):
        schedule.book(job, piece)


def _lengthen(schedule: Schedule, job: Job) -> bool:
    """Let the last piece run on until the job is complete, if there is room."""
    *others, last = pieces = schedule.cancel(job)
    longer = last.part(last.start_s, job.min_s - sum(piece.length_s for piece in others))
    fits = any(slot.contains(longer) for slot in schedule.available(job, longer.length_s))
    schedule.book(job, *others, longer if fits else pieces[-1])
    return fits

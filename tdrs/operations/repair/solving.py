"""Plan again from an old plan, and move as little of it as possible."""

import signal
from collections.abc import Collection

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Objective
from tdrs.model.plan import Plan, by_request, without
from tdrs.model.problem import Problem
from tdrs.operations.repair.shared_passes import around_shared_passes
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.downlinks.run import DownlinkPlanner
from tdrs.scheduling.exchange import keep_what_fits
from tdrs.scheduling.instance.jobs import Bookings, Job, Service, Slot
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.relations import keepable_fixed_pieces
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.local_moves import apply_local_moves
from tdrs.scheduling.result import Result
from tdrs.scheduling.settings import ALGORITHMS, Settings
from tdrs.scheduling.solver import refine
from tdrs.scheduling.tscbt.insertion import inserter
from tdrs.scheduling.tscbt.splitting import place_split, place_whole_or_split
from tdrs.support.budget import Budget, stopped_by_signals
from tdrs.support.errors import refusal
from tdrs.support.progress import Progress, silent


def repair(
    problem: Problem,
    old: Plan,
    fixed: Plan,
    now_s: int,
    settings: Settings | None = None,
    *,
    locked: Collection[str] = (),
    urgent: Collection[str] = (),
    forced: Collection[str] = (),
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Result:
    """Repair `old`. The `fixed` pieces stay, the `locked` requests gain none, and no alignment starts before `now_s`.

    A plan that is still valid and that no local move improves is left as it is, unless some requests are `urgent`.
    The `forced` recordings, and those of the `forced` needs, come before all else.
    """
    context = SolveContext(problem, settings, budget, progress)
    if callable(context.settings.algorithm):
        raise refusal("an algorithm of your own cannot repair a plan", f"Use one of {', '.join(ALGORITHMS)}.")
    with stopped_by_signals(context.budget, signal.SIGINT):
        context.report("Planning", 0)
        fixed = keepable_fixed_pieces(problem, fixed, now_s)

        def plan(problem: Problem, old: Plan, fixed: Plan, closed: Collection[str]) -> Result:
            coming = [piece for piece in without(old, fixed) if piece.start_s >= now_s]
            matcher = Matcher(problem, fixed, now_s, coming)
            schedule = Schedule(matcher.instance(closed={*closed, *_finished(problem, old, fixed, context.objective)}))
            old_places = _keep(schedule, matcher, coming)
            if urgent or not _is_local_optimum(problem, old, context):
                staying = old_places if schedule.instance.has_choices else None
                splitting = {*urgent, *(piece.request for piece in old)}
                apply_local_moves(schedule, context, context.budget, staying, splitting)
            return refine(schedule, old_places, context, now_s)

        def run(fixed: Plan) -> Result:
            if problem.takes:
                return DownlinkPlanner(problem, context, plan, old, fixed, now_s, locked, forced).result()
            return plan(problem, old, fixed, locked)

        return around_shared_passes(problem, old, fixed, now_s, [*urgent, *forced], run)


def _finished(problem: Problem, old: Plan, fixed: Plan, objective: Objective) -> set[str]:
    """The requests that the fixed pieces already complete as planned, if extra time would gain nothing."""
    if objective.rewards_extra_time:
        return set()
    pairs = zip(deliveries(problem, fixed), deliveries(problem, old), strict=True)
    return {
        kept.request.id
        for kept, planned in pairs
        if not kept.request.is_need and kept.completed and kept.served_s >= planned.served_s
    }


def _is_local_optimum(problem: Problem, plan: Plan, context: SolveContext) -> bool:
    """Whether the old plan is valid and no local move improves it, which means that it needs no repair."""
    opens_with_time = any(one.limits_ahead for one in problem.rules.provider_terms.values())
    if opens_with_time or not check_plan(problem, plan):
        return False
    matcher = Matcher(problem, [piece for piece in plan if piece.request in problem.takes], old=plan)
    schedule = Schedule(matcher.instance())
    _keep(schedule, matcher, plan)
    before = schedule.snapshot()
    apply_local_moves(schedule, context, context.budget)
    return schedule.bookings == before


def _keep(schedule: Schedule, matcher: Matcher, pieces: Plan) -> Bookings:
    """Book the old pieces that still fit, complete the jobs that lost some, and return the jobs' old places."""
    planned, old_places, short = by_request(pieces), {}, []
    for job in schedule.in_turn(job for job in schedule.instance.jobs if job.request.id in planned):
        own = [matcher.service_of(one) for one in planned[job.request.id] if one.spacecraft == job.request.spacecraft]
        if job.standing:
            for contact in own:
                keep_what_fits(schedule, job, contact)
            old_places[job] = list(schedule.bookings.get(job, ()))
            continue
        for service in sorted(own[: job.max_pieces], key=lambda one: not one.mode.is_whole):
            has_pass = any(one.mode.is_whole for one in schedule.bookings.get(job, ()))
            _keep_service(schedule, job, service, alone=len(own) == 1, has_pass=has_pass)
        if (kept := schedule.bookings.get(job)) and job.allows(kept):
            old_places[job] = list(kept)
        if job.is_constrained and not schedule.limits.keeps_relations(job):
            schedule.cancel(job)
        elif kept and job not in old_places:
            short.append(job)
    for job in short:
        if not _lengthen(schedule, job):
            # One piece elsewhere is better than two, so only a job that was split already keeps what it has left.
            kept = schedule.cancel(job)
            if len(planned[job.request.id]) > 1:
                schedule.book(job, *kept)
                place_split(schedule, job, inserter())
    _repair_chains(schedule)
    return old_places


def _repair_chains(schedule: Schedule) -> None:
    """Re-place each unbooked leader to suit its followers. If that fails, cancel the followers too."""
    instance, limits = schedule.instance, schedule.limits
    for job in filter(None, map(instance.job_by_id.get, instance.relations.in_order())):
        if job in schedule.bookings and (limits.lacks_leader(job) or not limits.keeps_relations(job)):
            schedule.cancel(job)
        followers = (link.follower for link in instance.relations.links_from(job.request.id))
        if job not in schedule.bookings and any(map(limits.booked, followers)):
            place_whole_or_split(schedule, job, inserter())


def _keep_service(schedule: Schedule, job: Job, service: Service, alone: bool, has_pass: bool) -> None:
    """Book an old piece if it fits. Trim it if its request now asks for less, or its slot ends sooner."""
    room_s = next((slot.end_s - service.start_s for slot in job.slots if slot.contains(service.lasting(1))), 0)
    if not service.mode.is_whole:
        spare_s = job.max_s - schedule.served_s(job)
        service = service.lasting(min(service.length_s, room_s, service.length_s if has_pass else spare_s))
    elif Slot(*service) not in job.slots:
        return
    service = schedule.limits.allowances.trimmed(service)
    if service.length_s >= (1 if alone else job.min_piece_s) and not schedule.blockers(service):
        schedule.book(job, service)


def _lengthen(schedule: Schedule, job: Job) -> bool:
    """Extend the last piece until the job is complete, if the time is free."""
    *others, last = schedule.bookings[job]
    if last.mode.is_whole or last.length_s + sum(service.length_s for service in others) >= job.min_s:
        return job.allows(schedule.bookings[job])
    schedule.release(job, last)
    longer = last.lasting(job.min_s - sum(service.length_s for service in others))
    is_free = any(slot.contains(longer) for slot in schedule.free(job, longer.length_s))
    fits = is_free and schedule.limits.allowances.affords(longer)
    schedule.book(job, longer if fits else last)
    return fits

"""The entry point of the stage: a problem and settings in, a checked plan out."""

import time
from dataclasses import replace

from tdrs.evaluate.check import require_valid
from tdrs.evaluate.summary import summarise
from tdrs.model.objectives import describe, rank, significant, value
from tdrs.model.plan import in_time_order
from tdrs.model.problem import Problem
from tdrs.scheduling.instance.jobs import Bookings, Model
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.result import Result
from tdrs.scheduling.settings import Settings
from tdrs.scheduling.settle import fill, settle
from tdrs.support.progress import Progress, silent

REST_PER_FIRST_PLAN = 4  # Reading, encoding, settling and checking take about this many times the first plan.
GRACE_S = 0.5


def solve(problem: Problem, settings: Settings | None = None, *, progress: Progress = silent) -> Result:
    """Plan with the chosen algorithm, then search, solve exactly and bound, as far as the settings ask.

    Ctrl-C during one of those three ends it, and the best plan so far is returned with `interrupted` set.
    """
    began, settings = time.monotonic(), settings or Settings()
    progress("Planning", 0, "")
    schedule = Schedule(Matcher(problem).model())
    fill(schedule, settings)
    return refine(schedule, {}, settings, progress, began)


def refine(
    schedule: Schedule, homes: Bookings, settings: Settings, progress: Progress, began: float, now_s: int | None = None
) -> Result:
    """All that follows the first plan. The heavy libraries are loaded only for the steps that need them."""
    model = schedule.model
    bookings: Bookings = schedule.bookings
    iterations, interrupted, proven = 0, False, False
    if settings.improve_s or settings.iterations:
        shortened = _less_the_rest(settings, time.monotonic() - began)
        from tdrs.scheduling.search.run import improve

        bookings, iterations, interrupted, compile_s = improve(model, bookings, homes, shortened, progress)
        began += compile_s
    if settings.exact_s and not interrupted:
        from tdrs.scheduling.exact.run import solve_exactly

        bookings, proven, interrupted = solve_exactly(model, bookings, homes, settings, progress)
    if bookings != schedule.bookings and not interrupted:
        schedule = Schedule(model, bookings)
        settle(schedule, settings, homes)
        bookings = schedule.bookings

    plan = in_time_order(model.plan(bookings))
    require_valid(model.problem, plan, now_s)
    result = Result(
        plan=plan,
        summary=summarise(model.problem, plan),
        settings=settings,
        value=value(settings.objective, rank(settings.objective, model.problem.due, plan)),
        solve_s=0,
        iterations=iterations,
        interrupted=interrupted,
    )
    if settings.bound or settings.exact_s:
        result = _with_proof(result, model, proven, progress)
    return replace(result, solve_s=time.monotonic() - began)


def _less_the_rest(settings: Settings, first_plan_s: float) -> Settings:
    """On a large problem the work around the search takes seconds, so up to half of the budget is kept for it."""
    kept_s = min(settings.improve_s / 2, max(0, REST_PER_FIRST_PLAN * first_plan_s - GRACE_S))
    return replace(settings, improve_s=settings.improve_s - kept_s)


def _with_proof(result: Result, model: Model, proven: bool, progress: Progress) -> Result:
    objective, due = result.settings.objective, model.problem.due
    headline = describe(objective, rank(objective, due, result.plan))
    if proven or (result.summary.service_s >= sum(request.duration_s for request in due) and not model.fixed):
        return replace(result, upper_bound=result.value, optimal=True, proof=f"{headline}; no plan can do better")

    from tdrs.scheduling.bound.run import upper_bound

    seconds = 0 if result.interrupted else result.settings.bound_s
    bound, interrupted = upper_bound(model, result.plan, objective, seconds, progress)
    claims = {
        "completed": f"no plan can complete more than {bound:,.0f}",
        "priority": f"no plan can complete more than {bound:,.10g}",
        "hours": f"no plan can serve more than {bound:,.2f}",
        "strict": f"no plan can complete more than {bound:,.0f} there. The lower priorities are not bounded",
        "fair": f"evenness is not bounded, but no plan can serve more than {bound:,.2f} hours",
    }
    whole = objective not in ("strict", "fair")
    optimal = whole and bound <= significant(result.value)
    return replace(
        result,
        upper_bound=(result.value if optimal else bound) if whole else None,
        optimal=optimal,
        proof=f"{headline}; {claims[objective]}{', so this plan is optimal' if optimal else ''}",
        interrupted=result.interrupted or interrupted,
    )

"""A problem and settings in, a checked plan out. Heavy libraries load only for the phases that need them."""

import math
import signal
from dataclasses import replace

from tdrs.evaluate.check import check_plan, require_valid
from tdrs.evaluate.delivery import deliveries, given_up
from tdrs.evaluate.summary import summarise
from tdrs.model.credit import credited_by_request
from tdrs.model.plan import Piece, Pieces, Plan, as_plan, in_time_order, service_s, without
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.time import Horizon
from tdrs.model.windows import Window
from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.result import Result
from tdrs.scheduling.searching import searched
from tdrs.scheduling.settings import OwnAlgorithm, Settings
from tdrs.scheduling.settle import fill, settle
from tdrs.support.budget import Budget, stopped_by_signals
from tdrs.support.errors import Fault, InputError, quoted
from tdrs.support.progress import Progress, silent

CEILING_SHARE = 0.3  # Of the exact model's time, the most for the bound before it.
SETTLING_S = 0.5  # After a phase that ran by the clock, settling gets this long.


def solve(
    problem: Problem, settings: Settings | None = None, *, progress: Progress = silent, budget: Budget | None = None
) -> Result:
    """Make a plan.

    The chosen algorithm makes a first plan. The search, the exact solver and the bound then run if the settings ask for
    them. When the budget ends, or on Ctrl-C after the first plan, the best plan so far is returned with `interrupted`
    set.

    Args:
        problem: The problem to plan.
        settings: How to plan. By default TSCBT runs alone.
        progress: A function that is called as the work advances.
        budget: A time limit for the whole call, which can also be stopped by hand.

    Returns:
        The plan, which has been checked, and its figures.

    Raises:
        InputError: The plan of your own algorithm breaks a rule.
    """
    effort = Effort(problem, settings, budget, progress)
    with stopped_by_signals(effort.budget, signal.SIGINT):
        effort.report("Planning", 0)
        matcher = Matcher(problem)
        schedule = Schedule(matcher.instance())
        if callable(effort.settings.algorithm):
            for piece in _own_plan(problem, effort.settings.algorithm, effort.settings.algorithm_name):
                schedule.book(schedule.instance.job_by_id[piece.request], matcher.service_of(piece))
        else:
            fill(schedule, effort.settings, effort.budget)
            if schedule.instance.has_choices:
                settle(schedule, effort, effort.budget, old_places={})
        return refine(schedule, {}, effort)


def _own_plan(problem: Problem, algorithm: OwnAlgorithm, name: str) -> Plan:
    plan = as_plan(algorithm(problem))
    if violations := check_plan(problem, plan).violations:
        remedy = "Fix the algorithm; tdrs.check_plan lists all that is wrong with a plan."
        raise InputError(*(Fault(f"the plan of {quoted(name)} breaks {one}", remedy) for one in violations))
    return plan


def prepare_search(progress: Progress = silent, rules: Rules | None = None) -> None:
    """Compile the searches that these rules may need now, so that worker processes find them in the cache."""
    window, horizon = Window("S", "A", "A", 0, 1), Horizon(0, 1)
    problems = [Problem([window], [Request("R", "S", 1, 0, 1, 1)], horizon)]
    if rules and rules.antenna_whole_passes:
        need = Request("N", "S", 1, 0, 1, 1, max_gap_s=0)
        problems.append(Problem([window], [need], horizon, rules=Rules(antenna_whole_passes={"A": True})))
    for problem in problems:
        if solve(problem, Settings(iterations=1), progress=progress).interrupted:
            raise KeyboardInterrupt


def refine(schedule: Schedule, old_places: Bookings, effort: Effort, now_s: int | None = None) -> Result:
    """All that follows the first plan. At equal value, jobs stay in their `old_places`."""
    instance, settings, budget = schedule.instance, effort.settings, effort.budget
    budget.has_plan = True
    bookings: Bookings = schedule.bookings
    steps, iterations, ceiling, proven, ties_proven = [settings.algorithm_name], 0, math.inf, False, False
    first = instance.plan(bookings) if settings.searches or settings.exact_s else []
    if settings.searches and not budget.spent:
        bookings, iterations = searched(schedule, old_places, effort)
        if iterations:
            steps.append("search")
    exact = budget.part(settings.exact_s)
    if not exact.spent:
        from tdrs.scheduling.exact.run import solve_exactly

        ceiling = _ceiling(instance, bookings, effort, exact)
        if outcome := solve_exactly(instance, bookings, old_places, effort, exact, ceiling):
            bookings, proven, ties_proven = outcome
            steps.append("CP-SAT")
    if bookings != schedule.bookings and not budget.spent:
        schedule = Schedule(instance, bookings)
        by_the_clock = settings.improve_s or settings.exact_s
        settle(schedule, effort, budget.part(SETTLING_S) if by_the_clock else budget, old_places)
        bookings = schedule.bookings

    plan = Pieces(in_time_order(without(instance.plan(bookings), _abandoned(instance, bookings, now_s))))
    require_valid(instance.problem, plan, now_s)
    result = Result(
        plan=plan,
        summary=summarise(instance.problem, plan),
        settings=settings,
        value=effort.objective.value(effort.objective.goal.of(deliveries(instance.problem, plan))),
        solve_s=0,
        iterations=iterations,
        steps=tuple(steps),
        problem=instance.problem,
        given_up=tuple(given_up(instance.problem, first, plan)),
    )
    if settings.bound or settings.exact_s:
        from tdrs.scheduling.proof import with_cost_bound, with_proof

        bounding = (budget if settings.bound else exact).part(settings.bound_s)
        result = with_proof(result, instance, proven, ceiling, effort, bounding)
        if instance.problem.rules.has_prices:
            bounding = (budget if settings.bound else exact).part(settings.bound_s)
            result = with_cost_bound(result, instance, ties_proven and not old_places, effort, bounding)
    return replace(result, solve_s=effort.elapsed_s, interrupted=budget.spent)


def _abandoned(instance: Instance, bookings: Bookings, now_s: int | None) -> list[Piece]:
    """The fixed pieces, still to come, of the requests whose rest has found no place."""
    served = {job.request.id for job in bookings}
    return [
        piece
        for name, own in credited_by_request(instance.problem, instance.fixed).items()
        if not (request := instance.problem.request_by_id[name]).is_need
        and name not in served
        and service_s(own) < request.needed_s
        for piece in own
        if now_s is None or piece.start_s >= now_s
    ]


def _ceiling(instance: Instance, bookings: Bookings, effort: Effort, exact: Budget) -> float:
    """A bound, within the exact model's time, which lets that stop as soon as a plan meets it."""
    from tdrs.scheduling.bound.run import Bounder

    bounder, settings = Bounder(instance, instance.plan(bookings), effort), effort.settings
    return bounder.bound(exact.part(min(settings.bound_s, CEILING_SHARE * settings.exact_s)))

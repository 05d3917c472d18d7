"""The entry point: from a problem and settings to a checked plan. Heavy libraries load only when needed."""

import gc
import math
import signal
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import replace

from tdrs.evaluate.check import check_plan, require_valid
from tdrs.evaluate.delivery import deliveries, given_up
from tdrs.evaluate.summary import summarise
from tdrs.model.credit import credited_by_request
from tdrs.model.plan import Piece, Pieces, Plan, as_plan, in_time_order, service_s, union, without
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.shared_passes import of_sharing_requests
from tdrs.model.time import Horizon
from tdrs.model.windows import Window
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.downlinks.run import DownlinkPlanner
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.local_moves import apply_local_moves, fill
from tdrs.scheduling.result import Result
from tdrs.scheduling.search_phases import run_search
from tdrs.scheduling.settings import OwnAlgorithm, Settings
from tdrs.scheduling.sharing import share_passes
from tdrs.scheduling.spacing import space_out
from tdrs.scheduling.widening import with_passes_widened
from tdrs.support.budget import Budget, stopped_by_signals
from tdrs.support.errors import Fault, InputError, warn
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import quoted

INITIAL_BOUND_SHARE = 0.3  # The largest share of the exact model's time for computing a bound first.
SPACING_OUT_S, LOCAL_MOVES_S = 0.2, 0.5  # The times for these last steps, after a phase with a time limit.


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
    result = solved(problem, settings, progress, budget)
    warn(result.warnings)
    return result


def solved(problem: Problem, settings: Settings | None, progress: Progress, budget: Budget | None) -> Result:
    """The same, with its warnings only in the result."""
    context = SolveContext(problem, settings, budget, progress)
    with stopped_by_signals(context.budget, signal.SIGINT):
        context.report("Planning", 0)
        algorithm, name = context.settings.algorithm, context.settings.algorithm_name
        own = _own_plan(problem, algorithm, name) if callable(algorithm) else None

        def plan(problem: Problem, old: Plan, fixed: Plan, closed: Collection[str]) -> Result:
            return _planned(Matcher(problem, fixed), closed, own, context)

        given = _beyond_the_solvers(problem, own) if own else []
        own = own and without(own, given)
        if problem.takes:
            return DownlinkPlanner(
                problem, context, plan, fixed=given, closed=() if own is None else problem.takes
            ).result()
        runs_long = context.settings.searches or context.settings.exact_s or context.settings.bound
        with nullcontext() if runs_long else _collector_paused():
            return plan(problem, (), given, ())


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A first plan makes a great many slots, in which the garbage collector would look for cycles and find none."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _beyond_the_solvers(problem: Problem, own: Plan) -> list[Piece]:
    """The pieces of a user's own plan that the solvers cannot take up and move, and so plan around."""
    is_rated = problem.windows.rate_mbps is not None
    recorders = {need.id for need in problem.needs if need.takes_recordings or (is_rated and need.data_mbps)}
    return union(of_sharing_requests(problem, own), [piece for piece in own if piece.request in recorders])


def _planned(matcher: Matcher, closed: Collection[str], own: Plan | None, context: SolveContext) -> Result:
    schedule = Schedule(matcher.instance(closed))
    if own is None:
        fill(schedule, context.settings, context.budget)
        if schedule.instance.has_choices:
            apply_local_moves(schedule, context, context.budget, old_places={})
    for piece in own or ():
        if job := schedule.instance.job_by_id.get(piece.request):
            schedule.book(job, matcher.service_of(piece))
    return refine(schedule, {}, context)


def _own_plan(problem: Problem, algorithm: OwnAlgorithm, name: str) -> Plan:
    plan = as_plan(algorithm(problem))
    if violations := check_plan(problem, plan).violations:
        remedy = "Fix the algorithm; tdrs.check_plan lists all that is wrong with a plan."
        raise InputError(*(Fault(f"the plan of {quoted(name)} breaks {one}", remedy) for one in violations))
    return plan


def prepare_search(progress: Progress = silent, problem: Problem | None = None) -> None:
    """Compile now what a search of `problem` needs, so that worker processes find it in the cache.

    With no problem, it is enough for requests that have no links or quotas.
    """
    windows, horizon = [Window("S", "A", "A", 0, 1)], Horizon(0, 1)
    request, need = Request("R", "S", 1, 0, 1, 1), Request("N", "S", 1, 0, 1, 1, max_gap_s=0)
    is_simple = not (problem and (problem.needs or problem.relations or problem.quotas))
    samples = [Problem(windows, [request if is_simple else need], horizon)]
    if problem and problem.needs and problem.rules.antenna_whole_passes:
        samples.append(Problem(windows, [need], horizon, rules=Rules(antenna_whole_passes={"A": True})))

    if problem and problem.takes:
        samples.append(Problem(windows, [replace(need, recorder_gbit=1, rate_mbps=1)], horizon))

    def only_compiling(stage: str, done: float, remark: str) -> None:
        if stage.startswith("Compiling"):  # The stages of solving a sample would mean nothing to the user.
            progress(stage, done, remark)

    for sample in samples:
        if solve(sample, Settings(iterations=1), progress=only_compiling).interrupted:
            raise KeyboardInterrupt


def refine(schedule: Schedule, old_places: Bookings, context: SolveContext, now_s: int | None = None) -> Result:
    """Run the phases after the first plan. Between equal plans, prefer jobs in their `old_places`."""
    instance, settings, budget = schedule.instance, context.settings, context.budget
    budget.has_plan = True
    bookings: Bookings = schedule.bookings
    steps, iterations, known_bound, proven, ties_proven = [settings.algorithm_name], 0, math.inf, False, False
    first = instance.plan(bookings) if settings.searches or settings.exact_s else []
    if settings.searches and not budget.spent:
        bookings, iterations = run_search(schedule, old_places, context)
        if iterations:
            steps.append("search")
    exact = budget.part(settings.exact_s)
    if not exact.spent:
        from tdrs.scheduling.exact.run import solve_exactly

        known_bound = _initial_bound(instance, bookings, context, exact)
        if outcome := solve_exactly(instance, bookings, old_places, context, exact, known_bound):
            bookings, proven, ties_proven = outcome
            steps.append("CP-SAT")
    if bookings != schedule.bookings and not budget.spent:
        schedule = Schedule(instance, bookings)
        is_timed = settings.improve_s or settings.exact_s
        if not instance.problem.rules.margin_s:
            space_out(schedule, old_places, budget.part(SPACING_OUT_S) if is_timed else budget)
        apply_local_moves(schedule, context, budget.part(LOCAL_MOVES_S) if is_timed else budget, old_places)
        bookings = schedule.bookings
    bookings = with_passes_widened(instance, bookings, old_places)

    pieces = without(instance.plan(bookings), _abandoned(instance, bookings, now_s))
    plan = Pieces(in_time_order(share_passes(instance, pieces, old_places, context, now_s)))
    require_valid(instance.problem, plan, now_s)
    result = Result(
        plan=plan,
        summary=summarise(instance.problem, plan),
        settings=settings,
        value=context.objective.value(context.objective.goal.of(deliveries(instance.problem, plan))),
        solve_s=0,
        iterations=iterations,
        steps=tuple(steps),
        problem=instance.problem,
        given_up=tuple(given_up(instance.problem, first, plan)),
    )
    if settings.bound or settings.exact_s:
        from tdrs.scheduling.proof import with_cost_bound, with_proof

        if callable(settings.algorithm) and instance.fixed:  # Another plan need not have those pieces.
            instance, proven, ties_proven, known_bound = Matcher(instance.problem).instance(), False, False, math.inf
        bounding = (budget if settings.bound else exact).part(settings.bound_s)
        result = with_proof(result, instance, proven, known_bound, context, bounding)
        if instance.problem.rules.has_prices:
            bounding = (budget if settings.bound else exact).part(settings.bound_s)
            result = with_cost_bound(result, instance, ties_proven and not old_places, context, bounding)
    return replace(result, solve_s=context.elapsed_s, interrupted=budget.spent, warnings=tuple(context.warnings))


def _abandoned(instance: Instance, bookings: Bookings, now_s: int | None) -> list[Piece]:
    """The future fixed pieces of requests whose remainder could not be placed."""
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


def _initial_bound(instance: Instance, bookings: Bookings, context: SolveContext, exact: Budget) -> float:
    """A bound that lets the exact model stop as soon as a plan reaches it. It uses part of that model's time."""
    from tdrs.scheduling.bound.run import Bounder

    bounder, settings = Bounder(instance, instance.plan(bookings), context), context.settings
    return bounder.bound(exact.part(min(settings.bound_s, INITIAL_BOUND_SHARE * settings.exact_s)))

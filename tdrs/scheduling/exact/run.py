"""Solve the model with CP-SAT, allowing more pieces per slot in each round."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import wait
from functools import partial
from typing import NamedTuple, Self

from ortools.sat.python import cp_model

from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.exact.goals import Tier, add_goal_bound, further_ties, jobs_in_place, tiers_of
from tdrs.scheduling.exact.relations import after_leaders, at_most_one, within_quotas
from tdrs.scheduling.exact.rules import JobVariables, all_or_nothing, inside_windows, most_pieces, within_capacity
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Service
from tdrs.scheduling.instance.merit import merit
from tdrs.support.budget import POLL_S, Budget, in_thread
from tdrs.support.harmless import Harmless
from tdrs.support.parallel import worker_count

MOST_PIECES = 150_000  # A larger model takes gigabytes, and CP-SAT gets nowhere with it.
_STOPPING_S = 0.5  # We stop waiting for CP-SAT after this long, since its presolve may ignore a stop.
MOST_PIECES_ALONE, WORK_ALONE = 2_000, 0.05  # For one request; the work is in CP-SAT's deterministic seconds.


class Outcome(NamedTuple):
    """The best plan, and what is proven about it.

    `proven` means that no plan is better in the objective, which a model that caps the pieces cannot show.
    `ties_proven` means that none is better in the tie-breaks either.
    """

    bookings: Bookings
    proven: bool
    ties_proven: bool = False


def solve_exactly(
    instance: Instance,
    start: Bookings,
    old_places: Bookings,
    context: SolveContext,
    budget: Budget,
    known_bound: float = math.inf,
) -> Outcome | None:
    """Improve on `start`, or return None if CP-SAT was never run. `known_bound` is an upper bound on the goal."""
    if any(job.standing for job in instance.jobs):
        return _around_needs(instance, start, old_places, context, budget)
    objective = context.objective
    if _size(instance, cap=1) > MOST_PIECES:
        told = f"The exact model would have over {MOST_PIECES:,} pieces, so CP-SAT is not run and proves nothing."
        context.warnings += Harmless.TOO_LARGE_FOR_PROOF.notes(told)
        return None
    outcome = None
    for cap, is_complete in _caps(instance, MOST_PIECES):
        best = outcome.bookings if outcome else start
        if (model := _Model.within(budget, instance, cap, best)) is None:
            break
        goals = tiers_of(model.cp, instance, model.jobs, objective.goal)
        for goal in goals[:1]:  # Strict priorities have none where no request is left.
            add_goal_bound(model.cp, instance, goal, objective, known_bound)
        solved, ties_proven = model.maximise(goals, context, budget), False
        if solved and is_complete:
            ties = tiers_of(model.cp, instance, model.jobs, objective.tie_break) if objective.tie_break else []
            ties += [jobs_in_place(model.cp, instance, model.jobs, old_places), *further_ties(model.jobs)]
            ties_proven = model.maximise(ties, context, budget) and all(tier.exact for tier in (*goals, *ties))
        best = max(best, model.best, key=partial(merit, instance, objective, old_places=old_places))
        outcome = Outcome(best, solved and is_complete and all(tier.exact for tier in goals), ties_proven)
        if not solved:
            break
    if outcome and instance.problem.can_share_passes:
        return Outcome(outcome.bookings, proven=False)  # The model lets no bands share a pass.
    return outcome


def _around_needs(
    instance: Instance, start: Bookings, old_places: Bookings, context: SolveContext, budget: Budget
) -> Outcome | None:
    told = "The exact model does not cover standing needs, so CP-SAT leaves their contacts alone and proves nothing."
    context.warnings += Harmless.NEEDS_OUTSIDE_PROOF.notes(told)
    requests = {job: services for job, services in start.items() if not job.standing}
    outcome = solve_exactly(instance.with_fixed_contacts(start), requests, old_places, context, budget)
    contacts = {job: services for job, services in start.items() if job.standing}
    return outcome and Outcome({**contacts, **outcome.bookings}, proven=False)


def serve_alone(instance: Instance) -> Outcome:
    """Serve the instance's one job, or prove that it cannot be. The answer does not depend on the machine."""
    for cap, is_complete in _caps(instance, MOST_PIECES_ALONE):
        if model := _Model.within(Budget(), instance, cap, {}):
            model.cp.add(model.jobs[0].served == 1)
            solver = _solver(workers=1, seed=0)
            solver.parameters.max_deterministic_time = WORK_ALONE
            status = _solve(solver, model.cp)
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                return Outcome(model.read(solver), True)
            if status != cp_model.INFEASIBLE or is_complete:
                return Outcome({}, status == cp_model.INFEASIBLE)
    return Outcome({}, False)


def _caps(instance: Instance, most: int) -> Iterator[tuple[int, bool]]:
    """Caps on a job's pieces in one slot, doubling from 1, each with whether it excludes no plan."""
    cap, size = 1, _size(instance, 1)
    while size <= most:
        larger = _size(instance, 2 * cap)
        yield cap, larger == size
        if larger == size:
            return
        cap, size = 2 * cap, larger


def _size(instance: Instance, cap: int) -> int:
    if cap == 1:
        return sum(len(job.slots) for job in instance.jobs)
    return sum(min(cap, most_pieces(instance, job, slot)) for job in instance.jobs for slot in job.slots)


class _Model:
    def __init__(self, instance: Instance, start: Bookings) -> None:
        self.cp, self.best = cp_model.CpModel(), start
        self.jobs: list[JobVariables] = []
        self._zero_s = instance.problem.horizon.start_s

    @classmethod
    def within(cls, budget: Budget, instance: Instance, cap: int, start: Bookings) -> Self | None:
        """The model with all its rules, or None if the budget ends first."""
        model = cls(instance, start)
        for job in budget.until_spent(job for job in instance.jobs if job.slots):
            model.jobs.append(inside_windows(model.cp, instance, job, cap, start))
            all_or_nothing(model.cp, model.jobs[-1])
        within_capacity(model.cp, instance, budget.until_spent(model.jobs))
        for rule in (after_leaders, at_most_one, within_quotas):
            rule(model.cp, instance, model.jobs)
        return None if budget.spent else model

    def maximise(self, tiers: Sequence[Tier], context: SolveContext, budget: Budget) -> bool:
        """Maximise each tier in turn, with earlier tiers held at their optimum. Return whether all were optimal."""
        for tier in tiers:
            if isinstance(tier.gain, int):
                continue
            self.cp.maximize(tier.gain)
            self._hint(budget)
            solver = _solver(min(worker_count(context.settings.workers), worker_count(None)), context.settings.seed)
            status = _run(solver, self.cp, context, budget)
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                self.best = self.read(solver)
            if status != cp_model.OPTIMAL:
                return False
            self.cp.add(tier.gain >= solver.value(tier.gain))
        return True

    def read(self, solver: cp_model.CpSolver) -> Bookings:
        return {
            one.job: sorted(
                piece.slot.service(self._zero_s + solver.value(piece.start_s), solver.value(piece.length_s))
                for piece in one.pieces
                if solver.value(piece.used)
            )
            for one in self.jobs
            if solver.value(one.served)
        }

    def _hint(self, budget: Budget) -> None:
        self.cp.clear_hints()
        if not self.best:  # Hinted to serve nothing, CP-SAT can stay there for many seconds.
            return
        for one in budget.until_spent(self.jobs):
            waiting = list(self.best.get(one.job, ()))
            self.cp.add_hint(one.served, bool(waiting))
            for piece in one.pieces:
                booked = next(filter(piece.slot.contains, waiting), None)
                if booked:
                    waiting.remove(booked)
                service = booked or Service(*piece.slot).lasting(0)
                self.cp.add_hint(piece.used, bool(booked))
                self.cp.add_hint(piece.start_s, service.start_s - self._zero_s)
                self.cp.add_hint(piece.length_s, service.length_s)
                self.cp.add_hint(piece.end_s, service.end_s - self._zero_s)


def _solver(workers: int, seed: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed % (1 << 31)
    solver.parameters.catch_sigint_signal = False
    # On few cores CP-SAT would leave out its fullest relaxation, and then fails to prove even tiny optima.
    solver.parameters.extra_subsolvers.append("max_lp")
    solver.parameters.linearization_level = 2
    solver.parameters.absolute_gap_limit = 0  # Its gap is a float, which cannot tell large whole numbers apart.
    return solver


def _solve(solver: cp_model.CpSolver, cp: cp_model.CpModel) -> object:
    try:
        return solver.solve(cp)
    except IndexError:  # The presolve of OR-Tools 9.15 fails so on a few models with cumulative constraints.
        solver.parameters.cp_model_presolve = False
        return solver.solve(cp)


def _run(solver: cp_model.CpSolver, cp: cp_model.CpModel, context: SolveContext, budget: Budget) -> object:
    """Solve in another thread, so that this one can report progress and respond to a stop."""
    if budget.spent:
        return cp_model.UNKNOWN
    solver.parameters.max_time_in_seconds = budget.left_s
    future = in_thread(partial(_solve, solver, cp))
    try:
        while wait([future], POLL_S).not_done and not budget.spent:
            context.report("Solving exactly", budget.share_spent)
    finally:
        solver.stop_search()
    return cp_model.UNKNOWN if wait([future], _STOPPING_S).not_done else future.result()

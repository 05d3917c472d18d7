"""The problem as a CP-SAT model, with one function for each rule."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from tdrs.model.objectives import (
    Objective,
    priority_levels,
    served_by_request,
    significant,
    time_by_spacecraft,
    weight_scale,
    whole_weights,
)
from tdrs.scheduling.instance.jobs import Bookings, Job, Model, Slot
from tdrs.scheduling.instance.merit import merit
from tdrs.scheduling.instance.timeline import merged
from tdrs.scheduling.settings import Settings
from tdrs.support.parallel import worker_count
from tdrs.support.progress import Progress

MOST_PIECES = 150_000  # A larger model takes gigabytes, and CP-SAT gets nowhere with it.


class Outcome(NamedTuple):
    """`proven`: no plan at all is better in the objective. A model that caps the pieces never proves that."""

    bookings: Bookings
    proven: bool
    interrupted: bool


class _Piece(NamedTuple):
    slot: Slot
    used: cp_model.IntVar
    start_s: cp_model.IntVar
    length_s: cp_model.IntVar
    end_s: cp_model.IntVar


@dataclass
class _Task:
    job: Job
    served: cp_model.IntVar
    pieces: list[_Piece]

    @property
    def service_s(self) -> cp_model.LinearExprT:
        return sum(piece.length_s for piece in self.pieces)


class _Tier(NamedTuple):
    """One term of the objective. `decisive` ones make up the objective itself, and the rest break ties."""

    gain: cp_model.LinearExprT
    decisive: bool
    exact: bool = True


def solve_exactly(model: Model, start: Bookings, homes: Bookings, settings: Settings, progress: Progress) -> Outcome:
    """Improve on `start`. Each slot may first hold one piece of a job; while time remains, that cap doubles."""
    deadline = time.monotonic() + settings.exact_s
    jobs = [job for job in model.jobs if job.slots]
    needed = max((_most_pieces(job, slot) for job in jobs for slot in job.slots), default=1)
    judge = partial(merit, model, settings.objective, homes=homes)
    best, cap = start, 1
    while sum(min(cap, _most_pieces(job, slot)) for job in jobs for slot in job.slots) <= MOST_PIECES:
        attempt = _Attempt(model, jobs, cap, best, homes, settings)
        outcome = attempt.solve(deadline, progress, ties=cap >= needed)
        best = max(best, outcome.bookings, key=judge)
        if cap >= needed or not outcome.proven or outcome.interrupted:
            return Outcome(best, outcome.proven and cap >= needed, outcome.interrupted)
        cap *= 2
    return Outcome(best, False, False)


def _most_pieces(job: Job, slot: Slot) -> int:
    overhead_s = slot.link.overhead_s
    return max(1, min(job.max_pieces, (slot.length_s + overhead_s) // (job.min_piece_s + overhead_s)))


class _Attempt:
    def __init__(
        self, model: Model, jobs: Sequence[Job], cap: int, start: Bookings, homes: Bookings, settings: Settings
    ) -> None:
        self._cp, self._settings, self._best = cp_model.CpModel(), settings, start
        self._zero_s = model.problem.horizon.start_s
        self._tasks = [
            _Task(job, self._cp.new_bool_var(""), list(inside_windows(self._cp, job, cap, start, self._zero_s)))
            for job in jobs
        ]
        antennas_exclusive(self._cp, self._tasks, model)
        all_or_nothing(self._cp, self._tasks)
        single_link(self._cp, self._tasks, model)
        self._tiers = [
            *_objective_tiers(self._cp, self._tasks, model, settings.objective),
            *([_Tier(_at_home(self._cp, self._tasks, homes, self._zero_s), False)] if homes else []),
            _Tier(-sum(piece.used for task in self._tasks for piece in task.pieces), False),
        ]

    def solve(self, deadline: float, progress: Progress, ties: bool) -> Outcome:
        """Maximise tier after tier, each with those before it held at their best; the `ties` too, if asked."""
        for tier in self._tiers:
            if isinstance(tier.gain, int) or not (tier.decisive or ties):
                continue
            self._cp.maximize(tier.gain)
            self._hint()
            solver = self._solver(deadline)
            status, interrupted = _run(solver, self._cp, deadline, self._settings.exact_s, progress)
            if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                self._best = self._read(solver)
            if status != cp_model.OPTIMAL or interrupted:
                return Outcome(self._best, not tier.decisive and self._is_exact(), interrupted)
            self._cp.add(tier.gain >= solver.value(tier.gain))
        return Outcome(self._best, self._is_exact(), False)

    def _is_exact(self) -> bool:
        return all(tier.exact for tier in self._tiers if tier.decisive)

    def _solver(self, deadline: float) -> cp_model.CpSolver:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(0, deadline - time.monotonic())
        solver.parameters.num_workers = min(worker_count(self._settings.workers), worker_count(None))
        solver.parameters.random_seed = self._settings.seed % (1 << 31)
        solver.parameters.catch_sigint_signal = False
        # On few cores CP-SAT would leave out its fullest relaxation, and then fails to prove even tiny optima.
        solver.parameters.extra_subsolvers.append("max_lp")
        solver.parameters.linearization_level = 2
        solver.parameters.absolute_gap_limit = 0  # Its gap is a float, which cannot tell large whole numbers apart.
        return solver

    def _hint(self) -> None:
        self._cp.clear_hints()
        for task in self._tasks:
            waiting = list(self._best.get(task.job, ()))
            self._cp.add_hint(task.served, bool(waiting))
            for piece in task.pieces:
                booked = next((one for one in waiting if piece.slot.contains(one)), None)
                if booked:
                    waiting.remove(booked)
                span = booked or piece.slot.part(piece.slot.start_s, 0)
                values = (bool(booked), span.start_s - self._zero_s, span.length_s, span.end_s - self._zero_s)
                for variable, value in zip(piece[1:], values, strict=True):
                    self._cp.add_hint(variable, value)

    def _read(self, solver: cp_model.CpSolver) -> Bookings:
        return {
            task.job: sorted(
                piece.slot.part(self._zero_s + solver.value(piece.start_s), solver.value(piece.length_s))
                for piece in task.pieces
                if solver.value(piece.used)
            )
            for task in self._tasks
            if solver.value(task.served)
        }


def _run(
    solver: cp_model.CpSolver, cp: cp_model.CpModel, deadline: float, budget_s: float, progress: Progress
) -> tuple[object, bool]:
    """Solve in another thread, so that this one can show progress and hear Ctrl-C."""
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(solver.solve, cp)
        while True:
            try:
                if interrupted:
                    solver.stop_search()
                return future.result(timeout=0.2), interrupted
            except TimeoutError:
                progress("Solving exactly", min(1, 1 - (deadline - time.monotonic()) / budget_s), "")
            except KeyboardInterrupt:
                interrupted = True


def inside_windows(cp: cp_model.CpModel, job: Job, cap: int, start: Bookings, zero_s: int) -> Iterator[_Piece]:
    """Rule 1: a piece lies in a slot. A slot's pieces are used in order, which removes their symmetry."""
    for slot in job.slots:
        first_s, last_s = slot.start_s - zero_s, slot.end_s - zero_s
        count = max(min(cap, _most_pieces(job, slot)), sum(map(slot.contains, start.get(job, ()))))
        pieces = []
        for _ in range(count):
            start_s, end_s = cp.new_int_var(first_s, last_s, ""), cp.new_int_var(first_s, last_s, "")
            length_s = cp.new_int_var(0, longest_s := min(job.max_s, slot.length_s), "")
            pieces.append(_Piece(slot, used := cp.new_bool_var(""), start_s, length_s, end_s))
            cp.add(length_s >= job.shortest_s * used)
            cp.add(length_s <= longest_s * used)
        for one, two in pairwise(pieces):
            cp.add_implication(two.used, one.used)
            cp.add(two.start_s >= one.end_s + slot.link.overhead_s).only_enforce_if(two.used)
        yield from pieces


def antennas_exclusive(cp: cp_model.CpModel, tasks: Sequence[_Task], model: Model) -> None:
    """Rule 2: an antenna does one thing at a time, overheads included. Outages are already cut out of the slots."""
    _no_overlap(cp, tasks, range(model.antenna_lines))


def all_or_nothing(cp: cp_model.CpModel, tasks: Sequence[_Task]) -> None:
    """Rule 3: a job is served in full or not at all, in pieces that it allows."""
    for task in tasks:
        job, count = task.job, sum(piece.used for piece in task.pieces)
        cp.add(task.service_s >= job.min_s * task.served)
        cp.add(task.service_s <= job.max_s * task.served)
        cp.add(count <= job.max_pieces * task.served)
        cp.add(count >= task.served)
        if job.max_pieces > 1 and job.shortest_s < job.min_piece_s:
            cp.add(count <= 1).only_enforce_if(whole := cp.new_bool_var(""))
            for piece in task.pieces:
                cp.add(piece.length_s >= job.min_piece_s).only_enforce_if([piece.used, ~whole])


def single_link(cp: cp_model.CpModel, tasks: Sequence[_Task], model: Model) -> None:
    """Rule 4: a spacecraft has one link. With parallel links the model has no such lines."""
    _no_overlap(cp, tasks, range(model.antenna_lines, model.lines))


def _no_overlap(cp: cp_model.CpModel, tasks: Sequence[_Task], lines: range) -> None:
    held, loads = defaultdict(list), defaultdict(list)
    for slot, used, start_s, length_s, end_s in (piece for task in tasks for piece in task.pieces):
        for line, before_s, after_s in slot.link.holds:
            if line in lines:
                size_s = length_s + before_s + after_s
                held[line].append(cp.new_optional_interval_var(start_s - before_s, size_s, end_s + after_s, used, ""))
                loads[line].append(
                    (slot.start_s - before_s, slot.end_s + after_s, length_s + (before_s + after_s) * used)
                )
    for line, intervals in held.items():
        cp.add_no_overlap(intervals)
        # This follows already, but CP-SAT is slow to see it when lengths may vary.
        reach_s = sum(until_s - from_s for from_s, until_s in merged(load[:2] for load in loads[line]))
        cp.add(sum(load[2] for load in loads[line]) <= reach_s)


def _objective_tiers(cp: cp_model.CpModel, tasks: Sequence[_Task], model: Model, objective: Objective) -> list[_Tier]:
    counted = [task for task in tasks if task.job.completes]
    priorities = [task.job.weight for task in counted]
    count = sum(task.served for task in counted)
    priority = sum(weight * task.served for weight, task in zip(whole_weights(priorities), counted, strict=True))
    seconds = sum(task.service_s for task in tasks)
    match objective:
        case "completed":
            return [_Tier(count, True), _Tier(priority, False)]
        case "priority":
            scale = weight_scale(priorities)
            exact = all(significant(one * scale).is_integer() for one in priorities)
            return [_Tier(priority, True, exact), _Tier(count, False)]
        case "strict":
            levels = priority_levels(task.job.request for task in counted)
            return [_Tier(sum(task.served for task in counted if task.job.weight == level), True) for level in levels]
        case "hours":
            return [_Tier(seconds, True), _Tier(count, False)]
        case "fair":
            return [_evenness(cp, tasks, model), _Tier(seconds, False)]


def _evenness(cp: cp_model.CpModel, tasks: Sequence[_Task], model: Model) -> _Tier:
    """Minus the sum of squared shares. It is exact only where a common denominator fits in 64 bits."""
    asked_s, open_s = time_by_spacecraft(model.problem.due, served_by_request(model.fixed))
    common, room = math.lcm(*asked_s.values()) ** 2, (1 << 60) // max(1, len(asked_s))
    terms = []
    for name in dict.fromkeys(task.job.request.spacecraft for task in tasks):
        missed_s, square = cp.new_int_var(0, open_s[name], ""), cp.new_int_var(0, open_s[name] ** 2, "")
        cp.add(missed_s == open_s[name] - sum(task.service_s for task in tasks if task.job.request.spacecraft == name))
        cp.add_multiplication_equality(square, [missed_s, missed_s])
        terms.append(min(common, room) // asked_s[name] ** 2 * square)
    return _Tier(-sum(terms), True, exact=common <= room)


def _at_home(cp: cp_model.CpModel, tasks: Sequence[_Task], homes: Bookings, zero_s: int) -> cp_model.LinearExprT:
    stays = []
    for task in (task for task in tasks if task.job in homes):
        stays.append(stay := cp.new_bool_var(""))
        cp.add(sum(piece.used for piece in task.pieces) == len(homes[task.job])).only_enforce_if(stay)
        spare = list(task.pieces)
        for home in homes[task.job]:
            if (place := next((at for at, piece in enumerate(spare) if piece.slot.contains(home)), None)) is None:
                cp.add(stay == 0)
                break
            piece = spare.pop(place)
            cp.add(piece.start_s == home.start_s - zero_s).only_enforce_if(stay)
            cp.add(piece.length_s == home.length_s).only_enforce_if(stay)
    return sum(stays)

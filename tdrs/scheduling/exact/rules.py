"""The variables of the exact model, and a function for each rule. Times count from the start of the horizon."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from tdrs.model.spans import total_s
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Job, Slot


class PieceVariables(NamedTuple):
    slot: Slot
    used: cp_model.IntVar
    start_s: cp_model.IntVar
    length_s: cp_model.IntVar
    end_s: cp_model.IntVar


@dataclass
class JobVariables:
    job: Job
    served: cp_model.IntVar
    pieces: list[PieceVariables]

    @property
    def service_s(self) -> cp_model.LinearExprT:
        return sum(piece.length_s for piece in self.pieces)


def most_pieces(instance: Instance, job: Job, slot: Slot) -> int:
    """How many of the job's pieces the slot can hold, overheads included."""
    if job.max_pieces == 1:
        return 1
    fitting = (
        instance.resources[resource].capacity
        * ((slot.length_s + before_s + after_s) // (job.min_piece_s + before_s + after_s))
        for resource, before_s, after_s in slot.mode.uses
    )
    return max(1, min(job.max_pieces, *fitting))


def inside_windows(cp: cp_model.CpModel, instance: Instance, job: Job, cap: int, start: Bookings) -> JobVariables:
    """Rule 1: a piece lies in a slot, which holds at most `cap`. They are used in order, which removes symmetry."""
    zero_s, variables = instance.problem.horizon.start_s, JobVariables(job, cp.new_bool_var(""), [])
    for slot in job.slots:
        first_s, last_s, longest_s = slot.start_s - zero_s, slot.end_s - zero_s, min(job.max_s, slot.length_s)
        pieces = []
        for _ in range(max(min(cap, most_pieces(instance, job, slot)), sum(map(slot.contains, start.get(job, ()))))):
            start_s, end_s = cp.new_int_var(first_s, last_s, ""), cp.new_int_var(first_s, last_s, "")
            length_s, used = cp.new_int_var(0, longest_s, ""), cp.new_bool_var("")
            cp.add(length_s >= job.shortest_s * used)
            cp.add(length_s <= longest_s * used)
            pieces.append(PieceVariables(slot, used, start_s, length_s, end_s))
        apart_s = [
            use.before_s + use.after_s for use in slot.mode.uses if instance.resources[use.resource].capacity == 1
        ]
        for one, two in pairwise(pieces):
            cp.add_implication(two.used, one.used)
            cp.add(two.start_s >= (one.end_s + max(apart_s) if apart_s else one.start_s)).only_enforce_if(two.used)
        variables.pieces += pieces
    return variables


def within_capacity(cp: cp_model.CpModel, instance: Instance, jobs: Iterable[JobVariables]) -> None:
    """Rules 2 and 4: no antenna and no spacecraft does more at once than it can. Outages are cut out of the slots."""
    intervals, reaches, loads_s = defaultdict(list), defaultdict(list), defaultdict(list)
    for slot, used, start_s, length_s, end_s in (piece for job in jobs for piece in job.pieces):
        for resource, before_s, after_s in slot.mode.uses:
            size_s = length_s + before_s + after_s
            intervals[resource].append(
                cp.new_optional_interval_var(start_s - before_s, size_s, end_s + after_s, used, "")
            )
            reaches[resource].append((slot.start_s - before_s, slot.end_s + after_s))
            loads_s[resource].append(length_s + (before_s + after_s) * used)
    for resource, from_s, until_s in instance.reserved:
        fixed = cp.new_fixed_size_interval_var(from_s - instance.problem.horizon.start_s, until_s - from_s, "")
        intervals[resource].append(fixed)
    for resource, reach in reaches.items():
        held, capacity = intervals[resource], instance.resources[resource].capacity
        if capacity == 1:
            cp.add_no_overlap(held)
        else:
            cp.add_cumulative(held, [1] * len(held), capacity)
        # This follows already, but CP-SAT is slow to see it when lengths may vary.
        cp.add(sum(loads_s[resource]) <= capacity * total_s(reach))


def all_or_nothing(cp: cp_model.CpModel, variables: JobVariables) -> None:
    """Rule 3: a job is served in full or not at all, in pieces that it allows."""
    job, served, count = variables.job, variables.served, sum(piece.used for piece in variables.pieces)
    cp.add(variables.service_s >= job.min_s * served)
    cp.add(variables.service_s <= job.max_s * served)
    cp.add(count <= job.max_pieces * served)
    cp.add(count >= served)
    if job.max_pieces > 1 and job.shortest_s < job.min_piece_s:
        whole = cp.new_bool_var("")
        cp.add(count <= 1).only_enforce_if(whole)
        for piece in variables.pieces:
            cp.add(piece.length_s >= job.min_piece_s).only_enforce_if([piece.used, ~whole])

"""The variables of the exact model, and a function for each rule that docs/planning.md numbers.

Times count from the start of the horizon.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from tdrs.model.spans import total_s
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Job, Slot
from tdrs.scheduling.instance.tariffs import MINUTE_S


class PieceVariables(NamedTuple):
    slot: Slot
    used: cp_model.IntVar
    start_s: cp_model.IntVar
    length_s: cp_model.IntVar
    end_s: cp_model.IntVar
    price: cp_model.LinearExprT  # In millionths.


@dataclass
class JobVariables:
    job: Job
    served: cp_model.IntVar
    pieces: list[PieceVariables]
    service_s: cp_model.LinearExprT  # Up to what the job asks for.


def most_pieces(instance: Instance, job: Job, slot: Slot) -> int:
    """How many of the job's pieces the slot can hold, overheads included."""
    if job.max_pieces == 1:
        return 1
    if slot.mode.is_whole:
        return min(job.max_pieces, instance.at_once(slot.mode))
    fitting = (
        instance.resources[resource].capacity
        * ((slot.length_s + before_s + after_s) // (job.min_piece_s + before_s + after_s))
        for resource, before_s, after_s in slot.mode.uses
    )
    return max(1, min(job.max_pieces, *fitting))


def inside_windows(cp: cp_model.CpModel, instance: Instance, job: Job, cap: int, start: Bookings) -> JobVariables:
    """Rule 1: a piece lies in a slot, which holds at most `cap`. They are used in order, which removes symmetry."""
    every_piece = []
    for slot in job.slots:
        count = max(min(cap, most_pieces(instance, job, slot)), sum(map(slot.contains, start.get(job, ()))))
        pieces = [_piece_in(cp, job, slot, instance.problem.horizon.start_s) for _ in range(count)]
        apart_s = [
            use.before_s + use.after_s for use in slot.mode.uses if instance.resources[use.resource].capacity == 1
        ]
        for one, two in pairwise(pieces):
            cp.add_implication(two.used, one.used)
            cp.add(two.start_s >= (one.end_s + max(apart_s) if apart_s else one.start_s)).only_enforce_if(two.used)
        every_piece += pieces
    service_s: cp_model.LinearExprT = sum(piece.length_s for piece in every_piece)
    if job.has_passes:
        cp.add_min_equality(useful_s := cp.new_int_var(0, job.max_s, ""), [service_s, job.max_s])
        service_s = useful_s
    return JobVariables(job, cp.new_bool_var(""), every_piece, service_s)


def _piece_in(cp: cp_model.CpModel, job: Job, slot: Slot, zero_s: int) -> PieceVariables:
    """With rule 5: in a whole pass, a piece fills its slot."""
    longest_s = min(slot.least_s(job.max_s), slot.length_s)
    start_s, end_s = (cp.new_int_var(slot.start_s - zero_s, slot.end_s - zero_s, "") for _ in range(2))
    length_s, used = cp.new_int_var(0, longest_s, ""), cp.new_bool_var("")
    cp.add(length_s >= slot.least_s(job.shortest_s) * used)
    cp.add(length_s <= longest_s * used)
    per_contact, per_min = slot.mode.tariff
    prices = [per_contact * used] if per_contact else []
    if per_min:
        minutes = cp.new_int_var(0, math.ceil(longest_s / MINUTE_S), "")
        cp.add_linear_constraint(MINUTE_S * minutes - length_s, 0, MINUTE_S - 1)
        prices.append(per_min * minutes)
    return PieceVariables(slot, used, start_s, length_s, end_s, sum(prices))


def within_capacity(cp: cp_model.CpModel, instance: Instance, jobs: Iterable[JobVariables]) -> None:
    """Rules 2 and 4: no antenna and no spacecraft does more at once than it can. Outages are cut out of the slots."""
    intervals, reaches, loads_s = defaultdict(list), defaultdict(list), defaultdict(list)
    for slot, used, start_s, length_s, end_s, _ in (piece for job in jobs for piece in job.pieces):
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
        # This is redundant, but CP-SAT is slow to derive it when lengths may vary.
        cp.add(sum(loads_s[resource]) <= capacity * total_s(reach))


def all_or_nothing(cp: cp_model.CpModel, variables: JobVariables) -> None:
    """Rule 3: a job is served in full or not at all, in pieces that it allows."""
    job, served, count = variables.job, variables.served, sum(piece.used for piece in variables.pieces)
    cp.add(variables.service_s >= job.min_s * served)
    cp.add(variables.service_s <= job.max_s * served)
    if job.has_passes:
        no_pass = [~piece.used for piece in variables.pieces if piece.slot.mode.is_whole]
        cp.add(sum(piece.length_s for piece in variables.pieces) <= job.max_s).only_enforce_if(no_pass)
    cp.add(count <= job.max_pieces * served)
    cp.add(count >= served)
    if job.max_pieces > 1 and job.shortest_s < job.min_piece_s:
        whole = cp.new_bool_var("")
        cp.add(count <= 1).only_enforce_if(whole)
        for piece in variables.pieces:
            cp.add(piece.length_s >= job.min_piece_s).only_enforce_if([piece.used, ~whole])

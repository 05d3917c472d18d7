"""A value that no plan can pass. It is tightened in steps, and is valid after any of them."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from tdrs.model.objectives import Objective, rank_of_service, served_by_request, significant, weight_scale
from tdrs.model.plan import Plan
from tdrs.scheduling.bound.relaxation import Relaxation, fewest_pieces
from tdrs.scheduling.instance.jobs import Job, Model
from tdrs.scheduling.instance.timeline import merged
from tdrs.support.progress import Progress

MOST_SLOTS, MOST_VARIABLES = 40_000, 150_000  # HiGHS needs minutes for more, and checks its time limit too seldom.
CELLS_PER_SLOT = (1, 3, 6, 12)
DUST = 1e-6


class _Target(NamedTuple):
    """A linear objective in whole units, of which `scale` make one of the user's."""

    gain: Callable[[Job], float]
    second_gain: float
    scale: float
    whole: bool
    measure: Callable[[Counter[str]], float]


def upper_bound(
    model: Model, plan: Plan, objective: Objective, seconds: float, progress: Progress
) -> tuple[float, bool]:
    """Bound the objective; for `strict` its count at the highest priority, and for `fair` the hours served.

    The work stops early if the bound comes down to what `plan` achieves. The flag tells of a Ctrl-C.
    """
    target, began = _target(model, objective), time.monotonic()
    fixed, achieved = (target.measure(served_by_request(pieces)) for pieces in (model.fixed, plan))
    jobs = [
        job
        for job in model.jobs
        if (target.gain(job) or target.second_gain) and fewest_pieces(job) <= min(job.max_pieces, len(job.slots))
    ]

    def in_units(found: float) -> float:
        return significant(fixed + (math.floor(found + DUST + found * 1e-9) if target.whole else found) / target.scale)

    best = in_units(_capacity_bound(model, jobs, target))
    tighter = _linear_bounds(model, jobs, target, began + seconds)
    try:
        while best > significant(achieved):
            progress("Bounding", min(1, (time.monotonic() - began) / max(seconds, DUST)), f"at most {best:,.6g}")
            if (found := next(tighter, None)) is None:
                break
            best = min(best, in_units(found))
    except KeyboardInterrupt:
        return best, True
    return best, False


def _target(model: Model, objective: Objective) -> _Target:
    due = model.problem.due
    if objective in ("hours", "fair"):
        return _Target(lambda job: 0, 1, 3600, True, lambda served_s: rank_of_service("hours", due, served_s)[0] / 3600)

    def measure(served_s: Counter[str]) -> float:
        return rank_of_service(objective, due, served_s)[0]

    if objective == "priority":
        scale = weight_scale([request.priority for request in due])
        whole = all(significant(request.priority * scale).is_integer() for request in due)
        return _Target(lambda job: job.weight * scale, 0, scale, whole, measure)
    least = max((request.priority for request in due), default=0) if objective == "strict" else 0
    return _Target(lambda job: job.completes and job.weight >= least, 0, 1, True, measure)


def _linear_bounds(model: Model, jobs: Sequence[Job], target: _Target, deadline: float) -> Iterator[float]:
    """Bounds from linear programmes on finer and finer cells."""
    if not 0 < sum(len(job.slots) for job in jobs) <= MOST_SLOTS or time.monotonic() >= deadline:
        return
    unit = max(target.gain(job) + target.second_gain * job.max_s for job in jobs)  # HiGHS likes gains near 1.
    relaxation = Relaxation(model, jobs, [target.gain(job) / unit for job in jobs], target.second_gain / unit)
    last = math.inf
    for cells_per_slot in CELLS_PER_SLOT:
        programme = relaxation.programme(relaxation.edges_s(cells_per_slot), tied=cells_per_slot > 1)
        left_s = deadline - time.monotonic()
        if left_s <= 0 or programme.size > MOST_VARIABLES or (solved := programme.bound(left_s)) is None:
            return
        yield (found := solved * unit)
        # A round gains less than the one before, which tells when the next whole number is out of reach.
        if last - found < max(found % 1, 1e-4 * found):
            return
        last = found


def _capacity_bound(model: Model, jobs: Sequence[Job], target: _Target) -> float:
    """Fill all the antenna time that any slot reaches with the jobs of most gain per second."""
    reach: list[list[tuple[int, int]]] = [[] for _ in range(model.antenna_lines)]
    items = []
    for job in jobs:
        for start_s, end_s, link in job.slots:
            for line, before_s, after_s in link.holds[: link.antenna_count]:
                reach[line].append((start_s - before_s, end_s + after_s))
        service_s = min(job.max_s, sum(slot.length_s for slot in job.slots)) if target.second_gain else job.min_s
        cost_s = service_s + fewest_pieces(job) * min(slot.link.overhead_s for slot in job.slots)
        items.append((target.gain(job) + target.second_gain * service_s, cost_s))
    left_s, total = sum(end_s - start_s for spans in reach for start_s, end_s in merged(spans)), 0.0
    for gain, cost_s in sorted(items, key=lambda item: -item[0] / item[1]):
        total, left_s = total + gain * min(1, left_s / cost_s), max(0, left_s - cost_s)
    return total

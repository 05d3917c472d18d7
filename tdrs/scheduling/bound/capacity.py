"""The first and quickest bound: no plan holds the antennas for longer than its slots can reach."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from tdrs.model.spans import Span, merged, total_s
from tdrs.scheduling.bound.slot_arrays import fewest_pieces
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job, Mode


class _Item(NamedTuple):
    """The most that a job can gain, and the least antenna time that it takes to do so."""

    gain: float
    held_s: int


def capacity_bound(instance: Instance, jobs: Sequence[Job], gains: Sequence[float], second_gain: float) -> float:
    """A fractional knapsack: fill the antennas' time with the jobs of most gain per second."""
    items = [_item(job, gain, second_gain) for job, gain in zip(jobs, gains, strict=True)]
    left_s, total = _reachable_s(instance, jobs), 0.0
    for item in sorted(items, key=lambda item: -item.gain / item.held_s):
        total += item.gain * min(1, left_s / item.held_s)
        left_s = max(0, left_s - item.held_s)
    return total


def most_service_s(job: Job) -> int:
    return min(job.max_s, sum(slot.length_s for slot in job.slots))


def _item(job: Job, gain: float, second_gain: float) -> _Item:
    served_s = most_service_s(job) if second_gain else job.min_s
    overheads_s = fewest_pieces(job) * min(slot.mode.overhead_s for slot in job.slots)
    return _Item(gain + second_gain * served_s, served_s + overheads_s)


def _reachable_s(instance: Instance, jobs: Sequence[Job]) -> int:
    """The time of all channels that lies in some slot or in its overheads."""
    by_mode: dict[Mode, set[Span]] = defaultdict(set)
    for job in jobs:
        for start_s, end_s, mode in job.slots:
            by_mode[mode].add((start_s, end_s))
    by_antenna: dict[int, list[Span]] = defaultdict(list)
    for mode, spans in by_mode.items():
        for antenna, before_s, after_s in mode.antenna_uses:
            by_antenna[antenna] += [(start_s - before_s, end_s + after_s) for start_s, end_s in merged(spans)]
    return sum(instance.resources[antenna].capacity * total_s(spans) for antenna, spans in by_antenna.items())

"""Slots and candidate placements as arrays. The resources' timelines lie end to end on one time axis."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job, Mode, Slot, Use
from tdrs.support.arrays import Ints, spread

UNIT_S = 1000  # Keeps the coefficients near 1.
RESOURCE_S = 1 << 30  # Longer than any horizon.
_MIDDLE_S = RESOURCE_S // 2


class Reaches(NamedTuple):
    """For each use of each slot, in the slots' order, the stretch of the axis that it can take, and its overheads."""

    slot: Ints
    from_s: Ints
    until_s: Ints
    overhead_s: Ints


class Slots(NamedTuple):
    job: Ints
    length_s: Ints
    reaches: Reaches

    @classmethod
    def of(cls, instance: Instance, slots: Iterable[tuple[int, Slot]], antennas_only: bool = False) -> "Slots":
        """Each slot comes with the number of its job."""
        modes: dict[Mode, int] = {}
        rows = ((job, start_s, end_s, modes.setdefault(mode, len(modes))) for job, (start_s, end_s, mode) in slots)
        job, start_s, end_s, mode = np.fromiter(rows, (np.int64, 4)).T
        own = [one.antenna_uses if antennas_only else one.uses for one in modes]
        counts = np.array(list(map(len, own)), np.int64)
        slot, place = spread(counts[mode])
        uses = np.array([use for each in own for use in each], np.int64).reshape(-1, len(Use._fields))
        resource, before_s, after_s = uses[(np.cumsum(counts) - counts)[mode[slot]] + place].T
        shift_s = resource * RESOURCE_S + _MIDDLE_S - instance.problem.horizon.start_s
        return cls(
            job,
            end_s - start_s,
            Reaches(slot, shift_s + start_s[slot] - before_s, shift_s + end_s[slot] + after_s, before_s + after_s),
        )


class Places(NamedTuple):
    """Pieces, each in its slot, with times that count from the slot's start."""

    slot: Ints
    start_s: Ints
    end_s: Ints

    @property
    def length_s(self) -> Ints:
        return self.end_s - self.start_s

    def holds(self, slots: Slots) -> tuple[Ints, Ints, Ints]:
        """For each use of each place: the place, and the stretch of the axis that it takes."""
        reaches = slots.reaches
        place, use = spread(np.bincount(reaches.slot, minlength=len(slots.job))[self.slot])
        reach = np.searchsorted(reaches.slot, self.slot)[place] + use
        first_s = reaches.from_s[reach]
        return place, first_s + self.start_s[place], first_s + reaches.overhead_s[reach] + self.end_s[place]


class Overlaps(NamedTuple):
    """Each span with each cell that it reaches, and the time that they share."""

    span: Ints
    cell: Ints
    shared_s: Ints


def overlaps(edges_s: Ints, from_s: Ints, until_s: Ints) -> Overlaps:
    first = np.searchsorted(edges_s, from_s, "right") - 1
    span, step = spread(np.maximum(np.searchsorted(edges_s, until_s) - first, 0))
    cell = first[span] + step
    return Overlaps(span, cell, np.minimum(until_s[span], edges_s[cell + 1]) - np.maximum(from_s[span], edges_s[cell]))


def cell_edges_s(tables: Sequence[Slots], cells_per_slot: float) -> Ints:
    """The edges of cells of about equal length. Each lies at an end of some slot's reach, which tightens the bound."""
    from_s = np.concatenate([one.reaches.from_s for one in tables])
    until_s = np.concatenate([one.reaches.until_s for one in tables])
    cell_s = max(1, int(np.mean(until_s - from_s) / cells_per_slot))
    ends_s, order = np.union1d(from_s, until_s), np.argsort(from_s)
    opens_s, reached_s = from_s[order], np.maximum.accumulate(until_s[order])
    is_gap = opens_s[1:] > reached_s[:-1]
    borders_s = np.concatenate((opens_s[:1], opens_s[1:][is_gap], reached_s[:-1][is_gap], reached_s[-1:]))
    return np.union1d(borders_s, ends_s[np.unique(ends_s // cell_s, return_index=True)[1]])


def corner_places(slots: Slots, edges_s: Ints, least_s: Ints, most_s: Ints) -> Places:
    """The placements whose start and end are both fixed by a cell's edge, the slot's end or a limit on length.

    The load of any other placement on the cells is a convex combination of the loads of these.
    """
    starts, ends = _breakpoints(slots, edges_s, 0), _breakpoints(slots, edges_s, slots.reaches.overhead_s)
    start_slot, start_s = np.divmod(starts, RESOURCE_S)
    end_slot, end_s = np.divmod(ends, RESOURCE_S)
    found = []
    for lengths_s in [least_s] if np.array_equal(least_s, most_s) else [least_s, most_s]:
        found += [
            (start_slot, start_s, start_s + lengths_s[start_slot]),
            (end_slot, end_s - lengths_s[end_slot], end_s),
        ]
    first = np.searchsorted(ends, starts + least_s[start_slot], "right")
    start, step = spread(np.maximum(np.searchsorted(ends, starts + most_s[start_slot]) - first, 0))
    found.append((start_slot[start], start_s[start], end_s[first[start] + step]))
    slot, from_s, until_s = map(np.concatenate, zip(*found, strict=True))
    inside = np.flatnonzero((from_s >= 0) & (until_s <= slots.length_s[slot]))
    order = inside[np.lexsort((until_s[inside], slot[inside] * RESOURCE_S + from_s[inside]))]
    rows = np.stack((slot[order], from_s[order], until_s[order]))
    return Places(*rows[:, np.diff(rows, prepend=-1).any(axis=0)])


def _breakpoints(slots: Slots, edges_s: Ints, shift_s: Ints | int) -> Ints:
    """Each slot's two ends, and the times between at which a hold meets an edge, as sorted keys of slot and time."""
    reaches, every = slots.reaches, np.arange(len(slots.job)) * RESOURCE_S
    first_s = reaches.from_s + shift_s
    reach, cell, _ = overlaps(edges_s, first_s, first_s + slots.length_s[reaches.slot])
    inner = reaches.slot[reach] * RESOURCE_S + np.maximum(edges_s[cell] - first_s[reach], 0)
    return np.unique(np.concatenate((every, every + slots.length_s, inner)))


def fewest_pieces(job: Job) -> int:
    """The fewest slots that can hold the job, or one more than it has if all of them together cannot."""
    sum_s = 0
    for count, length_s in enumerate(sorted((end_s - start_s for start_s, end_s, _ in job.slots), reverse=True), 1):
        sum_s += length_s
        if sum_s >= job.min_s:
            return count
    return len(job.slots) + 1


class BoundInput:
    """What is bounded: `gains` for completing each job, and `second_gain` for each second of service."""

    def __init__(self, instance: Instance, jobs: Sequence[Job], gains: Sequence[float], second_gain: float) -> None:
        self.instance, self.jobs = instance, jobs
        self.gains, self.second_gain = np.array(gains, float), second_gain
        counts = [(job.min_s, job.max_s, job.min_piece_s, max(2, fewest_pieces(job)), job.max_pieces) for job in jobs]
        # `fewest` is for a job that is split.
        self.min_s, self.max_s, self.min_piece_s, self.fewest, self.most = np.array(counts, np.int64).reshape(-1, 5).T
        self.longest_s = self.max_s if second_gain else self.min_s  # More service is of use only where it gains.
        self._capacities = np.array([resource.capacity for resource in instance.resources])

    def channels(self, times_s: Ints) -> Ints:
        return cast(Ints, self._capacities[times_s // RESOURCE_S])

    def slots(self, chosen: Any, least_s: Ints, antennas_only: bool = False) -> Slots:
        """Those slots of the chosen jobs that are long enough."""
        shortest_s = least_s.tolist()
        own = (
            (number, slot)
            for number in np.flatnonzero(chosen).tolist()
            for slot in self.jobs[number].slots
            if slot.end_s - slot.start_s >= shortest_s[number]
        )
        return Slots.of(self.instance, own, antennas_only)

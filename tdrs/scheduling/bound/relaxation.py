"""The rules, loosened into a linear programme that every valid plan satisfies. docs/bound.md has the algebra.

A job is served by a fraction, and no cell of time on any resource is overfilled. Served whole, it takes one unbroken
stretch of each resource. Served in pieces, it pays the overheads of at least two, and of one in each slot that it
uses, and may spread what it takes over that slot's reach.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdrs.model.spans import merged
from tdrs.scheduling.bound.programme import Programme, Term, each
from tdrs.scheduling.instance.jobs import Instance, Job, Slot
from tdrs.support.arrays import Ints, spread

UNIT_S = 1000  # Keeps the coefficients near 1.
RESOURCE_S = 1 << 30  # The resources are laid end to end on one axis. This is longer than any horizon.
_MIDDLE_S = RESOURCE_S // 2


class _Slots(NamedTuple):
    job: Ints
    length_s: Ints


class _Reaches(NamedTuple):
    """For each use of each slot, the stretch of the axis that it can take, and its overheads."""

    slot: Ints
    from_s: Ints
    until_s: Ints
    overhead_s: Ints


class _Overlaps(NamedTuple):
    """Each span with each cell that it reaches, and the time that they share."""

    span: Ints
    cell: Ints
    shared_s: Ints


class _Share(NamedTuple):
    """What one way of serving adds to each job's served fraction, and to each cell's load."""

    served: Term
    load: Term


class Relaxation:
    """`gains` are for completing each job, and `second_gain` is for each second of service."""

    def __init__(self, instance: Instance, jobs: Sequence[Job], gains: Sequence[float], second_gain: float) -> None:
        self._gains, self._second_gain = np.array(gains, dtype=float), second_gain
        self._capacities = np.array([resource.capacity for resource in instance.resources])
        whole, split, counts = [], [], []
        for number, job in enumerate(jobs):
            fewest = fewest_pieces(job)
            # Where more service is worth more, a job that may be shortened has no one length, and counts as split.
            if fewest == 1 and (job.min_s == job.max_s or not second_gain):
                whole += [(number, slot) for slot in dict.fromkeys(job.slots) if slot.length_s >= job.min_s]
                fewest = 2
            if fewest <= job.max_pieces:
                split += [(number, slot) for slot in job.slots]
            counts.append((job.min_s, job.max_s, fewest, job.max_pieces))
        self._min_s, self._max_s, self._fewest, self._most = np.array(counts).T
        self._whole_slots, self._whole = _tabulate(instance, whole)
        self._split_slots, self._split = _tabulate(instance, split)

    def edges_s(self, cells_per_slot: int) -> Ints:
        """The edges of cells of about equal length, each at the end of some slot's reach, where they matter most."""
        from_s = np.concatenate((self._whole.from_s, self._split.from_s))
        until_s = np.concatenate((self._whole.until_s, self._split.until_s))
        cell_s = max(1, int(np.mean(until_s - from_s)) // cells_per_slot)
        ends_s = np.union1d(from_s, until_s)
        borders_s = merged(zip(from_s.tolist(), until_s.tolist(), strict=True))
        return np.union1d(np.ravel(borders_s), ends_s[np.unique(ends_s // cell_s, return_index=True)[1]])

    def programme(self, edges_s: Ints, tied: bool) -> Programme:
        """If `tied`, a slot that is used by a fraction may fill only that fraction of a cell. That is slower."""
        lp, channels = Programme(), self._capacities[edges_s[:-1] // RESOURCE_S]
        whole, split = self._serve_whole(lp, edges_s), self._serve_split(lp, edges_s, channels, tied)
        lp.require("a job is served at most once", [whole.served, split.served], limits=np.ones(len(self._gains)))
        lp.require("no cell is overfilled", [whole.load, split.load], limits=channels * np.diff(edges_s) / UNIT_S)
        return lp

    def _serve_whole(self, lp: Programme, edges_s: Ints) -> _Share:
        """A variable for each start at which an end of the service meets an edge. Any other start is a mix of two."""
        job, reaches = self._whole_slots.job, self._whole
        slack_s = (self._whole_slots.length_s - self._min_s[job])[reaches.slot]
        first_from_s, first_until_s = reaches.from_s, reaches.until_s - slack_s  # The hold at the earliest start.
        delays = [np.column_stack((reaches.slot, np.zeros_like(slack_s))), np.column_stack((reaches.slot, slack_s))]
        for first_s in (first_from_s, first_until_s):
            reach, cell, _ = _overlaps(edges_s, first_s, first_s + slack_s)
            delays.append(np.column_stack((reaches.slot[reach], np.maximum(edges_s[cell] - first_s[reach], 0))))
        slot, delay_s = np.unique(np.concatenate(delays), axis=0).T
        starts = lp.variables(np.ones(len(slot)), (self._gains + self._second_gain * self._min_s)[job[slot]])

        start, place = spread(np.bincount(reaches.slot, minlength=len(job))[slot])
        reach = np.searchsorted(reaches.slot, np.asarray(slot)[start]) + place
        held = _overlaps(edges_s, first_from_s[reach] + delay_s[start], first_until_s[reach] + delay_s[start])
        return _Share(Term(job[slot], starts), Term(held.cell, starts[start[held.span]], held.shared_s / UNIT_S))

    def _serve_split(self, lp: Programme, edges_s: Ints, channels: Ints, tied: bool) -> _Share:
        job, length_s = self._split_slots
        room = np.minimum(length_s, self._max_s[job]) / UNIT_S
        served = lp.variables(self._fewest <= self._most, self._gains)
        used = lp.variables(np.ones(len(job)))
        used_again = lp.variables(length_s >= self._min_s[job])  # A second piece in the same slot.
        service = lp.variables(room, self._second_gain * UNIT_S)

        lp.require("a served job gets its least time", [each(served, self._min_s / UNIT_S)], [Term(job, service)])
        lp.require("no job gets more than its duration", [Term(job, service)], [each(served, self._max_s / UNIT_S)])
        lp.require(
            "a split job has its fewest pieces", [each(served, self._fewest)], [Term(job, used), Term(job, used_again)]
        )
        lp.require("no job has too many pieces", [Term(job, used)], [each(served, np.minimum(self._most, len(job)))])
        lp.require("only a used slot gives service", [each(service)], [each(used, room)])
        lp.require("only a served job uses a slot", [each(used)], [each(served[job])])
        for parts in (1, 2, 3):
            # In units just under one part of the job, it needs one more than its parts, and a slot rounds up.
            units = 1 + np.minimum(parts, length_s * parts // self._min_s[job])
            lp.require(f"short slots force more pieces ({parts})", [each(served, parts + 1)], [Term(job, used, units)])

        slot, overhead = self._split.slot, self._split.overhead_s / UNIT_S
        reach, cell, shared_s = _overlaps(edges_s, self._split.from_s, self._split.until_s)
        most_taken = channels[cell] * shared_s / UNIT_S
        taken = lp.variables(most_taken)
        held = [each(service[slot]), each(used[slot], overhead), each(used_again[slot], overhead)]
        lp.require("service and overheads are taken from the cells in reach", held, [Term(reach, taken)])
        if tied:
            lp.require(
                "a slot takes a cell only as far as it is used", [each(taken)], [each(used[slot][reach], most_taken)]
            )
        return _Share(each(served), Term(cell, taken))


def fewest_pieces(job: Job) -> int:
    """The least number of slots that can hold the job; one more than it has, if all of them cannot."""
    sum_s = 0
    for count, length_s in enumerate(sorted((slot.length_s for slot in job.slots), reverse=True), 1):
        sum_s += length_s
        if sum_s >= job.min_s:
            return count
    return len(job.slots) + 1


def _tabulate(instance: Instance, slots: Sequence[tuple[int, Slot]]) -> tuple[_Slots, _Reaches]:
    reaches = []
    for index, (_, (start_s, end_s, mode)) in enumerate(slots):
        for resource, before_s, after_s in mode.uses:
            shift_s = resource * RESOURCE_S + _MIDDLE_S - instance.problem.horizon.start_s
            reaches.append((index, shift_s + start_s - before_s, shift_s + end_s + after_s, before_s + after_s))
    table = np.array([(job, slot.length_s) for job, slot in slots], dtype=np.int64).reshape(-1, 2)
    return _Slots(*table.T), _Reaches(*np.array(reaches, dtype=np.int64).reshape(-1, 4).T)


def _overlaps(edges_s: Ints, from_s: Ints, until_s: Ints) -> _Overlaps:
    first = np.searchsorted(edges_s, from_s, "right") - 1
    span, step = spread(np.maximum(np.searchsorted(edges_s, until_s) - first, 0))
    cell = first[span] + step
    return _Overlaps(span, cell, np.minimum(until_s[span], edges_s[cell + 1]) - np.maximum(from_s[span], edges_s[cell]))

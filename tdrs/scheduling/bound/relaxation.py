"""The rules, loosened into a linear programme that every valid plan satisfies.

A job is served by a fraction, and no cell of time on any line is overfilled. Served whole, it takes one unbroken
stretch of each line. Served in pieces, it pays the overheads of at least two, and of one in each slot that it
uses, and may spread what it takes over that slot's reach.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tdrs.scheduling.bound.programme import Programme, Term
from tdrs.scheduling.instance.jobs import Job, Model, Slot
from tdrs.scheduling.instance.timeline import merged
from tdrs.support.arrays import Ints, spread

UNIT_S = 1000  # Keeps the coefficients near 1.


class _Reaches(NamedTuple):
    """What some slots can take of their lines. The lines are laid end to end on one axis, and so are their cells."""

    slot: Ints
    from_s: Ints
    until_s: Ints
    overhead_s: Ints


class Relaxation:
    """`gains` are for completing each job, and `second_gain` is for each second of service."""

    def __init__(self, model: Model, jobs: Sequence[Job], gains: Sequence[float], second_gain: float) -> None:
        self._gains, self._second_gain = np.array(gains, dtype=float), second_gain
        whole, loose, counts = [], [], []
        for number, job in enumerate(jobs):
            fewest, most = fewest_pieces(job), job.max_pieces
            # Where more service is worth more, a job that may be shortened has no one length, and stays loose.
            if fewest == 1 and (job.min_s == job.max_s or not second_gain):
                whole += [(number, slot) for slot in job.slots if slot.length_s >= job.min_s]
                fewest = 2
            if fewest <= most:
                loose += [(number, slot) for slot in job.slots]
            counts.append((job.min_s, job.max_s, fewest, most))
        self._min_s, self._max_s, self._fewest, self._most = np.array(counts).T
        self._whole_slots, self._whole = _tabulate(model, whole)
        self._loose_slots, self._loose = _tabulate(model, loose)
        self._from_s, self._until_s = (
            np.concatenate(pair) for pair in zip(self._whole[1:3], self._loose[1:3], strict=True)
        )

    def edges_s(self, cells_per_slot: int) -> Ints:
        """The edges of cells of about equal length, each at the end of some slot's reach, where they matter most."""
        cell_s = max(1, int(np.mean(self._until_s - self._from_s)) // cells_per_slot)
        ends_s = np.union1d(self._from_s, self._until_s)
        borders_s = merged(zip(self._from_s.tolist(), self._until_s.tolist(), strict=True))
        return np.union1d(np.ravel(borders_s), ends_s[np.unique(ends_s // cell_s, return_index=True)[1]])

    def programme(self, edges_s: Ints, tied: bool) -> Programme:
        """If `tied`, a slot that is used by a fraction may fill only that fraction of a cell. That is slower."""
        programme = Programme()
        whole, whole_load = self._add_whole(programme, edges_s)
        loose, loose_load = self._add_loose(programme, edges_s, tied)
        programme.at_most(np.ones(len(self._gains)), whole, loose)
        programme.at_most(np.diff(edges_s) / UNIT_S, whole_load, loose_load)
        return programme

    def _add_whole(self, programme: Programme, edges_s: Ints) -> tuple[Term, Term]:
        """A variable for each start at which an end of the service meets an edge. Any other start is a mix of two."""
        job, length_s = self._whole_slots
        slot, from_s, until_s, _ = self._whole
        slack_s = (length_s - self._min_s[job])[slot]
        delays = [np.column_stack((slot, 0 * slack_s)), np.column_stack((slot, slack_s))]
        for first_s in (from_s, until_s - slack_s):
            reach, cell, _ = _overlaps(edges_s, first_s, first_s + slack_s)
            delays.append(np.column_stack((slot[reach], np.maximum(edges_s[cell] - first_s[reach], 0))))
        owner, delay_s = np.unique(np.concatenate(delays), axis=0).T
        gains = self._gains + self._second_gain * self._min_s
        starts = programme.variables(np.ones(len(owner)), gains[job[owner]])
        start, place = spread(np.bincount(slot, minlength=len(job))[owner])
        reach = np.searchsorted(slot, np.asarray(owner)[start]) + place
        held, cell, load_s = _overlaps(
            edges_s, from_s[reach] + delay_s[start], (until_s - slack_s)[reach] + delay_s[start]
        )
        return (job[owner], starts, 1), (cell, starts[start[held]], load_s / UNIT_S)

    def _add_loose(self, programme: Programme, edges_s: Ints, tied: bool) -> tuple[Term, Term]:
        job, length_s = self._loose_slots
        jobs, slots = np.arange(len(self._gains)), np.arange(len(job))
        room = np.minimum(length_s, self._max_s[job]) / UNIT_S
        served = programme.variables(self._fewest <= self._most, self._gains)
        used = programme.variables(np.ones(len(slots)))
        again = programme.variables(length_s >= self._min_s[job])  # A second piece in the same slot.
        service = programme.variables(room, self._second_gain * UNIT_S)
        programme.at_most(0 * jobs, (jobs, served, self._min_s / UNIT_S), (job, service, -1))
        programme.at_most(0 * jobs, (job, service, 1), (jobs, served, -self._max_s / UNIT_S))
        programme.at_most(0 * jobs, (jobs, served, self._fewest), (job, used, -1), (job, again, -1))
        programme.at_most(0 * jobs, (job, used, 1), (jobs, served, -np.minimum(self._most, len(slots))))
        programme.at_most(0 * slots, (slots, service, 1), (slots, used, -room))
        programme.at_most(0 * slots, (slots, used, 1), (slots, served[job], -1))
        # Short slots force more pieces: in units just under a k-th of the job it needs k + 1, and slots round up.
        for k in (1, 2, 3):
            units = 1 + np.minimum(k, length_s * k // self._min_s[job])
            programme.at_most(0 * jobs, (jobs, served, k + 1), (job, used, -units))

        slot, from_s, until_s, overhead_s = self._loose
        reach, cell, room_s = _overlaps(edges_s, from_s, until_s)
        taken = programme.variables(room_s / UNIT_S)
        each = np.arange(len(slot))
        overheads = [(each, pieces[slot], overhead_s / UNIT_S) for pieces in (used, again)]
        programme.at_most(0 * each, (each, service[slot], 1), *overheads, (reach, taken, -1))
        if tied:
            each = np.arange(len(reach))
            programme.at_most(0 * each, (each, taken, 1), (each, used[slot][reach], -room_s / UNIT_S))
        return (jobs, served, 1), (cell, taken, 1)


def fewest_pieces(job: Job) -> int:
    """The least number of slots that can hold the job; one more than it has, if all of them cannot."""
    total_s = 0
    for count, length_s in enumerate(sorted((slot.length_s for slot in job.slots), reverse=True), 1):
        if (total_s := total_s + length_s) >= job.min_s:
            return count
    return len(job.slots) + 1


def _tabulate(model: Model, slots: Sequence[tuple[int, Slot]]) -> tuple[Ints, _Reaches]:
    """Each slot's job and length, and the reaches of all of them."""
    line_s, zero_s = 1 << 30, model.problem.horizon.start_s  # Longer than any horizon with its overheads.
    reaches = [
        (
            index,
            line * line_s + start_s - zero_s - before_s,
            line * line_s + end_s - zero_s + after_s,
            before_s + after_s,
        )
        for index, (_, (start_s, end_s, link)) in enumerate(slots)
        for line, before_s, after_s in link.holds
    ]
    table = np.array([(job, slot.length_s) for job, slot in slots], dtype=np.int64).reshape(-1, 2).T
    return table, _Reaches(*np.array(reaches, dtype=np.int64).reshape(-1, 4).T)


def _overlaps(edges_s: Ints, from_s: Ints, until_s: Ints) -> tuple[Ints, Ints, Ints]:
    """Each span with each cell that it reaches, and the time that they share."""
    first = np.searchsorted(edges_s, from_s, "right") - 1
    span, step = spread(np.maximum(np.searchsorted(edges_s, until_s) - first, 0))
    cell = first[span] + step
    return span, cell, np.minimum(until_s[span], edges_s[cell + 1]) - np.maximum(from_s[span], edges_s[cell])

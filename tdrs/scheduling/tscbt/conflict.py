"""Conflict degree, how much a slot is wanted by others; and the update of their slots as services are placed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdrs.scheduling.instance.jobs import Hold, Job, Mode, Resource, Service, Slot
from tdrs.support.arrays import Floats, Ints, spread

_FIELDS = [(name, np.int64) for name in ("start_s", "end_s", "length_s", "align_s", "reset_s", "job", "rest")]
_NO_SLOT = 0  # The row that ends every chain of parts.


class Sliding(NamedTuple):
    """Services that may slide: each takes its antenna for `hold_s`, from one of `starts` seconds from `first_s` on."""

    first_s: Ints
    starts: Ints
    hold_s: Ints


def collision_probability(one: Sliding, other: Sliding) -> Floats:
    """The share of all pairs of starts at which two services on one antenna overlap.

    The pairs form a rectangle, and those that collide a diagonal band across it. Counting whole seconds, not
    measuring area, keeps the formula right for a slot with only one feasible start.
    """
    least_lead_s = one.first_s - (other.first_s + other.starts - 1)

    def pairs_up_to(lead_s: Ints) -> Ints:
        """The pairs in which `one` starts at most `lead_s` after `other`: a triangle, less what juts out."""
        side = lead_s - least_lead_s + 1
        jutting = _triangle(side - one.starts) + _triangle(side - other.starts)
        return _triangle(side) - jutting + _triangle(side - one.starts - other.starts)

    return (pairs_up_to(other.hold_s - 1) - pairs_up_to(-one.hold_s)) / (one.starts * other.starts)


def _triangle(side: Ints) -> Ints:
    side = np.maximum(side, 0)
    return side * (side + 1) >> 1


class _Index(NamedTuple):
    """One resource's slots by their first start, with the furthest end so far, so that a time finds a range of them."""

    rows: Ints
    starts_s: Ints
    furthest_s: Ints


class Contention:
    """The usable slots of the requests that are not yet planned.

    Slots only ever shrink, so the index is built once. A slot that is cut in two names its other part in `rest`.
    """

    def __init__(self, available: Mapping[Job, Sequence[Slot]], resources: Sequence[Resource]) -> None:
        self._resources = resources
        modes: dict[Mode, int] = {}
        rows = (
            (start_s, end_s, job.max_s, job.index, modes.setdefault(mode, len(modes)))
            for job, slots in available.items()
            for start_s, end_s, mode in slots
        )
        start_s, end_s, max_s, job, mode = np.fromiter(rows, (np.int64, 5)).T
        self._slots = np.zeros(1 + len(job), _FIELDS)
        self._slots["length_s"][_NO_SLOT] = 1  # Longer than it has room for, so that it is never usable.
        real, self._count = self._slots[1:], len(self._slots)
        real["start_s"], real["end_s"], real["job"] = start_s, end_s, job
        real["length_s"] = np.minimum(max_s, end_s - start_s)
        real["align_s"] = np.array([one.before_s for one in modes], np.int64)[mode]
        real["reset_s"] = np.array([one.after_s for one in modes], np.int64)[mode]
        self._indexes = [self._index(1 + own) for own in _rows_by_resource(list(modes), mode, len(resources))]
        self._weights = np.zeros(1 + max((one.index for one in available), default=0))
        self._weights[[one.index for one in available]] = [one.request.priority for one in available]

    def withdraw(self, job: Job) -> None:
        """The job's turn has come, so it competes no longer."""
        self._weights[job.index] = 0

    def degrees(self, slots: Sequence[Slot | Service], length_s: int | None = None) -> Floats:
        """For each slot, the sum over rival slots on its antenna of their priority times the chance of a collision.

        On an antenna of several channels, a rival takes the same one with a chance of one in their number.
        Without a length, the service fills its slot.
        """
        own, rivals, channels = [], [], []
        for start_s, end_s, mode in slots:
            _, align_s, reset_s = mode.uses[0]
            own_s = length_s or end_s - start_s
            own.append((start_s - align_s, end_s - start_s - own_s + 1, align_s + own_s + reset_s))
            channels.append(self._resources[mode.uses[0].resource].capacity)
            near = [self._near(use.resource, start_s - align_s, end_s + reset_s) for use in mode.antenna_uses]
            rivals.append(near[0] if len(near) == 1 else np.unique(np.concatenate(near)))
        place = np.repeat(np.arange(len(slots)), [len(rows) for rows in rivals])
        rows, place = self._usable(np.concatenate(rivals), place)
        other = self._slots[rows]
        sliding = Sliding(
            other["start_s"] - other["align_s"],
            other["end_s"] - other["start_s"] - other["length_s"] + 1,
            other["align_s"] + other["length_s"] + other["reset_s"],
        )
        chance = collision_probability(Sliding(*np.array(own)[place].T), sliding)
        degrees: Floats = np.bincount(place, chance * self._weights[other["job"]], len(slots)) / np.array(channels)
        return degrees

    def update(self, filled: Iterable[Hold]) -> None:
        """Take what a service fills out of the other slots: each is untouched, shortened, cut in two, or gone."""
        for resource, from_s, until_s in filled:
            near = self._near(resource, from_s, until_s)
            rows, _ = self._usable(near, near)
            slots = self._slots[rows]
            has_overheads = self._resources[resource].is_antenna
            head_end_s = np.minimum(slots["end_s"], from_s - (slots["reset_s"] if has_overheads else 0))
            tail_start_s = np.maximum(slots["start_s"], until_s + (slots["align_s"] if has_overheads else 0))
            head = head_end_s - slots["start_s"] >= slots["length_s"]
            tail = slots["end_s"] - tail_start_s >= slots["length_s"]
            if (both := head & tail).any():
                parts = slots[both]
                parts["start_s"] = tail_start_s[both]
                self._slots["rest"][rows[both]] = self._append(parts)
            self._slots["end_s"][rows[head]] = head_end_s[head]
            self._slots["start_s"][rows[~head]] = tail_start_s[~head]

    def _index(self, rows: Ints) -> _Index:
        slots = self._slots[rows]
        starts_s, ends_s = slots["start_s"] - slots["align_s"], slots["end_s"] + slots["reset_s"]
        order = np.argsort(starts_s, kind="stable")
        return _Index(rows[order], starts_s[order], np.maximum.accumulate(ends_s[order]))

    def _near(self, resource: int, start_s: int, end_s: int) -> Ints:
        rows, starts_s, furthest_s = self._indexes[resource]
        return rows[furthest_s.searchsorted(start_s, "right") : starts_s.searchsorted(end_s)]

    def _usable(self, rows: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """These slots and their cut-off parts, if still long enough and still wanted, each with its label."""
        slots = self._slots
        wanted = self._weights[slots["job"][rows]] > 0
        found = [(rows[wanted], labels[wanted])]
        while (more := (rest := slots["rest"][found[-1][0]]) != _NO_SLOT).any():
            found.append((rest[more], found[-1][1][more]))
        rows, labels = map(np.concatenate, zip(*found, strict=True))
        kept = slots["end_s"][rows] - slots["start_s"][rows] >= slots["length_s"][rows]
        return rows[kept], labels[kept]

    def _append(self, parts: NDArray[np.void]) -> Ints:
        first, self._count = self._count, self._count + len(parts)
        if self._count > len(self._slots):
            self._slots = np.resize(self._slots, 2 * self._count)
        self._slots[first : self._count] = parts
        return np.arange(first, self._count)


def _rows_by_resource(modes: Sequence[Mode], mode_of_row: Ints, resources: int) -> list[Ints]:
    """The rows whose mode uses each resource, in order."""
    counts = np.array([len(mode.uses) for mode in modes], np.int64)
    used = np.array([use.resource for mode in modes for use in mode.uses], np.int64)
    row, place = spread(counts[mode_of_row])
    resource = used[(np.cumsum(counts) - counts)[mode_of_row[row]] + place]
    order = np.argsort(resource, kind="stable")
    return np.split(row[order], np.searchsorted(resource[order], np.arange(1, resources)))

"""Conflict degree, how much a slot is wanted by others; and the update of their slots as services are placed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdrs.scheduling.instance.jobs import Job, Slot
from tdrs.support.arrays import Ints

_FIELDS = [(name, np.int64) for name in ("start_s", "end_s", "length_s", "align_s", "reset_s", "job", "rest")]


class Service(NamedTuple):
    """Services that may slide: each takes its antenna for `hold_s`, from one of `starts` seconds from `first_s` on."""

    first_s: Ints
    starts: Ints
    hold_s: Ints


def collision_probability(one: Service, other: Service) -> NDArray[np.float64]:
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
    """One line's slots by their first start, with the furthest end so far, so that a time finds a range of them."""

    rows: Ints
    starts_s: Ints
    furthest_s: Ints


class Contention:
    """The usable slots of the requests that are not yet planned.

    Slots only ever shrink, so the index is built once. A slot that is cut in two names its other part in `rest`.
    """

    def __init__(self, jobs: Sequence[Job], available: Sequence[Sequence[Slot]], lines: int) -> None:
        rows = [(0, 0, 1, 0, 0, 0, 0)]  # Row 0 is no slot, and ends every chain.
        by_line: list[list[int]] = [[] for _ in range(lines)]
        for job, slots in zip(jobs, available, strict=True):
            for start_s, end_s, link in slots:
                for hold in link.holds:
                    by_line[hold.line].append(len(rows))
                length_s = min(job.max_s, end_s - start_s)
                rows.append((start_s, end_s, length_s, link.holds[0].before_s, link.holds[0].after_s, job.index, 0))
        self._slots, self._count = np.array(rows, dtype=_FIELDS), len(rows)
        self._indexes = [self._index(np.array(own, dtype=np.int64)) for own in by_line]
        self._weights = np.zeros(1 + max((job.index for job in jobs), default=0))
        self._weights[[job.index for job in jobs]] = [job.request.priority for job in jobs]

    def withdraw(self, job: Job) -> None:
        """The job's turn has come, so it competes no longer."""
        self._weights[job.index] = 0

    def degrees(self, slots: Sequence[Slot], length_s: int) -> NDArray[np.float64]:
        """For each slot, the sum over rival slots on its antenna of their priority times the chance of a collision."""
        own, rivals = [], []
        for start_s, end_s, link in slots:
            _, align_s, reset_s = link.holds[0]
            own.append((start_s - align_s, end_s - start_s - length_s + 1, align_s + length_s + reset_s))
            near = [
                self._near(hold.line, start_s - align_s, end_s + reset_s) for hold in link.holds[: link.antenna_count]
            ]
            rivals.append(near[0] if len(near) == 1 else np.unique(np.concatenate(near)))
        place = np.repeat(np.arange(len(slots)), [len(rows) for rows in rivals])
        rows, place = self._usable(np.concatenate(rivals), place)
        other = self._slots[rows]
        sliding = Service(
            other["start_s"] - other["align_s"],
            other["end_s"] - other["start_s"] - other["length_s"] + 1,
            other["align_s"] + other["length_s"] + other["reset_s"],
        )
        chance = collision_probability(Service(*np.array(own)[place].T), sliding)
        return np.bincount(place, chance * self._weights[other["job"]], len(slots)).astype(float)

    def update(self, piece: Slot) -> None:
        """Take a placed service out of the other slots: each is untouched, shortened, cut in two, or gone."""
        for position, (line, before_s, after_s) in enumerate(piece.link.holds):
            from_s, until_s = piece.start_s - before_s, piece.end_s + after_s
            near = self._near(line, from_s, until_s)
            rows, _ = self._usable(near, near)
            slots = self._slots[rows]
            on_antenna = position < piece.link.antenna_count
            head_end_s = np.minimum(slots["end_s"], from_s - on_antenna * slots["reset_s"])
            tail_start_s = np.maximum(slots["start_s"], until_s + on_antenna * slots["align_s"])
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

    def _near(self, line: int, start_s: int, end_s: int) -> Ints:
        rows, starts_s, furthest_s = self._indexes[line]
        return rows[furthest_s.searchsorted(start_s, "right") : starts_s.searchsorted(end_s)]

    def _usable(self, rows: Ints, labels: Ints) -> tuple[Ints, Ints]:
        """These slots and their cut-off parts, if still long enough and still wanted, each with its label."""
        slots = self._slots
        wanted = self._weights[slots["job"][rows]] > 0
        found = [(rows[wanted], labels[wanted])]
        while (more := (rest := slots["rest"][found[-1][0]]) > 0).any():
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

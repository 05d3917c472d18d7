"""Splitting: cut a request in two, and cut the remainder again as needed."""

import itertools
from bisect import bisect_left, insort
from collections.abc import Container, Iterator

from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.insertion import Insert, inserter, place_first_fit


def place_split(schedule: Schedule, job: Job, insert: Insert) -> bool:
    """Add pieces until the job is complete. If the remainder cannot be placed, every piece is taken back."""
    booked = schedule.bookings.get(job, [])
    free, insert = (
        (_ConstrainedSlots(schedule, job), inserter()) if job.is_constrained else (_FreeSlots(schedule, job), insert)
    )
    served_s, count = schedule.served_s(job), len(booked)
    relays = {piece.mode.relay for piece in booked}
    while served_s < job.min_s:  # The paper's recursion on the remainder, as a loop.
        if count >= job.max_pieces or not (piece := _next_piece(free, job, served_s, relays, insert)):
            schedule.cancel(job)
            return False
        schedule.book(job, piece)
        free.update(piece)
        relays.add(piece.mode.relay)
        served_s, count = served_s + piece.length_s, count + 1
    return True


def place_whole_or_split(schedule: Schedule, job: Job, insert: Insert) -> bool:
    return place_first_fit(schedule, job, insert) or place_split(schedule, job, insert)


class _FreeSlots:
    """A job's available set, in time order and by falling length. A piece changes only the slots near it."""

    def __init__(self, schedule: Schedule, job: Job) -> None:
        self._schedule, self._least_s = schedule, job.min_piece_s
        self._by_time = schedule.available(job, job.min_piece_s)
        self.by_length = sorted(self._by_time, key=_falling_length)
        self.total_s = sum(slot.length_s for slot in self._by_time)
        self._overhead_s = max((slot.mode.overhead_s for slot in self._by_time), default=0)

    def update(self, piece: Service) -> None:
        reach_s = 2 * self._overhead_s
        first = bisect_left(self._by_time, (piece.start_s - reach_s - self.by_length[0].length_s,))
        end = bisect_left(self._by_time, (piece.end_s + reach_s,))
        for slot in [one for one in self._by_time[first:end] if one.end_s > piece.start_s - reach_s]:
            del self._by_time[bisect_left(self._by_time, slot)]
            del self.by_length[bisect_left(self.by_length, _falling_length(slot), key=_falling_length)]
            self.total_s -= slot.length_s
            for part in self._schedule.free_parts([slot], self._least_s):
                insort(self._by_time, part)
                insort(self.by_length, part, key=_falling_length)
                self.total_s += part.length_s

    def at_least(self, length_s: int) -> Iterator[Slot]:
        return itertools.takewhile(lambda slot: slot.length_s >= length_s, self.by_length)


class _ConstrainedSlots(_FreeSlots):
    """Under relations and quotas a piece may change any slot, so all of them are recomputed."""

    def __init__(self, schedule: Schedule, job: Job) -> None:
        self._schedule, self._job = schedule, job
        self.update()

    def update(self, piece: Service | None = None) -> None:
        job = self._job
        free = self._schedule.free(job, job.min_piece_s)
        self.by_length = sorted(self._schedule.limits.allowed(job, free, job.min_piece_s), key=_falling_length)
        self.total_s = sum(slot.length_s for slot in free) if self.by_length else 0


def _falling_length(slot: Slot) -> tuple[int, Slot]:
    return slot.start_s - slot.end_s, slot


def _next_piece(free: _FreeSlots, job: Job, served_s: int, relays: Container[str], insert: Insert) -> Service | None:
    needed_s, allowed_s = job.min_s - served_s, job.max_s - served_s
    if (allowed_s < job.min_piece_s and not job.has_passes) or free.total_s < needed_s:
        return None
    if final := [slot for slot in free.at_least(needed_s) if allowed_s >= job.min_piece_s or slot.mode.is_whole]:
        # The same relay, then the most service, then the slot that wastes least.
        slot = min(final, key=lambda one: (one.mode.relay not in relays, -min(one.length_s, allowed_s), one.length_s))
        return insert(slot, min(slot.length_s, allowed_s))
    longest = free.by_length[0]
    slot = next((one for one in free.at_least(longest.length_s) if one.mode.relay in relays), longest)
    length_s = min(slot.length_s, allowed_s - job.min_piece_s)
    return insert(slot, length_s) if length_s >= job.min_piece_s or slot.mode.is_whole else None

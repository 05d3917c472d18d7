"""A plan under construction."""

from bisect import insort
from collections.abc import Iterable, Iterator
from functools import cache

from tdrs.scheduling.instance.jobs import Bookings, Job, Model, Slot
from tdrs.scheduling.instance.matching import clear_of
from tdrs.scheduling.instance.timeline import Timeline


class Schedule:
    """Booked pieces, and the timeline of every line. `book` trusts its caller that the time is free."""

    def __init__(self, model: Model, bookings: Bookings | None = None) -> None:
        self.model = model
        self.bookings: dict[Job, list[Slot]] = {}
        self._timelines = [Timeline() for _ in range(model.lines)]
        self._reach = cache(_reach)
        for job, pieces in (bookings or {}).items():
            self.book(job, *pieces)

    def book(self, job: Job, *pieces: Slot) -> None:
        for piece in pieces:
            insort(self.bookings.setdefault(job, []), piece)
            for line, before_s, after_s in piece.link.holds:
                self._timelines[line].add(piece.start_s - before_s, piece.end_s + after_s, job.index)

    def cancel(self, job: Job) -> list[Slot]:
        """Take back all of a job's pieces, and return them."""
        pieces = self.bookings.pop(job, [])
        for piece in pieces:
            for line, before_s, _ in piece.link.holds:
                self._timelines[line].remove(piece.start_s - before_s)
        return pieces

    def unserved(self) -> list[Job]:
        return [job for job in self.model.jobs if job not in self.bookings and job.slots]

    def served_s(self, job: Job) -> int:
        return sum(piece.length_s for piece in self.bookings.get(job, ()))

    def available(self, job: Job, length_s: int) -> list[Slot]:
        """The available set: the job's free slots that are long enough for the piece at hand, in time order."""
        return clear_of(self._timelines, job.slots, length_s)

    def surroundings(self, jobs: Iterable[Job]) -> list[list[int]]:
        """All that is booked where these jobs could run. While it stays the same, so does what fits there."""
        return [
            self._timelines[line].section(start_s, end_s) for job in jobs for line, start_s, end_s in self._reach(job)
        ]

    def blockers(self, piece: Slot) -> set[int]:
        """The numbers of the jobs that stand in a piece's way."""
        found = set()
        for line, before_s, after_s in piece.link.holds:
            timeline = self._timelines[line]
            hit = timeline.overlapping(piece.start_s - before_s, piece.end_s + after_s)
            found.update(timeline.owners[hit.start : hit.stop])
        return found

    def placements(self, job: Job, length_s: int) -> Iterator[Slot]:
        """Places for one piece, free or not. Any other place has all the blockers of one of these."""
        for slot in job.slots:
            last_s = slot.end_s - length_s
            starts_s = {slot.start_s} if last_s >= slot.start_s else set()
            for line, before_s, _ in slot.link.holds if starts_s else ():
                timeline = self._timelines[line]
                near = timeline.overlapping(slot.start_s - before_s, last_s)
                starts_s.update(end_s + before_s for end_s in timeline.ends_s[near.start : near.stop])
            yield from (slot.part(start_s, length_s) for start_s in sorted(starts_s) if start_s <= last_s)


def _reach(job: Job) -> list[tuple[int, int, int]]:
    """Each line that the job may hold, with the first and the last time at which it may."""
    spans: dict[int, tuple[int, int]] = {}
    for start_s, end_s, link in job.slots:
        for line, before_s, after_s in link.holds:
            first_s, last_s = spans.get(line, (start_s, end_s))
            spans[line] = (min(first_s, start_s - before_s), max(last_s, end_s + after_s))
    return [(line, *span) for line, span in spans.items()]

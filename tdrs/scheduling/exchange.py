"""Trial changes to a schedule: evict some services, find them other places, and keep the result or take it back."""

from collections.abc import Callable, Iterable

from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.schedule import Booking, Schedule, by_priority
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import Insert, inserter
from tdrs.support.budget import Budget


class Exchange:
    """A request that is in the way goes whole, and a need by contacts."""

    def __init__(self, schedule: Schedule, budget: Budget) -> None:
        self._schedule, self._budget = schedule, budget
        self.before: dict[Job, list[Service]] = {}
        self._lost: dict[Job, list[Service]] = {}

    def note(self, job: Job) -> None:
        """Call this before changing a job."""
        self.before.setdefault(job, list(self._schedule.bookings.get(job, ())))

    def evict(self, blockers: Iterable[Booking]) -> None:
        for job, service in sorted(blockers, key=lambda booking: (booking.job.index, booking.service)):
            self.note(job)
            self._lost.setdefault(job, []).append(service)
            if job.standing:
                self._schedule.release(job, service)
            else:
                self._schedule.cancel(job)

    def rehouse(self, place: Callable[[Schedule, Job, Insert], bool]) -> None:
        """Find free time for what was evicted. A contact first keeps what is left of its place."""
        for job in by_priority(self._lost):
            if not job.standing:
                place(self._schedule, job, inserter())
                continue
            for service in self._lost[job]:
                keep_what_fits(self._schedule, job, service)
            for service in self._lost[job]:
                place_contacts(self._schedule, job, self._budget, (service.start_s, service.end_s))

    def take_back(self) -> None:
        self._schedule.rebook(self.before)


def keep_what_fits(schedule: Schedule, job: Job, contact: Service) -> None:
    """Book the longest part of an old contact that is still free, if that is long enough."""
    inside = (
        Slot(max(start_s, contact.start_s), min(end_s, contact.end_s), mode)
        for start_s, end_s, mode in job.slots
        if start_s < contact.end_s and contact.start_s < end_s and mode == contact.mode
    )
    if part := max(schedule.free_parts(inside, job.min_s), key=lambda slot: slot.length_s, default=None):
        schedule.book(job, part.service(part.start_s, part.length_s))

"""A plan under construction."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from functools import cache

from tdrs.model.spans import Span, merged
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Booking, Bookings, Hold, Job, Service, Slot
from tdrs.scheduling.instance.limits import Limits
from tdrs.scheduling.instance.timeline import Timeline, clear_of, timeline_for


class Schedule:
    """Booked services, and the timeline of every resource. `book` does not check that the time is free."""

    def __init__(self, instance: Instance, bookings: Bookings | None = None) -> None:
        self.instance = instance
        self.bookings: dict[Job, list[Service]] = {}
        self._timelines: list[Timeline[Booking | None]] = [timeline_for(one) for one in instance.resources]
        self.limits = Limits(instance, self.bookings)
        self._resource_spans = cache(_resource_spans)
        for resource, from_s, until_s in instance.reserved:
            self._timelines[resource].add(from_s, until_s, None)
        for job, services in (bookings or {}).items():
            self.book(job, *services)

    def book(self, job: Job, *services: Service) -> None:
        for service in services:
            insort(self.bookings.setdefault(job, []), service)
            self.limits.note_booked(job, service)
            booking = Booking(job, service)
            for resource, from_s, until_s in service.holds():
                self._timelines[resource].add(from_s, until_s, booking)

    def release(self, job: Job, *services: Service) -> None:
        """Take back some of a job's services."""
        for service in services:
            own = self.bookings[job]
            del own[bisect_left(own, service)]
            if not own:
                del self.bookings[job]
            self.limits.note_released(job, service)
            for resource, from_s, until_s in service.holds():
                self._timelines[resource].remove(from_s, until_s, Booking(job, service))

    def cancel(self, job: Job) -> list[Service]:
        """Take back all of a job's services, and return them."""
        services = list(self.bookings.get(job, ()))
        self.release(job, *services)
        return services

    def snapshot(self) -> Bookings:
        return {job: list(services) for job, services in self.bookings.items()}

    def rebook(self, bookings: Bookings) -> None:
        """Replace the services of these jobs."""
        wanted = {job: set(services) for job, services in bookings.items()}
        held = {job: set(self.bookings.get(job, ())) for job in bookings}
        for job in bookings:
            if job.standing:  # Most of a need's many contacts stay.
                self.release(job, *held[job] - wanted[job])
            else:
                self.cancel(job)
        for job, services in bookings.items():
            self.book(job, *(wanted[job] - held[job] if job.standing else services))

    def contacts(self, job: Job) -> list[Service]:
        """All of a need's contacts, the fixed ones too, in time order."""
        return sorted((*job.fixed, *self.bookings.get(job, ())))

    def unserved(self) -> list[Job]:
        """The requests that have no service, and all standing needs, since those can always take more."""
        return [job for job in self.instance.jobs if job.slots and (job.standing or job not in self.bookings)]

    def in_turn(self, jobs: Iterable[Job]) -> list[Job]:
        """By falling priority, which a leader inherits from its followers."""
        return self.leaders_first(sorted(jobs, key=lambda job: -job.urgency))

    def leaders_first(self, jobs: list[Job]) -> list[Job]:
        """Reorder the jobs so that each follower comes after its leader, directly so if it is as urgent."""
        relations = self.instance.relations
        if not relations.link_of:
            return jobs
        waiting, passed, found = {job.request.id: job for job in jobs}, set[Job](), []
        for job in jobs:
            passed.add(job)
            link = relations.link_of.get(job.request.id)
            ready = [job] if job.request.id in waiting and not (link and link.leader in waiting) else []
            while ready:
                found.append(leader := waiting.pop(ready.pop().request.id))
                followers = (waiting.get(link.follower) for link in reversed(relations.links_from(leader.request.id)))
                ready += [one for one in followers if one and (one in passed or one.urgency >= leader.urgency)]
        return found

    def served_s(self, job: Job) -> int:
        return sum(service.length_s for service in self.bookings.get(job, ()))

    def available(self, job: Job, length_s: int) -> list[Slot]:
        """The available set: the job's free slots that are long enough for the piece at hand, in time order.

        The piece of a limited job must start where its slot does.
        """
        slots = self.free(job, length_s)
        return self.limits.allowed(job, slots, length_s) if job.is_constrained else slots

    def free(self, job: Job, length_s: int) -> list[Slot]:
        """Like `available`, but ignoring relations and quotas."""
        if not (self.bookings or self.instance.reserved):
            return [slot for slot in job.slots if slot.end_s - slot.start_s >= length_s]
        return self.free_parts(job.slots, length_s)

    def free_parts(self, slots: Iterable[Slot], length_s: int) -> list[Slot]:
        return clear_of(self._timelines, slots, length_s)

    def filled_by(self, service: Service) -> list[Hold]:
        """Where a booked service leaves no channel free."""
        return [
            Hold(resource, *span)
            for resource, from_s, until_s in service.holds()
            for span in merged(self._timelines[resource].full_spans(from_s, until_s))
        ]

    def surroundings(self, jobs: Iterable[Job]) -> list[object]:
        """A snapshot of the bookings where these jobs could run. While it is unchanged, so is what fits there."""
        return [
            self._timelines[resource].snapshot(*span) for job in jobs for resource, *span in self._resource_spans(job)
        ]

    def rivals(self, slot: Slot) -> set[Booking]:
        """All that is booked on the slot's resources at a time when they are full."""
        return {one for holders in self._holders(slot.service(slot.start_s, slot.length_s)) for one in holders if one}

    def blockers(self, service: Service, sparing: Job | None = None) -> set[Booking]:
        """The bookings to remove so that a service fits. Of several channels, the lowest in priority is cleared."""
        found: set[Booking] = set()
        for holders in self._holders(service):
            if found.isdisjoint(holders):
                movable = (one for one in holders if one and one.job is not sparing)
                found.add(min(movable, key=lambda one: (one.job.urgency, -one.service.end_s, one.job.index)))
        return found | self.limits.quota_blockers(service, found, sparing) if service.mode.quotas else found

    def is_blocked_by(self, job: Job, service: Service) -> bool:
        """Whether it would have to give up another of its own services for this one."""
        return any(all(one is None or one.job is job for one in holders) for holders in self._holders(service))

    def placements(self, slots: Iterable[Slot], length_s: int) -> Iterator[Service]:
        """Placements for one piece, free or not. Any other placement has all the blockers of one of these."""
        for slot in slots:
            if (last_s := slot.end_s - length_s) < slot.start_s:
                continue
            starts_s = {slot.start_s}
            for resource, before_s, _ in () if slot.mode.is_whole else slot.mode.uses:
                timeline = self._timelines[resource]
                starts_s.update(
                    end_s + before_s for end_s in timeline.ends_s[timeline.overlapping(slot.start_s - before_s, last_s)]
                )
            yield from (slot.service(start_s, length_s) for start_s in sorted(starts_s) if start_s <= last_s)

    def _holders(self, service: Service) -> Iterator[tuple[Booking | None, ...]]:
        for resource, from_s, until_s in service.holds():
            timeline = self._timelines[resource]
            yield from timeline.holders[timeline.overlapping(from_s, until_s)]


def by_priority(jobs: Iterable[Job]) -> list[Job]:
    """Equal priorities keep the order of the table."""
    return sorted(jobs, key=lambda job: -job.weight)


def jobs_of(bookings: Iterable[Booking]) -> list[Job]:
    return sorted({booking.job for booking in bookings}, key=lambda job: job.index)


def _resource_spans(job: Job) -> list[Hold]:
    """Each resource that the job may use, with the first and the last time at which it may."""
    spans: dict[int, Span] = {}
    for start_s, end_s, mode in job.slots:
        for resource, before_s, after_s in mode.uses:
            first_s, last_s = spans.get(resource, (start_s, end_s))
            spans[resource] = (min(first_s, start_s - before_s), max(last_s, end_s + after_s))
    return [Hold(resource, *span) for resource, span in spans.items()]

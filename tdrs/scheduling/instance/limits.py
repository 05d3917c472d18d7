"""Where relations and quotas allow a job to go, given the services that are booked."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from tdrs.model.relations import AtMostOne
from tdrs.scheduling.instance.allowances import taken_by
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Booking, Bookings, Job, Service, Slot
from tdrs.scheduling.instance.relations import NEVER_S, Bounds, Extent


class Limits:
    """Tracks one schedule, which reports each service that it books or releases. `bookings` is shared with it."""

    def __init__(self, instance: Instance, bookings: Bookings) -> None:
        self._relations, self._bookings = instance.relations, bookings
        self.allowances = instance.allowances.less(())
        self._jobs: dict[str, Job] = {}
        self._users: dict[int, list[Booking]] = defaultdict(list)  # Of each span of a quota.
        self._served: dict[AtMostOne, dict[str, Job]] = defaultdict(dict)  # The booked members of each group.

    def note_booked(self, job: Job, service: Service) -> None:
        self._jobs[job.request.id] = job
        if group := self._relations.group_of.get(job.request.id):
            self._served[group][job.request.id] = job
        if service.mode.quotas:
            self.allowances.take(service)
            for span in self.allowances.counting(service.mode, service.start_s):
                self._users[span].append(Booking(job, service))

    def note_released(self, job: Job, service: Service) -> None:
        if (group := self._relations.group_of.get(job.request.id)) and not self.booked(job.request.id):
            self._served[group].pop(job.request.id, None)
        if service.mode.quotas:
            self.allowances.give_back(service)
            for span in self.allowances.counting(service.mode, service.start_s):
                self._users[span].remove(Booking(job, service))

    def booked(self, name: str) -> Job | None:
        job = self._jobs.get(name)
        return job if job in self._bookings else None

    def lacks_leader(self, job: Job) -> bool:
        link = self._relations.link_of.get(job.request.id)
        return link is not None and not (self.booked(link.leader) or self._relations.is_complete(link.leader))

    def served_alternatives(self, job: Job) -> list[Job]:
        group = self._relations.group_of.get(job.request.id)
        return [other for name, other in self._served[group].items() if name != job.request.id] if group else []

    def dependants(self, job: Job) -> list[Job]:
        """The booked jobs that follow it, however distantly, each after its leader."""
        return [other for name in self._relations.dependants_of(job.request.id) if (other := self.booked(name))]

    def bounds(self, job: Job) -> Bounds:
        """The time bounds that the job's booked leader and followers impose on it."""
        bounds, link = Bounds(), self._relations.link_of.get(job.request.id)
        if link and not self.lacks_leader(job) and (leader := self._extent(link.leader)):
            bounds = bounds.after(link, leader.end_s)
        for link in self._relations.links_from(job.request.id):
            if follower := self._extent(link.follower):
                bounds = bounds.before(link, follower.start_s)
        return bounds

    def keeps_relations(self, job: Job) -> bool:
        """Whether a booked job obeys its lags and alternatives. It does not check that the leader is served."""
        extent = self._extent(job.request.id)
        return not self.served_alternatives(job) and (extent is None or self.bounds(job).hold(extent))

    def within_lags(self, job: Job, slots: Iterable[Slot], length_s: int) -> tuple[list[Slot], int]:
        """The parts of some slots in which the job's next piece may lie, and the time by which it must start."""
        if self.lacks_leader(job):
            return [], NEVER_S
        bounds, own = self.bounds(job), self._extent(job.request.id)
        start_by_s = NEVER_S if own and own.start_s <= bounds.start_by_s else bounds.start_by_s
        end_from_s = -NEVER_S if own and own.end_s >= bounds.end_from_s else bounds.end_from_s
        parts = (
            slot.between(max(bounds.first_s, end_from_s - slot.least_s(length_s)), bounds.last_s) for slot in slots
        )
        return sorted(part for part in parts if part.length_s >= length_s), start_by_s

    def allowed(self, job: Job, slots: Iterable[Slot], length_s: int) -> list[Slot]:
        """The parts of the slots at whose start a piece of this length or more obeys relations and quotas."""
        if self.served_alternatives(job):
            return []
        slots, start_by_s = self.within_lags(job, slots, length_s)
        return sorted(part for part in self.allowances.services_in(slots, length_s) if part.start_s <= start_by_s)

    def users_of(self, slot: Slot) -> set[Booking]:
        """The services that draw on the same spans of quotas as one in this slot would."""
        spans = {span for starts in self.allowances.starts_in(slot) for span in starts.spans}
        return {user for span in spans for user in self._users[span]}

    def quota_blockers(self, service: Service, gone: Collection[Booking], sparing: Job | None) -> set[Booking]:
        """The lowest-priority services to remove so that the quotas allow this one, counting `gone` first."""
        found: set[Booking] = set()
        for span in self.allowances.counting(service.mode, service.start_s):
            left = self.allowances.left[span].minus(taken_by(service))
            users = (user for user in self._users[span] if user.job is not sparing)
            for user in sorted(
                users, key=lambda one: (one not in gone and one not in found, one.job.urgency, one.service)
            ):
                if min(left) >= 0 or (min(left.service_s, left.pieces) >= 0 and not service.price):
                    break
                found.add(user)
                left = left.plus(taken_by(user.service))
        return found

    def _extent(self, name: str) -> Extent | None:
        extents = [Extent(one.start_s, one.end_s) for one in self._bookings[job]] if (job := self.booked(name)) else []
        if done := self._relations.done.get(name):
            extents.append(done.extent)
        return Extent(min(one.start_s for one in extents), max(one.end_s for one in extents)) if extents else None

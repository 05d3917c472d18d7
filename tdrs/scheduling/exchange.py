"""Trial changes to a schedule: evict some services, reinsert them elsewhere, and keep or undo the result."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Objective, Rank
from tdrs.model.plan import by_request
from tdrs.model.requests import Request
from tdrs.scheduling.instance.jobs import Booking, Bookings, Job, Service, Slot
from tdrs.scheduling.instance.merit import reserve_used_s
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import Insert, inserter
from tdrs.support.budget import Budget

Place = Callable[[Schedule, Job, Insert], bool]
"""An algorithm's function for placing one job in free time."""


class Exchange:
    """One trial change. A blocking request is evicted whole, while a need loses only its blocking contacts."""

    def __init__(self, schedule: Schedule, budget: Budget) -> None:
        self._schedule, self._budget = schedule, budget
        self.before: dict[Job, list[Service]] = {}
        self._lost: dict[Job, list[Service]] = {}

    def note(self, job: Job) -> None:
        """Save a job's services for undoing. Call this before changing the job."""
        self.before.setdefault(job, list(self._schedule.bookings.get(job, ())))

    def evict(self, blockers: Iterable[Booking]) -> None:
        for job, service in sorted(blockers, key=lambda booking: (booking.job.index, booking.service)):
            self.note(job)
            self._lost.setdefault(job, []).append(service)
            if job.standing:
                self._schedule.release(job, service)
            else:
                self._schedule.cancel(job)

    def reinsert(self, place: Place) -> None:
        """Place the evicted jobs in free time. A contact first keeps whatever part of it is still free."""
        for job in self._schedule.in_turn(self._lost):
            if job.standing:
                for service in self._lost[job]:
                    keep_what_fits(self._schedule, job, service)
                for service in self._lost[job]:
                    place_contacts(self._schedule, job, self._budget, (service.start_s, service.end_s))
            elif (
                job not in self._schedule.bookings and not place(self._schedule, job, inserter()) and job.is_constrained
            ):
                self._reinsert_with_related(job, place)

    def _reinsert_with_related(self, job: Job, place: Place) -> None:
        """Replan a leader together with its followers, or else try its alternatives."""
        instance = self._schedule.instance
        if dependants := self._schedule.limits.dependants(job):
            for other in dependants:
                self.note(other)
                self._schedule.cancel(other)
            self.admit([job.request.id, *instance.relations.dependants_of(job.request.id)], place)
        self.admit(instance.relations.alternatives_of(job.request.id), place)

    def admit(self, names: Iterable[str], place: Place) -> None:
        """Offer free time to some requests that are not served."""
        for job in filter(None, map(self._schedule.instance.job_by_id.get, names)):
            if job not in self._schedule.bookings and not self._schedule.limits.lacks_leader(job):
                self.note(job)
                place(self._schedule, job, inserter())

    def keeps_relations(self) -> bool:
        """Whether the relations still hold. A directly booked job may not suit its reinserted leader."""
        limits, booked = self._schedule.limits, (job for job, services in self.after.items() if services)
        return all(limits.keeps_relations(job) and not limits.lacks_leader(job) for job in booked if job.is_constrained)

    @property
    def after(self) -> Bookings:
        return {job: self._schedule.bookings.get(job, []) for job in self.before}

    def take_back(self) -> None:
        self._schedule.rebook(self.before)


def keep_what_fits(schedule: Schedule, job: Job, contact: Service) -> None:
    """Book the longest part of an old contact that is still free, if that is long enough; or all of its pass."""
    inside = (
        Slot(start_s, end_s, mode)
        if mode.is_whole
        else Slot(max(start_s, contact.start_s), min(end_s, contact.end_s), mode)
        for start_s, end_s, mode in job.slots
        if start_s < contact.end_s and contact.start_s < end_s and mode.antenna == contact.mode.antenna
    )
    parts = (schedule.limits.allowances.trimmed(Service(*slot)) for slot in schedule.free_parts(inside, job.min_s))
    if (part := max(parts, key=lambda one: (one.length_s, one.ratio), default=None)) and part.length_s >= job.min_s:
        schedule.book(job, part)


class ExchangeRanker:
    """Ranks only the part of a plan that an exchange affects."""

    def __init__(self, schedule: Schedule, objective: Objective) -> None:
        self._schedule, self._objective = schedule, objective
        self._fixed = by_request(schedule.instance.fixed)
        self._by_spacecraft: dict[str, list[Request]] = defaultdict(list)
        for request in schedule.instance.problem.due:
            self._by_spacecraft[request.spacecraft].append(request)

    def rank(self, bookings: Bookings) -> Rank:
        """The rank if these bookings replaced the same jobs' bookings in the schedule."""
        instance = self._schedule.instance
        names = instance.problem.relations.with_alternatives(job.request.id for job in bookings)
        requests = [
            one for name in names if (one := instance.problem.request_by_id.get(name)) and instance.problem.is_due(one)
        ]
        if self._objective.compares_spacecraft:
            spacecraft = sorted({request.spacecraft for request in requests})
            requests = [request for name in spacecraft for request in self._by_spacecraft[name]]
            names = instance.problem.relations.with_alternatives(request.id for request in requests)
        pieces = [piece for name in names for piece in self._fixed.get(name, ())]
        for job in filter(None, map(instance.job_by_id.get, names)):
            pieces += job.pieces(bookings.get(job, self._schedule.bookings.get(job, ())))
        return (
            *self._objective.rank(deliveries(instance.problem, pieces, requests)),
            -reserve_used_s(bookings, bookings),
        )

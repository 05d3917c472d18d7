"""Serve a job in the place of less important ones, which go elsewhere if they can."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Objective, Rank
from tdrs.model.plan import by_request
from tdrs.model.requests import Request
from tdrs.scheduling.instance.jobs import Job, Service
from tdrs.scheduling.instance.schedule import Booking, Schedule, by_priority, jobs_of
from tdrs.scheduling.tscbt.insertion import Insert, inserter


class Displacement(NamedTuple):
    """A place for a job, and what stands in it."""

    service: Service
    blockers: set[Booking]

    @property
    def cost(self) -> tuple[int, float]:
        victims = jobs_of(self.blockers)
        return len(victims), sum(victim.weight for victim in victims)


def displacements(schedule: Schedule, job: Job, below: float) -> Iterator[Displacement]:
    """Ways to serve a job whole by removing only jobs of a priority `below` the given one."""
    for service in schedule.placements(job.slots, job.min_s):
        blockers = schedule.blockers(service)
        if all(blocker.job.weight < below for blocker in blockers):
            yield Displacement(service, blockers)


class Displacer:
    """Makes the exchanges that are a gain, and remembers failures for as long as nothing near them changes."""

    def __init__(
        self, schedule: Schedule, objective: Objective, place: Callable[[Schedule, Job, Insert], bool]
    ) -> None:
        self._schedule, self._objective, self._place = schedule, objective, place
        self._insert = inserter()
        self._failures: dict[Job, tuple[list[Job], list[object]]] = {}
        self._fixed = by_request(schedule.instance.fixed)
        self._by_spacecraft: dict[str, list[Request]] = defaultdict(list)
        for request in schedule.instance.problem.due:
            self._by_spacecraft[request.spacecraft].append(request)

    def let_in(self, job: Job) -> bool:
        """Try the displacement with the fewest victims, and return whether it was kept."""
        schedule = self._schedule
        if job in self._failures:
            involved, surroundings = self._failures[job]
            if schedule.surroundings(involved) == surroundings:
                return False
        way = min(displacements(schedule, job, below=job.weight), key=lambda way: way.cost, default=None)
        if way and self._exchange(job, way):
            return True
        if not (way and self._objective.compares_spacecraft):
            involved = [job, *jobs_of(way.blockers if way else ())]
            self._failures[job] = (involved, schedule.surroundings(involved))
        return False

    def _exchange(self, job: Job, way: Displacement) -> bool:
        """Make the exchange, and take it back unless it is a gain."""
        schedule, victims = self._schedule, jobs_of(way.blockers)
        before = self._rank([job, *victims])
        places = {victim: schedule.cancel(victim) for victim in victims}
        room = next(slot for slot in schedule.available(job, job.min_s) if slot.contains(way.service))
        start_s = min(way.service.start_s, max(room.start_s, room.end_s - job.max_s))
        schedule.book(job, room.service(start_s, min(room.length_s, job.max_s)))
        for victim in by_priority(victims):
            self._place(schedule, victim, self._insert)
        if self._rank([job, *victims]) > before:
            return True
        for one in (job, *victims):
            schedule.cancel(one)
        for victim, services in places.items():
            schedule.book(victim, *services)
        return False

    def _rank(self, jobs: list[Job]) -> Rank:
        """The rank of as much of the plan as these jobs bear on."""
        instance, requests = self._schedule.instance, [job.request for job in jobs]
        if self._objective.compares_spacecraft:
            names = sorted({request.spacecraft for request in requests})
            requests = [request for name in names for request in self._by_spacecraft[name]]
        pieces = [piece for request in requests for piece in self._fixed.get(request.id, ())]
        for request in requests:
            if job := instance.job_by_id.get(request.id):
                pieces += job.pieces(self._schedule.bookings.get(job, ()))
        return self._objective.rank(deliveries(instance.problem, pieces, requests))

"""Serve a job in the place of less important ones, which go elsewhere if they can."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import partial
from operator import attrgetter
from typing import NamedTuple

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Measure, Objective, Rank
from tdrs.model.plan import by_request
from tdrs.model.requests import Request
from tdrs.scheduling.instance.jobs import Bookings, Job, Service, Slot
from tdrs.scheduling.instance.schedule import Booking, Schedule, by_priority, jobs_of
from tdrs.scheduling.instance.standing import DUST_S, Standing
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import Insert, inserter
from tdrs.support.budget import Budget


class Displacement(NamedTuple):
    """A place for a job, and what stands in it."""

    service: Service
    blockers: set[Booking]

    @property
    def cost(self) -> tuple[int, float]:
        victims = jobs_of(self.blockers)
        return len(victims), sum(victim.weight for victim in victims)

    @property
    def strict_cost(self) -> tuple[float, ...]:
        """The victims' priorities, highest first."""
        return tuple(victim.weight for victim in by_priority(jobs_of(self.blockers)))


def displacements(schedule: Schedule, job: Job, below: float) -> Iterator[Displacement]:
    """Ways to serve a job whole by removing only jobs of a priority `below` the given one."""
    for service in schedule.placements(job.slots, job.min_s):
        blockers = schedule.blockers(service)
        if all(blocker.job.weight < below for blocker in blockers):
            yield Displacement(service, blockers)


class Exchange:
    """Changes to a schedule that can be taken back. A request that is in the way goes whole, and a need by contacts."""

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
                place_contacts(self._schedule, job, self._budget, service[:2])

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


class Displacer:
    """Makes the exchanges that are a gain, and remembers failures for as long as nothing near them changes."""

    def __init__(
        self,
        schedule: Schedule,
        objective: Objective,
        place: Callable[[Schedule, Job, Insert], bool],
        budget: Budget,
        splitting: Container[str],
    ) -> None:
        """The `splitting` requests may also displace others to be served in pieces."""
        self._splitting = splitting
        self._cost = attrgetter("strict_cost" if objective.goal is Measure.COUNT_BY_PRIORITY else "cost")
        self._schedule, self._objective, self._place, self._budget = schedule, objective, place, budget
        self._failures: dict[Job, tuple[list[Job], list[object]]] = {}
        self._fixed = by_request(schedule.instance.fixed)
        self._by_spacecraft: dict[str, list[Request]] = defaultdict(list)
        for request in schedule.instance.problem.due:
            self._by_spacecraft[request.spacecraft].append(request)

    def let_in(self, job: Job) -> bool:
        """Try the displacement that costs least, and return whether it was kept."""
        schedule = self._schedule
        if job.standing:
            return self._mend(job, job.standing)
        if job in self._failures:
            involved, surroundings = self._failures[job]
            if schedule.surroundings(involved) == surroundings:
                return False
        way = min(displacements(schedule, job, below=job.weight), key=self._cost, default=None)
        if way and self._exchange(job, way):
            return True
        if job.request.id in self._splitting and job.max_pieces > 1 and self._split_in(job):
            return True
        if not (way and self._objective.compares_spacecraft):
            involved = [job, *jobs_of(way.blockers if way else ())]
            self._failures[job] = (involved, schedule.surroundings(involved))
        return False

    def _exchange(self, job: Job, way: Displacement) -> bool:
        schedule, exchange = self._schedule, Exchange(self._schedule, self._budget)
        exchange.note(job)
        exchange.evict(way.blockers)
        room = next(slot for slot in schedule.available(job, job.min_s) if slot.contains(way.service))
        start_s = min(way.service.start_s, max(room.start_s, room.end_s - job.max_s))
        schedule.book(job, room.service(start_s, min(room.length_s, job.max_s)))
        return self._keep_if_a_gain(exchange)

    def _split_in(self, job: Job) -> bool:
        """Place a job in pieces as if less important services were not there, and evict those that it then meets."""
        schedule, trial = self._schedule, Exchange(self._schedule, self._budget)
        trial.note(job)
        trial.evict({one for slot in job.slots for one in schedule.rivals(slot) if one.job.weight < job.weight})
        services = (
            list(schedule.bookings[job]) if len(trial.before) > 1 and self._place(schedule, job, inserter()) else []
        )
        trial.take_back()
        exchange = Exchange(schedule, self._budget)
        exchange.note(job)
        for service in services:
            exchange.evict(schedule.blockers(service, sparing=job))
            schedule.book(job, service)
        return bool(services) and self._keep_if_a_gain(exchange)

    def _mend(self, job: Job, need: Standing) -> bool:
        """Plan each unmet span as if less important services were not there, first beside its contacts, then anew."""
        schedule, changed = self._schedule, False
        if not (spans := need.unmet(schedule.contacts(job))):
            return False
        firm = Schedule(
            schedule.instance, {one: own for one, own in schedule.bookings.items() if one.weight >= job.weight}
        )
        for from_s, until_s in self._budget.until_spent(spans):
            for anew in (False, True):
                own = schedule.bookings.get(job, [])
                if not any(
                    start_s < until_s and from_s < end_s for start_s, end_s in need.unmet(schedule.contacts(job))
                ):
                    break
                firm.rebook({job: own})
                first_s, following = math.floor(from_s), bisect_left(own, until_s, key=lambda one: one.start_s)
                if anew:
                    firm.release(job, *own[max(0, following - 1) : following + 1])
                place_contacts(
                    firm, job, self._budget, (first_s - math.ceil(need.allowance_s), until_s), partial(self._toll, job)
                )
                if _unmet_s(need, firm.contacts(job)) < _unmet_s(need, schedule.contacts(job)) - DUST_S:
                    changed |= self._adopt(job, firm.bookings[job])
        return changed

    def _toll(self, job: Job, contacts: Sequence[Service]) -> Iterable[float]:
        return (sum(one.weight for one in jobs_of(self._schedule.blockers(own)) if one is not job) for own in contacts)

    def _adopt(self, job: Job, contacts: Sequence[Service]) -> bool:
        schedule, exchange = self._schedule, Exchange(self._schedule, self._budget)
        exchange.note(job)
        old = set(exchange.before[job])
        schedule.release(job, *old.difference(contacts))
        for contact in contacts:
            if contact not in old:
                exchange.evict(schedule.blockers(contact))
                schedule.book(job, contact)
        return self._keep_if_a_gain(exchange)

    def _keep_if_a_gain(self, exchange: Exchange) -> bool:
        exchange.rehouse(self._place)
        jobs = list(exchange.before)
        if self._rank(jobs, {}) > self._rank(jobs, exchange.before):
            return True
        exchange.take_back()
        return False

    def _rank(self, jobs: list[Job], instead: Bookings) -> Rank:
        """The rank of as much of the plan as these jobs bear on, with some bookings in place of the present ones."""
        instance, requests = self._schedule.instance, [job.request for job in jobs]
        if self._objective.compares_spacecraft:
            names = sorted({request.spacecraft for request in requests})
            requests = [request for name in names for request in self._by_spacecraft[name]]
        pieces = [piece for request in requests for piece in self._fixed.get(request.id, ())]
        for request in requests:
            if job := instance.job_by_id.get(request.id):
                pieces += job.pieces(instead.get(job, self._schedule.bookings.get(job, ())))
        return self._objective.rank(deliveries(instance.problem, pieces, requests))


def _unmet_s(need: Standing, contacts: Iterable[Service]) -> float:
    return sum(until_s - from_s for from_s, until_s in need.unmet(contacts))

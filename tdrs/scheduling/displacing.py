"""Serve a job by displacing jobs of lower priority, which are moved elsewhere if possible."""

import math
from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from tdrs.model.objectives import Objective
from tdrs.scheduling.exchange import Exchange, ExchangeRanker, Place
from tdrs.scheduling.instance.jobs import Booking, Job, Service
from tdrs.scheduling.instance.relations import NEVER_S
from tdrs.scheduling.instance.schedule import Schedule, by_priority, jobs_of
from tdrs.scheduling.instance.standing import TOLERANCE_S, Standing
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import inserter
from tdrs.support.budget import Budget


class Displacement(NamedTuple):
    """A placement for a job, and the bookings that block it."""

    service: Service
    blockers: set[Booking]

    def cost(self) -> tuple[int, float]:
        victims = jobs_of(self.blockers)
        return len(victims), sum(victim.weight for victim in victims)

    def strict_cost(self) -> tuple[float, ...]:
        """The victims' priorities, highest first."""
        return tuple(victim.weight for victim in by_priority(jobs_of(self.blockers)))


def displacements(schedule: Schedule, job: Job, below: float) -> Iterator[Displacement]:
    """Ways to serve a job whole by removing only jobs of a priority `below` the given one."""
    slots, start_by_s, alternatives = job.slots, NEVER_S, set[Booking]()
    if job.is_constrained:
        slots, start_by_s = schedule.limits.within_lags(job, slots, job.min_s)
        served = schedule.limits.served_alternatives(job)
        alternatives = {Booking(other, service) for other in served for service in schedule.bookings[other]}
    for service in schedule.placements(slots, job.min_s):
        if service.start_s <= start_by_s and schedule.instance.allowances.affords(service):
            blockers = schedule.blockers(service) | alternatives
            if all(blocker.job.urgency < below for blocker in blockers):
                yield Displacement(service, blockers)


class _Failure(NamedTuple):
    """The jobs of an exchange that did not improve the plan, and what was booked around them at the time."""

    involved: list[Job]
    surroundings: list[object]


class Displacer:
    """Makes exchanges that improve the plan. A failed one is not retried until something near it changes."""

    def __init__(
        self,
        schedule: Schedule,
        objective: Objective,
        place: Place,
        budget: Budget,
        splitting: Container[str],
    ) -> None:
        """The `splitting` requests may also displace others to be served in pieces."""
        self._splitting = splitting
        self._cost = Displacement.strict_cost if objective.is_strict else Displacement.cost
        self._schedule, self._objective, self._place, self._budget = schedule, objective, place, budget
        self._failures: dict[Job, _Failure] = {}
        self._ranker = ExchangeRanker(schedule, objective)

    def try_insert(self, job: Job) -> bool:
        """Try the displacement that costs least, and return whether it was kept."""
        schedule = self._schedule
        if job.standing:
            return self._repair_need(job, job.standing)
        if job in schedule.bookings:  # It was booked along with its leader, or to replace an alternative.
            return False
        failure = self._failures.get(job)
        if failure and schedule.surroundings(failure.involved) == failure.surroundings:
            return False
        way = min(displacements(schedule, job, below=job.urgency), key=self._cost, default=None)
        if way and self._exchange(job, way):
            return True
        if job.request.id in self._splitting and job.max_pieces > 1 and self._insert_split(job):
            return True
        involved = [job, *jobs_of(way.blockers if way else ())]
        if not (way and self._objective.compares_spacecraft) and not any(one.is_constrained for one in involved):
            self._failures[job] = _Failure(involved, schedule.surroundings(involved))
        return False

    def _exchange(self, job: Job, way: Displacement) -> bool:
        schedule, exchange, service = self._schedule, Exchange(self._schedule, self._budget), way.service
        exchange.note(job)
        exchange.evict(way.blockers)
        if not job.is_constrained:
            room = next(slot for slot in schedule.available(job, job.min_s) if slot.contains(service))
            start_s = min(service.start_s, max(room.start_s, room.end_s - job.max_s))
            service = room.service(start_s, min(room.length_s, job.max_s))
        schedule.book(job, service)
        return self._keep_if_a_gain(exchange, job)

    def _insert_split(self, job: Job) -> bool:
        """Place a job in pieces as if less important services were not there, and evict those that it then meets."""
        schedule, trial = self._schedule, Exchange(self._schedule, self._budget)
        trial.note(job)
        trial.evict({one for slot in job.slots for one in schedule.rivals(slot) if one.job.urgency < job.urgency})
        has_evicted = len(trial.before) > 1
        services = list(schedule.bookings[job]) if has_evicted and self._place(schedule, job, inserter()) else []
        trial.take_back()
        exchange = Exchange(schedule, self._budget)
        exchange.note(job)
        for service in services:
            exchange.evict(schedule.blockers(service, sparing=job))
            schedule.book(job, service)
        return bool(services) and self._keep_if_a_gain(exchange, job)

    def _repair_need(self, job: Job, need: Standing) -> bool:
        """Cover each unmet span, ignoring services of lower priority. Try keeping its contacts, then replacing them."""
        schedule, changed = self._schedule, False
        if not (spans := need.unmet(schedule.contacts(job))):
            return False
        as_important = {other: own for other, own in schedule.bookings.items() if other.urgency >= job.weight}
        firm = Schedule(schedule.instance, as_important)
        for from_s, until_s in self._budget.until_spent(spans):
            for anew in (False, True):
                still_unmet = need.unmet(schedule.contacts(job))
                if not any(start_s < until_s and from_s < end_s for start_s, end_s in still_unmet):
                    break
                own = schedule.bookings.get(job, [])
                firm.rebook({job: own})
                if anew:  # Remove the contacts on either side of the span.
                    following = bisect_left(own, until_s, key=lambda one: one.start_s)
                    firm.release(job, *own[max(0, following - 1) : following + 1])
                stretch = (math.floor(from_s) - math.ceil(need.allowance_s + need.headroom_s), until_s)
                place_contacts(firm, job, self._budget, stretch, partial(self._displacement_costs, job))
                if _unmet_s(need, firm.contacts(job)) < _unmet_s(need, schedule.contacts(job)) - TOLERANCE_S:
                    changed |= self._adopt(job, firm.bookings[job])
        return changed

    def _displacement_costs(self, job: Job, contacts: Sequence[Service]) -> Iterator[float]:
        """For each contact, the sum of the priorities that it would displace."""
        for contact in contacts:
            yield sum(other.weight for other in jobs_of(self._schedule.blockers(contact)) if other is not job)

    def _adopt(self, job: Job, contacts: Sequence[Service]) -> bool:
        schedule, exchange = self._schedule, Exchange(self._schedule, self._budget)
        exchange.note(job)
        old = set(exchange.before[job])
        schedule.release(job, *old.difference(contacts))
        for contact in contacts:
            if contact not in old:
                exchange.evict(schedule.blockers(contact, sparing=job))
                schedule.book(job, contact)
        return self._keep_if_a_gain(exchange, job)

    def _keep_if_a_gain(self, exchange: Exchange, job: Job) -> bool:
        if job.inherited_weight:
            exchange.admit(self._schedule.instance.relations.dependants_of(job.request.id), self._place)
        exchange.reinsert(self._place)
        if exchange.keeps_relations() and self._ranker.rank(exchange.after) > self._ranker.rank(exchange.before):
            return True
        exchange.take_back()
        return False


def _unmet_s(need: Standing, contacts: Iterable[Service]) -> float:
    return sum(until_s - from_s for from_s, until_s in need.unmet(contacts))

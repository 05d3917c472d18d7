"""Move services to antennas that are cheaper or preferred, where that costs the objective nothing."""

import heapq
import math

from tdrs.model.objectives import Objective, Rank
from tdrs.scheduling.exchange import Exchange, ExchangeRanker, Place
from tdrs.scheduling.instance.jobs import Bookings, Job, Service, Slot
from tdrs.scheduling.instance.merit import tie_breaks_of
from tdrs.scheduling.instance.relations import clipped
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.contacts import economise
from tdrs.support.budget import Budget

MOST_TRIES = 4  # How many better placements to try for a service, those with the fewest blockers first.


class Upgrader:
    def __init__(
        self, schedule: Schedule, objective: Objective, old_places: Bookings, place: Place, budget: Budget
    ) -> None:
        self._schedule, self._old_places, self._place, self._budget = schedule, old_places, place, budget
        self._ranker = ExchangeRanker(schedule, objective)

    def upgrade_all(self) -> bool:
        """Return whether anything moved."""
        schedule, changed = self._schedule, False
        for job in schedule.in_turn(job for job in schedule.bookings if job.request.prefer or job.is_priced):
            staying = set(self._old_places.get(job, ()))
            if job.standing and job.is_priced:
                changed |= economise(schedule, job, staying, self._budget)
            for service in self._budget.until_spent(list(schedule.bookings.get(job, ()))):
                could_be_better = not service.mode.is_preferred or (service.price and not job.standing)
                if could_be_better and service not in staying and service in schedule.bookings.get(job, ()):
                    changed |= any(self._move(job, service, better) for better in self._better_places(job, service))
        return changed

    def _better_places(self, job: Job, service: Service) -> list[Service]:
        schedule, length_s = self._schedule, self._useful_s(job, service)
        slots = [slot for slot in job.slots if _drawback(slot.service(slot.start_s, length_s)) < _drawback(service)]
        if job.standing:  # A contact stays near its present time.
            reach_s = math.ceil(job.standing.longest_pause_s)
            slots = clipped(slots, service.start_s - reach_s, service.end_s + reach_s, length_s)
        elif job.is_constrained:
            bounds = schedule.limits.bounds(job)
            slots = clipped(slots, bounds.first_s, bounds.last_s, length_s)
        schedule.release(job, service)
        nearest = (_nearest(slot, service, length_s) for slot in slots if slot.length_s >= length_s)
        places = sorted({*schedule.placements(slots, length_s), *nearest})
        found = heapq.nsmallest(
            MOST_TRIES,
            (one for one in places if not schedule.is_blocked_by(job, one)),
            key=lambda one: (
                len(schedule.blockers(one, sparing=job)),
                _drawback(one),
                abs(one.start_s - service.start_s),
            ),
        )
        schedule.book(job, service)
        return found

    def _useful_s(self, job: Job, service: Service) -> int:
        """A whole pass may be longer than its job has any use for."""
        if not service.mode.is_whole:
            return service.length_s
        excess_s = self._schedule.served_s(job) - job.max_s
        return job.min_s if job.standing else max(job.shortest_s, service.length_s - max(0, excess_s))

    def _move(self, job: Job, old: Service, new: Service) -> bool:
        schedule, exchange = self._schedule, Exchange(self._schedule, self._budget)
        exchange.note(job)
        schedule.release(job, old)
        exchange.evict(schedule.blockers(new, sparing=job))
        if schedule.limits.allowances.affords(new):
            schedule.book(job, new)
            exchange.reinsert(self._place)
            is_valid = exchange.keeps_relations() and (job.standing or job.allows(schedule.bookings.get(job, ())))
            if is_valid and self._merit(exchange.after) > self._merit(exchange.before):
                return True
        exchange.take_back()
        return False

    def _merit(self, bookings: Bookings) -> Rank:
        return (*self._ranker.rank(bookings), *tie_breaks_of(bookings, self._old_places))


def _drawback(service: Service) -> tuple[int, bool]:
    return service.price, not service.mode.is_preferred


def _nearest(slot: Slot, service: Service, length_s: int) -> Service:
    return slot.service(min(max(service.start_s, slot.start_s), slot.end_s - length_s), length_s)

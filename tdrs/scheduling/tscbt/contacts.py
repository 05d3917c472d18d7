"""Standing needs, which are our extension of the paper's method.

Sweep through the need's span. Where it would fall due before its next contact, lengthen a neighbouring contact if that
is cheap. Otherwise add, of the contacts that start in time, the one that postpones the due time most. TSCBT and HA-MCD
weigh that against its conflict degree, and every algorithm against its price.
"""

import itertools
import math
import statistics
from bisect import bisect_right
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from tdrs.model.needs import cycle_s
from tdrs.model.spans import Span
from tdrs.model.time import DAY_S
from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.instance.standing import TOLERANCE_S
from tdrs.support.budget import Budget

ContactCosts = Callable[[Sequence[Service]], Iterable[float]]
"""What each of some contacts would cost."""

LOOKAHEAD_CYCLES = 4  # Free time is looked for this far past the due time at once, and for at least a day.
FREE_CONTACT_WEIGHT = 0.1  # Among priced contacts, a free one counts as this share of a typical price.
SHORT_CYCLE_S, MOST_SHORT_CYCLES = 60, 10_000  # Past this many cycles this short, use long contacts instead.


def place_contacts(
    schedule: Schedule, job: Job, budget: Budget, within: Span | None = None, costs: ContactCosts | None = None
) -> list[Service]:
    """Meet the need as well as free time allows, everywhere or `within` a span. Return the contacts that are new."""
    before, contacts = set(schedule.bookings.get(job, ())), _Contacts(schedule, job, costs)
    # A shortage that one sweep leaves in a recorder may be made up at an earlier place by the next.
    while contacts.sweep(*(within or (contacts.need.start_s, contacts.need.end_s)), budget):
        pass
    return [service for service in schedule.bookings.get(job, ()) if service not in before]


def economise(schedule: Schedule, job: Job, staying: Container[Service], budget: Budget) -> bool:
    """Drop each unnecessary contact, or replace it by a cheaper one that is as good. Return whether any changed."""
    return _Contacts(schedule, job, None).economise(staying, budget)


class _Target(NamedTuple):
    """The due time to reach, and the start of the next contact, before which the need must not lapse."""

    target_s: float
    resumes_s: int


class _Contacts:
    """A need's contacts in order. The current interval ends at the contact `_next`, or at the end of the span."""

    def __init__(self, schedule: Schedule, job: Job, costs: ContactCosts | None) -> None:
        assert job.standing
        self._schedule, self._job, self.need, self._costs = schedule, job, job.standing, costs
        self._chain, self._allowances = schedule.contacts(job), schedule.limits.allowances
        self._furthest_s = list(accumulate((slot.end_s for slot in job.slots), max))
        self._lookahead_s = max(DAY_S, math.ceil(LOOKAHEAD_CYCLES * cycle_s(job.request)))
        cycles = (self.need.end_s - self.need.start_s) / cycle_s(job.request)
        self._is_too_frequent = cycle_s(job.request) < SHORT_CYCLE_S and cycles > MOST_SHORT_CYCLES
        self._dues_s: list[float] = []  # The due time before each contact, up to `_next`.

    @property
    def _next(self) -> int:
        return len(self._dues_s) - 1

    def sweep(self, from_s: int, until_s: int, budget: Budget) -> bool:
        self._dues_s, changed = [self.need.first_due_s], False
        while not budget.spent and self._interval().start_s <= until_s:
            if self._interval().end_s >= from_s and self._improve():
                changed = True
            elif self._next < len(self._chain):
                self._dues_s.append(self.need.due_after(self._dues_s[-1], self._chain[self._next]))
            else:
                break
        return changed

    def _interval(self) -> "_Interval":
        start_s = self._chain[self._next - 1].end_s if self._next else self.need.start_s
        return _Interval(start_s, self._chain[self._next].start_s if self._next < len(self._chain) else self.need.end_s)

    def economise(self, staying: Container[Service], budget: Budget) -> bool:
        self._dues_s, changed = [self.need.first_due_s], False
        while self._next < len(self._chain) and not budget.spent:
            old = self._chain[self._next]
            if old.price and old not in staying and old not in self._job.fixed:
                self._schedule.release(self._job, self._chain.pop(self._next))
                new = self._cheapest_as_good(old)
                changed |= new != old
                if new is None:
                    continue
                self._schedule.book(self._job, new)
                self._chain.insert(self._next, new)
            self._dues_s.append(self.need.due_after(self._dues_s[-1], self._chain[self._next]))
        return changed

    def _cheapest_as_good(self, old: Service) -> Service | None:
        """The cheapest replacement for `old`, just removed from the current interval, or None if none is needed."""
        target, due_s, lapse_s = self._target(), self._dues_s[-1], self._lapse_s()
        if self._is_reached(target, due_s, lapse_s):
            return None
        if old.start_s > lapse_s + TOLERANCE_S:
            return old
        old_due_s = self.need.due_after(due_s, old)
        enough = _Target(
            min(target.target_s, old_due_s), math.ceil(min(target.resumes_s, self.need.lapse_s(old_due_s, old)))
        )
        best = old
        for slot in self._free_for_less(old.price, starting_by_s=lapse_s + TOLERANCE_S):
            new = self._affordable(slot, self._fitted(slot, enough))
            new_due_s = self.need.due_after(due_s, new)
            is_as_good = self._is_reached(enough, new_due_s, self.need.lapse_s(new_due_s, new))
            if new.price < best.price and new.start_s <= lapse_s + TOLERANCE_S and is_as_good:
                best = new
        return best

    def _target(self) -> _Target:
        later = (self._chain[index] for index in range(self._next, len(self._chain)))
        return _Target(self.need.required_s(later), self._interval().end_s)

    def _lapse_s(self) -> float:
        return self.need.lapse_s(self._dues_s[-1], self._chain[self._next - 1] if self._next else None)

    @staticmethod
    def _is_reached(target: _Target, due_s: float, lapse_s: float) -> bool:
        return due_s >= target.target_s - TOLERANCE_S and lapse_s >= target.resumes_s - TOLERANCE_S

    def _improve(self) -> bool:
        """Make one change in the current interval, if one is needed and possible."""
        target, due_s, lapse_s = self._target(), self._dues_s[-1], self._lapse_s()
        if self._is_reached(target, due_s, lapse_s):
            return False
        if self._lengthen_previous(target, cheaply=True) or self._advance_next(target, cheaply=True):
            return True
        if contact := self._best_contact(target):
            in_time = _Target(contact.start_s, contact.start_s)
            if contact.start_s > lapse_s and self._lengthen_previous(in_time, cheaply=False):
                return True
            self._schedule.book(self._job, contact)
            self._chain.insert(self._next, contact)
            self._dues_s.append(self.need.due_after(due_s, contact))
            return True
        return self._lengthen_previous(target, cheaply=False) or self._advance_next(target, cheaply=False)

    def _lengthen_previous(self, target: _Target, cheaply: bool) -> bool:
        if not self._next:
            return False
        old, before_s = self._chain[self._next - 1], self._dues_s[-2]
        length_s = max(
            target.target_s - self.need.allowance_s - old.start_s,
            (target.target_s - max(before_s, old.start_s - self.need.headroom_s)) / old.ratio,
            target.resumes_s - self.need.max_gap_s - old.start_s,
            old.length_s,
        )
        if not self._widen(self._next - 1, old.lasting(_whole_s(length_s)), cheaply):
            return False
        self._dues_s[-1] = self.need.due_after(before_s, self._chain[self._next - 1])
        return True

    def _advance_next(self, target: _Target, cheaply: bool) -> bool:
        if self._next == len(self._chain):
            return False
        old, due_s = self._chain[self._next], self._dues_s[-1]
        extra_s = _whole_s(max(old.start_s - self._lapse_s(), (target.target_s - due_s) / old.ratio))
        return self._widen(self._next, old._replace(start_s=old.start_s - extra_s), cheaply)

    def _widen(self, index: int, wanted: Service, cheaply: bool) -> bool:
        """Extend a contact into the free part of `wanted`.

        If `cheaply`, do so only if all of it is free and it costs less than a new contact.
        """
        old, job = self._chain[index], self._job
        is_too_costly = cheaply and wanted.length_s - old.length_s > job.min_s + old.mode.overhead_s
        if is_too_costly or old.mode.is_whole or old in job.fixed:
            return False
        self._schedule.release(job, old)
        free = self._schedule.free_parts(self._slots_between(wanted.start_s, wanted.end_s, wanted.end_s), old.length_s)
        new = self._allowances.trimmed(Service(*next(slot for slot in free if slot.contains(old))))
        is_wider = new.end_s >= old.end_s
        self._chain[index] = new if new == wanted or (is_wider and not cheaply) else old
        self._schedule.book(job, self._chain[index])
        return self._chain[index] != old

    def _best_contact(self, target: _Target) -> Service | None:
        (from_s, last_s), lapse_s = self._interval(), self._lapse_s()

        def cost(contact: Service, costs: float) -> tuple[float, ...]:
            reached_s = self._reached_s(target, contact)
            if self._typical_price:
                costs = (costs or 1) * (FREE_CONTACT_WEIGHT + contact.price / self._typical_price)
            antenna_s = contact.length_s + contact.mode.overhead_s
            return max(lapse_s, contact.start_s), costs / max(1, reached_s - lapse_s), -reached_s, antenna_s

        until_s = max(from_s, math.floor(lapse_s))
        while from_s < last_s:
            until_s = min(last_s, until_s + self._lookahead_s)
            if slots := self._free(from_s, until_s, starting_by_s=lapse_s):
                contacts = [self._affordable(slot, self._fitted(slot, target)) for slot in slots]
                costs = list(map(cost, contacts, self._costs(contacts) if self._costs else itertools.repeat(0)))
                return contacts[costs.index(min(costs))]
            from_s = last_s if until_s == last_s else until_s - self._job.min_s
        return None

    def _reached_s(self, target: _Target, contact: Service) -> float:
        """The time to which a new contact postpones the due time, capped at the target."""
        gap_due_s = contact.end_s + self.need.max_gap_s
        due_s = min(target.target_s, self.need.due_after(self._dues_s[-1], contact))
        return min(due_s, gap_due_s) if gap_due_s < target.resumes_s else due_s

    @cached_property
    def _typical_price(self) -> float:
        if not (self._job.is_priced and self._job.slots):
            return 0
        sample = self._job.slots[:: math.isqrt(len(self._job.slots))]
        return max(1, statistics.fmean(slot.least_price(self._job.min_s) for slot in sample))

    def _fitted(self, slot: Slot, target: _Target) -> Service:
        """The contact in a free slot: as late as possible without a lapse, and long enough to empty a recorder."""
        if slot.mode.is_whole:
            return Service(*slot)
        need, least_s, ratio = self.need, self._job.min_s, slot.mode.ratio
        start_s = max(math.floor(self._lapse_s() + TOLERANCE_S), slot.start_s)
        due_s = max(math.floor(self._dues_s[-1] + TOLERANCE_S), start_s - need.headroom_s)
        stored_s = need.allowance_s + start_s - due_s
        to_empty_s = min(stored_s / (ratio - 1), (slot.end_s + need.allowance_s - due_s) / ratio)
        length_s = min(to_empty_s, (target.target_s - due_s) / ratio)
        if need.longest_pause_s <= slot.mode.overhead_s or self._is_too_frequent:  # One long contact is cheaper.
            until_s = max(target.target_s - need.allowance_s, target.resumes_s - need.max_gap_s)
            length_s = min(until_s, slot.end_s) - start_s
            if slot.end_s < until_s:
                length_s = min(
                    length_s, self._interval().end_s - least_s - start_s
                )  # The rest must hold a contact too.
        whole_s = min(slot.length_s, max(least_s, _whole_s(length_s)))
        return slot.service(min(start_s, slot.end_s - whole_s), whole_s)

    def _affordable(self, slot: Slot, contact: Service) -> Service:
        """The contact trimmed to its quotas, or else the shortest contact at the start of its slot."""
        trimmed = self._allowances.trimmed(contact) if contact.mode.quotas else contact
        return trimmed if trimmed.length_s >= self._job.min_s else slot.service(slot.start_s, self._job.min_s)

    def _free(self, from_s: int, until_s: int, starting_by_s: float) -> list[Slot]:
        """The slots for a new contact between two times; only those that start by a given time, if there are any."""
        free: list[Slot] = []
        for last_start_s in (min(until_s, starting_by_s), until_s):
            free = self._free_parts(self._slots_between(from_s, until_s, last_start_s))
            if free and free[0].start_s <= starting_by_s:
                break
        return free

    def _free_for_less(self, price: int, starting_by_s: float) -> list[Slot]:
        """The free slots of the current interval whose shortest contact costs less than a price."""
        (from_s, until_s), least_s = self._interval(), self._job.min_s
        near = self._slots_near(from_s, min(until_s, starting_by_s))
        return self._free_parts(slot.between(from_s, until_s) for slot in near if slot.least_price(least_s) < price)

    def _free_parts(self, slots: Iterable[Slot]) -> list[Slot]:
        free = self._schedule.free_parts(slots, self._job.min_s)
        return self._allowances.parts_of(free, self._job.min_s) if self._job.is_constrained else free

    def _slots_between(self, from_s: int, until_s: int, last_start_s: float) -> Iterator[Slot]:
        near, interval = self._slots_near(from_s, last_start_s), self._interval()
        return (slot.between(*interval) if slot.mode.is_whole else slot.between(from_s, until_s) for slot in near)

    def _slots_near(self, from_s: int, last_start_s: float) -> Sequence[Slot]:
        slots, first = self._job.slots, bisect_right(self._furthest_s, from_s)
        return slots[first : bisect_right(slots, last_start_s, key=lambda slot: slot.start_s)]


class _Interval(NamedTuple):
    start_s: int
    end_s: int


def _whole_s(length_s: float) -> int:
    return math.ceil(length_s - TOLERANCE_S)

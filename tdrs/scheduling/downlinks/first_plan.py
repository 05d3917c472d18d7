"""A first plan, with no search: go through time, and mend each miss with the contact that does most for its price."""

import heapq
import math
from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from tdrs.model.rates import volume_mbit
from tdrs.model.time import HOUR_S
from tdrs.scheduling.downlinks.downlink import Downlink
from tdrs.scheduling.downlinks.recorder import RESERVE_WEIGHT, Recorder, Shortfall
from tdrs.scheduling.instance.jobs import Bookings, Service, Slot
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.support.budget import Budget

LOOKAHEAD_S = 6 * HOUR_S  # How far beyond a miss a contact's worth is measured.
SLOTS_BEFORE, SLOTS_AFTER = 10, 2  # How many free slots are tried around a miss. Only a gap gains from later ones.
MOST_ROUNDS = 4  # The weights take their turns, the greatest first, in at most so many groups.
GAP = -1  # In the place of an item.


class _Change(NamedTuple):
    new: Service
    instead_of: Service | None = None


def add_contacts(schedule: Schedule, downlinks: Sequence[Downlink], old_places: Bookings, budget: Budget) -> None:
    """The contacts in their `old_places` stay, though they may grow."""
    for least_weight in _rounds(downlinks):
        _mend_in_time_order([_Mender(schedule, one, least_weight) for one in downlinks], budget)
        for downlink in budget.until_spent(downlinks):
            _drop_needless(schedule, downlink, old_places.get(downlink.job, ()))


def add_contacts_for(schedule: Schedule, downlinks: Sequence[Downlink], names: Container[str], budget: Budget) -> None:
    """For some recordings alone."""
    _mend_in_time_order([_Mender(schedule, one, 0, names) for one in downlinks], budget)


def _mend_in_time_order(menders: Sequence["_Mender"], budget: Budget) -> None:
    misses = [(miss, turn) for turn, one in enumerate(menders) if (miss := one.next_miss())]
    heapq.heapify(misses)
    while misses and not budget.spent:
        miss, turn = heapq.heappop(misses)
        menders[turn].mend(miss)
        if following := menders[turn].next_miss():
            heapq.heappush(misses, (following, turn))


def _rounds(downlinks: Sequence[Downlink]) -> list[float]:
    weights = {item.weight for one in downlinks for item in one.items} | {one.gap_weight for one in downlinks}
    falling = sorted(weights - {0}, reverse=True)
    of_reserve = [RESERVE_WEIGHT] if any(one.usual_mbit < one.size_mbit for one in downlinks) else []
    return [*falling[: MOST_ROUNDS - 1], *falling[MOST_ROUNDS - 1 :][-1:], *of_reserve]


class _Mender:
    """Mends one need's misses in time order. Its recorder is `_settled` up to a time before which nothing is added."""

    def __init__(
        self, schedule: Schedule, downlink: Downlink, least_weight: float, only: Container[str] | None = None
    ) -> None:
        self._only = only
        self._schedule, self._downlink, self._least_weight = schedule, downlink, least_weight
        self._settled, self._given_up = Recorder(downlink), set[tuple[float, int]]()
        self._starts_s = [slot.start_s for slot in downlink.job.slots]

    def next_miss(self) -> Shortfall | None:
        downlink, recorder = self._downlink, self._settled
        contacts, misses = self._schedule.contacts(downlink.job), list[Shortfall]()
        while not misses and recorder.now_s < downlink.end_s:
            recorder = _advanced(downlink, recorder, contacts, recorder.now_s + LOOKAHEAD_S)
            misses = list(filter(self._is_open, recorder.shortfalls))
        lapses = (Shortfall(from_s, GAP, downlink.gap_weight, 0) for from_s, _ in downlink.lapses(contacts))
        return min([*misses, *filter(self._is_open, lapses)], default=None)

    def _is_open(self, miss: Shortfall) -> bool:
        if self._only is not None and (
            miss.item == GAP or miss.weight == RESERVE_WEIGHT or self._downlink.items[miss.item].id not in self._only
        ):
            return False
        return miss.weight >= self._least_weight and (miss.time_s, miss.item) not in self._given_up

    def mend(self, miss: Shortfall) -> None:
        schedule, downlink, job = self._schedule, self._downlink, self._downlink.job
        contacts, slots = schedule.contacts(job), self._free_slots(miss)
        if len(slots) >= SLOTS_BEFORE:
            self._settled = _advanced(downlink, self._settled, contacts, min(slots[0].start_s, miss.time_s) - 1)
        until_s = miss.time_s + max(LOOKAHEAD_S, downlink.standing.allowance_s if miss.item == GAP else 0)
        lack, loss = self._lack_and_loss(contacts, miss, until_s)
        best, best_merit = None, (False, 0.0)
        for change in [
            *(self._contact_in(slot, contacts, miss) for slot in slots),
            *self._lengthenings(contacts, miss),
        ]:
            if not (change and self._is_affordable(change)):
                continue
            changed = sorted([change.new, *(one for one in contacts if one != change.instead_of)])
            new_lack, new_loss = self._lack_and_loss(changed, miss, until_s)
            merit = (not new_lack, (loss - new_loss) / _price(change))
            if new_lack < lack and new_loss < loss and merit > best_merit:
                best, best_merit = change, merit
        if best is None:
            self._given_up.add((miss.time_s, miss.item))
            return
        schedule.release(job, *filter(None, [best.instead_of]))
        schedule.book(job, best.new)

    def _free_slots(self, miss: Shortfall) -> list[Slot]:
        job, from_s, time_s = self._downlink.job, math.ceil(self._settled.now_s), math.floor(miss.time_s)
        first_after, found = bisect_left(self._starts_s, time_s), list[Slot]()
        for slot in reversed(job.slots[:first_after]):
            if len(found) >= SLOTS_BEFORE and slot.mode.is_whole:
                break
            if slot.end_s > from_s:
                found += self._schedule.free_parts([slot.between(from_s, slot.end_s)], job.min_s)
        before = sorted((slot for slot in found if slot.start_s < time_s), key=lambda slot: min(slot.end_s, time_s))
        later = (part for slot in job.slots[first_after:] for part in self._schedule.free_parts([slot], job.min_s))
        after = (
            sorted([*(slot for slot in found if slot.start_s >= time_s), *islice(later, SLOTS_AFTER)])
            if miss.item == GAP
            else []
        )
        return [*sorted(before[-SLOTS_BEFORE:]), *after[:SLOTS_AFTER]]

    def _contact_in(self, slot: Slot, contacts: Sequence[Service], miss: Shortfall) -> _Change | None:
        """As late as the miss allows, and long enough to empty the recorder."""
        downlink, least_s = self._downlink, self._downlink.job.min_s
        if slot.mode.is_whole:
            return _Change(Service(*slot))
        time_s = max(slot.start_s, min(slot.end_s, math.floor(miss.time_s)))
        rate_mbps = volume_mbit(downlink.steps(slot)) / slot.length_s
        held_mbit = _advanced(downlink, self._settled, contacts, time_s).level_mbit
        length_s = min(slot.length_s, max(least_s, math.ceil(held_mbit / rate_mbps) if rate_mbps else 0))
        if miss.item == GAP:
            start_s = min(time_s, slot.end_s - length_s)
            is_unbroken = downlink.standing.allowance_s < slot.mode.overhead_s
            return _Change(Service(start_s, slot.end_s if is_unbroken else start_s + length_s, slot.mode))
        return _Change(slot.service(max(slot.start_s, time_s - length_s), length_s))

    def _lengthenings(self, contacts: Sequence[Service], miss: Shortfall) -> Iterator[_Change]:
        """Of the last contacts before a miss, by what it lacks."""
        schedule, downlink, job = self._schedule, self._downlink, self._downlink.job
        own = [one for one in schedule.bookings.get(job, ()) if self._settled.now_s <= one.start_s < miss.time_s]
        for old in (one for one in own[-2:] if miss.lacking_mbit and not one.mode.is_whole):
            schedule.release(job, old)
            free = schedule.free_parts((slot for slot in job.slots if slot.contains(old)), job.min_s)
            schedule.book(job, old)
            if (room := next((slot for slot in free if slot.contains(old)), None)) and (
                sent_mbit := volume_mbit(downlink.steps(old))
            ):
                more_s = math.ceil(miss.lacking_mbit * old.length_s / sent_mbit)
                yield _Change(old._replace(end_s=min(room.end_s, old.end_s + more_s)), old)
                yield _Change(
                    old._replace(start_s=max(room.start_s, math.ceil(self._settled.now_s), old.start_s - more_s)), old
                )

    def _is_affordable(self, change: _Change) -> bool:
        allowances = self._schedule.limits.allowances
        if change.instead_of and change.new.mode.quotas:
            allowances = allowances.less(())
            allowances.give_back(change.instead_of)
        return allowances.affords(change.new)

    def _lack_and_loss(self, contacts: Sequence[Service], miss: Shortfall, until_s: float) -> tuple[float, float]:
        """How far the miss is from being mended, and the weight of all that is missed until some time."""
        downlink = self._downlink
        shortfalls = _advanced(downlink, self._settled, contacts, until_s).shortfalls
        lapses = [(from_s, min(end_s, until_s)) for from_s, end_s in downlink.lapses(contacts) if from_s < until_s]
        if miss.item == GAP:
            lack = sum(end_s - from_s for from_s, end_s in lapses if from_s <= miss.time_s < end_s)
        else:
            lack = sum(one.lacking_mbit for one in shortfalls if one[:3] == miss[:3])
        of_reserve = self._least_weight == RESERVE_WEIGHT
        return lack, _loss(downlink, shortfalls, lapses, of_reserve)


def _advanced(downlink: Downlink, recorder: Recorder, contacts: Sequence[Service], until_s: float) -> Recorder:
    until_s = min(until_s, downlink.end_s)
    return recorder.advanced(downlink.steps_of(contacts, recorder.now_s, until_s), until_s)


def _loss(
    downlink: Downlink, shortfalls: Sequence[Shortfall], lapses: Sequence[tuple[float, float]], of_reserve: bool
) -> float:
    """A miss weighs more the further it is from being mended, so that a contact which only helps is a gain too."""
    if of_reserve:
        return sum(one.lacking_mbit for one in shortfalls)
    missed = sum(one.weight * (1 + one.lacking_mbit / downlink.items[one.item].size_mbit) for one in shortfalls)
    return missed + sum(until_s - from_s for from_s, until_s in lapses) * downlink.gap_weight / downlink.cycle_s


def _price(change: _Change) -> float:
    """In millionths. Each second that it holds the antenna costs one, which decides where there are no prices."""
    new, old = ((one.price + one.length_s + one.mode.overhead_s) if one else 0 for one in change)
    return max(1, new - old)


def _drop_needless(schedule: Schedule, downlink: Downlink, old_place: Sequence[Service]) -> None:
    """The dearest first."""

    def misses(contacts: Sequence[Service]) -> tuple[float, float]:
        shortfalls = _advanced(downlink, Recorder(downlink), contacts, downlink.end_s).shortfalls
        unmet_s = sum(until_s - from_s for from_s, until_s in downlink.lapses(contacts))
        missed = math.fsum(one.weight for one in shortfalls if one.weight != RESERVE_WEIGHT)
        over_mbit = math.fsum(one.lacking_mbit for one in shortfalls if one.weight == RESERVE_WEIGHT)
        return missed + unmet_s * downlink.gap_weight / downlink.cycle_s, over_mbit

    job, least = downlink.job, misses(schedule.contacts(downlink.job))
    for contact in sorted(schedule.bookings.get(job, ()), key=lambda one: -one.price):
        if (
            contact not in old_place
            and (without := misses([one for one in schedule.contacts(job) if one != contact])) <= least
        ):
            schedule.release(job, contact)
            least = without

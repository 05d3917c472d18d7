"""What is left of each quota. A service counts towards the spans in which its piece starts."""

import itertools
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from itertools import pairwise
from typing import NamedTuple, Self

from tdrs.model.fees import Fee
from tdrs.model.problem import Problem
from tdrs.model.quotas import NO_LIMIT, Quota, QuotaUse, limits_of
from tdrs.model.spans import merged
from tdrs.scheduling.instance.jobs import Mode, Service, Slot
from tdrs.scheduling.instance.tariffs import in_millionths
from tdrs.support import limits


class Starts(NamedTuple):
    """Services that start from `first_s` to `last_s`, both included, all count towards these `spans`."""

    first_s: int
    last_s: int
    spans: tuple[int, ...]


class Allowances:
    """The spans of all quotas are numbered from 0, row by row. `left` has what each can still give.

    Costs are in millionths. The `fees` are spent from the start.
    """

    def __init__(self, problem: Problem, fees: Sequence[Fee] = ()) -> None:
        spans_by_row = [row.occurrences(problem.horizon) for row in problem.quotas]
        self.spans = [span for own in spans_by_row for span in own]
        self.left = [_left_of(span, _spent(problem, span, fees)) for span in self.spans]
        self._row_borders = list(itertools.accumulate(map(len, spans_by_row), initial=0))
        self._starts_s, self._ends_s = [span.start_s for span in self.spans], [span.end_s for span in self.spans]

    def less(self, services: Iterable[Service]) -> Self:
        """A copy from which these services are taken."""
        rest = copy(self)
        rest.left = list(self.left)
        for service in services:
            rest.take(service)
        return rest

    def take(self, service: Service) -> None:
        for span in self.counting(service.mode, service.start_s):
            self.left[span] = self.left[span].minus(taken_by(service))

    def give_back(self, service: Service) -> None:
        for span in self.counting(service.mode, service.start_s):
            self.left[span] = self.left[span].plus(taken_by(service))

    def counting(self, mode: Mode, start_s: int) -> tuple[int, ...]:
        return tuple(self._reaching(mode, start_s, start_s))

    def starts_in(self, slot: Slot) -> list[Starts]:
        """The slot's times, cut wherever a span of a quota begins or ends."""
        start_s, end_s, mode = slot
        if mode.is_whole:
            return [Starts(start_s, start_s, self.counting(mode, start_s))]
        spans = self._reaching(mode, start_s, end_s - 1)
        borders_s = {times_s[span] + mode.handover_s for span in spans for times_s in (self._starts_s, self._ends_s)}
        cuts_s = [start_s, *sorted(time_s for time_s in borders_s if start_s < time_s < end_s), end_s]
        return [Starts(first_s, next_s - 1, self.counting(mode, first_s)) for first_s, next_s in pairwise(cuts_s)]

    def longest_s(self, mode: Mode, spans: Iterable[int]) -> int:
        """The longest service that these spans can still pay for."""
        return min((_longest_s(mode, self.left[span]) for span in spans), default=limits.DURATION_S)

    def parts_of(self, slots: Iterable[Slot], shortest_s: int) -> list[Slot]:
        """The parts of the slots that quotas allow, from the first allowed start to the last possible end."""
        return sorted(
            Slot(first_s, min(slot.end_s, last_s + longest_s), slot.mode)
            for slot in slots
            for first_s, last_s, spans in self.starts_in(slot)
            if min(longest_s := self.longest_s(slot.mode, spans), slot.end_s - first_s) >= slot.least_s(shortest_s)
        )

    def starts_allowed(self, slots: Iterable[Slot], length_s: int) -> list[Slot]:
        """The parts of some slots in which the quotas allow a service of this length, wherever it lies."""
        found = []
        for slot in slots:
            least_s = slot.least_s(length_s)
            allowed = (one for one in self.starts_in(slot) if self.longest_s(slot.mode, one.spans) >= least_s)
            for first_s, end_s in merged((one.first_s, one.last_s + 1) for one in allowed):
                found.append(Slot(first_s, min(slot.end_s, end_s - 1 + least_s), slot.mode))
        return sorted(slot for slot in found if slot.length_s >= length_s)

    def trimmed(self, service: Service) -> Service:
        """As much of a service as the quotas allow, which may be nothing."""
        longest_s = self.longest_s(service.mode, self.counting(service.mode, service.start_s))
        if service.length_s <= longest_s:
            return service
        return service.lasting(0 if service.mode.is_whole else longest_s)

    def affords(self, service: Service) -> bool:
        return not service.mode.quotas or self.trimmed(service) == service

    def _reaching(self, mode: Mode, first_s: int, last_s: int) -> Iterator[int]:
        """The spans that count some service which starts between two times."""
        for row in mode.quotas:
            own = self._row_borders[row : row + 2]
            first = bisect_right(self._ends_s, first_s - mode.handover_s, *own)
            yield from range(first, bisect_right(self._starts_s, last_s - mode.handover_s, *own))


def taken_by(service: Service) -> QuotaUse:
    return QuotaUse(service.length_s + service.mode.handover_s, 1, service.price)


def _spent(problem: Problem, span: Quota, fees: Sequence[Fee]) -> QuotaUse:
    equipment = problem.equipment
    owed = sum(
        amount
        for piece, terms, amount in fees
        if span.start_s <= piece.start_s < span.end_s and span.is_for(terms.customer, piece.spacecraft)
        if equipment.allows(span.antennas, equipment.aperture(piece.antenna))
    )
    return problem.quotas_used.get(span.id, QuotaUse()).plus(QuotaUse(cost=owed))


def _left_of(span: Quota, used: QuotaUse) -> QuotaUse:
    cost = NO_LIMIT if span.max_cost is None else in_millionths(span.max_cost - used.cost)
    return limits_of(span).minus(used)._replace(cost=cost)


def _longest_s(mode: Mode, left: QuotaUse) -> int:
    piece_s = min(left.service_s, mode.tariff.longest_s(max(0, int(left.cost))))
    return max(0, min(piece_s - mode.handover_s, limits.DURATION_S)) if left.pieces >= 1 else 0

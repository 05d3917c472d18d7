"""What is left of each quota. A service counts towards the spans in which its piece starts."""

import itertools
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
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


class _Calendar(NamedTuple):
    """The times at which a span of some quotas begins or ends. `spans[i]` count a piece that starts before border i."""

    borders_s: list[int]
    spans: list[tuple[int, ...]]


class Allowances:
    """The spans of all quotas are numbered from 0, row by row. `left` has what each can still give.

    Costs are in millionths. The `fees` are spent from the start.
    """

    def __init__(self, problem: Problem, fees: Sequence[Fee] = ()) -> None:
        spans_by_row = problem.spans_by_quota
        self.spans = [span for own in spans_by_row for span in own]
        self.left = [_left_of(span, _spent(problem, span, fees)) for span in self.spans]
        self._row_borders = list(itertools.accumulate(map(len, spans_by_row), initial=0))
        self._starts_s, self._ends_s = [span.start_s for span in self.spans], [span.end_s for span in self.spans]
        self._calendars: dict[tuple[int, ...], _Calendar] = {}  # By the rows of the quotas.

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
        borders_s, spans = self._calendar(mode)
        return spans[bisect_right(borders_s, start_s - mode.handover_s)]

    def starts_in(self, slot: Slot) -> list[Starts]:
        """The slot's times, cut wherever a span of a quota begins or ends."""
        start_s, end_s, mode = slot
        if mode.is_whole:
            return [Starts(start_s, start_s, self.counting(mode, start_s))]
        (borders_s, spans), found = self._calendar(mode), []
        first = bisect_right(borders_s, start_s - mode.handover_s)
        last = bisect_left(borders_s, end_s - mode.handover_s, first)
        for place in range(first, last):
            found.append(Starts(start_s, (next_s := borders_s[place] + mode.handover_s) - 1, spans[place]))
            start_s = next_s
        return [*found, Starts(start_s, end_s - 1, spans[last])]

    def services_in(self, slots: Iterable[Slot], shortest_s: int) -> Iterator[Slot]:
        """The longest service that the quotas allow from each slot's start, and from each border in it."""
        longest_by_kind_s: dict[tuple[object, ...], int] = {}  # Most of a job's slots are alike in this.
        for slot in slots:
            _, end_s, mode = slot
            for first_s, _, spans in self.starts_in(slot):
                if (kind := (spans, mode.tariff, mode.handover_s)) not in longest_by_kind_s:
                    longest_by_kind_s[kind] = self.longest_s(mode, spans)
                length_s = min(longest_by_kind_s[kind], end_s - first_s)
                if length_s >= slot.least_s(shortest_s):
                    yield Slot(first_s, first_s + length_s, mode)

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

    def _calendar(self, mode: Mode) -> _Calendar:
        if (rows := mode.quotas) not in self._calendars:
            own = [span for row in rows for span in range(*self._row_borders[row : row + 2])]
            borders_s = sorted({times_s[span] for span in own for times_s in (self._starts_s, self._ends_s)})
            spans = [tuple(self._spans_at(rows, border_s)) for border_s in borders_s]
            self._calendars[rows] = _Calendar(borders_s, [(), *spans])
        return self._calendars[rows]

    def _spans_at(self, rows: Iterable[int], time_s: int) -> Iterator[int]:
        for row in rows:
            own = self._row_borders[row : row + 2]
            yield from range(bisect_right(self._ends_s, time_s, *own), bisect_right(self._starts_s, time_s, *own))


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

"""The first plan's model of a recorder, which can be taken on from any moment."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

from tdrs.model.plan import RateStep
from tdrs.scheduling.downlinks.downlink import TOLERANCE_MBIT, Downlink

RESERVE_WEIGHT = 1e-18  # Less than any recording's.


class Shortfall(NamedTuple):
    """By `time_s`, so much more had to be sent for an item to be on time, to fit, or to spare the reserve."""

    time_s: float
    item: int
    weight: float
    lacking_mbit: float


class Recorder:
    """Its queue has, for each item on board, whether it is overdue, its turn, and its place among the items."""

    __slots__ = ("_downlink", "_entered", "_left_mbit", "_queue", "level_mbit", "now_s", "shortfalls")

    def __init__(self, downlink: Downlink) -> None:
        self._downlink, self._entered, self.level_mbit, self.now_s = downlink, 0, 0.0, float(downlink.start_s)
        self._queue: list[tuple[bool, int, int]] = []
        self._left_mbit: dict[int, float] = {}
        self.shortfalls: list[Shortfall] = []

    def advanced(self, steps: Sequence[RateStep], until_s: float) -> "Recorder":
        """A copy as it is at a later time, with the shortfalls on the way there."""
        new = Recorder(self._downlink)
        new._entered, new.level_mbit, new.now_s = self._entered, self.level_mbit, self.now_s
        new._queue, new._left_mbit = self._queue.copy(), self._left_mbit.copy()
        for start_s, end_s, rate_mbps in steps:
            new.now_s = max(new.now_s, min(start_s, until_s))
            while rate_mbps and new.now_s < min(end_s, until_s):
                new._send(rate_mbps, min(end_s, until_s, new._enter_until(new.now_s + 1)))
        new._enter_until(until_s)
        new.now_s = max(new.now_s, until_s)
        new._queue = sorted(map(new._as_of_now, new._queue))
        return new

    def _enter_until(self, until_s: float) -> float:
        """Take in what is made before a time. Return when the next is made."""
        downlink, items = self._downlink, self._downlink.items
        while self._entered < len(items) and (item := items[self._entered]).time_s < until_s:
            level_mbit = self.level_mbit + item.size_mbit
            if level_mbit > downlink.size_mbit + TOLERANCE_MBIT:
                self.shortfalls.append(
                    Shortfall(item.time_s, self._entered, item.weight, level_mbit - downlink.size_mbit)
                )
            else:
                if level_mbit > downlink.usual_mbit + TOLERANCE_MBIT:
                    self.shortfalls.append(
                        Shortfall(item.time_s, self._entered, RESERVE_WEIGHT, level_mbit - downlink.usual_mbit)
                    )
                heapq.heappush(self._queue, (False, item.turn, self._entered))
                self.level_mbit, self._left_mbit[self._entered] = level_mbit, item.size_mbit
            self._entered += 1
        return items[self._entered].time_s if self._entered < len(items) else downlink.end_s

    def _send(self, rate_mbps: float, until_s: float) -> None:
        queue, left_mbit = self._queue, self._left_mbit
        while queue and self.now_s < until_s:
            if (first := self._as_of_now(queue[0])) is not queue[0]:
                heapq.heapreplace(queue, first)
                continue
            is_overdue, _, place = first
            stops_s = until_s if is_overdue else min(until_s, self._downlink.items[place].deadline_s)
            sent_mbit = min(left_mbit[place], (stops_s - self.now_s) * rate_mbps)
            left_mbit[place] -= sent_mbit
            self.level_mbit -= sent_mbit
            if left_mbit[place] > TOLERANCE_MBIT:
                self.now_s = stops_s
            else:
                self.now_s = min(stops_s, self.now_s + sent_mbit / rate_mbps)
                del left_mbit[heapq.heappop(queue)[2]]
        self.now_s = until_s

    def _as_of_now(self, entry: tuple[bool, int, int]) -> tuple[bool, int, int]:
        """One that has become overdue is noted as late."""
        is_overdue, turn, place = entry
        if is_overdue or (item := self._downlink.items[place]).deadline_s > self.now_s:
            return entry
        self.shortfalls.append(Shortfall(item.deadline_s, place, item.weight, self._left_mbit[place]))
        return True, turn, place

"""When one resource is taken, and by whom."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, Generic, TypeVar

from tdrs.model.spans import Span, merged
from tdrs.scheduling.instance.jobs import Resource, Slot

Owner = TypeVar("Owner")


class Timeline(Generic[Owner]):
    """A resource of one channel: the sorted, disjoint spans in which it is full, each with its holders."""

    def __init__(self) -> None:
        self.starts_s: list[int] = []
        self.ends_s: list[int] = []
        self.holders: list[tuple[Owner, ...]] = []
        # The same time with the spans that touch joined, so that `gaps` crosses a packed stretch in one step.
        self._run_starts_s: list[int] = []
        self._run_ends_s: list[int] = []

    def add(self, start_s: int, end_s: int, owner: Owner) -> None:
        index = bisect_left(self.starts_s, start_s)
        self.starts_s.insert(index, start_s)
        self.ends_s.insert(index, end_s)
        self.holders.insert(index, (owner,))
        _add_edge(start_s, self._run_starts_s, opposites_s=self._run_ends_s)
        _add_edge(end_s, self._run_ends_s, opposites_s=self._run_starts_s)

    def remove(self, start_s: int, end_s: int, owner: Owner) -> None:
        index = bisect_left(self.starts_s, start_s)
        del self.starts_s[index], self.ends_s[index], self.holders[index]
        _add_edge(start_s, self._run_ends_s, opposites_s=self._run_starts_s)
        _add_edge(end_s, self._run_starts_s, opposites_s=self._run_ends_s)

    def overlapping(self, start_s: int, end_s: int) -> slice:
        """The positions of the full spans that share time with [start_s, end_s)."""
        return slice(bisect_right(self.ends_s, start_s), bisect_left(self.starts_s, end_s))

    def full_spans(self, start_s: int, end_s: int) -> list[Span]:
        hit = self.overlapping(start_s, end_s)
        return list(zip(self.starts_s[hit], self.ends_s[hit], strict=True))

    def snapshot(self, start_s: int, end_s: int) -> object:
        """The holders of [start_s, end_s), in a form that can be compared later."""
        return self.holders[self.overlapping(start_s, end_s)]

    def gaps(self, spans: Iterable[Span], before_s: int, after_s: int, shortest_s: int) -> list[Span]:
        """The parts of the spans in which a service leaves free time before and after it. Reserves nothing."""
        starts_s, ends_s, count, found = self._run_starts_s, self._run_ends_s, len(self._run_starts_s), []
        for start_s, end_s in spans:
            # `overlapping`, written out: this is the solvers' innermost loop.
            index = bisect_right(ends_s, start_s - before_s)
            while index < count and (taken_s := starts_s[index] - after_s) < end_s:
                if taken_s - start_s >= shortest_s:
                    found.append((start_s, taken_s))
                start_s = ends_s[index] + before_s
                index += 1
            if end_s - start_s >= shortest_s:
                found.append((start_s, end_s))
        return found


def _add_edge(time_s: int, edges_s: list[int], opposites_s: list[int]) -> None:
    """Add a start or an end to its sorted list. A start and an end at the same time cancel each other."""
    index = bisect_left(opposites_s, time_s)
    if index < len(opposites_s) and opposites_s[index] == time_s:
        del opposites_s[index]
    else:
        insort(edges_s, time_s)


class SharedTimeline(Timeline[Owner]):
    """A resource of several channels. It stores the holders between consecutive edges, and derives the full spans."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._run_starts_s, self._run_ends_s = self.starts_s, self.ends_s  # Joining them costs more than it saves here.
        self._capacity = capacity
        self._edges_s: list[int] = []
        self._from_edge: list[tuple[Owner, ...]] = []

    def add(self, start_s: int, end_s: int, owner: Owner) -> None:
        steps = range(self._edge_at(start_s), self._edge_at(end_s))
        for step in steps:
            self._from_edge[step] += (owner,)
        self._update_full_spans(steps)

    def remove(self, start_s: int, end_s: int, owner: Owner) -> None:
        steps = range(self._edge_at(start_s), self._edge_at(end_s))
        for step in steps:
            holders = list(self._from_edge[step])
            holders.remove(owner)
            self._from_edge[step] = tuple(holders)
        self._update_full_spans(steps)

    def snapshot(self, start_s: int, end_s: int) -> object:
        steps = slice(max(0, bisect_right(self._edges_s, start_s) - 1), bisect_left(self._edges_s, end_s))
        return {owner for holders in self._from_edge[steps] for owner in holders}

    def taken_spans(self) -> list[Span]:
        """Spans that together take as many channels at each moment as the holders do, and never more than there are."""
        steps = list(zip(pairwise(self._edges_s), self._from_edge, strict=False))
        channels = range(min(self._capacity, max(map(len, self._from_edge), default=0)))
        return [
            span for channel in channels for span in merged(step for step, holders in steps if len(holders) > channel)
        ]

    def _edge_at(self, time_s: int) -> int:
        index = bisect_left(self._edges_s, time_s)
        if self._edges_s[index : index + 1] != [time_s]:
            self._edges_s.insert(index, time_s)
            self._from_edge.insert(index, self._from_edge[index - 1] if index else ())
            if 0 < index < len(self._edges_s) - 1:
                self._update_full_spans(range(index - 1, index + 1))
        return index

    def _update_full_spans(self, steps: range) -> None:
        stale = self.overlapping(self._edges_s[steps.start], self._edges_s[steps.stop])
        full = [step for step in steps if len(self._from_edge[step]) >= self._capacity]
        self.starts_s[stale] = [self._edges_s[step] for step in full]
        self.ends_s[stale] = [self._edges_s[step + 1] for step in full]
        self.holders[stale] = [self._from_edge[step] for step in full]


def timeline_for(resource: Resource) -> Timeline[Any]:
    return Timeline() if resource.capacity == 1 else SharedTimeline(resource.capacity)


def clear_of(timelines: Sequence[Timeline[Any]], slots: Iterable[Slot], shortest_s: int) -> list[Slot]:
    """The parts of the slots that leave room on every resource that they use, in time order."""
    found = []
    for slot in slots:
        start_s, end_s, mode = slot
        if end_s - start_s < shortest_s:
            continue
        spans = whole = [(start_s, end_s)]
        for resource, before_s, after_s in mode.uses:
            timeline = timelines[resource]
            if timeline.starts_s and not (spans := timeline.gaps(spans, before_s, after_s, shortest_s)):
                break
        if spans == whole:
            found.append(slot)
        elif spans and not mode.is_whole:
            found += [Slot(start_s, end_s, mode) for start_s, end_s in spans]
    found.sort()
    return found

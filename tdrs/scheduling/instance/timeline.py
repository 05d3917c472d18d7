"""The busy time of one antenna or one spacecraft."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable

Span = tuple[int, int]


class Timeline:
    """Sorted spans that do not overlap, each with the number of the job that owns it."""

    def __init__(self, blocked: Iterable[Span] = ()) -> None:
        spans = merged(blocked)
        self.starts_s = [start_s for start_s, _ in spans]
        self.ends_s = [end_s for _, end_s in spans]
        self.owners = [-1] * len(spans)

    def add(self, start_s: int, end_s: int, owner: int) -> None:
        index = bisect_left(self.starts_s, start_s)
        self.starts_s.insert(index, start_s)
        self.ends_s.insert(index, end_s)
        self.owners.insert(index, owner)

    def remove(self, start_s: int) -> None:
        index = bisect_left(self.starts_s, start_s)
        del self.starts_s[index], self.ends_s[index], self.owners[index]

    def overlapping(self, start_s: int, end_s: int) -> range:
        """The positions of the spans that share time with [start_s, end_s)."""
        return range(bisect_right(self.ends_s, start_s), bisect_left(self.starts_s, end_s))

    def section(self, start_s: int, end_s: int) -> list[int]:
        """A copy of all that is known of the spans that share time with [start_s, end_s), to compare with later."""
        hit = self.overlapping(start_s, end_s)
        part = slice(hit.start, hit.stop)
        return self.starts_s[part] + self.ends_s[part] + self.owners[part]

    def gaps(self, spans: Iterable[Span], before_s: int, after_s: int, shortest_s: int) -> list[Span]:
        """The parts of the spans in which a service leaves free time before and after it. Reserves nothing."""
        starts_s, ends_s, found = self.starts_s, self.ends_s, []
        for start_s, end_s in spans:
            # `overlapping`, written out: this is the solvers' innermost loop.
            for index in range(bisect_right(ends_s, start_s - before_s), bisect_left(starts_s, end_s + after_s)):
                if starts_s[index] - after_s - start_s >= shortest_s:
                    found.append((start_s, starts_s[index] - after_s))
                start_s = ends_s[index] + before_s
            if end_s - start_s >= shortest_s:
                found.append((start_s, end_s))
        return found


def merged(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that touch or overlap joined."""
    joined: list[Span] = []
    for start_s, end_s in sorted(spans):
        if joined and start_s <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end_s))
        elif start_s < end_s:
            joined.append((start_s, end_s))
    return joined

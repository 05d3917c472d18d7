"""Half-open spans of time, in sorted lists."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence

Span = tuple[int, int]


def merged(spans: Iterable[Span]) -> list[Span]:
    """The spans in order, with those that touch or overlap joined."""
    joined: list[Span] = []
    for start_s, end_s in sorted(spans):
        if joined and start_s <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end_s))
        elif start_s < end_s:
            joined.append((start_s, end_s))
    return joined


def total_s(spans: Iterable[Span]) -> int:
    """The time that at least one of the spans covers."""
    return sum(end_s - start_s for start_s, end_s in merged(spans))


def gaps_between(spans: Sequence[Span], start_s: int, end_s: int) -> list[Span]:
    """What merged spans leave uncovered of [start_s, end_s)."""
    opens_s, closes_s = [start_s, *(span[1] for span in spans)], [*(span[0] for span in spans), end_s]
    gaps = ((max(start_s, first_s), min(end_s, last_s)) for first_s, last_s in zip(opens_s, closes_s, strict=True))
    return [(first_s, last_s) for first_s, last_s in gaps if first_s < last_s]


def common(spans: Sequence[Span], others: Sequence[Span]) -> list[Span]:
    """The time that two lists of merged spans share."""
    found = []
    for start_s, end_s in spans:
        near = slice(
            bisect_right(others, start_s, key=lambda span: span[1]),
            bisect_left(others, end_s, key=lambda span: span[0]),
        )
        found += [(max(start_s, first_s), min(end_s, last_s)) for first_s, last_s in others[near]]
    return found

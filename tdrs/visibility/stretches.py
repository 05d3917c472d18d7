"""Which orbit holds when: an ephemeris where it has states, and elsewhere the object's elements, if there are any."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tdrs.model.orbits import Ephemeris
from tdrs.model.spans import Span, merged
from tdrs.visibility.interpolation import SEGMENT_GAP_S
from tdrs.visibility.motion import Body

_DIGITS = 3  # A time that was converted from another scale is whole only to the millisecond.


class Stretch(NamedTuple):
    """A time in which no body changes its source, so that none jumps. Those that have an orbit are there by row."""

    start_s: int
    end_s: int
    bodies: dict[int, Body]


def stretches(bodies: Sequence[Body], start_s: int, end_s: int) -> Iterator[Stretch]:
    gaps = [gaps_of(body, start_s, end_s) for body in bodies]
    borders_s = {start_s, end_s, *(edge_s for own in gaps for gap in own for edge_s in gap)}
    for first_s, last_s in pairwise(sorted(borders_s)):
        sources = (_source(body, own, first_s) for body, own in zip(bodies, gaps, strict=True))
        yield Stretch(first_s, last_s, {row: source for row, source in enumerate(sources) if source})


def _source(body: Body, gaps: Sequence[Span], time_s: int) -> Body | None:
    if not isinstance(body, Ephemeris):
        return body
    return body.elements if any(start_s <= time_s < end_s for start_s, end_s in gaps) else replace(body, elements=None)


def gaps_of(body: Body, start_s: int, end_s: int) -> list[Span]:
    """What an ephemeris does not cover of a span, rounded outward. No other body has gaps."""
    if not isinstance(body, Ephemeris):
        return []
    gaps, reached_s = [], float(start_s)
    for segment in body.segments:
        gaps.append((reached_s, min(segment.start_s, end_s)))
        reached_s = max(reached_s, segment.end_s)
    return merged(
        (math.floor(round(first_s, _DIGITS)), math.ceil(round(last_s, _DIGITS)))
        for first_s, last_s in (*gaps, (reached_s, end_s))
        if last_s - first_s > SEGMENT_GAP_S
    )


def unknown_spans(body: Body, start_s: int, end_s: int) -> list[Span]:
    """The parts of a span in which nothing tells where the body is."""
    return [] if isinstance(body, Ephemeris) and body.elements else gaps_of(body, start_s, end_s)

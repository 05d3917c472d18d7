"""What a need's row has said of its recorder over time, so that an edit today does not rewrite earlier days."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from tdrs.model.requests import Request


class RecorderRow(NamedTuple):
    """It holds from `from_s` until the next one does."""

    from_s: int
    recorder_gbit: float
    data_mbps: float | None
    rate_mbps: float | None


class Period(NamedTuple):
    """A need as its row was for a time."""

    need: Request
    start_s: float
    end_s: float


def with_row_of(need: Request, known: Sequence[RecorderRow], from_s: int) -> tuple[RecorderRow, ...]:
    """The rows of a recorder that has changed between a steady stream and recordings say nothing of it any more."""
    if need.recorder_gbit is None:
        return ()
    row = RecorderRow(from_s, need.recorder_gbit, need.data_mbps, need.rate_mbps)
    earlier = tuple(one for one in known if one.from_s < from_s and (one.data_mbps is None) == need.takes_recordings)
    is_unchanged = earlier and earlier[-1]._replace(from_s=from_s) == row
    return earlier if is_unchanged else (*earlier, row)


def periods_of(need: Request, rows: Sequence[RecorderRow]) -> Iterator[Period]:
    """They cover all time, in order, and the last has the need as it is now."""
    start_s = -math.inf
    for row, following in pairwise(rows):
        then = replace(
            need,
            recorder_gbit=row.recorder_gbit,
            data_mbps=row.data_mbps,
            rate_mbps=row.rate_mbps,
            stored_gbit=min(need.stored_gbit, row.recorder_gbit),
        )
        yield Period(then, start_s, following.from_s)
        start_s = following.from_s
    yield Period(need, start_s, math.inf)

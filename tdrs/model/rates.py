"""The rate of a link at each moment: the least of its window's, its antenna's and its need's."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

from tdrs.model.antennas import Aperture
from tdrs.model.plan import RateStep
from tdrs.model.windows import Windows


class WindowRates:
    """The rates that the windows state. One that they do not state is infinite."""

    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._known: dict[tuple[str, str], dict[Aperture, list[RateStep]]] = {}

    def of(self, spacecraft: str, request: str, antenna: str) -> Sequence[RateStep]:
        """In time order, for all the windows that a request has on an antenna."""
        windows = self._windows
        if (key := (spacecraft, windows.owner_for(request))) not in self._known:
            self._known[key] = {
                aperture: _disjoint(
                    [
                        RateStep(*span, rate)
                        for span, rate in zip(windows.spans(rows), windows.rates_mbps(rows).tolist(), strict=True)
                    ]
                )
                for aperture, rows in windows.rows_by_view(*key).items()
            }
        return self._known[key].get(windows.equipment.aperture(antenna), ())


def _disjoint(rows: list[RateStep]) -> list[RateStep]:
    """Where rows overlap, the lowest rate holds."""
    rows = sorted(row for row in rows if row.start_s < row.end_s)
    if all(one.end_s <= other.start_s for one, other in pairwise(rows)):
        return rows
    steps, under_way, waiting = [], list[RateStep](), rows[::-1]
    for start_s, end_s in pairwise(sorted({time_s for row in rows for time_s in (row.start_s, row.end_s)})):
        while waiting and waiting[-1].start_s == start_s:
            under_way.append(waiting.pop())
        if under_way := [row for row in under_way if row.end_s > start_s]:
            steps.append(RateStep(start_s, end_s, min(row.rate_mbps for row in under_way)))
    return steps


def steps_between(steps: Sequence[RateStep], start_s: int, end_s: int, most_mbps: float = math.inf) -> list[RateStep]:
    """Steps that fill a span, none faster than `most_mbps`.

    New orbits may have moved a window from under a flown contact. Such time has the rate of the step beside it.
    """
    inside, place = [], bisect_right(steps, start_s, key=lambda step: step.end_s)
    while place < len(steps) and steps[place].start_s < end_s:
        inside.append(steps[place])
        place += 1
    if start_s >= end_s or not inside:
        return [RateStep(start_s, end_s, most_mbps if most_mbps < math.inf else 0)] if start_s < end_s else []
    borders_s = [start_s, *(step.start_s for step in inside[1:]), end_s]
    spans = zip(pairwise(borders_s), inside, strict=True)
    return [RateStep(from_s, until_s, min(step.rate_mbps, most_mbps)) for (from_s, until_s), step in spans]


def volume_mbit(steps: Sequence[RateStep]) -> float:
    return sum((end_s - start_s) * rate_mbps for start_s, end_s, rate_mbps in steps)

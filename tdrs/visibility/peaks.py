"""Leave out the passes that never rise to a station's least peak, and keep the others whole."""

from collections.abc import Collection, Sequence

import numpy as np

from tdrs.model.network import Station
from tdrs.model.orbits import Elements, Orbit
from tdrs.model.time import Horizon
from tdrs.support.arrays import Ints
from tdrs.visibility.events import NO_SPANS, Spans, covered, touched
from tdrs.visibility.geometry import Elevation
from tdrs.visibility.grid import Grid
from tdrs.visibility.motion import Fleet
from tdrs.visibility.stations import above, ground_of
from tdrs.visibility.stretches import stretches

LOOK_BEYOND_S, LOOK_STEP_S = 7_200, 120  # A pass that the horizon cuts may have its peak outside it.


class Peaks:
    """Gathers one station's passes, and the parts of them that are high enough, a stretch of time at a time."""

    def __init__(self, station: Station, least_peak_deg: float) -> None:
        self._site = Fleet([ground_of(station)])
        self._limits = [Elevation(station.latitude_deg, deg) for deg in (station.min_elevation_deg, least_peak_deg)]
        self._passes, self._high = [NO_SPANS], [NO_SPANS]

    def add(self, grid: Grid, rows: Ints) -> None:
        """`rows` are those of the grid's users among all."""
        for found, limit in zip((self._passes, self._high), self._limits, strict=True):
            spans = above(limit, self._site, grid)
            found.append(spans._replace(row=rows[spans.row]))

    def high_passes(self) -> Spans:
        passes, high = covered(self._passes, 1), covered(self._high, 1)
        return touched(passes, covered([passes, high], 2))


def look_beyond(peaks: Collection[Peaks], users: Sequence[Orbit], horizon: Horizon) -> None:
    """An ephemeris may end with the horizon, so its passes are judged by what lies inside."""
    if not peaks:
        return
    inside = list(stretches(users, horizon.start_s, horizon.end_s))
    for start_s, beside in ((horizon.start_s - LOOK_BEYOND_S, inside[0]), (horizon.end_s, inside[-1])):
        if sets := {row: body for row, body in beside.bodies.items() if isinstance(body, Elements)}:
            times_s = np.arange(start_s, start_s + LOOK_BEYOND_S + 1, LOOK_STEP_S, dtype=float)
            grid = Grid(Fleet(list(sets.values())), times_s)
            for one in peaks:
                one.add(grid, np.array(list(sets)))

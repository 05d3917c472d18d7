"""A station's skyline: elevations at some azimuths, joined by straight lines, the last to the first."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any

from tdrs.support import limits
from tdrs.support.errors import Fault, refusal, require_between

Point = tuple[float, float]
"""An azimuth and an elevation, in degrees."""
STEP_WIDTH_DEG = 1e-6  # A sheer step is kept as a slope this wide.
_HIGH_WALL_DEG = 10
_FULL_TURN_RAD = math.tau + 0.01  # With room for one that was rounded up.


def checked_mask(points: Any) -> tuple[Point, ...]:
    """The points by azimuth, from 0 up to 360. Two in a row at one azimuth are a sheer step."""
    if not isinstance(points, Iterable) or not all(isinstance(one, Collection) and len(one) == 2 for one in points):
        raise refusal("the mask is not a list of pairs", "Give [azimuth, elevation] pairs, as in [[0, 5], [90, 12]].")
    for azimuth_deg, elevation_deg in points:
        require_between("an azimuth of the mask", azimuth_deg, -360, 360)
        require_between("an elevation of the mask", elevation_deg, -90, 90)
    given = [point for point, _ in itertools.groupby(map(tuple, points))]
    onward_deg = -STEP_WIDTH_DEG if _turns_back(given) > _turns_back(given[::-1]) else STEP_WIDTH_DEG
    ring: dict[float, float] = {}
    for place, (azimuth_deg, elevation_deg) in enumerate(given):
        if place and azimuth_deg == given[place - 1][0]:
            azimuth_deg += onward_deg
        elif place and abs(azimuth_deg - given[0][0]) == 360 and elevation_deg != given[0][1]:
            azimuth_deg -= onward_deg  # The step is where the ring closes.
        if ring.setdefault(azimuth_deg % 360, elevation_deg) != elevation_deg:
            remedy = "Give each azimuth once, or twice in a row for a vertical step."
            raise refusal(f"the mask has the azimuth {given[place][0]:g} twice", remedy)
    require_between("the number of points in the mask", len(ring), 0, limits.MASK_POINTS)
    return tuple(sorted(ring.items()))


def _turns_back(points: Sequence[Point]) -> int:
    """How often the azimuth falls, on the way round the ring. In order, it does so once."""
    azimuths_deg = [azimuth_deg % 360 for azimuth_deg, _ in points]
    return sum(after < before for before, after in itertools.pairwise([*azimuths_deg, *azimuths_deg[:1]]))


def doubts_about(points: Sequence[Point], default_elevation_deg: float | None) -> Iterator[Fault]:
    """Signs that a mask, as it was written, is not what was meant. The default is None if the station has its own."""
    azimuths_deg, elevations_deg = zip(*points, strict=True)
    ring_deg = sorted(one % 360 for one in azimuths_deg)
    unsurveyed_deg = max(after - before for before, after in itertools.pairwise([*ring_deg, ring_deg[0] + 360]))
    if len(points) > 1 and max(map(abs, azimuths_deg)) < _FULL_TURN_RAD and max(elevations_deg) <= math.pi / 2:
        yield Fault("the mask looks like radians, but is read as degrees", "If it is, multiply every number by 57.296.")
        return
    if min(_turns_back(points), _turns_back(points[::-1])) > 1:
        falling = (after for before, after in itertools.pairwise(azimuths_deg) if after < before)
        past_a_full_turn = (one for one in azimuths_deg if one > azimuths_deg[0] + 360)
        late = next(itertools.chain(falling, past_a_full_turn), azimuths_deg[-1])
        yield Fault(
            f"the mask is out of order at the azimuth {late:g}, so it has been sorted",
            "Check it, and list the points clockwise.",
        )
    if len(set(ring_deg)) > 1 and unsurveyed_deg > 180 and min(elevations_deg) >= _HIGH_WALL_DEG:
        cause = (
            f"the mask has a gap of {unsurveyed_deg:g} degrees in azimuth, "
            "so its high elevations apply in every direction"
        )
        yield Fault(cause, "If it describes one obstacle, add a low point on each side of it.")
    if default_elevation_deg is not None and max(elevations_deg) < default_elevation_deg:
        cause = (
            f"the mask is entirely below the default min_elevation_deg, {default_elevation_deg:g}, so it has no effect"
        )
        yield Fault(cause, f"To use it, give the station min_elevation_deg = {min(elevations_deg):g}.")

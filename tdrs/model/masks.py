"""A station's skyline: elevations at some azimuths, joined by straight lines, the last to the first."""

import itertools
import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from tdrs.support import limits
from tdrs.support.errors import refusal, require_between

Point = tuple[float, float]
"""An azimuth and an elevation, in degrees."""
STEP_WIDTH_DEG = 1e-6  # A sheer step is kept as a slope this wide.
_HIGH_WALL_DEG = 10
_FEWEST_OF_A_SURVEY = 6  # So many points in small steps were meant to go all the way round.
_FULL_TURN_RAD = math.tau + 0.01  # With room for one that was rounded up.


def as_points(points: Any) -> list[Point]:
    if not isinstance(points, Iterable) or not all(isinstance(one, Collection) and len(one) == 2 for one in points):
        raise refusal("the mask is not a list of pairs", "Give [azimuth, elevation] pairs, as in [[0, 5], [90, 12]].")
    for angle_deg in itertools.chain(*points):
        require_between("an angle of the mask", angle_deg, -360, 360)
    return [(azimuth_deg, elevation_deg) for azimuth_deg, elevation_deg in points]


def checked_mask(points: Any) -> tuple[Point, ...]:
    """The points by azimuth, from 0 up to 360. Two in a row at one azimuth are a sheer step."""
    for _, elevation_deg in as_points(points):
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


def looks_like_radians(points: Sequence[Point]) -> bool:
    return len(points) > 1 and all(
        abs(azimuth) < _FULL_TURN_RAD and height <= math.pi / 2 for azimuth, height in points
    )


def require_plausible(points: Sequence[Point]) -> None:
    """Refuse a mask that, as it was written, is most likely not what was meant."""
    azimuths_deg, elevations_deg = zip(*points, strict=True)
    if looks_like_radians(points):
        remedy = "Give it in degrees, or in a file that is headed azimuth (rad), elevation (rad)."
        raise refusal("the mask looks like radians", remedy)
    if _looks_swapped(azimuths_deg, elevations_deg):
        remedy = "Put the azimuth first, or use a file that is headed elevation, azimuth."
        raise refusal("the mask seems to have its elevations first", remedy)
    checked_mask(points)
    if min(_turns_back(points), _turns_back(points[::-1])) > 1:
        falling = (after for before, after in itertools.pairwise(azimuths_deg) if after < before)
        past_a_full_turn = (one for one in azimuths_deg if one > azimuths_deg[0] + 360)
        late = next(itertools.chain(falling, past_a_full_turn), azimuths_deg[-1])
        raise refusal(f"the mask is out of order at the azimuth {late:g}", "Check it, and list the points clockwise.")
    ring_deg = sorted({one % 360 for one in azimuths_deg})
    *steps_deg, gap_deg = sorted(after - before for before, after in itertools.pairwise([*ring_deg, ring_deg[0] + 360]))
    if steps_deg and gap_deg > 180 and min(elevations_deg) >= _HIGH_WALL_DEG:
        cause = f"the mask has a gap of {gap_deg:g} degrees in azimuth, so its high elevations would apply all round"
        raise refusal(cause, "If it describes one obstacle, add a low point on each side of it.")
    if _stops_early(azimuths_deg):
        cause = f"the mask goes round in small steps, but stops at the azimuth {azimuths_deg[-1]:g}, as if cut short"
        raise refusal(cause, f"Complete it. If it is whole, repeat its first point at {azimuths_deg[0] + 360:g}.")


def _looks_swapped(first_deg: Sequence[float], second_deg: Sequence[float]) -> bool:
    """Only azimuths pass 90 degrees, or rise in even steps from north."""

    def is_a_scale(values: Sequence[float]) -> bool:
        steps = {round(after - before, 6) for before, after in itertools.pairwise(values)}
        return len(values) > 3 and values[0] == 0 and len(steps) == 1 and min(steps) > 0

    return max(map(abs, first_deg)) <= 90 and (max(second_deg) > 90 or is_a_scale(second_deg) > is_a_scale(first_deg))


def _stops_early(azimuths_deg: Sequence[float]) -> bool:
    if len(azimuths_deg) < _FEWEST_OF_A_SURVEY:
        return False
    step_deg = max(after - before for before, after in itertools.pairwise(azimuths_deg))
    starts_a_turn = min(abs(azimuths_deg[0]), abs(azimuths_deg[0] + 180)) <= step_deg
    is_clockwise = list(azimuths_deg) == sorted(azimuths_deg)
    return starts_a_turn and is_clockwise and azimuths_deg[0] + 360 - azimuths_deg[-1] > max(2 * step_deg, 10)

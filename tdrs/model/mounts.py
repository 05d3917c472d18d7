"""What a station's mount can do, and the light in which a station works."""

from collections.abc import Collection
from typing import Any, Literal, NamedTuple, cast, get_args

from tdrs.support.errors import refusal, require_between
from tdrs.support.wording import quoted

Light = Literal["daylight", "darkness"]
Travel = tuple[float, float]

USUAL_ELEVATIONS_DEG = (0, 90)
FLIPS_FROM_DEG = 170  # Some mounts stop a little short of the far horizon.


class Mount(NamedTuple):
    """An elevation axis on an azimuth axis. A limit that is None does not apply."""

    azimuth_range_deg: Travel | None
    elevation_range_deg: Travel
    max_azimuth_rate_deg_s: float | None

    @property
    def can_flip(self) -> bool:
        return self.elevation_range_deg[1] >= FLIPS_FROM_DEG


def as_azimuth_travel(given: Any) -> Travel:
    remedy = "Give [least, most], as in [0, 450]. A travel through north may start below 0, as in [-90, 90]."
    return _as_travel("azimuth", given, (-1080, 1080), remedy)


def as_elevation_travel(given: Any) -> Travel:
    remedy = "Give [least, most], as in [0, 90], or [0, 180] for a mount that flips over."
    return _as_travel("elevation", given, (-90, 180), remedy)


def _as_travel(axis: str, given: Any, bounds_deg: Travel, remedy: str) -> Travel:
    if isinstance(given, str) or not isinstance(given, Collection) or len(given) != 2:
        raise refusal(f"the travel in {axis} is not a pair of angles", remedy)
    least_deg, most_deg = given
    for end_deg in (least_deg, most_deg):
        require_between(f"an end of the travel in {axis}", end_deg, *bounds_deg)
    if most_deg <= least_deg:
        fault = "is backwards" if most_deg < least_deg else "is empty"
        raise refusal(f"the travel in {axis} {fault}: it runs from {least_deg:g}° to {most_deg:g}°", remedy)
    return least_deg, most_deg


def as_azimuth_rate(given: Any) -> float:
    if isinstance(given, int | float) and given <= 0:
        cause = f"the fastest turn in azimuth is {given:g}° a second, so the mount could follow nothing"
        raise refusal(cause, "Give a rate above zero, such as 6, or delete max_azimuth_rate_deg_s for no limit.")
    require_between("the fastest turn in azimuth", given, 0.001, 360)
    return float(given)


def as_light(given: Any) -> Light:
    if given not in get_args(Light):
        raise refusal(f"{quoted(given)} is no kind of light", 'Give only_in = "daylight" or "darkness", or delete it.')
    return cast(Light, given)

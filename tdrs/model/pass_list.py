"""Passes over ground stations, as the owner of a station lists them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.model.time import Horizon, format_time

if TYPE_CHECKING:
    from pandas import DataFrame

_COMPASS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_TIME_KEYS = ("aos", "peak", "los", "lost_to_aos")
_PASS_KEYS = (
    *("spacecraft", "station", "aos", "peak", "los", "duration_s", "max_elevation_deg"),
    *("aos_azimuth_deg", "peak_azimuth_deg", "los_azimuth_deg", "aos_known", "los_known"),
)
_PICK_KEYS = ("picked", "lost_to", "lost_to_aos")


@dataclass(slots=True)
class Pass:
    """One unbroken time in which a station sees a spacecraft.

    Angles are geometric, with no refraction, and are rounded to 0.001°. Azimuths run clockwise from north.

    Attributes:
        spacecraft: The spacecraft.
        station: The station.
        aos_s: The first whole second of the pass, in Unix seconds.
        peak_s: The second that is nearest to the greatest elevation. Of several peaks, the highest counts.
        los_s: The last whole second.
        max_elevation_deg: The greatest elevation.
        aos_azimuth_deg: The azimuth at `aos_s`.
        peak_azimuth_deg: The azimuth at the greatest elevation.
        los_azimuth_deg: The azimuth at `los_s`.
        aos_known: False if the spacecraft was already up at `aos_s`, which is as far back as it could be followed.
        los_known: False if it is still up at `los_s`, which is as far as it could be followed.
        lost_to: The pass that `pick_passes` took in its place, if any.
    """

    spacecraft: str
    station: str
    aos_s: int
    peak_s: int
    los_s: int
    max_elevation_deg: float
    aos_azimuth_deg: float
    peak_azimuth_deg: float
    los_azimuth_deg: float
    aos_known: bool = True
    los_known: bool = True
    lost_to: "Pass | None" = None


class StationView(NamedTuple):
    """A spacecraft at a station, where it has no pass to list.

    Attributes:
        spacecraft: The spacecraft.
        station: The station.
    """

    spacecraft: str
    station: str


@dataclass(frozen=True, repr=False)
class PassList:
    """Every pass that reaches into a horizon.

    Attributes:
        horizon: The horizon.
        passes: The passes, in order of AOS.
        never_set: The spacecraft that are up all through the horizon, and as far beyond it as they were followed.
        never_rise: Those that stay under a station's least elevation all through the horizon.
        ruled_out: Those that rise, but have no pass that the station's other limits, such as its mask, allow.
        is_picked: Whether `pick_passes` has chosen among the passes.

    Members:
        taken, as_dicts, to_frame
    """

    horizon: Horizon
    passes: tuple[Pass, ...]
    never_set: tuple[StationView, ...] = ()
    never_rise: tuple[StationView, ...] = ()
    ruled_out: tuple[StationView, ...] = ()
    is_picked: bool = False

    @property
    def taken(self) -> list[Pass]:
        """The passes that lost to no other."""
        return [one for one in self.passes if one.lost_to is None]

    @property
    def spacecraft(self) -> set[str]:
        listed: tuple[Pass | StationView, ...] = (*self.passes, *self.never_set, *self.never_rise, *self.ruled_out)
        return {one.spacecraft for one in listed}

    @property
    def keys(self) -> tuple[str, ...]:
        return (*_PASS_KEYS, *_PICK_KEYS) if self.is_picked else _PASS_KEYS

    def rows(self) -> list[tuple[object, ...]]:
        """The values of the `keys` for each pass."""
        return [_cells(one) + _pick_cells(one) if self.is_picked else _cells(one) for one in self.passes]

    def as_dicts(self) -> list[dict[str, Any]]:
        """Convert the passes to plain data.

        Returns:
            What `tdrs passes --json` prints.
        """
        keys = self.keys
        return [dict(zip(keys, row, strict=True)) for row in self.rows()]

    def to_frame(self) -> "DataFrame":
        """Convert the passes to a DataFrame.

        Returns:
            A DataFrame with the columns of the CSV file. Times are in UTC.
        """
        import pandas as pd

        frame = pd.DataFrame(self.rows(), columns=self.keys)
        return frame.assign(**{key: pd.to_datetime(frame[key], utc=True) for key in _TIME_KEYS if key in frame})

    def __repr__(self) -> str:
        return f"PassList({len(self.passes):,} passes, {self.horizon})"


def _cells(one: Pass) -> tuple[object, ...]:
    return (
        one.spacecraft,
        one.station,
        format_time(one.aos_s),
        format_time(one.peak_s),
        format_time(one.los_s),
        one.los_s - one.aos_s,
        one.max_elevation_deg,
        one.aos_azimuth_deg,
        one.peak_azimuth_deg,
        one.los_azimuth_deg,
        one.aos_known,
        one.los_known,
    )


def _pick_cells(one: Pass) -> tuple[object, ...]:
    return (False, one.lost_to.spacecraft, format_time(one.lost_to.aos_s)) if one.lost_to else (True, None, None)


def compass_point(azimuth_deg: float) -> str:
    return _COMPASS[round(azimuth_deg / 360 * len(_COMPASS)) % len(_COMPASS)]

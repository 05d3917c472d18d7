"""What `passes` prints."""

from json_shapes.base import ABSENT, Shape, Time


class Pass(Shape):
    """One pass that reaches into the horizon. The list is in order of AOS. A spacecraft that never sets or never rises
    has no pass, and is named on standard error.
    """

    spacecraft: str
    """The spacecraft."""
    station: str
    """The station."""
    aos: Time
    """The first whole second of the pass, which may lie before the horizon."""
    peak: Time
    """The time of the greatest elevation."""
    los: Time
    """The last whole second of the pass, which may lie after the horizon."""
    duration_s: int
    """The time from `aos` to `los`."""
    max_elevation_deg: float
    """The greatest elevation, with no refraction."""
    aos_azimuth_deg: float
    """The azimuth at `aos`, clockwise from north."""
    peak_azimuth_deg: float
    """The azimuth at the greatest elevation."""
    los_azimuth_deg: float
    """The azimuth at `los`."""
    aos_known: bool
    """False if the spacecraft was already up at `aos`, which is as far back as it could be followed."""
    los_known: bool
    """False if it is still up at `los`, which is as far as it could be followed."""
    picked: bool = ABSENT
    """Whether the antenna takes it. This and the next two keys come only with `--pick` or `--priority`."""
    lost_to: str | None = ABSENT
    """The spacecraft whose pass is taken in its place."""
    lost_to_aos: Time | None = ABSENT
    """The AOS of that pass."""

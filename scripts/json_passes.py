"""What `passes` prints with `--json`.

Unlike the shapes in tdrs, this only describes the output. There may be a million passes, so `PassList.rows` makes it.
"""

from typing import Annotated

from tdrs.model import pass_list
from tdrs.model.shapes import INLINE, Number, Shape, Time


class Pick(Shape):
    """Whether one antenna takes a pass."""

    picked: bool
    """Whether the antenna takes it. This and the next two keys come only with `--pick` or `--priority`."""
    lost_to: str | None
    """The spacecraft whose pass is taken in its place."""
    lost_to_aos: Time | None
    """The AOS of that pass."""


class Pass(Shape, of=pass_list.Pass):
    """One pass that reaches into the horizon. The list is in order of AOS. A spacecraft that never sets or never rises
    has no pass, and is named on standard error.
    """

    spacecraft: str
    station: str
    aos: Time
    """The first whole second of the pass, which may lie before the horizon."""
    peak: Time
    """The time of the greatest elevation."""
    los: Time
    """The last whole second of the pass, which may lie after the horizon."""
    duration_s: int
    """The time from `aos` to `los`."""
    max_elevation_deg: Number
    """The greatest elevation, with no refraction."""
    aos_azimuth_deg: Number
    """The azimuth at `aos`, clockwise from north."""
    peak_azimuth_deg: Number
    los_azimuth_deg: Number
    """The azimuth at `los`."""
    aos_known: bool
    """False if the spacecraft was already up at `aos`, which is as far back as it could be followed."""
    los_known: bool
    """False if it is still up at `los`, which is as far as it could be followed."""
    pick: Annotated[Pick | None, INLINE] = None

"""What `coverage` and `free` print."""

from typing import Literal

from json_shapes.base import Shape, Time


class SpacecraftCoverage(Shape):
    """When one spacecraft is covered, which means seen or served by some antenna. Spans that overlap or touch count as
    one, and are cut at the ends of the horizon.
    """

    name: str
    """The spacecraft."""
    share: float
    """The share of the horizon in which it is covered."""
    windows: int
    """How many covered spans there are."""
    mean_window_s: float
    """Their mean length; 0 if there are none."""
    longest_window_s: int
    """The length of the longest; 0 if there are none."""
    gaps: int
    """How many spans are not covered, including any at the start and the end of the horizon."""
    mean_gap_s: float
    """Their mean length; 0 if there are none."""
    longest_gap_s: int
    """The length of the longest; 0 if there are none."""


class Coverage(Shape):
    """How much of the time each spacecraft is seen, or served."""

    of: Literal["visibility", "service"]
    """What is measured: the plan's service with `--plan`, and otherwise the visibility windows."""
    spacecraft: list[SpacecraftCoverage]
    """Each spacecraft of the windows table or the plan, in order of name."""


class FreeSpan(Shape):
    """A span that could be booked with nothing moved. Alignment and reset are already allowed for."""

    antenna: str
    """The antenna."""
    start: Time
    """The earliest start of service."""
    end: Time
    """The latest end of service."""
    duration_s: int
    """The time from `start` to `end`."""


class FreeTime(Shape):
    """The time that one spacecraft could still book."""

    spacecraft: str
    """The spacecraft."""
    free: list[FreeSpan]
    """The spans of at least `--shortest-s`. Each is free on its own; booking one may use up others."""

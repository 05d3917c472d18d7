"""A project's now, which never goes back."""

import math
import time

from tdrs.model.time import Horizon, day_of, format_time
from tdrs.project.inputs.options import Clock
from tdrs.support.errors import option, warn
from tdrs.support.harmless import Harmless

CLOCK_SKEW_S = 300  # A time that is typed may be a little ahead of this machine's.


def real_time_s() -> int:
    return math.floor(time.time())


def now_in_project(given_s: int | None, recorded_s: int | None, clock: Clock | None) -> int | None:
    """The time that is given, else the real time under the real clock, but never one before that last recorded."""
    if given_s is not None and recorded_s is not None and given_s < recorded_s:
        earlier = f"{option('now_s')} {format_time(given_s)} is earlier than {format_time(recorded_s)}"
        warn(
            Harmless.CLOCK.notes(
                f"{earlier}, the project's recorded time. "
                "The recorded time is used, because a project's clock never goes back."
            )
        )
    if given_s is not None and clock == "real" and given_s > max(real_time_s() + CLOCK_SKEW_S, recorded_s or 0):
        ahead = f"{format_time(given_s)} is ahead of the real time, so everything booked before it counts as past"
        warn(
            Harmless.CLOCK.notes(
                f'{ahead}. To undo this, set clock = "manual" in tdrs.toml and restore the previous version.'
            )
        )
    if given_s is None and clock == "real":
        given_s = real_time_s()
    return max((time_s for time_s in (given_s, recorded_s) if time_s is not None), default=None)


def warn_if_past(horizon: Horizon, now_s: int | None) -> None:
    if now_s is not None and now_s > horizon.end_s:
        past = f"The current time, {format_time(now_s)}, is past the end of the horizon, {format_time(horizon.end_s)}"
        warn(Harmless.CLOCK.notes(f"{past}. Move the horizon forward with tdrs roll --to {day_of(now_s)}."))


def has_begun(start_s: int, now_s: int | None) -> bool:
    return now_s is not None and start_s < now_s

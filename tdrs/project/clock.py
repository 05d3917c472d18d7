"""A project's now. The real clock is the real time, and a manual one moves only when it is told to."""

import math
import time

from tdrs.model.time import format_time
from tdrs.project.inputs.options import Clock
from tdrs.support.errors import Noted, option
from tdrs.support.harmless import Harmless

SAME_NOW_S = 60  # A time that is typed to the minute still means now.


def real_time_s() -> int:
    return math.floor(time.time())


def is_pretended(given_s: int | None, clock: Clock | None) -> bool:
    """Whether a time is given that is not the real clock's, so that nothing may be saved."""
    return clock == "real" and given_s is not None and abs(given_s - real_time_s()) > SAME_NOW_S


def now_in_project(given_s: int | None, recorded_s: int | None, clock: Clock | None) -> Noted[int | None]:
    if clock == "real":
        return Noted(given_s if is_pretended(given_s, clock) else real_time_s())
    if given_s is None or recorded_s is None or recorded_s <= given_s:
        return Noted(recorded_s if given_s is None else given_s)
    earlier = f"{option('now_s')} {format_time(given_s)} is earlier than {format_time(recorded_s)}"
    told = f"{earlier}, the project's recorded time. That is used, because a project's clock never goes back."
    return Noted(recorded_s, Harmless.EARLIER_NOW.notes(told))

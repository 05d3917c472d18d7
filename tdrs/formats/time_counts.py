"""Times that are one number, such as a Modified Julian Date. Only the horizon can tell which kind one is."""

from typing import NamedTuple

from tdrs.model.time import DAY_S, FIRST_TIME_S, LAST_TIME_S, Horizon, format_time
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted

NEAR_S = 366 * DAY_S
SPREADSHEET = "a spreadsheet's date"


class _Count(NamedTuple):
    at_unix_epoch: float
    unit_s: float


_COUNTS = {
    "a Modified Julian Date": _Count(40_587, DAY_S),
    "a Julian Date": _Count(2_440_587.5, DAY_S),
    "a Unix time": _Count(0, 1),
    "a Unix time in milliseconds": _Count(0, 0.001),
    SPREADSHEET: _Count(25_569, DAY_S),
}


def counted_time_s(cell: str, number: float, horizon: Horizon | None) -> float:
    """In UTC, to the nearest second. A spreadsheet's date is left to the spreadsheet, which knows how it counts."""
    readings = {kind: (number - count.at_unix_epoch) * count.unit_s for kind, count in _COUNTS.items()}
    readings = {kind: round(time_s) for kind, time_s in readings.items() if FIRST_TIME_S <= time_s < LAST_TIME_S}
    near = [kind for kind, time_s in readings.items() if horizon and horizon.overlaps(time_s - NEAR_S, time_s + NEAR_S)]
    if near == [SPREADSHEET]:
        raise refusal(f"{quoted(cell)} is not a date and time", "In the spreadsheet, format the cell as a date.")
    if len(near) == 1:
        return readings[near[0]]
    meanings = "".join(
        f" As {kind} it is {format_time(time_s)}." for kind, time_s in readings.items() if time_s > NEAR_S
    )
    raise refusal(f"{quoted(cell)} is not a date and time", f"Write it like 2019-05-15T08:30:00Z.{meanings}")

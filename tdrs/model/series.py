"""Rows that repeat."""

import math
from collections.abc import Collection

from tdrs.model.time import Horizon, as_duration_s, as_seconds, as_time_s, format_time
from tdrs.support import limits
from tdrs.support.errors import refusal


def occurrences(start_s: int, end_s: int, every_s: int, until_s: int | None, horizon: Horizon, name: str) -> range:
    """How many periods on lie the occurrences that reach into the horizon. The row's own times are 0 periods on."""
    last_start_s = horizon.end_s if until_s is None else min(horizon.end_s, until_s)
    periods = range(max(0, (horizon.start_s - end_s) // every_s + 1), -((start_s - last_start_s) // every_s))
    if len(periods) > limits.OCCURRENCES:
        cause = f"{name} repeats {len(periods):,} times in the horizon, past the limit of {limits.OCCURRENCES:,}"
        raise refusal(cause, "Check that every_s is in seconds, or end the series with until.")
    return periods


def checked_repeat(start_s: int, every: object, until: object) -> tuple[int, int | None]:
    """The period and the end of a series."""
    if as_seconds(every) == 0:
        raise refusal("every_s is 0", "Give the period, such as 86400 or daily; leave it empty for once.")
    until_s = None if until is None else math.ceil(as_time_s("until", until))
    if until_s is not None and until_s <= start_s:
        cause = f"until, {format_time(until_s)}, is not after the first start, {format_time(start_s)}"
        raise refusal(cause, "Correct it, or leave it empty for no end.")
    return as_duration_s("every_s", every, 1), until_s


def series_of(name: str) -> str:
    """The id of the series that an occurrence's id, ID#n, tells of. Any other id is returned as it is."""
    series, mark, number = name.rpartition("#")
    return series if mark and series and number.isascii() and number.isdigit() else name


def named_by(name: str, ids: Collection[str]) -> list[str]:
    """The id itself, if it is there; or else the occurrences of the series of that name."""
    return [name] if name in ids else [one for one in ids if series_of(one) == name]

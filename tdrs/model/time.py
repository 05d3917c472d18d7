"""Time is whole Unix seconds, UTC. An interval includes its start and not its end."""

import math
import numbers
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Any, Protocol, Self, cast

from tdrs.model.tables import is_missing
from tdrs.support import limits
from tdrs.support.errors import InputError, bad_value, option, refusal, require_between, whole_number
from tdrs.support.wording import quoted

MINUTE_S, HOUR_S, DAY_S = 60, 3_600, 86_400
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
UNIX_EPOCH_JD = 2_440_587.5
FIRST_TIME_S = datetime(limits.FIRST_YEAR, 1, 1, tzinfo=UTC).timestamp()
LAST_TIME_S = datetime(limits.LAST_YEAR + 1, 1, 1, tzinfo=UTC).timestamp()
ALWAYS_FROM_S, ALWAYS_UNTIL_S = int(FIRST_TIME_S), int(LAST_TIME_S) - 1  # The ends of a span that has none.
DAYS_AHEAD = {"yesterday": -1, "today": 0, "tomorrow": 1}

Moment = int | datetime
"""A time as the API takes it: Unix seconds, or a datetime, which is UTC if it has no zone."""


class Spanned(Protocol):
    @property
    def start_s(self) -> int: ...
    @property
    def end_s(self) -> int: ...


@dataclass(frozen=True)
class Horizon:
    """The period that is planned.

    Attributes:
        start_s: Its start, in Unix seconds. A datetime may be given.
        end_s: Its end, which is not part of it. A datetime may be given.

    Raises:
        InputError: A time is invalid, the end is not after the start, or the period is too long.

    Members:
        of_days, length_s
    """

    start_s: int
    end_s: int

    def __post_init__(self) -> None:
        for name in ("start_s", "end_s"):
            object.__setattr__(self, name, whole_time_s(name, getattr(self, name)))
        if not 0 < self.length_s <= limits.DURATION_S:
            raise refusal(
                f"the horizon is {self.length_s / DAY_S:,.1f} days long",
                f"Choose at most {limits.HORIZON_DAYS:,} days with {option('day')} and {option('days')}.",
            )

    @classmethod
    def of_days(cls, day: date | str, days: int = 1) -> Self:
        """Make a horizon of whole days, which starts at 00:00 UTC.

        Args:
            day: The first day, as a date, as text such as "2019-05-15", or "today" or "tomorrow".
            days: The number of days.

        Returns:
            The horizon.

        Raises:
            InputError: The day is not a date, or the day or the length is out of range.
        """
        start_s = as_day_s(option("day"), day)
        days = whole_number(f"{option('days')}, the length of the horizon,", days, 1, limits.HORIZON_DAYS)
        return cls(start_s, start_s + days * DAY_S)

    @classmethod
    def spanning(cls, spans: Sequence[Spanned]) -> Self:
        """From the first start to the last end of some windows or pieces."""
        return cls(min(span.start_s for span in spans), max(span.end_s for span in spans))

    @property
    def length_s(self) -> int:
        """The length of the horizon."""
        return self.end_s - self.start_s

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return start_s < self.end_s and self.start_s < end_s

    def shared_s(self, start_s: int, end_s: int) -> int:
        """How much of a span lies inside."""
        return max(0, min(end_s, self.end_s) - max(start_s, self.start_s))

    def __str__(self) -> str:
        return format_span(self.start_s, self.end_s)


def as_day_s(name: str, day: date | str) -> int:
    """The start of a day in UTC."""
    if isinstance(day, str) and (days_ahead := DAYS_AHEAD.get(day.strip().casefold())) is not None:
        return (int(time.time()) // DAY_S + days_ahead) * DAY_S
    try:
        day = date.fromisoformat(day.strip()) if isinstance(day, str) else day
    except ValueError:
        raise refusal(f"{name} {day!r} is not a date", "Write it like 2019-05-15, or today or tomorrow.") from None
    require_between(f"the year of {name}", day.year, limits.FIRST_YEAR, limits.LAST_YEAR)
    return (day.toordinal() - UNIX_EPOCH.toordinal()) * DAY_S


def as_time_s(name: str, value: Any) -> float:
    """Unix seconds from a number, a datetime, a date or ISO 8601 text. A time without a zone is UTC."""
    if type(value) in (int, float) and FIRST_TIME_S <= value < LAST_TIME_S:
        return float(value)
    if isinstance(value, str):
        with suppress(ValueError):
            value = datetime.fromisoformat(value.strip())
    elif type(value).__name__ == "datetime64":
        value = value.astype("datetime64[us]").item()
    if isinstance(value, date) and not is_missing(value):
        moment = value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
        value = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    if not isinstance(value, int | float | numbers.Real) or not FIRST_TIME_S <= cast(float, value) < LAST_TIME_S:
        raise _not_a_time(name, value)
    return float(value)


def _not_a_time(name: str, value: object) -> InputError:
    remedy = f"Give a datetime or Unix seconds, in the years {limits.FIRST_YEAR} to {limits.LAST_YEAR}."
    return bad_value(name, f"is {quoted(value)}, which is not a time", remedy, "unreadable")


def whole_time_s(name: str, value: Any) -> int:
    time_s = as_time_s(name, value)
    if not time_s.is_integer():
        raise refusal(f"{name} has a fraction of a second", "Plans are in whole seconds; round it.")
    return int(time_s)


def as_seconds(value: Any) -> Any:
    """The seconds in a timedelta. Anything else is returned as it is, for the caller to check."""
    if type(value).__name__ == "timedelta64":
        value = value.astype("timedelta64[us]").item()
    return value.total_seconds() if isinstance(value, timedelta) else value


def as_duration_s(name: str, value: Any, least_s: int = 0, most_s: int = limits.DURATION_S) -> int:
    """Whole seconds from a number or a timedelta."""
    if type(value) is int and least_s <= value <= most_s:
        return value
    return whole_number(name, as_seconds(value), least_s, most_s)


def as_now_s(now: Moment | None) -> int | None:
    return None if now is None else math.ceil(as_time_s(option("now_s"), now))


def require_in_order(start_s: float, end_s: float) -> None:
    if end_s < start_s:
        raise refusal(
            f"the end, {format_time(end_s)}, is before the start, {format_time(start_s)}",
            "Correct the two times.",
            code="out_of_order",
            field="end",
        )


def to_datetime(time_s: float) -> datetime:
    return UNIX_EPOCH + timedelta(seconds=time_s)


def format_time(time_s: Moment | float) -> str:
    """Write a time in UTC, in the form 2019-05-15T08:30:00Z.

    Args:
        time_s: Unix seconds or a datetime. A fraction of a second is dropped.

    Returns:
        The time as text.

    Raises:
        InputError: The value is not a time.
    """
    if not isinstance(time_s, int | float):
        time_s = as_time_s("time_s", time_s)
    try:
        day, second = divmod(math.floor(time_s), DAY_S)
        return _date_text(day) + _clock_text(second)
    except (ValueError, OverflowError):
        raise _not_a_time("time_s", time_s) from None


def start_of_day_s(time_s: int) -> int:
    """In UTC."""
    return time_s // DAY_S * DAY_S


def day_of(time_s: int) -> str:
    """The date in UTC, as in 2019-05-15."""
    return _date_text(time_s // DAY_S)


def format_duration(duration_s: float) -> str:
    """For people: 45 s, 12 min 5 s or 3 h 20 min."""
    minutes, seconds = divmod(round(duration_s), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min")] if hours else [(minutes, "min"), (seconds, "s")]
    return " ".join(f"{count:,} {unit}" for count, unit in parts if count) or "0 s"


def format_exactly(duration_s: int | None) -> str:
    """The same to the second, for a figure that a user may copy into a table."""
    hours, rest_s = divmod(duration_s or 0, HOUR_S)
    return f"{hours} h {format_duration(rest_s)}".removesuffix(" 0 s") if hours else format_duration(rest_s)


def format_span(start_s: float, end_s: float) -> str:
    return f"{format_time(start_s)} to {format_time(end_s)}"


# A catalogue's windows hold millions of times but few distinct dates and clock readings.
@cache
def _date_text(day: int) -> str:
    return to_datetime(day * DAY_S).date().isoformat()


@cache
def _clock_text(second: int) -> str:
    return f"T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}Z"


def has_begun(start_s: int, now_s: int | None) -> bool:
    return now_s is not None and start_s < now_s

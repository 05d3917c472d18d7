"""Time is whole Unix seconds, UTC. An interval includes its start and not its end."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Protocol, Self

from tdrs.support import limits
from tdrs.support.errors import refusal, require_between

DAY_S = 86_400
UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
UNIX_EPOCH_JD = 2_440_587.5


class Spanned(Protocol):
    @property
    def start_s(self) -> int: ...
    @property
    def end_s(self) -> int: ...


@dataclass(frozen=True)
class Horizon:
    """The span of time that is planned, in Unix seconds."""

    start_s: int
    end_s: int

    def __post_init__(self) -> None:
        if not 0 < self.length_s <= limits.DURATION_S:
            raise refusal(
                f"the horizon is {self.length_s / DAY_S:,.1f} days long",
                f"Choose at most {limits.HORIZON_DAYS:,} days with --day and --days.",
            )

    @classmethod
    def of_days(cls, day: date | str, days: int = 1) -> Self:
        """`days` days from 00:00 UTC of `day`, which is a date or text such as "2019-05-15"."""
        if isinstance(day, str):
            try:
                day = date.fromisoformat(day.strip())
            except ValueError:
                raise refusal(f"--day {day!r} is not a date", "Write it like 2019-05-15.") from None
        require_between("the year of --day", day.year, limits.FIRST_YEAR, limits.LAST_YEAR)
        require_between("--days, the length of the horizon,", days, 1, limits.HORIZON_DAYS)
        start_s = (day.toordinal() - UNIX_EPOCH.toordinal()) * DAY_S
        return cls(start_s, start_s + days * DAY_S)

    @classmethod
    def spanning(cls, spans: Sequence[Spanned]) -> Self:
        """From the first start to the last end of some windows or pieces."""
        return cls(min(span.start_s for span in spans), max(span.end_s for span in spans))

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s

    def overlaps(self, start_s: float, end_s: float) -> bool:
        return start_s < self.end_s and self.start_s < end_s

    def __str__(self) -> str:
        return format_span(self.start_s, self.end_s)


def to_datetime(time_s: float) -> datetime:
    return UNIX_EPOCH + timedelta(seconds=time_s)


def format_time(time_s: int) -> str:
    """Write Unix seconds as 2019-05-15T08:30:00Z."""
    day, second = divmod(time_s, DAY_S)
    return _date_text(day) + _clock_text(second)


def format_span(start_s: int, end_s: int) -> str:
    return f"{format_time(start_s)} to {format_time(end_s)}"


# A catalogue's windows hold millions of times but few distinct dates and clock readings.
@cache
def _date_text(day: int) -> str:
    return to_datetime(day * DAY_S).date().isoformat()


@cache
def _clock_text(second: int) -> str:
    return f"T{second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}Z"

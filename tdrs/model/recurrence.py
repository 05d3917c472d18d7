"""Repeats that follow the calendar of a time zone, by an iCalendar rule."""

import bisect
import itertools
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import lru_cache
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from tdrs.model.spans import Span
from tdrs.model.time import DAY_S
from tdrs.support import limits
from tdrs.support.errors import InputError, quoted, refusal

if TYPE_CHECKING:
    from dateutil.relativedelta import relativedelta

_DAYS_IN_PERIOD = {"DAILY": 1, "WEEKLY": 7, "MONTHLY": 28, "YEARLY": 365}
_PARTS = (
    "FREQ",
    "INTERVAL",
    "COUNT",
    "UNTIL",
    "BYDAY",
    "BYMONTHDAY",
    "BYYEARDAY",
    "BYWEEKNO",
    "BYMONTH",
    "BYSETPOS",
    "WKST",
)
_LEAP_YEAR = datetime(2000, 1, 1, tzinfo=UTC)


class Recurrence(int):
    """A value of `every_s`. As a number it is the rule's nominal period, so `every_s` is always some seconds.

    Its text, such as "FREQ=WEEKLY;BYDAY=FR;TZID=Europe/Oslo;EXDATE=20260605", holds all of it.
    """

    rule: str
    zone: tzinfo
    exceptions: frozenset[date]

    def __new__(cls, text: str, zone: tzinfo = UTC, exceptions: Iterable[date] = ()) -> Self:
        try:
            parts = dict(part.split("=") for part in re.sub(r"(?i)^RRULE:|\s", "", text).strip(";").split(";"))
            zone = _zone_named(parts.pop("TZID")) if "TZID" in parts else zone
            parts = {name.upper(): value.upper() for name, value in parts.items()}
            listed = [date.fromisoformat(day[:8]) for day in parts.pop("EXDATE", "").split(",") if day]
            if "UNTIL" in parts:
                parts["UNTIL"] = _until_in_utc(parts["UNTIL"], zone)
            rule = ";".join(f"{name}={parts.pop(name)}" for name in _PARTS if name in parts)
            period_s = _nominal_period_s(rule)
            if (
                parts
                or period_s <= 0
                or (not _starts(rule, _LEAP_YEAR, limits.LAST_YEAR, most=1) and "UNTIL" not in rule)
            ):
                raise _not_a_rule(text)
        except (ValueError, KeyError, IndexError, OSError):
            raise _not_a_rule(text) from None
        made = super().__new__(cls, period_s)
        made.rule, made.zone, made.exceptions = rule, zone, frozenset((*listed, *exceptions))
        return made

    def __str__(self) -> str:
        days = ",".join(f"{day:%Y%m%d}" for day in sorted(self.exceptions))
        return f"{self.rule};TZID={self.zone}" + (f";EXDATE={days}" if days else "")

    def __repr__(self) -> str:
        return f"Recurrence({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recurrence) and str(self) == str(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[type[Self], tuple[str]]:
        return type(self), (str(self),)

    def count_before(self, first_s: int, time_s: int) -> int:
        """How many occurrences start before some time. Those that are excepted count, so that ids never shift."""
        last_year = min(limits.LAST_YEAR, self._local(max(first_s, time_s)).year)
        return bisect.bisect_left(
            _starts(self.rule, self._local(first_s), last_year), float(time_s), key=datetime.timestamp
        )

    def span(self, first: Span, periods: int) -> Span | None:
        """Both ends keep their local times. None if the series has no such occurrence."""
        start, end = map(self._local, first)
        years = 1
        while len(starts := _starts(self.rule, start, start.year + years)) <= periods:
            if start.year + years > limits.LAST_YEAR:
                return None
            years *= 2
        if starts[periods].date() in self.exceptions:
            return None
        start_s, end_s = int(starts[periods].timestamp()), int((starts[periods] + self._length(start, end)).timestamp())
        # The hour that summer time skips can swallow a short one.
        return start_s, end_s if end_s > start_s else start_s + first[1] - first[0]

    def unmatched_exceptions(self, first_s: int, until_s: float | None) -> list[date]:
        """The excepted days on which the series has no occurrence to leave out."""
        if not self.exceptions:
            return []
        starts = _starts(self.rule, self._local(first_s), min(limits.LAST_YEAR, max(self.exceptions).year))
        return sorted(self.exceptions - {one.date() for one in starts if until_s is None or one.timestamp() < until_s})

    def _length(self, start: datetime, end: datetime) -> "timedelta | relativedelta":
        """Under a rule of months, a span of a month stays one of a month, however many days that has."""
        from dateutil.relativedelta import relativedelta

        return relativedelta(end, start) if self.rule.startswith(("FREQ=MONTHLY", "FREQ=YEARLY")) else end - start

    def _local(self, time_s: int) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone)


def _starts(rule: str, first: datetime, last_year: int, most: int = limits.OCCURRENCES) -> list[datetime]:
    """Two times in different zones can be equal, so the zone is part of what is remembered."""
    return _remembered_starts(rule, first, first.tzinfo, last_year, most)


@lru_cache(maxsize=1024)
def _remembered_starts(rule: str, first: datetime, zone: tzinfo, last_year: int, most: int) -> list[datetime]:
    from dateutil.rrule import rrulestr

    starts = itertools.islice(rrulestr(rule, dtstart=first), most)
    return list(itertools.takewhile(lambda start: start.year <= last_year, starts))


def _nominal_period_s(rule: str) -> int:
    parts = dict(part.split("=") for part in rule.split(";"))
    return _DAYS_IN_PERIOD[parts["FREQ"]] * int(parts.get("INTERVAL", 1)) * DAY_S


def _zone_named(name: str) -> tzinfo:
    if name.startswith("UTC"):
        return datetime.strptime(name[3:] or "Z", "%z").tzinfo or UTC
    return ZoneInfo(name)


def _until_in_utc(text: str, zone: tzinfo) -> str:
    """A date alone includes that day."""
    until = datetime.fromisoformat(text if "T" in text else f"{text}T235959")
    return f"{until.replace(tzinfo=until.tzinfo or zone).astimezone(UTC):%Y%m%dT%H%M%SZ}"


def _not_a_rule(text: str) -> InputError:
    remedy = "Write a daily, weekly, monthly or yearly rule, like FREQ=MONTHLY;BYDAY=2TU, or a duration, like 6 h."
    return refusal(f"{quoted(text)} is not a supported repeat rule", remedy)

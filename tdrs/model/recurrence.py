"""Repeats that follow the calendar of a time zone, by an iCalendar rule."""

import bisect
import itertools
import re
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime, tzinfo
from functools import lru_cache
from typing import Self
from zoneinfo import ZoneInfo

from tdrs.model.spans import Span
from tdrs.model.time import DAY_S
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted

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
_SHORTEST_MONTH_DAYS = 28
# dateutil looks for a rule's next day until the year 9999, which takes seconds if there is none. The calendar repeats
# every 400 years, so rules are worked out as late as can be. Within a century it repeats every 28.
_YEARS_LATER = 7_600
_LAST_CYCLE = datetime(9972, 1, 1)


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
            listed = [_day_excepted(day, zone) for day in parts.pop("EXDATE", "").split(",") if day]
            if "UNTIL" in parts:
                parts["UNTIL"] = _until_in_utc(parts["UNTIL"], zone)
            rule = ";".join(f"{name}={parts.pop(name)}" for name in _PARTS if name in parts)
            period_s = _nominal_period_s(rule)
            if parts or period_s <= 0 or next(_endless(rule, _LAST_CYCLE), None) is None:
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

    def in_every_month(self, first_s: int) -> Self:
        """A plain monthly rule from the 31st skips the shorter months. This one takes their last day."""
        day = self._local(first_s).day
        if day <= _SHORTEST_MONTH_DAYS or not self.rule.startswith("FREQ=MONTHLY") or ";BY" in self.rule:
            return self
        days = ",".join(map(str, range(_SHORTEST_MONTH_DAYS, day + 1)))
        return type(self)(f"{self.rule};BYMONTHDAY={days};BYSETPOS=-1", self.zone, self.exceptions)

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
        start_s, end_s = int(starts[periods].timestamp()), int(self._end_from(starts[periods], start, end).timestamp())
        # The hour that summer time skips can swallow a short one.
        return start_s, end_s if end_s > start_s else start_s + first[1] - first[0]

    def unmatched_exceptions(self, first_s: int, until_s: float | None) -> list[date]:
        """The excepted days on which the series has no occurrence to leave out."""
        if not self.exceptions:
            return []
        starts = _starts(self.rule, self._local(first_s), min(limits.LAST_YEAR, max(self.exceptions).year))
        return sorted(self.exceptions - {one.date() for one in starts if until_s is None or one.timestamp() < until_s})

    def _end_from(self, start: datetime, first_start: datetime, first_end: datetime) -> datetime:
        """Under a rule of months, a span of a month stays one of a month, however many days that has."""
        from dateutil.relativedelta import relativedelta

        if not self.rule.startswith(("FREQ=MONTHLY", "FREQ=YEARLY")):
            return start + (first_end - first_start)
        length = relativedelta(first_end, first_start)
        was_moved_to_month_end = start.day < first_start.day and "BYDAY" not in self.rule
        return start + (length + relativedelta(day=first_start.day) if was_moved_to_month_end else length)

    def _local(self, time_s: int) -> datetime:
        return datetime.fromtimestamp(time_s, self.zone)


def _starts(rule: str, first: datetime, last_year: int) -> list[datetime]:
    """Two times in different zones can be equal, so the zone is part of what is remembered."""
    return _remembered_starts(rule, first, first.tzinfo, last_year)


@lru_cache(maxsize=1024)
def _remembered_starts(rule: str, first: datetime, zone: tzinfo, last_year: int) -> list[datetime]:
    until = datetime.fromisoformat(found[1]) if (found := re.search(r"UNTIL=(\w+)", rule)) else None
    later = _endless(rule, first.replace(year=first.year + _YEARS_LATER, tzinfo=None))
    starts = (one.replace(year=one.year - _YEARS_LATER, tzinfo=zone) for one in later)
    due = itertools.takewhile(lambda start: start.year <= last_year and (until is None or start <= until), starts)
    return list(itertools.islice(due, limits.OCCURRENCES))


def _endless(rule: str, first: datetime) -> Iterator[datetime]:
    """The local starts of a rule, whatever its UNTIL."""
    from dateutil.rrule import rrulestr

    return iter(rrulestr(re.sub(r";UNTIL=\w+", "", rule), dtstart=first))


def _day_excepted(text: str, zone: tzinfo) -> date:
    """An EXDATE in UTC may fall on another day in the rule's zone."""
    moment = datetime.fromisoformat(text)
    return (moment.astimezone(zone) if moment.tzinfo else moment).date()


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

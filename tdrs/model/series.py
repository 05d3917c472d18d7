"""Rows that repeat."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from tdrs.model.recurrence import Recurrence
from tdrs.model.spans import Span
from tdrs.model.time import DAY_S, Horizon, as_duration_s, as_seconds, as_time_s, format_duration, format_time
from tdrs.support import limits
from tdrs.support.errors import bad_value, refusal

_MOST_LENGTHENED_S = 4 * DAY_S  # By a longer month, and by summer time.
_OCCURRENCE = re.compile(r"(.+)#([0-9]{1,18})(?:\.([0-9]{1,18}))?")


class EveryPass(int):
    """The value "pass" of `every_s`. As a number it is longer than any period, since no time moves on by it."""

    def __str__(self) -> str:
        return "pass"

    def __repr__(self) -> str:
        return repr(str(self))


EVERY_PASS = EveryPass(limits.DURATION_S + 1)


def says_every_pass(every: object) -> bool:
    return isinstance(every, EveryPass | str) and str(every) == str(EVERY_PASS)


def occurrences(start_s: int, end_s: int, every_s: int, until_s: int | None, horizon: Horizon, name: str) -> range:
    """How many periods on lie the occurrences that reach into the horizon. The row's own times are 0 periods on."""
    last_start_s = horizon.end_s if until_s is None else min(horizon.end_s, until_s)
    if isinstance(every_s, Recurrence):
        periods = _on_the_calendar((start_s, end_s), every_s, horizon.start_s, last_start_s)
    else:
        periods = range(max(0, (horizon.start_s - end_s) // every_s + 1), -((start_s - last_start_s) // every_s))
    if len(periods) > limits.OCCURRENCES:
        cause = f"{name} repeats {len(periods):,} times in the horizon, more than the limit of {limits.OCCURRENCES:,}"
        raise refusal(
            cause, "Check that every_s is in seconds, or end the series with until.", code="too_many", field="every_s"
        )
    return periods


def _on_the_calendar(first: Span, repeat: Recurrence, from_s: int, last_start_s: int) -> range:
    start_s, end_s = first
    low = repeat.count_before(start_s, from_s - (end_s - start_s) - _MOST_LENGTHENED_S)
    high = repeat.count_before(start_s, last_start_s)
    while low < high and ((span := repeat.span(first, low)) is None or span[1] <= from_s):
        low += 1
    return range(low, high)


def occurrence_span(first: Span, every_s: int, periods: int) -> Span | None:
    """The row's two times, so many periods on. None if its calendar leaves that one out."""
    if isinstance(every_s, Recurrence):
        return every_s.span(first, periods)
    return first[0] + periods * every_s, first[1] + periods * every_s


def period_text(every_s: int) -> str:
    if isinstance(every_s, EveryPass):
        return "on every pass"
    return f"by {every_s}" if isinstance(every_s, Recurrence) else f"every {format_duration(every_s)}"


def period_cell(every_s: int | None) -> int | str | None:
    """As a table or a stored file holds it."""
    return str(every_s) if isinstance(every_s, Recurrence | EveryPass) else every_s


def as_period_s(every: object) -> int:
    if says_every_pass(every):
        remedy = "Give a period, such as 95 min or daily."
        raise bad_value("every_s", "is pass, but only a request can repeat on every pass", remedy, "does_not_apply")
    if isinstance(every, Recurrence):
        return every
    if isinstance(every, str):
        return int(every) if every.isdecimal() and int(every) else Recurrence(every)
    if as_seconds(every) == 0:
        remedy = "Give the period, such as 86400 or daily; leave it empty if the row does not repeat."
        raise bad_value("every_s", "is 0", remedy, "out_of_range")
    return as_duration_s("every_s", every, 1)


def require_until_after(start_s: int, until_s: int | None) -> None:
    if until_s is not None and until_s <= start_s:
        cause = f"is {format_time(until_s)}, which is not after the first start, {format_time(start_s)}"
        raise bad_value("until", cause, "Correct it, or leave it empty for no end.", "out_of_order")


def checked_repeat(start_s: int, every: object, until: object) -> tuple[int, int | None]:
    """The period and the end of a series."""
    every_s, until_s = as_period_s(every), None if until is None else math.ceil(as_time_s("until", until))
    require_until_after(start_s, until_s)
    return every_s, until_s


def require_few_enough(count: int, what: str) -> None:
    """For all the repeats and copies of one table together."""
    if count > limits.ALL_OCCURRENCES:
        cause = (
            f"the table expands to at least {count:,} {what} in the horizon, "
            f"more than the limit of {limits.ALL_OCCURRENCES:,}"
        )
        raise refusal(cause, "Check that every_s is in seconds, or shorten the horizon.", code="too_many")


class Place(NamedTuple):
    """What an id such as "call#3" or "call#3.2" tells: its row, its occurrence, and which copy it is."""

    row: str
    number: int | None = None
    copy: int | None = None

    @classmethod
    def of(cls, name: str) -> "Place":
        if not ("#" in name and (found := _OCCURRENCE.fullmatch(name))):
            return cls(name)
        return cls(found[1], int(found[2]), int(found[3]) if found[3] else None)

    @property
    def suffix(self) -> str:
        return str(self.number) if self.copy is None else f"{self.number}.{self.copy}"

    def __str__(self) -> str:
        return self.row if self.number is None else f"{self.row}#{self.suffix}"


def series_of(name: str) -> str:
    """The id of the row that an occurrence's or a copy's id tells of. Any other id is returned as it is."""
    return Place.of(name).row


def named_by(name: str, ids: Collection[str]) -> list[str]:
    """The id itself, if it is there; or else the occurrences of the series, or the copies, that it names."""
    if name in ids:
        return [name]
    places = ((one, Place.of(one)) for one in ids if one.startswith(name))
    return [one for one, place in places if name in (place.row, str(place._replace(copy=None)))]

"""Times as people, spreadsheets, STK and CCSDS write them. A time without a zone is UTC."""

import calendar
import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, tzinfo
from functools import lru_cache

from tdrs.formats.time_counts import counted_time_s
from tdrs.formats.zones import from_zone_s, zone_meant, zone_option
from tdrs.model.time import DAY_S, UNIX_EPOCH, Horizon
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted

Orders = frozenset[str]
"""The orders, of "dmy", "mdy" and "ymd", that a date such as 05/06/19 may still be in."""
ANY_ORDER: Orders = frozenset(("dmy", "mdy", "ymd"))

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, 9)}
_CLOCK = re.compile(
    r"(?P<date>.+?)(?:t|,? at |,? |[/:_-](?=\d\d:\d\d:)|(?<=\d{4}[/:-]\d{3})[/:_-])"
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?:(?P<half>[ap])\.?m\b\.?)? ?(?P<zone>.*)"
)
_COMPACT = re.compile(
    r"(?P<date>\d{8})[t ](?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d(?:\.\d+)?)?(?P<half>) ?(?P<zone>.*)"
)
_WITHOUT_COLON = re.compile(
    r"(?P<date>.+?\d)[t ](?P<hour>[0-2]\d)(?P<minute>[0-5]\d)(?P<second>\d\d)?(?P<half>) ?(?P<zone>\D.*|)"
)
_HALVES = {"上午": "am", "凌晨": "am", "早上": "am", "下午": "pm", "晚上": "pm", "午前": "am", "午後": "pm"}
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_DAY_AND_MONTH = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)\b")
_LONGEST = 80


def parse_time(
    cell: str, orders: Orders = ANY_ORDER, zone: str = "", usual: tzinfo | None = None, near: Horizon | None = None
) -> float:
    """Unix seconds. A date whose meaning depends on which of the `orders` holds is refused.

    A time that names no zone is in the `zone` that its table names, or else in the `usual` one. A time that
    is one number must lie `near` the horizon.
    """
    if len(cell) == 20 and cell[4] == cell[7] == "-" and cell[19] == "Z" and "1970" < cell < "2200":
        try:
            return datetime.fromisoformat(cell).timestamp()
        except ValueError:
            pass
    text = " ".join(unicodedata.normalize("NFKC", cell).lower().replace("−", "-").split())
    if len(text) > _LONGEST:
        raise _not_a_time(cell)
    text = text if text.isascii() else _from_chinese(text)
    found = _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text)
    if not found and not _days(_WEEKDAY.sub("", text), orders):  # In "15 May 2019" the year is no clock.
        found = _WITHOUT_COLON.fullmatch(text)
    days = _days(_WEEKDAY.sub("", found["date"] if found else text), orders)
    if not days:
        if re.fullmatch(r"\d+([.,]\d+)?", text):
            return counted_time_s(cell, float(text.replace(",", ".")), near)
        raise _not_a_time(cell)
    if len(days) > 1:
        raise refusal(
            f"{quoted(cell)} is ambiguous: it could be {' or '.join(f'{day.day} {day:%B %Y}' for day in sorted(days))}",
            "Write dates with the year first, then the month, like 2019-05-15.",
        )
    reading_s = (min(days).toordinal() - UNIX_EPOCH.toordinal()) * DAY_S + (_time_of_day_s(found, cell) if found else 0)
    zone = (found and found["zone"]) or zone
    return from_zone_s(reading_s, zone, cell, usual) if zone or usual else reading_s


def _from_chinese(text: str) -> str:
    """A clock such as "下午 3:45" or "15时45分" in the usual form."""
    text = re.sub(
        r"(\d)[时点](\d\d?)分(?:(\d\d?)秒)?", lambda found: f"{found[1]}:{found[2]:0>2}:{found[3] or 0:0>2}", text
    )
    text = re.sub(rf" ?({'|'.join(_HALVES)}) ?(\d[\d:.]*)", lambda found: f" {found[2]} {_HALVES[found[1]]}", text)
    return re.sub(r"日(?=\d)", "日 ", text)


def is_date_alone(cell: str) -> bool:
    return bool(cell) and bool(_days(_WEEKDAY.sub("", " ".join(cell[:_LONGEST].lower().split())), ANY_ORDER))


def as_end(cell: str) -> str:
    """A date alone, as the end of a span, includes that day."""
    return f"{cell} 24:00" if is_date_alone(cell) else cell


def zone_of_time(cell: str, zone: str, usual: tzinfo | None) -> tzinfo:
    """The zone in which `parse_time` reads a cell."""
    return zone_meant(zone_in_cell(cell) or zone, usual)


def zone_in_cell(cell: str) -> str:
    text = " ".join(cell[:_LONGEST].lower().split())
    found = not is_date_alone(cell) and (
        _CLOCK.fullmatch(text) or _COMPACT.fullmatch(text) or _WITHOUT_COLON.fullmatch(text)
    )
    return found["zone"] if found else ""


def is_day_and_month(cell: str) -> bool:
    return bool(_DAY_AND_MONTH.match(cell))


def unix_seconds(text: str, timezone: str | None = None) -> int:
    """Convert a time in text to Unix seconds.

    Args:
        text: A time in any form that the tables accept, such as "2019-05-15T08:30:00Z".
        timezone: The zone of a time that names none, such as "Europe/Oslo". By default it is UTC.

    Returns:
        The time in whole seconds. A fraction is rounded up.

    Raises:
        InputError: The time or the zone is unreadable or ambiguous.
    """
    return math.ceil(parse_time(text, usual=None if timezone is None else zone_option(timezone)))


def settle_orders(cells: Iterable[str]) -> Orders:
    """The orders in which every date can be read. Where the dates disagree none is trusted."""
    orders = ANY_ORDER
    for text in {found[0] for cell in cells if (found := _DAY_AND_MONTH.match(cell))}:
        if possible := {order for order in ANY_ORDER if _days(text, frozenset((order,)))}:
            orders &= possible
    return orders or ANY_ORDER


@lru_cache(maxsize=4096)
def _days(text: str, orders: Orders) -> frozenset[date]:
    """Every day that the text may mean."""
    text = re.sub(r"^(\d{4}):(\d{3})$", r"\1-\2", text)
    if found := re.fullmatch(r"(\d{3})/(\d{4})", text):
        text = f"{found[2]}-{found[1]}"
    parts = re.findall(r"\d+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text), re.ASCII)
    if re.search(r"[^\da-z ,./年月日-]", text, re.ASCII):
        return frozenset()
    if len(parts) == 1 and len(parts[0]) == 8:
        parts = [parts[0][:4], parts[0][4:6], parts[0][6:]]
    if len(parts) == 2 and [len(part) for part in parts] == [4, 3] and "".join(parts).isdigit():
        return _day_of_year(int(parts[0]), int(parts[1]))
    if len(parts) != 3:
        return frozenset()
    if len(parts[0]) == 4 and parts[0].isdigit():
        orders = frozenset(("ymd",))
    elif parts[0] in _MONTHS or parts[1] in _MONTHS:
        orders = frozenset(("mdy" if parts[0] in _MONTHS else "dmy",))
    return frozenset(day for order in orders if (day := _day(dict(zip(order, parts, strict=True)))))


def _day(parts: dict[str, str]) -> date | None:
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year = full_year(year)
        day = date(year, _MONTHS.get(parts["m"]) or int(parts["m"]), int(parts["d"]))
    except (ValueError, OverflowError):
        return None
    return day if limits.FIRST_YEAR <= year <= limits.LAST_YEAR else None


def full_year(two_digits: int) -> int:
    """The space age's rule: 57 is 1957, and 56 is 2056."""
    return two_digits + (1900 if two_digits >= 57 else 2000)


def _day_of_year(year: int, number: int) -> frozenset[date]:
    if limits.FIRST_YEAR <= year <= limits.LAST_YEAR and 1 <= number <= 365 + calendar.isleap(year):
        return frozenset((date.fromordinal(date(year, 1, 1).toordinal() + number - 1),))
    return frozenset()


def _time_of_day_s(found: re.Match[str], cell: str) -> float:
    hour, minute, second = int(found["hour"]), int(found["minute"]), float((found["second"] or "0").replace(",", "."))
    if found["half"]:
        if hour > 12:
            raise _not_a_time(cell)
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    leap = minute == 59 and second < 61
    if minute > 59 or (second >= 60 and not leap) or (hour > 23 and (hour, minute, second) != (24, 0, 0)):
        raise _not_a_time(cell)
    return hour * 3600 + minute * 60 + second


def _not_a_time(cell: str) -> InputError:
    return refusal(f"{quoted(cell)} is not a date and time", "Write it like 2019-05-15T08:30:00Z.")

"""How often a row repeats, as people say it: 95 min, daily, every Friday, every pass, or an iCalendar rule."""

import re
from datetime import UTC, date, timezone, tzinfo

from tdrs.formats.numbers import parse_duration, plain_text
from tdrs.formats.times import parse_time, zone_in_cell
from tdrs.model.recurrence import Recurrence
from tdrs.model.series import EVERY_PASS
from tdrs.model.time import to_datetime
from tdrs.model.units import SECONDS
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted

_FIXED_IN_UTC = {
    **dict.fromkeys(("daily", "day", "日", "天"), "FREQ=DAILY"),
    **dict.fromkeys(("weekly", "week", "周"), "FREQ=WEEKLY"),
    **dict.fromkeys(("fortnightly", "fortnight", "other week"), "FREQ=WEEKLY;INTERVAL=2"),
    "other day": "FREQ=DAILY;INTERVAL=2",
}
_RULES = {
    **_FIXED_IN_UTC,
    **dict.fromkeys(("weekdays", "weekday", "workdays", "mon-fri"), "FREQ=WEEKLY;BYDAY=MO,TU,WE,TH,FR"),
    **dict.fromkeys(("weekends", "weekend"), "FREQ=WEEKLY;BYDAY=SA,SU"),
    **dict.fromkeys(("monthly", "month", "月"), "FREQ=MONTHLY"),
    **dict.fromkeys(("quarterly", "quarter"), "FREQ=MONTHLY;INTERVAL=3"),
    **dict.fromkeys(("yearly", "annually", "year"), "FREQ=YEARLY"),
}
_EVERY_PASS = ("pass", "passes", "each pass", "all passes")
_DAY_NAMES = ("mondays", "tuesdays", "wednesdays", "thursdays", "fridays", "saturdays", "sundays")
_SHORTEST_DAY_NAME = 3


def parse_repeat(cell: str, mark: str | None = ".", zone: tzinfo = UTC, start_s: float | None = None) -> int:
    """A duration stays fixed. Words and rules follow the calendar of the `zone`, and may end in "except" some dates."""
    said, *excepted = re.split(r"(?i),? except ", cell.strip(), maxsplit=1)
    exceptions = [_day_in(text, zone) for listed in excepted for text in re.split(r" *(?:[,;|]| and ) *", listed)]
    words = plain_text(said).lower().removeprefix("every ").removeprefix("每")
    if words in _EVERY_PASS and not exceptions:
        return EVERY_PASS
    if rule := said if "freq=" in said.lower() else _rule_in(words):
        repeat = Recurrence(rule, zone, exceptions)
        if start_s is not None and rule is not said:
            repeat = repeat.in_every_month(int(start_s))
        is_fixed = words in _FIXED_IN_UTC and isinstance(zone, timezone) and not exceptions
        return int(repeat) if is_fixed else repeat
    if found := re.fullmatch(r"(?i:every )?(\d+) ?M", said):
        remedy = f"Write {found[1]} months or {found[1]} min."
        raise refusal(f"{quoted(cell)} is ambiguous: it may be months or minutes", remedy)
    if exceptions:
        raise refusal(
            f"{quoted(cell)} has exceptions, which only a calendar rule can have",
            "Write it like daily except 2019-05-17.",
        )
    try:
        return int(SECONDS.get(words.removesuffix("ly"), 0)) or parse_duration(cell if words == cell else words, mark)
    except InputError as error:
        if re.search(r"\d", words[:1]):
            raise
        remedy = "Write it like 95 min, daily, weekdays, every Friday, monthly or FREQ=MONTHLY;BYDAY=2TU."
        raise refusal(f"{quoted(cell)} is not a duration or a known repeat rule", remedy) from error


def is_repeat_word(cell: str) -> bool:
    """One weekday or a word such as "day" may be a remark, so they do not count."""
    words = plain_text(cell).lower()
    rule = _rule_in(words.removeprefix("every "))
    return bool(rule) and ("," in rule or words.startswith("every ") or words.endswith("ly"))


def _rule_in(words: str) -> str:
    if found := re.fullmatch(r"(\d{1,3}) ?months?|p(\d{1,3})m", words):
        return f"FREQ=MONTHLY;INTERVAL={found[1] or found[2]}"
    days = [_weekday_code(word) for word in re.split(r"(?:[ ,;/|&]+(?:and )?)", words)]
    return _RULES.get(words) or (f"FREQ=WEEKLY;BYDAY={','.join(days)}" if all(days) else "")


def _weekday_code(word: str) -> str:
    is_day = len(word) >= _SHORTEST_DAY_NAME and any(name.startswith(word) for name in _DAY_NAMES)
    return word[:2].upper() if is_day else ""


def _day_in(text: str, zone: tzinfo) -> date:
    """A time that names a zone of its own may fall on another day in the rule's."""
    if _weekday_code(text.lower()):
        raise refusal(f"{quoted(text)} after except is not a date", "Name the days that it has, as in Mon Tue Wed.")
    moment = to_datetime(parse_time(text))
    return (moment.astimezone(zone) if zone_in_cell(text) else moment).date()

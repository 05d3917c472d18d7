"""Units of time, data and rate. A column's name ends in the unit that tdrs keeps it in."""

import re

SECONDS = {
    **dict.fromkeys(("ms", "msec", "milliseconds"), 0.001),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "秒"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes", "minuten", "分", "分钟"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "std", "小时"), 3600),
    **dict.fromkeys(("d", "day", "days", "天"), 86_400),
    **dict.fromkeys(("w", "wk", "week", "weeks", "周"), 604_800),
}
CLOCK_FORMS = {"hh:mm": 60, "h:mm": 60, "mm:ss": 1, "m:ss": 1, "hh:mm:ss": 1, "h:mm:ss": 1}  # The last field's seconds.
_BITS = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_AMOUNT = re.compile(r"([kmgt])(bits?|bytes?|b)(ps|/s)?", re.IGNORECASE)


def unit_for(column: str, text: str) -> float | None:
    """How many of the column's own unit one of these is; None if it is no unit of that kind."""
    text = text.strip(" .()[]").removeprefix("in ")
    if column.endswith("_s"):
        return SECONDS.get(text.casefold()) or CLOCK_FORMS.get(text.casefold())
    if not (found := _AMOUNT.fullmatch(text)):
        return None
    prefix, unit, per_second = found.groups()
    if not column.endswith("_mbps" if per_second else "_gbit"):
        return None
    is_bytes = unit.casefold().startswith("byte") or (unit == "B" and per_second != "PS")  # MBPS is only shouted.
    bits = _BITS[prefix.casefold()] * (8 if is_bytes else 1)
    return bits / _BITS["m" if per_second else "g"]


def is_unit(text: str) -> bool:
    return any(unit_for(ending, text) for ending in ("_s", "_gbit", "_mbps"))


def has_unit(column: str) -> bool:
    return column.endswith(("_s", "_gbit", "_mbps"))

"""Units of time, data, rate and length. The name of a column or a key ends in the unit that tdrs keeps it in."""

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
METRES = {
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
}
BITS_OR_BYTES = "For bytes write GB or MB, and for bits Gbit or Mbit."
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12, "ki": 2**10, "mi": 2**20, "gi": 2**30, "ti": 2**40}
_DATA = re.compile(r"((?:[kmgt]i?)?)(bits?|bytes?|b)(?:(ps)|(?: ?/ ?|[ _]per[ _])(\w+))?", re.IGNORECASE)
_USUAL_UNITS = {
    "_s": "s, min or h",
    "_gbit": "Gbit, GB or GiB",
    "_mbps": "bps, Mbps, MB/s or GB/day",
    "_m": "m, km or ft",
    "_km": "m, km or ft",
}


def unit_for(column: str, text: str) -> float | None:
    """How many of the column's own unit one of these is; None if it is no unit of that kind."""
    text, own = text.strip(" .()[]").removeprefix("in "), column.rpartition("_")[2]
    if column.endswith("_s"):
        return SECONDS.get(text.casefold()) or CLOCK_FORMS.get(text.casefold())
    if column.endswith(("_m", "_km")):
        return METRES[text.casefold()] / METRES[own] if text.casefold() in METRES else None
    if not (found := _DATA.fullmatch(text)):
        return None
    prefix, unit, per_second, period = found.groups()
    period_s = 1 if per_second else SECONDS.get(period.casefold()) if period else None
    if (period and not period_s) or not column.endswith("_mbps" if period_s else "_gbit"):
        return None
    is_bytes = unit.casefold().startswith("byte") or (unit == "B" and per_second != "PS")  # MBPS is only shouted.
    bits = _PREFIXES[prefix.casefold()] * (8 if is_bytes else 1)
    return bits / period_s / _PREFIXES["m"] if period_s else bits / _PREFIXES["g"]


def may_be_bytes(unit: str) -> bool:
    """In "gb" the G is in the wrong case, so the b may be too."""
    return bool(re.fullmatch(r"[mgt]i?b( ?/ ?\w+|[ _]per[ _]\w+)?", unit.strip(" .()[]").removeprefix("in ")))


def usual_units(column: str) -> str:
    return _USUAL_UNITS[f"_{column.rpartition('_')[2]}"]


def is_unit(text: str) -> bool:
    return any(unit_for(ending, text) for ending in _USUAL_UNITS)


def has_unit(column: str) -> bool:
    return column.endswith(tuple(_USUAL_UNITS))


def format_gbit(volume_gbit: float) -> str:
    """A small volume must not look like none."""
    return f"{volume_gbit:,.1f} Gbit" if volume_gbit >= 0.1 or not volume_gbit else f"{volume_gbit:.1g} Gbit"

"""Whether all that a heading says beside its column's name is understood. What is not could change every cell."""

import re

from tdrs.formats.tables.headings import Heading, Layout, says_one_is_first, words_in
from tdrs.formats.zones import without_zones
from tdrs.model.prices import CURRENCY
from tdrs.model.tables import TIME_COLUMNS
from tdrs.model.units import has_unit, unit_for

# Words that may stand beside any column, and say nothing of what its cells mean.
_PLAIN = (
    "optional|opt|required|req|mandatory|if|any|in|as|the|of|a|an|or|and|e|g|eg|format|text|free|name|names|number|"
    "numbers|nr|id|ids|code|unique|integer|int|whole|value|list|separated|by|必填|选填|可选"
)
_OF_TIMES = r"(?:[ymdhs]{1,4}t?){1,6}z?|t?z|iso|8601|iso8601|time|date|clock|day|24h?|h|am|pm|doy|mjd|jd|unix|inclusive"
_OF_ANGLES = "deg|degrees?|decimal"
_OWN_WORDS = {
    "spacecraft": "norad|catalog|catalogue|cat|no",
    "priority": r"\d+|to|from|scale",
    "antennas": "count|no",
    "min_elevation_deg": _OF_ANGLES,
}
_LARGER_IS_FIRST = re.compile(
    r"(?<![\d.])[01]\W{0,3}(?:is |being |为|是)?(?:the )?(?:low|least|min|最低)"
    r"|(?<![\d.])(?:[2-9]|\d\d+)\W{0,3}(?:is |being |为|是)?(?:the )?(?:high|top|most|max|urgent|best|最高)"
    r"|(?:higher|larger|bigger|greater|highest|largest)(?: number| value)?s?\W{1,3}(?:is |are |means )?"
    r"(?:more|most|high|first|better|wins)|越大"
)


def is_understood(heading: Heading, layout: Layout) -> bool:
    """A layout may leave the remarks of some columns to its own reader."""
    name, remark = heading.name, heading.remark
    if not remark or name in layout.reads_remarks_of or _repeats_the_name(heading, layout):
        return True
    if has_unit(name) and unit_for(name, remark):
        return True
    if name == "priority" and (says_one_is_first(remark) or _LARGER_IS_FIRST.search(remark.casefold())):
        return True
    if name == "max_cost":
        return has_only("", CURRENCY.sub(" ", remark))
    if name in TIME_COLUMNS or name in ("date", "zone"):
        return has_only(_OF_TIMES, without_zones(remark))
    return has_only(_OWN_WORDS.get(name, ""), remark)


def has_only(own_words: str, remark: str) -> bool:
    """Whether every word is a plain one, or matches the pattern."""
    return all(re.fullmatch(f"{_PLAIN}|{own_words}", word) for word in words_in(remark.casefold()))


def _repeats_the_name(heading: Heading, layout: Layout) -> bool:
    """As in "Start (AOS)", or in a heading in two languages."""
    other = layout.heading(heading.remark)
    return other is not None and other.name == heading.name and not other.remark

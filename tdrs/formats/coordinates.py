"""The coordinates in a list of stations, by what their headings say: a hemisphere, a sign or a unit."""

import math
import re
from typing import NamedTuple

from tdrs.formats.numbers import Exact, parse_number, plain_text
from tdrs.formats.tables.remarks import has_only
from tdrs.model.places import Axis, parse_angle_deg
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted

_LETTERS = {"latitude": "ns", "longitude": "ew"}  # The positive one first.
_SEXAGESIMAL = re.compile(r"\bd+\W{0,2}m+\W{0,2}s+\b|\bdeg(?:rees?)?\W+min(?:utes?)?(?:\W+sec(?:onds?)?)?\b|\bddm\b")
_SIGNS = {"positive": "+", "pos": "+", "plus": "+", "negative": "-", "neg": "-", "minus": "-"}
_PLAIN = r"deg|degs|degrees?|decimal|dec|dd?|wgs|84|wgs84|geodetic|signed|is|are|for|to|90|180|360|0|grad|度"


class AngleForm(NamedTuple):
    """`hemisphere` is that of a positive number. The heading `states_sign` if it says so in as many words."""

    hemisphere: str = ""
    states_sign: bool = False
    is_radians: bool = False
    is_sexagesimal: bool = False


def angle_form(remark: str, axis: Axis) -> AngleForm | None:
    """None if some of the remark is not understood."""
    own_letters = _LETTERS[axis]
    text = re.sub(
        r"\b(north|south|east|west)(?:wards?|ern)?\b", lambda word: word[1][0], remark.casefold().replace("°", " ")
    )
    text, sexagesimal = _SEXAGESIMAL.subn(" ", text.replace("−", "-"))
    text, radians = re.subn(r"\brad(?:ians?)?\b", " ", text)
    text = re.sub(r"(?<=\w)-(?=[a-z]{3})|[+-]?\d+ ?(?:to|\.\.|-) ?[+-]?\d+", " ", text)  # A hyphen, or a range.
    marks = [_SIGNS.get(word, word) for word in re.findall(r"[+-]|[^\W_]+", text)]
    said = [mark for mark in marks if mark in ("+", "-", *own_letters)]
    if not has_only(_PLAIN, " ".join(mark for mark in marks if mark not in said)) or "e" in set(marks) - set(said):
        return None
    signs, letters = [mark for mark in said if mark in "+-"], [mark for mark in said if mark not in "+-"]
    if signs and letters and len(signs) != len(letters):
        return None
    # Whichever comes first in each pair, as in "+E, -W" or "east positive, west negative".
    counted_up = {
        letter if sign == "+" else own_letters.replace(letter, "") for sign, letter in zip(signs, letters, strict=False)
    }
    if len(counted_up) > 1:
        return None
    hemisphere = counted_up.pop() if counted_up else letters[0] if len(letters) == 1 else ""
    return AngleForm(hemisphere.upper(), bool(signs), bool(radians), bool(sexagesimal))


def parse_coordinate_deg(cell: str, own_hemisphere: str, axis: Axis, form: AngleForm) -> float:
    text = plain_text(cell)
    if form.is_radians:
        text = f"{math.degrees(parse_number(Exact(text))):.9f}"
    if form.is_sexagesimal and re.fullmatch(r"[+-]?\d+[.,]\d+ ?[NSEW]?", text):
        cause = f"{quoted(cell)} may be decimal degrees, or degrees, minutes and seconds as its heading says"
        raise refusal(cause, "Put spaces between the three, as in 47 30 00, or correct the heading.")
    if text.startswith("-") and form.hemisphere in ("S", "W") and not form.states_sign:
        cause = f"{quoted(cell)} is negative under a heading that says {form.hemisphere}, so it could be on either side"
        raise refusal(cause, f"Say which sign that side has, as in {axis} ({form.hemisphere} negative).")
    return parse_angle_deg(f"{text} {own_hemisphere}", axis, form.hemisphere)

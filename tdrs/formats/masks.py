"""A mask in a file of its own: rows of an azimuth and an elevation, or STK's .aem."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tdrs.formats.numbers import Exact, parse_number, plain_text
from tdrs.formats.text import StrPath, read_text
from tdrs.model.masks import Point, as_points, require_plausible
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted

_STK_BEGIN = re.compile(r"^\s*BEGIN\s+(?:AzElMaskData|ElevationMask)\b.*$", re.IGNORECASE | re.MULTILINE)
_STK_COUNT = re.compile(r"^\s*Num(?:berOf)?Points\s+(\d{1,9})", re.IGNORECASE | re.MULTILINE)
_EXPORT_AGAIN = "Export the mask again."

_AZIMUTH = re.compile(r"\baz|bearing|方位")
_ELEVATION = re.compile(r"\bel(?:ev\w*)?\b|\balt(?:itude)?\b|仰角")
_RADIANS = re.compile(r"\brad(?:ians?)?\b")
# What a heading of the two columns may say.
_UNDERSTOOD = re.compile(
    r"az\w*|bearing|el|elev\w*|alt|altitude|horizon|mask|angles?|min|minimum|deg|degrees?|grad|rad|radians?|in|from|"
    r"true|north|n|clockwise|cw|0|360|90|east|e|of|above|the|方位角?|仰角|度"
)
# What any text around the points may say that would turn or mirror the skyline.
_OTHER_CONVENTION = re.compile(
    r"(?:from|=|is|at|origin) (?:the )?s(?:outh)?\b|\bs(?:outh)? (?:=|is) 0|(?:counter|anti)\W?clockwise|\bccw\b|"
    r"zenith|magnetic|\bgons?\b|\bmils\b|\bmrad\b"
)


class _Row(NamedTuple):
    line: int
    cells: Sequence[str]


def read_mask(path: StrPath) -> list[Point]:
    """In degrees, clockwise from north."""
    file, text = os.fspath(path), read_text(path)
    try:
        points = as_points(_stk_points(text) if _STK_BEGIN.search(text) else _listed_points(text))
        if not points:
            raise refusal("has no mask points", "Give an azimuth and an elevation on each line, in degrees.")
        require_plausible(points)
    except InputError as error:
        raise error.at(file) from None
    return points


def _listed_points(text: str) -> list[Point]:
    """Text before the first point may head their columns, and may say that they are in radians."""
    rows, above = list[_Row](), list[tuple[int, str]]()
    for number, line in enumerate(text.replace('"', "").split("\n"), 1):
        cells = _cells(line.partition("#")[0])
        if not (rows or _is_point(cells)):
            above.append((number, line.casefold().replace("_", " ").replace("=", " = ")))
        elif cells:
            rows.append(_Row(number, cells))
    places, said = None, " ".join(line for _, line in above)
    for number, line in above:
        places = _places_in(line, number) or places
    if _RADIANS.search(said) and re.search(r"\bdeg|°", said):
        raise refusal("the mask's heading speaks of both radians and degrees", "Give both angles in degrees.")
    if places:
        rows = [_Row(line, [cells[place] for place in places if place < len(cells)]) for line, cells in rows]
    pairs = [_numbers(row, 2, "an azimuth and an elevation") for row in rows]
    if _RADIANS.search(said):  # A full turn may have been rounded up.
        return [(min(360, math.degrees(azimuth)), math.degrees(elevation)) for azimuth, elevation in pairs]
    return [(azimuth, elevation) for azimuth, elevation in pairs]


def _is_point(cells: Sequence[str]) -> bool:
    """Even a damaged one. A title may have a number too, but is mostly words."""
    numbers = [cell for cell in cells if re.fullmatch(r"[+-]?[.,]?\d[\d.,eE+-]*°?", plain_text(cell))]
    return len(numbers) >= 2 or (bool(numbers) and len(cells) <= 3 and cells[0] in numbers)


def _places_in(line: str, number: int) -> list[int] | None:
    """The columns of the azimuth and the elevation, if a line above the points is their heading."""
    text = line.strip("# \t")
    cells = re.split(r"[,;\t](?![^(\[]*[)\]])" if re.search(r"[,;\t]", text) else r" +(?![(\[]|[^(\[]*[)\]])", text)
    places = [place for kind in (_AZIMUTH, _ELEVATION) for place, cell in enumerate(cells) if kind.search(cell)]
    is_heading = len(set(places)) == len(places) == 2 and (len(cells) == 2 or bool(re.search(r"[,;\t]", text)))
    words = re.findall(r"[^\W_]+", " ".join(cells[place] for place in places)) if is_heading else []
    if _OTHER_CONVENTION.search(" ".join(text.split())) or not (
        line.startswith("#") or all(map(_UNDERSTOOD.fullmatch, words))
    ):
        remedy = "Give azimuths clockwise from true north and elevations above the horizon, headed azimuth, elevation."
        raise refusal(f"the mask's heading {quoted(text)} is not understood", remedy, line=number)
    if is_heading and all(map(_UNDERSTOOD.fullmatch, words)):
        return places
    is_plain = all(map(_UNDERSTOOD.fullmatch, re.findall(r"[^\W_]+", text)))
    return [1, 0] if is_plain and re.match(r"(el|alt)\w*\W.*\baz", text) else None


def _stk_points(text: str) -> list[Point]:
    """In a FullMask, each point also has a count, and is followed by so many rows of the terrain on the way to it."""
    head, body = _STK_BEGIN.split(text, 1)
    if not (end := re.search(r"^\s*END\b", body, re.IGNORECASE | re.MULTILINE)):
        raise refusal("the mask is cut short: it has no END", _EXPORT_AGAIN)
    rows, points = _stk_rows(body[: end.start()], 1 + text.count("\n", 0, len(text) - len(body))), list[Point]()
    is_full = re.search(r"^\s*FullMask\b", head, re.IGNORECASE | re.MULTILINE)
    for row in rows:
        if is_full:
            azimuth_deg, elevation_deg, count = _numbers(row, 3, "an azimuth, an elevation and a count")
            for _ in range(int(count)):
                _numbers(next(rows, _Row(row.line, ())), 2, "an elevation and a distance")
        else:
            azimuth_deg, elevation_deg = _numbers(row, 2, "an azimuth and an elevation")
        points.append((azimuth_deg, elevation_deg))
    if (stated := _STK_COUNT.search(head) or _STK_COUNT.search(body)) and int(stated[1]) != len(points):
        raise refusal(f"the mask states {stated[1]} points, but has {len(points):,}", _EXPORT_AGAIN)
    return points


def _stk_rows(text: str, first_line: int) -> Iterator[_Row]:
    for number, line in enumerate(text.split("\n"), first_line):
        if (cells := line.partition("#")[0].strip(" \t,;")) and not _STK_COUNT.match(cells):
            yield _Row(number, _cells(" ".join(cells.split())))


def _cells(line: str) -> list[str]:
    """A comma parts the cells, unless something else does and it is a decimal mark."""
    text = line.strip(" \t,;")
    is_spaced = re.fullmatch(r"[^\s,]+(,\d+)?( +[^\s,]+(,\d+)?)+", text)
    separator = r"[;\t]" if re.search(r"[;\t]", text) else " +" if is_spaced else ","
    return [cell.strip() for cell in re.split(separator, text)] if text else []


def _numbers(row: _Row, count: int, what: str) -> list[float]:
    try:
        if len(row.cells) != count:
            raise refusal(f"the row has {len(row.cells)} numbers", f"Give {what}.")
        return [parse_number(Exact(cell.rstrip("°"))) for cell in row.cells]
    except InputError as error:
        raise error.at("", row.line) from None

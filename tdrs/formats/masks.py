"""A mask in a file of its own: rows of an azimuth and an elevation, or STK's .aem."""

import os
import re

from tdrs.formats.numbers import Exact, parse_number
from tdrs.formats.text import StrPath, read_text
from tdrs.model.masks import Point
from tdrs.support.errors import InputError, refusal

_STK_DATA = re.compile(r"(?is)(.*BEGIN\s+(?:AzElMaskData|ElevationMask))(.*?)^\s*END\b", re.MULTILINE)


def read_mask(path: StrPath) -> list[Point]:
    """In degrees. Text before the first point is a heading, which may put the elevation first."""
    file, text, first_line = os.fspath(path), read_text(path), 1
    if found := _STK_DATA.match(text):
        text, first_line = found[2], 1 + found[1].count("\n")
    points, is_swapped = list[Point](), False
    for number, line in enumerate(text.split("\n"), first_line):
        if not (row := line.partition("#")[0].replace('"', "").strip(" \t,;")):
            continue
        if not points and row[0].isalpha():
            is_swapped = bool(re.match(r"(?i)(el|alt).*az", row))
            continue
        cells = (
            re.split(r"\s*[;\t]\s*", row) if re.search(r"[;\t]", row) else re.split(r",? +" if " " in row else ",", row)
        )
        try:
            if len(cells) != 2:
                raise refusal(f"the row has {len(cells)} numbers", "Give an azimuth and an elevation, in degrees.")
            first, second = (parse_number(Exact(cell.rstrip("°"))) for cell in cells)
        except InputError as error:
            raise error.at(file, number) from None
        points.append((second, first) if is_swapped else (first, second))
    if not points:
        raise refusal("has no mask points", "Give an azimuth and an elevation on each line, in degrees.", file)
    return points

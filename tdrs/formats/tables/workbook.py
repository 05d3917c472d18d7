"""The sheets of an xlsx workbook as rows of text, so that one table reader serves them and CSV.

A cell's text says what the cell shows, with any unit or zone that stands in its number format.
"""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from typing import Any

from tdrs.formats.numbers import Exact
from tdrs.formats.tables.looks import Area, SheetLooks
from tdrs.formats.zones import one_zone, zones_in
from tdrs.model.names import plain_spaces
from tdrs.model.prices import currency_in
from tdrs.model.units import is_unit
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal

Row = tuple[int, Sequence[str]]
"""A line number and its cells."""

DRIFT_S = 0.1  # Filling times down a column leaves them up to about this far from the whole seconds that they show.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]')
_BARE_ZONE = re.compile(r"^z$|(?<=\s)z$|[+-]\d\d:?\d\d$")


class Dated(str):
    """A date that came from a typed cell."""


class Clock(str):
    """A typed time of an hour or more that shows no seconds, so that its owner may have meant minutes and seconds."""


class Money(Exact):
    """A number whose format shows a currency."""

    currency = ""


class Uncalculated(str):
    """A formula with no result, or with an error for one."""


@dataclass
class Grid:
    """The rows that are not empty, and how they look. `struck` has the places that are struck out in each line."""

    rows: Sequence[Row]
    title: str = ""
    is_hidden: bool = False
    struck: dict[int, set[int]] = field(default_factory=dict)
    hidden: Collection[int] = ()  # By hand. A filter only changes the view.
    comments: Mapping[int, str] = field(default_factory=dict)
    notes: Sequence[str] = ()  # What the workbook's other sheets say of its times and priorities.


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, file: str) -> list[Grid]:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings(action="ignore"):
            if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
                cause = f"unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES:,} bytes"
                raise refusal(cause, "Save the one sheet as CSV.", file)
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            # openpyxl's streaming reader tells nothing of a sheet's looks, and its other one fills all memory.
            return [_grid(sheet, SheetLooks(archive, sheet._worksheet_path), file) for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere in zipfile, the XML parser or openpyxl.
        cause = f"is not an xlsx workbook that can be read ({type(error).__name__})"
        raise refusal(cause, "Save it again as .xlsx or as CSV.", file) from None


def _grid(sheet: Any, looks: SheetLooks, file: str) -> Grid:
    sheet.reset_dimensions()  # Some writers state a wrong size, which would cut the sheet short.
    rows, struck = dict[int, list[str]](), defaultdict[int, set[int]](set)
    for line, cells in enumerate(sheet.iter_rows(), 1):
        if line > limits.ROWS:
            raise refusal(f"has more than the limit of {limits.ROWS:,} rows", "Split it.", file)
        texts = [_text(cell) for cell in cells[: limits.COLUMNS]]
        for place, formula in looks.uncalculated.get(line, {}).items():
            texts += [""] * (place + 1 - len(texts))
            texts[place] = Uncalculated(f"={formula}")
        if any(texts):
            rows[line] = texts
        if any(texts) and looks.may_be_struck:
            for place, cell in enumerate(cells[: limits.COLUMNS]):
                if cell.value is not None and cell.font.strike:
                    struck[line].add(place)
    _fill_merged(rows, looks.merged)
    width = max((place + 1 for texts in rows.values() for place, text in enumerate(texts) if text), default=0)
    for texts in rows.values():  # So a remark beside the table is a column with no heading.
        texts[:] = [*texts, *[""] * width][:width]
    return Grid(
        rows=list(rows.items()),
        title=sheet.title,
        is_hidden=sheet.sheet_state != "visible",
        struck=dict(struck),
        hidden=() if looks.is_filtered else looks.hidden,
        comments=looks.comments,
    )


def _fill_merged(rows: Mapping[int, list[str]], merged: Iterable[Area]) -> None:
    """A merged cell shows for each of its rows. Across columns only a number does; words there are a title."""
    lines = list(rows)
    for first_place, first_line, last_place, last_line in merged:
        if text := next(iter(rows.get(first_line, [])[first_place:]), ""):
            places = range(first_place, (last_place if type(text) is Exact else first_place) + 1)
            for line in lines[bisect_left(lines, first_line) : bisect_right(lines, last_line)]:
                rows[line] += [""] * (places.stop - len(rows[line]))
                rows[line][places.start : places.stop] = [text] * len(places)


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return Uncalculated(value)
    if isinstance(value, str | bool):
        return plain_spaces(str(value)).strip()
    codes, words = _format_parts(cell.number_format)
    if isinstance(value, int | float):
        return _number_text(value, codes, words)
    return _date_text(value, codes, words) if isinstance(value, date) else _clock_text(value, codes, words)


def _number_text(value: float, codes: str, words: str) -> Exact:
    digits = str(value)
    if float(value).is_integer():
        # The format 000 shows 7 as 007, and that is the id that its owner sees.
        digits = str(int(value)).zfill(len(codes) if re.fullmatch("0+", codes) else 0)
    if currency := currency_in(f"{words} {codes}"):
        amount = Money(digits)
        amount.currency = currency
        return amount
    return Exact(f"{digits} {words}" if is_unit(words) or words.strip("° ") in ("N", "S", "E", "W") else digits)


def _date_text(value: date, codes: str, words: str) -> Dated:
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    midnight, zone = datetime.combine(moment, time()), _zone_suffix(words)
    moment = midnight + timedelta(seconds=_steady_s((moment - midnight).total_seconds(), codes))
    is_date_alone = moment.time() == time() and "h" not in codes and not zone
    return Dated(moment.date().isoformat() if is_date_alone else moment.isoformat() + zone)


def _clock_text(value: time | timedelta, codes: str, words: str) -> str:
    since = value if isinstance(value, timedelta) else datetime.combine(date.min, value) - datetime.min
    all_minutes, seconds = divmod(_steady_s(since.total_seconds(), codes), 60)
    hours, minutes = divmod(all_minutes, 60)
    clock = f"{hours:02.0f}:{minutes:02.0f}:{seconds:06.3f}".removesuffix(".000") + _zone_suffix(words)
    is_doubtful = hours >= 1 and "s" not in codes and not words.strip(": ")
    return Clock(clock) if is_doubtful else clock


def _zone_suffix(words: str) -> str:
    """The zone that a number format's words name, after a space. One that is not known is refused with its cell."""
    zone = one_zone(zones_in(words) or _BARE_ZONE.findall(words.lower()) or re.findall(r"\b[A-Z]{3,5}\b", words))
    return f" {zone}" if zone else ""


def _steady_s(time_s: float, codes: str) -> float:
    return round(time_s) if ".0" not in codes and abs(time_s - round(time_s)) <= DRIFT_S else time_s


@lru_cache(maxsize=256)
def _format_parts(number_format: str) -> tuple[str, str]:
    """The codes of a number format, and the words that it adds."""
    first = number_format.split(";")[0]
    words = "".join("".join(parts) for parts in _LITERAL.findall(first))
    return _LITERAL.sub("", first).casefold(), re.sub(r"^[T\s/-]+(?=Z$|\s|\+)", "", words).strip()

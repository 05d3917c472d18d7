"""Which of a table's columns holds what."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from tdrs.formats.tables.headings import HELPERS, Heading, Layout, says_one_is_first
from tdrs.formats.tables.remarks import is_understood
from tdrs.formats.tables.workbook import Row
from tdrs.formats.zones import is_zone, zones_in
from tdrs.model.names import loosely
from tdrs.model.tables import TIME_COLUMNS
from tdrs.model.units import has_unit, is_unit, usual_units
from tdrs.support.errors import Fault, InputError, refusal
from tdrs.support.wording import nearest_name, quoted

ALIKE_IF_REQUIRED = 0.6  # By difflib's measure, for advice to rename a heading when a column is missing.

_CLOCK_ALONE = re.compile(r"\D{0,4}(\d\d?[:时点]\d\d.{0,16}|\d{4} ?z?)", re.IGNORECASE)
_OVER_A_CLOCK = ("", "time", "at", "时间")
# What a second header row may say without giving a unit or a zone.
_KIND_OF_CELL = re.compile(r"date|time|日期|时间|[-–]|text|number|deg(rees)?|°|[$€£¥]|usd|eur|gbp", re.IGNORECASE)
_DATE_FORMAT = re.compile(r"[ymdhs]{2,4}([-/.: t][ymdhs]{2,4})*z?", re.IGNORECASE)
_BRACKETS = "()[] "


class Column(NamedTuple):
    """Where a column's cells are. A time may have its clock in a cell of its own."""

    place: int
    heading: Heading
    clock: int | None = None


class Header(NamedTuple):
    file: str
    line: int
    headings: Sequence[str]
    layout: Layout
    ignored: Collection[str] = ()

    @property
    def ignored_places(self) -> set[int]:
        """A column that has no heading is named by its number."""
        keys = set(map(loosely, self.ignored))
        return {place for place, text in enumerate(self.headings) if loosely(text or str(place + 1)) in keys}

    def is_continued_by(self, cells: Sequence[str]) -> bool:
        """Whether a row is a second header row, such as one of units."""
        pairs = zip_longest(cells, self.headings, fillvalue="")
        return all(_is_about_a_column(cell.strip(_BRACKETS)) for cell, above in pairs if cell and cell != above)

    def columns(self, second_row: Sequence[str], rows: Sequence[Row]) -> dict[str, Column]:
        """The columns by our names for them. The rows tell which hold a clock alone."""
        claims: dict[str, list[Column]] = defaultdict(list)
        ignored = self.ignored_places
        for place, (text, below) in enumerate(zip_longest(self.headings, second_row, fillvalue="")):
            if place not in ignored and (heading := self.layout.heading(text)):
                claims[heading.name].append(Column(place, _with_second_row(heading, "" if below == text else below)))
        columns = {name: self._best_of(candidates, rows) for name, candidates in claims.items()}
        self._require_all(columns)
        self._require_understood(one.heading for one in columns.values())
        return columns

    def _best_of(self, candidates: Sequence[Column], rows: Sequence[Row]) -> Column:
        """The best-named of the columns that claim one name, with the column of its clock."""
        name = candidates[0].heading.name
        clocks = [one for one in candidates if name in TIME_COLUMNS and _holds_clocks(rows, one.place)]
        best, *rest = sorted([one for one in candidates if one not in clocks] or candidates, key=_standing)
        if rest and _standing(rest[0]) == _standing(best) and name not in HELPERS:
            raise refusal(f"the column {name} appears twice", "Delete or rename one of them.", self.file, self.line)
        if clocks and best not in clocks:
            remark = f"{best.heading.remark} {clocks[0].heading.remark}".strip()
            return Column(best.place, best.heading._replace(remark=remark), clocks[0].place)
        beside = best.place + 1
        if name in TIME_COLUMNS and loosely(cell_at(self.headings, beside)) in _OVER_A_CLOCK:
            return best._replace(clock=beside if _holds_clocks(rows, beside) else None)
        return best

    def _require_all(self, columns: Mapping[str, Column]) -> None:
        excused = self.layout.may_be_empty if any(name in columns for name in self.layout.excusing) else ()
        missing = [name for name in self.layout.required if name not in columns and name not in excused]
        if not missing:
            return
        taken = {column.place for column in columns.values()}
        by_key = {loosely(text): text for place, text in enumerate(self.headings) if text and place not in taken}
        faults, advice = [], self.layout.advice or f"The header needs {','.join(self.layout.required)}."
        for name in missing:
            near = nearest_name(loosely(name), by_key, ALIKE_IF_REQUIRED)
            remedy = renaming(by_key[near], name) if near else advice
            faults.append(Fault(f"the column {name} is missing", remedy, self.file, self.line))
        raise InputError(*faults)

    def _require_understood(self, headings: Iterable[Heading]) -> None:
        for heading in headings:
            if not is_understood(heading, self.layout):
                cause = f"the remark {quoted(heading.remark)} of the column {quoted(heading.text)} is not understood"
                raise refusal(cause, _remark_advice(heading.name), self.file, self.line)


def cell_at(cells: Sequence[str], place: int) -> str:
    """A row may end early."""
    return cells[place] if place < len(cells) else ""


def is_clock(cell: str) -> bool:
    return bool(_CLOCK_ALONE.fullmatch(cell))


def time_places(columns: Mapping[str, Column]) -> list[int]:
    return [column.place for name, column in columns.items() if name in TIME_COLUMNS or name == "date"]


def _is_about_a_column(word: str) -> bool:
    is_form = _KIND_OF_CELL.fullmatch(word) or _DATE_FORMAT.fullmatch(word)
    return bool(is_form) or is_zone(word) or is_unit(word) or says_one_is_first(word)


def _with_second_row(heading: Heading, below: str) -> Heading:
    """A unit under a heading replaces its remark, and anything else of note is added to it."""
    below = "" if _KIND_OF_CELL.fullmatch(below) else below.strip(_BRACKETS)
    return heading._replace(remark=below if is_unit(below) else f"{heading.remark} {below}".strip())


def _standing(column: Column) -> tuple[int, bool]:
    """Less is better. Of two headings of one rank, a whole time comes before a date alone."""
    return column.heading.rank, column.heading.part == "date"


def _holds_clocks(rows: Iterable[Row], place: int) -> bool:
    """The first cell that is filled decides."""
    column = (cell_at(cells, place) for _, cells in rows if not cells[0].startswith("#"))
    return is_clock(next(filter(None, column), ""))


def used_places(columns: Mapping[str, Column], rows: Sequence[Row]) -> set[int | None]:
    """A date is not used if the times have their own."""
    unused = () if any(_holds_clocks(rows, place) for place in time_places(columns)) else ("date",)
    return {place for name, column in columns.items() if name not in unused for place in (column.place, column.clock)}


def renaming(text: str, name: str) -> str:
    """Advice for a heading that is nearly this name. It never has the user drop a unit, a zone or a direction."""
    if has_unit(name):
        stem, _, unit = name.rpartition("_")
        return f"If {quoted(text)} means that, call it {stem} with the unit of its numbers, as in {stem} ({unit})."
    is_bare = re.fullmatch(r"[A-Za-z]+_?[a-z]*", text) and not zones_in(text)
    return f"If {quoted(text)} means {name}, rename it{'' if is_bare else ', and keep any zone or remark in brackets'}."


def _remark_advice(name: str) -> str:
    deleting = "If it changes nothing, delete it."
    if name in TIME_COLUMNS:
        return f"If it is a time zone, write it like (UTC+8) or (Europe/Oslo). {deleting}"
    if name == "height_m":
        return "Give a height in m, km or ft. For the least elevation, call the column min_elevation_deg."
    if has_unit(name):
        return f"Give the unit alone, such as {usual_units(name)}."
    if name == "priority":
        return f"Write (1 = highest) or (1 = lowest). {deleting}"
    return f"If it changes what the cells mean, convert them first. {deleting}"

"""Tables, from CSV or a workbook: find the header, read columns by name, and gather every fault."""

import csv
import difflib
import io
import itertools
import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

from tdrs.formats.numbers import decimal_mark
from tdrs.formats.tables.workbook import Row, is_workbook, read_sheets
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.formats.times import parse_time, settle_orders
from tdrs.support import limits
from tdrs.support.errors import Fault, InputError, quoted, refusal, warn

Value = TypeVar("Value")

SEPARATORS = ",;\t|"
HEADER_SEARCH_ROWS = 100
MOST_FAULTS = 1_000
_SECONDS = re.compile(r"_(s|secs?|seconds)$")
_UTC = re.compile(r"(_time)?(_utcg?|_z)?$")


@dataclass(frozen=True)
class Layout:
    """A kind of table. The cells of the `numeric` columns tell which decimal mark the file uses."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()
    may_be_empty: tuple[str, ...] = ()  # Required columns whose cells are not.

    def column(self, heading: str) -> str | None:
        """The column that a heading names: "Duration (s)" is duration_s, and "Start time (UTC)" is start."""
        key = _key(heading)
        known = {name.replace("_", ""): name for name in (*self.required, *self.optional)}
        spellings = (key, _SECONDS.sub("_s", key), _UTC.sub("", key))
        return next((known[bare] for one in spellings if (bare := one.replace("_", "")) in known), None)

    def score(self, cells: Sequence[str]) -> int:
        return len(set(map(self.column, cells[: limits.COLUMNS])) & set(self.required))


class Sheet:
    """The rows under a header. Reading a column notes its faults, and `build` raises them all."""

    def __init__(self, file: str, layout: Layout, rows: Sequence[Row], usual_mark: str | None = None) -> None:
        self.file = file
        self.faults: list[Fault] = []
        self._layout, self._usual_mark = layout, usual_mark
        position = _header_position(rows, layout, file)
        line, headings = rows[position]
        self._columns = _find_columns(headings, layout, file, line)
        self.rows = [row for row in rows[position + 1 :] if row[1] != headings and self._is_data(row, len(headings))]

    @property
    def lines(self) -> list[int]:
        return [line for line, _ in self.rows]

    def blank(self, name: str, lines: Collection[int]) -> None:
        index, chosen = self._columns[name], set(lines)
        self.rows = [
            (line, (*cells[:index], "", *cells[index + 1 :]) if line in chosen else cells) for line, cells in self.rows
        ]

    def has(self, name: str) -> bool:
        return name in self._columns

    def cells(self, name: str) -> list[str]:
        index = self._columns.get(name, limits.COLUMNS)
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def column(self, name: str, parse: Callable[[str], Value]) -> list[Value | None]:
        """A column's values. None stands for an empty optional cell, or for a fault that has been noted."""
        values: list[Value | None] = []
        known: dict[str, Value | None] = {"": None}
        if name in self._layout.required and name not in self._layout.may_be_empty:
            known.clear()
        for (line, _), cell in zip(self.rows, self.cells(name), strict=True):
            try:
                if cell not in known:
                    if not cell:
                        raise refusal("the cell is empty", "Fill it in, or delete the row.")
                    known[cell] = parse(cell)
            except InputError as error:
                self.note(f"{name}: {error.faults[0].cause}", error.faults[0].remedy, line)
            values.append(known.get(cell))
        return values

    def numbers(self, name: str, parse: Callable[[str, str | None], Value]) -> list[Value | None]:
        return self.column(name, lambda cell: parse(cell, self.decimal_mark))

    def times(self, *names: str) -> list[list[float | None]]:
        """Columns of times, which together settle whether dates are day-first or month-first."""
        orders = settle_orders(cell for name in names for cell in self.cells(name))
        return [self.column(name, partial(parse_time, orders=orders)) for name in names]

    @cached_property
    def decimal_mark(self) -> str | None:
        return decimal_mark(cell for name in self._layout.numeric for cell in self.cells(name)) or self._usual_mark

    def build(self, make: Callable[..., Value], *columns: Sequence[Any]) -> list[Value]:
        """Call `make(line, *cells)` for each sound row, then raise every fault that the table has."""
        faulty = {fault.line for fault in self.faults}
        made = []
        for (line, _), *cells in zip(self.rows, *columns, strict=True):
            try:
                if line not in faulty:
                    made.append(make(line, *cells))
            except InputError as error:
                self.note(error.faults[0].cause, error.faults[0].remedy, line)
        self._raise_beyond(0)
        return made

    def note(self, cause: str, remedy: str, line: int) -> None:
        self.faults.append(Fault(cause, remedy, self.file, line))
        self._raise_beyond(MOST_FAULTS)

    def _raise_beyond(self, count: int) -> None:
        if len(self.faults) > count:
            raise InputError(*sorted(self.faults, key=lambda fault: fault.line or 0))

    def _is_data(self, row: Row, width: int) -> bool:
        line, cells = row
        if cells[0].startswith("#") and len(cells) < len(self._layout.required):
            return False
        if len(cells) > width and any(cells[width:]):
            remedy = "Put quotes round a cell that holds the separator, or give the column a heading."
            self.note(f"the row has {len(cells)} cells, but the header has {width}", remedy, line)
        return True


def read_table(path: StrPath, layout: Layout, known_names: Collection[str] = ()) -> Sheet:
    return parse_table(read_bytes(path), os.fspath(path), layout, known_names)


def parse_table(data: bytes, file: str, layout: Layout, known_names: Collection[str] = ()) -> Sheet:
    if is_workbook(data):
        return workbook_table(data, file, layout)
    return text_table(decode(data, file, known_names), file, layout)


def workbook_table(data: bytes, file: str, layout: Layout) -> Sheet:
    """The sheet that has the columns; of several, the one named for the table, else the first."""
    sheets = read_sheets(data, file)
    scores = {title: _best_score(rows, layout) for title, rows in sheets.items()}
    best = [title for title in sheets if scores[title] == max(scores.values())]
    named = [title for title in best if title.strip().casefold() == layout.name]
    if len(best) > 1 and not named and scores[best[0]] == len(layout.required):
        cause = f"{len(best)} sheets hold {layout.name}, and only {quoted(best[0])} is read"
        warn(Fault(cause, f"To choose another, call it {layout.name}.", file))
    return Sheet(file, layout, sheets[(named or best)[0]] if best else [])


def text_table(text: str, file: str, layout: Layout) -> Sheet:
    lines = text.split("\n", 10 * HEADER_SEARCH_ROWS)[: 10 * HEADER_SEARCH_ROWS]
    best, place, separator = -1, 0, ","
    for (number, line), mark in itertools.product(enumerate(lines), SEPARATORS):
        if mark in line and (score := layout.score(line.split(mark, limits.COLUMNS))) > best:
            best, place, separator = score, number, mark
        if best == len(layout.required):
            break
    # Titles are prose, and need not keep CSV's rules for quotes.
    rows = list(csv_rows(text, separator, file, skip=place))
    return Sheet(file, layout, rows, usual_mark="." if separator == "," else None)


def csv_rows(text: str, separator: str, file: str, skip: int = 0) -> Iterator[Row]:
    """The rows that are not empty, trimmed, each with the line on which it starts."""
    if text.count("\n") > limits.ROWS:
        raise refusal(f"has more than the limit of {limits.ROWS:,} rows", "Split it.", file)
    lines = itertools.islice(io.StringIO(text), skip, None)
    # Strict, since an unclosed quote would swallow the rows after it. Spaces after a closing quote are harmless.
    padding = re.compile(rf'(?<=[^"{separator} ]") +(?=[{separator}\n]|$)')
    tidy = (padding.sub("", line) if '" ' in line else line for line in lines)
    reader = csv.reader(tidy, delimiter=separator, skipinitialspace=True, strict=True)
    line = skip + 1
    try:
        for cells in reader:
            if len(cells) > limits.COLUMNS and any(cells[limits.COLUMNS :]):
                raise refusal(f"has more than the limit of {limits.COLUMNS:,} columns", "Delete some.", file, line)
            if any(trimmed := [cell.strip() for cell in cells[: limits.COLUMNS]]):
                yield line, tuple(trimmed)  # The garbage collector stops visiting a tuple of strings.
            line = skip + reader.line_num + 1
    except csv.Error as error:
        remedy = "Close the quote; inside quotes, write a quote twice."
        raise refusal(f"the row is not valid CSV ({error})", remedy, file, line) from None


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "_", heading[:100].casefold()).strip("_")


def _best_score(rows: Iterable[Row], layout: Layout) -> int:
    return max((layout.score(cells) for _, cells in itertools.islice(rows, HEADER_SEARCH_ROWS)), default=0)


def _header_position(rows: Sequence[Row], layout: Layout, file: str) -> int:
    if not (best := _best_score(rows, layout)):
        cause = f"has no header row with the columns of {layout.name}" if rows else "is empty"
        raise refusal(cause, f"Begin it with the header {','.join(layout.required)}.", file, 1)
    return next(position for position, (_, cells) in enumerate(rows) if layout.score(cells) == best)


def _find_columns(headings: Sequence[str], layout: Layout, file: str, line: int) -> dict[str, int]:
    columns: dict[str, int] = {}
    faults, unknown = [], {}
    for index, heading in enumerate(headings):
        if (name := layout.column(heading)) is None:
            unknown[_key(heading)] = heading
        elif columns.setdefault(name, index) != index:
            faults.append(Fault(f"the column {name} appears twice", "Delete or rename one of them.", file, line))
    for name in (*layout.required, *layout.optional):
        if name in columns:
            continue
        near = difflib.get_close_matches(name, unknown, n=1, cutoff=0.6 if name in layout.required else 0.75)
        rename = f"If {quoted(unknown[near[0]])} means {name}, rename it." if near else ""
        if name in layout.required:
            remedy = rename or f"The header needs {','.join(layout.required)}."
            faults.append(Fault(f"the column {name} is missing", remedy, file, line))
        elif near:
            warn(Fault(f"the column {quoted(unknown[near[0]])} is unknown and is ignored", rename, file, line))
    if faults:
        raise InputError(*faults)
    return columns

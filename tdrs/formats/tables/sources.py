"""From CSV text or a workbook to a table."""

import csv
import io
import itertools
import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from tdrs.formats.conventions import Conventions
from tdrs.formats.tables.frame import HEADER_SEARCH_ROWS, best_score, holds_times
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.table import Sheet
from tdrs.formats.tables.workbook import Grid, Row, is_workbook, read_sheets
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.model.names import loosely
from tdrs.support import limits
from tdrs.support.errors import option, refusal
from tdrs.support.wording import listed, quoted

SEPARATORS = ",;\t|"
_TABLES = {"windows", "requests", "outages", "usable", "quotas", "recordings", "plan", "stations"}
_OF_ALL_ROWS = re.compile(r"\ball times\b|\btimes (are|in)\b|\btime ?zone\b|\bpriorit", re.IGNORECASE)
_HEADER_SEARCH_LINES = 10 * HEADER_SEARCH_ROWS  # More, since empty lines are no rows.


def read_table(path: StrPath, layout: Layout, conventions: Conventions, known_names: Collection[str] = ()) -> Sheet:
    return parse_table(read_bytes(path), os.fspath(path), layout, conventions, known_names)


def parse_table(
    data: bytes, file: str, layout: Layout, conventions: Conventions, known_names: Collection[str] = ()
) -> Sheet:
    if is_workbook(data):
        grid = _chosen_sheet(read_sheets(data, file), layout, conventions.sheet, file)
        return Sheet(file, layout, grid, conventions, known_names)
    return text_table(decode(data, file), file, layout, conventions, known_names)


def _chosen_sheet(sheets: Sequence[Grid], layout: Layout, wanted: Collection[str], file: str) -> Grid:
    """The one sheet that holds the table. A sheet that is named for another table does not."""
    scores = {grid.title: best_score(grid.rows, layout) for grid in sheets}
    named = [grid for grid in sheets if loosely(grid.title) in map(loosely, wanted) and scores[grid.title]]
    own = [grid for grid in sheets if loosely(grid.title) not in _TABLES - {layout.name}]
    chosen, *others = sorted(
        named or own or sheets or [Grid([])],
        key=lambda grid: (-scores.get(grid.title, 0), grid.is_hidden, loosely(grid.title) != layout.name),
    )
    known = {tuple(cells) for _, cells in chosen.rows}

    def holds_more(grid: Grid) -> bool:
        """It has the header too, or goes on without one."""
        unknown = [cells for _, cells in grid.rows if tuple(cells) not in known]
        if scores[grid.title] == scores[chosen.title] > 0:
            return any(layout.score(cells) < scores[chosen.title] and sum(map(bool, cells)) > 1 for cells in unknown)
        return any(map(holds_times, unknown[:1])) and len(unknown[0]) >= len(layout.required)

    if rivals := [quoted(grid.title) for grid in others if holds_more(grid)]:
        cause = f"the sheet {quoted(chosen.title)} holds {layout.name}, but so may {listed(rivals)}"
        raise refusal(cause, f"Put all the rows on one sheet, or name the one to read with {option('sheet')}.", file)
    prose = (cells for grid in others if not scores[grid.title] for _, cells in grid.rows[:HEADER_SEARCH_ROWS])
    return replace(chosen, notes=[cell for cells in prose for cell in cells if _OF_ALL_ROWS.search(cell)])


def text_table(
    text: str, file: str, layout: Layout, conventions: Conventions, known_names: Collection[str] = ()
) -> Sheet:
    lines = text.split("\n", _HEADER_SEARCH_LINES)[:_HEADER_SEARCH_LINES]
    best, place, separator = -1, 0, ","
    for (number, line), mark in itertools.product(enumerate(lines), SEPARATORS):
        if mark in line and (score := layout.score(_loosely(line, mark))) > best:
            best, place, separator = score, number, mark
        if best == len(layout.required):
            break
    above = [(number, cells) for number, line in enumerate(lines[:place], 1) if any(cells := _loosely(line, separator))]
    rows = list(csv_rows(text, separator, file, skip=place))
    if len(above) >= HEADER_SEARCH_ROWS:
        raise refusal(f"has {len(above):,} rows above its header", "Put the header first.", file, place + 1)
    return Sheet(
        file, layout, Grid([*above, *rows]), conventions, known_names, usual_mark="." if separator == "," else None
    )


def _loosely(line: str, separator: str) -> tuple[str, ...]:
    """Titles are prose, and need not keep CSV's rules for quotes."""
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return tuple(cell.strip() for cell in cells[: limits.COLUMNS])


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


def tables_in(path: StrPath, layouts: Iterable[Layout]) -> list[str]:
    """The names of the tables that a workbook has a sheet for, with their columns and some rows."""
    data = read_bytes(path)
    sheets = {loosely(grid.title): grid for grid in read_sheets(data, os.fspath(path))} if is_workbook(data) else {}
    return [
        layout.name
        for layout in layouts
        if (grid := sheets.get(layout.name)) and len(grid.rows) > 1 and best_score(grid.rows, layout) > 1
    ]

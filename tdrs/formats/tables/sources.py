"""From CSV text or a workbook to a table."""

import csv
import io
import itertools
import os
import re
from collections.abc import Collection, Iterator

from tdrs.formats.tables.frame import HEADER_SEARCH_ROWS, best_score
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.table import Sheet
from tdrs.formats.tables.workbook import Grid, Row, is_workbook, read_sheets
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.support import limits
from tdrs.support.errors import Fault, listed, quoted, refusal, warn

SEPARATORS = ",;\t|"
_HEADER_SEARCH_LINES = 10 * HEADER_SEARCH_ROWS  # More, since empty lines are no rows.


def read_table(path: StrPath, layout: Layout) -> Sheet:
    return parse_table(read_bytes(path), os.fspath(path), layout)


def parse_table(data: bytes, file: str, layout: Layout, known_names: Collection[str] = ()) -> Sheet:
    if is_workbook(data):
        return workbook_table(data, file, layout, known_names)
    return text_table(decode(data, file), file, layout, known_names)


def workbook_table(data: bytes, file: str, layout: Layout, known_names: Collection[str] = ()) -> Sheet:
    """The visible sheet that has the columns; of several, the one named for the table, else the first."""
    sheets = read_sheets(data, file)
    scores = {grid.title: best_score(grid.rows, layout) for grid in sheets}
    ranked = sorted(
        sheets, key=lambda grid: (grid.is_hidden, -scores[grid.title], grid.title.strip().casefold() != layout.name)
    )
    chosen = ranked[0] if ranked else Grid([])
    known = {tuple(cells) for _, cells in chosen.rows}
    others = [
        quoted(grid.title)
        for grid in ranked[1:]
        if scores[grid.title] == len(layout.required) and any(tuple(cells) not in known for _, cells in grid.rows)
    ]
    if others:
        cause = f"only the sheet {quoted(chosen.title)} is read, but {listed(others)} may hold {layout.name} too"
        warn(Fault(cause, f"Put all the rows on one sheet; to choose another, call it {layout.name}.", file))
    return Sheet(file, layout, chosen, known_names)


def text_table(text: str, file: str, layout: Layout, known_names: Collection[str] = ()) -> Sheet:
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
    return Sheet(file, layout, Grid([*above, *rows]), known_names, usual_mark="." if separator == "," else None)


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

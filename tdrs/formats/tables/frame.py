"""Find the table in a file's rows: its header, what stands around it, and which rows are its data.

Whatever is left out is named, in one warning for each kind.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence

from tdrs.formats.tables.columns import Header, cell_at, time_places
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.workbook import Grid, Row
from tdrs.support.errors import Fault, listed, on_lines, quoted, refusal, warn

HEADER_SEARCH_ROWS = 100
MOST_NAMED = 4
_TOTAL = re.compile(
    r"(.{0,40} )?(grand |sub-?)?totals?( .{0,20})?:?|sum(me)?:?|gesamt\w*|ergebnis|[合总小]计|汇总", re.IGNORECASE
)
_SUM = re.compile(r"=.*|-?[\d.,: ]+\w{0,7}")  # A formula, or a number with its unit.
_CANCELLED = re.compile(
    r"cancel+ed|cancel|withdrawn|rejected|deleted|storniert|annulée?|已?(取消|撤[销回]|作废)", re.IGNORECASE
)
_DATE_LIKE = re.compile(r"\d[-/.:年 ]\w{1,9}[-/.:月 ]+\d")
_NUMBERED = re.compile(r"#\d")


class Frame:
    """`rows` are the data, and `titles` all the text around them, which may tell of a zone or a unit."""

    def __init__(self, file: str, layout: Layout, grid: Grid, known_names: Collection[str]) -> None:
        self.file, self.layout, self._known = file, layout, known_names
        position = _header_position(grid.rows, layout, file)
        self.line, self.headings = grid.rows[position]
        header = Header(file, self.line, self.headings, layout)
        # A report that was printed in pages repeats its header.
        self.rows = [row for row in grid.rows[position + 1 :] if row[1] != self.headings]
        second_row = self.rows.pop(0)[1] if self.rows and header.is_continued_by(self.rows[0][1]) else ()
        self.columns = header.columns(second_row, self.rows)
        self._times = time_places(self.columns)

        self.titles, self.withdrawn = [grid.title], list[Row]()
        commented_above = self._read_above(grid.rows[:position])
        self._leave_out_comments(commented_above)
        self._leave_out_totals()
        self._leave_out_struck(grid)
        self._leave_out_cancelled()
        self._name_marked(grid)
        header.warn_of_unused(self.columns, self.rows)

    def warn(self, cause: str, remedy: str, line: int | None = None) -> None:
        warn(Fault(cause, remedy, self.file, line or self.line))

    def cells_at(self, place: int) -> list[str]:
        return [cell_at(cells, place) for _, cells in self.rows]

    def _read_above(self, above: Iterable[Row]) -> list[Row]:
        """Take the rows above the header as data or as titles, and return the data that is commented out."""
        early, commented = [], []
        for line, cells in above:
            if self._has_times(cells) and not cells[0].startswith("#"):
                early.append((line, cells))
                continue
            self.titles.append(" ".join(cells))
            if self._has_times(cells):
                commented.append((line, cells))
        self._name_rows(early, "above the header", "They are read too. Put the header first.")
        self.rows = early + self.rows
        return commented

    def _has_times(self, cells: Sequence[str]) -> bool:
        is_wide = sum(map(bool, cells)) >= self._least_cells
        return is_wide and any(_DATE_LIKE.search(cell_at(cells, place)) for place in self._times)

    def _leave_out_comments(self, commented_above: Sequence[Row]) -> None:
        """A name may begin with # too, so such a row is a comment only where nothing else fits."""
        first_column = next((name for name, column in self.columns.items() if column.place == 0), None)
        would_be_known = bool(self._known) and first_column not in ("id", "request")
        prose, commented, doubtful = [], list(commented_above), []
        for row in [row for row in self.rows if row[1][0].startswith("#")]:
            _, cells = row
            filled, is_spaced = sum(map(bool, cells)), cells[0].startswith("# ")
            if cells[0] in self._known or _NUMBERED.match(cells[0]):
                if filled == 1:
                    prose.append(row)
            elif not self._has_times(cells) and (is_spaced or filled < len(self.layout.required)):
                prose.append(row)
            elif is_spaced or would_be_known:
                commented.append(row)
            else:
                doubtful.append(row)
        self.titles += [" ".join(cells) for _, cells in prose]
        self._drop(prose)
        self._leave_out(commented, "commented out with #", "They are left out.")
        self._name_rows(doubtful, "read with the # as part of a name", "To comment a row out, put a space after the #.")

    def _leave_out_totals(self) -> None:
        """What follows the last total is a footer, if none of it could be a row."""
        totals = [row for row in self.rows if self._is_total(row[1])]
        below = [row for row in self.rows if row[0] > totals[-1][0]] if totals else []
        self._leave_out(totals, "that look like a total", "It is left out.")
        if all(sum(map(bool, cells)) < self._least_cells for _, cells in below):
            self.titles += [" ".join(cells) for _, cells in below]
            self._leave_out(below, "that look like a footer", "They are left out.")

    @property
    def _least_cells(self) -> int:
        return len(self.layout.required) - len(self.layout.may_be_empty)

    def _is_total(self, cells: Sequence[str]) -> bool:
        if self._times and cell_at(cells, self._times[0])[:1].isdigit():
            return False
        label, *others = filter(None, cells)
        return bool(_TOTAL.fullmatch(label)) and all(map(_SUM.fullmatch, others))

    def _leave_out_struck(self, grid: Grid) -> None:
        """A row is struck out if every required cell that it fills is."""
        required = [column.place for name, column in self.columns.items() if name in self.layout.required]
        struck = [
            (line, cells)
            for line, cells in self._rows_on(self._struck_lines(grid))
            if all(place in grid.struck[line] for place in required if cell_at(cells, place))
        ]
        self.withdrawn += struck
        self._leave_out(
            struck, "struck out", "They are left out. Remove the strikethrough from any row that still applies."
        )

    def _leave_out_cancelled(self) -> None:
        if status := self.columns.get("status"):
            cancelled = [row for row in self.rows if _CANCELLED.fullmatch(cell_at(row[1], status.place))]
            self.withdrawn += cancelled
            self._leave_out(cancelled, f"cancelled by the column {quoted(status.heading.text)}", "They are left out.")

    def _name_marked(self, grid: Grid) -> None:
        """These marks may or may not mean that a row is withdrawn."""
        outcome = "They are read like any other. Delete any that should not count."
        self._name_rows(self._rows_on(self._struck_lines(grid)), "partly struck out", outcome)
        self._name_rows(self._rows_on(grid.hidden), "hidden", outcome)
        self._name_rows(self._rows_on(grid.noted), "marked with a comment", outcome)
        if hidden := [quoted(one.heading.text) for one in self.columns.values() if one.place in grid.hidden_columns]:
            self.warn(f"hidden columns are read too: {listed(hidden)}", "Delete any that should not count.")

    def _struck_lines(self, grid: Grid) -> set[int]:
        return {line for line in grid.struck if line > self.line}

    def _rows_on(self, lines: Collection[int]) -> list[Row]:
        return [row for row in self.rows if row[0] in lines] if lines else []

    def _leave_out(self, rows: Sequence[Row], what: str, outcome: str) -> None:
        self._drop(rows)
        self._name_rows(rows, what, outcome)

    def _drop(self, rows: Iterable[Row]) -> None:
        if lines := {line for line, _ in rows}:
            self.rows = [row for row in self.rows if row[0] not in lines]

    def _name_rows(self, rows: Sequence[Row], what: str, outcome: str) -> None:
        if rows:
            lines = [line for line, _ in rows]
            names = listed([quoted(next(filter(None, cells))) for _, cells in rows], MOST_NAMED)
            self.warn(f"rows {what}, on {on_lines(lines)}: {names}", outcome, lines[0])


def best_score(rows: Iterable[Row], layout: Layout) -> int:
    """The most required columns that any of the first rows names."""
    best = 0
    for _, cells in itertools.islice(rows, HEADER_SEARCH_ROWS):
        best = max(best, layout.score(cells))
        if best == len(layout.required):
            break
    return best


def _header_position(rows: Sequence[Row], layout: Layout, file: str) -> int:
    if not (best := best_score(rows, layout)):
        cause = f"has no header row with the columns of {layout.name}" if rows else "is empty"
        raise refusal(cause, f"Begin it with the header {','.join(layout.required)}.", file, 1)
    return next(position for position, (_, cells) in enumerate(rows) if layout.score(cells) == best)

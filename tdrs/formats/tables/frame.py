"""Find the table in a file's rows: its header, what stands around it, and which rows are its data.

Whatever is left out is named in a warning. A row that may or may not be withdrawn is refused.
"""

import itertools
import re
from collections.abc import Collection, Iterable, Sequence

from tdrs.formats.tables.columns import Header, cell_at, time_places
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.unused import CANCELLED, unused_columns
from tdrs.formats.tables.workbook import Grid, Row
from tdrs.support.errors import Fault, InputError, option, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import listed, on_lines, quoted

HEADER_SEARCH_ROWS = 100
MOST_NAMED = 4
_TOTAL = re.compile(
    r"(.{0,40} )?(grand |sub-?)?totals?( .{0,20})?:?|sum(me)?:?|gesamt\w*|ergebnis|[合总小]计|汇总", re.IGNORECASE
)
_SUM = re.compile(r"=.*|-?[\d.,: ]+\w{0,7}")  # A formula, or a number with its unit.
_STANDING = re.compile(
    r"(approved|confirmed|accepted|agreed|active|open|new|ok|yes|valid|live|firm|final|request(ed)?|submitted|pending|"
    r"plan(ned)?|scheduled|booked|in progress|ongoing|done|completed?|closed|finished|flown|online|available|"
    r"operational|unplanned|emergency|down|offline|maintenance|-|已?(批准|确认|完成|提交)|有效|待.{1,3})\W*",
    re.IGNORECASE,
)
_DATE_LIKE = re.compile(r"\d[-/.:年 ]\w{1,9}[-/.:月 ]+\d")
_FOOTER = re.compile(
    r"(prepared|generated|printed|exported|updated|source|notes?|page|end of|all times)\b", re.IGNORECASE
)
_SPACES_IN_A_SENTENCE = 2
_NUMBERED = re.compile(r"#\d")


class Frame:
    """`rows` are the data, and `titles` all the text around them, which may tell of a zone or a unit."""

    def __init__(
        self, file: str, layout: Layout, grid: Grid, known_names: Collection[str], ignored: Collection[str]
    ) -> None:
        self.file, self.layout, self._known = file, layout, known_names
        position = _header_position(grid.rows, layout, file)
        self.line, self.headings = grid.rows[position]
        header = Header(file, self.line, self.headings, layout, ignored)
        # A report that was printed in pages repeats its header.
        self.rows = [row for row in grid.rows[position + 1 :] if row[1] != self.headings]
        second_row = self.rows.pop(0)[1] if self.rows and header.is_continued_by(self.rows[0][1]) else ()
        self.columns = header.columns(second_row, self.rows)
        self._times = time_places(self.columns)

        sentences = [
            text for text in self.headings if text.count(" ") >= _SPACES_IN_A_SENTENCE and not layout.heading(text)
        ]
        self.titles = [grid.title, *grid.notes, *sentences, grid.comments.get(self.line, "")]
        self.withdrawn, self.warnings = list[Row](), list[WarningText]()
        commented_above = self._read_above(grid.rows[:position])
        self._leave_out_comments(commented_above)
        self._leave_out_totals()
        self._leave_out_struck(grid)
        self._leave_out_cancelled()
        self._look_at_marks(grid)
        self.warnings += unused_columns(header, self.columns, self.rows, known_names)

    def cells_at(self, place: int) -> list[str]:
        return [cell_at(cells, place) for _, cells in self.rows]

    def sites_beside(self, name: str) -> list[str]:
        """The cells of a second column for antennas, such as Station beside Antenna."""
        for place, text in enumerate(self.headings):
            if place != self.columns[name].place and (heading := self.layout.heading(text)) and heading.name == name:
                return self.cells_at(place)
        return []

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
        self._withdraw(commented, "commented out with #")
        if first_column == "id" and len(doubtful) < len(self.rows):
            remedy = "To leave it out, put a space after the #. If the # is part of its id, put another column first."
            self._refuse(doubtful, "may or may not be commented out", remedy)

    def _leave_out_totals(self) -> None:
        """What follows the last total is a footer, if none of it could be a row."""
        totals = [row for row in self.rows if self._is_total(row[1])]
        below = [row for row in self.rows if row[0] > totals[-1][0]] if totals else []
        footer = below if all(sum(map(bool, cells)) < self._least_cells for _, cells in below) else []
        footer = footer or list(itertools.takewhile(lambda row: self._is_footer(row[1]), reversed(self.rows)))[::-1]
        self.titles += [" ".join(cells) for _, cells in footer]
        self._drop([*totals, *footer])
        self.warnings += Harmless.TOTAL_OR_FOOTER.notes(
            *self._naming([*totals, *footer], "that are a total or a footer", "They are left out.")
        )

    @property
    def _least_cells(self) -> int:
        return len(self.layout.required) - len(self.layout.may_be_empty)

    def _is_total(self, cells: Sequence[str]) -> bool:
        if self._times and cell_at(cells, self._times[0])[:1].isdigit():
            return False
        label, *others = filter(None, cells)
        return bool(_TOTAL.fullmatch(label)) and all(map(_SUM.fullmatch, others))

    def _is_footer(self, cells: Sequence[str]) -> bool:
        """A sentence such as "Prepared by", or sums with no label, under the last row."""
        filled = [cell for cell in cells if cell]
        if len(filled) >= self._least_cells or self._is_total(cells):
            return False
        return bool(_FOOTER.match(filled[0]) and " " in filled[0]) or (
            not cells[0] and all(map(_SUM.fullmatch, filled))
        )

    def _leave_out_struck(self, grid: Grid) -> None:
        """A row is struck out if every required cell that it fills is."""
        required = [column.place for name, column in self.columns.items() if name in self.layout.required]
        struck = [
            (line, cells)
            for line, cells in self._rows_on(self._struck_lines(grid))
            if all(place in grid.struck[line] for place in required if cell_at(cells, place))
        ]
        self.withdrawn += struck
        self._withdraw(struck, "struck out")

    def _leave_out_cancelled(self) -> None:
        if not (status := self.columns.get("status")):
            return
        heading = quoted(status.heading.text)
        cancelled = [row for row in self.rows if CANCELLED.match(cell_at(row[1], status.place))]
        self.withdrawn += cancelled
        self._withdraw(cancelled, f"cancelled by the column {heading}")
        for row in self.rows:
            if (word := cell_at(row[1], status.place)) and not _STANDING.fullmatch(word):
                remedy = f"Write approved or cancelled. To read every row, give {option('ignore_column')} {heading}."
                self._refuse([row], f"has the status {quoted(word)}, which may or may not withdraw it", remedy)

    def _look_at_marks(self, grid: Grid) -> None:
        read = {column.place for column in self.columns.values()}
        partly = [row for row in self._rows_on(self._struck_lines(grid)) if grid.struck[row[0]] & read]
        self._refuse(partly, "is partly struck out", "Strike out all of it, or remove the strikethrough.")
        hiding = "Unhide it to have it read, and delete it or strike it out to withdraw it."
        self._refuse(self._rows_on(grid.hidden), "is hidden, which may or may not withdraw it", hiding)
        commented = self._rows_on(grid.comments)
        withdrawing = [row for row in commented if CANCELLED.search(grid.comments[row[0]])]
        self._refuse(withdrawing, "has a comment that may withdraw it", "Delete either the row or the comment.")
        self.warnings += Harmless.CELL_COMMENT.notes(
            *self._naming(commented, "with a comment", "The comment is not read.")
        )

    def _struck_lines(self, grid: Grid) -> set[int]:
        return {line for line in grid.struck if line > self.line}

    def _rows_on(self, lines: Collection[int]) -> list[Row]:
        return [row for row in self.rows if row[0] in lines] if lines else []

    def _withdraw(self, rows: Sequence[Row], how: str) -> None:
        self._drop(rows)
        self.warnings += Harmless.WITHDRAWN_ROW.notes(*self._naming(rows, how, "They are left out."))

    def _refuse(self, rows: Sequence[Row], cause: str, remedy: str) -> None:
        if rows:
            raise InputError(
                *(Fault(f"the row {_name(cells)} {cause}", remedy, self.file, line) for line, cells in rows)
            )

    def _drop(self, rows: Iterable[Row]) -> None:
        if lines := {line for line, _ in rows}:
            self.rows = [row for row in self.rows if row[0] not in lines]

    def _naming(self, rows: Sequence[Row], what: str, outcome: str) -> list[Fault]:
        """One message for all of some rows, if there are any."""
        lines, names = [line for line, _ in rows], listed([_name(cells) for _, cells in rows], MOST_NAMED)
        return [Fault(f"rows {what}, on {on_lines(lines)}: {names}", outcome, self.file, lines[0])] if rows else []


def _name(cells: Sequence[str]) -> str:
    return quoted(next(filter(None, cells)))


def holds_times(cells: Sequence[str]) -> bool:
    """Whether a row has a start and an end."""
    return sum(bool(_DATE_LIKE.search(cell)) for cell in cells) >= 2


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

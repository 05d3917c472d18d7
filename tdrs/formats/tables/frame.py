"""Find the table in a file's rows: its header, what stands around it, and which rows are its data.

Whatever is left out is named, in one warning for each kind.
"""

import difflib
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import zip_longest
from typing import NamedTuple

from tdrs.formats.tables.headings import HELPERS, Heading, Layout, key_of, says_one_is_first
from tdrs.formats.tables.workbook import Grid, Row
from tdrs.formats.units import has_unit, is_unit
from tdrs.formats.zones import is_zone, zones_in
from tdrs.model.tables import TIME_COLUMNS
from tdrs.support.errors import Fault, InputError, listed, on_lines, quoted, refusal, warn

HEADER_SEARCH_ROWS = 100
_TOTAL = re.compile(
    r"(.{0,40} )?(grand |sub-?)?totals?( .{0,20})?:?|sum(me)?:?|gesamt\w*|ergebnis|[合总小]计|汇总", re.IGNORECASE
)
_CANCELLED = re.compile(
    r"cancel+ed|cancel|withdrawn|rejected|deleted|storniert|annulée?|已?(取消|撤[销回]|作废)", re.IGNORECASE
)
_DATE_LIKE = re.compile(r"\d[-/.:年 ]\w{1,9}[-/.:月 ]+\d")
_CLOCK_ALONE = re.compile(r"\D{0,4}(\d\d?[:时点]\d\d.{0,16}|\d{4} ?z?)", re.IGNORECASE)
_UNDER_A_HEADING = re.compile(
    r"date|time|日期|时间|[-–]|text|number|[ymdhs]{2,4}([-/.: t][ymdhs]{2,4})*z?", re.IGNORECASE
)


class Column(NamedTuple):
    """Where a column's cells are. A time may have its clock in a cell of its own."""

    place: int
    heading: Heading
    clock: int | None = None


class Frame:
    def __init__(self, file: str, layout: Layout, grid: Grid, known_names: Collection[str]) -> None:
        self.file, self.layout, self._known = file, layout, known_names
        position = _header_position(grid.rows, layout, file)
        self.line, self.headings = grid.rows[position]
        above, self.rows = (
            list(grid.rows[:position]),
            [row for row in grid.rows[position + 1 :] if row[1] != self.headings],
        )
        second = self.rows.pop(0)[1] if self.rows and self._is_second_header(self.rows[0][1]) else ()
        self.columns = self._find_columns(second)
        self._times = [one.place for name, one in self.columns.items() if name in TIME_COLUMNS or name == "date"]
        early = [row for row in above if self._has_times(row[1]) and not row[1][0].startswith("#")]
        self._name_rows(early, "above the header", "They are read too. Put the header first.")
        self.titles = [grid.title, *(" ".join(cells) for line, cells in above if (line, cells) not in early)]
        self.rows = early + self.rows
        self._leave_out_comments([row for row in above if row[1][0].startswith("#") and self._has_times(row[1])])
        self._leave_out(self._is_total, "taken for a total", "It is left out.")
        self._leave_out_withdrawn(grid)
        self._name_unused()

    def warn(self, cause: str, remedy: str, line: int | None = None) -> None:
        warn(Fault(cause, remedy, self.file, line or self.line))

    def cells_at(self, place: int) -> list[str]:
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]

    def _is_second_header(self, cells: Sequence[str]) -> bool:
        words = [
            cell.strip("()[] ")
            for cell, above in zip_longest(cells, self.headings, fillvalue="")
            if cell and cell != above
        ]
        return all(
            is_zone(one) or is_unit(one) or says_one_is_first(one) or _UNDER_A_HEADING.fullmatch(one) for one in words
        )

    def _find_columns(self, second: Sequence[str]) -> dict[str, Column]:
        found: dict[str, list[Column]] = defaultdict(list)
        for place, (text, below) in enumerate(zip_longest(self.headings, second, fillvalue="")):
            if heading := self.layout.heading(text):
                below = (
                    ""
                    if below == text or below.casefold() in ("date", "time", "日期", "时间", "-", "–", "text", "number")
                    else below.strip("()[] ")
                )
                remark = below if is_unit(below) else f"{heading.remark} {below}".strip()
                found[heading.name].append(Column(place, heading._replace(remark=remark)))
        columns = {name: self._one_of(own) for name, own in found.items()}
        if missing := [
            name for name in self.layout.required if name not in columns and not self._may_lack(name, columns)
        ]:
            unused = [
                text for place, text in enumerate(self.headings) if place not in {one.place for one in columns.values()}
            ]
            usual = f"The header needs {','.join(self.layout.required)}."
            raise InputError(
                *(
                    Fault(f"the column {name} is missing", _renaming(name, unused, 0.6) or usual, self.file, self.line)
                    for name in missing
                )
            )
        return columns

    def _may_lack(self, name: str, columns: Collection[str]) -> bool:
        """A table of standing needs alone has no use for a window."""
        return name in self.layout.may_be_empty and ("max_gap_s" in columns or "recorder_gbit" in columns)

    def _one_of(self, candidates: Sequence[Column]) -> Column:
        """The best-named of the columns that claim one name, with the column of its clock."""
        dates = [one for one in candidates if one.heading.part == "date"]
        clocks = [one for one in candidates if one.heading.name in TIME_COLUMNS and self._holds_clocks(one.place)]
        others = [one for one in candidates if one not in clocks] or list(candidates)
        best, *rest = sorted(others, key=lambda one: (one.heading.rank, one in dates))
        if (
            rest
            and rest[0].heading.rank == best.heading.rank
            and best.heading.name not in HELPERS
            and (rest[0] in dates) == (best in dates)
        ):
            raise refusal(
                f"the column {best.heading.name} appears twice", "Delete or rename one of them.", self.file, self.line
            )
        if clocks and best not in clocks:
            remark = f"{best.heading.remark} {clocks[0].heading.remark}".strip()
            return Column(best.place, best.heading._replace(remark=remark), clocks[0].place)
        beside = "".join(self.headings[best.place + 1 : best.place + 2])
        if (
            best.heading.name in TIME_COLUMNS
            and key_of(beside) in ("", "time", "at", "时间")
            and self._holds_clocks(best.place + 1)
        ):
            return best._replace(clock=best.place + 1)
        return best

    def _holds_clocks(self, place: int) -> bool:
        first = next(
            (
                cells[place]
                for _, cells in self.rows
                if place < len(cells) and cells[place] and not cells[0].startswith("#")
            ),
            "",
        )
        return is_clock(first)

    def _has_times(self, cells: Sequence[str]) -> bool:
        is_wide = sum(map(bool, cells)) >= len(self.layout.required) - len(self.layout.may_be_empty)
        return is_wide and any(place < len(cells) and _DATE_LIKE.search(cells[place]) for place in self._times)

    def _leave_out_comments(self, above: list[Row]) -> None:
        """A name may begin with # too, so such a row is a comment only where nothing else fits."""
        first = next((name for name, one in self.columns.items() if one.place == 0), None)
        prose, commented, doubtful = [], above, []
        for row in [row for row in self.rows if row[1][0].startswith("#")]:
            text, filled = row[1][0], sum(map(bool, row[1]))
            if text in self._known or re.match(r"#\d", text):
                prose += [row] if filled == 1 else []
            elif not self._has_times(row[1]) and (filled < len(self.layout.required) or text.startswith("# ")):
                prose.append(row)
            elif text.startswith("# ") or (self._known and first not in ("id", "request")):
                commented.append(row)
            else:
                doubtful.append(row)
        self.titles += [" ".join(cells) for _, cells in prose]
        self._drop({line for line, _ in (*prose, *commented)})
        self._name_rows(commented, "commented out with #", "They are left out.")
        self._name_rows(doubtful, "read with the # as part of a name", "To comment a row out, put a space after the #.")

    def _is_total(self, cells: Sequence[str]) -> bool:
        if not self._times or (self._times[0] < len(cells) and cells[self._times[0]][:1].isdigit()):
            return False
        label, *others = filter(None, cells)
        return bool(_TOTAL.fullmatch(label)) and all(re.fullmatch(r"=.*|[\d.,: ]+\w{0,7}", cell) for cell in others)

    def _leave_out_withdrawn(self, grid: Grid) -> None:
        used = {one.place for name, one in self.columns.items() if name in self.layout.required}
        struck = {line: places for line, places in grid.struck.items() if line > self.line}
        whole = (
            [
                row
                for row in self.rows
                if row[0] in struck
                and all(place in struck[row[0]] for place in used if row[1][place:] and row[1][place])
            ]
            if struck
            else []
        )
        self._drop({line for line, _ in whole})
        self._name_rows(whole, "struck out", "They are left out. Remove the strike from any that still holds.")
        if status := self.columns.get("status"):
            says = dict(zip((line for line, _ in self.rows), self.cells_at(status.place), strict=True))
            cancelled = [row for row in self.rows if _CANCELLED.fullmatch(says[row[0]])]
            self._drop({line for line, _ in cancelled})
            self._name_rows(cancelled, f"cancelled by the column {quoted(status.heading.text)}", "They are left out.")
        for lines, what in (
            (struck, "partly struck out"),
            (grid.hidden, "hidden"),
            (grid.noted, "marked with a comment"),
        ):
            if lines:
                self._name_rows(
                    [row for row in self.rows if row[0] in lines],
                    what,
                    "They are read like any other. Delete any that should not count.",
                )
        if hidden := [quoted(one.heading.text) for one in self.columns.values() if one.place in grid.hidden_columns]:
            self.warn(f"hidden columns are read too: {listed(hidden)}", "Delete any that should not count.")

    def _leave_out(self, is_unwanted: Callable[[Sequence[str]], bool], what: str, outcome: str) -> None:
        unwanted = [row for row in self.rows if is_unwanted(row[1])]
        self._drop({line for line, _ in unwanted})
        self._name_rows(unwanted, what, outcome)

    def _drop(self, lines: Collection[int]) -> None:
        if lines:
            self.rows = [row for row in self.rows if row[0] not in lines]

    def _name_rows(self, rows: Sequence[Row], what: str, outcome: str) -> None:
        if rows:
            names = listed([quoted(next(filter(None, cells))) for _, cells in rows], 4)
            self.warn(f"rows {what}, on {on_lines([line for line, _ in rows])}: {names}", outcome, rows[0][0])

    def _name_unused(self) -> None:
        """A status is named too, since only a cancellation in it counts."""
        used = {
            place for name, one in self.columns.items() for place in (one.place, one.clock) if self._is_used(name, one)
        }
        derived = self.layout.derived if set(self.layout.derived) <= set(self.headings) else ()
        unused = [
            (place, text) for place, text in enumerate(self.headings) if place not in used and text not in derived
        ]
        names = [
            quoted(text) if text else f"column {place + 1}"
            for place, text in unused
            if text or any(self.cells_at(place))
        ]
        if names and not self.layout.is_machine_made:
            hints = (
                _renaming(name, [text for _, text in unused], 0.75)
                for name in self.layout.optional
                if name not in self.columns
            )
            self.warn(
                f"columns that are not used: {listed(names, 30)}",
                next(filter(None, hints), "Check that they set no limit."),
            )

    def _is_used(self, name: str, column: Column) -> bool:
        if name == "date":
            return any(self._holds_clocks(place) for place in self._times)
        return name != "status"


def is_clock(cell: str) -> bool:
    return bool(_CLOCK_ALONE.fullmatch(cell))


def best_score(rows: Iterable[Row], layout: Layout) -> int:
    best = 0
    for _, cells in itertools.islice(rows, HEADER_SEARCH_ROWS):
        if (best := max(best, layout.score(cells))) == len(layout.required):
            break
    return best


def _header_position(rows: Sequence[Row], layout: Layout, file: str) -> int:
    if not (best := best_score(rows, layout)):
        cause = f"has no header row with the columns of {layout.name}" if rows else "is empty"
        raise refusal(cause, f"Begin it with the header {','.join(layout.required)}.", file, 1)
    return next(position for position, (_, cells) in enumerate(rows) if layout.score(cells) == best)


def _renaming(name: str, headings: Iterable[str], cutoff: float) -> str:
    """Advice for a heading that is nearly this name. It never has the user drop a unit, a zone or a direction."""
    by_key = {key_of(text): text for text in headings if text}
    if not (near := difflib.get_close_matches(key_of(name), by_key, n=1, cutoff=cutoff)):
        return ""
    text = by_key[near[0]]
    if has_unit(name):
        stem, _, unit = name.rpartition("_")
        return f"If {quoted(text)} means that, call it {stem} with the unit of its numbers, as in {stem} ({unit})."
    is_bare = re.fullmatch(r"[A-Za-z]+_?[a-z]*", text) and not zones_in(text)
    return f"If {quoted(text)} means {name}, rename it{'' if is_bare else ', and keep any zone or remark in brackets'}."

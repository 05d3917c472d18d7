"""A table's columns by name, each read by its unit or zone, with every fault gathered."""

import itertools
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date, tzinfo
from functools import cache, cached_property
from typing import Any, TypeVar

from tdrs.formats.conventions import Conventions
from tdrs.formats.numbers import decimal_mark, in_own_unit
from tdrs.formats.relative_times import Events
from tdrs.formats.repeats import parse_repeat
from tdrs.formats.tables.bulk import times_in_bulk
from tdrs.formats.tables.columns import cell_at, is_clock
from tdrs.formats.tables.frame import Frame
from tdrs.formats.tables.headings import Layout, says_one_is_first
from tdrs.formats.tables.workbook import Clock, Dated, Grid, Uncalculated
from tdrs.formats.times import (
    Orders,
    as_end,
    is_date_alone,
    is_day_and_month,
    parse_time,
    settle_orders,
    zone_in_cell,
    zone_of_time,
)
from tdrs.formats.zones import is_utc, one_zone, zones_in, zones_of_title
from tdrs.model.recurrence import Recurrence
from tdrs.model.tables import TIME_COLUMNS
from tdrs.model.time import DAY_S, HOUR_S
from tdrs.model.units import CLOCK_FORMS, has_unit, unit_for
from tdrs.support.errors import Fault, InputError, option, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, on_lines, quoted

Value = TypeVar("Value")
END_COLUMNS = ("end", "latest", "until", "deadline")
MOST_FAULTS = 1_000
_MONTHS = 12
_UNITS_THAT_SETTLE_A_CLOCK = (HOUR_S, DAY_S)
_ONCE = ("no", "none", "never", "once", "-", "否", "无")
_DATE_ORDERS = {"dmy": r"\bdd?\W+mm?\W+yy", "mdy": r"\bmm?\W+dd?\W+yy"}
_NO_VALUE = frozenset(("-", "–", "—", "n/a", "N/A"))
_OF_PRIORITIES = re.compile(r"prio|优先|\bP1\b|= ?high|urgent|important|number wins", re.IGNORECASE)
_RANK_NAME = re.compile(r"\bP(?=\d)")
_UNIT_IN_TITLE = re.compile(
    r"(?:durations?|lengths?|时长|持续时间)(?: are| is| given| shown)*(?: in |单位[:为]? ?|\s*[(:] ?)(\w+)",
    re.IGNORECASE,
)


class Sheet:
    """The rows under a header. Reading a column notes its faults, and `build` raises them all."""

    def __init__(
        self,
        file: str,
        layout: Layout,
        grid: Grid,
        conventions: Conventions,
        known_names: Collection[str] = (),
        usual_mark: str | None = None,
    ) -> None:
        self.file, self.faults = file, list[Fault]()
        self._layout, self._conventions, self._usual_mark = layout, conventions, usual_mark
        self._events = Events(conventions.events or {})
        self._is_workbook = bool(grid.title)
        self._frame = Frame(file, layout, grid, known_names, conventions.ignore_column)
        self.titles, self.warnings = self._frame.titles, self._frame.warnings
        self._columns, self._blanked = self._frame.columns, dict[str, Collection[int]]()
        self._known_names, self._zones = known_names, dict[str, str]()
        self._cells_at = cache(self._frame.cells_at)
        self.lines = [line for line, _ in self._frame.rows]
        width = max(len(self._frame.headings), *((one.clock or 0) + 1 for one in self._columns.values()))
        for line, cells in self._frame.rows:
            if len(cells) > width and any(cells[width:]):
                remedy = "Put quotes around a cell that contains the separator, or give the column a heading."
                self.note(Fault(f"the row has {len(cells)} cells, but the header has {width}", remedy), line)

    def blank(self, name: str, lines: Collection[int]) -> None:
        self._blanked[name] = {*self._blanked.get(name, ()), *lines}

    def has(self, name: str) -> bool:
        return name in self._columns

    def remark(self, name: str) -> str:
        return self._columns[name].heading.remark

    def about_lines(self, cause: str, remedy: str, lines: Sequence[int]) -> list[Fault]:
        """One message for all of some lines, if there are any."""
        return [Fault(f"{cause}, on {on_lines(lines)}", remedy, self.file, lines[0])] if lines else []

    def about_header(self, cause: str, remedy: str) -> InputError:
        return refusal(cause, remedy, self.file, self._frame.line)

    def cells(self, name: str) -> list[str]:
        if not (column := self._columns.get(name)):
            return [""] * len(self.lines)
        cells = self._cells_at(column.place)
        if column.clock is not None:
            cells = list(map(_joined, cells, self._frame.cells_at(column.clock)))
        elif name in TIME_COLUMNS and self.has("date"):
            cells = [
                _joined(day, cell) if is_clock(cell) else cell
                for day, cell in zip(self.cells("date"), cells, strict=True)
            ]
        elif name == "spacecraft" and (own_name := self._conventions.own_name):
            found = {cell: own_name(cell) for cell in set(cells) if cell and cell not in self._known_names}
            cells = [found.get(cell, cell) for cell in cells]
        elif name in ("antenna", "antennas") and (sites := self._frame.sites_beside(name)):
            whole_names = (f"{site}/{cell}" for site, cell in zip(sites, cells, strict=True))
            cells = [
                whole if whole in self._known_names else cell for whole, cell in zip(whole_names, cells, strict=True)
            ]
        if name in self._layout.optional and not _NO_VALUE.isdisjoint(cells):
            cells = ["" if cell in _NO_VALUE else cell for cell in cells]
        if blanked := self._blanked.get(name):
            cells = ["" if line in blanked else cell for line, cell in zip(self.lines, cells, strict=True)]
        return cells

    def column(self, name: str, parse: Callable[[str], Value]) -> list[Value | None]:
        """A column's values. None stands for an empty optional cell, or for a fault that has been noted."""
        return self._parsed(name, self.cells(name), parse)

    def paired(self, name: str, other: str, parse: Callable[[str, str], Value]) -> list[Value | None]:
        """The same, where another column says how to read it."""
        return self._parsed(name, _beside(self.cells(name), self.cells(other)), lambda pair: parse(*pair))

    def _parsed(self, name: str, cells: Sequence[Any], parse: Callable[[Any], Value]) -> list[Value | None]:
        values: list[Value | None] = []
        is_required = name in self._layout.required and name not in (
            *self._layout.may_be_empty,
            *self._layout.open_ended,
        )
        known: dict[Any, Value | None] = {} if is_required else {"": None}
        for line, cell in zip(self.lines, cells, strict=True):
            try:
                if cell not in known:
                    if not cell or type(cell) is not str:
                        _require_value(cell[0] if type(cell) is tuple else cell)
                    known[cell] = parse(cell)
            except InputError as error:
                fault = error.faults[0]
                code = "unreadable" if fault.code == "invalid" else fault.code
                self.note(replace(fault, cause=f"{name}: {fault.cause}", code=code, field=name), line)
            values.append(known.get(cell))
        return values

    def numbers(self, name: str, parse: Callable[[str, str | None], Value]) -> list[Value | None]:
        if not (self.has(name) and has_unit(name)):
            return self.column(name, lambda cell: parse(cell, self.decimal_mark))
        cells, usual, heading = self.cells(name), self._unit_of(name), self._columns[name].heading
        if unit_for(name, usual) not in _UNITS_THAT_SETTLE_A_CLOCK and usual not in CLOCK_FORMS:
            remedy = "Format the cell as hh:mm:ss, or put (hh:mm) in the heading."
            for line, cell in zip(self.lines, cells, strict=True):
                if type(cell) is Clock:
                    self.note(Fault(f"{name} is ambiguous: hours and minutes, or minutes and seconds", remedy), line)

        def parse_in(cell: str, unit: str = "") -> Value:
            if type(cell) is Clock and usual in CLOCK_FORMS:  # The heading says what the two fields that it shows are.
                cell = cell.removesuffix(":00") if usual.count(":") == 1 else cell
            number = in_own_unit(name, cell, unit or usual, self.decimal_mark, heading.text)
            return parse(number, self.decimal_mark)

        if self.has("unit") and (name == "duration_s" or not usual):
            return self._parsed(name, _beside(cells, self.cells("unit")), lambda pair: parse_in(*pair))
        return self._parsed(name, cells, parse_in)

    def _unit_of(self, name: str) -> str:
        """The unit that the heading gives, or else a title."""
        heading = self._columns[name].heading
        units = (unit for title in self.titles for unit in _UNIT_IN_TITLE.findall(title))
        titled = next((unit for unit in units if unit_for(name, unit)), "")
        is_said_twice = name == "duration_s" and titled and heading.remark
        if is_said_twice and unit_for(name, titled) != unit_for(name, heading.remark):
            cause = f"the title gives durations in {titled}, but the heading is {quoted(heading.text)}"
            remedy = f"If they are in {titled}, call the column Duration ({titled}). Otherwise correct the title."
            raise self.about_header(cause, remedy)
        return (heading.remark if unit_for(name, heading.remark) else "") or titled

    def counts_from_first(self, name: str) -> bool:
        """Whether the file says that 1 is the most important."""
        titles = [_RANK_NAME.sub("", title) for title in self.titles if _OF_PRIORITIES.search(title)]
        return any(map(says_one_is_first, (self._columns[name].heading.remark, *titles)))

    def times(self, *names: str) -> list[list[float | None]]:
        """Columns of times, which together settle whether dates are day-first or month-first."""
        cells = {name: self.cells(name) for name in names}
        remarks = {name: self._columns[name].heading.remark for name in (*names, "date") if self.has(name)}
        said = " ".join((*remarks.values(), *self.titles)).casefold()
        stated = {order for order, form in _DATE_ORDERS.items() if re.search(form, said)}
        possible = settle_orders(itertools.chain(*cells.values()))
        orders = (possible & stated) or possible
        self._refuse_half_converted(cells.values())
        shared_zone = one_zone(zones_in(" ".join(remarks.values()))) or self._zone_of_titles(cells.values())
        zones = {name: one_zone(zones_in(remarks.get(name, ""))) or shared_zone for name in names}
        self._zones |= zones
        is_zoned = any(zones.values()) or self._conventions.zone or self.has("zone")
        if len(names) > 1 and not is_zoned and not any(map(zone_in_cell, cells[names[0]])):
            cells[names[0]] = [
                start if self._events.are_named_in(start) else _in_zone_of(start, end)
                for start, end in zip(cells[names[0]], cells[names[1]], strict=True)
            ]
        return [self._times(name, cells[name], orders, zones[name]) for name in names]

    def repeats(self, start: str, starts_s: Sequence[float | None]) -> list[int | None]:
        """The column every_s. Each row's calendar is that of the zone of its `start`, which has been read."""
        if not self.has("every_s"):
            return [None] * len(self.lines)
        cells, usual, heading = self.cells("every_s"), self._unit_of("every_s"), self._columns["every_s"].heading
        rows = zip(cells, self.cells(start), self.cells("zone"), starts_s, strict=True)
        placed = [
            (cell, zone_of_time(time, zone or self._zones[start], self._conventions.zone), start_s) if cell else ""
            for cell, time, zone, start_s in rows
        ]

        def parse_in(cell: str, zone: tzinfo, start_s: float | None) -> int:
            mark = self.decimal_mark
            return parse_repeat(in_own_unit("every_s", cell, usual, mark, heading.text), mark, zone, start_s)

        return self._parsed("every_s", placed, lambda row: parse_in(*row))

    def note_unmatched_exceptions(
        self, periods_s: Sequence[int | None], starts_s: Sequence[float | None], untils_s: Sequence[float | None]
    ) -> None:
        faults = []
        for line, every_s, start_s, until_s in zip(self.lines, periods_s, starts_s, untils_s, strict=True):
            if (
                isinstance(every_s, Recurrence)
                and start_s is not None
                and (days := every_s.unmatched_exceptions(int(start_s), until_s))
            ):
                cause = f"every_s: the series has no occurrence on {listed(days)}, so that exception has no effect"
                faults.append(Fault(cause, "Check the date after except.", self.file, line))
        self.warnings += Harmless.IDLE_EXCEPTION.notes(*faults)

    def withdrawn(self, name: str) -> list[str]:
        """One column of the rows that were cancelled or struck out."""
        return [cell_at(cells, self._columns[name].place) for _, cells in self._frame.withdrawn]

    def _times(self, name: str, cells: Sequence[str], orders: Orders, zone: str) -> list[float | None]:
        if (in_bulk := times_in_bulk(cells)) is not None:
            return in_bulk
        usual, near = self._conventions.zone, self._conventions.horizon

        def parse_in(cell: str, own_zone: str = "") -> float:
            if self._events.are_named_in(cell):
                return self._events.time_s(cell, self.decimal_mark)
            try:
                return parse_time(as_end(cell) if name in END_COLUMNS else cell, orders, own_zone or zone, usual, near)
            except InputError as error:
                takes_events = self._conventions.events is not None
                raise (takes_events and self._events.unknown_in(cell)) or error from None

        if self.has("zone"):
            return self._parsed(name, _beside(cells, self.cells("zone")), lambda pair: parse_in(*pair))
        return self._parsed(name, cells, parse_in)

    def _zone_of_titles(self, columns: Iterable[Sequence[str]]) -> str:
        stated, stamped = zip(*map(zones_of_title, self.titles), strict=True)
        others = [zone for zones in stamped for zone in zones if not is_utc(zone)]
        is_settled = any(stated) or self._conventions.zone or self.has("zone")
        if others and not is_settled and any(cell and not zone_in_cell(cell) for cells in columns for cell in cells):
            cause = f"a title mentions {others[0].upper()}, but does not say whether the times are in it or in UTC"
            raise self.about_header(
                cause, f"Put their zone in brackets in their headings, or give {option('timezone')}."
            )
        return one_zone([zone for zones in stated for zone in zones])

    def _refuse_half_converted(self, columns: Collection[Sequence[str]]) -> None:
        """A spreadsheet that expects the other order converts only those dates whose day and month it can swap."""
        if not self._is_workbook:
            return
        swappable = sorted(
            {
                line
                for cells in columns
                for line, cell in zip(self.lines, cells, strict=True)
                if type(cell) is Dated and _could_be_swapped(cell)
            }
        )
        if swappable and any(is_day_and_month(cell) for cells in columns for cell in cells):
            cause = "some dates are text, so the spreadsheet may have swapped the day and month of the others"
            raise InputError(*self.about_lines(cause, "Check them, and write every date like 2019-05-15.", swappable))

    @cached_property
    def decimal_mark(self) -> str | None:
        cells = {cell for name in self._layout.numeric if self.has(name) for cell in self.cells(name)}
        return decimal_mark(cells) or self._usual_mark

    def build(self, make: Callable[..., Value], *columns: Sequence[Any]) -> list[Value]:
        """Call `make(line, *cells)` for each sound row, then raise every fault that the table has."""
        faulty = {fault.line for fault in self.faults}
        made = []
        for line, *cells in zip(self.lines, *columns, strict=True):
            try:
                if line not in faulty:
                    made.append(make(line, *cells))
            except InputError as error:
                self.note(error.faults[0], line)
        self._raise_beyond(0)
        return made

    def note(self, fault: Fault, line: int) -> None:
        self.faults.append(replace(fault, file=self.file, line=line))
        self._raise_beyond(MOST_FAULTS)

    def _raise_beyond(self, count: int) -> None:
        if len(self.faults) > count:
            raise InputError(*sorted(self.faults, key=lambda fault: fault.line or 0))


def _require_value(cell: str) -> None:
    if not cell:
        raise refusal("the cell is empty", "Fill it in, or delete the row.", code="empty")
    if type(cell) is Uncalculated:
        raise refusal(
            f"the formula {quoted(cell)} has no calculated value",
            "Open the workbook in a spreadsheet, and save it again.",
        )


def _in_zone_of(start: str, end: str) -> str:
    """A zone that is written once, after the end of a span, is its start's too."""
    if not start or not (zone := zone_in_cell(end)) or is_utc(zone):
        return start
    return f"{start}{' 00:00' if is_date_alone(start) else ''} {zone}"


def _could_be_swapped(cell: Dated) -> bool:
    day = date.fromisoformat(cell[: len("2019-05-15")])
    return day.day != day.month and day.day <= _MONTHS


def _beside(cells: Sequence[str], others: Sequence[str]) -> list[tuple[str, str] | str]:
    return [(cell, other) if cell else "" for cell, other in zip(cells, others, strict=True)]


def _joined(day: str, clock: str) -> str:
    joined = f"{day.replace('T00:00:00', '')} {clock}".strip()
    return Dated(joined) if type(day) is Dated else joined


def blank_once(table: Sheet) -> None:
    """People write a word for a row that does not repeat."""
    if table.has("every_s"):
        cells = zip(table.lines, table.cells("every_s"), strict=True)
        table.blank("every_s", [line for line, cell in cells if says_once(cell)])


def says_once(cell: str) -> bool:
    return cell.casefold() in _ONCE

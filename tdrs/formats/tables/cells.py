"""Read declared columns, from a table or from a form. Both take the same ways of writing a value."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from typing import Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.numbers import (
    Exact,
    decimal_mark,
    in_own_unit,
    parse_count,
    parse_duration,
    parse_number,
    parse_price,
    parse_yes_or_no,
)
from tdrs.formats.repeats import parse_repeat
from tdrs.formats.tables.table import END_COLUMNS, Sheet, blank_once, says_once
from tdrs.formats.times import as_end, parse_time, zone_of_time
from tdrs.model.columns import Column, Kind, RowColumns
from tdrs.model.names import clean_name
from tdrs.model.units import has_unit
from tdrs.support.errors import Fault, InputError
from tdrs.support.harmless import Harmless

_EVERY_ANTENNA = ("any", "all")
_NUMBER_PARSERS: Mapping[Kind, Callable[[str, str | None], float]] = {
    Kind.NUMBER: parse_number,
    Kind.COUNT: parse_count,
    Kind.DURATION: parse_duration,
}


def read_columns(table: Sheet, columns: RowColumns) -> dict[str, list[Any]]:
    """The values of each column that the table has, and of every required one."""
    blank_once(table)
    _set_idle_cells_aside(table, columns)
    cells = zip(table.lines, table.cells("antennas"), strict=True)
    table.blank("antennas", [line for line, cell in cells if cell.casefold() in _EVERY_ANTENNA])
    present = [column for column in columns.values() if column.is_required or table.has(column.name)]
    times = [column.name for column in present if column.kind.is_time]
    values: dict[str, list[Any]] = dict(zip(times, table.times(*times), strict=True))
    for column in present:
        if column.kind is Kind.PERIOD:
            values[column.name] = table.repeats(times[0], values[times[0]])
            untils_s = values.get("until") or [None] * len(table.lines)
            table.note_unmatched_exceptions(values[column.name], values[times[0]], untils_s)
        elif column.name == "max_cost":
            values[column.name] = table.numbers(column.name, parse_price)
        elif column.kind.is_numeric:
            values[column.name] = table.numbers(column.name, _NUMBER_PARSERS[column.kind])
        elif not column.kind.is_time:
            values[column.name] = table.column(column.name, _text_parser(column))
    return values


def _set_idle_cells_aside(table: Sheet, columns: RowColumns) -> None:
    """A cell that means nothing on its row shows that another is missing, unless it is only a zero or a rate."""
    if not any(column.only_with and table.has(name) for name, column in columns.items()):
        return
    present, idle = {name: table.cells(name) for name in columns.optional if table.has(name)}, defaultdict(list)
    for line, *cells in zip(table.lines, *present.values(), strict=True):
        row = {name: cell or None for name, cell in zip(present, cells, strict=True)}
        for name in columns.idle_in(row):
            idle[name].append(line)
            if name != "rate_mbps" and row[name] != "0":
                remedy = f"{columns.why_idle(name)} Give that too, or empty this cell."
                table.note(Fault(f"{name} would not be used", remedy, code="does_not_apply", field=name), line)
    for name, lines in idle.items():
        table.blank(name, lines)
    if lines := idle["rate_mbps"]:
        unused = table.about_lines("rate_mbps is not used", columns.why_idle("rate_mbps"), lines)
        table.warnings += Harmless.RATE_OF_A_REQUEST.notes(*unused)


def turned_round(ranks: Sequence[float | None]) -> list[float | None]:
    """For a table that says that 1 is highest, since in tdrs a larger number is more important."""
    last = max((rank for rank in ranks if rank is not None), default=0)
    return [None if rank is None else last + 1 - rank for rank in ranks]


def _text_parser(column: Column) -> Callable[[str], Any]:
    return parse_yes_or_no if column.kind is Kind.YES_OR_NO else clean_name


def read_form(form: Mapping[str, str | float | None], columns: RowColumns, conventions: Conventions) -> dict[str, Any]:
    """The cells of one row. A number with no unit is in the unit that its column's name ends in."""
    cells, faults = dict.fromkeys(columns.required), list[Fault]()
    start = next(name for name, column in columns.items() if column.kind.is_time)
    zone = zone_of_time(str(form.get(start) or ""), "", conventions.zone)
    for name, typed in sorted(form.items(), key=lambda cell: cell[0] != start):  # A repeat depends on the start.
        text = Exact(f"{typed:.15g}") if isinstance(typed, int | float) else (typed or "").strip()
        try:
            if text and not (columns[name].kind is Kind.PERIOD and says_once(text)):
                cells[name] = _parsed(columns[name], text, conventions, zone, cells.get(start))
        except InputError as error:
            faults += [
                replace(one, cause=f"{name}: {one.cause}", code="unreadable", field=name) for one in error.faults
            ]
    for name in columns.idle_in(cells) if not faults else ():
        faults.append(Fault(f"{name} is not used here", columns.why_idle(name), code="does_not_apply", field=name))
    if faults:
        raise InputError(*faults)
    return cells


def _parsed(column: Column, text: str, conventions: Conventions, zone: tzinfo, start_s: float | None) -> Any:
    if column.kind.is_time:
        return parse_time(as_end(text) if column.name in END_COLUMNS else text, usual=conventions.zone)
    if column.kind is Kind.PERIOD:
        return parse_repeat(text, decimal_mark([text]), zone, start_s)
    if not column.kind.is_numeric:
        return _text_parser(column)(text)
    if has_unit(column.name):
        text = in_own_unit(column.name, text, column.name.rpartition("_")[2], None, column.name)
    return _NUMBER_PARSERS[column.kind](text, decimal_mark([text]))

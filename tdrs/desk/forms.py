"""A form's fields, read as a row of a table is, so that the same forms are taken and the same faults found."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tdrs.desk.schemas import Cell, RequestIn, SpanIn
from tdrs.formats.output import csv_line
from tdrs.formats.tables.outages import parse_outages
from tdrs.formats.tables.requests import parse_requests
from tdrs.formats.times import unix_seconds
from tdrs.model.needs import require_rate
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.requests import Request, idle_columns, why_idle
from tdrs.support.errors import Fault, InputError, refusal


def time_in(name: str, text: str) -> int:
    try:
        return unix_seconds(text)
    except InputError as error:
        raise refusal(f"{name}: {error.faults[0].cause}", error.faults[0].remedy) from None


def request_in(row: RequestIn, problem: Problem) -> Request:
    cells = row.model_dump(exclude={"version", "replace"})
    if idle := idle_columns({name: None if cell == "" else cell for name, cell in cells.items()}):
        raise refusal(f"{idle[0]} is not used here", why_idle(idle[0]))
    with _as_a_table(cells) as data:
        return parse_requests(
            data, "", problem.windows, False, lambda one: require_rate(one, problem.windows, problem.rules)
        )[0]


def outage_in(row: SpanIn, problem: Problem) -> OutageRow:
    with _as_a_table(row.model_dump(exclude={"version", "instead_of"})) as data:
        if outages := parse_outages(data, "", problem.windows):
            return outages[0]
    raise refusal("the end is the same as the start", "Give the outage a length.")


def _text(cell: Cell) -> str:
    return str(cell).removesuffix(".0") if isinstance(cell, float) else cell or ""


@contextmanager
def _as_a_table(cells: Mapping[str, Cell]) -> Iterator[bytes]:
    row = [_text(cell) for cell in cells.values()]
    if not any(cell.strip() for cell in row):
        raise refusal(f"{next(iter(cells))}: the form is empty", "Fill it in.")
    try:
        yield (csv_line(list(cells)) + csv_line(row)).encode(errors="replace")
    except InputError as error:
        remedies = (fault.remedy.partition(" With ")[0].replace(", or delete the row", "") for fault in error.faults)
        causes = (fault.cause.replace("the cell", "this") for fault in error.faults)
        raise InputError(*map(Fault, causes, remedies)) from None

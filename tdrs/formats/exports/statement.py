"""A statement as a workbook, a table or JSON."""

import io
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from tdrs.evaluate.statement import Statement, StatementLine, StatementRow
from tdrs.formats.output import table_bytes, write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.quotas import LIMITS, QuotaUse
from tdrs.model.tables import TIME_COLUMNS, Columns, transposed
from tdrs.model.time import DAY_S, day_of
from tdrs.support.errors import refusal

_PRICES = ("cost", "fees", "max_cost")
_HEADINGS = {"start_s": "start", "end_s": "end", "is_agreed": "agreed"}


def write_statement(path: StrPath, statement: Statement) -> None:
    """A workbook and JSON have all of it, and a table has its `rows`."""
    match Path(path).suffix.lower():
        case ".xlsx":
            data = _workbook(statement)
        case ".csv":
            data = table_bytes(_totals(statement, statement.rows))
        case ".json":
            data = f"{json.dumps(statement.as_dict(), indent=2)}\n".encode()
        case _:
            raise refusal("the name does not tell the format", "End it with .xlsx, .csv or .json.", str(path))
    write_bytes(path, data)


def _workbook(statement: Statement) -> bytes:
    import xlsxwriter

    from tdrs.formats.exports.xlsx import add_sheet, as_cell_time

    data = io.BytesIO()
    book = xlsxwriter.Workbook(data, {"in_memory": True})
    book.set_properties({"created": as_cell_time(statement.end_s)})  # So that the file repeats.
    for title, columns in _sheets(statement).items():
        cells = (list(map(as_cell_time, own)) if name in TIME_COLUMNS else own for name, own in columns.items())
        add_sheet(book, title, list(columns), zip(*cells, strict=True))
    book.close()
    return data.getvalue()


def _sheets(statement: Statement) -> dict[str, Columns]:
    totals = _totals(statement, statement.rows)
    if statement.customer is not None:
        sheets = {"Customer": totals, "Bookings": _lines(statement)}
    elif statement.provider is not None:
        sheets = {"Provider": totals, "Passes": _lines(statement)}
    else:
        sheets = {"Customers": totals, "Providers": _totals(statement, statement.providers)}
    return sheets | ({"Quotas": _quotas(statement)} if statement.quotas else {})


def _totals(statement: Statement, rows: Sequence[StatementRow]) -> Columns:
    days = {"first_day": str(day_of(statement.start_s)), "last_day": str(day_of(statement.end_s - DAY_S))}
    return _columns(
        statement, [*(one.name for one in fields(StatementRow)), *days], [asdict(one) | days for one in rows]
    )


def _lines(statement: Statement) -> Columns:
    names = [one.name for one in fields(StatementLine) if one.name != "request" or statement.provider is None]
    return _columns(statement, names, [vars(one) | {"bookings": " ".join(one.bookings)} for one in statement.lines])


def _quotas(statement: Statement) -> Columns:
    of_quota = ("id", "start_s", "end_s", *LIMITS)
    rows = [{name: getattr(one.quota, name) for name in of_quota} | one.used._asdict() for one in statement.quotas]
    return _columns(statement, ("id", "start_s", "end_s", *QuotaUse._fields, *LIMITS), rows)


def _columns(statement: Statement, names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> Columns:
    """A customer's have no column for a price."""
    names = [name for name in names if statement.customer is None or name not in _PRICES]
    return transposed([_HEADINGS.get(name, name) for name in names], [[row[name] for name in names] for row in rows])

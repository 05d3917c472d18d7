"""A workbook: the plan, the outcomes of requests and recordings, a sheet for each antenna, and how full they are."""

import io
import itertools
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

import xlsxwriter

from tdrs.evaluate.costs import cost_of
from tdrs.evaluate.quotas import QuotaAccount
from tdrs.evaluate.summary import cost_rows, shares_of_antenna_time, summarise
from tdrs.formats.exports.extract import ARRIVAL_COLUMNS, Extract, arrival_row
from tdrs.formats.tables.requests import REQUESTS
from tdrs.model.antennas import members
from tdrs.model.plan import PLAN_COLUMNS
from tdrs.model.quotas import LIMITS, QuotaUse
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.model.tables import TIME_COLUMNS
from tdrs.model.time import to_datetime

LONGEST_TITLE, WIDEST_COLUMN = 31, 60


def render(extract: Extract) -> bytes:
    data = io.BytesIO()
    book = xlsxwriter.Workbook(data, {"in_memory": True})
    book.set_properties({"created": as_cell_time(extract.problem.horizon.start_s)})  # So that exports repeat.
    rules = extract.problem.rules
    has_prices = extract.shows_prices and rules.has_prices
    rows = [
        (
            piece.request,
            number,
            piece.spacecraft,
            piece.antenna,
            *map(as_cell_time, (piece.start_s, piece.end_s, *extract.problem.held_s(piece))),
            *([cost_of(rules, [piece])] if has_prices else []),
            *((booking.id, booking.state) if booking else ()),
        )
        for number, piece, _, booking in extract.pieces
    ]
    has_bookings = any(one.booking for one in extract.pieces)
    header: tuple[str, ...] = (*PLAN_COLUMNS, "alignment_from", "reset_until", *(["price"] if has_prices else []))
    header += ("booking", "booking_state") if has_bookings else ()
    add_sheet(book, "Plan", header, rows)
    add_sheet(book, "Requests", (*REQUESTS.required, *REQUESTS.optional, "outcome", "reason"), _request_rows(extract))
    if extract.arrivals:
        recordings = (_with_moments(zip(ARRIVAL_COLUMNS, arrival_row(one), strict=True)) for one in extract.arrivals)
        add_sheet(book, "Recordings", ARRIVAL_COLUMNS, recordings)
    for antenna in extract.antennas:
        add_sheet(book, antenna, header, [row for row in rows if antenna in members(row[3])])
    plan = [one.piece for one in extract.pieces]
    in_service, held = shares_of_antenna_time(extract.problem, plan)
    shares = [(name, rules.channels(name), in_service.get(name, 0), held.get(name, 0)) for name in extract.antennas]
    add_sheet(book, "Utilisation", ("antenna", "channels", "share_in_service", "share_held"), shares)
    if has_prices:
        summary = summarise(extract.problem, plan)
        add_sheet(book, "Cost", ("by", "name", "cost"), [("total", "", summary.cost), *cost_rows(summary)])
    if accounts := extract.quotas:
        add_sheet(book, "Quotas", ("quota", "start", "end", *QuotaUse._fields, *LIMITS), map(_quota_row, accounts))
    book.close()
    return data.getvalue()


def _quota_row(account: QuotaAccount) -> Sequence[object]:
    quota = account.quota
    return (
        quota.id,
        as_cell_time(quota.start_s),
        as_cell_time(quota.end_s),
        *account.used,
        *(getattr(quota, name) for name in LIMITS),
    )


def _request_rows(extract: Extract) -> Iterable[Sequence[object]]:
    for request in extract.requests:
        yield (*_with_moments(REQUEST_COLUMNS.cells_of(request).items()), *extract.outcomes(request))


def _with_moments(cells: Iterable[tuple[str, Any]]) -> list[object]:
    """Each cell comes with the name of its column."""
    return [as_cell_time(cell) if name in TIME_COLUMNS and cell is not None else cell for name, cell in cells]


def add_sheet(book: Any, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    sheet = book.add_worksheet(_title(name, {other.name.casefold() for other in book.worksheets()}))
    dates = book.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'})
    sheet.write_row(0, 0, header, book.add_format({"bold": True}))
    widths, line = [len(heading) + 3 for heading in header], 0
    for line, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            # Each cell is written by its type, so that a name such as =1+1 never becomes a formula.
            if isinstance(cell, str):
                _write_text(sheet, line, column, cell)
            elif isinstance(cell, datetime):
                sheet.write_datetime(line, column, cell, dates)
            elif cell is not None:
                sheet.write_number(line, column, cell)
            widths[column] = max(widths[column], len(str(cell)) + 5 * isinstance(cell, datetime) + 1)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, min(width, WIDEST_COLUMN))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, line, len(header) - 1)


def _write_text(sheet: Any, line: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would pass this on as rich-text markup.
        sheet.write_rich_string(line, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(line, column, text)


def _title(name: str, taken: set[str]) -> str:
    """Excel allows 31 units of UTF-16, none of []:*?/\\, no quote at an end, and no title twice."""

    def cut(units: int) -> str:
        plain = re.sub(r"[\[\]:*?/\\]", "-", name).encode("utf-16-le")
        return plain[: 2 * units].decode("utf-16-le", "ignore").strip("' ") or "Antenna"

    titles = itertools.chain(
        [cut(LONGEST_TITLE)], (f"{cut(LONGEST_TITLE - 8)} ({number})" for number in itertools.count(2))
    )
    return next(title for title in titles if title.casefold() not in taken | {"history"})


def as_cell_time(time_s: int) -> datetime:
    return to_datetime(time_s).replace(tzinfo=None)

"""A form's fields, read as the cells of a table are. A fault names its field by the form's label."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from tdrs.desk.schemas import Body, Cell, CellsIn, PieceIn, SpanIn
from tdrs.formats.conventions import Conventions
from tdrs.formats.tables.cells import read_form
from tdrs.formats.tables.requests import request_from
from tdrs.formats.times import unix_seconds
from tdrs.model.columns import RowColumns
from tdrs.model.outages import OUTAGE_COLUMNS, Outage, OutageRow, SingleOutage, SpacecraftOutage, outage_of
from tdrs.model.plan import Piece
from tdrs.model.requests import REQUEST_COLUMNS, Request
from tdrs.model.time import ALWAYS_UNTIL_S
from tdrs.project.edits.outages import facts_behind
from tdrs.project.inputs.desk_requests import row_named
from tdrs.project.inputs.merging import cells_of
from tdrs.project.saved import Conflict
from tdrs.project.state import OpenPlan
from tdrs.support.errors import Fault, InputError, bad_value, refusal
from tdrs.support.wording import quoted, suggestion


def time_in(name: str, text: str) -> int:
    try:
        return unix_seconds(text)
    except InputError as error:
        raise error.in_field(name) from None


def request_in(cells: Mapping[str, Cell]) -> Request:
    with _labelled(REQUEST_COLUMNS):
        given = {name: cells[name] for name in REQUEST_COLUMNS if name in cells}
        return request_from(read_form(given, REQUEST_COLUMNS, Conventions()))


@contextmanager
def _labelled(columns: RowColumns) -> Iterator[None]:
    """A refusal names a column by its label, where it begins with that column or the name is no ordinary word."""
    labels = columns.labels()

    def label(found: re.Match[str]) -> str:
        is_name = "_" in found[0] or found.start() == 0 or found[0] in ("earliest", "latest")
        return (is_name and labels.get(found[0])) or found[0]

    try:
        yield
    except InputError as error:
        raise error.reworded(lambda text: re.sub(r"'[^']*'|\w+", label, text)) from None


def changed_request(current: OpenPlan, body: CellsIn) -> Request:
    """Only a column that someone else has changed too is a conflict."""
    if (row := row_named(current.rows, body.id)) is None:
        raise Conflict(
            Fault(f"{quoted(body.id)} was withdrawn while you were editing it", "Add it again.", code="conflict")
        )
    cells = {name: cell for name, cell in cells_of(row).items() if name != "stand_in"}  # It is the planner's own now.
    for name in body.cells:
        if name not in REQUEST_COLUMNS or name == "id":
            raise refusal(f"{quoted(name)} is not a column that can be changed", suggestion(name, REQUEST_COLUMNS))
        if name in body.seen and body.seen[name] != cells.get(name):
            cause = (
                f"{REQUEST_COLUMNS[name].label} has been changed to {cells.get(name, 'empty')} while you were editing"
            )
            raise Conflict(Fault(cause, "Save again to overwrite it with your value.", code="conflict", field=name))
    return request_in({**cells, **body.cells})


def booked_piece(current: OpenPlan, booking: str) -> Piece:
    found = current.decisions.bookings.get(booking)
    if not (found and found.piece):
        raise Conflict(Fault(f"{booking} is no longer in the plan", "Nothing was changed.", code="conflict"))
    return found.piece


def piece_in(current: OpenPlan, body: PieceIn) -> tuple[str, int]:
    """The request, and the number of its piece."""
    if body.booking is None:
        return body.request or "", body.piece
    piece, seen = booked_piece(current, body.booking), body.seen
    if seen and (seen.antenna, time_in("seen", seen.start), time_in("seen", seen.end)) != (
        piece.antenna,
        piece.start_s,
        piece.end_s,
    ):
        raise Conflict(
            Fault(
                f"{body.booking} was moved while you were editing it",
                "Check its new time and antenna, and try again.",
                code="conflict",
            )
        )
    return piece.request, [one.id for one in current.bookings if one.request == piece.request].index(body.booking) + 1


def single_outage_in(row: SpanIn) -> SingleOutage:
    outage = Outage(row.antenna, time_in("start", row.start), time_in("end", row.end) if row.end else ALWAYS_UNTIL_S)
    return SpacecraftOutage(*outage, row.spacecraft) if row.spacecraft else outage


def named_outage(current: OpenPlan, row: SpanIn) -> OutageRow:
    outage = single_outage_in(row)
    return (row.series and whole_outage_of(current, outage)) or outage


def outage_in(form: Body) -> OutageRow:
    with _labelled(OUTAGE_COLUMNS):
        cells = read_form(form.model_dump(include=set(OUTAGE_COLUMNS)), OUTAGE_COLUMNS, Conventions())
        for name in ("start", *(() if cells.get("spacecraft") else ("antenna",))):
            if cells[name] is None:
                raise bad_value(name, "is empty", "Fill it in.", "empty")
        if outage := outage_of(*(cells.get(name) for name in OUTAGE_COLUMNS)):
            return outage
    raise refusal(
        "the end is the same as the start", "Give an end that is after the start.", code="out_of_order", field="end"
    )


def whole_outage_of(current: OpenPlan, outage: SingleOutage) -> OutageRow | None:
    """The row that this is a part of, if that repeats or is of a whole site."""
    rows = (downtime.outage for _, downtime in facts_behind(current, outage))
    return next((row for row in rows if row != outage), None)

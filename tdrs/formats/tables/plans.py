"""The plan table."""

import os
from functools import lru_cache

from tdrs.formats.conventions import Conventions
from tdrs.formats.numbers import parse_count
from tdrs.formats.output import csv_line, write_table
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.names import clean_name
from tdrs.model.plan import Piece, Pieces, Plan, as_plan, numbered
from tdrs.model.time import format_time
from tdrs.support.errors import Fault, Noted, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

REMEMBERED_LINES = 100_000
PLAN = Layout(
    "plan",
    ("request", "spacecraft", "antenna", "start", "end"),
    ("piece",),
    numeric=("piece",),
    derived=(("alignment_from", "reset_until"), ("booking", "booking_state"), ("alignment_from", "price")),
)


def read_plan(path: StrPath, *, conventions: Conventions | None = None) -> Pieces:
    """Read a plan table. Use `check_plan` to learn whether the plan keeps the rules.

    Args:
        path: The CSV file or workbook.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The pieces.

    Raises:
        InputError: The file cannot be read, or a row is invalid.
    """
    return parse_plan(read_bytes(path), os.fspath(path), conventions or Conventions()).shown()


def parse_plan(data: bytes, file: str, conventions: Conventions) -> Noted[Pieces]:
    table = parse_table(data, file, PLAN, conventions)
    stated = dict(zip(table.lines, table.numbers("piece", parse_count), strict=True))
    names = [table.column(name, clean_name) for name in ("request", "spacecraft", "antenna")]
    pieces = table.build(_piece, *names, *table.times("start", "end"))
    remedy = "Pieces are numbered from 1 in time order."
    misnumbered = Harmless.PIECE_NUMBER.notes(
        *(
            Fault(
                f"this is piece {number} of {quoted(piece.request)}, not piece {said}", remedy, table.file, piece.line
            )
            for number, piece in numbered(pieces)
            if (said := stated[piece.line or 0]) not in (None, number)
        )
    )
    return Noted(Pieces(pieces), [*table.warnings, *misnumbered])


def write_plan(path: StrPath, plan: Plan) -> int:
    """Write a plan as CSV, with its pieces in time order.

    Args:
        path: The file to write.
        plan: The plan.

    Returns:
        The number of pieces.

    Raises:
        InputError: A piece is invalid, or the file cannot be written.
    """
    return write_table(path, as_plan(plan).columns(), "plan")


def plan_bytes(plan: Pieces) -> bytes:
    """What `write_plan` writes. The desk saves nearly the same plan at each edit, so recent lines are remembered."""
    columns = plan.columns()
    return "".join([csv_line(list(columns)), *map(_line, *columns.values())]).encode()


@lru_cache(maxsize=REMEMBERED_LINES)
def _line(request: str, number: int, spacecraft: str, antenna: str, start_s: int, end_s: int) -> str:
    return csv_line((request, number, spacecraft, antenna, format_time(start_s), format_time(end_s)))


def _piece(line: int, request: str, spacecraft: str, antenna: str, start_s: float, end_s: float) -> Piece:
    if start_s % 1 or end_s % 1:
        raise refusal("a time has a fraction of a second", "A plan is in whole seconds; round it.")
    return Piece(request, spacecraft, antenna, int(start_s), int(end_s), line=line)

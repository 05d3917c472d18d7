"""The outages table."""

import os
from collections.abc import Container, Iterable
from typing import TYPE_CHECKING

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import write_table
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.tables.table import blank_once
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.names import clean_name
from tdrs.model.outages import OUTAGE_COLUMNS, OutageCells, OutageRow, OutageRows, as_outages, outage_of
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import Noted, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGES = Layout.of(
    "outages",
    OUTAGE_COLUMNS,
    may_be_empty=("antenna",),
    excusing=("spacecraft",),
    open_ended=("end",),
    words_of_limits="cadence|recurring",
)
_NO_END = ("until further notice", "ufn", "tbd", "open", "ongoing", "indefinite", "-")
_END_OF_FIRST = "Put the end of the first occurrence in end, and the last day of the series in until."
FAR_DAYS = 21  # Less than the least by which a swapped day and month can move a date.


def read_outages(
    path: StrPath, windows: Iterable[Window] | None = None, *, conventions: Conventions | None = None
) -> OutageRows:
    """Read an outages table.

    Args:
        path: The CSV file or workbook.
        windows: If they are given, an antenna or a site that they lack is refused.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The outages, with their times rounded outward to whole seconds.

    Raises:
        InputError: The file cannot be read, a row is invalid, or a name is unknown.
    """
    return parse_outages(read_bytes(path), os.fspath(path), windows, conventions or Conventions()).shown()


def parse_outages(
    data: bytes,
    file: str,
    windows: Iterable[Window] | None,
    conventions: Conventions,
    recorded: Container[OutageRow] = (),
) -> Noted[OutageRows]:
    """A row that a project has `recorded` was sound then, though its antenna may be gone by now."""
    known, horizon = None if windows is None else Windows.of(windows), conventions.horizon
    table = parse_table(
        data, file, OUTAGES, conventions, () if known is None else known.equipment.names | known.spacecraft
    )
    blank_once(table)
    table.blank(
        "end", [line for line, cell in zip(table.lines, table.cells("end"), strict=True) if cell.lower() in _NO_END]
    )
    far_lines: list[int] = []

    def make(
        line: int,
        name: str | None,
        start_s: float,
        end_s: float | None,
        every_s: int | None,
        until_s: object,
        only: str | None,
    ) -> OutageRow:
        if not (name or only):
            raise refusal(
                "antenna: the cell is empty",
                "Fill it in, or name a spacecraft to block that spacecraft on every antenna.",
            )
        if until_s and not every_s:
            raise refusal(
                "until would not be used", f"{OUTAGE_COLUMNS.why_idle('until')} Give that too, or empty this cell."
            )
        if every_s and end_s and end_s - start_s > every_s:
            raise refusal("the outage is longer than its period, so the antenna would never be up", _END_OF_FIRST)
        if (outage := outage_of(name, start_s, end_s, every_s, until_s, only)) is None:
            raise refusal("the outage ends as it starts", "Give a later end, or a date alone for all of that day.")
        if known is not None and outage not in recorded:
            require_known_names(known, name, only)
        if horizon and outage not in recorded and _is_far(outage, horizon):
            far_lines.append(line)
        return outage

    starts_s, ends_s, untils_s = table.times("start", "end", "until")
    periods_s, names = table.repeats("start", starts_s), table.column("antenna", clean_name)
    spacecraft = table.column("spacecraft", clean_name)
    rows = OutageRows(table.build(make, names, starts_s, ends_s, periods_s, untils_s, spacecraft))
    table.note_unmatched_exceptions(periods_s, starts_s, untils_s)
    far = table.about_lines(f"outages lie over {FAR_DAYS} days outside the horizon", "Check their dates.", far_lines)
    return Noted(rows, [*table.warnings, *Harmless.FAR_OUTAGE.notes(*far)])


def require_known_names(windows: Windows, antenna: str | None, spacecraft: str | None) -> None:
    """A misspelt name would leave the real one in service."""
    if antenna and not windows.equipment.antennas_of(antenna):
        cause = f"the antenna {quoted(antenna)} is unknown, or has no visibility windows"
        raise refusal(cause, suggestion(antenna, windows.equipment.names), code="unknown_name", field="antenna")
    if spacecraft and spacecraft not in windows.spacecraft:
        cause = f"the spacecraft {quoted(spacecraft)} is unknown, or has no visibility windows"
        raise refusal(cause, suggestion(spacecraft, windows.spacecraft), code="unknown_name", field="spacecraft")


def _is_far(outage: OutageRow, horizon: Horizon) -> bool:
    row = OutageCells.of(outage)
    last_s = row.end_s if row.every_s is None else row.until_s or horizon.end_s
    return not horizon.overlaps(row.start_s - FAR_DAYS * DAY_S, last_s + FAR_DAYS * DAY_S)


def write_outages(path: StrPath, outages: "Iterable[OutageRow] | DataFrame") -> int:
    """Write an outages table as CSV.

    Args:
        path: The file to write.
        outages: The outages.

    Returns:
        The number of rows.

    Raises:
        InputError: An outage is invalid, or the file cannot be written.
    """
    return write_table(path, as_outages(outages).columns(), "outages")

"""The outages table."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tdrs.formats.numbers import parse_period
from tdrs.formats.output import write_table
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.tables.table import blank_once
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.times import is_date_alone
from tdrs.model.names import clean_name
from tdrs.model.outages import OUTAGE_COLUMNS, OutageCells, OutageRow, OutageRows, as_outages, outage_of
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import quoted, refusal, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGES = Layout.of("outages", OUTAGE_COLUMNS, may_be_empty=("antenna",), excusing=("spacecraft",))
FAR_DAYS = 21  # Less than the least by which a swapped day and month can move a date.


def read_outages(path: StrPath, windows: Iterable[Window] | None = None) -> OutageRows:
    """Read outages, rounded outward. Given `windows`, an antenna or a relay that they lack is refused."""
    return parse_outages(read_bytes(path), os.fspath(path), windows)


def parse_outages(
    data: bytes, file: str, windows: Iterable[Window] | None, horizon: Horizon | None = None
) -> OutageRows:
    known = None if windows is None else Windows.of(windows)
    table = parse_table(data, file, OUTAGES, () if known is None else known.equipment.names | known.spacecraft)

    blank_once(table)
    spans = zip(table.lines, table.cells("start"), table.cells("end"), strict=True)
    # The lines that get a warning.
    by_days = {line for line, start, end in spans if is_date_alone(start) and is_date_alone(end)}
    empty, unrepeated, far = list[int](), list[int](), list[int]()

    def make(
        line: int, name: str | None, start_s: float, end_s: float, every_s: object, until_s: object, only: str | None
    ) -> OutageRow | None:
        if not (name or only):
            raise refusal("antenna: the cell is empty", "Fill it in, or name a spacecraft to stop it on every antenna.")
        if known is not None:
            require_known_names(known, name, only)
        if until_s and not every_s:
            unrepeated.append(line)
        outage = outage_of(name, start_s, end_s + (DAY_S if line in by_days else 0), every_s, until_s, only)
        if outage is None:
            empty.append(line)
        elif horizon and _is_far(outage, horizon):
            far.append(line)
        return outage

    starts_s, ends_s, untils_s = table.times("start", "end", "until")
    periods_s, names = table.numbers("every_s", parse_period), table.column("antenna", clean_name)
    spacecraft = table.column("spacecraft", clean_name)
    rows = OutageRows(filter(None, table.build(make, names, starts_s, ends_s, periods_s, untils_s, spacecraft)))
    whole_days = "outages given as dates alone last whole days, the last included"
    table.warn(whole_days, "Give times of day to be exact.", sorted(by_days))
    table.warn("outages that end as they start take no time", "Give each its end.", empty)
    table.warn("until is not used", OUTAGE_COLUMNS.why_idle("until"), unrepeated)
    table.warn(f"outages lie over {FAR_DAYS} days outside the horizon", "Check their year, month and day.", far)
    return rows


def require_known_names(windows: Windows, antenna: str | None, spacecraft: str | None) -> None:
    """A misspelt name would leave the real one in service."""
    if antenna and not windows.equipment.antennas_of(antenna):
        cause = f"the antenna {quoted(antenna)} has no row in the windows table"
        raise refusal(cause, suggestion(antenna, windows.equipment.names), code="unknown_name", field="antenna")
    if spacecraft and spacecraft not in windows.spacecraft:
        cause = f"the spacecraft {quoted(spacecraft)} has no row in the windows table"
        raise refusal(cause, suggestion(spacecraft, windows.spacecraft), code="unknown_name", field="spacecraft")


def _is_far(outage: OutageRow, horizon: Horizon) -> bool:
    row = OutageCells.of(outage)
    last_s = row.end_s if row.every_s is None else row.until_s or horizon.end_s
    return not horizon.overlaps(row.start_s - FAR_DAYS * DAY_S, last_s + FAR_DAYS * DAY_S)


def write_outages(path: StrPath, outages: "Iterable[OutageRow] | DataFrame") -> int:
    """Write the table, and return its number of rows."""
    return write_table(path, as_outages(outages).columns())

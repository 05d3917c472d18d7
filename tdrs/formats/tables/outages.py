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
from tdrs.model.outages import OUTAGE_COLUMNS, REPEAT_COLUMNS, Outage, OutageRows, OutageSeries, as_outages, outage_of
from tdrs.model.requests import why_idle
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import quoted, refusal, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGES = Layout("outages", OUTAGE_COLUMNS, REPEAT_COLUMNS, numeric=("every_s",))
FAR_DAYS = 21  # Less than the least by which a swapped day and month can move a date.


def read_outages(path: StrPath, windows: Iterable[Window] | None = None) -> OutageRows:
    """Read outages, rounded outward. Given `windows`, an antenna or a relay that they lack is refused."""
    return parse_outages(read_bytes(path), os.fspath(path), windows)


def parse_outages(
    data: bytes, file: str, windows: Iterable[Window] | None, horizon: Horizon | None = None
) -> OutageRows:
    equipment = None if windows is None else Windows.of(windows).equipment
    table = parse_table(data, file, OUTAGES, equipment.names if equipment else ())

    blank_once(table)
    spans = zip(table.lines, table.cells("start"), table.cells("end"), strict=True)
    # The lines that get a warning.
    by_days = {line for line, start, end in spans if is_date_alone(start) and is_date_alone(end)}
    empty, unrepeated, far = list[int](), list[int](), list[int]()

    def make(
        line: int, name: str, start_s: float, end_s: float, every_s: object, until_s: object
    ) -> Outage | OutageSeries | None:
        if equipment and not equipment.antennas_of(name):
            cause = f"the antenna {quoted(name)} has no row in the windows table"
            raise refusal(cause, suggestion(name, equipment.names))
        if until_s and not every_s:
            unrepeated.append(line)
        outage = outage_of(name, start_s, end_s + (DAY_S if line in by_days else 0), every_s, until_s)
        if outage is None:
            empty.append(line)
        elif horizon and _is_far(outage, horizon):
            far.append(line)
        return outage

    starts_s, ends_s, untils_s = table.times("start", "end", "until")
    periods_s, names = table.numbers("every_s", parse_period), table.column("antenna", clean_name)
    rows = OutageRows(filter(None, table.build(make, names, starts_s, ends_s, periods_s, untils_s)))
    whole_days = "outages given as dates alone last whole days, the last included"
    table.warn(whole_days, "Give times of day to be exact.", sorted(by_days))
    table.warn("outages that end as they start take no time", "Give each its end.", empty)
    table.warn("until is not used", why_idle("until"), unrepeated)
    table.warn(f"outages lie over {FAR_DAYS} days outside the horizon", "Check their year, month and day.", far)
    return rows


def _is_far(outage: Outage | OutageSeries, horizon: Horizon) -> bool:
    last_s = outage.end_s if isinstance(outage, Outage) else outage.until_s or horizon.end_s
    return not horizon.overlaps(outage.start_s - FAR_DAYS * DAY_S, last_s + FAR_DAYS * DAY_S)


def write_outages(path: StrPath, outages: "Iterable[Outage | OutageSeries] | DataFrame") -> int:
    """Write the table, and return its number of rows."""
    return write_table(path, as_outages(outages).columns())

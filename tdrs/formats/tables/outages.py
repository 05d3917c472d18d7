"""The outages table."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tdrs.formats.numbers import parse_period
from tdrs.formats.output import write_table
from tdrs.formats.tables.table import Layout, parse_table
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.names import clean_name
from tdrs.model.outages import OUTAGE_COLUMNS, REPEAT_COLUMNS, Outage, OutageRows, OutageSeries, as_outages, outage_of
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import quoted, refusal, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGES = Layout("outages", OUTAGE_COLUMNS, REPEAT_COLUMNS, numeric=("every_s",))


def read_outages(path: StrPath, windows: Iterable[Window] | None = None) -> OutageRows:
    """Read outages, rounded outward. Given `windows`, an antenna or a relay that they lack is refused."""
    return parse_outages(read_bytes(path), os.fspath(path), windows)


def parse_outages(data: bytes, file: str, windows: Iterable[Window] | None) -> OutageRows:
    equipment = None if windows is None else Windows.of(windows).equipment
    table = parse_table(data, file, OUTAGES, equipment.names if equipment else ())

    def make(line: int, name: str, *cells: object) -> Outage | OutageSeries | None:
        if equipment and not equipment.antennas_of(name):
            cause = f"the antenna {quoted(name)} has no row in the windows table"
            raise refusal(cause, suggestion(name, equipment.names))
        return outage_of(name, *cells)

    starts_s, ends_s, untils_s = table.times("start", "end", "until")
    periods_s = table.numbers("every_s", parse_period)
    return OutageRows(
        filter(None, table.build(make, table.column("antenna", clean_name), starts_s, ends_s, periods_s, untils_s))
    )


def write_outages(path: StrPath, outages: "Iterable[Outage | OutageSeries] | DataFrame") -> int:
    """Write the table, and return its number of rows."""
    return write_table(path, as_outages(outages).columns())

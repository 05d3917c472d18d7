"""The outages table."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING

from tdrs.formats.output import write_table
from tdrs.formats.tables.table import Layout, read_table
from tdrs.formats.text import StrPath
from tdrs.model.names import clean_name
from tdrs.model.outages import OUTAGE_COLUMNS, Outage, Outages, as_outages
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import quoted, refusal, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGES = Layout("outages", OUTAGE_COLUMNS)


def read_outages(path: StrPath, windows: Iterable[Window] | None = None) -> Outages:
    """Read outages, rounded outward. Given `windows`, an antenna or a relay that they lack is refused."""
    equipment = None if windows is None else Windows.of(windows).equipment
    table = read_table(path, OUTAGES, equipment.names if equipment else ())

    def make(line: int, name: str, start_s: float, end_s: float) -> list[Outage]:
        if equipment and not equipment.antennas_of(name):
            raise refusal(
                f"the antenna {quoted(name)} has no row in the windows table", suggestion(name, equipment.names)
            )
        return as_outages([Outage(name, start_s, end_s)])  # type: ignore[arg-type]

    return Outages(
        itertools.chain(*table.build(make, table.column("antenna", clean_name), *table.times("start", "end")))
    )


def write_outages(path: StrPath, outages: "Iterable[Outage] | DataFrame") -> int:
    """Write the table, and return its number of rows."""
    return write_table(path, as_outages(outages).columns())

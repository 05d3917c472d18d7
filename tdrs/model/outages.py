"""When antennas are down."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.model.antennas import Equipment, members
from tdrs.model.names import as_name
from tdrs.model.tables import Columns, Table, frame_columns, is_frame, rows_of, transposed
from tdrs.model.time import as_time_s, require_in_order
from tdrs.support.errors import quoted, suggestion, warn

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGE_COLUMNS = ("antenna", "start", "end")


class Outage(NamedTuple):
    """A span in which an antenna, or each antenna of a relay, can do nothing, alignment and reset included."""

    antenna: str
    start_s: int
    end_s: int


class Outages(Table[Outage]):
    def columns(self) -> Columns:
        return transposed(OUTAGE_COLUMNS, self)


def as_outages(given: "Iterable[Outage] | DataFrame") -> Outages:
    """Check any iterable of outages, or a DataFrame. Times are rounded outward."""
    rows: Iterable[tuple[Any, ...]]
    if is_frame(given):
        rows = zip(*frame_columns(given, "outages", OUTAGE_COLUMNS).values(), strict=True)
    else:
        rows = rows_of(Outage, "outages", given)
    outages = Outages()
    for antenna, start, end in rows:
        start_s, end_s = as_time_s("an outage's start_s", start), as_time_s("an outage's end_s", end)
        require_in_order(start_s, end_s)
        if start_s < end_s:
            outages.append(Outage(as_name("an outage's antenna", antenna), math.floor(start_s), math.ceil(end_s)))
    return outages


def on_single_antennas(outages: Iterable[Outage], equipment: Equipment) -> list[Outage]:
    """An outage of a relay or an array is one of each of its antennas. Unknown names stay, with a warning."""
    single, unknown = [], set()
    for outage in outages:
        if not (antennas := equipment.antennas_of(outage.antenna)):
            antennas = list(members(outage.antenna))
            unknown.add(outage.antenna)
        single += [outage._replace(antenna=antenna) for antenna in antennas]
    warn(
        *(
            f"The outage's antenna {quoted(name)} has no windows. {suggestion(name, equipment.names)}"
            for name in sorted(unknown)
        )
    )
    return single

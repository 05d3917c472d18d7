"""When antennas are down."""

import math
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.model.antennas import Equipment, members
from tdrs.model.names import as_name
from tdrs.model.series import checked_repeat, occurrences
from tdrs.model.tables import Columns, Table, frame_columns, is_frame, rows_of, transposed
from tdrs.model.time import Horizon, as_time_s, require_in_order
from tdrs.support.errors import quoted, suggestion, warn

if TYPE_CHECKING:
    from pandas import DataFrame

OUTAGE_COLUMNS, REPEAT_COLUMNS = ("antenna", "start", "end"), ("every_s", "until")


class Outage(NamedTuple):
    """A span in which an antenna, or each antenna of a relay, can do nothing, alignment and reset included."""

    antenna: str
    start_s: int
    end_s: int


class OutageSeries(NamedTuple):
    """An outage that comes again every `every_s`, for as long as it starts before `until_s`."""

    antenna: str
    start_s: int
    end_s: int
    every_s: int
    until_s: int | None = None


class Outages(Table[Outage]):
    def columns(self) -> Columns:
        return transposed(OUTAGE_COLUMNS, self)


class OutageRows(Table[Outage | OutageSeries]):
    """The outages table as it is written, before a horizon tells which occurrences there are."""

    def columns(self) -> Columns:
        repeats = any(isinstance(row, OutageSeries) for row in self)
        names = (*OUTAGE_COLUMNS, *REPEAT_COLUMNS) if repeats else OUTAGE_COLUMNS
        return transposed(names, [(*row, None, None) for row in self])


def as_outages(given: "Iterable[Outage | OutageSeries] | DataFrame") -> OutageRows:
    """Check any iterable of outages, or a DataFrame. Times are rounded outward."""
    rows: Iterable[tuple[Any, ...]]
    if is_frame(given):
        columns = frame_columns(given, "outages", OUTAGE_COLUMNS, REPEAT_COLUMNS)
        rows = zip_longest(*(columns.get(name, ()) for name in (*OUTAGE_COLUMNS, *REPEAT_COLUMNS)))
    else:
        rows = rows_of((Outage, OutageSeries), "outages", given)
    return OutageRows(outage for row in rows if (outage := outage_of(*row)))


def outage_of(
    antenna: object, start: object, end: object, every: object = None, until: object = None
) -> Outage | OutageSeries | None:
    """One row, checked; None if it has no length."""
    start_s, end_s = as_time_s("an outage's start_s", start), as_time_s("an outage's end_s", end)
    require_in_order(start_s, end_s)
    outage = Outage(as_name("an outage's antenna", antenna), math.floor(start_s), math.ceil(end_s))
    if start_s == end_s:
        return None
    return outage if every is None else OutageSeries(*outage, *checked_repeat(outage.start_s, every, until))


def each_outage(rows: Iterable[Outage | OutageSeries], horizon: Horizon) -> Iterator[Outage]:
    """The single outages, and the occurrences of each series that reach into the horizon."""
    for row in rows:
        if isinstance(row, Outage):
            yield row
            continue
        antenna, start_s, end_s, every_s, until_s = row
        for periods in occurrences(start_s, end_s, every_s, until_s, horizon, f"the outage of {quoted(antenna)}"):
            yield Outage(antenna, start_s + periods * every_s, end_s + periods * every_s)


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

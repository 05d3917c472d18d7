"""When antennas are down, for every spacecraft or for one."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple, get_args

from tdrs.model.antennas import Equipment, members
from tdrs.model.columns import EVERY, UNTIL, Column, Kind, RowColumns, declared
from tdrs.model.names import as_name
from tdrs.model.plan import Piece
from tdrs.model.series import checked_repeat, occurrence_span, occurrences, require_few_enough
from tdrs.model.tables import Columns, Table, frame_columns, is_frame, rows_of
from tdrs.model.time import ALWAYS_UNTIL_S, Horizon, as_time_s, format_span, format_time, require_in_order
from tdrs.support.errors import bad_value, refusal
from tdrs.support.wording import nearest_name, quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame


class Outage(NamedTuple):
    """A span in which an antenna can do nothing, not even align or reset.

    Attributes:
        antenna: The antenna, or a site to mean all its antennas.
        start_s: The start, in Unix seconds.
        end_s: The end, in Unix seconds. By default it lasts until further notice.
    """

    antenna: str
    start_s: int
    end_s: int = ALWAYS_UNTIL_S


class OutageSeries(NamedTuple):
    """An outage that repeats.

    Attributes:
        antenna: The antenna, or a site to mean all its antennas.
        start_s: The start of the first occurrence, in Unix seconds.
        end_s: The end of the first occurrence.
        every_s: The time from one start to the next.
        until_s: Every occurrence starts before this time. By default the series never ends.
    """

    antenna: str
    start_s: int
    end_s: int
    every_s: int
    until_s: int | None = None


class SpacecraftOutage(NamedTuple):
    """An outage that applies to one spacecraft only, and may repeat.

    Attributes:
        antenna: The antenna or the site. An empty string means every antenna.
        start_s: The start, in Unix seconds.
        end_s: The end, in Unix seconds.
        spacecraft: The spacecraft that cannot be served.
        every_s: The time from one start to the next, if it repeats.
        until_s: Every occurrence starts before this time. By default the series never ends.
    """

    antenna: str
    start_s: int
    end_s: int
    spacecraft: str
    every_s: int | None = None
    until_s: int | None = None


OutageRow = Outage | OutageSeries | SpacecraftOutage
SingleOutage = Outage | SpacecraftOutage
"""One that does not repeat."""


@dataclass(frozen=True)
class OutageCells:
    """Any kind of outage as a row of the table."""

    antenna: str = declared(
        Column(
            Kind.NAME,
            "Antenna",
            "The antenna, relay or station. If a spacecraft is named, leave this empty to mean every antenna.",
        )
    )
    start_s: int = declared(Column(Kind.TIME_ROUNDED_DOWN, "Start", "The start of the outage."))
    end_s: int = declared(
        Column(
            Kind.TIME_ROUNDED_UP,
            "End",
            "The end of the outage.",
            when_empty="until further notice",
            default=ALWAYS_UNTIL_S,
        )
    )
    every_s: int | None = declared(EVERY, None)
    until_s: int | None = declared(UNTIL, None)
    spacecraft: str | None = declared(
        Column(Kind.NAME, "Spacecraft", "The outage applies only to this spacecraft.", when_empty="all"), None
    )

    @classmethod
    def of(cls, outage: OutageRow) -> "OutageCells":
        return cls(**outage._asdict())

    def __iter__(self) -> Iterator[Any]:
        return iter(vars(self).values())


OUTAGE_COLUMNS = RowColumns(OutageCells)


def spacecraft_of(outage: OutageRow) -> str:
    """The one spacecraft that an outage holds for; empty if it holds for all."""
    return outage.spacecraft if isinstance(outage, SpacecraftOutage) else ""


def when_down(start_s: int, end_s: int) -> str:
    return (
        f"from {format_time(start_s)} until further notice" if end_s == ALWAYS_UNTIL_S else format_span(start_s, end_s)
    )


def stops(outage: SingleOutage, piece: Piece) -> bool:
    """Whether an outage is of the piece's antenna and spacecraft, whatever their times."""
    return outage.antenna in members(piece.antenna) and spacecraft_of(outage) in ("", piece.spacecraft)


def _columns(outages: Iterable[OutageRow]) -> Columns:
    return OUTAGE_COLUMNS.table_of([OutageCells.of(outage) for outage in outages])


class Outages(Table[SingleOutage]):
    def columns(self) -> Columns:
        return _columns(self)


class OutageRows(Table[OutageRow]):
    """The outages table as it is written, before a horizon tells which occurrences there are."""

    def columns(self) -> Columns:
        return _columns(self)


def as_outages(given: "Iterable[OutageRow] | DataFrame") -> OutageRows:
    """Check any iterable of outages, or a DataFrame. Times are rounded outward."""
    rows: Iterable[Iterable[Any]]
    if is_frame(given):
        columns = frame_columns(given, "outages", OUTAGE_COLUMNS.required, OUTAGE_COLUMNS.optional)
        rows = zip_longest(*(columns.get(name, ()) for name in OUTAGE_COLUMNS))
    else:
        kinds: tuple[type[OutageRow], ...] = get_args(OutageRow)
        rows = map(OutageCells.of, rows_of(kinds, "outages", given))
    return OutageRows(outage for row in rows if (outage := outage_of(*row)))


def outage_of(
    antenna: object, start: object, end: object, every: object = None, until: object = None, spacecraft: object = None
) -> OutageRow | None:
    """One row, checked; None if it has no length."""
    start_s = as_time_s("an outage's start_s", start)
    end_s = ALWAYS_UNTIL_S if end is None else min(ALWAYS_UNTIL_S, as_time_s("an outage's end_s", end))
    require_in_order(start_s, end_s)
    only = as_name("an outage's spacecraft", spacecraft, required=False)
    outage = Outage(as_name("an outage's antenna", antenna, required=not only), math.floor(start_s), math.ceil(end_s))
    if start_s == end_s:
        return None
    if every is None:
        return SpacecraftOutage(*outage, only) if only else outage
    if end_s == ALWAYS_UNTIL_S:
        raise bad_value("end", "is empty, but the outage repeats", "Give the end of its first occurrence.", "empty")
    every_s, until_s = checked_repeat(outage.start_s, every, until)
    return SpacecraftOutage(*outage, only, every_s, until_s) if only else OutageSeries(*outage, every_s, until_s)


def each_outage(rows: Iterable[OutageRow], horizon: Horizon) -> Iterator[SingleOutage]:
    """The single outages, and the occurrences of each series that reach into the horizon."""
    count = 0
    for antenna, start_s, end_s, every_s, until_s, spacecraft in map(OutageCells.of, rows):
        spans = [first := (start_s, end_s)]
        if every_s is not None:
            numbers = occurrences(*first, every_s, until_s, horizon, f"the outage of {quoted(antenna or spacecraft)}")
            require_few_enough(count := count + len(numbers), "outages")
            spans = [span for periods in numbers if (span := occurrence_span(first, every_s, periods))]
        for span in spans:
            outage = Outage(antenna, *span)
            yield SpacecraftOutage(*outage, spacecraft) if spacecraft else outage


def on_single_antennas(outages: Iterable[SingleOutage], equipment: Equipment) -> list[SingleOutage]:
    """An outage of a relay or an array is one of each of its antennas. One of an antenna with no windows stays."""
    single = []
    for outage in outages:
        antennas = equipment.antennas_of(outage.antenna) if outage.antenna else equipment.antennas
        single += [outage._replace(antenna=antenna) for antenna in antennas or _idle(outage.antenna, equipment)]
    return single


def _idle(antenna: str, equipment: Equipment) -> tuple[str, ...]:
    """A misspelt name would leave the real antenna in service. One with another number is another antenna."""
    numbered_alike = [name for name in equipment.names if re.findall(r"\d", name) == re.findall(r"\d", antenna)]
    if nearest_name(antenna, numbered_alike):
        cause = f"the antenna {quoted(antenna)} of an outage is unknown"
        raise refusal(cause, suggestion(antenna, equipment.names), code="unknown_name", field="antenna")
    return members(antenna)

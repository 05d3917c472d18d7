"""The times at which a spacecraft itself can hold a link."""

import itertools
import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from tdrs.model.names import as_name
from tdrs.model.tables import Columns, Table, frame_columns, is_frame, rows_of, transposed
from tdrs.model.time import as_time_s, require_in_order
from tdrs.model.windows import Windows
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

USABLE_COLUMNS = ("spacecraft", "start", "end", "antenna")


class Usable(NamedTuple):
    """A span in which a spacecraft can hold a link. A spacecraft that has any such spans is served only in them.

    Attributes:
        spacecraft: The spacecraft.
        start_s: The start, in Unix seconds.
        end_s: The end, in Unix seconds.
        antenna: The antenna or site that the span applies to. By default, all.
    """

    spacecraft: str
    start_s: int
    end_s: int
    antenna: str = ""


class Usables(Table[Usable]):
    def columns(self) -> Columns:
        return transposed(USABLE_COLUMNS, self)


def usable_of(spacecraft: object, start: object, end: object, antenna: object) -> Usable:
    """One row, checked, and rounded inward."""
    start_s, end_s = as_time_s("a usable span's start_s", start), as_time_s("a usable span's end_s", end)
    require_in_order(start_s, end_s)
    first_s = math.ceil(start_s)
    return Usable(
        as_name("spacecraft", spacecraft), first_s, max(first_s, math.floor(end_s)), as_name("antenna", antenna, False)
    )


def as_usable(given: "Iterable[Usable] | DataFrame") -> Usables:
    if not is_frame(given):
        return Usables(usable_of(*row) for row in rows_of(Usable, "usable", given))
    columns = frame_columns(given, "usable", USABLE_COLUMNS[:-1], USABLE_COLUMNS[-1:])
    return Usables(
        usable_of(*row) for row in itertools.zip_longest(*(columns.get(name, ()) for name in USABLE_COLUMNS))
    )


def require_known(row: Usable, windows: Windows) -> None:
    """A misspelt name would leave the real spacecraft unrestricted, or shut it out."""
    if row.spacecraft not in windows.spacecraft:
        cause = f"the spacecraft {quoted(row.spacecraft)} has a usable span, but no visibility windows"
        raise refusal(cause, suggestion(row.spacecraft, windows.spacecraft))
    if row.antenna and not windows.equipment.named(row.antenna):
        cause = f"the antenna {quoted(row.antenna)} of a usable span is unknown, or has no visibility windows"
        raise refusal(cause, suggestion(row.antenna, windows.equipment.names))

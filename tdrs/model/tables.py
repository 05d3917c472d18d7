"""Rows that print briefly, and their way to and from pandas, which is loaded only when it is asked for."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from tdrs.support.errors import refusal, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import nearest_name, quoted

if TYPE_CHECKING:
    from pandas import DataFrame

Row = TypeVar("Row")
Value = TypeVar("Value")
Columns = Mapping[str, Any]
"""A table's cells by the names of its columns. Times are Unix seconds."""

TIME_COLUMNS = frozenset(
    {
        "start",
        "end",
        "earliest",
        "latest",
        "until",
        "last_contact",
        "old_start",
        "old_end",
        "from",
        "aos",
        "los",
        "old_aos",
        "old_los",
        "time",
        "deadline",
        "down",
        "old_down",
    }
)
ROWS_SHOWN = 2


class Table(list[Row]):
    """A list of rows that prints briefly and can become a DataFrame.

    Members:
        to_frame
    """

    def columns(self) -> Columns:
        raise NotImplementedError

    def to_frame(self) -> "DataFrame":
        """Convert the table to a DataFrame.

        Returns:
            A DataFrame with the columns of the table's file. Times are in UTC, and durations in seconds.
        """
        return frame_of(self.columns())

    def __repr__(self) -> str:
        return short_repr(self)


class Frozen:
    """Mixed into a list or a dict, so that what a problem has checked cannot change afterwards."""

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a problem cannot be changed; make a new one with dataclasses.replace")

    __setitem__ = __delitem__ = __iadd__ = __imul__ = __ior__ = _refuse
    append = extend = insert = remove = pop = clear = sort = reverse = update = popitem = setdefault = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.copy(),)  # type: ignore[attr-defined]


class FrozenDict(Frozen, dict[str, Value]):
    pass


class FrozenTable(Frozen, Table[Row]):
    pass


def short_repr(rows: Sequence[object]) -> str:
    more = [f"... {len(rows):,} in all"] if len(rows) > ROWS_SHOWN else []
    return f"[{', '.join([*map(repr, rows[:ROWS_SHOWN]), *more])}]"


def transposed(names: Sequence[str], rows: Sequence[Sequence[object]]) -> Columns:
    return {name: [row[place] for row in rows] for place, name in enumerate(names)}


def rows_of(kind: type[Row] | tuple[type[Row], ...], table: str, given: Any) -> Iterator[Row]:
    """The rows of any iterable, each of the right kind."""
    expected = (kind[0] if isinstance(kind, tuple) else kind).__name__
    remedy = f"Give {expected} objects or a DataFrame. To use a file, read it first with the matching read function."
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        raise refusal(f"{table} is {quoted(given)}", remedy)
    for row in given:
        if not isinstance(row, kind):
            raise refusal(f"{table} holds {quoted(row)}", remedy)
        yield row


def frame_of(columns: Columns) -> "DataFrame":
    import pandas as pd

    frame = pd.DataFrame(columns)
    for name in TIME_COLUMNS.intersection(columns):
        frame[name] = pd.to_datetime(frame[name].astype(float), unit="s", utc=True)
    return frame


def is_frame(value: object) -> bool:
    return any(kind.__name__ == "DataFrame" for kind in type(value).__mro__)


def is_missing(value: object) -> bool:
    """Whether this is one of the ways in which Python and pandas leave a cell empty."""
    return (
        value is None
        or type(value).__name__ in ("NaTType", "NAType")
        or (isinstance(value, float) and math.isnan(value))
    )


def frame_columns(
    frame: Any, table: str, required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, list[Any]]:
    """The columns that a DataFrame has of those named, with None in empty cells. `start_s` stands for `start`."""
    known = (*required, *optional)
    frame = frame.reset_index() if frame.index.name in known and frame.index.name not in frame else frame
    frame = frame.rename(columns={f"{name}_s": name for name in TIME_COLUMNS})
    if frame.columns.has_duplicates:
        raise refusal(f"the {table} frame has a column twice", "Drop one of them.")
    for name in required:
        if name not in frame:
            raise refusal(f"the {table} frame has no column {name}", f"It needs {', '.join(required)}.")
    unused = [str(name) for name in frame if name not in known]
    for name in unused:
        if near := nearest_name(name, [one for one in known if one not in frame]):
            cause = f"the column {quoted(name)} of the {table} frame is nearly {near}, but not quite"
            raise refusal(cause, "Rename it, or drop it.")
    warn(
        Harmless.UNUSED_FRAME_COLUMN.notes(
            *(f"The column {quoted(one)} of the {table} frame is not used." for one in unused)
        )
    )
    return {
        name: [None if is_missing(cell) else cell for cell in frame[name].tolist()] for name in known if name in frame
    }

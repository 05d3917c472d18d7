"""A table's column, declared once. Its reader, its checks, the desk's schema and form, and the docs all follow."""

import dataclasses
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields, replace
from enum import Enum
from typing import Any, Literal, TypeVar

from tdrs.model.names import as_name, as_names
from tdrs.model.series import EVERY_PASS, as_period_s, period_cell, says_every_pass
from tdrs.model.tables import Columns, frame_columns, is_frame, rows_of
from tdrs.model.time import as_duration_s, as_time_s, format_time
from tdrs.support import limits
from tdrs.support.errors import InputError, require_between, whole_number


class Kind(Enum):
    NAME = "name"
    NAMES = "names"  # Separated by bars.
    NUMBER = "number"
    COUNT = "count"
    DURATION = "duration"
    PERIOD = "period"
    TIME_ROUNDED_UP = "time, rounded up"
    TIME_ROUNDED_DOWN = "time, rounded down"
    YES_OR_NO = "yes or no"

    @property
    def is_time(self) -> bool:
        return self in (Kind.TIME_ROUNDED_UP, Kind.TIME_ROUNDED_DOWN)

    @property
    def is_numeric(self) -> bool:
        return self in (Kind.NUMBER, Kind.COUNT, Kind.DURATION, Kind.PERIOD)


Rows = Literal["any", "requests", "needs"]


@dataclass(frozen=True)
class Column:
    """`name` heads it in a table, and `field` holds it in a row's class. Both are filled in by `RowColumns`.

    It means something only on a row that has one of `only_with`, and `rows` tells for which kind of request it is.
    `group` is its part of a form, and `aliases` are other headings for it, the surest first.
    """

    kind: Kind
    label: str
    help: str
    _: KW_ONLY
    when_empty: str = ""
    example: str = ""
    low: float = 0
    high: float = math.inf
    only_with: tuple[str, ...] = ()
    rows: Rows = "any"
    group: str = ""
    aliases: str = ""
    takes_every_pass: bool = False
    name: str = ""
    field: str = ""
    default: Any = None
    is_required: bool = False

    def checked(self, value: Any) -> Any:
        """The value as a row keeps it."""
        match self.kind:
            case Kind.NAME:
                return as_name(self.name, value, self.is_required)
            case Kind.NAMES:
                return as_names(self.name, value)
            case Kind.NUMBER:
                require_between(self.name, value, self.low, self.high)
                return float(value)
            case Kind.COUNT:
                return whole_number(self.name, value, self.low, self.high)
            case Kind.DURATION:
                return as_duration_s(self.name, value, int(self.low), int(min(self.high, limits.DURATION_S)))
            case Kind.PERIOD:
                return EVERY_PASS if self.takes_every_pass and says_every_pass(value) else as_period_s(value)
            case Kind.TIME_ROUNDED_UP:
                return math.ceil(as_time_s(self.name, value))
            case Kind.TIME_ROUNDED_DOWN:
                return math.floor(as_time_s(self.name, value))
            case Kind.YES_OR_NO:
                return bool(value)


def declared(column: Column, default: Any = dataclasses.MISSING) -> Any:
    """A dataclass field that is this column. One with no default is required."""
    return dataclasses.field(default=default, metadata={"column": column})


class RowColumns(Mapping[str, Column]):
    """The columns of a class whose fields are `declared`, by name and in order."""

    def __init__(self, row_class: type) -> None:
        self._by_name: dict[str, Column] = {}
        for one in fields(row_class):
            column, is_required = one.metadata["column"], one.default is dataclasses.MISSING
            name = one.name.removesuffix("_s") if column.kind.is_time else one.name
            default = column.default if is_required else one.default
            self._by_name[name] = replace(column, name=name, field=one.name, default=default, is_required=is_required)
        self.required = tuple(name for name, column in self.items() if column.is_required)
        self.optional = tuple(name for name in self if name not in self.required)
        self._optional_values = operator.attrgetter(*(self[name].field for name in self.optional))
        self._defaults = tuple(self[name].default for name in self.optional)

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def given_in(self, row: object) -> dict[str, Any]:
        """A row's optional values that are not the defaults. Most rows have none, which is quick to tell."""
        values = self._optional_values(row)
        if all(map(operator.is_, values, self._defaults)):
            return {}
        cells = zip(self.optional, values, self._defaults, strict=True)
        return {name: value for name, value, default in cells if value is not default}

    def cells_of(self, row: object) -> dict[str, Any]:
        """A row's cells, with times in Unix seconds and None where one is left empty."""
        return {name: _as_cell(column, getattr(row, column.field)) for name, column in self.items()}

    def written_cells_of(self, row: object) -> dict[str, Any]:
        """Only the cells that are filled in, with times as text."""
        given = {name: cell for name, cell in self.cells_of(row).items() if cell is not None}
        return {name: format_time(cell) if self[name].kind.is_time else cell for name, cell in given.items()}

    def table_of(self, rows: Sequence[object]) -> Columns:
        """The required columns, and those optional ones that some row uses."""
        given = {name for row in rows for name in self.given_in(row)}  # Most columns are empty in every row.
        columns = {
            name: [_as_cell(column, value) for value in map(operator.attrgetter(column.field), rows)]
            for name, column in self.items()
            if column.is_required or name in given
        }
        return {
            name: cells
            for name, cells in columns.items()
            if name in self.required or any(one is not None for one in cells)
        }

    def arguments_from(self, cells: Mapping[str, Any]) -> dict[str, Any]:
        """What to give the row's class for these cells."""
        return {self[name].field: cell for name, cell in cells.items() if cell is not None or name in self.required}

    def idle_in(self, cells: Mapping[str, Any]) -> list[str]:
        """The columns that are filled in, but mean nothing on a row of this kind."""
        given = {name for name, cell in cells.items() if cell is not None}
        return [
            name for name in cells if name in given and (others := self[name].only_with) and given.isdisjoint(others)
        ]

    def why_idle(self, name: str) -> str:
        return f"It applies only to a row that has {' or '.join(self[name].only_with)}."

    def labels(self) -> dict[str, str]:
        return {name: column.label for name, column in self.items()}


def _as_cell(column: Column, value: Any) -> Any:
    if value == column.default:
        return None
    if column.kind is Kind.PERIOD:
        return period_cell(value)
    return "|".join(value) if column.kind is Kind.NAMES else value


Row = TypeVar("Row")


def rows_from(
    given: Any, table: str, row_class: type[Row], columns: RowColumns, make: Callable[[dict[str, Any]], Row]
) -> list[Row]:
    """The rows of any iterable of that class, or of a DataFrame with its columns."""
    if not is_frame(given):
        return list(rows_of(row_class, table, given))
    cells, rows = frame_columns(given, table, columns.required, columns.optional), []
    for number, row in enumerate(zip(*cells.values(), strict=True), 1):
        try:
            rows.append(make(dict(zip(cells, row, strict=True))))
        except InputError as error:
            raise error.at(f"row {number} of the {table} frame") from None
    return rows


# What several tables have.
START_HEADINGS = "start|start time|begin|from|beginning|aos|开始|开始时间|起始时间"
END_HEADINGS = "end|end time|stop|stop time|finish|to|los|结束|结束时间|终止时间|截止时间"
EVERY = Column(
    Kind.PERIOD,
    "Repeat every",
    "Repeats the row at this interval, or by a calendar rule such as weekdays. "
    "Both of its times shift with each occurrence.",
    when_empty="once",
    example="daily, every Friday, or 95 min",
    group="Repeats",
)
UNTIL = Column(
    Kind.TIME_ROUNDED_UP,
    "Repeat until",
    "The last occurrence starts before this time. A date without a time includes that whole day.",
    when_empty="no end",
    only_with=("every_s",),
    group="Repeats",
)

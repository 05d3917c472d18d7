"""Merge a row that was edited at the desk with the table's row, field by field."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from tdrs.model.requests import REQUEST_COLUMNS, Request, request_of
from tdrs.support.errors import InputError
from tdrs.support.wording import quoted

Cells = Mapping[str, Any]
"""A row's cells that are filled in, as the table has them."""
WHOLE_ROW = "row"  # In the place of a column, where one side has no such row.


class Clash(NamedTuple):
    """The desk and the table have each changed one column of a row since they last agreed. The desk's value holds."""

    id: str
    column: str
    desk: Any
    table: Any

    def __str__(self) -> str:
        if self.column == WHOLE_ROW:
            return f"{quoted(self.id)} was {self.desk} at the desk, but has since been {self.table} in the table"
        desk, table = ("empty" if cell is None else str(cell).removesuffix(".0") for cell in (self.desk, self.table))
        return f"The {self.column} of {quoted(self.id)} is {desk} at the desk, but has become {table} in the table"


class Merged(NamedTuple):
    row: Request | None
    clashes: list[Clash]


def cells_of(row: Request | None) -> Cells:
    return REQUEST_COLUMNS.written_cells_of(row) if row else {}


def row_of(cells: Cells) -> Request:
    return request_of(dict.fromkeys(REQUEST_COLUMNS.required) | dict(cells))


def merged_row(name: str, desk: Request | None, base: Cells, table: Request | None) -> Merged:
    """`base` is the table's row as it was when the desk's was made. None stands for no row."""
    ours, theirs = cells_of(desk), cells_of(table)
    if theirs in (base, ours):
        return Merged(desk, [])
    if not (desk and table):
        return Merged(
            desk, [Clash(name, WHOLE_ROW, "edited" if desk else "withdrawn", "changed" if table else "deleted")]
        )
    differing = [column for column in REQUEST_COLUMNS if base.get(column) != theirs.get(column) != ours.get(column)]
    taken = {column: theirs.get(column) for column in differing if ours.get(column) == base.get(column)}
    try:
        row = row_of({**ours, **taken})
    except InputError:  # The two sets of changes do not go together.
        row, taken = desk, {}
    return Merged(row, [Clash(name, one, ours.get(one), theirs.get(one)) for one in differing if one not in taken])

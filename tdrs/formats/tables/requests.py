"""The requests table."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from tdrs.formats.numbers import parse_count, parse_duration, parse_number, parse_period, parse_yes_or_no
from tdrs.formats.output import write_table
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.tables.table import Sheet, blank_once
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.names import clean_name
from tdrs.model.requests import (
    NEED_COLUMNS,
    OPTIONAL_COLUMNS,
    REQUIRED_COLUMNS,
    Request,
    Requests,
    as_requests,
    idle_columns,
    is_need_row,
    request_of,
    why_idle,
)
from tdrs.model.tables import TIME_COLUMNS
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import Fault, on_lines, option, quoted, refusal, suggestion, warn

if TYPE_CHECKING:
    from pandas import DataFrame

_NUMBERS: dict[str, Callable[[str, str | None], float]] = {
    **dict.fromkeys(("priority", "recorder_gbit", "stored_gbit", "data_mbps", "rate_mbps"), parse_number),
    "every_s": parse_period,
    **dict.fromkeys(("max_gap_s", "handover_s"), parse_duration),
    "max_pieces": parse_count,
    **dict.fromkeys(("duration_s", "min_piece_s", "min_duration_s", "align_s", "reset_s"), parse_duration),
}
REQUESTS = Layout(
    "requests",
    REQUIRED_COLUMNS,
    OPTIONAL_COLUMNS,
    numeric=tuple(_NUMBERS),
    may_be_empty=("earliest", "latest"),
    excusing=("max_gap_s", "recorder_gbit"),
    derived=(("outcome", "reason"),),
)
_MOST_SUGGESTIONS = 50  # Near names are slow to find in a catalogue, and only a screenful is shown.


class _Names:
    """What a windows table knows of."""

    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._remedies: dict[str, str] = {}

    def unknown(self, request: Request) -> Iterator[tuple[str, str]]:
        """A cause and a remedy for each name of the request that has no window."""
        equipment = self._windows.equipment
        for name in request.antennas:
            if not equipment.named(name) and name not in equipment.names:
                yield self._fault(request, "antenna", name, equipment.names)
        if request.spacecraft not in self._windows.spacecraft:
            yield self._fault(request, "spacecraft", request.spacecraft, self._windows.spacecraft)

    def _fault(self, request: Request, kind: str, name: str, known: Iterable[str]) -> tuple[str, str]:
        if name not in self._remedies and len(self._remedies) < _MOST_SUGGESTIONS:
            self._remedies[name] = suggestion(name, known)
        cause = f"the {kind} {quoted(name)} of request {quoted(request.id)} has no row in the windows table"
        if "*" in name:
            cause = f"the pattern {quoted(name)} of request {quoted(request.id)} matches no {kind} in the windows table"
        return cause, self._remedies.get(name, "Check its name.")


def read_requests(path: StrPath, windows: Iterable[Window] | None = None, *, skip_bad: bool = False) -> Requests:
    """Read requests, with their windows rounded inward.

    Given `windows`, a spacecraft or antenna that they lack is refused; with `skip_bad` it gets a warning.
    """
    return parse_requests(read_bytes(path), os.fspath(path), windows, skip_bad, lambda request: None)


def parse_requests(
    data: bytes, file: str, windows: Iterable[Window] | None, skip_bad: bool, check: Callable[[Request], object]
) -> Requests:
    """The same, with one more `check` of each request, whose refusal gets the row's line."""
    known = Windows.of(() if windows is None else windows)
    table, names = parse_table(data, file, REQUESTS, known.spacecraft | known.equipment.names), _Names(known)
    blank_once(table)
    _set_idle_cells_aside(table)
    columns = _columns(table)
    first_lines: dict[str, int] = {}
    passed_over = []

    def make(line: int, *cells: Any) -> Request:
        row = dict(zip(columns, cells, strict=True))
        if (row["earliest"] is None or row["latest"] is None) and not is_need_row(row):
            name = "earliest" if row["earliest"] is None else "latest"
            raise refusal(f"{name}: the cell is empty", "Fill it in; only a standing need may leave it empty.")
        check(request := request_of(row))
        if first_lines.setdefault(request.id, line) != line:
            cause = f"the id {quoted(request.id)} is already used on line {first_lines[request.id]}"
            raise refusal(cause, "Give each request its own id.")
        for cause, remedy in names.unknown(request) if windows is not None else ():
            if not skip_bad:
                raise refusal(cause, f"{remedy} With {option('skip_bad')} the run goes on without it.")
            passed_over.append(Fault(cause, f"It cannot be served there. {remedy}", table.file, line))
        return request

    requests = Requests(table.build(make, *columns.values()))
    warn(*passed_over)
    return requests


def _set_idle_cells_aside(table: Sheet) -> None:
    """Before standing needs, a column such as rate_mbps was the user's own, so on other rows it is only warned of."""
    present = {name: table.cells(name) for name in ("every_s", "until", *NEED_COLUMNS) if table.has(name)}
    lines = defaultdict(list)
    for line, *cells in zip(table.lines, *present.values(), strict=True) if present else ():
        for name in idle_columns({name: cell or None for name, cell in zip(present, cells, strict=True)}):
            lines[name].append(line)
    for name, own in lines.items():
        table.blank(name, own)
        warn(Fault(f"{name} is not used on {on_lines(own)}", why_idle(name), table.file, own[0]))


def _columns(table: Sheet) -> dict[str, list[Any]]:
    """The values of each column that the table has."""
    present = [name for name in (*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS) if name in REQUIRED_COLUMNS or table.has(name)]
    times = [name for name in present if name in TIME_COLUMNS]
    columns: dict[str, list[Any]] = dict(zip(times, table.times(*times), strict=True))
    for name in present:
        if name in _NUMBERS:
            columns[name] = table.numbers(name, _NUMBERS[name])
        elif name == "stand_in":
            columns[name] = table.column(name, parse_yes_or_no)
        elif name not in times:
            columns[name] = table.column(name, clean_name)
    if table.counts_from_first("priority"):
        columns["priority"] = _turned_round(columns["priority"], table.file)
    return columns


def _turned_round(ranks: Sequence[float | None], file: str) -> list[float | None]:
    last = max((rank for rank in ranks if rank is not None), default=0)
    cause = (
        f"it says that 1 is highest, but in tdrs larger is more important, so a priority p is read as {last + 1:g} - p"
    )
    warn(
        Fault(
            cause,
            "The order is kept. For weights of your own, write them larger for more important, and delete that remark.",
            file,
        )
    )
    return [None if rank is None else last + 1 - rank for rank in ranks]


def write_requests(path: StrPath, requests: "Iterable[Request] | DataFrame") -> int:
    """Write the table with those optional columns that some request uses, and return its number of rows."""
    return write_table(path, as_requests(requests).columns())


def unknown_names(request: Request, windows: Windows) -> Iterator[tuple[str, str]]:
    """A cause and a remedy for each name of the request that has no window."""
    return _Names(windows).unknown(request)

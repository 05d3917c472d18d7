"""What is asked for."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any

from tdrs.model.names import as_name, as_names
from tdrs.model.tables import TIME_COLUMNS, Columns, Table, frame_columns, is_frame, rows_of
from tdrs.model.time import as_duration_s, as_time_s, format_time
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal, require_between, whole_number

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_MIN_PIECE_S = 60
REQUIRED_COLUMNS = ("id", "spacecraft", "priority", "earliest", "latest", "duration_s")
OPTIONAL_COLUMNS = ("antennas", "max_pieces", "min_piece_s", "min_duration_s", "align_s", "reset_s")


@dataclass(frozen=True, slots=True, repr=False)
class Request:
    """A spacecraft's wish for `duration_s` of service inside [earliest_s, latest_s). None means the default.

    Datetimes and timedeltas may be given, and become whole seconds. The window is rounded inward.
    """

    id: str
    spacecraft: str
    priority: float
    earliest_s: int
    latest_s: int
    duration_s: int
    _: KW_ONLY
    antennas: tuple[str, ...] = ()
    max_pieces: int | None = None
    min_piece_s: int = DEFAULT_MIN_PIECE_S
    min_duration_s: int | None = None
    align_s: int | None = None
    reset_s: int | None = None

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("id", as_name("id", self.id))
        keep("spacecraft", as_name("spacecraft", self.spacecraft))
        keep("antennas", () if self.antennas == () else as_names("antennas", self.antennas))
        keep("priority", _as_priority(self.priority))
        keep("earliest_s", math.ceil(as_time_s("earliest", self.earliest_s)))
        keep("latest_s", math.floor(as_time_s("latest", self.latest_s)))
        if self.latest_s <= self.earliest_s:
            cause = f"latest, {format_time(self.latest_s)}, is not after earliest, {format_time(self.earliest_s)}"
            raise refusal(cause, "Correct the two times.")
        keep("duration_s", as_duration_s("duration_s", self.duration_s, 1))
        keep("min_piece_s", as_duration_s("min_piece_s", self.min_piece_s))
        if self.min_duration_s is not None:
            keep("min_duration_s", as_duration_s("min_duration_s", self.min_duration_s, 1, self.duration_s))
        if self.max_pieces is not None:
            keep("max_pieces", whole_number("max_pieces", self.max_pieces, 1, math.inf))
        for name in ("align_s", "reset_s"):
            if (given := getattr(self, name)) is not None:
                keep(name, as_duration_s(name, given, 0, limits.OVERHEAD_S))

    @property
    def needed_s(self) -> int:
        """The least total service that completes the request."""
        return self.duration_s if self.min_duration_s is None else self.min_duration_s

    def __repr__(self) -> str:
        given = ", ".join(f"{_FIELDS[name]}={cell!r}" for name, cell in request_cells(self).items() if cell is not None)
        return f"Request({given})"


_FIELDS = {name: f"{name}_s" if name in TIME_COLUMNS else name for name in (*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS)}
_DEFAULTS = {one.name: one.default for one in fields(Request)}


def request_cells(request: Request) -> dict[str, Any]:
    """A request's row, with times in Unix seconds and None where a cell is left empty."""
    cells = {name: getattr(request, field) for name, field in _FIELDS.items()}
    cells = {name: None if cell == _DEFAULTS[_FIELDS[name]] else cell for name, cell in cells.items()}
    return cells | {"antennas": "|".join(request.antennas) or None}


def request_of(cells: Mapping[str, Any]) -> Request:
    """The request of such a row."""
    given = {_FIELDS[name]: cell for name, cell in cells.items() if cell is not None or name in REQUIRED_COLUMNS}
    return Request(**given)


class Requests(Table[Request]):
    def columns(self) -> Columns:
        """The required columns, and those optional ones that some request uses."""
        rows = [request_cells(request) for request in self]
        columns = {name: [row[name] for row in rows] for name in _FIELDS}
        return {
            name: cells
            for name, cells in columns.items()
            if name in REQUIRED_COLUMNS or any(cell is not None for cell in cells)
        }


def as_requests(given: "Iterable[Request] | DataFrame") -> Requests:
    if not is_frame(given):
        return Requests(rows_of(Request, "requests", given))
    columns, requests = frame_columns(given, "requests", REQUIRED_COLUMNS, OPTIONAL_COLUMNS), Requests()
    for number, row in enumerate(zip(*columns.values(), strict=True), 1):
        try:
            requests.append(request_of(dict(zip(columns, row, strict=True))))
        except InputError as error:
            raise error.at(f"row {number} of the requests frame") from None
    return requests


def _as_priority(given: Any) -> float:
    require_between("priority", given, -math.inf, math.inf)
    if not 0 < given <= limits.PRIORITY:
        raise refusal(f"priority is {given}", f"Give a positive number, up to {limits.PRIORITY:g}.")
    return given if type(given) is int else float(given)

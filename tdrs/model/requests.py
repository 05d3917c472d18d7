"""What is asked for."""

import math
import operator
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from tdrs.model.names import as_name, as_names
from tdrs.model.series import checked_repeat, occurrences
from tdrs.model.tables import TIME_COLUMNS, Columns, Table, frame_columns, is_frame, rows_of
from tdrs.model.time import FIRST_TIME_S, LAST_TIME_S, Horizon, as_duration_s, as_time_s, format_time
from tdrs.support import limits
from tdrs.support.errors import Fault, InputError, quoted, refusal, require_between, warn, whole_number

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_MIN_PIECE_S = 60
REQUIRED_COLUMNS = ("id", "spacecraft", "priority", "earliest", "latest", "duration_s")
SPLITTING_COLUMNS = ("max_pieces", "min_piece_s", "min_duration_s")
GAP_COLUMNS = ("max_gap_s", "last_contact", "handover_s")
RECORDER_COLUMNS = ("recorder_gbit", "data_mbps", "rate_mbps", "stored_gbit", "handover_s")
NEED_COLUMNS = (*GAP_COLUMNS[:-1], *RECORDER_COLUMNS)
OPTIONAL_COLUMNS = (
    "antennas",
    *SPLITTING_COLUMNS,
    "align_s",
    "reset_s",
    "every_s",
    "until",
    *NEED_COLUMNS,
    "customer",
    "stand_in",
)
ALWAYS_FROM_S, ALWAYS_UNTIL_S = int(FIRST_TIME_S), int(LAST_TIME_S) - 1  # The window of a need that has none.


@dataclass(frozen=True, slots=True, repr=False)
class Request:
    """A spacecraft's request for `duration_s` of service inside [earliest_s, latest_s). None means the default.

    Datetimes and timedeltas may be given, and become whole seconds. The window is rounded inward.

    With `every_s` it is a series, whose occurrence n is the request "ID#n". With `max_gap_s` or `recorder_gbit` it is a
    standing need, for any number of contacts of at least `duration_s`; its window may then be None, for always.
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
    every_s: int | None = None
    until_s: int | None = None
    max_gap_s: int | None = None
    last_contact_s: int | None = None
    recorder_gbit: float | None = None
    data_mbps: float | None = None
    rate_mbps: float | None = None
    stored_gbit: float = 0
    handover_s: int = 0
    customer: str = ""
    stand_in: bool = False  # Made up by tdrs, in the place of a table that was not there.

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("id", as_name("id", self.id))
        keep("spacecraft", as_name("spacecraft", self.spacecraft))
        if self.antennas != ():
            keep("antennas", as_names("antennas", self.antennas))
        keep("priority", _as_priority(self.priority))
        if self.stand_in is not False:
            keep("stand_in", bool(self.stand_in))
        if self.customer != "":
            keep("customer", as_name("customer", self.customer, required=False))
        if _standing_fields(self) != _NOT_STANDING:
            self._check_standing_fields()
        keep("earliest_s", math.ceil(as_time_s("earliest", self.earliest_s)))
        keep("latest_s", math.floor(as_time_s("latest", self.latest_s)))
        if self.latest_s <= self.earliest_s:
            cause = f"latest, {format_time(self.latest_s)}, is not after earliest, {format_time(self.earliest_s)}"
            raise refusal(cause, "Correct the two times.")
        keep("duration_s", as_duration_s("duration_s", self.duration_s, 1))
        if self.min_piece_s is not DEFAULT_MIN_PIECE_S:
            keep("min_piece_s", as_duration_s("min_piece_s", self.min_piece_s))
        if self.min_duration_s is not None:
            keep("min_duration_s", as_duration_s("min_duration_s", self.min_duration_s, 1, self.duration_s))
        if self.max_pieces is not None:
            keep("max_pieces", whole_number("max_pieces", self.max_pieces, 1, math.inf))
        for name in ("align_s", "reset_s"):
            if (given := getattr(self, name)) is not None:
                keep(name, as_duration_s(name, given, 0, limits.OVERHEAD_S))
        if self.every_s is not None:
            if self.earliest_s == ALWAYS_FROM_S or self.latest_s == ALWAYS_UNTIL_S:
                raise refusal("every_s is given, but earliest or latest is empty", "Give the first occurrence's times.")
            for name, value in zip(
                ("every_s", "until_s"), checked_repeat(self.earliest_s, self.every_s, self.until_s), strict=True
            ):
                keep(name, value)

    def _check_standing_fields(self) -> None:
        keep = partial(object.__setattr__, self)
        if self.max_gap_s is not None and self.recorder_gbit is not None:
            raise refusal("both max_gap_s and recorder_gbit are given", "Give each need a row of its own.")
        for name in idle_columns(request_cells(self)):
            warn(f"{quoted(self.id)} has {name}, which is not used. {why_idle(name)}")
            keep(_FIELDS[name], _DEFAULTS[_FIELDS[name]])
        if not self.is_need:
            return
        _refuse_splitting_limits(request_cells(self))
        keep("earliest_s", ALWAYS_FROM_S if self.earliest_s is None else self.earliest_s)
        keep("latest_s", ALWAYS_UNTIL_S if self.latest_s is None else self.latest_s)
        keep("handover_s", as_duration_s("handover_s", self.handover_s, 0, limits.OVERHEAD_S))
        if self.recorder_gbit is not None:
            self._check_recorder(self.recorder_gbit)
            return
        keep("max_gap_s", as_duration_s("max_gap_s", self.max_gap_s))
        if self.last_contact_s is not None:
            keep("last_contact_s", math.floor(as_time_s("last_contact", self.last_contact_s)))

    def _check_recorder(self, size_gbit: float) -> None:
        if self.data_mbps is None:
            raise refusal("recorder_gbit is given without data_mbps", "Give the rate at which the recorder fills.")
        require_between("recorder_gbit", size_gbit, *limits.RECORDER_GBIT)
        require_between("stored_gbit", self.stored_gbit, 0, size_gbit)
        require_between("data_mbps", self.data_mbps, *limits.RATE_MBPS)
        if self.rate_mbps is not None:
            require_between("rate_mbps", self.rate_mbps, *limits.RATE_MBPS)
            if self.rate_mbps <= self.data_mbps:
                cause = (
                    f"rate_mbps, {self.rate_mbps:g}, is no more than data_mbps, so no contact can drain the recorder"
                )
                raise refusal(cause, "Give the rate of the downlink, and the mean rate of recording.")
        for name in ("recorder_gbit", "stored_gbit", "data_mbps", "rate_mbps"):
            if (given := getattr(self, name)) is not None:
                object.__setattr__(self, name, float(given))

    @property
    def is_need(self) -> bool:
        return self.max_gap_s is not None or self.recorder_gbit is not None

    @property
    def published_to(self) -> str:
        return self.customer or self.spacecraft

    def occurrences(self, horizon: Horizon) -> "list[Request]":
        """The requests that a series stands for in the horizon. Any other request stands for itself."""
        if (every_s := self.every_s) is None:
            return [self]
        return [
            replace(
                self,
                id=f"{self.id}#{periods + 1}",
                earliest_s=self.earliest_s + periods * every_s,
                latest_s=self.latest_s + periods * every_s,
                last_contact_s=None if periods else self.last_contact_s,
                every_s=None,
                until_s=None,
            )
            for periods in occurrences(self.earliest_s, self.latest_s, every_s, self.until_s, horizon, quoted(self.id))
        ]

    @property
    def needed_s(self) -> int:
        """The least total service that completes the request."""
        return self.duration_s if self.min_duration_s is None else self.min_duration_s

    def __repr__(self) -> str:
        given = ", ".join(f"{_FIELDS[name]}={cell!r}" for name, cell in request_cells(self).items() if cell is not None)
        return f"Request({given})"


_FIELDS = {name: f"{name}_s" if name in TIME_COLUMNS else name for name in (*REQUIRED_COLUMNS, *OPTIONAL_COLUMNS)}
_DEFAULTS = {one.name: one.default for one in fields(Request)} | {
    "earliest_s": ALWAYS_FROM_S,
    "latest_s": ALWAYS_UNTIL_S,
}
_standing_fields = operator.attrgetter(*(_FIELDS[name] for name in ("until", *NEED_COLUMNS)))
_NOT_STANDING = tuple(_DEFAULTS[_FIELDS[name]] for name in ("until", *NEED_COLUMNS))


def request_cells(request: Request) -> dict[str, Any]:
    """A request's row, with times in Unix seconds and None where a cell is left empty."""
    cells = {name: getattr(request, field) for name, field in _FIELDS.items()}
    cells = {name: None if cell == _DEFAULTS[_FIELDS[name]] else cell for name, cell in cells.items()}
    return cells | {"antennas": "|".join(request.antennas) or None}


def written_cells(request: Request) -> dict[str, Any]:
    """Only the cells that are filled in, with times as text."""
    given = {name: cell for name, cell in request_cells(request).items() if cell is not None}
    return {name: format_time(cell) if name in TIME_COLUMNS else cell for name, cell in given.items()}


def is_need_row(cells: Mapping[str, Any]) -> bool:
    return cells.get("max_gap_s") is not None or cells.get("recorder_gbit") is not None


def idle_columns(cells: Mapping[str, Any]) -> list[str]:
    """The columns that are filled in, but mean nothing on a row of this kind."""
    used = {"until"} if cells.get("every_s") is not None else set()
    for columns in (GAP_COLUMNS, RECORDER_COLUMNS):
        if cells.get(columns[0]) is not None:
            used.update(columns)
    return [name for name in ("until", *NEED_COLUMNS) if cells.get(name) is not None and name not in used]


def why_idle(column: str) -> str:
    kinds = [columns[0] for columns in (GAP_COLUMNS, RECORDER_COLUMNS, ("every_s", "until")) if column in columns]
    return f"It applies only to a row that has {' or '.join(kinds)}."


def _refuse_splitting_limits(cells: Mapping[str, Any]) -> None:
    if given := [name for name in SPLITTING_COLUMNS if cells.get(name) is not None]:
        raise refusal(
            f"{given[0]} does not apply to a standing need", "Leave it empty; duration_s is its least contact."
        )


def request_of(cells: Mapping[str, Any]) -> Request:
    """The request of such a row."""
    if is_need_row(cells):
        _refuse_splitting_limits(cells)
    return Request(
        **{_FIELDS[name]: cell for name, cell in cells.items() if cell is not None or name in REQUIRED_COLUMNS}
    )


class Requests(Table[Request]):
    def columns(self) -> Columns:
        """The required columns, and those optional ones that some request uses."""
        columns = {
            name: [None if cell == _DEFAULTS[field] else cell for cell in map(operator.attrgetter(field), self)]
            for name, field in _FIELDS.items()
        }
        columns["antennas"] = [names and "|".join(names) for names in columns["antennas"]]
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
    if type(given) is not float:
        require_between("priority", given, -math.inf, math.inf)
    if not 0 < given <= limits.PRIORITY:
        raise refusal(f"priority is {given}", f"Give a positive number, up to {limits.PRIORITY:g}.")
    return given if type(given) is int else float(given)


def warn_of_stand_ins(requests: Iterable[Request], file: str) -> None:
    if count := sum(request.stand_in for request in requests):
        cause = f"{count:,} requests are synthetic stand-ins from the demonstration"
        warn(Fault(cause, "Put your own in their place before you rely on the plan.", file))

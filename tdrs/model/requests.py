"""What is asked for. Each field of `Request` declares its column of the requests table."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from tdrs.model.bands import as_band
from tdrs.model.columns import END_HEADINGS, EVERY, START_HEADINGS, UNTIL, Column, Kind, RowColumns, declared, rows_from
from tdrs.model.demands import Gap, OneOff, Recorder, RequestDemand, StandingNeed
from tdrs.model.names import as_name
from tdrs.model.series import EveryPass, Place, occurrence_span, occurrences, require_until_after
from tdrs.model.tables import Columns, Table
from tdrs.model.time import (
    ALWAYS_FROM_S,
    ALWAYS_UNTIL_S,
    Horizon,
    as_duration_s,
    as_time_s,
    format_duration,
    format_time,
)
from tdrs.support import limits
from tdrs.support.errors import bad_value, refusal, require_between, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

if TYPE_CHECKING:
    from pandas import DataFrame

DEFAULT_MIN_PIECE_S = 60
LARGEST_RESERVE = 0.95
NEED_KEYS = ("max_gap_s", "recorder_gbit")  # A row that has one of these is a standing need.

_splitting = partial(Column, rows="requests", group="Splitting")
_linking = partial(Column, rows="requests", group="Links to other requests")
_of_gaps = partial(Column, rows="needs", group="Gaps")
_of_recorder = partial(Column, Kind.NUMBER, rows="needs", group="Recorder", only_with=("recorder_gbit",))
_overhead = partial(
    Column,
    Kind.DURATION,
    when_empty="the antenna's value, or else the option's",
    high=limits.OVERHEAD_S,
    group="Overheads",
)


@dataclass(frozen=True, slots=True, repr=False)
class Request:
    """A request for `duration_s` of antenna time, between `earliest_s` and `latest_s`.

    Each field is a column of the requests table, and `_s` is added to the name of a time. Datetimes and timedeltas may
    be given, and become whole seconds. The request's window is rounded inward. None for an optional field means its
    default. Several names are given as a tuple.

    With `every_s` it is a series, whose occurrence n is the request "ID#n". With `max_gap_s` or `recorder_gbit` it is a
    standing need, which takes any number of contacts of at least `duration_s`. A need may give None for `earliest_s`
    and `latest_s`, and then always applies. With `every_s="pass"`, each pass over a station is an occurrence, and
    `duration_s` is the least of it that is worth having. See docs/needs.md.

    Raises:
        InputError: A value is invalid, or two values contradict each other.

    Members:
        is_need, needed_s
    """

    id: str = declared(
        Column(
            Kind.NAME,
            "Id",
            "A unique name for the request.",
            aliases="request|request id|request name|task|task id|name|编号|任务编号|任务|请求编号|需求编号|任务名称",
        )
    )
    spacecraft: str = declared(Column(Kind.NAME, "Spacecraft", "The spacecraft, named as in the windows table."))
    priority: float = declared(
        Column(
            Kind.NUMBER,
            "Priority",
            "A positive weight. Larger is more important.",
            example="5",
            aliases="prio|weight|优先级|权重",
        )
    )
    earliest_s: int = declared(
        Column(
            Kind.TIME_ROUNDED_UP,
            "Earliest",
            "No service starts before this. A standing need, or a row for every pass, may leave it empty.",
            default=ALWAYS_FROM_S,
            aliases=f"earliest start|not before|window start|最早|最早开始|最早开始时间|最早时间|{START_HEADINGS}",
        )
    )
    latest_s: int = declared(
        Column(
            Kind.TIME_ROUNDED_DOWN,
            "Latest",
            "All service ends by this. A standing need, or a row for every pass, may leave it empty.",
            default=ALWAYS_UNTIL_S,
            aliases="latest end|latest stop|latest finish|not after|window end|deadline|"
            f"最晚|最晚结束|最晚结束时间|最晚时间|{END_HEADINGS}",
        )
    )
    duration_s: int = declared(
        Column(
            Kind.DURATION,
            "Duration",
            "The requested service time. For a standing need, the minimum length of a contact.",
            example="20 min",
            aliases="length|service time|持续时间|时长|服务时长|任务时长",
        )
    )
    _: KW_ONLY
    antennas: tuple[str, ...] = declared(
        Column(
            Kind.NAMES,
            "Antennas",
            "The antennas, relays or stations that may serve it, separated by |. A * matches any text.",
            when_empty="any",
            example="East|*/SA*",
        ),
        (),
    )
    max_pieces: int | None = declared(
        _splitting(
            Kind.COUNT,
            "Maximum pieces",
            "The maximum number of pieces that the request may be split into; 1 forbids splitting.",
            when_empty="no limit",
            low=1,
            aliases="maximum pieces|最大分段数",
        ),
        None,
    )
    min_piece_s: int = declared(
        _splitting(
            Kind.DURATION,
            "Minimum piece length",
            "The minimum length of each piece, if the request is split.",
            when_empty=f"{DEFAULT_MIN_PIECE_S} s",
            aliases="minimum piece|shortest piece|最短分段",
        ),
        DEFAULT_MIN_PIECE_S,
    )
    min_duration_s: int | None = declared(
        _splitting(
            Kind.DURATION,
            "Minimum duration",
            "The minimum total service time that still completes the request.",
            when_empty="the whole duration",
            low=1,
            aliases="minimum duration|最短时长",
        ),
        None,
    )
    align_s: int | None = declared(
        _overhead(
            "Alignment",
            "The time to align the antenna before each piece of this request.",
            aliases="alignment|setup|setup time|对准时间|准备时间",
        ),
        None,
    )
    reset_s: int | None = declared(
        _overhead(
            "Reset",
            "The time to reset the antenna after each piece of this request.",
            aliases="teardown|teardown time|复位时间|恢复时间",
        ),
        None,
    )
    every_s: int | None = declared(
        replace(
            EVERY,
            help=f"{EVERY.help} The word pass asks for each pass over a station between earliest and latest instead.",
            example="daily, every Friday, 95 min, or pass",
            takes_every_pass=True,
        ),
        None,
    )
    until_s: int | None = declared(UNTIL, None)
    max_gap_s: int | None = declared(
        _of_gaps(
            Kind.DURATION,
            "Maximum gap",
            "The maximum time between contacts, after which the need is unmet. 0 asks for continuous coverage.",
            example="90 min, or 0",
            aliases="maximum gap|最大间隔",
        ),
        None,
    )
    last_contact_s: int | None = declared(
        _of_gaps(
            Kind.TIME_ROUNDED_DOWN,
            "Last contact",
            "The end time of the last contact before the need's span starts.",
            when_empty="the start of its span",
            only_with=("max_gap_s",),
        ),
        None,
    )
    recorder_gbit: float | None = declared(
        _of_recorder(
            "Recorder size",
            "The capacity of the on-board recorder. The need is unmet while it is full and no contact is under way.",
            example="300 Gbit",
            low=limits.RECORDER_GBIT[0],
            high=limits.RECORDER_GBIT[1],
            aliases="recorder size|存储容量",
        ),
        None,
    )
    data_mbps: float | None = declared(
        _of_recorder(
            "Recording rate",
            "The rate at which the recorder fills, also during contacts.",
            when_empty="it is fed by recordings",
            example="16 Mbps",
            low=limits.RATE_MBPS[0],
            high=limits.RATE_MBPS[1],
        ),
        None,
    )
    rate_mbps: float | None = declared(
        _of_recorder(
            "Downlink rate",
            "The spacecraft's downlink rate. "
            "A contact uses the lower of this and the antenna's rate, which must exceed the recording rate.",
            when_empty="the antenna's",
            low=limits.RATE_MBPS[0],
            high=limits.RATE_MBPS[1],
        ),
        None,
    )
    stored_gbit: float = declared(
        _of_recorder(
            "Stored at the start", "The amount of data on the recorder at the start of the need's span.", when_empty="0"
        ),
        0,
    )
    handover_s: int = declared(
        _overhead(
            "Handover",
            "The time at the start of each piece for acquiring the signal. "
            "It does not use the spacecraft's link, so it may overlap the previous piece.",
            when_empty="0",
            rows="needs",
            only_with=NEED_KEYS,
        ),
        0,
    )
    customer: str = declared(
        Column(
            Kind.NAME,
            "Customer",
            "The customer that the request's bookings are published to.",
            when_empty="the spacecraft",
        ),
        "",
    )
    stand_in: bool = declared(
        Column(
            Kind.YES_OR_NO,
            "",
            "Marks a synthetic request that tdrs generated because there was no requests table.",
            when_empty="no",
        ),
        False,
    )
    prefer: tuple[str, ...] = declared(
        Column(
            Kind.NAMES,
            "Preferred antennas",
            "The antennas to use if possible, written as in the antennas column.",
            when_empty="none",
            aliases="preferred|preferred antennas|preferred antenna",
        ),
        (),
    )
    count: int = declared(
        Column(
            Kind.COUNT,
            "Copies",
            "The number of copies of the request, or of each occurrence. They are named ID#n.1, ID#n.2 and so on.",
            when_empty="1",
            low=1,
            high=limits.OCCURRENCES,
            rows="requests",
            group="Repeats",
        ),
        1,
    )
    min_gap_s: int | None = declared(
        Column(
            Kind.DURATION,
            "Minimum gap",
            "The minimum time between any two pieces of the row, across all its occurrences and copies.",
            when_empty="none",
            group="Repeats",
            aliases="minimum gap|least gap|最小间隔",
        ),
        None,
    )
    skip: tuple[str, ...] = declared(
        Column(
            Kind.NAMES,
            "Except",
            "The numbers of the occurrences to leave out, separated by |.",
            when_empty="none",
            only_with=("every_s", "count"),
            group="Repeats",
            aliases="except|exceptions|exdate",
        ),
        (),
    )
    after: str = declared(
        _linking(
            Kind.NAME,
            "After",
            "The id of a request that must be served, and must end, before this one starts. "
            "Occurrence n follows occurrence n.",
            when_empty="none",
            aliases="follows|predecessor",
        ),
        "",
    )
    min_lag_s: int = declared(
        _linking(
            Kind.DURATION,
            "Minimum lag",
            "The minimum time from the end of the request named in after to the start of this one.",
            when_empty="0",
            only_with=("after",),
            aliases="minimum lag",
        ),
        0,
    )
    max_lag_s: int | None = declared(
        _linking(
            Kind.DURATION,
            "Maximum lag",
            "The maximum time from the end of the request named in after to the start of this one.",
            when_empty="no limit",
            only_with=("after",),
            aliases="maximum lag",
        ),
        None,
    )
    one_of: str = declared(
        _linking(
            Kind.NAME,
            "One of",
            "A label for a group of alternatives, of which at most one is served. "
            "Series are grouped occurrence by occurrence.",
            when_empty="none",
        ),
        "",
    )

    max_age_s: int | None = declared(
        Column(
            Kind.DURATION,
            "Maximum data age",
            "The need is unmet while no contact is under way and the recorder holds data older than this.",
            when_empty="no limit",
            example="3 h",
            rows="needs",
            group="Recorder",
            aliases="maximum age|latency|max latency",
        ),
        None,
    )
    reserve: float = declared(
        _of_recorder(
            "Reserve",
            "The share of the recorder that a plan does not count on, so that a failed contact loses nothing.",
            when_empty="0",
            example="0.25",
            high=LARGEST_RESERVE,
        ),
        0,
    )
    band: str = declared(
        Column(
            Kind.NAME,
            "Band",
            "Only antennas with this band serve it. Requests in different bands can share a whole pass.",
            when_empty="any",
            example="X",
            aliases="frequency band|频段",
        ),
        "",
    )

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        keep("id", as_name("id", self.id))
        keep("spacecraft", as_name("spacecraft", self.spacecraft))
        keep("priority", _as_priority(self.priority))
        given = REQUEST_COLUMNS.given_in(self)
        if given:
            given = self._with_optional_fields_checked(given)
        is_always = bool(given) and (self.is_need or self.is_every_pass)
        earliest_s = ALWAYS_FROM_S if is_always and self.earliest_s is None else as_time_s("earliest", self.earliest_s)
        latest_s = ALWAYS_UNTIL_S if is_always and self.latest_s is None else as_time_s("latest", self.latest_s)
        inset_s = 0 if is_always else 1  # Those two times are written as empty cells, which few rows may have.
        keep("earliest_s", max(math.ceil(earliest_s), ALWAYS_FROM_S + inset_s))
        keep("latest_s", min(math.floor(latest_s), ALWAYS_UNTIL_S - inset_s))
        if self.latest_s <= self.earliest_s:
            earliest, latest = format_time(self.earliest_s), format_time(self.latest_s)
            cause = f"latest, {latest}, is not after earliest, {earliest}"
            raise refusal(cause, "Correct the two times.", code="out_of_order", field="latest")
        keep("duration_s", as_duration_s("duration_s", self.duration_s, 1))
        if given:
            self._check_together(given)

    def _with_optional_fields_checked(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return those that are then still not the defaults."""
        keep, kept = partial(object.__setattr__, self), {}
        for name, value in given.items():
            column = REQUEST_COLUMNS[name]
            keep(column.field, checked := column.default if value is None else column.checked(value))
            if checked != column.default:
                kept[name] = checked
        for name in REQUEST_COLUMNS.idle_in(kept):
            if name != "rate_mbps":
                raise bad_value(name, "would not be used", REQUEST_COLUMNS.why_idle(name), "does_not_apply")
            unused = f"{quoted(self.id)} has {name}, which is not used. {REQUEST_COLUMNS.why_idle(name)}"
            warn(Harmless.RATE_OF_A_REQUEST_OBJECT.notes(unused))
            keep(REQUEST_COLUMNS[name].field, REQUEST_COLUMNS[name].default)
            del kept[name]
        return kept

    def _check_together(self, given: Mapping[str, Any]) -> None:
        if self.is_need:
            _refuse_on_a_need(given)
        if self.is_every_pass:
            _refuse_on_every_pass(given)
        if self.band:
            object.__setattr__(self, "band", as_band(self.band))
        if self.min_duration_s is not None:
            require_between("min_duration_s", self.min_duration_s, 1, self.duration_s)
        if self.every_s is not None:
            if not self.is_every_pass and (self.earliest_s == ALWAYS_FROM_S or self.latest_s == ALWAYS_UNTIL_S):
                cause = "is given, but earliest or latest is empty"
                raise bad_value("every_s", cause, "Give the first occurrence's times.", "empty")
            require_until_after(self.earliest_s, self.until_s)
        for entry in self.skip:
            if Place.of(f"id#{entry}").number is None:
                raise bad_value(
                    "skip", f"contains {quoted(entry)}", "Give numbers of occurrences, as in 2|5.", "unreadable"
                )
        if self.max_lag_s is not None and self.max_lag_s < self.min_lag_s:
            least, most = format_duration(self.min_lag_s), format_duration(self.max_lag_s)
            cause = f"is {most}, less than min_lag_s, {least}"
            raise bad_value("max_lag_s", cause, "Swap them, or correct one.", "out_of_order")
        if self.max_age_s is not None and self.recorder_gbit is None:
            cause = "is given without recorder_gbit, so there is no recorded data for it to apply to"
            remedy = "Give the recorder's size, or use max_gap_s to limit the gaps."
            raise bad_value("max_age_s", cause, remedy, "empty")
        if self.recorder_gbit is not None:
            self._check_recorder(self.recorder_gbit)

    def _check_recorder(self, size_gbit: float) -> None:
        require_between("stored_gbit", self.stored_gbit, 0, size_gbit)
        object.__setattr__(self, "stored_gbit", float(self.stored_gbit))
        if self.rate_mbps is not None and self.rate_mbps <= (self.data_mbps or 0):
            cause = f"is {self.rate_mbps:g}, no more than data_mbps, so no contact can drain the recorder"
            raise bad_value(
                "rate_mbps", cause, "Give the rate of the downlink, and the mean rate of recording.", "out_of_range"
            )

    @property
    def demand(self) -> RequestDemand:
        """What it asks for, as a type of its own kind."""
        if not self.is_need:
            return OneOff(self.duration_s, self.needed_s, self.max_pieces, self.min_piece_s)
        gap = None if self.max_gap_s is None else Gap(self.max_gap_s, self.last_contact_s)
        recorder = None
        if self.recorder_gbit is not None and self.data_mbps is not None:
            recorder = Recorder(self.recorder_gbit, self.data_mbps, self.rate_mbps, self.stored_gbit, self.max_age_s)
        return StandingNeed(self.duration_s, self.handover_s, gap, recorder)

    @property
    def is_need(self) -> bool:
        """Whether it is a standing need."""
        return self.max_gap_s is not None or self.recorder_gbit is not None

    @property
    def is_every_pass(self) -> bool:
        """Whether its occurrences are passes, which only a problem's windows tell."""
        return isinstance(self.every_s, EveryPass)

    @property
    def takes_recordings(self) -> bool:
        return self.recorder_gbit is not None and self.data_mbps is None

    @property
    def published_to(self) -> str:
        return self.customer or self.spacecraft

    @property
    def needed_s(self) -> int:
        """The least total service that completes the request."""
        return self.duration_s if self.min_duration_s is None else self.min_duration_s

    def occurrences(self, horizon: Horizon) -> "list[Request]":
        """The requests that a series, or a row with copies, stands for in the horizon. Any other stands for itself."""
        if not stands_for_many(self):
            return [self]
        return [one for number in occurrence_numbers(self, horizon) for one in copies_of(self, number)]

    def __repr__(self) -> str:
        cells = REQUEST_COLUMNS.cells_of(self).items()
        given = ", ".join(f"{REQUEST_COLUMNS[name].field}={cell!r}" for name, cell in cells if cell is not None)
        return f"Request({given})"


REQUEST_COLUMNS = RowColumns(Request)


def stands_for_many(row: Request) -> bool:
    return row.every_s is not None or row.count > 1


def occurrence_numbers(row: Request, horizon: Horizon) -> range:
    """Those that reach into the horizon, counted from 1. A row that does not repeat is its own first."""
    if row.every_s is None:
        return range(1, 2)
    if row.is_every_pass:  # Its occurrences are not counted. See every_pass.py.
        return range(0)
    periods = occurrences(row.earliest_s, row.latest_s, row.every_s, row.until_s, horizon, quoted(row.id))
    return range(periods.start + 1, periods.stop + 1)


def copies_of(row: Request, number: int) -> list[Request]:
    """The requests of one occurrence, wherever it lies; none if the series does not have it."""
    own = (row.earliest_s, row.latest_s)
    if number < 1 or row.is_every_pass or str(number) in row.skip or (row.every_s is None and number > 1):
        return []
    span = own if row.every_s is None else occurrence_span(own, row.every_s, number - 1)
    if span is None or span[0] >= (row.until_s or ALWAYS_UNTIL_S):
        return []
    places = [Place(row.id, number, copy) for copy in (range(1, row.count + 1) if row.count > 1 else [None])]
    return [
        replace(
            row,
            id=str(place),
            earliest_s=span[0],
            latest_s=span[1],
            last_contact_s=None if number > 1 else row.last_contact_s,
            every_s=None,
            until_s=None,
            count=1,
            skip=(),
        )
        for place in places
        if place.suffix not in row.skip
    ]


def with_replaced(rows: Iterable[Request], changed: Mapping[str, Request | None]) -> "Requests":
    """The rows, with some requests replaced, added, or for None withdrawn. An occurrence's series then skips it."""
    found = {row.id: row for row in rows}
    for name, request in sorted(changed.items(), key=lambda entry: Place.of(entry[0]).number is not None):
        place = Place.of(name)
        if name not in found and (series := found.get(place.row)) and stands_for_many(series):
            found[place.row] = replace(series, skip=(*series.skip, place.suffix))
        if request:
            found[name] = request
        else:
            found.pop(name, None)
    return Requests(found.values())


def standing_of(need: Request) -> StandingNeed:
    """The demand of a request that is known to be a standing need."""
    demand = need.demand
    assert isinstance(demand, StandingNeed)
    return demand


def is_need_row(cells: Mapping[str, Any]) -> bool:
    return any(cells.get(name) is not None for name in NEED_KEYS)


def _refuse_on_a_need(cells: Mapping[str, Any]) -> None:
    for name, cell in cells.items():
        if cell is not None and REQUEST_COLUMNS[name].rows == "requests" and (name, cell) != ("count", 1):
            remedy = "Leave it empty. A need takes as many contacts as it requires, each of at least duration_s."
            raise bad_value(name, "does not apply to a standing need", remedy, "does_not_apply")


def _refuse_on_every_pass(given: Mapping[str, Any]) -> None:
    if is_need_row(given):
        cause = "is pass, but a standing need takes only as many contacts as it requires"
        raise bad_value("every_s", cause, f"Leave it empty, or leave out {' and '.join(NEED_KEYS)}.", "does_not_apply")
    reasons = {
        "min_duration_s": "duration_s is already the least that is worth having",
        "count": "each pass is one request",
        "one_of": "the passes of different rows do not pair up",
    }
    for name, reason in reasons.items():
        if name in given:
            cause = f"does not apply when every_s is pass, since {reason}"
            raise bad_value(name, cause, "Leave it empty.", "does_not_apply")


def request_of(cells: Mapping[str, Any]) -> Request:
    """The request of such a row."""
    if is_need_row(cells):
        _refuse_on_a_need(cells)  # Even a value that equals the default shows a misunderstanding.
    return Request(**REQUEST_COLUMNS.arguments_from(cells))


class Requests(Table[Request]):
    def columns(self) -> Columns:
        """The required columns, and those optional ones that some request uses."""
        return REQUEST_COLUMNS.table_of(self)


def as_requests(given: "Iterable[Request] | DataFrame") -> Requests:
    return Requests(rows_from(given, "requests", Request, REQUEST_COLUMNS, request_of))


def _as_priority(given: Any) -> float:
    if type(given) is not float:
        require_between("priority", given, -math.inf, math.inf)
    if not 0 < given <= limits.PRIORITY:
        raise bad_value(
            "priority", f"is {given}", f"Give a positive number, up to {limits.PRIORITY:g}.", "out_of_range"
        )
    return given if type(given) is int else float(given)

"""What spacecraft record, and by when it must be on the ground."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.model.columns import EVERY, UNTIL, Column, Kind, RowColumns, declared, rows_from
from tdrs.model.requests import Request
from tdrs.model.series import Place, occurrence_span, occurrences, require_until_after, series_of
from tdrs.model.tables import Columns, Table
from tdrs.model.time import Horizon, format_time
from tdrs.support import limits
from tdrs.support.errors import Fault, InputError, bad_value
from tdrs.support.wording import listed, quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

LEAST_PRIORITY = 1e-300


@dataclass(frozen=True, slots=True, repr=False)
class Recording:
    """Data that enters a spacecraft's recorder whole at `time_s`. See docs/recordings.md.

    It feeds the spacecraft's standing need that has `recorder_gbit` and no `data_mbps`. With `every_s` it is a series,
    whose occurrence n is the recording "ID#n".

    Raises:
        InputError: A value is invalid, or it is due before it is made.
    """

    id: str = declared(
        Column(
            Kind.NAME, "Id", "A unique name for the recording.", aliases="recording|recording id|image|image id|name"
        )
    )
    spacecraft: str = declared(Column(Kind.NAME, "Spacecraft", "The spacecraft, named as in the windows table."))
    time_s: int = declared(
        Column(
            Kind.TIME_ROUNDED_UP,
            "Time",
            "When it enters the recorder. If it does not fit then, it is lost.",
            aliases="recorded|recorded at|taken|acquired|acquisition time|capture time",
        )
    )
    volume_gbit: float = declared(
        Column(
            Kind.NUMBER,
            "Volume",
            "Its size.",
            example="25 Gbit",
            low=limits.RECORDER_GBIT[0],
            high=limits.RECORDER_GBIT[1],
            aliases="size|data volume",
        )
    )
    _: KW_ONLY
    deadline_s: int | None = declared(
        Column(
            Kind.TIME_ROUNDED_DOWN,
            "Deadline",
            "It is late if it is not wholly on the ground by then.",
            when_empty="its time plus the need's max_age_s, or else none",
            aliases="due|due by|latest|deliver by",
        ),
        None,
    )
    priority: float | None = declared(
        Column(
            Kind.NUMBER,
            "Priority",
            "A positive weight. The more important goes down first.",
            when_empty="the need's",
            low=LEAST_PRIORITY,
            high=limits.PRIORITY,
            aliases="prio|weight",
        ),
        None,
    )
    customer: str = declared(
        Column(Kind.NAME, "Customer", "The customer who is told when it will be down.", when_empty="the need's"), ""
    )
    need: str = declared(
        Column(Kind.NAME, "Need", "The need whose recorder it enters.", when_empty="the spacecraft's only one"), ""
    )
    every_s: int | None = declared(EVERY, None)
    until_s: int | None = declared(UNTIL, None)

    def __post_init__(self) -> None:
        for column in RECORDING_COLUMNS.values():
            value = getattr(self, column.field)
            is_empty = value in (None, column.default) and not column.is_required
            object.__setattr__(self, column.field, column.default if is_empty else column.checked(value))
        if self.deadline_s is not None and self.deadline_s < self.time_s:
            cause = f"is {format_time(self.deadline_s)}, before it is made at {format_time(self.time_s)}"
            raise bad_value("deadline", cause, "Correct one of the two times.", "out_of_order")
        if self.until_s is not None and self.every_s is None:
            raise bad_value("until", "would not be used", RECORDING_COLUMNS.why_idle("until"), "does_not_apply")
        require_until_after(self.time_s, self.until_s)

    def occurrence(self, number: int) -> "Recording | None":
        """Of a series, counted from 1. Its deadline moves with it."""
        span = occurrence_span((self.time_s, self.time_s + 1), self.every_s, number - 1) if self.every_s else None
        if span is None:
            return None
        deadline_s = None if self.deadline_s is None else self.deadline_s + span[0] - self.time_s
        name = str(Place(self.id, number))
        return replace(self, id=name, time_s=span[0], deadline_s=deadline_s, every_s=None, until_s=None)

    def occurrences(self, horizon: Horizon) -> "list[Recording]":
        """Those that are made in the horizon."""
        if self.every_s is None:
            return [self] if horizon.start_s <= self.time_s < horizon.end_s else []
        periods = occurrences(self.time_s, self.time_s + 1, self.every_s, self.until_s, horizon, quoted(self.id))
        return [one for count in periods if (one := self.occurrence(count + 1))]

    def __repr__(self) -> str:
        cells = RECORDING_COLUMNS.cells_of(self).items()
        given = ", ".join(f"{RECORDING_COLUMNS[name].field}={cell!r}" for name, cell in cells if cell is not None)
        return f"Recording({given})"


RECORDING_COLUMNS = RowColumns(Recording)


class Recordings(Table[Recording]):
    def columns(self) -> Columns:
        return RECORDING_COLUMNS.table_of(self)


def recording_of(cells: Mapping[str, Any]) -> Recording:
    return Recording(**RECORDING_COLUMNS.arguments_from(cells))


def as_recordings(given: "Iterable[Recording] | DataFrame") -> Recordings:
    return Recordings(rows_from(given, "recordings", Recording, RECORDING_COLUMNS, recording_of))


class Take(NamedTuple):
    """One recording as its recorder meets it in a horizon, with all that its row left to its need filled in.

    `left_gbit` is less than its volume if it was made before the horizon and a part is down. `row` is its place in the
    table. It does not count if it was late before the horizon began.
    """

    id: str
    need: str
    time_s: int
    volume_gbit: float
    left_gbit: float
    deadline_s: float
    priority: float
    customer: str
    row: int
    counts: bool


class Recorders:
    """Tells which need each recording feeds."""

    def __init__(self, requests: Iterable[Request]) -> None:
        self._by_spacecraft = defaultdict(list)
        for request in requests:
            if request.recorder_gbit is not None:
                self._by_spacecraft[request.spacecraft].append(request)

    def fed_by(self, recording: Recording) -> Sequence[Request]:
        """The need, or all the occurrences of one that repeats."""
        recorders, name = self._by_spacecraft.get(recording.spacecraft, []), quoted(recording.spacecraft)
        if not recorders:
            others = suggestion(recording.spacecraft, self._by_spacecraft) if self._by_spacecraft else ""
            remedy = f"Give it a row with recorder_gbit in the requests table, or correct the name. {others}"
            raise bad_value("spacecraft", f"{name} has no need with a recorder", remedy.strip(), "unknown_name")
        named = [one for one in recorders if recording.need in ("", one.id, series_of(one.id))]
        if not named:
            remedy = suggestion(recording.need, (one.id for one in recorders))
            raise bad_value("need", f"{quoted(recording.need)} is no recorder of {name}", remedy, "unknown_name")
        if not (fed := [one for one in named if one.takes_recordings]):
            cause = f"{quoted(named[0].id)} has data_mbps, so its recorder fills evenly and takes no recordings"
            raise bad_value("need", cause, "Leave its data_mbps empty in the requests table.", "does_not_apply")
        fed = [one for one in fed if one.earliest_s <= recording.time_s < one.latest_s] or fed
        if len(rows := sorted({series_of(one.id) for one in fed})) > 1:
            raise bad_value("need", f"is empty, but {name} has several", f"Name one of {listed(rows)}.", "empty")
        if recording.volume_gbit > (size_gbit := fed[0].recorder_gbit or 0):
            cause = (
                f"is {recording.volume_gbit:g}, but the recorder of {quoted(fed[0].id)} holds only {size_gbit:g} Gbit"
            )
            raise bad_value("volume_gbit", cause, "Check the units of both, or split the recording.", "out_of_range")
        return fed


def recording_faults(rows: Iterable[Recording], requests: Iterable[Request]) -> Iterator[tuple[Recording, Fault]]:
    recorders = Recorders(requests)
    for row in rows:
        try:
            recorders.fed_by(row)
        except InputError as error:
            yield row, replace(error.faults[0], cause=f"the recording {quoted(row.id)}: {error.faults[0].cause}")


def takes_by_need(
    rows: Sequence[Recording], needs: Sequence[Request], horizon: Horizon, on_board: Mapping[str, float]
) -> dict[str, list[Take]]:
    """For each of the needs that takes recordings, those that it meets, in the order in which they enter."""
    found: dict[str, list[Take]] = {need.id: [] for need in needs if need.takes_recordings}
    recorders, carried = Recorders(needs), defaultdict(list)
    for name in on_board:
        carried[series_of(name)].append(Place.of(name).number)
    for number, row in enumerate(rows):
        earlier = [row.occurrence(one) for one in carried.get(row.id, ()) if one] if row.every_s else [row]
        aboard = [one for one in earlier if one and one.id in on_board and one.time_s < horizon.start_s]
        for one in (*aboard, *row.occurrences(horizon)):
            need = _need_at(one, recorders)
            left_gbit = min(one.volume_gbit, on_board[one.id]) if one.time_s < horizon.start_s else one.volume_gbit
            found[need.id].append(_take(one, need, number, left_gbit, horizon))
    for takes in found.values():
        takes.sort(key=lambda take: (take.time_s, -take.priority, take.row))
    return found


def _need_at(recording: Recording, recorders: Recorders) -> Request:
    """Of a need that repeats, the first occurrence that has not ended."""
    try:
        needs = recorders.fed_by(recording)
    except InputError as error:
        raise error.at(f"the recording {quoted(recording.id)}, in this horizon") from None
    return next((need for need in needs if recording.time_s < need.latest_s), needs[-1])


def _take(recording: Recording, need: Request, row: int, left_gbit: float, horizon: Horizon) -> Take:
    by_age_s = math.inf if need.max_age_s is None else recording.time_s + need.max_age_s
    deadline_s = by_age_s if recording.deadline_s is None else recording.deadline_s
    return Take(
        id=recording.id,
        need=need.id,
        time_s=recording.time_s,
        volume_gbit=recording.volume_gbit,
        left_gbit=left_gbit,
        deadline_s=deadline_s,
        priority=recording.priority or need.priority,
        customer=recording.customer or need.published_to,
        row=row,
        counts=deadline_s > horizon.start_s or recording.time_s >= horizon.start_s,
    )

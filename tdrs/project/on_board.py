"""What a recorder that takes recordings holds when the horizon starts, from what was made and what was delivered."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.evaluate.arrivals import Arrival, of_recorder
from tdrs.evaluate.playback import UNLISTED, Playback, play_back
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading
from tdrs.model.recordings import Recording, Take, recording_faults
from tdrs.model.requests import Request
from tdrs.model.series import Place, series_of
from tdrs.model.time import Horizon, format_time
from tdrs.project.remembered import Made, Remembered
from tdrs.support import limits


class Left(NamedTuple):
    """How much of a recording is still to be sent. An id may be used again, so its time is part of its name."""

    id: str
    time_s: int
    left_gbit: float


class Contents(NamedTuple):
    """What a recorder holds at some time."""

    time_s: int
    unlisted_gbit: float
    recordings: tuple[Left, ...] = ()


class RecorderPast(NamedTuple):
    """What a need's recorder is `known` to have held, and all that was made, delivered and read."""

    need: Request
    known: Contents
    made: Sequence[Made]
    pieces: Iterable[Piece]
    readings: Sequence[Reading]


def contents_at(problem: Problem, past: RecorderPast, time_s: int) -> Contents:
    if past.known.time_s == time_s and all(one.time_s != time_s for one in past.readings):
        return past.known
    _, playback, by_label = played(problem, past, time_s)
    aboard = playback.on_board
    still = (Left(one.id, one.time_s, aboard[label]) for label, one in by_label.items() if label in aboard)
    return Contents(time_s, aboard.get(UNLISTED, 0), tuple(still))


def arrivals_before_start(problem: Problem, past: RecorderPast) -> list[Arrival]:
    """Of the recordings that have gone down or been lost since the contents were known."""
    takes, playback, by_label = played(problem, past, problem.horizon.start_s)
    ended = [take for take in takes if take.id not in playback.on_board]
    return [
        one._replace(take=one.take._replace(id=by_label[one.take.id].id))
        for one in of_recorder(ended, past.need.spacecraft, playback)
    ]


def played(problem: Problem, past: RecorderPast, until_s: int) -> tuple[Sequence[Take], Playback, dict[str, Made]]:
    """The checker plays the time up to `until_s` as a problem of its own, in which each recording has a label."""
    need, known, made, pieces, readings = past
    size_gbit = need.recorder_gbit or 0
    span = Horizon(max(known.time_s, until_s + 1 - limits.DURATION_S), until_s + 1)
    readings = [one._replace(stored_gbit=min(one.stored_gbit, size_gbit)) for one in readings]
    readings = [one for one in readings if span.start_s <= one.time_s <= until_s]
    left_gbit = {(one.id, one.time_s): one.left_gbit for one in known.recordings}
    met = (one for one in made if span.start_s <= one.time_s < until_s or (one.id, one.time_s) in left_gbit)
    by_label = {f"recording {number}": one for number, one in enumerate(met)}
    need = replace(
        need,
        earliest_s=min(need.earliest_s, span.start_s - need.handover_s),
        last_contact_s=None,
        stored_gbit=min(known.unlisted_gbit, size_gbit),
    )
    earlier = Problem(
        problem.windows,
        [need],
        span,
        rules=problem.rules,
        readings=readings,
        recordings=[one._replace(id=label).as_row(need) for label, one in by_label.items()],
        on_board={label: left for label, one in by_label.items() if (left := left_gbit.get((one.id, one.time_s)))},
    )
    playback = play_back(earlier, need, (one for one in pieces if one.end_s > span.start_s), until_s)
    return earlier.takes.get(need.id, ()), playback, by_label


class Carry:
    """Gathers what the problem must be told: what is `on_board`, and the `rows` that the table no longer has."""

    def __init__(self, problem: Problem, remembered: Remembered) -> None:
        self._problem, self._remembered = problem, remembered
        self._table = {row.id: row for row in problem.recordings}
        self.on_board: dict[str, float] = {}
        self.rows: dict[str, Recording] = {}

    def add(self, need: Request, contents: Contents, made: Sequence[Made]) -> None:
        by_name, horizon = {(one.id, one.time_s): one for one in made}, self._problem.horizon
        for name, time_s, left_gbit in contents.recordings:
            if one := by_name.get((name, time_s)):
                self.on_board[name if self._is_in_table(one) else self._add_row(one, need)] = left_gbit
        for one in made:
            if self._remembered[one].is_row_deleted and horizon.start_s <= one.time_s < horizon.end_s:
                self._add_row(one, need)

    def _is_in_table(self, one: Made) -> bool:
        place, row = Place.of(one.id), self._table.get(one.id)
        if not row and place.number and (series := self._table.get(place.row)):
            row = series.occurrence(place.number)
        return row is not None and row.time_s == one.time_s

    def _add_row(self, one: Made, need: Request) -> str:
        """Return its id, which gains its time if it has come to mean something else."""
        problem, name = self._problem, one.id
        in_use = (self._table, self.rows, problem.row_by_id, problem.request_by_id)
        if series_of(name) in self._table or any(name in names for names in in_use):
            name = f"{name} of {format_time(one.time_s)}"
        self.rows[name] = one._replace(id=name).as_row(need)
        return name


def with_deleted_rows(problem: Problem, deleted: Sequence[Recording]) -> Sequence[Recording]:
    """The table's recordings, after those of the `deleted` that today's tables still allow."""
    names = {*problem.row_by_id, *problem.take_by_id, *(row.id for row in problem.recordings)}
    faulty = {row for row, _ in recording_faults(deleted, problem.needs)}
    return [*(row for row in deleted if row.id not in names and row not in faulty), *problem.recordings]

"""The recordings that a project remembers, since what was made stays on board when its row is tidied away."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from tdrs.model.problem import Problem
from tdrs.model.recordings import Recorders, Recording
from tdrs.model.requests import Request
from tdrs.model.series import series_of
from tdrs.model.time import Horizon, has_begun
from tdrs.support import limits
from tdrs.support.errors import InputError


class Made(NamedTuple):
    """One recording, or one occurrence of a series, as its row stated it."""

    id: str
    time_s: int
    volume_gbit: float
    deadline_s: int | None
    priority: float | None
    customer: str

    @classmethod
    def of(cls, row: Recording) -> "Made":
        return cls(row.id, row.time_s, row.volume_gbit, row.deadline_s, row.priority, row.customer)

    def as_row(self, need: Request) -> Recording:
        """The recorder may since have been made smaller, or its spacecraft renamed."""
        return Recording(
            self.id,
            need.spacecraft,
            self.time_s,
            min(self.volume_gbit, need.recorder_gbit or 0),
            deadline_s=self.deadline_s,
            priority=self.priority,
            customer=self.customer,
            need=series_of(need.id),
        )


class Origin(NamedTuple):
    """The need that a recording fed, if any, and the place that it first had in the table, which settles ties."""

    need: str
    place: int
    is_row_deleted: bool = False


Remembered = Mapping[Made, Origin]


def brought_up_to_date(known: Remembered, problem: Problem, old_horizon: Horizon, now_s: int | None) -> Remembered:
    """All that the table lists, and those without a row that were made before it was deleted.

    A series speaks for the time from the old horizon's start on. Its earlier occurrences stay as they were.
    """
    start_s, end_s = problem.horizon.start_s, problem.horizon.end_s
    span = Horizon(max(min(start_s, old_horizon.start_s), end_s - limits.DURATION_S), end_s)
    recorders, listed = Recorders(problem.needs), dict[Made, Origin]()
    for place, row in _each_recording(problem, span):
        origin = known.get(made := Made.of(row))
        need = origin.need if origin and origin.need and row.time_s < start_s else _need_of(row, problem, recorders)
        listed[made] = Origin(need, origin.place if origin else place)
    singles = {row.id for row in problem.recordings if not row.every_s}
    series_from_s = {row.id: max(row.time_s, span.start_s) for row in problem.recordings if row.every_s}
    # A row that has only been given another id is still the same recording.
    renamed = {(origin.need, one.time_s, one.volume_gbit) for one, origin in listed.items() if one not in known}

    def is_restated(one: Made, origin: Origin) -> bool:
        return (
            one.id in singles
            or one.time_s >= series_from_s.get(series_of(one.id), math.inf)
            or (origin.need, one.time_s, one.volume_gbit) in renamed
        )

    return listed | {
        one: origin._replace(is_row_deleted=True)
        for one, origin in known.items()
        if one not in listed and not is_restated(one, origin)
        if origin.is_row_deleted or has_begun(one.time_s, now_s)
    }


def _each_recording(problem: Problem, span: Horizon) -> Iterator[tuple[int, Recording]]:
    """With its row's place in the table."""
    for place, row in enumerate(problem.recordings):
        yield from ((place, one) for one in (row.occurrences(span) if row.every_s else [row]))


def _need_of(row: Recording, problem: Problem, recorders: Recorders) -> str:
    if row.time_s >= problem.horizon.start_s and (take := problem.take_by_id.get(row.id)):
        return take.need
    with suppress(InputError):
        return recorders.fed_by(row)[0].id
    return ""


def differences(old: Remembered, new: Remembered) -> Iterator[tuple[str, int]]:
    """The need and the time of each recording that only one side has."""
    before, after = ({(one, origin.need) for one, origin in side.items()} for side in (old, new))
    return ((need, one.time_s) for one, need in before ^ after)

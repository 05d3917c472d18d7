"""Play a recorder back, the plain way: which recording goes down when, and which are late or lost."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from tdrs.model.demands import MEGABITS_PER_GIGABIT
from tdrs.model.plan import Piece, RateStep, in_time_order
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading, readings_within
from tdrs.model.recordings import Take
from tdrs.model.requests import Request

TOLERANCE_GBIT = 1e-9  # One bit.
UNLISTED = ""  # The id of whatever a recorder holds beside the recordings of the table.

FateName = Literal["on time", "late", "lost", "not yet due"]


class Fate(NamedTuple):
    """What becomes of a recording. `down_s` is when the last of it is on the ground, if that is in the horizon."""

    take: Take
    name: FateName
    down_s: float | None

    @property
    def is_missed(self) -> bool:
        return self.name in ("late", "lost")


class Sending(NamedTuple):
    """An unbroken part of one recording's way down, at one rate."""

    recording: str
    piece: Piece
    start_s: float
    end_s: float
    volume_gbit: float


@dataclass(frozen=True)
class Playback:
    """`fates` are of the recordings that count. `on_board` has what is left of each at the end, `UNLISTED` included.

    `levels` are the corners of the graph of the recorder's level, as Unix seconds and gigabits.
    """

    fates: Sequence[Fate]
    sendings: Sequence[Sending]
    levels: Sequence[tuple[float, float]]
    on_board: Mapping[str, float]


def play_back(problem: Problem, need: Request, pieces: Iterable[Piece], until_s: int | None = None) -> Playback:
    """From the start of the horizon to its end, or to `until_s`. What is made at that very time has not entered."""
    horizon, takes = problem.horizon, problem.takes[need.id]
    until_s = horizon.end_s if until_s is None else until_s
    recorder = _Recorder(need, horizon.start_s, list(_steps(problem, need, pieces)))
    readings = [one for one in readings_within(problem.readings, need, horizon) if one.time_s <= until_s]
    # A reading tells of the recorder as it was before a recording of the same second.
    events: list[Reading | Take] = [*readings, *(take for take in takes if take.time_s < until_s)]
    for event in sorted(events, key=lambda one: one.time_s):
        recorder.send_until(event.time_s)
        if isinstance(event, Take):
            recorder.enter(event, is_sure=event.time_s < horizon.start_s)
        else:
            recorder.reconcile(event.stored_gbit)
    recorder.send_until(until_s)
    fates = [recorder.fate_of(take, until_s) for take in takes if take.counts and take.time_s < until_s]
    return Playback(fates, recorder.sendings, [*recorder.levels, (until_s, recorder.level_gbit)], recorder.left_gbit)


def _steps(problem: Problem, need: Request, pieces: Iterable[Piece]) -> Iterator[tuple[RateStep, Piece]]:
    """Where the contacts of a broken plan overlap, the earlier counts."""
    reached_s = problem.horizon.start_s
    for piece in in_time_order(one for one in pieces if one.spacecraft == need.spacecraft):
        for step in problem.rate_steps(need, piece):
            if step.end_s > reached_s and step.rate_mbps:
                yield step._replace(start_s=max(step.start_s, reached_s)), piece
            reached_s = max(reached_s, step.end_s)


class _Place(NamedTuple):
    """The least of these is sent first."""

    is_overdue: bool
    minus_priority: float
    deadline_s: float
    time_s: float
    row: int
    id: str


class _Recorder:
    def __init__(self, need: Request, start_s: int, steps: list[tuple[RateStep, Piece]]) -> None:
        self._need, self._steps_to_come, self._now_s = need, steps[::-1], float(start_s)
        self._queue: list[_Place] = []
        self._down_s: dict[str, float] = {}
        self._lost: set[str] = set()
        self.left_gbit: dict[str, float] = {}
        self.level_gbit = 0.0
        self.sendings: list[Sending] = []
        self.levels: list[tuple[float, float]] = []
        self._add_unlisted(need.stored_gbit)

    def enter(self, take: Take, is_sure: bool) -> None:
        if not is_sure and self.level_gbit + take.left_gbit > (self._need.recorder_gbit or 0) + TOLERANCE_GBIT:
            self._lost.add(take.id)
            return
        heapq.heappush(self._queue, _Place(False, -take.priority, take.deadline_s, take.time_s, take.row, take.id))
        self._change(take.id, take.left_gbit)

    def reconcile(self, read_gbit: float) -> None:
        """A surplus is unlisted data. A deficit means that unlisted data, and then the next in turn, is down."""
        if read_gbit >= self.level_gbit:
            self._add_unlisted(read_gbit - self.level_gbit)
        while (excess_gbit := self.level_gbit - read_gbit) > TOLERANCE_GBIT:
            name = UNLISTED if UNLISTED in self.left_gbit else self._next().id
            self._change(name, -min(excess_gbit, self.left_gbit[name]))

    def send_until(self, time_s: float) -> None:
        while self._steps_to_come and self._steps_to_come[-1][0].start_s < time_s:
            step, piece = self._steps_to_come[-1]
            self._now_s = max(self._now_s, step.start_s)
            self._send(piece, step.rate_mbps / MEGABITS_PER_GIGABIT, min(step.end_s, time_s))
            if step.end_s > time_s:
                break
            self._steps_to_come.pop()
        self._now_s = max(self._now_s, time_s)

    def fate_of(self, take: Take, end_s: int) -> Fate:
        down_s = self._down_s.get(take.id)
        if take.id in self._lost:
            return Fate(take, "lost", None)
        if down_s is None:
            return Fate(take, "late" if take.deadline_s <= end_s else "not yet due", None)
        return Fate(take, "on time" if down_s <= take.deadline_s else "late", down_s)

    def _send(self, piece: Piece, rate_gbit_s: float, until_s: float) -> None:
        while self.left_gbit and self._now_s < until_s:
            place, start_s = self._next(), self._now_s
            stops_s = until_s if place.is_overdue else min(until_s, place.deadline_s)
            volume_gbit = min(self.left_gbit[place.id], (stops_s - start_s) * rate_gbit_s)
            self._note_level()
            is_done = self.left_gbit[place.id] - volume_gbit <= TOLERANCE_GBIT
            self._now_s = min(stops_s, start_s + volume_gbit / rate_gbit_s) if is_done else stops_s
            self.sendings.append(Sending(place.id, piece, start_s, self._now_s, volume_gbit))
            self._change(place.id, -volume_gbit, is_sudden=False)

    def _next(self) -> _Place:
        while True:
            first = self._queue[0]
            if first.id not in self.left_gbit:
                heapq.heappop(self._queue)
            elif not first.is_overdue and first.deadline_s <= self._now_s:
                heapq.heapreplace(self._queue, first._replace(is_overdue=True))
            else:
                return first

    def _add_unlisted(self, volume_gbit: float) -> None:
        """It has its need's priority and no deadline, and is older than any recording."""
        if volume_gbit > TOLERANCE_GBIT:
            heapq.heappush(self._queue, _Place(False, -self._need.priority, math.inf, -math.inf, 0, UNLISTED))
            self._change(UNLISTED, volume_gbit)
        self._note_level()

    def _change(self, name: str, by_gbit: float, is_sudden: bool = True) -> None:
        if is_sudden:
            self._note_level()
        self.left_gbit[name] = self.left_gbit.get(name, 0) + by_gbit
        if self.left_gbit[name] <= TOLERANCE_GBIT:
            del self.left_gbit[name]
            self._down_s[name] = self._now_s
        self.level_gbit = self.level_gbit + by_gbit if self.left_gbit else 0
        self._note_level()

    def _note_level(self) -> None:
        if self.levels[-1:] != [corner := (self._now_s, self.level_gbit)]:
            self.levels.append(corner)

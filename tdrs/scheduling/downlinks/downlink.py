"""A need that takes recordings, as its solvers see it."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tdrs.evaluate.playback import UNLISTED, play_back
from tdrs.model.demands import MEGABITS_PER_GIGABIT
from tdrs.model.needs import cycle_s
from tdrs.model.objectives import Objective
from tdrs.model.plan import RateStep, by_request
from tdrs.model.problem import Problem
from tdrs.model.readings import readings_within
from tdrs.model.recordings import Take
from tdrs.model.requests import Request
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.losses import loss_weights
from tdrs.scheduling.instance.standing import Standing

TOLERANCE_MBIT = 1e-7  # Less than the checker's, so that a solver never counts on more than it does.
# Under strict priorities a level weighs this many of the next, down to the last level that is told apart.
LEVEL_RATIO, LAST_LEVEL = 1e3, 4
TIE_SHARE = 1e-4  # What the priority adds to a weight, where the objective only counts.
FORCED_RATIO = 1e3


class Item(NamedTuple):
    """A recording, or other data on board. Of those that are not overdue, the lowest `turn` is sent first.

    `weight` is what the objective loses if it is missed. It is 0 if that is already settled.
    """

    id: str
    time_s: int
    deadline_s: float
    size_mbit: float
    turn: int
    weight: float


@dataclass(frozen=True, eq=False)
class Downlink:
    """The `items` are in the order in which they enter, from `start_s` on. Those that are on board then come first.

    `usual_mbit` is the recorder's size less its reserve. `settled` are the recordings that are missed before the start.
    """

    problem: Problem
    job: Job
    standing: Standing
    start_s: int
    items: Sequence[Item]
    size_mbit: float
    usual_mbit: float
    gap_weight: float  # Of one cycle in which its gaps are too long.
    settled: Sequence[str]
    _steps: dict[tuple[int, int, str], list[RateStep]] = field(default_factory=dict)

    @property
    def end_s(self) -> int:
        return self.problem.horizon.end_s

    @property
    def cycle_s(self) -> float:
        return cycle_s(self.job.request)

    def lapses(self, contacts: Iterable[Service]) -> list[tuple[float, int]]:
        return self.standing.unmet(contacts) if self.gap_weight else []

    def steps(self, contact: Service | Slot) -> list[RateStep]:
        if (key := (contact.start_s, contact.end_s, contact.mode.antenna)) not in self._steps:
            (piece,) = self.job.pieces([Service(*contact)])
            self._steps[key] = self.problem.rate_steps(self.job.request, piece)
        return self._steps[key]

    def steps_of(self, contacts: Iterable[Service], from_s: float, until_s: float) -> list[RateStep]:
        """Of those among some contacts, which are in time order, that reach into a span."""
        return [step for one in contacts if from_s < one.end_s and one.start_s < until_s for step in self.steps(one)]


def downlinks_of(
    instance: Instance, objective: Objective, now_s: int | None, forced: Collection[str]
) -> list[Downlink]:
    """A need that is `forced` has all its recordings forced."""
    problem, fixed, found = instance.problem, by_request(instance.fixed), []
    weigh = _Weights(problem, objective, forced)
    for job in instance.jobs:
        need, horizon = job.request, problem.horizon
        read_s = (one.time_s for one in readings_within(problem.readings, need, horizon))
        start_s = min(max(horizon.start_s, now_s or 0, *read_s), horizon.end_s)
        past = play_back(problem, need, fixed.get(need.id, ()), start_s)
        unlisted = Take(UNLISTED, need.id, -(2**62), 0, 0, math.inf, need.priority, "", 0, counts=False)
        takes = [one for one in (unlisted, *problem.takes[need.id]) if one.id in past.on_board or one.time_s >= start_s]
        in_turn = sorted(takes, key=lambda one: (-one.priority, one.deadline_s, one.time_s, one.row))
        turns, settled = (
            {one.id: turn for turn, one in enumerate(in_turn)},
            {one.take.id for one in past.fates if one.is_missed},
        )
        items = [
            Item(
                one.id,
                max(one.time_s, start_s),
                one.deadline_s,
                past.on_board.get(one.id, one.left_gbit) * MEGABITS_PER_GIGABIT,
                turns[one.id],
                weigh(problem.takes_as_requests[one.id], need) if one.counts and one.id not in settled else 0,
            )
            for one in takes
        ]
        assert job.standing
        size_mbit, gap_weight = (
            (need.recorder_gbit or 0) * MEGABITS_PER_GIGABIT,
            weigh(need, need) if need.max_gap_s is not None else 0,
        )
        found.append(
            Downlink(
                problem,
                job,
                job.standing,
                start_s,
                items,
                size_mbit,
                size_mbit * (1 - need.reserve),
                gap_weight,
                sorted(settled),
            )
        )
        for piece in fixed.get(need.id, ()):  # A flown contact keeps the rates that it had.
            steps = problem.rate_steps(need, piece)
            for contact in (one for one in job.fixed if piece.start_s < one.end_s and one.start_s < piece.end_s):
                found[-1]._steps[contact.start_s, contact.end_s, contact.mode.antenna] = steps
    return found


class _Weights:
    """What the objective loses with a recording, or with a cycle of a need's gaps."""

    def __init__(self, problem: Problem, objective: Objective, forced: Collection[str]) -> None:
        self._plain, self._objective, self._forced = loss_weights(problem, objective), objective, forced
        needs = [problem.request_by_id[name] for name in problem.takes]
        self._levels = sorted({one.priority for one in (*needs, *problem.takes_as_requests.values())}, reverse=True)
        self._level_of = {priority: level for level, priority in enumerate(self._levels)}

    def __call__(self, request: Request, need: Request) -> float:
        weight = self._plain(request) * (1 + TIE_SHARE * request.priority / self._levels[0])
        if request.id in self._forced or need.id in self._forced:
            return FORCED_RATIO * weight
        return (
            weight * LEVEL_RATIO ** -min(self._level_of[request.priority], LAST_LEVEL)
            if self._objective.is_strict
            else weight
        )

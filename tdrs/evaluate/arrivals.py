"""When each recording reaches the ground, and in which contacts."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tdrs.evaluate.playback import FateName, Playback, Sending, play_back
from tdrs.model.credit import credited_by_request
from tdrs.model.plan import Piece, Plan
from tdrs.model.problem import Problem
from tdrs.model.recordings import Take
from tdrs.model.series import series_of

_SECOND_DIGITS = 6  # Below this, a time differs from a whole second only by rounding.


class Transfer(NamedTuple):
    """What one contact carries of one recording, from its first bit to its last. Others may go down in between."""

    piece: Piece
    start_s: int
    end_s: int
    volume_gbit: float


class Arrival(NamedTuple):
    """A recording's way down, with its times rounded up to whole seconds. `down_s` is None if it never arrives."""

    take: Take
    spacecraft: str
    outcome: FateName
    down_s: int | None
    transfers: Sequence[Transfer]


def arrivals(problem: Problem, plan: Plan) -> list[Arrival]:
    """The oldest first. Those that were already late when the horizon began are among them."""
    pieces = credited_by_request(problem, plan) if problem.takes else {}
    found: list[Arrival] = []
    for need in (problem.request_by_id[name] for name in problem.takes):
        playback = play_back(problem, need, pieces.get(need.id, ()))
        found += of_recorder(problem.takes[need.id], need.spacecraft, playback)
    return sorted(found, key=lambda one: (one.take.time_s, one.take.row))


def of_recorder(takes: Sequence[Take], spacecraft: str, playback: Playback) -> Iterator[Arrival]:
    fates = {fate.take.id: fate for fate in playback.fates}
    sendings: dict[str, dict[Piece, list[Sending]]] = defaultdict(lambda: defaultdict(list))
    for sending in playback.sendings:
        sendings[sending.recording][sending.piece].append(sending)
    for take in takes:
        transfers = [_transfer(own) for own in sendings[take.id].values()]
        if fate := fates.get(take.id):
            down_s = None if fate.down_s is None else whole_second(fate.down_s)
            yield Arrival(take, spacecraft, fate.name, down_s, transfers)
        else:
            down_s = transfers[-1].end_s if transfers and take.id not in playback.on_board else None
            yield Arrival(take, spacecraft, "late", down_s, transfers)


def _transfer(sendings: Sequence[Sending]) -> Transfer:
    first, last, volume_gbit = sendings[0], sendings[-1], math.fsum(one.volume_gbit for one in sendings)
    return Transfer(first.piece, whole_second(first.start_s), whole_second(last.end_s), volume_gbit)


def whole_second(time_s: float) -> int:
    """Rounded up, unless it differs from a whole second only by a rounding error."""
    return math.ceil(round(time_s, _SECOND_DIGITS))


def rows_outside_horizon(problem: Problem) -> int:
    """How many rows of the recordings table make nothing in the horizon, and have nothing on board."""
    met = {name for take in problem.take_by_id for name in (take, series_of(take))}
    return sum(row.id not in met for row in problem.recordings)

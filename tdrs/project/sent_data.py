"""The data that a recorder sent in each booking, from what it held and what the bookings delivered."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple
from itertools import pairwise
from typing import NamedTuple

from tdrs.model.demands import MEGABITS_PER_GIGABIT
from tdrs.model.facts import Telemetry
from tdrs.model.plan import Piece, RateStep
from tdrs.model.readings import Reading
from tdrs.model.requests import Request
from tdrs.project.inputs.record import NeedStart
from tdrs.project.inputs.recorder_rows import Period, periods_of
from tdrs.project.need_state import made_by_need
from tdrs.project.on_board import Contents, RecorderPast, contents_at, played
from tdrs.project.state import State


class Sent(NamedTuple):
    """The `customer` is empty unless the data is a recording's."""

    piece: Piece
    customer: str
    volume_gbit: float


def sent_by(state: State, need: Request, start: NeedStart, pieces: Sequence[Piece], from_s: int) -> Iterator[Sent]:
    """`pieces` are all that the need has had, in time order. The result may leave out those before `from_s`."""
    readings = [Reading(*astuple(one)) for _, one in state.facts.standing(Telemetry) if one.need == need.id]
    checkpoints = [one for one in state.needs.checkpoints if one.need == need.id]
    periods = list(periods_of(need, start.recorder_rows))
    if not need.takes_recordings:
        known_gbit = {start.begins_s: 0.0} | {one.time_s: one.stored_gbit for one in checkpoints}
        known_gbit |= {start.stored_at_s: start.stored_gbit} | {one.time_s: one.stored_gbit for one in readings}
        yield from _of_steady_stream(periods, _draining_steps(state, periods, pieces), known_gbit)
        return

    fed_from_s = start.stored_at_s if start.fed_from_s is None else start.fed_from_s
    was_changed = start.stored_at_s > fed_from_s  # A level that was changed in the table counts as a reading.
    first = Contents(fed_from_s, 0 if was_changed else start.stored_gbit)
    later = [Contents(one.time_s, one.stored_gbit, one.on_board) for one in checkpoints if one.time_s <= from_s]
    changed = [Reading(need.id, start.stored_at_s, start.stored_gbit)] if was_changed else []
    known, made = max([first, *later]), made_by_need(state.needs.remembered)[need.id]
    for then, start_s, end_s in periods:
        past = RecorderPast(then, known, made, pieces, [*changed, *readings])
        own = {one for one in pieces if start_s <= one.start_s < end_s}
        if (until_s := max((one.end_s for one in own), default=known.time_s)) > known.time_s:
            yield from (one for one in _of_recordings(state, past, until_s) if one.piece in own)
        if known.time_s < end_s <= pieces[-1].start_s:
            known = contents_at(state.rows, past, int(end_s))


def _of_recordings(state: State, past: RecorderPast, until_s: int) -> Iterator[Sent]:
    _, playback, by_label = played(state.rows, past, until_s)
    for sending in playback.sendings:
        recording = by_label.get(sending.recording)
        yield Sent(sending.piece, recording.customer if recording else "", sending.volume_gbit)


def _draining_steps(state: State, periods: Sequence[Period], pieces: Sequence[Piece]) -> list[tuple[RateStep, Piece]]:
    """Those in which the link is faster than the stream."""
    return [
        (step, piece)
        for need, start_s, end_s in periods
        for piece in pieces
        if start_s <= piece.start_s < end_s
        for step in state.rows.rate_steps(need, piece)
        if step.rate_mbps > (need.data_mbps or 0)
    ]


def _of_steady_stream(
    periods: Sequence[Period], steps: Sequence[tuple[RateStep, Piece]], known_gbit: Mapping[int, float]
) -> Iterator[Sent]:
    """The recorder fills at its data rate, and drains in each step. A known level starts it anew."""
    edges_s = {*known_gbit, *(int(one.start_s) for one in periods[1:])}
    edges_s.update(time_s for step, _ in steps for time_s in (step.start_s, step.end_s))
    first_s, level_gbit, sent_gbit = min(known_gbit), 0.0, defaultdict[Piece, float](float)
    periods_left, steps_left = deque(periods), deque(steps)
    for start_s, end_s in pairwise(sorted(one for one in edges_s if one >= first_s)):
        while periods_left[0].end_s <= start_s:
            periods_left.popleft()
        while steps_left and steps_left[0][0].end_s <= start_s:
            steps_left.popleft()
        if not steps_left:
            break
        need, (step, piece) = periods_left[0].need, steps_left[0]
        level_gbit = min(need.recorder_gbit or 0, known_gbit.get(start_s, level_gbit))
        level_gbit += _gbit(need.data_mbps or 0, end_s - start_s)
        if step.start_s <= start_s:
            volume_gbit = min(level_gbit, _gbit(step.rate_mbps, end_s - start_s))
            sent_gbit[piece] += volume_gbit
            level_gbit -= volume_gbit
    return (Sent(piece, "", volume_gbit) for piece, volume_gbit in sent_gbit.items())


def _gbit(rate_mbps: float, length_s: int) -> float:
    return rate_mbps * length_s / MEGABITS_PER_GIGABIT

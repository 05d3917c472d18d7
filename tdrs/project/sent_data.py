"""The data that a recorder sent in each booking, from what it held and what the bookings delivered."""

from collections import defaultdict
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
from tdrs.project.need_state import made_by_need
from tdrs.project.on_board import Contents, played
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
    if not need.takes_recordings:
        known_gbit = {start.begins_s: 0.0} | {one.time_s: one.stored_gbit for one in checkpoints}
        known_gbit |= {start.stored_at_s: start.stored_gbit} | {one.time_s: one.stored_gbit for one in readings}
        steps = [(step, piece) for piece in pieces for step in state.rows.rate_steps(need, piece)]
        return _of_steady_stream(need, steps, known_gbit)

    fed_from_s = start.stored_at_s if start.fed_from_s is None else start.fed_from_s
    was_changed = start.stored_at_s > fed_from_s  # A level that was changed in the table counts as a reading.
    known = [Contents(fed_from_s, 0 if was_changed else start.stored_gbit)]
    known += [Contents(one.time_s, one.stored_gbit, one.on_board) for one in checkpoints if one.time_s <= from_s]
    changed = [Reading(need.id, start.stored_at_s, start.stored_gbit)] if was_changed else []
    return _of_recordings(state, need, max(known), pieces, [*changed, *readings])


def _of_recordings(
    state: State, need: Request, known: Contents, pieces: Sequence[Piece], readings: Sequence[Reading]
) -> Iterator[Sent]:
    if (until_s := max(one.end_s for one in pieces)) <= known.time_s:
        return
    made = made_by_need(state.needs.remembered)[need.id]
    _, playback, by_label = played(state.rows, need, known, made, pieces, readings, until_s)
    for sending in playback.sendings:
        recording = by_label.get(sending.recording)
        yield Sent(sending.piece, recording.customer if recording else "", sending.volume_gbit)


def _of_steady_stream(
    need: Request, steps: Sequence[tuple[RateStep, Piece]], known_gbit: Mapping[int, float]
) -> Iterator[Sent]:
    """The recorder fills at its data rate, and drains in each step that is faster. A known level starts it anew."""
    size_gbit, data_mbps, sent_gbit = need.recorder_gbit or 0, need.data_mbps or 0, defaultdict[Piece, float](float)
    to_come = sorted(known_gbit.items(), reverse=True)
    now_s, level_gbit = to_come.pop()
    for step, piece in (one for one in steps if one[0].rate_mbps > data_mbps):
        cuts_s = [time_s for time_s, _ in reversed(to_come) if step.start_s < time_s < step.end_s]
        for start_s, end_s in pairwise([step.start_s, *cuts_s, step.end_s]):
            while to_come and to_come[-1][0] <= start_s:
                now_s, level_gbit = to_come.pop()
            if (start_s := max(start_s, now_s)) < end_s:
                level_gbit = min(size_gbit, level_gbit + _gbit(data_mbps, start_s - now_s))
                level_gbit += _gbit(data_mbps, end_s - start_s)
                volume_gbit = min(level_gbit, _gbit(step.rate_mbps, end_s - start_s))
                sent_gbit[piece] += volume_gbit
                now_s, level_gbit = end_s, level_gbit - volume_gbit
    return (Sent(piece, "", volume_gbit) for piece, volume_gbit in sent_gbit.items())


def _gbit(rate_mbps: float, length_s: int) -> float:
    return rate_mbps * length_s / MEGABITS_PER_GIGABIT

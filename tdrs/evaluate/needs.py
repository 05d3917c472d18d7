"""How well a plan meets a standing need, from the plan alone."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import pairwise
from typing import Any, NamedTuple

from tdrs.model.demands import MEGABITS_PER_GIGABIT, Recorder
from tdrs.model.needs import cycle_s, is_too_slow, link_mbps, span_of
from tdrs.model.plan import Piece, in_time_order
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading, readings_within
from tdrs.model.requests import Request, standing_of
from tdrs.model.rules import Rules
from tdrs.model.spans import Span
from tdrs.model.tables import Columns, Table
from tdrs.model.time import format_time

TOLERANCE_S = (
    1e-6  # Rates are not whole numbers, so a recorder that is drained just in time may seem late by this much.
)


@dataclass(frozen=True, kw_only=True)
class NeedOutcome:
    """`unmet` are the spans in which the need is not met, in Unix seconds. `missed` is their time in cycles.

    `levels` are the corners of a recorder's level, as times and gigabits; a need of gaps has none.
    """

    id: str
    spacecraft: str
    priority: float
    contacts: int
    span_s: int
    unmet_s: float
    missed: float
    longest_gap_s: int
    lost_gbit: float | None
    unmet: tuple[tuple[float, float], ...] = field(repr=False)
    levels: tuple[tuple[float, float], ...] = field(repr=False)

    @property
    def share_met(self) -> float:
        return 1 - self.unmet_s / self.span_s

    def as_dict(self) -> dict[str, Any]:
        figures = {one.name: getattr(self, one.name) for one in fields(self) if one.repr}
        spans = [{"start": format_time(start_s), "end": format_time(math.ceil(end_s))} for start_s, end_s in self.unmet]
        return {**figures, "share_met": self.share_met, "unmet": spans}


class NeedOutcomes(Table[NeedOutcome]):
    def columns(self) -> Columns:
        names = [*(one.name for one in fields(NeedOutcome) if one.repr), "share_met"]
        return {name: [getattr(row, name) for row in self] for name in names}


class _Contact(NamedTuple):
    """In seconds from the start of the need's span."""

    start_s: int
    end_s: int
    rate_mbps: float


def measure_need(problem: Problem, need: Request, pieces: Sequence[Piece]) -> NeedOutcome:
    zero_s, last_s = span_of(need, problem.horizon)
    span_s, contacts = last_s - zero_s, _contacts(need, problem.rules, pieces, (zero_s, last_s))
    opens_s = [0 if need.last_contact_s is None else need.last_contact_s - zero_s, *(one.end_s for one in contacts)]
    gaps = list(zip(opens_s, [*(one.start_s for one in contacts), span_s], strict=True))
    unmet: list[tuple[float, float]]
    levels: list[tuple[float, float]]
    _, _, gap, recorder = standing_of(need)
    unmet, levels = [(max(0, from_s + gap.max_gap_s), until_s) for from_s, until_s in gaps if gap], []
    if recorder:
        unmet, levels = _follow_readings(recorder, contacts, span_s, _known_levels(problem, need))
    unmet = [(from_s, until_s) for from_s, until_s in unmet if until_s - from_s > TOLERANCE_S]
    unmet_s = round(sum(until_s - from_s for from_s, until_s in unmet), 6)
    return NeedOutcome(
        id=need.id,
        spacecraft=need.spacecraft,
        priority=need.priority,
        contacts=len(pieces),
        span_s=span_s,
        unmet_s=unmet_s,
        missed=unmet_s / cycle_s(need),
        longest_gap_s=max(0, *(until_s - from_s for from_s, until_s in gaps)),
        lost_gbit=unmet_s * recorder.data_mbps / MEGABITS_PER_GIGABIT if recorder else None,
        unmet=tuple((zero_s + from_s, zero_s + until_s) for from_s, until_s in unmet),
        levels=tuple((zero_s + time_s, level_gbit) for time_s, level_gbit in levels),
    )


def _contacts(need: Request, rules: Rules, pieces: Iterable[Piece], span: Span) -> list[_Contact]:
    """The time of each piece that is contact, inside the span. Where a broken plan's overlap, the earlier counts."""
    zero_s, last_s = span
    contacts, reached_s = [], zero_s
    for piece in in_time_order(pieces):
        start_s, end_s = max(piece.start_s + need.handover_s, reached_s), min(piece.end_s, last_s)
        if start_s < end_s and piece.spacecraft == need.spacecraft and not is_too_slow(need, rules, piece.antenna):
            contacts.append(_Contact(start_s - zero_s, end_s - zero_s, link_mbps(need, rules, piece.antenna)))
            reached_s = end_s
    return contacts


def _known_levels(problem: Problem, need: Request) -> dict[int, float]:
    """What the recorder holds at the start of its span and at each reading, by seconds from that start."""
    zero_s, _ = span_of(need, problem.horizon)
    readings = readings_within(problem.readings, need, problem.horizon)
    return {0: need.stored_gbit} | {one.time_s - zero_s: one.stored_gbit for one in readings}


def _follow_readings(
    recorder: Recorder, contacts: Sequence[_Contact], span_s: int, known_gbit: Mapping[int, float]
) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
    """The spans in which the recorder is full, and the corners of its level. Each known level starts it anew."""
    full, levels = [], []
    for from_s, until_s in pairwise((*known_gbit, span_s)):
        inside = [
            _Contact(max(one.start_s, from_s), min(one.end_s, until_s), one.rate_mbps)
            for one in contacts
            if one.start_s < until_s and from_s < one.end_s
        ]
        more_full, more_levels = _follow_recorder(recorder, inside, (from_s, known_gbit[from_s]), until_s)
        full += more_full
        levels += more_levels
    return full, levels


def _follow_recorder(
    recorder: Recorder, contacts: Sequence[_Contact], first_level: tuple[float, float], until_s: int
) -> tuple[list[tuple[float, float]], list[tuple[float, float]]]:
    size_gbit, filling_gbit_s = recorder.size_gbit, recorder.data_mbps / MEGABITS_PER_GIGABIT
    full: list[tuple[float, float]] = []
    levels = [first_level]
    for start_s, end_s, rate_mbps in [*contacts, _Contact(until_s, until_s, math.inf)]:
        since_s, level_gbit = levels[-1]
        if (full_s := since_s + max(0, size_gbit - level_gbit) / filling_gbit_s) < start_s:
            full.append((full_s, start_s))
            levels.append((full_s, size_gbit))
        level_gbit = min(size_gbit, level_gbit + (start_s - since_s) * filling_gbit_s)
        levels.append((start_s, level_gbit))
        if start_s < end_s:
            draining_gbit_s = rate_mbps / MEGABITS_PER_GIGABIT - filling_gbit_s
            if (empty_s := start_s + level_gbit / draining_gbit_s) < end_s:
                levels.append((empty_s, 0))
            levels.append((end_s, max(0, level_gbit - (end_s - start_s) * draining_gbit_s)))
    return full, levels


def level_after(need: Request, rules: Rules, known: Reading, pieces: Iterable[Piece], time_s: int) -> float:
    """What a recorder holds at some time, from an earlier level and the pieces that were delivered since."""
    contacts = _contacts(need, rules, pieces, (known.time_s, time_s))
    recorder = standing_of(need).recorder
    assert recorder
    _, levels = _follow_recorder(recorder, contacts, (0, known.stored_gbit), time_s - known.time_s)
    return levels[-1][1]

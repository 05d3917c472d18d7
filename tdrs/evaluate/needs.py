"""How well a plan meets a standing need, from the plan alone."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from tdrs.evaluate.playback import Fate, Playback, play_back
from tdrs.model.demands import MEGABITS_PER_GIGABIT, Recorder
from tdrs.model.needs import cycle_s, piece_mbps, span_of
from tdrs.model.plan import Piece, in_time_order
from tdrs.model.problem import Problem
from tdrs.model.readings import Reading, readings_within
from tdrs.model.requests import Request, standing_of
from tdrs.model.rules import Rules
from tdrs.model.spans import Span
from tdrs.model.tables import Columns, Table

TOLERANCE_S = (
    1e-6  # Rates are not whole numbers, so a recorder that is drained just in time may seem late by this much.
)


@dataclass(frozen=True, kw_only=True)
class NeedOutcome:
    """How well a plan meets one standing need. See docs/needs.md#how-needs-are-scored.

    The age of a recorder's data is the time that it takes to record what the recorder holds.

    Attributes:
        id: The need's id.
        spacecraft: Its spacecraft.
        priority: Its priority.
        contacts: The number of pieces that serve it.
        span_s: The length of the time in which it applies, inside the horizon.
        unmet_s: How long it is unmet.
        missed: The unmet time, counted in the need's cycles.
        longest_gap_s: The longest time without a contact.
        lost_gbit: The data that is lost while the recorder is full. None if there is no recorder.
        greatest_age_s: The greatest age of the recorder's data. None if there is no recorder.
        mean_age_s: That age, averaged over the span. None if there is no recorder.
        unmet: The start and end of each span in which it is unmet, in Unix seconds.
        levels: The corners of the graph of the recorder's level, as Unix seconds and gigabits. It is empty if there is
            no recorder.

    Internal:
        playback: What becomes of its recordings, if it takes any.

    Members:
        share_met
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
    greatest_age_s: float | None = None
    mean_age_s: float | None = None
    unmet: tuple[tuple[float, float], ...] = field(repr=False)
    levels: tuple[tuple[float, float], ...] = field(repr=False)
    playback: Playback | None = field(default=None, repr=False, compare=False)

    @property
    def fates(self) -> Sequence[Fate]:
        return self.playback.fates if self.playback else ()

    @property
    def share_met(self) -> float:
        """The share of the span in which the need is met."""
        return 1 - self.unmet_s / self.span_s


class NeedOutcomes(Table[NeedOutcome]):
    def columns(self) -> Columns:
        names = [*(one.name for one in fields(NeedOutcome) if one.repr), "share_met"]
        return {name: [getattr(row, name) for row in self] for name in names}


class _Contact(NamedTuple):
    """Or a step of one, in seconds from the start of the need's span. A step that drains nothing has the rate 0."""

    start_s: int
    end_s: int
    rate_mbps: float
    piece: Piece | None = None

    @property
    def most_gbit(self) -> float:
        return (self.end_s - self.start_s) * self.rate_mbps / MEGABITS_PER_GIGABIT


class _Course(NamedTuple):
    """The spans in which a recorder is `full` and loses data, or its data is `late`; and the corners of its level."""

    full: list[tuple[float, float]]
    late: list[tuple[float, float]]
    levels: list[tuple[float, float]]


def measure_need(problem: Problem, need: Request, pieces: Sequence[Piece]) -> NeedOutcome:
    outcome = _measure_lapses(problem, need, pieces)
    if not need.takes_recordings:
        return outcome
    playback = play_back(problem, need, pieces)
    lost_gbit = math.fsum(fate.take.volume_gbit for fate in playback.fates if fate.name == "lost")
    return replace(outcome, lost_gbit=lost_gbit, levels=tuple(playback.levels), playback=playback)


def _measure_lapses(problem: Problem, need: Request, pieces: Sequence[Piece]) -> NeedOutcome:
    zero_s, last_s = span_of(need, problem.horizon)
    span_s, contacts = last_s - zero_s, _contacts(need, problem.rules, pieces, (zero_s, last_s))
    opens_s = [0 if need.last_contact_s is None else need.last_contact_s - zero_s, *(one.end_s for one in contacts)]
    gaps = list(zip(opens_s, [*(one.start_s for one in contacts), span_s], strict=True))
    _, _, gap, recorder = standing_of(need)
    too_long = [(max(0, from_s + gap.max_gap_s), until_s) for from_s, until_s in gaps if gap]
    course = _Course([], [], [])
    if recorder:
        steps = _in_steps(problem, need, contacts, zero_s)
        course = _follow_readings(recorder, steps, span_s, _known_levels(problem, need))
    unmet, levels = _lapses([*too_long, *course.full, *course.late]), course.levels
    unmet_s = _total_s(unmet)
    ages_s = [(time_s, recorder.filling_s(level_gbit)) for time_s, level_gbit in levels if recorder]
    return NeedOutcome(
        id=need.id,
        spacecraft=need.spacecraft,
        priority=need.priority,
        contacts=len(pieces),
        span_s=span_s,
        unmet_s=unmet_s,
        missed=unmet_s / cycle_s(need),
        longest_gap_s=max(0, *(until_s - from_s for from_s, until_s in gaps)),
        lost_gbit=_total_s(_lapses(course.full)) * recorder.data_mbps / MEGABITS_PER_GIGABIT if recorder else None,
        greatest_age_s=round(max(age_s for _, age_s in ages_s), 3) if recorder else None,
        mean_age_s=round(_area(ages_s) / max(1, span_s), 3) if recorder else None,
        unmet=tuple((zero_s + from_s, zero_s + until_s) for from_s, until_s in unmet),
        levels=tuple((zero_s + time_s, level_gbit) for time_s, level_gbit in levels),
    )


def _lapses(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """Those that overlap become one."""
    found: list[tuple[float, float]] = []
    for from_s, until_s in sorted(span for span in spans if span[1] - span[0] > TOLERANCE_S):
        if found and from_s < found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], until_s)
        else:
            found.append((from_s, until_s))
    return found


def _total_s(spans: Iterable[tuple[float, float]]) -> float:
    return round(sum(until_s - from_s for from_s, until_s in spans), 6)


def _area(corners: Sequence[tuple[float, float]]) -> float:
    return sum((next_s - time_s) * (one + other) / 2 for (time_s, one), (next_s, other) in pairwise(corners))


def _contacts(need: Request, rules: Rules, pieces: Iterable[Piece], span: Span) -> list[_Contact]:
    """The time of each piece that is contact, inside the span. Where a broken plan's overlap, the earlier counts."""
    zero_s, last_s = span
    contacts, reached_s = [], zero_s
    for piece in in_time_order(pieces):
        start_s, end_s = max(piece.start_s + need.handover_s, reached_s), min(piece.end_s, last_s)
        rate_mbps = piece_mbps(need, rules, piece)
        if start_s < end_s and piece.spacecraft == need.spacecraft and rate_mbps > (need.data_mbps or 0):
            contacts.append(_Contact(start_s - zero_s, end_s - zero_s, rate_mbps, piece))
            reached_s = end_s
    return contacts


def _in_steps(problem: Problem, need: Request, contacts: Iterable[_Contact], zero_s: int) -> list[_Contact]:
    """Each contact, cut wherever its rate changes."""
    steps = []
    for contact in contacts:
        if not (contact.piece and problem.has_rate_steps(contact.piece)):
            steps.append(contact)
            continue
        for from_s, until_s, rate_mbps in problem.rate_steps(need, contact.piece):
            start_s, end_s = max(contact.start_s, from_s - zero_s), min(contact.end_s, until_s - zero_s)
            if start_s < end_s:
                steps.append(_Contact(start_s, end_s, rate_mbps if rate_mbps > (need.data_mbps or 0) else 0))
    return steps


def _known_levels(problem: Problem, need: Request) -> dict[int, float]:
    """What the recorder holds at the start of its span and at each reading, by seconds from that start."""
    zero_s, _ = span_of(need, problem.horizon)
    readings = readings_within(problem.readings, need, problem.horizon)
    return {0: need.stored_gbit} | {one.time_s - zero_s: one.stored_gbit for one in readings}


def _follow_readings(
    recorder: Recorder, contacts: Sequence[_Contact], span_s: int, known_gbit: Mapping[int, float]
) -> _Course:
    """Each known level starts it anew, and limits what it can have held before."""
    course, ceiling_gbit, parts = _Course([], [], []), math.inf, []
    for from_s, until_s in reversed(list(pairwise((*known_gbit, span_s)))):
        inside = [
            _Contact(max(one.start_s, from_s), min(one.end_s, until_s), one.rate_mbps)
            for one in contacts
            if one.start_s < until_s and from_s < one.end_s
        ]
        parts.append(_follow_recorder(recorder, inside, (from_s, known_gbit[from_s]), until_s, ceiling_gbit))
        ceiling_gbit = known_gbit[from_s]
    for part in reversed(parts):
        for whole, spans in zip(course, part, strict=True):
            whole += spans
    return course


def _follow_recorder(
    recorder: Recorder,
    contacts: Sequence[_Contact],
    first_level: tuple[float, float],
    until_s: int,
    read_gbit: float = math.inf,
) -> _Course:
    """If it was read at the end, it never held more than that reading and all that its later contacts could send."""
    size_gbit, filling_gbit_s = recorder.size_gbit, recorder.data_mbps / MEGABITS_PER_GIGABIT
    full, late, levels = course = _Course([], [], [first_level])
    ceilings_gbit = accumulate((one.most_gbit for one in reversed(contacts)), initial=read_gbit)

    def fill_until(time_s: int, most_gbit: float) -> float:
        since_s, level_gbit = levels[-1]
        if (full_s := since_s + max(0, most_gbit - level_gbit) / filling_gbit_s) < time_s:
            full.extend([(full_s, time_s)] if most_gbit == size_gbit else [])
            levels.append((full_s, most_gbit))
        levels.append((time_s, min(most_gbit, level_gbit + (time_s - since_s) * filling_gbit_s)))
        return levels[-1][1]

    for (start_s, end_s, rate_mbps, _), ceiling_gbit in zip(
        [*contacts, _Contact(until_s, until_s, math.inf)], reversed(list(ceilings_gbit)), strict=True
    ):
        since_s, level_gbit = levels[-1]
        most_gbit = min(size_gbit, ceiling_gbit)
        if recorder.allowance_s < recorder.filling_s(most_gbit):
            late.append((since_s + max(0, recorder.allowance_s - recorder.filling_s(level_gbit)), start_s))
        level_gbit = fill_until(start_s, most_gbit)
        if not rate_mbps:
            fill_until(end_s, most_gbit)
        elif start_s < end_s:
            draining_gbit_s = rate_mbps / MEGABITS_PER_GIGABIT - filling_gbit_s
            if (empty_s := start_s + level_gbit / draining_gbit_s) < end_s:
                levels.append((empty_s, 0))
            levels.append((end_s, max(0, level_gbit - (end_s - start_s) * draining_gbit_s)))
    return course


def level_at(problem: Problem, need: Request, known: Reading, pieces: Iterable[Piece], time_s: int) -> float:
    """What a recorder holds at some time, from an earlier level and the pieces that were delivered since."""
    contacts = _contacts(need, problem.rules, pieces, (known.time_s, time_s))
    recorder, steps = standing_of(need).recorder, _in_steps(problem, need, contacts, known.time_s)
    assert recorder
    return _follow_recorder(recorder, steps, (0, known.stored_gbit), time_s - known.time_s).levels[-1][1]

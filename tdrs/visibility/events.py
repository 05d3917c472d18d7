"""Where smooth signed functions are positive, many functions at once. Nothing here knows of orbits."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdrs.support.arrays import Floats, Ints, spread

Probe = Callable[[Ints, Floats], tuple[Floats, Floats]]
"""Given rows in rising order and a time for each, return each row's value and rate at its time."""

ROOT_TOLERANCE_S = 0.02  # The size of the last Newton step; what error it leaves is far smaller.
# A longer step is the last too where the function is nearly straight, since it leaves an error of about its square.
LONGEST_LAST_STEP_S, LEFT_ERROR_S = 1.0, 0.002
EXTREMUM_HALVINGS = 14  # 240 s down to 15 ms
MAX_STEPS = 60
ROW_S = 1 << 36  # Longer than all time, so that one number orders spans by row and by time.


class Spans(NamedTuple):
    """Half-open spans of whole seconds, sorted by row and then by time."""

    row: Ints
    start_s: Ints
    end_s: Ints


NO_SPANS = Spans(*np.zeros((3, 0), np.int64))


class _Brackets(NamedTuple):
    """Intervals with one zero crossing each."""

    row: Ints
    low_s: Floats
    high_s: Floats
    guess_s: Floats
    rising: NDArray[np.bool_]
    bend: Floats  # About the most by which the rate changes in a second; infinite if that is not known.


class Samples(NamedTuple):
    """Values and rates in order of row and time. They come in runs; `joined[i]` says that i + 1 is of the run of i."""

    row: Ints
    time_s: Floats
    joined: NDArray[np.bool_]
    value: Floats
    rate: Floats


def positive_spans(samples: Samples, probe: Probe) -> Spans:
    """Find where each row is positive within the runs, rounded inward.

    The samples of a run must be close enough that a function turns at most once between two of them.
    """
    found = zip(_sign_changes(samples), _hidden_dips(samples, probe), strict=True)
    brackets = _Brackets._make(map(np.concatenate, found))
    order = _by_row_and_time(brackets.row, brackets.low_s)
    brackets = _Brackets._make(column[order] for column in brackets)
    roots_s = _solve(brackets, probe)

    def edges(borders: Ints, chosen: NDArray[np.bool_]) -> tuple[Ints, Floats]:
        borders = borders[samples.value[borders] > 0]
        row = np.concatenate((samples.row[borders], brackets.row[chosen]))
        time_s = np.concatenate((samples.time_s[borders], roots_s[chosen]))
        by_time = _by_row_and_time(row, time_s)
        return row[by_time], time_s[by_time]

    lasts = np.flatnonzero(~samples.joined)
    row, opens_s = edges(np.append(0, lasts + 1)[:-1], brackets.rising)
    _, closes_s = edges(lasts, ~brackets.rising)
    start_s, end_s = np.ceil(opens_s).astype(np.int64), np.floor(closes_s).astype(np.int64)
    kept = start_s < end_s
    return Spans(row[kept], start_s[kept], end_s[kept])


def _by_row_and_time(row: Ints, time_s: Floats) -> Ints:
    """The order that `np.lexsort` gives, but much faster for entries that are nearly in order already."""
    return np.argsort(row + 1j * time_s, kind="stable")  # Complex numbers sort by their real part first.


def even_times(spans: Spans, step_s: int) -> tuple[Ints, Floats]:
    """Times through each span, both its ends included, each with the number of its span."""
    run, place = spread(np.ceil((spans.end_s - spans.start_s) / step_s).astype(np.int64) + 1)
    return run, np.minimum(spans.start_s[run] + place * step_s, spans.end_s[run]).astype(float)


def sampled_in(spans: Spans, run: Ints, times_s: Floats, probe: Probe) -> Samples:
    """Samples with a run for each span. `run` has the number of each time's span."""
    row = spans.row[run]
    return Samples(row, times_s, np.diff(run, append=-1) == 0, *probe(row, times_s))


def without(spans: Spans, inner: Spans) -> Spans:
    """What is left of some spans when others, which lie inside them, are cut out."""
    row = np.concatenate((spans.row, inner.row))
    start_s, end_s = np.concatenate((spans.start_s, inner.end_s)), np.concatenate((spans.end_s, inner.start_s))
    by_start, by_end = np.lexsort((start_s, row)), np.lexsort((end_s, row))
    kept = start_s[by_start] < end_s[by_end]
    return Spans(row[by_start][kept], start_s[by_start][kept], end_s[by_end][kept])


def touched(spans: Spans, inner: Spans) -> Spans:
    """Those of some spans that hold any of some others, which lie inside them."""
    of_spans, of_inner = (one.row * ROW_S + one.start_s for one in (spans, inner))
    kept = np.unique(np.searchsorted(of_spans, of_inner, side="right") - 1)
    return Spans(*(column[kept] for column in spans))


def covered(sets: Sequence[Spans], depth: int) -> Spans:
    """Where at least `depth` of the sets hold: 1 gives their union, and their number the intersection."""
    if len(sets) == 1:
        return sets[0]
    row, start_s, end_s = (np.concatenate(columns) for columns in zip(*sets, strict=True))
    zero_s = start_s.min(initial=0)
    length_s = end_s.max(initial=0) - zero_s + 1
    # One number orders the events by row and time, and starts before ends, so that spans that touch are joined.
    events = np.sort(
        np.concatenate((2 * (row * length_s + start_s - zero_s), 2 * (row * length_s + end_s - zero_s) + 1)),
        kind="stable",
    )
    (rows, times_s), steps = np.divmod(events // 2, length_s), 1 - 2 * (events % 2)
    times_s += zero_s
    level = np.cumsum(steps)
    opens, closes = (steps > 0) & (level == depth), (steps < 0) & (level == depth - 1)
    kept = times_s[opens] < times_s[closes]
    return Spans(rows[opens][kept], times_s[opens][kept], times_s[closes][kept])


def _sign_changes(samples: Samples) -> _Brackets:
    """Steps whose ends differ in sign. The first guess is the zero of the cubic through their values and rates."""
    rows, times_s, joined, value, rate = samples
    positive = value > 0
    step = np.flatnonzero((positive[:-1] != positive[1:]) & joined[:-1])
    row, low_s, width_s = rows[step], times_s[step], times_s[step + 1] - times_s[step]
    before, after = value[step], value[step + 1]
    slope_before, slope_after = rate[step] * width_s, rate[step + 1] * width_s
    square = 3 * (after - before) - 2 * slope_before - slope_after
    cube = 2 * (before - after) + slope_before + slope_after
    share = before / (before - after)
    with np.errstate(all="ignore"):
        for _ in range(3):
            cubic = before + share * (slope_before + share * (square + share * cube))
            better = share - cubic / (slope_before + share * (2 * square + 3 * share * cube))
            share = np.where((better > 0) & (better < 1), better, share)
    bend = (2 * np.abs(square) + 6 * np.abs(cube)) / width_s**2
    return _Brackets(row, low_s, low_s + width_s, low_s + share * width_s, after > 0, bend)


def _hidden_dips(samples: Samples, probe: Probe) -> _Brackets:
    """Steps in which a function crosses zero and comes back: two brackets each, parted at a point beyond zero."""
    rows, times_s, joined, value, rate = samples
    positive = value > 0
    nearing = positive != (rate > 0)
    step = np.flatnonzero((positive[:-1] == positive[1:]) & nearing[:-1] & ~nearing[1:] & joined[:-1])
    low_s, high_s, outside = times_s[step], times_s[step + 1], positive[step]
    # The steps in which the function may still reach zero; they narrow about the turn until it does, or cannot.
    live = np.flatnonzero(
        _may_reach_zero(value[step], rate[step], high_s - low_s)
        | _may_reach_zero(value[step + 1], rate[step + 1], high_s - low_s)
    )
    turn_s, inside = low_s.copy(), outside.copy()
    for _ in range(EXTREMUM_HALVINGS):
        if not len(live):
            break
        turn_s[live] = (low_s[live] + high_s[live]) / 2
        turn_value, turn_rate = probe(rows[step[live]], turn_s[live])
        inside[live], not_yet = turn_value > 0, (turn_rate > 0) != outside[live]
        low_s[live[not_yet]], high_s[live[~not_yet]] = turn_s[live[not_yet]], turn_s[live[~not_yet]]
        live = live[
            (inside[live] == outside[live]) & _may_reach_zero(turn_value, turn_rate, high_s[live] - low_s[live])
        ]

    dips = inside != outside
    row, step, turn_s, outside = rows[step[dips]], step[dips], turn_s[dips], outside[dips]
    low_s, high_s = np.concatenate((times_s[step], turn_s)), np.concatenate((turn_s, times_s[step + 1]))
    rising = np.concatenate((~outside, outside))
    return _Brackets(np.tile(row, 2), low_s, high_s, (low_s + high_s) / 2, rising, np.full(len(rising), np.inf))


def _may_reach_zero(value: Floats, rate: Floats, within_s: Floats) -> NDArray[np.bool_]:
    """A turn flattens the curve, so it cannot reach zero unless a tangent does. Twice the time leaves room to spare."""
    may: NDArray[np.bool_] = np.abs(value) < 2 * np.abs(rate) * within_s
    return may


def _solve(brackets: _Brackets, probe: Probe) -> Floats:
    """Newton's method on the true function, halving the bracket wherever a step would leave it."""
    roots_s, low_s, high_s = brackets.guess_s.copy(), brackets.low_s.copy(), brackets.high_s.copy()
    live = np.arange(len(roots_s))
    for count in range(MAX_STEPS):
        if not len(live):
            break
        time_s = roots_s[live]
        value, rate = probe(brackets.row[live], time_s)
        passed = (value > 0) == brackets.rising[live]
        high_s[live[passed]], low_s[live[~passed]] = time_s[passed], time_s[~passed]
        with np.errstate(all="ignore"):
            newton_s = time_s - value / rate
        trusted = (newton_s >= low_s[live]) & (newton_s <= high_s[live]) & (count < MAX_STEPS // 2)
        roots_s[live] = np.where(trusted, newton_s, (low_s[live] + high_s[live]) / 2)
        step_s = np.abs(roots_s[live] - time_s)
        with np.errstate(invalid="ignore"):
            is_straight = step_s**2 * brackets.bend[live] < 2 * LEFT_ERROR_S * np.abs(rate)
        live = live[(step_s > ROOT_TOLERANCE_S) & ~(trusted & is_straight & (step_s < LONGEST_LAST_STEP_S))]
    return roots_s

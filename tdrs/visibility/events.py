"""Where smooth signed functions are positive, many functions at once. Nothing here knows of orbits."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdrs.support.arrays import Floats, Ints

Probe = Callable[[Ints, Floats], tuple[Floats, Floats]]
"""Given rows in rising order and a time for each, return each row's value and rate at its time."""

ROOT_TOLERANCE_S = 0.02  # The size of the last Newton step; what error it leaves is far smaller.
EXTREMUM_HALVINGS = 13  # 120 s down to 15 ms
MAX_STEPS = 60


class Spans(NamedTuple):
    """Half-open spans of whole seconds, sorted by row and then by time."""

    row: Ints
    start_s: Ints
    end_s: Ints


class _Brackets(NamedTuple):
    """Intervals with one zero crossing each."""

    row: Ints
    low_s: Floats
    high_s: Floats
    guess_s: Floats
    rising: NDArray[np.bool_]


def positive_spans(times_s: Floats, value: Floats, rate: Floats, probe: Probe) -> Spans:
    """Find where each row is positive, rounded inward, from samples of shape (rows, times).

    The samples must be close enough that a function turns at most once between two of them.
    """
    positive = value > 0
    found = zip(_sign_changes(times_s, value, rate), _hidden_dips(times_s, value, rate, probe), strict=True)
    brackets = _Brackets._make(map(np.concatenate, found))
    order = np.lexsort((brackets.low_s, brackets.row))
    brackets = _Brackets._make(column[order] for column in brackets)
    roots_s = _solve(brackets, probe)

    def edges(at_border: NDArray[np.bool_], border_s: float, chosen: NDArray[np.bool_]) -> tuple[Ints, Floats]:
        border_rows = np.flatnonzero(at_border)
        row = np.concatenate((border_rows, brackets.row[chosen]))
        time_s = np.concatenate((np.full(len(border_rows), border_s), roots_s[chosen]))
        by_time = np.lexsort((time_s, row))
        return row[by_time], time_s[by_time]

    row, opens_s = edges(positive[:, 0], times_s[0], brackets.rising)
    _, closes_s = edges(positive[:, -1], times_s[-1], ~brackets.rising)
    start_s, end_s = np.ceil(opens_s).astype(np.int64), np.floor(closes_s).astype(np.int64)
    kept = start_s < end_s
    return Spans(row[kept], start_s[kept], end_s[kept])


def covered(sets: Sequence[Spans], depth: int) -> Spans:
    """Where at least `depth` of the sets hold: 1 gives their union, and their number the intersection."""
    if len(sets) == 1:
        return sets[0]
    row, start_s, end_s = (np.concatenate(columns) for columns in zip(*sets, strict=True))
    rows, times_s, steps = np.tile(row, 2), np.concatenate((start_s, end_s)), np.repeat((1, -1), len(row))
    order = np.lexsort((-steps, times_s, rows))  # Starts come before ends, so that spans that touch are joined.
    rows, times_s, steps = rows[order], times_s[order], steps[order]
    level = np.cumsum(steps)
    opens, closes = (steps > 0) & (level == depth), (steps < 0) & (level == depth - 1)
    kept = times_s[opens] < times_s[closes]
    return Spans(rows[opens][kept], times_s[opens][kept], times_s[closes][kept])


def _sign_changes(times_s: Floats, value: Floats, rate: Floats) -> _Brackets:
    """Steps whose ends differ in sign. The first guess is the zero of the cubic through their values and rates."""
    positive = value > 0
    row, step = np.nonzero(positive[:, :-1] != positive[:, 1:])
    low_s, width_s = times_s[step], times_s[step + 1] - times_s[step]
    before, after = value[row, step], value[row, step + 1]
    slope_before, slope_after = rate[row, step] * width_s, rate[row, step + 1] * width_s
    square = 3 * (after - before) - 2 * slope_before - slope_after
    cube = 2 * (before - after) + slope_before + slope_after
    share = before / (before - after)
    with np.errstate(all="ignore"):
        for _ in range(3):
            cubic = before + share * (slope_before + share * (square + share * cube))
            better = share - cubic / (slope_before + share * (2 * square + 3 * share * cube))
            share = np.where((better > 0) & (better < 1), better, share)
    return _Brackets(row, low_s, low_s + width_s, low_s + share * width_s, after > 0)


def _hidden_dips(times_s: Floats, value: Floats, rate: Floats, probe: Probe) -> _Brackets:
    """Steps in which a function crosses zero and comes back: two brackets each, parted at the extremum."""
    positive, climbing = value > 0, rate > 0
    nearing = positive != climbing
    row, step = np.nonzero((positive[:, :-1] == positive[:, 1:]) & nearing[:, :-1] & ~nearing[:, 1:])
    # A turn flattens the curve, so it cannot reach zero unless a tangent does. Twice the step leaves room to spare.
    reach_s = 2 * (times_s[step + 1] - times_s[step])
    near = np.abs(value[row, step]) < np.abs(rate[row, step]) * reach_s
    near |= np.abs(value[row, step + 1]) < np.abs(rate[row, step + 1]) * reach_s
    row, step = row[near], step[near]

    outside = positive[row, step]
    low_s, high_s, turn_s, inside = times_s[step], times_s[step + 1], times_s[step], outside
    for _ in range(EXTREMUM_HALVINGS if len(row) else 0):
        turn_s = (low_s + high_s) / 2
        turn_value, turn_rate = probe(row, turn_s)
        inside, not_yet = turn_value > 0, (turn_rate > 0) != outside
        low_s, high_s = np.where(not_yet, turn_s, low_s), np.where(not_yet, high_s, turn_s)

    dips = inside != outside
    row, step, turn_s, outside = row[dips], step[dips], turn_s[dips], outside[dips]
    low_s, high_s = np.concatenate((times_s[step], turn_s)), np.concatenate((turn_s, times_s[step + 1]))
    return _Brackets(np.tile(row, 2), low_s, high_s, (low_s + high_s) / 2, np.concatenate((~outside, outside)))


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
        live = live[np.abs(roots_s[live] - time_s) > ROOT_TOLERANCE_S]
    return roots_s

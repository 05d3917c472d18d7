"""Interpolation in place of most calls of SGP4, which are most of the cost of windows.

The samples only say between which times a window opens or closes. Its edge is found on the spacecraft's true orbit.
"""

from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyder, polyvander
from numpy.typing import NDArray

from tdrs.model.orbits import Elements
from tdrs.support.arrays import Floats, Ints
from tdrs.visibility.geometry import AboveGrazing, LineOfSight, Margin
from tdrs.visibility.grid import Grid
from tdrs.visibility.motion import EQUATORIAL_KM, Body, Fleet, State

STEPS_PER_NODE, NODES = 5, 6  # SGP4 gives every fifth state, and a polynomial through six of those gives the others.
MAX_ECCENTRICITY = 0.01
CLEARANCE_KM = 200  # Above the grazing height. Lower down, drag is strong and the line of sight is sensitive.
USER_ERROR_KM = 1.0  # The allowance for such orbits. On the public catalogue the worst error is 0.2 km.
TRIAL_ERROR_KM = 0.2
RELAY_ERROR_KM = 0.005  # This moves an edge by less than a millisecond.


class InterpolatedGrid(Grid):
    """A grid for stations, and for `LineOfSight` and `AboveGrazing`, whose signs on it are those of the true orbits."""

    error_km = USER_ERROR_KM

    def __init__(self, users: Fleet, times_s: Floats, grazing_km: float) -> None:
        self._grazing_km = grazing_km
        super().__init__(users, times_s)

    @cached_property
    def _height(self) -> tuple[Floats, Floats]:
        return AboveGrazing(self._grazing_km).height(self.states)

    def _sample(self) -> tuple[State, NDArray[np.bool_]]:
        states, least_radius_km = _between_nodes(self.users, self.times_s)
        is_round = [isinstance(one, Elements) and one.eccentricity <= MAX_ECCENTRICITY for one in self.users.bodies]
        is_high = least_radius_km > EQUATORIAL_KM + self._grazing_km + CLEARANCE_KM
        # Under heavy drag, SGP4's velocity is not the rate of its position. That is worst at an end of the grid.
        trials = [1, -2]
        errors_km = np.linalg.norm(
            self.users.sample(self.times_s[trials])[0].teme_km - states.teme_km[..., trials], axis=0
        )
        is_accurate = errors_km.max(axis=1) < TRIAL_ERROR_KM
        failed = np.zeros(states.teme_km.shape[1:], dtype=bool)
        if len(rows := np.flatnonzero(~(is_high & is_round & is_accurate))):
            exact, failed[rows] = Fleet([self.users.bodies[row] for row in rows.tolist()]).sample(self.times_s)
            states.teme_km[:, rows], states.teme_km_s[:, rows] = exact
        return states, failed

    def _margin_at_all(self, margin: Margin, site: State) -> tuple[Floats, Floats]:
        if not isinstance(margin, LineOfSight):
            return self._height[0].copy(), self._height[1].copy()
        value, rate = margin.given_height(self.states, self._height, site)
        is_doubtful = np.abs(value) < margin.greatest_error(site, USER_ERROR_KM, CLEARANCE_KM)
        rows, columns = np.divmod(np.flatnonzero(is_doubtful), len(self.times_s))
        times_s, relay = self.times_s[columns], State(*(vectors[:, 0, columns] for vectors in site))
        value[rows, columns], rate[rows, columns] = margin(self.users.at(rows, times_s), relay, times_s)
        return value, rate


def _between_nodes(users: Fleet, times_s: Floats) -> tuple[State, Floats]:
    """The states at even times, and each user's least radius at a node, which is NaN if SGP4 failed at any."""
    node_step_s = STEPS_PER_NODE * (times_s[1] - times_s[0])
    count = (len(times_s) - 1) // STEPS_PER_NODE + NODES
    nodes, failed = users.sample(times_s[0] + node_step_s * (np.arange(count) - (NODES // 2 - 1)))
    known = np.concatenate(
        [sliding_window_view(vectors, NODES, axis=2) for vectors in (nodes.teme_km, nodes.teme_km_s * node_step_s)],
        axis=3,
    )
    of_position, of_velocity = _hermite_weights()
    found = (known.reshape(-1, 2 * NODES) @ weights for weights in (of_position, of_velocity / node_step_s))
    states = State(*(vectors.reshape(3, len(failed), -1)[..., : len(times_s)] for vectors in found))
    return states, np.where(failed, np.nan, np.linalg.norm(nodes.teme_km, axis=0)).min(axis=1)


@cache
def _hermite_weights() -> tuple[Floats, Floats]:
    """From the positions and then the velocities at the nodes, to each at the steps between the middle two."""
    degree = 2 * NODES - 1

    def powers_and_rates(at: NDArray[Any]) -> list[NDArray[Any]]:
        return [polyvander(at, degree), polyvander(at, degree - 1) @ polyder(np.eye(degree + 1))]

    to_coefficients = np.linalg.inv(np.vstack(powers_and_rates(np.arange(NODES) - (NODES - 1) / 2)))
    powers, rates = powers_and_rates(np.arange(STEPS_PER_NODE) / STEPS_PER_NODE - 0.5)
    return (powers @ to_coefficients).T, (rates @ to_coefficients).T


class InterpolatedRelay(Fleet):
    """One relay, which follows a cubic between the times of a grid if that is accurate, as it is for a high orbit."""

    def __init__(self, body: Body, times_s: Floats) -> None:
        super().__init__([body])
        self.states, self.failed = self.sample(times_s)
        self._times_s, step_s = times_s, np.diff(times_s)
        teme_km, teme_km_s = (vectors[:, 0] for vectors in self.states)
        mean_km_s, first_km_s, last_km_s = np.diff(teme_km) / step_s, teme_km_s[:, :-1], teme_km_s[:, 1:]
        square = (3 * mean_km_s - 2 * first_km_s - last_km_s) / step_s
        cube = (first_km_s + last_km_s - 2 * mean_km_s) / step_s**2
        self._coefficients = np.stack((teme_km[:, :-1], first_km_s, square, cube))
        trial_s = times_s[:-1] + step_s / 4  # In the middle, an error in the velocities would cancel.
        errors_km = self._on_cubic(trial_s).teme_km - self.sample(trial_s)[0].teme_km[:, 0]
        self._is_accurate = isinstance(body, Elements) and np.abs(errors_km).max() < RELAY_ERROR_KM

    def at(self, rows: Ints, times_s: Floats) -> State:
        return self._on_cubic(times_s) if self._is_accurate else super().at(rows, times_s)

    def _on_cubic(self, times_s: Floats) -> State:
        steps = ((times_s - self._times_s[0]) / (self._times_s[1] - self._times_s[0])).astype(np.int64)
        steps = np.minimum(steps, len(self._times_s) - 2)
        after_s = times_s - self._times_s[steps]
        start_km, start_km_s, square, cube = self._coefficients.take(steps, axis=2)
        teme_km = start_km + after_s * (start_km_s + after_s * (square + after_s * cube))
        return State(teme_km, start_km_s + after_s * (2 * square + 3 * after_s * cube))

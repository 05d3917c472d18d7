"""Some spacecraft's states at even times, which every relay and station shares."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tdrs.support.arrays import Floats, Ints
from tdrs.visibility.events import Probe, Samples
from tdrs.visibility.geometry import Margin
from tdrs.visibility.motion import Fleet, State


class Grid:
    """`states` are shaped (3, users, times). A user for whom SGP4 `failed` at any time is `lost`, and never seen.

    A position may be wrong by as much as `error_km`.
    """

    error_km = 0.0

    def __init__(self, users: Fleet, times_s: Floats) -> None:
        self.users, self.times_s = users, times_s
        self.states, self.failed = self._sample()
        self.lost = np.asarray(self.failed.any(axis=1))

    def _sample(self) -> tuple[State, NDArray[np.bool_]]:
        return self.users.sample(self.times_s)

    def samples(self, margin: Margin, site: State) -> Samples:
        """The margin at every time, with a run for each user."""
        value, rate = self._margin_at_all(margin, site)
        value[self.lost], rate[self.lost] = -1, 0
        return Samples(*self._runs, value.ravel(), rate.ravel())

    def _margin_at_all(self, margin: Margin, site: State) -> tuple[Floats, Floats]:
        return margin(self.states, site, self.times_s[None, :])

    @cached_property
    def _runs(self) -> tuple[Ints, Floats, NDArray[np.bool_]]:
        users, times = self.failed.shape
        return (
            np.repeat(np.arange(users), times),
            np.tile(self.times_s, users),
            np.tile(np.arange(times) < times - 1, users),
        )


def probe_of(margin: Margin, users: Fleet, site: Fleet) -> Probe:
    """The margin on the true orbits, at any times."""
    return lambda rows, times_s: margin(users.at(rows, times_s), site.at(np.zeros_like(rows), times_s), times_s)

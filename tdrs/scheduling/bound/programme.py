"""A linear programme built in blocks, and an upper bound on its maximum from HiGHS."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import optimize, sparse

from tdrs.support.arrays import Ints
from tdrs.support.parallel import abandonable

Floats = NDArray[np.float64]
Term = tuple[Ints, Ints, ArrayLike]
"""Rows (counted within their block), columns, and coefficients."""


class Programme:
    """Maximise gain·x subject to A·x <= limit and 0 <= x <= top."""

    def __init__(self) -> None:
        self._tops: list[Floats] = []
        self._gains: list[Floats] = []
        self._entries: list[tuple[Ints, Ints, Floats]] = []
        self._limits: list[Floats] = []

    @property
    def size(self) -> int:
        return sum(map(len, self._tops))

    def variables(self, tops: ArrayLike, gain: ArrayLike = 0.0) -> Ints:
        first, own = self.size, np.asarray(tops, dtype=float)
        self._tops.append(own)
        self._gains.append(np.broadcast_to(np.asarray(gain, dtype=float), own.shape))
        return first + np.arange(len(own))

    def at_most(self, limits: ArrayLike, *terms: Term) -> None:
        """Add a row for each limit."""
        first = sum(map(len, self._limits))
        self._limits.append(np.asarray(limits, dtype=float))
        for rows, columns, factors in terms:
            self._entries.append((first + rows, columns, np.broadcast_to(np.asarray(factors, dtype=float), rows.shape)))

    def bound(self, seconds: float) -> float | None:
        """A value that the maximum cannot pass, or None if the time ran out."""
        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        gains, tops, limits = map(np.concatenate, (self._gains, self._tops, self._limits))
        matrix = sparse.csr_array((factors, (rows, columns)), shape=(len(limits), self.size))
        options = {"time_limit": seconds, "ipm_optimality_tolerance": 1e-7, "run_crossover": "choose"}
        with warnings.catch_warnings(action="ignore"):  # SciPy warns that it passes run_crossover on unchecked.
            bounds = np.column_stack((0 * tops, tops))
            # HiGHS does not hear Ctrl-C.
            found = abandonable(
                lambda: optimize.linprog(-gains, matrix, limits, bounds=bounds, method="highs-ipm", options=options)
            )
        if found.status != 0:
            return None
        # Any prices of 0 or more prove a bound, so the solver's tolerances cannot make this one too low.
        prices = np.maximum(-found.ineqlin.marginals, 0)
        return float(prices @ limits + np.maximum(gains - matrix.T @ prices, 0) @ tops)

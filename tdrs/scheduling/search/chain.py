"""One chain of the search: its state, and how it cools."""

import math
import random

import numpy as np

from tdrs.model.objectives import Measure
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.search.allocation import empty_plan
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.kernel import Start, advance
from tdrs.scheduling.search.records import Array
from tdrs.scheduling.search.score import EVENNESS_UNITS
from tdrs.scheduling.search.tuning import (
    IN_PLACE_WORTH,
    LAPSE_COST,
    LOW_WORTH_QUANTILE,
    NEEDS_TUNING,
    PENALTY_WIDTHS,
    TUNINGS,
    WORTHLESS,
)


class Chain:
    """A plan that is being annealed or, if `polishing`, changed only in ways that leave it at least as good."""

    def __init__(self, encoding: Encoding, start: Start, seed: str, polishing: bool = False) -> None:
        self._encoding, self._start, self._goal = encoding, start, encoding.objective.goal
        is_counted = self._goal.nature.counts_requests
        self._tuning = tuning = NEEDS_TUNING if encoding.has_needs and is_counted else TUNINGS[self._goal]
        self.state, self.scores = empty_plan(encoding, len(start.slots))
        self._glimpse: Array | None = None  # Taken between batches, since the best plan is torn while it is saved.
        self._set(polishing=polishing, runs=tuning.runs, shortlist=tuning.shortlist, noise=tuning.noise)
        self._set(looks=tuning.looks, favour=tuning.favour, lapse_cost=LAPSE_COST)
        self._set(random=random.Random(seed).getrandbits(64))

        jobs = encoding.tables.jobs[: len(encoding.jobs)]
        worths = jobs["worth"][jobs["worth"] > math.sqrt(WORTHLESS)]
        self._unit: float | None = 1  # Of the gains: an average job's worth, or else that of the one just now freezing.
        if self._goal.nature.is_by_priority:
            # The priorities freeze one after the other. Needs are slow to recover, so there only the lowest is warm.
            self._unit = worths.min() if encoding.has_needs else None
            self._hot, self._cold = tuning.hot * (self._unit or worths.max()), tuning.cold * worths.min()
        else:
            self._hot, self._cold = tuning.hot, tuning.cold * math.sqrt(np.quantile(worths, LOW_WORTH_QUANTILE))
        self._mean_weight = max(1, jobs["weight"].mean())
        self._mean_s = jobs["min_s"].mean()
        self._mean_antenna_s = np.mean(jobs["min_s"] + jobs["overhead_s"].astype(float))
        self._mean_share = np.mean(encoding.parts * (jobs["min_s"] / encoding.spacecraft["asked"][jobs["spacecraft"]]))

    def run(self, iterations: int, cooled: float) -> None:
        """Iterate at the temperature for that share of the budget, from 0 to 1. Other threads run meanwhile."""
        temperature = self._hot * (self._cold / self._hot) ** cooled
        unit = self._unit or temperature / self._tuning.hot
        self._set(
            temperature=temperature,
            second_cost=self._tuning.time_cost * unit / self._mean_antenna_s,
            in_place_worth=IN_PLACE_WORTH * unit,
            goal_worth=1 / self._average_job(self._goal),
            tie_worth=self._tuning.tie_worth / self._average_job(self._encoding.objective.tie_break),
        )
        if self._goal.nature.is_of_worst:
            spacecraft, (wide, narrow) = self.state.spacecraft, PENALTY_WIDTHS
            worst = np.max(spacecraft["missed"] / spacecraft["asked"])
            self._set(
                penalty_cost=1 / self._mean_share, penalty_width=wide * (narrow / wide) ** cooled, worst_missed=worst
            )
        advance(self._encoding.tables, self.state, self.scores, self._start, iterations)
        if self._glimpse is None:
            self._glimpse = self.scores.best_pieces.copy()

    def _average_job(self, measure: Measure | None) -> float:
        """What serving an average job adds to a tier of the score."""
        match measure:
            case Measure.PRIORITY:
                return float(self._mean_weight * self._encoding.parts)
            case Measure.SECONDS:
                return float(self._mean_s * self._encoding.parts)
            case Measure.EVENNESS:  # A share counts by its square, so it is worth more the more is still missed.
                spacecraft = self.state.spacecraft
                missed = math.sqrt(np.mean((spacecraft["missed"] / spacecraft["asked"]) ** 2))
                return float(EVENNESS_UNITS * self._mean_share * (2 * missed + self._mean_share))
            case Measure.COUNT | Measure.COUNT_BY_PRIORITY | Measure.WORST_SHARE | None:
                return self._encoding.parts

    def _set(self, **values: float) -> None:
        for name, value in values.items():
            self.state.control[name] = value

    @property
    def iterations(self) -> int:
        """Loading counts as one in the state, but not here."""
        return max(0, int(self.state.control["iteration"][0]) - 1)

    def best(self) -> Bookings:
        return self._encoding.bookings(self.scores.best_pieces)

    def glimpse(self) -> Bookings | None:
        """For show while the chain runs: its best plan as it was just after the last glimpse."""
        pieces, self._glimpse = self._glimpse, None
        return None if pieces is None else self._encoding.bookings(pieces)

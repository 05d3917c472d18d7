"""One chain of the search: its state, and how it cools."""

import math
from typing import NamedTuple

import numpy as np

from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.kernel import advance
from tdrs.scheduling.search.state import FAIR_SCALE, RECORD


class Tuning(NamedTuple):
    """Temperatures and worths are in units of an average job."""

    runs: int  # The most runs of pieces that an iteration removes.
    shortlist: int  # How many jobs are tried, beside those that were removed.
    noise: float  # In their order.
    hot: float
    cold: float
    time_cost: float  # Of the antenna time that an average job takes.
    tie_worth: float


TUNINGS = {
    "completed": Tuning(2, 5, 0.4, 0.05, 0.007, 0.6, 0.003),
    "priority": Tuning(2, 5, 0.4, 0.05, 0.007, 0.3, 0.003),
    "strict": Tuning(2, 8, 0.4, 0.05, 0.007, 1.0, 0),
    "hours": Tuning(3, 12, 2.5, 0.3, 0.015, 0.08, 0.02),
    "fair": Tuning(3, 12, 2.5, 0.14, 0.012, 0.04, 0.1),
}
HOME_WORTH = 0.1


class Chain:
    """A plan that is being annealed or, if `polishing`, changed only in ways that leave it at least as good."""

    def __init__(self, encoding: Encoding, bookings: Bookings, seed: str, polishing: bool = False) -> None:
        self._encoding, self._start = encoding, encoding.start(bookings)
        self.state, self._best = encoding.new_state(seed, len(self._start))
        self._tuning = tuning = TUNINGS[encoding.objective]
        self.state.control[["polishing", "runs", "shortlist", "noise"]] = (polishing, *tuning[:3])
        jobs = encoding.tables.jobs
        worth = jobs["worth"][jobs["worth"] > 1e-20]  # Not those that can add nothing.
        strict = encoding.objective == "strict"
        self._hot = tuning.hot * (worth.max() if strict else 1)
        self._cold = tuning.cold * (worth.min() if strict else math.sqrt(np.quantile(worth, 0.1)))
        self._mean_weight = max(1, jobs["weight"].mean())
        self._mean_s, self._mean_antenna_s = (
            jobs["min_s"].mean(),
            np.mean(jobs["min_s"] + jobs["overhead_s"].astype(float)),
        )
        self._mean_share = np.mean(jobs["min_s"] / encoding.spacecraft["asked_s"][jobs["spacecraft"]])

    def run(self, iterations: int, cooled: float) -> None:
        """Iterate at the temperature for that share of the budget, from 0 to 1. Other threads run meanwhile."""
        control = self.state.control
        control["temperature"] = temperature = self._hot * (self._cold / self._hot) ** cooled
        # Gains are in units of an average job; under `strict`, of the priority that is just now freezing.
        unit = temperature / self._tuning.hot if self._encoding.objective == "strict" else 1
        control["second_cost"] = self._tuning.time_cost * unit / self._mean_antenna_s
        control["home_worth"] = HOME_WORTH * unit
        control["main_worth"], control["tie_worth"] = self._worths()
        advance(self._encoding.tables, self.state, self._best, self._start, iterations)

    def _worths(self) -> tuple[float, float]:
        """What a unit of the score's first and second tier adds to the gain."""
        tie = self._tuning.tie_worth
        match self._encoding.objective:
            case "completed":
                return 1, tie / self._mean_weight
            case "priority":
                return 1 / self._mean_weight, tie
            case "strict":
                return 0, 0
            case "hours":
                return 1 / self._mean_s, tie
            case "fair":
                # A share counts by its square, so a second is worth more the more is still missed.
                spacecraft = self.state.spacecraft
                missed = math.sqrt(np.mean((spacecraft["missed_s"] / spacecraft["asked_s"]) ** 2))
                return 1 / (FAIR_SCALE * self._mean_share * (2 * missed + self._mean_share)), tie / self._mean_s

    @property
    def iterations(self) -> int:
        return max(0, int(self.state.control["iteration"][0]) - 1)

    @property
    def record(self) -> tuple[int, ...]:
        """The best plan's score, tier by tier."""
        return tuple(self.state.scores[RECORD].tolist())

    def best(self) -> Bookings:
        return self._encoding.bookings(self._best.pieces)

    def best_served_s(self) -> dict[str, int]:
        """The best plan's service by request. It may be read, for show, while the chain runs."""
        pieces = self._best.pieces.copy()
        served_s = np.bincount(self._encoding.tables.slots["job"][pieces["slot"]], pieces["length_s"])
        return {job.request.id: int(time_s) for job, time_s in zip(self._encoding.jobs, served_s, strict=False)}

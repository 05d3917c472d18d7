"""One annealing chain: its state and its cooling schedule."""

import math
import random
from collections.abc import Callable
from enum import Enum, auto
from functools import partial

import numpy as np

from tdrs.model.objectives import Measure
from tdrs.scheduling.compiled.arrays import Array
from tdrs.scheduling.compiled.compiler import IS_TUNED
from tdrs.scheduling.compiled.references import by_reference
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.kernel import FALSE_IF_SIMPLE, Start, advance, advance_simple
from tdrs.scheduling.search.memory import empty_plan
from tdrs.scheduling.search.score import EVENNESS_UNITS
from tdrs.scheduling.search.state import BRIEF_CONTACTS, FEW_PIECES, GOAL, IN_PLACE, TIE_BREAK
from tdrs.scheduling.search.tuning import (
    DRAWBACK_WEIGHT,
    FULL_DURATION_CHANCE,
    IN_PLACE_WORTH,
    LAPSE_COST,
    LEAST_WORTH,
    LOW_WORTH_QUANTILE,
    NEEDS_TUNING,
    PENALTY_WIDTHS,
    RANDOM_PLACEMENT_RATE,
    TIER_RATIO,
    TIES_DRAWBACK_WEIGHT,
    TIES_FULL_DURATION_CHANCE,
    TIES_TEMPERATURES,
    TUNINGS,
)


class Phase(Enum):
    ANNEALING = auto()  # The objective is annealed.
    BREAKING_TIES = auto()  # The objective is held, and the time given, the cost and the preferences are annealed.
    POLISHING = auto()  # A change is kept only if the plan ranks at least as high as the best.


def entry_point_for(encoding: Encoding) -> Callable[..., None]:
    return advance_simple if IS_TUNED and encoding.is_simple else advance


class Chain:
    """A plan in one phase of the search."""

    def __init__(self, encoding: Encoding, start: Start, seed: str, phase: Phase = Phase.ANNEALING) -> None:
        self._encoding, self._goal, self._phase = encoding, encoding.objective.goal, phase
        is_counted = self._goal.nature.counts_requests
        self._tuning = tuning = NEEDS_TUNING if encoding.has_needs and is_counted else TUNINGS[self._goal]
        self.state, self.scores = empty_plan(encoding, len(start.slots))
        false_fields = FALSE_IF_SIMPLE if entry_point_for(encoding) is advance_simple else ()
        self._advance = partial(
            entry_point_for(encoding),
            by_reference(encoding.tables, false_fields),
            by_reference(self.state, false_fields),
            by_reference(self.scores),
            by_reference(start),
        )
        self._snapshot: Array | None = None  # Copied between batches, when the best plan is not half written.
        objective_is_fixed = phase is not Phase.ANNEALING
        self._set(objective_is_fixed=objective_is_fixed, polishing=phase is Phase.POLISHING)
        self._set(lengthens=objective_is_fixed or encoding.objective.rewards_extra_time)
        self._set(full_duration_chance=TIES_FULL_DURATION_CHANCE if objective_is_fixed else FULL_DURATION_CHANCE)
        self._set(drawback_weight=TIES_DRAWBACK_WEIGHT if objective_is_fixed else DRAWBACK_WEIGHT)
        self._set(random_placement_chance=RANDOM_PLACEMENT_RATE / (1 + len(encoding.jobs)))
        self._set(runs=tuning.runs, shortlist=tuning.shortlist, noise=tuning.noise)
        self._set(
            focus_samples=tuning.focus_samples, focus_first_chance=tuning.focus_first_chance, lapse_cost=LAPSE_COST
        )
        self._set(random=random.Random(seed).getrandbits(64))

        jobs = encoding.tables.jobs[: len(encoding.jobs)]
        worths = jobs["worth"][jobs["worth"] > math.sqrt(LEAST_WORTH)]
        self._unit: float | None = 1  # The unit of gains. None means that it follows the temperature.
        if self._goal.nature.is_by_priority:
            # Priorities freeze in turn as the chain cools. Needs recover slowly, so with needs only the lowest is
            # annealed.
            self._unit = worths.min() if encoding.has_needs else None
            self._hot, self._cold = tuning.hot * (self._unit or worths.max()), tuning.cold * worths.min()
        else:
            self._hot, self._cold = tuning.hot, tuning.cold * math.sqrt(np.quantile(worths, LOW_WORTH_QUANTILE))
        self._mean_weight = max(1, jobs["weight"].mean())
        self._mean_s = jobs["min_s"].mean()
        self._mean_antenna_s = np.mean(jobs["min_s"] + jobs["overhead_s"].astype(float))
        self._mean_share = np.mean(encoding.parts * (jobs["min_s"] / encoding.asked_by(jobs)))

    def run(self, iterations: int, cooled: float) -> None:
        """Iterate at the temperature for `cooled`, the share of the budget spent. This releases the GIL."""
        self._cool_objective(cooled)
        if self._phase is Phase.BREAKING_TIES:
            self._cool_ties(cooled)
        self._advance(iterations)
        if self._snapshot is None:
            self._snapshot = self.scores.best_pieces.copy()

    def _cool_objective(self, cooled: float) -> None:
        temperature = self._hot * (self._cold / self._hot) ** cooled
        unit, worths = self._unit or temperature / self._tuning.hot, self.scores.worths
        self._set(temperature=temperature, second_cost=self._tuning.time_cost * unit / self._mean_antenna_s)
        worths[GOAL] = 1 / self._average_job(self._goal)
        worths[TIE_BREAK] = self._tuning.tie_worth / self._average_job(self._encoding.objective.tie_break)
        worths[IN_PLACE] = IN_PLACE_WORTH * unit
        if self._goal.nature.is_of_worst:
            wide, narrow = PENALTY_WIDTHS
            self._set(penalty_cost=1 / self._mean_share, penalty_width=wide * (narrow / wide) ** cooled)
            self._set(worst_missed=self._shares_missed().max())

    def _cool_ties(self, cooled: float) -> None:
        """Weight the tie-breaks so that they freeze in turn as the chain cools."""
        worth, (hot, cold) = 1.0, TIES_TEMPERATURES
        for tier, average in self._encoding.open_ties.items():
            self.scores.worths[tier], worth = worth / average, worth * TIER_RATIO
        self.scores.worths[BRIEF_CONTACTS] = worth / self._mean_antenna_s
        self.scores.worths[FEW_PIECES] = worth * TIER_RATIO
        self._set(temperature=hot * (cold * worth / TIER_RATIO / hot) ** cooled)

    def _shares_missed(self) -> Array:
        return self.state.spacecraft["missed"] / np.maximum(self.state.spacecraft["asked"], 1)

    @property
    def misses_nothing(self) -> bool:
        """Whether the present plan serves as many requests as there are, and meets every need."""
        tallies = self.state.tallies[:-1]
        return np.count_nonzero(tallies["pieces"]) == self._encoding.most_served and not tallies["unmet_ms"].any()

    def _average_job(self, measure: Measure | None) -> float:
        """What serving an average job adds to a tier of the score."""
        match measure:
            case Measure.PRIORITY:
                return float(self._mean_weight * self._encoding.parts)
            case Measure.SECONDS:
                return float(self._mean_s * self._encoding.parts)
            case Measure.EVENNESS:  # A share counts by its square, so it is worth more the more is still missed.
                missed = math.sqrt(np.mean(self._shares_missed() ** 2))
                return float(EVENNESS_UNITS * self._mean_share * (2 * missed + self._mean_share))
            case Measure.COUNT | Measure.COUNT_BY_PRIORITY | Measure.WORST_SHARE | None:
                return self._encoding.parts

    def _set(self, **values: float) -> None:
        for name, value in values.items():
            self.state.control[name] = value

    @property
    def iterations(self) -> int:
        """The number of iterations, without the one that loads the plan."""
        return max(0, int(self.state.control["iteration"][0]) - 1)

    def best(self) -> Bookings:
        return self._encoding.bookings(self.scores.best_pieces)

    def snapshot(self) -> Bookings | None:
        """The best plan as of the first batch after the previous call, for progress reports."""
        pieces, self._snapshot = self._snapshot, None
        return None if pieces is None else self._encoding.bookings(pieces)

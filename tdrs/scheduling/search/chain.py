"""One chain of the search: its state, and how it cools."""

import math
import random

import numpy as np

from tdrs.model.objectives import Measure
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.search import records
from tdrs.scheduling.search.encode import Encoding
from tdrs.scheduling.search.kernel import Start, advance
from tdrs.scheduling.search.records import FAR_S, HEAD, NO_CHANNEL, TAIL, Array
from tdrs.scheduling.search.score import EVENNESS_UNITS
from tdrs.scheduling.search.state import TIERS, Journal, Outdated, Scores, State
from tdrs.scheduling.search.tuning import (
    HOME_WORTH,
    HUMBLE_QUANTILE,
    LAPSE_COST,
    MOST_CONTACTS,
    MOST_STRETCHES,
    NEEDS_TUNING,
    STRAIN_WIDTHS,
    TUNINGS,
    WORTHLESS,
)

_PADDING = 32  # Entries, so that two chains' small arrays never share a cache line.
_SPARE_PIECES = 64


class Chain:
    """A plan that is being annealed or, if `polishing`, changed only in ways that leave it at least as good."""

    def __init__(self, encoding: Encoding, start: Start, seed: str, polishing: bool = False) -> None:
        self._encoding, self._start, self._goal = encoding, start, encoding.objective.goal
        is_counted = self._goal in (Measure.COUNT, Measure.PRIORITY, Measure.COUNT_BY_PRIORITY)
        self._tuning = tuning = NEEDS_TUNING if encoding.has_needs and is_counted else TUNINGS[self._goal]
        self.state, self.scores = _empty_plan(encoding, len(start.slots))
        self._glimpse: Array | None = None  # Taken between batches, since the best plan is torn while it is saved.
        self._set(polishing=polishing, runs=tuning.runs, shortlist=tuning.shortlist, noise=tuning.noise)
        self._set(looks=tuning.looks, favour=tuning.favour, lapse_cost=LAPSE_COST)
        self._set(random=random.Random(seed).getrandbits(64))

        jobs = encoding.tables.jobs[: len(encoding.jobs)]
        worths = jobs["worth"][jobs["worth"] > math.sqrt(WORTHLESS)]
        self._unit: float | None = 1  # Of the gains: an average job's worth, or else that of the one just now freezing.
        if self._goal is Measure.COUNT_BY_PRIORITY:
            # The priorities freeze one after the other. Needs are slow to recover, so there only the lowest is warm.
            self._unit = worths.min() if encoding.has_needs else None
            self._hot, self._cold = tuning.hot * (self._unit or worths.max()), tuning.cold * worths.min()
        else:
            self._hot, self._cold = tuning.hot, tuning.cold * math.sqrt(np.quantile(worths, HUMBLE_QUANTILE))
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
            home_worth=HOME_WORTH * unit,
            goal_worth=1 / self._average_job(self._goal),
            tie_worth=self._tuning.tie_worth / self._average_job(self._encoding.objective.tie_break),
        )
        if self._goal is Measure.WORST_SHARE:
            spacecraft, (wide, narrow) = self.state.spacecraft, STRAIN_WIDTHS
            worst = np.max(spacecraft["missed"] / spacecraft["asked"])
            self._set(
                strain_cost=1 / self._mean_share, strain_width=wide * (narrow / wide) ** cooled, worst_missed=worst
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
            case _:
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


def _empty_plan(encoding: Encoding, loaded: int) -> tuple[State, Scores]:
    """With room for the `loaded` pieces, and for every job to split somewhat more than it must."""
    jobs, width = encoding.tables.jobs, int(encoding.control["width"][0])
    likely = np.minimum(3 + 2 * (jobs["max_s"] // jobs["longest_s"]), 2 + jobs["first_home"] - jobs["first_slot"])
    cycles = jobs["max_s"] / np.maximum(1, jobs["cycle_s"] + jobs["overhead_s"])
    contacts = np.minimum(3 * cycles + jobs["end_slot"] - jobs["first_slot"], MOST_CONTACTS)
    likely = np.where(jobs["is_need"], contacts.astype(int), likely)
    count = _SPARE_PIECES + loaded + int(np.minimum(jobs["max_pieces"], likely).sum())

    pieces = _numbered(records.PIECE, count)
    pieces["sibling"][TAIL + 1 : -1] = pieces["id"][TAIL + 2 :]  # All but HEAD and TAIL are free.
    pieces["earliest_s"][[HEAD, TAIL]] = pieces["latest_s"][[HEAD, TAIL]] = (-FAR_S, FAR_S)
    holds = _numbered(records.HOLD, count * width + 2 * encoding.channels)
    holds["piece"], holds["channel"] = holds["id"] // width, NO_CHANNEL
    heads, tails = holds[count * width :: 2], holds[count * width + 1 :: 2]
    heads["piece"], heads["next"], heads["channel"] = HEAD, tails["id"], np.arange(encoding.channels)
    tails["piece"], tails["previous"], tails["channel"] = TAIL, heads["id"], np.arange(encoding.channels)
    tallies = _numbered(records.TALLY, len(jobs))
    state = State(
        control=np.repeat(encoding.control, 3)[1:2],  # Padded on both sides.
        pieces=pieces,
        holds=holds,
        tallies=tallies,
        spacecraft=encoding.spacecraft.copy(),
        cursors=np.pad(heads["id"], (0, _PADDING)),
        tried_channels=np.zeros(width + _PADDING, np.uint32),
        chosen_channels=np.zeros(width + _PADDING, np.uint32),
        candidates=np.zeros(len(jobs), records.CANDIDATE),
        stretches=np.zeros(MOST_STRETCHES, records.STRETCH),
        listed=np.zeros(len(jobs), np.int64),
        outdated=Outdated(
            np.zeros(_PADDING, records.QUEUE), np.zeros((2, count), np.uint32), np.zeros((2, count), np.bool_)
        ),
        journal=Journal(np.empty_like(pieces), np.empty_like(holds), np.empty_like(tallies)),
    )
    now, change, best = np.zeros((3, TIERS + _PADDING), np.int64)[:, :TIERS]
    level_lead = np.zeros(encoding.levels + _PADDING, np.int64)[: encoding.levels]
    return state, Scores(
        now, change, best, level_lead, np.zeros_like(pieces), np.zeros(count, np.uint32), np.zeros(count, np.bool_)
    )


def _numbered(record: np.dtype[np.void], count: int) -> Array:
    table = np.zeros(count, record)
    table["id"] = np.arange(count)
    return table

"""The parameters of the search. They were tuned on generated days, and on the SatNet weeks."""

from dataclasses import dataclass

from tdrs.model.objectives import Measure


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Temperatures, worths and costs are in units of an average job."""

    runs: int  # The most runs of pieces that an iteration removes.
    shortlist: int  # How many jobs are tried, beside those that were removed.
    noise: float  # The relative noise on a job's sort key.
    hot: float  # The first temperature.
    cold: float  # The last.
    time_cost: float  # The cost of an average job's antenna time.
    tie_worth: float  # The worth of what an average job adds to the tie-break.
    focus_samples: int = 1  # How many slots an iteration samples for one whose job could be served better.
    focus_first_chance: float = 0.04  # The chance that the job of that slot goes first.


TUNINGS = {
    Measure.COUNT: Tuning(runs=2, shortlist=5, noise=0.4, hot=0.05, cold=0.007, time_cost=0.6, tie_worth=0.003),
    Measure.PRIORITY: Tuning(runs=2, shortlist=5, noise=0.4, hot=0.05, cold=0.007, time_cost=0.3, tie_worth=0.003),
    Measure.COUNT_BY_PRIORITY: Tuning(runs=2, shortlist=8, noise=0.4, hot=0.05, cold=0.007, time_cost=1.0, tie_worth=0),
    Measure.SECONDS: Tuning(runs=3, shortlist=12, noise=2.5, hot=0.3, cold=0.015, time_cost=0.08, tie_worth=0.02),
    Measure.EVENNESS: Tuning(runs=3, shortlist=12, noise=2.5, hot=0.14, cold=0.012, time_cost=0.04, tie_worth=0.1),
    Measure.WORST_SHARE: Tuning(
        runs=4,
        shortlist=12,
        noise=2.5,
        hot=0.07,
        cold=0.006,
        time_cost=0.01,
        tie_worth=0.1,
        focus_samples=6,
        focus_first_chance=0.3,
    ),
}
PENALTY_WIDTHS = (0.2, 0.03)  # At first and at last: how far below the worst unserved share a spacecraft still counts.
# Used instead when there are standing needs and the goal counts requests.
NEEDS_TUNING = Tuning(
    runs=2,
    shortlist=5,
    noise=1.0,
    hot=0.05,
    cold=0.007,
    time_cost=0.3,
    tie_worth=0.003,
    focus_samples=6,
    focus_first_chance=0.7,
)
LAPSE_COST = 0.3  # Under strict priorities, the fixed cost of each span in which a need is unmet, in cycles.

IN_PLACE_WORTH = 0.1  # The worth of leaving a job where the old plan had it.
LOW_WORTH_QUANTILE = 0.1  # The chain cools until jobs of this quantile of worth stay put.
PRIORITY_NUDGE = 0.05  # Where requests are counted, an average priority adds this much to a job's worth.
LEVEL_RATIO = 8.0  # Where priorities are strict, each is worth this many of the next,
LEVEL_RANGE = 1e12  # but the highest no more than this many of the lowest.
LEAST_WORTH = 1e-30  # The worth of a job that adds nothing to the goal.
# Before and during tie-breaking; see records.py.
FULL_DURATION_CHANCE = 0.15
TIES_FULL_DURATION_CHANCE = 0.6
RANDOM_PLACEMENT_RATE = (
    1.0  # Divided by the number of jobs, so it finds unusual splits in small problems and is rare in large ones.
)
DRAWBACK_WEIGHT, TIES_DRAWBACK_WEIGHT = 0.5, 10.0
# The first is in units of the highest open tier, and the last in those of the lowest.
TIES_TEMPERATURES = (0.05, 0.005)
TIER_RATIO = 0.05  # While ties are broken, what an average job adds to a tier is worth this much of the tier above.
TIES_SHARE = 0.25  # The share of the budget for breaking ties. It gets all the rest once nothing is missed.
POLISH_SHARE = 0.04  # The last share of the budget, in which no change for the worse is accepted.
VISITS_PER_BUCKET = 16  # How often each antenna is ruined in a stretch of time before the focus has passed it.
MOST_BUCKETS = 20_000
LONGEST_BUCKET_S = 3_600  # Applies with needs, whose slots can be far longer than an iteration's reach.
MOST_STRETCHES = 64  # The most stretches of needs that one iteration repairs.
MOST_CONTACTS = 200_000  # The most contacts that the search may add to one need.

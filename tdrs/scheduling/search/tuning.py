"""The numbers that steer the search. They were tuned on generated days, and on the SatNet weeks."""

from dataclasses import dataclass

from tdrs.model.objectives import Measure


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """Temperatures, worths and costs are in units of an average job."""

    runs: int  # The most runs of pieces that an iteration removes.
    shortlist: int  # How many jobs are tried, beside those that were removed.
    noise: float  # By how much chance may raise a job's key in their order.
    hot: float  # The first temperature.
    cold: float  # The last.
    time_cost: float  # Of the antenna time that an average job takes.
    tie_worth: float  # Of what an average job adds to the tie-break.
    looks: int = 1  # At how many slots an iteration looks for one whose job wants more.
    favour: float = 0.04  # The chance that the job of that slot goes first.


TUNINGS = {
    Measure.COUNT: Tuning(runs=2, shortlist=5, noise=0.4, hot=0.05, cold=0.007, time_cost=0.6, tie_worth=0.003),
    Measure.PRIORITY: Tuning(runs=2, shortlist=5, noise=0.4, hot=0.05, cold=0.007, time_cost=0.3, tie_worth=0.003),
    Measure.COUNT_BY_PRIORITY: Tuning(runs=2, shortlist=8, noise=0.4, hot=0.05, cold=0.007, time_cost=1.0, tie_worth=0),
    Measure.SECONDS: Tuning(runs=3, shortlist=12, noise=2.5, hot=0.3, cold=0.015, time_cost=0.08, tie_worth=0.02),
    Measure.EVENNESS: Tuning(runs=3, shortlist=12, noise=2.5, hot=0.14, cold=0.012, time_cost=0.04, tie_worth=0.1),
    Measure.WORST_SHARE: Tuning(
        runs=4, shortlist=12, noise=2.5, hot=0.07, cold=0.006, time_cost=0.01, tie_worth=0.1, looks=6, favour=0.3
    ),
}
PENALTY_WIDTHS = (0.2, 0.03)  # At first and at last: how far below the worst unserved share a spacecraft still counts.
# With standing needs, requests and cycles are counted under these, strictly or not.
NEEDS_TUNING = Tuning(
    runs=2, shortlist=5, noise=1.0, hot=0.05, cold=0.007, time_cost=0.3, tie_worth=0.003, looks=6, favour=0.7
)
LAPSE_COST = 0.3  # Under strict priorities, what a need's being unmet at all costs, in cycles.

IN_PLACE_WORTH = 0.1  # Of leaving a job where the old plan had it.
LOW_WORTH_QUANTILE = 0.1  # The chain cools until jobs of this quantile of worth stay put.
PRIORITY_NUDGE = 0.05  # Where requests are counted, an average priority adds this much to a job's worth.
LEVEL_RATIO = 8.0  # Where priorities are strict, each is worth this many of the next,
LEVEL_RANGE = 1e12  # but the highest no more than this many of the lowest.
WORTHLESS = 1e-30  # The worth of a job that adds nothing to the goal.
GENEROSITY, TIES_GENEROSITY = 0.15, 0.6  # While the objective is annealed, and afterwards; see records.py.
WHIMSY = 1.0  # Over the number of jobs. It reaches odd splits in small problems, and costs large ones nothing.
CHOOSINESS, TIES_CHOOSINESS = 0.5, 10.0
TIES_TEMPERATURES = (0.05, 0.005)  # The first in units of the highest open tier, and the last of the lowest.
TIER_RATIO = 0.05  # While ties are broken, what an average job adds to a tier is worth this much of the tier above.
TIES_SHARE = 0.25  # Of the budget, for breaking ties. It gets all that is left once nothing is missed.
POLISH_SHARE = 0.04  # Of the budget, at its end, for changes that leave the plan at least as good.
VISITS_PER_BUCKET = 16  # How often each antenna is ruined in a stretch of time before the focus has passed it.
MOST_BUCKETS = 20_000
LONGEST_BUCKET_S = 3_600  # Where there are needs, whose slots say nothing of how far an iteration reaches.
MOST_STRETCHES = 64  # Of needs, to be repaired in one iteration.
MOST_CONTACTS = 200_000  # That the search may add to one need.

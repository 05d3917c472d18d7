"""What `compare` and `choose` print with `--json`."""

from typing import Annotated

from tdrs.model.shapes import INLINE, From, Number, Shape
from tdrs.scheduling import PlanResult
from tdrs.studies.trials import missed_by_customer


class Failure(Shape):
    """What is lost if one site or antenna is out for the whole horizon, after the plan has been repaired."""

    out: str
    """The relay, station or antenna that is out. A site's only antenna has no entry of its own."""
    lost: Number
    """The sum of `lost_by_customer`. What other customers gain is not subtracted."""
    lost_by_customer: dict[str, Number]
    """How much `missed` rises for each customer who fares worse, the largest first."""


class NetworkResult(Shape):
    """One network and its best plan, which `compare` lists in the order given. Its `steps`, `solve_s` and `iterations`
    are those of the one run that made this plan, and not of the whole study.
    """

    network: str
    """The network file's name without its ending, or its path if any two such names are the same. From `choose`, it is
    always `chosen`.
    """
    worst_gap_s: int
    """The most by which any need's longest gap exceeds its `max_gap_s`; 0 if none does. It is not the gap's length."""
    lost_gbit: Number
    """The data that all recorders lose together; 0 if there are none."""
    least_missed: Annotated[Number, From(lambda found: min(found.spread))]
    """The least `missed` among this plan and the plans of each of the `--seeds`. From `choose`, it equals `missed`."""
    most_missed: Annotated[Number, From(lambda found: max(found.spread))]
    """The greatest `missed` among the same plans."""
    network_cost: Number
    """`cost`, plus each station's `price_per_day` for the length of the horizon."""
    missed_by_customer: Annotated[dict[str, Number], From(lambda found: missed_by_customer(found.result))]
    """`missed` for each customer who asks for anything in the horizon."""
    failures: Annotated[list[Failure] | None, From(lambda found: found.failures or None)] = None
    """The effect of losing each site and each antenna, the worst first. Only with `--failures`."""
    antennas: Annotated[int, From(lambda found: len(found.result.summary.held_by_antenna))]
    """How many antennas the network has."""
    result: Annotated[PlanResult, INLINE]


class StationSet(Shape):
    """One set of candidate stations that was planned."""

    stations: list[str]
    """The candidates in it, in order of name."""
    missed: Number
    """The `missed` of its best plan."""
    network_cost: Number
    """The cost of that plan, plus the daily prices of these stations and of those that are always there."""


class StationChoice(Shape):
    """The chosen stations, and the plan for the network that has them. Its `given_up` is always empty."""

    outcome: Annotated[NetworkResult, INLINE]
    stations: list[str]
    """The candidates that were chosen, in the order of the network file. Sites that are always there are not listed."""
    curve: Annotated[list[StationSet], From("steps")]
    """The best set that was found within each number of stations up to the chosen one, without repeats. Last comes the
    best set with one station more, if any was planned.
    """
    network_cost_bound: Number | None
    """A `network_cost` that no allowed set which meets all the demand can go under. Null unless all the demand is
    standing needs on antennas of whole passes, and the chosen set meets it.
    """
    choice_proof: Annotated[str, From("proof")]
    """How many sets were planned, and what is proven about the choice, in words."""

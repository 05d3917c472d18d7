"""The answer to which stations to have."""

from dataclasses import dataclass, field
from typing import NamedTuple

from tdrs.model.network import Network, Station
from tdrs.model.orbits import Orbit
from tdrs.studies.compare import Comparison


class ChoiceStep(NamedTuple):
    """The best set of stations of one size that was found.

    Attributes:
        stations: Their names.
        missed: The `Summary.missed` of their plan.
        network_cost: The price of the plan plus the stations' fees.
    """

    stations: tuple[str, ...]
    missed: float
    network_cost: float


@dataclass(frozen=True, kw_only=True)
class Choice:
    """The stations that `choose_stations` chose.

    Attributes:
        stations: The names of the chosen candidates.
        network: The network without the rejected candidates.
        outcome: That network's plan and cost.
        steps: The best set of each size, which shows what each further station gains.
        rejected: The candidates that were not chosen.
        sets_planned: How many sets of stations were planned.
        sets: How many sets were allowed.
        network_cost_bound: A cost that no set which meets all the demand can go under, if one is known.

    Members:
        proof

    Internal:
        orbits: The orbits, for the figure.
    """

    stations: tuple[str, ...]
    network: Network = field(repr=False)
    outcome: Comparison
    steps: tuple[ChoiceStep, ...] = field(repr=False)
    rejected: tuple[Station, ...] = field(repr=False)
    sets_planned: int
    sets: int
    network_cost_bound: float | None
    orbits: tuple[Orbit, ...] = field(repr=False)

    @property
    def proof(self) -> str:
        """How near to the best the choice is proven to be, in words."""
        cost, bound = self.outcome.network_cost, self.network_cost_bound
        tried = f"{self.sets_planned:,} of {self.sets:,} sets were planned."
        if not (cost or self.outcome.result.summary.missed):
            return f"{tried} All demand is met at no cost."
        if bound is None:
            return f"{tried} A better set may exist."
        if bound >= cost:
            return f"{tried} It is proven that no set meets the demand for less."
        return f"{tried} No set meets the demand for under {bound:,.0f}, which is {1 - bound / cost:.1%} less."

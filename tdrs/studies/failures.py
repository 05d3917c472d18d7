"""What is lost while one antenna, or one site, is out for the whole horizon."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tdrs.model.network import Network, full_name
from tdrs.scheduling import Result
from tdrs.studies.trials import Trial, missed_by_customer, run_trial, with_closed
from tdrs.support.parallel import Runner
from tdrs.support.progress import Progress

LEAST_LOSS = 1e-6


@dataclass(frozen=True)
class Failure:
    """What is lost if one antenna or site is out of service for the whole horizon.

    Attributes:
        out: The antenna or site.
        lost: How many more requests and cycles of needs are missed.
        lost_by_customer: The same for each customer who fares worse.
    """

    out: str
    lost: float
    lost_by_customer: Mapping[str, float]


def failures_of(network: Network, result: Result, run: Runner, progress: Progress) -> tuple[Failure, ...]:
    """The plan is repaired for each failure. The gravest comes first."""
    assert result.problem
    names = [site.name for site in network.sites]
    names += [full_name(site.name, one) for site in network.sites if len(site.antennas) > 1 for one in site.antennas]
    settings = replace(result.settings, bound=False, exact_s=0, workers=1)
    trials = [Trial(with_closed(result.problem, {name}), settings, result.plan) for name in names]
    before, found = missed_by_customer(result), list[Failure]()
    for name, outcome in zip(names, run(run_trial, trials), strict=True):
        losses = {one: missed - before[one] for one, missed in missed_by_customer(outcome.result).items()}
        losers = {one: lost for one, lost in sorted(losses.items(), key=lambda pair: -pair[1]) if lost > LEAST_LOSS}
        found.append(Failure(name, sum(losers.values()), losers))
        progress("Simulating failures", len(found) / len(names), name)
    return tuple(sorted(found, key=lambda one: -one.lost))

"""The figures that describe a plan."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from tdrs.evaluate.costs import amount_of, cost_with_fees, costs_of, fees_in_horizon, in_horizon, plan_cost
from tdrs.evaluate.delivery import deliveries, delivery_of_need, of_recordings
from tdrs.evaluate.needs import NeedOutcomes, measure_need
from tdrs.evaluate.quotas import QuotaAccount, quota_accounts
from tdrs.evaluate.recordings import RecordingFigures, recording_figures
from tdrs.model.antennas import members
from tdrs.model.credit import credited_by_request
from tdrs.model.objectives import significant, unserved_rms, worst_unserved
from tdrs.model.plan import Plan, as_plan, service_s
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.series import series_of
from tdrs.model.shared_passes import once_each

Key = TypeVar("Key", float, str)


class Tally(NamedTuple):
    """How a group of requests fared.

    Attributes:
        completed: How many of them are completed.
        requests: How many there are.
    """

    completed: int
    requests: int


@dataclass(frozen=True, kw_only=True, repr=False)
class Summary:
    """The figures of a plan.

    Each occurrence of a series counts as one request, and so does each group of alternatives. Standing needs are not
    counted as requests, but their contacts count as pieces and as service.

    Attributes:
        requests: The number of requests whose window reaches into the horizon.
        outside_horizon: The number of rows that lie wholly outside the horizon. They appear in no other figure.
        completed: The number of requests that are completed.
        completed_whole: How many of those are served in one piece.
        completed_split: How many of those are served in several pieces.
        completion_rate: `completed` divided by `requests`.
        priority_completed: The sum of the priorities of the completed requests.
        pieces: The number of pieces.
        service_s: Their total length.
        utilisation: The share of all channels' time that is in service.
        unserved_rms: The root mean square, over spacecraft, of the share of requested time that is not served.
        utilisation_by_antenna: `utilisation` for each antenna.
        by_priority: The requests of each priority, the highest first.
        by_spacecraft: The requests of each spacecraft.
        not_served: The ids of the requests that are not completed.
        held: The same share as `utilisation`, but with the overheads included.
        held_by_antenna: `held` for each antenna.
        needs: How well each standing need is met.
        missed: The number of requests that are not completed, plus the `missed` of every need, plus the recordings
            that are late or lost.
        worst_unserved: The largest share of its requested time that any spacecraft is not served.
        shortened: How many completed requests get less than their full duration.
        shortened_s: How much less they get in all.
        quotas: What is used of each span of a quota.
        cost: The price of the pieces that reach into the horizon, with the `fees`.
        fees: What must be paid for the agreed bookings in the horizon that are cancelled late.
        cost_by_provider: `cost` for each provider.
        cost_by_station: `cost` for each site.
        cost_by_spacecraft: `cost` for each spacecraft.
        recordings: How the recordings fare.
    """

    requests: int
    outside_horizon: int
    completed: int
    completed_whole: int
    completed_split: int
    completion_rate: float
    priority_completed: float
    pieces: int
    service_s: int
    utilisation: float
    unserved_rms: float
    utilisation_by_antenna: Mapping[str, float]
    by_priority: Mapping[float, Tally]
    by_spacecraft: Mapping[str, Tally]
    not_served: tuple[str, ...]
    held: float = 0.0
    held_by_antenna: Mapping[str, float] = field(default_factory=dict)
    needs: NeedOutcomes = field(default_factory=NeedOutcomes)
    missed: float = 0
    worst_unserved: float = 0
    shortened: int = 0
    shortened_s: int = 0
    quotas: Sequence[QuotaAccount] = ()
    cost: float = 0
    fees: float = 0
    cost_by_provider: Mapping[str, float] = field(default_factory=dict)
    cost_by_station: Mapping[str, float] = field(default_factory=dict)
    cost_by_spacecraft: Mapping[str, float] = field(default_factory=dict)
    recordings: RecordingFigures = field(default_factory=RecordingFigures)

    def __repr__(self) -> str:
        return f"Summary({self.completed:,} of {self.requests:,} requests completed, in {self.pieces:,} pieces)"


def summarise(problem: Problem, plan: Plan) -> Summary:
    """Measure what a plan achieves. This does not check that it keeps the rules.

    Args:
        problem: The problem that the plan is for.
        plan: The plan.

    Returns:
        The plan's figures.

    Raises:
        InputError: A piece or a time is invalid.
    """
    plan = as_plan(plan)
    problem = problem.named_as_in(plan)
    pieces = credited_by_request(problem, plan)
    needs = NeedOutcomes(measure_need(problem, need, pieces.get(need.id, ())) for need in problem.needs)
    delivered = deliveries(problem, plan, (request for request in problem.due if not request.is_need))
    asked = [one.request for one in delivered if one.asked]
    lacking_s = [one.asked_s - one.served_s for one in delivered if one.completed and one.served_s < one.asked_s]
    done = {one.request.id: one.request for one in delivered if one.completed}
    delivered += [delivery_of_need(problem, need, one.unmet_s) for need, one in zip(problem.needs, needs, strict=True)]
    delivered += of_recordings(problem, (fate for need in needs for fate in need.fates))
    whole = sum(len(pieces[name]) == 1 for name in done)
    service, held = shares_of_antenna_time(problem, plan)
    due_rows = {name for request in problem.due for name in (request.id, series_of(request.id))}
    charged = in_horizon(problem, plan)
    fees = fees_in_horizon(problem, plan)
    costs = costs_of(problem, charged, fees)
    recordings = recording_figures(needs, plan_cost(problem, [one for one in charged if one.request in problem.takes]))
    return Summary(
        requests=len(asked),
        outside_horizon=sum(row.id not in due_rows for row in problem.requests),
        completed=len(done),
        completed_whole=whole,
        completed_split=len(done) - whole,
        completion_rate=len(done) / max(1, len(asked)),
        priority_completed=significant(math.fsum(request.priority for request in done.values())),
        pieces=len(plan),
        service_s=service_s(plan),
        utilisation=_mean_over_channels(problem, service),
        held=_mean_over_channels(problem, held),
        unserved_rms=unserved_rms(delivered),
        worst_unserved=worst_unserved(delivered),
        utilisation_by_antenna=service,
        held_by_antenna=held,
        by_priority=dict(reversed(_tallies(asked, done.values(), lambda request: request.priority).items())),
        by_spacecraft=_tallies(asked, done.values(), lambda request: request.spacecraft),
        not_served=tuple(one.id for one in asked if one.id not in done),
        needs=needs,
        missed=len(asked) - len(done) + sum(need.missed for need in needs) + len(recordings.missed),
        recordings=recordings,
        shortened=len(lacking_s),
        shortened_s=round(sum(lacking_s)),
        quotas=quota_accounts(problem, plan),
        cost=cost_with_fees(problem, plan),
        fees=amount_of(fees),
        cost_by_provider=costs.by_provider,
        cost_by_station=costs.by_station,
        cost_by_spacecraft=costs.by_spacecraft,
    )


def cost_rows(summary: Summary) -> list[tuple[str, str, float]]:
    """Each of the costs: by what it is summed, for whom, and how much."""
    parts = {
        "provider": summary.cost_by_provider,
        "station": summary.cost_by_station,
        "spacecraft": summary.cost_by_spacecraft,
    }
    return [(kind, name or "(no provider)", cost) for kind, costs in parts.items() for name, cost in costs.items()]


def shares_of_antenna_time(problem: Problem, plan: Plan) -> tuple[dict[str, float], dict[str, float]]:
    """For each antenna, the share of its channels' time in service, and held. An array's counts on each member."""
    horizon = problem.horizon
    served_s, held_s = Counter(dict.fromkeys(problem.antennas, 0)), Counter[str]()
    for piece in once_each(problem, plan):
        for antenna in members(piece.antenna):
            served_s[antenna] += horizon.shared_s(piece.start_s, piece.end_s)
            held_s[antenna] += horizon.shared_s(*problem.held_s(piece))
    whole_s = {name: problem.rules.channels(name) * horizon.length_s for name in served_s}
    return {name: served_s[name] / whole_s[name] for name in whole_s}, {
        name: held_s[name] / whole_s[name] for name in whole_s
    }


def _mean_over_channels(problem: Problem, shares: Mapping[str, float]) -> float:
    channels, length_s = {name: problem.rules.channels(name) for name in shares}, problem.horizon.length_s
    return sum(round(shares[name] * channels[name] * length_s) for name in shares) / (
        max(1, sum(channels.values())) * length_s
    )


def _tallies(due: Iterable[Request], done: Iterable[Request], key: Callable[[Request], Key]) -> dict[Key, Tally]:
    asked, completed = Counter(map(key, due)), Counter(map(key, done))
    return {name: Tally(completed[name], asked[name]) for name in sorted(asked)}

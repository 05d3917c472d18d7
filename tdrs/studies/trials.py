"""One plan of a study, made in a worker, and how such plans are ranked."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import NamedTuple

from tdrs.evaluate.delivery import deliveries
from tdrs.model.antennas import members
from tdrs.model.network import Station
from tdrs.model.objectives import OBJECTIVES, Rank
from tdrs.model.plan import Plan
from tdrs.model.problem import Problem
from tdrs.model.time import DAY_S, Horizon
from tdrs.operations.repair.replan import replan
from tdrs.scheduling import Result, Settings, solve
from tdrs.support import limits


class Trial(NamedTuple):
    """With a plan to `repair`, that is the start."""

    problem: Problem
    settings: Settings
    repair: Plan | None = None


class Outcome(NamedTuple):
    """`rank` is by the objective, and larger is better."""

    result: Result
    rank: Rank

    @property
    def missed(self) -> float:
        return self.result.summary.missed

    @property
    def standing(self) -> tuple[Rank, float]:
        return self.rank, -self.result.summary.cost


def run_trial(trial: Trial) -> Outcome:
    problem, settings, old = trial
    if old is None:
        result = solve(problem, settings)
    else:
        known = [one for one in old if one.antenna in problem.relay_by_antenna]
        result = replan(problem, known, max(1, problem.horizon.start_s - limits.OVERHEAD_S), settings).result
    if result.interrupted:
        raise KeyboardInterrupt
    return Outcome(result, OBJECTIVES[result.settings.objective].rank(deliveries(problem, result.plan)))


def plain(settings: Settings) -> Settings:
    """With no search and no proof."""
    return replace(settings, improve_s=0, iterations=0, exact_s=0, bound=False)


def measured(problem: Problem, found: Result, settings: Settings, bound: bool = False) -> Outcome:
    """A plan that was found elsewhere, as a result of this problem. It must be valid there."""
    outcome = run_trial(Trial(problem, replace(plain(settings), algorithm=lambda _: found.plan, bound=bound)))
    own = replace(
        outcome.result,
        settings=settings.for_problem(problem),
        steps=found.steps,
        iterations=found.iterations,
        solve_s=found.solve_s,
    )
    return outcome._replace(result=own)


def with_closed(problem: Problem, names: Collection[str]) -> Problem:
    """With no window on some antennas or sites. Their names stay known, so the tables may still use them."""
    closed = (
        one
        for one in problem.windows.pairs
        if one.relay in names or any(name in names for name in members(one.antenna))
    )
    return replace(problem, windows=problem.windows.closed(closed))


def fees(stations: Iterable[Station], horizon: Horizon) -> float:
    return sum(station.price_per_day for station in stations) * horizon.length_s / DAY_S


def missed_by_customer(result: Result) -> dict[str, float]:
    assert result.problem
    requests = result.problem.request_by_id
    missed: Counter[str] = Counter({one.published_to: 0 for one in result.problem.due})
    missed.update(requests[name].published_to for name in result.summary.not_served)
    missed.update(result.problem.take_by_id[name].customer for name in result.summary.recordings.missed)
    missed.update({take.customer: 0 for take in result.problem.take_by_id.values()})
    by_customer = {name: float(count) for name, count in sorted(missed.items())}
    for need in result.summary.needs:
        by_customer[requests[need.id].published_to] += need.missed
    return by_customer

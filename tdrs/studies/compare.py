"""The same demand planned on several networks, from the orbits."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tdrs.evaluate.check import check_plan
from tdrs.formats.conventions import Conventions
from tdrs.formats.network import read_network
from tdrs.formats.output import make_folder, replacing, write_table
from tdrs.formats.problem import Tables
from tdrs.formats.text import StrPath
from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.recordings import Recording
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.tables import Columns, Table
from tdrs.model.time import Horizon
from tdrs.model.usable import Usable
from tdrs.project.inputs.options import Options
from tdrs.scheduling import Result, Settings, prepare_search
from tdrs.studies.demand import StudyDemand, arguments_from, study_demand
from tdrs.studies.failures import Failure, failures_of
from tdrs.studies.trials import Outcome, Trial, fees, measured, plain, run_trial
from tdrs.support import limits
from tdrs.support.arrays import dot
from tdrs.support.errors import InputError, Noted, option, refusal, warn, whole_number
from tdrs.support.harmless import said_of
from tdrs.support.parallel import Runner, running_on, worker_count
from tdrs.support.progress import Progress, silent

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = (
    "network",
    "antennas",
    "requests",
    "completed",
    "missed",
    "worst_gap_s",
    "lost_gbit",
    "held",
    "utilisation",
    "network_cost",
    "least_missed",
    "most_missed",
)
MOST_SEEDS = 100
MOST_REPAIRED = 3  # Of the other networks' better plans, for each network.


@dataclass(frozen=True)
class Comparison:
    """What one network achieves, with the best plan that was found for it.

    Attributes:
        network: The network's name.
        result: The plan and its figures.
        missed_by_seed: The `Summary.missed` of each of the network's own searches.
        station_fees: The stations' daily prices, summed over the horizon.
        failures: What the failure of each antenna and site would lose, the worst first, if that was asked for.

    Members:
        network_cost, worst_gap_s
    """

    network: str
    result: Result
    missed_by_seed: tuple[float, ...] = ()
    station_fees: float = 0
    failures: tuple[Failure, ...] = ()

    @property
    def worst_gap_s(self) -> int:
        """The most by which any gap between contacts is longer than its need allows."""
        requests = self.result.problem.request_by_id if self.result.problem else {}
        allowed_s = {name: one.max_gap_s for name, one in requests.items() if one.max_gap_s is not None}
        return max(
            [0, *(one.longest_gap_s - allowed_s[one.id] for one in self.result.summary.needs if one.id in allowed_s)]
        )

    @property
    def network_cost(self) -> float:
        """The price of the plan plus the stations' fees."""
        return round(self.result.summary.cost + self.station_fees, 6)

    @property
    def spread(self) -> tuple[float, float]:
        """The least and the most that its plans missed."""
        missed = (self.result.summary.missed, *self.missed_by_seed)
        return min(missed), max(missed)

    @property
    def lost_gbit(self) -> float:
        return sum(need.lost_gbit or 0 for need in self.result.summary.needs)


class Comparisons(Table[Comparison]):
    def columns(self) -> Columns:
        from tdrs.studies.shapes import NetworkResult

        rows = list(map(NetworkResult.dump, self))
        names = (*COLUMNS, *(["upper_bound"] if rows and all("upper_bound" in row for row in rows) else []))
        return {
            name: [round(row[name], 6) if isinstance(row[name], float) else row[name] for row in rows] for name in names
        }

    def alike(self) -> list[tuple[str, str]]:
        """The pairs of networks that cannot be told apart by what they miss, since their spreads overlap."""
        return [
            (one.network, other.network)
            for one, other in itertools.combinations(self, 2)
            if max(one.spread[0], other.spread[0]) <= min(one.spread[1], other.spread[1])
        ]


def compare_networks(
    networks: Mapping[str, Network],
    orbits: Sequence[Orbit],
    requests: "StrPath | Iterable[Request] | DataFrame",
    horizon: Horizon,
    settings: Settings | None = None,
    *,
    outages: "StrPath | Iterable[OutageRow] | DataFrame" = (),
    usable: "StrPath | Iterable[Usable] | DataFrame" = (),
    rules: Rules | None = None,
    skip_bad: bool = False,
    max_age_days: float = 30,
    cluster: str | None = None,
    progress: Progress = silent,
    quotas: "StrPath | Iterable[Quota] | DataFrame" = (),
    seeds: int = 3,
    failures: bool = False,
    recordings: "StrPath | Iterable[Recording] | DataFrame | None" = None,
    conventions: Conventions | None = None,
) -> Comparisons:
    """Plan the same requests on several networks. See docs/sizing.md#compare-networks.

    Each table may be a file, an iterable of rows or a DataFrame. It may name an antenna that only some of the networks
    have, and what needs that antenna goes unserved on the others. Each network is also offered the others' plans, so a
    network that contains another is never worse.

    Args:
        networks: The networks, by name.
        orbits: The orbits, from which each network's windows are computed.
        requests: The requests.
        horizon: The period that is planned.
        settings: How to plan each network.
        outages: The outages.
        usable: The spans in which spacecraft can hold a link.
        rules: The rules, to which each network's own values are applied.
        skip_bad: Whether bad orbits and unknown names give only a warning.
        max_age_days: Elements whose epoch is further than this from the horizon are refused.
        cluster: The address of a Dask scheduler, or "local". By default no cluster is used.
        progress: A function that is called as the work advances.
        quotas: The quotas.
        seeds: How many searches to run on each network, if the settings ask for a search.
        failures: Whether to plan each network again with each antenna and each site out of service.
        recordings: The recordings. They are required if a need has a recorder and no `data_mbps`.
        conventions: How to read what a table does not say, such as its time zone.

    Returns:
        One row for each network, in the order given.

    Raises:
        InputError: There is no network, or an input is invalid.
    """
    if not networks:
        raise refusal("there is no network to compare", "Give at least one.")
    settings, seeds = settings or Settings(), whole_number(option("seeds"), seeds, 1, MOST_SEEDS)
    tables = Tables(requests, outages, usable, quotas, recordings)
    demand = study_demand(networks.values(), orbits, tables, horizon, rules, skip_bad, max_age_days, conventions)
    seeds, cores = seeds if settings.searches else 1, worker_count(settings.workers)
    with running_on(cores if cluster or failures else min(cores, len(networks) * seeds), cluster) as run:
        problems = dict[str, Problem]()
        for name, (problem, remarks) in zip(
            networks, run(partial(_problem_on, demand), list(networks.items())), strict=True
        ):
            warn(said_of(name, remarks))
            problems[name] = problem
            if settings.searches and cluster in (None, "local"):
                prepare_search(progress, problem)
        own = _planned(
            problems, replace(settings, workers=max(1, cores // (len(networks) * seeds))), seeds, run, progress
        )
        best = _with_plans_shared(problems, own, settings, run)
        return Comparisons(
            Comparison(
                name,
                best[name].result,
                tuple(one.missed for one in own[name]),
                fees(network.stations, horizon),
                failures_of(network, best[name].result, run, progress) if failures else (),
            )
            for name, network in networks.items()
        )


def compare_files(paths: Sequence[Path], options: Options, **more: Any) -> Comparisons:
    """The same from network files, each called by its stem where those differ."""
    stems_differ, given = len({path.stem for path in paths}) == len(paths), arguments_from(options)
    networks = {path.stem if stems_differ else str(path): read_network(path) for path in paths}
    return compare_networks(networks, **given, **more)


def _problem_on(demand: StudyDemand, named: tuple[str, Network]) -> Noted[Problem]:
    name, network = named
    try:
        return demand.on(network)
    except InputError as error:
        raise error.at(name) from None


def _planned(
    problems: Mapping[str, Problem], settings: Settings, seeds: int, run: Runner, progress: Progress
) -> dict[str, list[Outcome]]:
    cases = list(itertools.product(problems, range(seeds)))
    trials = [Trial(problems[name], replace(settings, seed=settings.seed + step, bound=False)) for name, step in cases]
    found: dict[str, list[Outcome]] = {name: [] for name in problems}
    for done, ((name, _), outcome) in enumerate(zip(cases, run(run_trial, trials), strict=True), 1):
        found[name].append(outcome)
        progress("Comparing", done / len(cases), f"{done} of {len(cases)}")
    return found


def _with_plans_shared(
    problems: Mapping[str, Problem], own: Mapping[str, list[Outcome]], settings: Settings, run: Runner
) -> dict[str, Outcome]:
    """Better plans are offered repaired. Then, from the smallest network up, each final plan is offered as it is."""
    first = {name: max(outcomes, key=lambda one: one.standing) for name, outcomes in own.items()}
    ranked = sorted(first.values(), key=lambda one: one.rank, reverse=True)
    offers = [(name, one) for name in problems for one in ranked[:MOST_REPAIRED] if one.rank > first[name].rank]
    repairs = run(run_trial, [Trial(problems[name], plain(settings), one.result.plan) for name, one in offers])
    found = {name: list(outcomes) for name, outcomes in own.items()}
    for (name, _), repaired in zip(offers, repairs, strict=True):
        found[name].append(repaired)

    best: dict[str, Outcome] = {}
    for name in sorted(problems, key=lambda name: _size(problems[name])):
        problem = problems[name]
        floors = [measured(problem, one.result, settings) for one in best.values() if _suits(problem, one)]
        # Strict priorities may prefer a plan that misses more, but that would read as a loss.
        least_missed = min((one.missed for one in floors), default=float("inf"))
        no_worse = [
            one
            for one in (*found[name], *floors)
            if one.missed <= least_missed and all(one.rank >= floor.rank for floor in floors)
        ]
        best[name] = max(no_worse or (*found[name], *floors), key=lambda one: one.standing)
        if (settings.bound or settings.exact_s) and not best[name].result.proof:
            best[name] = measured(problem, best[name].result, settings, bound=True)
    return best


def _size(problem: Problem) -> tuple[int, int, float]:
    """Its antennas, the seconds of its windows, and the megabits that they could carry."""
    windows = problem.windows
    lengths_s = windows.end_s - windows.start_s
    rates_mbps = np.nan_to_num(windows.rates_mbps(slice(None)), posinf=limits.RATE_MBPS[1])
    return len(problem.antennas), int(lengths_s.sum()), dot(lengths_s.astype(float), rates_mbps)


def _suits(problem: Problem, outcome: Outcome) -> bool:
    plan = outcome.result.plan
    return all(one.antenna in problem.relay_by_antenna for one in plan) and bool(check_plan(problem, plan))


def write_comparison(folder: StrPath, comparisons: Iterable[Comparison]) -> list[Path]:
    """Write a comparison as compare.csv, compare.png and compare.pdf.

    Args:
        folder: The folder, which is made if it does not exist.
        comparisons: At least one row from `compare_networks`.

    Returns:
        The paths of the files.

    Raises:
        InputError: There is no row, or a file cannot be written.
    """
    from tdrs.studies.compare_figure import draw_comparison

    if not (rows := Comparisons(comparisons)):
        raise refusal("there is no comparison to write", "Give at least one row from compare_networks.", code="empty")
    out = make_folder(folder)
    table, figure = out / "compare.csv", out / "compare.png"
    with replacing(table) as draft:
        write_table(draft, rows.columns())
        draw_comparison([figure, figure.with_suffix(".pdf")], rows.columns(), rows[0].result)
    return [table, figure, figure.with_suffix(".pdf")]

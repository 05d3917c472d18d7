"""Choose among candidate stations: for the best value first, and then for the least cost of the network."""

import math
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.network import read_network
from tdrs.formats.problem import Tables
from tdrs.formats.text import StrPath
from tdrs.model.network import Network, Station
from tdrs.model.orbits import Orbit
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.recordings import Recording
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.time import Horizon
from tdrs.model.usable import Usable
from tdrs.project.inputs.options import Options
from tdrs.scheduling import Settings, prepare_search
from tdrs.studies.choice import Choice, ChoiceStep
from tdrs.studies.compare import Comparison
from tdrs.studies.demand import arguments_from, study_demand
from tdrs.studies.failures import failures_of
from tdrs.studies.station_sets import Score, SetSearch, StationSet, count_of_sets, every_set, least_cost
from tdrs.studies.trials import Outcome, Trial, fees, measured, plain, run_trial, with_closed
from tdrs.support import limits
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal, warn, whole_number
from tdrs.support.harmless import Harmless
from tdrs.support.parallel import Runner, running_on, worker_count
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import listed

if TYPE_CHECKING:
    from pandas import DataFrame

    from tdrs.scheduling import Screen

FEW_SETS = 64  # So many are all planned.
SHORTLIST = 16  # Of the sets with the best scores, so many are planned in earnest.
MOST_SCREENED, MOST_PLANNED, MOST_BOUNDED = 3_000, 150, 3_000  # Sets, where no clock limits the work.
SEARCH_SHARE, SHORTLIST_SHARE, FINAL_SHARE, BOUND_SHARE = 0.35, 0.3, 0.1, 0.2  # Of the time.


def choose_stations(
    network: Network,
    orbits: Sequence[Orbit],
    requests: "StrPath | Iterable[Request] | DataFrame",
    horizon: Horizon,
    settings: Settings | None = None,
    *,
    count: int | None = None,
    failures: bool = False,
    outages: "StrPath | Iterable[OutageRow] | DataFrame" = (),
    usable: "StrPath | Iterable[Usable] | DataFrame" = (),
    quotas: "StrPath | Iterable[Quota] | DataFrame" = (),
    rules: Rules | None = None,
    skip_bad: bool = False,
    max_age_days: float = 30,
    cluster: str | None = None,
    progress: Progress = silent,
    recordings: "StrPath | Iterable[Recording] | DataFrame | None" = None,
    conventions: Conventions | None = None,
) -> Choice:
    """Choose among the candidate stations of a network, first for the best plan and then for the least cost.

    The sites that are not candidates are always kept. Each table may be a file, an iterable of rows or a DataFrame. See
    docs/sizing.md#how-the-set-is-found.

    Args:
        network: The network, in which some stations are candidates.
        orbits: The orbits, from which the windows are computed.
        requests: The requests.
        horizon: The period that is planned.
        settings: How to plan. The search time is for the whole choice.
        count: The most candidates to choose. By default there is no limit.
        failures: Whether to plan the chosen network again with each antenna and each site out of service.
        outages: The outages.
        usable: The spans in which spacecraft can hold a link.
        quotas: The quotas.
        rules: The rules, to which the network's own values are applied.
        skip_bad: Whether bad orbits and unknown names give only a warning.
        max_age_days: Elements whose epoch is further than this from the horizon are refused.
        cluster: The address of a Dask scheduler, or "local". By default no cluster is used.
        progress: A function that is called as the work advances.
        recordings: The recordings. They are required if a need has a recorder and no `data_mbps`.
        conventions: How to read what a table does not say, such as its time zone.

    Returns:
        The chosen stations, and their plan.

    Raises:
        InputError: There is no candidate, `count` is below 1, no site can serve any of the demand, or an input is
            invalid.
    """
    names = [station.name for station in network.stations if station.candidate]
    if not names:
        raise refusal(
            "no station in the network file is a candidate",
            "Give candidate = true to each station that may be left out, or use tdrs import stations --candidate.",
        )
    most = len(names) if count is None else min(len(names), whole_number(option("count"), count, 1, limits.STATIONS))
    tables = Tables(requests, outages, usable, quotas, recordings)
    demand = study_demand([network], orbits, tables, horizon, rules, skip_bad, max_age_days, conventions)
    problem = demand.on(network).shown()
    settings = (settings or Settings()).for_problem(problem)
    if not (problem.rules.has_prices or fees(network.stations, horizon)):
        told = "No station has a price, so the smallest set is chosen among those found to serve equally well."
        warn(Harmless.NO_STATION_PRICES.notes(told))
    if settings.searches and cluster in (None, "local"):
        prepare_search(progress, problem)
    with running_on(settings.workers, cluster) as run:
        chooser = _Chooser(network, problem, settings, most, run, progress)
        chosen, bound = chooser.choose()
        kept = tuple(
            replace(one, candidate=False) for one in network.stations if not one.candidate or one.name in chosen
        )
        rejected = tuple(one for one in network.stations if one.candidate and one.name not in chosen)
        if not (kept or network.relays):
            raise refusal(
                "no candidate can serve any of the demand", "Check the dates, and the stations' bands and coordinates."
            )
        own = network.with_sites(network.relays, kept)
        is_bounded = settings.bound or bool(settings.exact_s)
        result = measured(demand.on(own).value, chooser.outcomes[chosen].result, settings, is_bounded).result
        briefly = replace(result, settings=chooser.settings_for(SHORTLIST_SHARE, len(own.antennas())))
        lost = failures_of(own, briefly, run, progress) if failures else ()
    _warn_of_names_that_go(problem, rejected)
    if result.summary.missed:
        summary = result.summary
        wanting = [*(one.id for one in summary.needs if one.unmet_s), *summary.not_served, *summary.recordings.missed]
        told = f"No set was found that meets all the demand. The best leaves unmet or unserved: {listed(wanting)}."
        warn(Harmless.DEMAND_NOT_MET.notes(told))
    return Choice(
        stations=tuple(name for name in names if name in chosen),
        network=own,
        outcome=Comparison("chosen", result, station_fees=fees(kept, horizon), failures=lost),
        steps=chooser.steps(chosen),
        rejected=rejected,
        sets_planned=len(chooser.outcomes),
        sets=count_of_sets(len(names), most),
        network_cost_bound=bound,
        orbits=tuple(demand.orbits),
    )


def choose_from_file(path: Path, options: Options, **more: Any) -> Choice:
    given = arguments_from(options)
    return choose_stations(read_network(path), **given, **more)


def _warn_of_names_that_go(problem: Problem, rejected: Sequence[Station]) -> None:
    named = [
        *(name for one in problem.requests for name in (*one.antennas, *one.prefer)),
        *(name for one in problem.quotas for name in one.antennas),
        *(one.antenna for one in (*problem.outages, *problem.usable)),
    ]
    sites = {name.partition("/")[0] for name in named}
    if gone := [one.name for one in rejected if one.name in sites]:
        told = (
            f"The tables name stations that were rejected: {listed(gone)}. Remove them to plan on the chosen network."
        )
        warn(Harmless.REJECTED_STATION_NAMED.notes(told))


class _Chooser:
    """`outcomes` has the best plan that has been found for each set."""

    def __init__(
        self, network: Network, problem: Problem, settings: Settings, most: int, run: Runner, progress: Progress
    ) -> None:
        self._problem, self._settings, self._most, self._run, self._progress = problem, settings, most, run, progress
        self._fees = {one.name: fees([one], problem.horizon) for one in network.stations if one.candidate}
        self._fixed_fees = fees((one for one in network.stations if not one.candidate), problem.horizon)
        self.outcomes: dict[StationSet, Outcome] = {}

    def choose(self) -> tuple[StationSet, float | None]:
        """The best set, and a network cost that no set which meets all the demand can go under."""
        from tdrs.scheduling import screening

        names = list(self._fees)
        # A screen knows nothing of recordings, so with those every set that is tried is planned.
        screens = nullcontext() if self._problem.takes else screening(self._problem, self._settings, self._progress)
        with screens as screen:
            if count_of_sets(len(names), self._most) <= FEW_SETS:
                self._plan(every_set(names, self._most), SEARCH_SHARE + SHORTLIST_SHARE)
            else:
                self._search(screen)
            self._plan([self._best()], FINAL_SHARE, self._settings.exact_s)
            chosen = self._best()
            return chosen, self._bound(screen, chosen) if screen and not self.outcomes[chosen].missed else None

    def _search(self, screen: "Screen | None") -> None:
        def screened(sets: Sequence[StationSet]) -> Iterable[Score]:
            assert screen
            for one in sets:
                loss, cost = screen.without(self._fees.keys() - one)
                yield loss, cost + self._fees_of(one)
            self._progress("Screening sets of stations", budget.share_spent, f"{len(search.scores):,} sets")

        def planned(sets: Sequence[StationSet]) -> Iterable[Score]:
            self._plan(sets, 0)
            return map(self._score, sets)

        search, budget = (
            SetSearch(list(self._fees), self._most, screened if screen else planned),
            self._budget(SEARCH_SHARE),
        )
        search.run(
            self._settings.seed,
            math.inf if self._settings.improve_s else MOST_SCREENED if screen else MOST_PLANNED,
            budget,
        )
        ranked = search.ranked()
        of_each_size = {len(one): one for one in reversed(ranked) if len(one) <= len(ranked[0]) + 1}
        self._plan([*ranked[:SHORTLIST], *of_each_size.values()], SHORTLIST_SHARE)
        # A screen does not see that antennas are busy, so the sets that it passes may still be too small.
        while self.outcomes[best := self._best()].missed and (larger := search.with_one_more(best)):
            self._plan(search.ranked(larger)[:SHORTLIST], SHORTLIST_SHARE / 2)
            if self._best() == best:
                break

    def _plan(self, sets: Sequence[StationSet], share: float, exact_s: float = 0) -> None:
        sets = list(dict.fromkeys(sets))
        settings = replace(self.settings_for(share, len(sets)), exact_s=exact_s)
        trials = [Trial(with_closed(self._problem, self._fees.keys() - one), settings) for one in sets]
        for done, (one, outcome) in enumerate(zip(sets, self._run(run_trial, trials), strict=True), 1):
            used = {self._problem.relay_by_antenna[piece.antenna] for piece in outcome.result.plan}
            for own in (one, one & used):  # The plan holds as well without the stations that it leaves idle.
                self.outcomes[own] = max(self.outcomes.get(own, outcome), outcome, key=lambda found: found.standing)
            self._progress("Planning sets of stations", done / len(sets), f"{done} of {len(sets)}")

    def settings_for(self, share: float, plans: int) -> Settings:
        """For each of some plans that take this share of the search together. Iterations count for each plan."""
        settings, cores = self._settings, worker_count(self._settings.workers)
        return replace(
            plain(settings),
            improve_s=settings.improve_s * share / math.ceil(max(1, plans) / cores),
            iterations=settings.iterations if share else 0,
            workers=max(1, cores // max(1, plans)),
        )

    def _budget(self, share: float) -> Budget:
        return Budget().part(self._settings.improve_s * share) if self._settings.improve_s else Budget()

    def _fees_of(self, chosen: StationSet) -> float:
        return math.fsum(self._fees[name] for name in chosen) + self._fixed_fees

    def _score(self, chosen: StationSet) -> Score:
        outcome = self.outcomes[chosen]
        return (*(-part for part in outcome.rank), outcome.result.summary.cost + self._fees_of(chosen))

    def _best(self, size: int | None = None) -> StationSet:
        sets = (one for one in self.outcomes if size is None or len(one) <= size)
        return min(sets, key=lambda one: (self._score(one), len(one), sorted(one)))

    def _bound(self, screen: "Screen", chosen: StationSet) -> float:
        def least_price(rejected: StationSet) -> float:
            loss, cost = screen.without(rejected)
            return math.inf if loss else cost

        steps = self._budget(BOUND_SHARE).until_spent(
            range(limits.ITERATIONS if self._settings.improve_s else MOST_BOUNDED)
        )
        ceiling = self._score(chosen)[-1] - self._fixed_fees
        return round(self._fixed_fees + least_cost(self._fees, self._most, least_price, ceiling, steps), 6)

    def steps(self, chosen: StationSet) -> tuple[ChoiceStep, ...]:
        """The best set of at most each size up to the chosen one, and then the best that has one station more."""
        sizes = range(min(map(len, self.outcomes)), len(chosen) + 1)
        larger = (one for one in self.outcomes if len(one) == len(chosen) + 1)
        next_best = sorted(larger, key=lambda one: (self._score(one), sorted(one)))[:1]
        return tuple(
            ChoiceStep(tuple(sorted(one)), self.outcomes[one].missed, round(self._score(one)[-1], 6))
            for one in dict.fromkeys([*map(self._best, sizes), *next_best])
        )

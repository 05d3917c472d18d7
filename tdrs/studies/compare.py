"""The same demand planned on several networks, from the orbits."""

import itertools
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.formats.network import read_network
from tdrs.formats.output import make_folder, replacing, write_table
from tdrs.formats.tables.outages import read_outages
from tdrs.formats.tables.quotas import read_quotas_for
from tdrs.formats.tables.requests import read_requests
from tdrs.formats.tables.usable import read_usable
from tdrs.formats.text import StrPath
from tdrs.formats.zones import times_in
from tdrs.model.antennas import relay_in
from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota, as_quotas
from tdrs.model.requests import Request
from tdrs.model.rules import Rules
from tdrs.model.tables import Columns, Table
from tdrs.model.time import Horizon
from tdrs.model.usable import Usable
from tdrs.model.windows import Window, Windows
from tdrs.project.loading import REQUESTS, orbits_and_horizon
from tdrs.project.options import Options
from tdrs.scheduling import Result, Settings, prepare_search, solve
from tdrs.support import limits
from tdrs.support.errors import InputError, noting_warnings, option, refusal, warn, without_warnings
from tdrs.support.parallel import run_units, worker_count
from tdrs.support.progress import Progress, silent
from tdrs.visibility.catalogue import spacecraft_names
from tdrs.visibility.windows import find_windows

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = ("network", "antennas", "requests", "completed", "missed", "worst_gap_s", "lost_gbit", "held", "utilisation")


@dataclass(frozen=True)
class Comparison:
    """What one network achieves."""

    network: str
    result: Result

    @property
    def worst_gap_s(self) -> int:
        """The longest gap of any need that limits its gaps."""
        return max((need.longest_gap_s for need in self.result.summary.needs if need.lost_gbit is None), default=0)

    @property
    def lost_gbit(self) -> float:
        return sum(need.lost_gbit or 0 for need in self.result.summary.needs)

    def as_dict(self) -> dict[str, Any]:
        """One entry of what `tdrs compare --json` prints."""
        own = {"network": self.network, "worst_gap_s": self.worst_gap_s, "lost_gbit": self.lost_gbit}
        return {**own, "antennas": len(self.result.summary.held_by_antenna), **self.result.as_dict()}


class Comparisons(Table[Comparison]):
    def columns(self) -> Columns:
        rows = [one.as_dict() for one in self]
        return {
            name: [round(row[name], 6) if isinstance(row[name], float) else row[name] for row in rows]
            for name in COLUMNS
        }


class _Trial(NamedTuple):
    name: str
    network: Network
    orbits: Sequence[Orbit]
    demand: Problem  # With no window open.
    settings: Settings
    max_age_days: float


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
) -> Comparisons:
    """Find the windows of each network, and plan the requests on it. The tables may be files.

    A table may name an antenna that only some of the networks have. What needs it goes unserved on the others.
    """
    if not networks:
        raise refusal("there is no network to compare", "Give at least one.")
    settings, orbits = settings or Settings(), list(orbits)
    known = _every_name(networks.values(), orbits, horizon)
    demand = Problem(
        known,
        read_requests(requests, known, skip_bad=skip_bad) if isinstance(requests, str | os.PathLike) else requests,
        horizon,
        read_outages(outages, known) if isinstance(outages, str | os.PathLike) else outages,
        # Until a network tells, any antenna may have a rate.
        replace(rules or Rules(), antenna_rate_mbps=dict.fromkeys(known.equipment.antennas, limits.RATE_MBPS[1])),
        read_usable(usable, known) if isinstance(usable, str | os.PathLike) else usable,
    )
    if isinstance(quotas, str | os.PathLike):
        quotas = read_quotas_for(quotas, demand.requests, known, skip_bad)
    demand = replace(demand, quotas=as_quotas(quotas))
    if settings.searches and cluster in (None, "local"):
        prepare_search(progress)
    each = replace(settings, workers=max(1, worker_count(settings.workers) // len(networks)))
    cases = [_Trial(name, network, orbits, demand, each, max_age_days) for name, network in networks.items()]
    found = Comparisons()
    with closing(run_units(partial(_plan, skip_bad=skip_bad), cases, settings.workers, cluster)) as results:
        for trial, (result, remarks) in zip(cases, results, strict=True):
            warn(*(f"{trial.name}: {remark}" for remark in remarks))
            found.append(Comparison(trial.name, result))
            progress("Comparing", len(found) / len(cases), f"{len(found)} of {len(cases)}")
    return found


def compare_files(paths: Sequence[Path], options: Options, cluster: str | None, progress: Progress) -> Comparisons:
    """The same from network files, each called by its stem where those differ."""
    if not options.tle:
        raise refusal("the orbits are not given", f"Give {option('tle')} FILE.")
    stems_differ, (orbits, horizon) = len({path.stem for path in paths}) == len(paths), orbits_and_horizon(options)
    tables: dict[str, Any] = {
        role: path for role, path in options.files().items() if role in ("outages", "usable", "quotas")
    }
    with times_in(options.timezone):
        return compare_networks(
            {path.stem if stems_differ else str(path): read_network(path) for path in paths},
            orbits,
            options.requests or REQUESTS,
            horizon,
            options.settings(),
            rules=Rules(**options.given("align_s", "reset_s", "parallel_links", "margin_s")),
            **tables,
            **options.given("skip_bad", "max_age_days"),
            cluster=cluster,
            progress=progress,
        )


def _every_name(networks: Iterable[Network], orbits: Sequence[Orbit], horizon: Horizon) -> Windows:
    """Empty windows that make every spacecraft and every antenna known."""
    antennas = dict.fromkeys(name for network in networks for name in network.antennas())
    with without_warnings():  # Each network's own search for windows repeats them.
        spacecraft = spacecraft_names(orbits, horizon)
    pairs = zip(
        itertools.cycle(spacecraft), itertools.islice(itertools.cycle(antennas), len(spacecraft) + len(antennas))
    )
    return Windows.of(
        Window(name, relay_in(antenna), antenna, horizon.start_s, horizon.start_s) for name, antenna in pairs
    )


def _plan(trial: _Trial, skip_bad: bool) -> tuple[Result, list[str]]:
    """The result, and the warnings, which a worker cannot show."""
    demand, horizon, own = trial.demand, trial.demand.horizon, trial.network.antennas()
    asking = sorted({one.spacecraft for one in demand.requests} & demand.windows.spacecraft)
    with noting_warnings(shown=False) as noted:
        seen = find_windows(
            trial.orbits,
            horizon,
            trial.network,
            spacecraft=asking,
            max_age_days=trial.max_age_days,
            skip_bad=skip_bad,
            workers=1,
        )
        # An antenna that sees nothing still counts among those that stand idle.
        idle = [Window(name, relay_in(one), one, horizon.start_s, horizon.start_s) for name in asking for one in own]
        windows = Windows.of([*seen, *idle])
        outages = [one for one in demand.outages if one.antenna in own]
        usable = [
            row
            if not row.antenna or windows.equipment.named(row.antenna)
            else Usable(row.spacecraft, row.start_s, row.start_s)
            for row in demand.usable
            if row.spacecraft in asking
        ]
        try:
            rules = trial.network.applied_to(demand.rules)
            problem = Problem(windows, demand.requests, horizon, outages, rules, usable, quotas=demand.quotas)
        except InputError as error:
            raise error.at(trial.name) from None
        result = solve(problem, trial.settings)
    if result.interrupted:
        raise KeyboardInterrupt
    return result, noted


def write_comparison(folder: StrPath, comparisons: Iterable[Comparison]) -> list[Path]:
    """Write compare.csv and compare.png, and return their paths."""
    from tdrs.studies.compare_figure import draw_comparison

    out, rows = make_folder(folder), Comparisons(comparisons)
    table, figure = out / "compare.csv", out / "compare.png"
    with replacing(table) as draft:
        write_table(draft, rows.columns())
        draw_comparison(figure, rows.columns())
    return [table, figure]

"""The demand of a study, and the problem that it makes with each network."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.problem import Tables, problem_of
from tdrs.formats.protection import USUAL_FILES
from tdrs.model.antennas import relay_in
from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.problem import Problem
from tdrs.model.rules import Rules, rules_with
from tdrs.model.time import Horizon
from tdrs.model.usable import Usable
from tdrs.model.windows import Pair, Window, Windows
from tdrs.project.inputs.events import conventions_with_events
from tdrs.project.inputs.geometry import orbits_and_horizon
from tdrs.project.inputs.options import Options
from tdrs.support import limits
from tdrs.support.errors import Noted, option, refusal
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.windows import WindowSearch, empty_window, windows_found

_OPTIONAL_TABLES = ("outages", "usable", "quotas", "recordings")


@dataclass(frozen=True)
class StudyDemand:
    """`blank` has the tables, with no window open."""

    blank: Problem
    orbits: Sequence[Orbit]
    skip_bad: bool
    max_age_days: float

    def on(self, network: Network) -> Noted[Problem]:
        blank, horizon, own = self.blank, self.blank.horizon, network.antennas()
        asking = sorted({one.spacecraft for one in blank.requests} & blank.windows.spacecraft)
        network = network.with_spacecraft_renamed(Catalogue(self.orbits, horizon).own_name)
        search = WindowSearch(self.orbits, horizon, network, asking, self.max_age_days, self.skip_bad, workers=1)
        seen, warnings = windows_found(search)
        # An antenna that sees nothing still counts among those that stand idle.
        idle = [empty_window(Pair(name, relay_in(one), one), horizon, network) for name in asking for one in own]
        windows = Windows.of([*seen, *idle])
        outages = [one for one in blank.outages if one.antenna in own]
        usable = [
            row
            if not row.antenna or windows.equipment.named(row.antenna)
            else Usable(row.spacecraft, row.start_s, row.start_s)
            for row in blank.usable
            if row.spacecraft in asking
        ]
        rules = network.applied_to(blank.rules)
        problem = Problem(
            windows, blank.requests, horizon, outages, rules, usable, quotas=blank.quotas, recordings=blank.recordings
        )
        return Noted(problem, warnings)


def study_demand(
    networks: Iterable[Network],
    orbits: Sequence[Orbit],
    tables: Tables,
    horizon: Horizon,
    rules: Rules | None,
    skip_bad: bool,
    max_age_days: float,
    conventions: Conventions | None,
) -> StudyDemand:
    """A table may name an antenna that only some of the networks have."""
    catalogue = Catalogue(orbits := list(orbits), horizon)
    known = _every_name(networks, [orbit.name for orbit in catalogue.orbits], horizon)
    # Until a network tells, any antenna may have a rate.
    rules = replace(rules or Rules(), antenna_rate_mbps=dict.fromkeys(known.equipment.antennas, limits.RATE_MBPS[1]))
    conventions = replace(conventions or Conventions(), own_name=catalogue.own_name)
    blank = problem_of(known, tables, horizon, rules, skip_bad, conventions).shown()
    return StudyDemand(blank, orbits, skip_bad, max_age_days)


def arguments_from(options: Options) -> dict[str, Any]:
    """What the options give to `compare_networks` and `choose_stations`."""
    if not options.tle:
        raise refusal("the orbits are not given", f"Give {option('tle')} FILE.")
    orbits, horizon = orbits_and_horizon(options).shown()
    return {
        "orbits": orbits,
        "requests": options.requests or USUAL_FILES["requests"],
        "horizon": horizon,
        "conventions": conventions_with_events(options).shown(),
        "settings": options.settings(),
        "rules": rules_with(**options.given("align_s", "reset_s", "parallel_links", "margin_s")),
        **{role: path for role, path in options.files().items() if role in _OPTIONAL_TABLES},
        **options.given("skip_bad", "max_age_days"),
    }


def _every_name(networks: Iterable[Network], spacecraft: Sequence[str], horizon: Horizon) -> Windows:
    """Empty windows that make every spacecraft and every antenna known."""
    antennas = dict.fromkeys(name for network in networks for name in network.antennas())
    pairs = zip(
        itertools.cycle(spacecraft), itertools.islice(itertools.cycle(antennas), len(spacecraft) + len(antennas))
    )
    return Windows.of(
        Window(name, relay_in(antenna), antenna, horizon.start_s, horizon.start_s) for name, antenna in pairs
    )

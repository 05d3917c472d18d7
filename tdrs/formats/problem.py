"""From files and options to a `Problem`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from tdrs.formats.network import read_network
from tdrs.formats.tables.outages import read_outages
from tdrs.formats.tables.requests import read_requests
from tdrs.formats.tables.windows import read_window_columns
from tdrs.formats.text import StrPath
from tdrs.model.antennas import members
from tdrs.model.network import DEFAULT_RELAYS, Network
from tdrs.model.outages import Outage
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S, Rules
from tdrs.model.time import Horizon, format_span, to_datetime
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import option, quoted, refusal, suggestion, warn

if TYPE_CHECKING:
    from pandas import DataFrame


def load_problem(
    windows: "StrPath | Iterable[Window] | DataFrame" = "windows.csv",
    requests: "StrPath | Iterable[Request] | DataFrame" = "requests.csv",
    *,
    outages: "StrPath | Iterable[Outage] | DataFrame | None" = None,
    day: date | str | None = None,
    days: int | None = None,
    network: Network | None = None,
    align_s: int = DEFAULT_ALIGN_S,
    reset_s: int = DEFAULT_RESET_S,
    parallel_links: bool = False,
    skip_bad: bool = False,
) -> Problem:
    """Read the tables, and hold them against each other. Each may also be given ready made."""
    rules = Rules(align_s=align_s, reset_s=reset_s, parallel_links=parallel_links)
    if isinstance(windows, str | os.PathLike):
        file, known = os.fspath(windows), read_window_columns(windows)
    else:
        file, known = "", Windows.of(windows)
    horizon = horizon_of(known, day, days, file)
    if isinstance(requests, str | os.PathLike):
        requests = read_requests(requests, known, skip_bad=skip_bad)
    if isinstance(outages, str | os.PathLike):
        outages = read_outages(outages, known)
    if network:
        known, rules = _admitted(known, network), network.applied_to(rules)
    return Problem(known, requests, horizon, () if outages is None else outages, rules)


def load_network(
    path: StrPath | None, relays: Sequence[str], antennas: int | None, grazing_km: float | None
) -> Network:
    """The network that a file or the options describe. `grazing_km` overrides the file's."""
    if path is None:
        network = Network.of(relays or DEFAULT_RELAYS, antennas=1 if antennas is None else antennas)
    elif relays or antennas is not None:
        raise refusal("--network is given with --relay or --antennas", "Describe the relays in the network file alone.")
    else:
        network = read_network(path)
    return network if grazing_km is None else replace(network, grazing_km=grazing_km)


def horizon_of(windows: Windows, day: date | str | None, days: int | None, file: str = "") -> Horizon:
    """`days` days from `day`, or from the windows' first day; with neither, the span of the windows."""
    if (extent_s := windows.extent_s()) is None:
        raise refusal("holds no windows", "Run tdrs visibility for spacecraft that some antenna sees.", file)
    if day is None and days is None:
        return Horizon(*extent_s)
    horizon = Horizon.of_days(to_datetime(extent_s[0]).date() if day is None else day, 1 if days is None else days)
    if not horizon.overlaps(*extent_s):
        remedy = f"It covers {format_span(*extent_s)}; choose {option('day')} there, or make new windows."
        raise refusal(f"has no window in the horizon, {horizon}", remedy, file)
    return horizon


def _admitted(windows: Windows, network: Network) -> Windows:
    """Windows from elsewhere know nothing of bands, so those that the network forbids are closed here."""
    antennas, known = network.antennas(), windows.equipment.antennas
    warn(
        *(
            f"The network's antenna {quoted(name)} has no windows, so it is not used. {suggestion(name, known)}"
            for name in antennas
            if name not in known
        )
    )
    return windows.closed(
        pair
        for pair in windows.pairs
        if any(
            name in antennas and not network.admits(antennas[name], pair.spacecraft) for name in members(pair.antenna)
        )
    )

"""From files and options to a `Problem`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING

from tdrs.formats.network import read_network
from tdrs.formats.tables.outages import parse_outages
from tdrs.formats.tables.quotas import read_quotas_for
from tdrs.formats.tables.requests import parse_requests
from tdrs.formats.tables.usable import read_usable
from tdrs.formats.tables.windows import read_window_columns
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.time_counts import times_near
from tdrs.model.antennas import members
from tdrs.model.needs import require_rate, warn_if_no_window_suffices
from tdrs.model.network import Network
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.requests import Request, as_requests, occurrence_numbers, stands_for_many
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S, Rules
from tdrs.model.series import require_few_enough
from tdrs.model.time import Horizon, format_span, to_datetime
from tdrs.model.usable import Usable
from tdrs.model.windows import Window, Windows
from tdrs.support import limits
from tdrs.support.errors import listed, option, quoted, refusal, suggestion, warn

if TYPE_CHECKING:
    from pandas import DataFrame


def load_problem(
    windows: "StrPath | Iterable[Window] | DataFrame" = "windows.csv",
    requests: "StrPath | Iterable[Request] | DataFrame" = "requests.csv",
    *,
    outages: "StrPath | Iterable[OutageRow] | DataFrame | None" = None,
    usable: "StrPath | Iterable[Usable] | DataFrame | None" = None,
    day: date | str | None = None,
    days: int | None = None,
    network: Network | None = None,
    align_s: int = DEFAULT_ALIGN_S,
    reset_s: int = DEFAULT_RESET_S,
    parallel_links: bool = False,
    skip_bad: bool = False,
    horizon: Horizon | None = None,
    margin_s: int = 0,
    freeze_s: int = 0,
    retry_whole: bool = False,
    quotas: "StrPath | Iterable[Quota] | DataFrame | None" = None,
) -> Problem:
    """Read the input tables, check them against each other, and make a problem.

    Each table may be a file, an iterable of rows or a DataFrame.

    Args:
        windows: The visibility windows.
        requests: The requests.
        outages: The outages, if there are any.
        usable: The spans in which spacecraft can hold a link, if they are limited.
        day: The first day of the horizon. By default it is the first day of the windows.
        days: The length of the horizon, by default one day. With neither `day` nor `days`, the horizon is the span of
            the windows.
        network: The network whose overheads, channels, bands and prices apply.
        align_s: The alignment time, where neither the request nor the antenna has its own.
        reset_s: The reset time, where neither the request nor the antenna has its own.
        parallel_links: As in `Rules`.
        skip_bad: Whether an unknown name in a file of requests or quotas gives only a warning.
        horizon: The horizon itself, instead of `day` and `days`.
        margin_s: As in `Rules`.
        freeze_s: As in `Rules`.
        retry_whole: As in `Rules`.
        quotas: The quotas, if there are any.

    Returns:
        The problem.

    Raises:
        InputError: A file cannot be read, a value is invalid, a name is unknown, or no window lies in the chosen days.
    """
    rules = Rules(
        align_s=align_s,
        reset_s=reset_s,
        parallel_links=parallel_links,
        margin_s=margin_s,
        freeze_s=freeze_s,
        retry_whole=retry_whole,
    )
    if isinstance(windows, str | os.PathLike):
        with times_near(horizon or (Horizon.of_days(day) if day else None)):
            file, known = os.fspath(windows), read_window_columns(windows)
    else:
        file, known = "", Windows.of(windows)
    span = horizon or horizon_of(known, day, days, file)
    if network:
        network.warn_of_unknown_spacecraft(known.spacecraft, "windows")
        known, rules = _admitted(known, network), network.applied_to(rules)

    count = 0

    def check(request: Request) -> None:
        nonlocal count
        require_rate(request, known, rules)
        if request.is_need:
            warn_if_no_window_suffices(request, known)
        if stands_for_many(request) and count <= limits.ALL_OCCURRENCES:  # One row is told of it.
            count += len(occurrence_numbers(request, span)) * request.count
            require_few_enough(count, "requests")

    with times_near(span):
        if isinstance(requests, str | os.PathLike):
            requests = parse_requests(read_bytes(requests), os.fspath(requests), known, skip_bad, check)
        if isinstance(outages, str | os.PathLike):
            outages = parse_outages(read_bytes(outages), os.fspath(outages), known, span)
        if isinstance(usable, str | os.PathLike):
            usable = read_usable(usable, known)
        if isinstance(quotas, str | os.PathLike):
            requests = as_requests(requests)
            quotas = read_quotas_for(quotas, requests, known, skip_bad)
    return Problem(
        known,
        requests,
        span,
        () if outages is None else outages,
        rules,
        () if usable is None else usable,
        quotas=() if quotas is None else quotas,
    )


def load_network(
    path: StrPath | None, relays: Sequence[str], stations: Sequence[str], antennas: int | None, grazing_km: float | None
) -> Network:
    """The network that a file or the options describe. `grazing_km` overrides the file's."""
    if path is None:
        network = Network.of(relays or None, stations=stations, antennas=1 if antennas is None else antennas)
    elif relays or stations or antennas is not None:
        cause = f"{option('network')} is given with {option('relay')}, {option('station')} or {option('antennas')}"
        raise refusal(cause, "Describe the network only in the network file.")
    else:
        network = read_network(path)
    return network if grazing_km is None else replace(network, grazing_km=grazing_km)


def require_same_sites(network: Network, windows: Windows) -> Network:
    """Refuse to show one network beside the windows of another."""
    known = {name for relay in network.relays for name in (relay.name, relay.orbit)} | {
        one.name for one in network.stations
    }
    if others := sorted(set(windows.relay_by_antenna.values()) - known):
        sites = f"{option('network')}, or each {option('relay')} and {option('station')}"
        remedy = f"Give the {sites}, that the windows were made with."
        raise refusal(f"the windows are for {listed(others)}, whose positions are not given", remedy)
    return network


def horizon_of(windows: Windows, day: date | str | None, days: int | None, file: str = "") -> Horizon:
    """`days` days from `day`, or from the windows' first day; with neither, the span of the windows."""
    if (extent_s := windows.extent_s()) is None:
        raise refusal("contains no windows", "Run tdrs visibility for spacecraft that some antenna sees.", file)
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

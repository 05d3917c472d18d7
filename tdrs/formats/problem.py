"""From files and options to a `Problem`."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.formats.conventions import Conventions
from tdrs.formats.network import read_network
from tdrs.formats.tables.outages import parse_outages
from tdrs.formats.tables.quotas import read_quotas_for
from tdrs.formats.tables.recordings import read_recordings_for, without_recordings
from tdrs.formats.tables.requests import requests_in
from tdrs.formats.tables.usable import usable_in
from tdrs.formats.tables.windows import windows_in
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.windows_record import WindowsRecord, read_windows_record, require_same_views
from tdrs.model.antennas import members, relay_in
from tdrs.model.every_pass import require_passes
from tdrs.model.needs import notes_if_no_window_suffices, require_known_band, require_passes_that_end, require_rate
from tdrs.model.network import Antenna, Network
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.recordings import Recording
from tdrs.model.requests import Request, as_requests, occurrence_numbers, stands_for_many
from tdrs.model.rules import Rules, rules_with
from tdrs.model.series import require_few_enough
from tdrs.model.time import Horizon, format_span, to_datetime
from tdrs.model.usable import Usable
from tdrs.model.windows import Window, Windows
from tdrs.support import limits
from tdrs.support.errors import Noted, option, refusal, refuse_or_skip
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import listed, nearest_name, quoted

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
    align_s: int | None = None,
    reset_s: int | None = None,
    parallel_links: bool = False,
    skip_bad: bool = False,
    horizon: Horizon | None = None,
    margin_s: int = 0,
    freeze_s: int = 0,
    retry_whole: bool = False,
    quotas: "StrPath | Iterable[Quota] | DataFrame | None" = None,
    recordings: "StrPath | Iterable[Recording] | DataFrame | None" = None,
    conventions: Conventions | None = None,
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
        align_s: The alignment time, where neither the request nor the antenna has its own. By default it is 360 s on
            a relay and 90 s at a station.
        reset_s: The same for the reset time, which by default is 240 s and 30 s.
        parallel_links: As in `Rules`.
        skip_bad: Whether an unknown name in the network or in a table's file gives only a warning.
        horizon: The horizon itself, instead of `day` and `days`.
        margin_s: As in `Rules`.
        freeze_s: As in `Rules`.
        retry_whole: As in `Rules`.
        quotas: The quotas, if there are any.
        recordings: The recordings. They are required if a need has a recorder and no `data_mbps`.
        conventions: How to read what a table does not say, such as its time zone.

    Returns:
        The problem.

    Raises:
        InputError: A file cannot be read, a value is invalid, a name is unknown, or no window lies in the chosen days.
    """
    rules = rules_with(
        align_s, reset_s, parallel_links=parallel_links, margin_s=margin_s, freeze_s=freeze_s, retry_whole=retry_whole
    )
    conventions, warnings = conventions or Conventions(), list[WarningText]()
    if isinstance(windows, str | os.PathLike):
        near = replace(conventions, horizon=horizon or (Horizon.of_days(day) if day else None))
        file, known, record = (
            os.fspath(windows),
            windows_in(windows, near).noted_in(warnings),
            read_windows_record(windows),
        )
    else:
        file, known, record = "", Windows.of(windows), WindowsRecord()
    require_same_views(record, network, file)
    horizon = horizon or horizon_of(known, day, days, file)
    known, rules = equipped(known, record, network, rules, skip_bad).noted_in(warnings)
    tables = Tables(requests, outages, usable, quotas, recordings)
    problem = problem_of(known, tables, horizon, rules, skip_bad, conventions).noted_in(warnings)
    return Noted(problem, warnings).shown()


class Tables(NamedTuple):
    """Each is a file, some rows or a DataFrame."""

    requests: "StrPath | Iterable[Request] | DataFrame"
    outages: "StrPath | Iterable[OutageRow] | DataFrame | None" = None
    usable: "StrPath | Iterable[Usable] | DataFrame | None" = None
    quotas: "StrPath | Iterable[Quota] | DataFrame | None" = None
    recordings: "StrPath | Iterable[Recording] | DataFrame | None" = None


def problem_of(
    windows: Windows, tables: Tables, horizon: Horizon, rules: Rules, skip_bad: bool, conventions: Conventions
) -> Noted[Problem]:
    """Read those tables that are files, and check them against the windows."""
    conventions, warnings, count = replace(conventions, horizon=horizon), list[WarningText](), 0

    def check(request: Request) -> list[WarningText]:
        nonlocal count
        if request.takes_recordings and tables.recordings is None:
            raise without_recordings(request)
        require_known_band(request, rules)
        require_rate(request, windows, rules)
        require_passes_that_end(request, windows, rules)
        require_passes(request, windows, rules)
        if stands_for_many(request) and count <= limits.ALL_OCCURRENCES:  # One row is told of it.
            count += len(occurrence_numbers(request, horizon)) * request.count
            require_few_enough(count, "requests")
        return notes_if_no_window_suffices(request, windows) if request.is_need else []

    given: list[Any] = [() if table is None else table for table in tables]
    requests, outages, usable, quotas, recordings = given
    if isinstance(requests, str | os.PathLike):
        requests = requests_in(requests, windows, skip_bad, conventions, check).noted_in(warnings)
    if isinstance(outages, str | os.PathLike):
        outages = parse_outages(read_bytes(outages), os.fspath(outages), windows, conventions).noted_in(warnings)
    if isinstance(usable, str | os.PathLike):
        usable = usable_in(usable, windows, conventions).noted_in(warnings)
    if isinstance(quotas, str | os.PathLike):
        requests = as_requests(requests)
        quotas = read_quotas_for(quotas, requests, windows, skip_bad, conventions).noted_in(warnings)
    if isinstance(recordings, str | os.PathLike):
        requests = as_requests(requests)
        recordings = read_recordings_for(recordings, requests, windows, skip_bad, conventions).noted_in(warnings)
    problem = Problem(windows, requests, horizon, outages, rules, usable, quotas=quotas, recordings=recordings)
    if tables.recordings is None and (unfed := [row for row in problem.requests if row.takes_recordings]):
        raise without_recordings(unfed[0])
    return Noted(problem, warnings)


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


def equipped(
    windows: Windows, record: WindowsRecord, network: Network | None, rules: Rules, skip_bad: bool
) -> Noted[tuple[Windows, Rules]]:
    """The windows that the network admits, and the rules with its antennas' values."""
    warnings, stations = list[WarningText](), set(record.stations)
    if network:
        network = network.with_spacecraft_renamed(lambda name: record.spacecraft.get(name, name))
        unknown = network.unknown_spacecraft({*windows.spacecraft, *record.spacecraft.values()}, "windows")
        warnings = [*refuse_or_skip(unknown, skip_bad, "It is passed over."), *_idle_antennas(windows, network)]
        windows, rules = _admitted(windows, network), network.applied_to(rules)
        stations = (stations - {relay.name for relay in network.relays}) | {one.name for one in network.stations}
    on_the_ground = [name for one in windows.equipment.apertures if one.relay in stations for name in one.members]
    return Noted((windows, rules.at_stations(on_the_ground)), warnings)


def _idle_antennas(windows: Windows, network: Network) -> list[WarningText]:
    """If the windows have such an antenna under another name, it would go without its channels and its prices."""
    antennas, known = network.antennas(), windows.equipment.antennas
    strangers = [name for name in known if name not in antennas]
    idle = [name for name in antennas if name not in known]
    for name in idle:
        if _says_anything(network, name) and (near := next((one for one in strangers if _may_be(one, name)), None)):
            cause = f"the antenna {quoted(name)} has no windows, but {quoted(near)}, which the network lacks, has"
            raise refusal(
                cause, "If they are one, give it one name. If not, add the other to the network.", network.file
            )
    unused = (f"The network's antenna {quoted(name)} has no windows, so it is not used." for name in idle)
    return Harmless.ANTENNA_WITHOUT_WINDOWS.notes(*unused)


def _says_anything(network: Network, name: str) -> bool:
    antenna = network.antennas()[name]
    return antenna != Antenna(name=antenna.name) or any(
        one.provider for one in network.stations if one.name == relay_in(name)
    )


def _may_be(one: str, other: str) -> bool:
    return relay_in(one) == relay_in(other) or nearest_name(relay_in(one), [relay_in(other)]) is not None


def _admitted(windows: Windows, network: Network) -> Windows:
    """Windows from elsewhere know nothing of bands, so those that the network forbids are closed here."""
    antennas = network.antennas()
    return windows.closed(
        pair
        for pair in windows.pairs
        if any(
            name in antennas and not network.admits(antennas[name], pair.spacecraft) for name in members(pair.antenna)
        )
    )

"""From files and options to a `Problem`, and back."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from tdrs.formats.network import read_network
from tdrs.formats.output import make_folder, require_writable
from tdrs.formats.tables.requests import read_requests, write_requests
from tdrs.formats.tables.windows import read_outages, read_windows, write_outages, write_windows
from tdrs.formats.text import StrPath
from tdrs.model.network import DEFAULT_RELAYS, Network
from tdrs.model.problem import DEFAULT_ALIGN_S, DEFAULT_RESET_S, Problem, Request, Rules, Window, members
from tdrs.model.time import Horizon, format_span, to_datetime
from tdrs.support.errors import quoted, refusal, suggestion, warn


def load_problem(
    windows: StrPath | Sequence[Window] = "windows.csv",
    requests: StrPath | Sequence[Request] = "requests.csv",
    *,
    outages: StrPath | None = None,
    day: date | str | None = None,
    days: int | None = None,
    network: Network | None = None,
    align_s: int = DEFAULT_ALIGN_S,
    reset_s: int = DEFAULT_RESET_S,
    parallel_links: bool = False,
    skip_bad: bool = False,
) -> Problem:
    """Read the tables, and hold them against each other. Windows and requests may also be given ready made."""
    antennas = network.antennas() if network else {}
    rules = Rules(
        align_s=align_s,
        reset_s=reset_s,
        parallel_links=parallel_links,
        antenna_align_s={name: one.align_s for name, one in antennas.items() if one.align_s is not None},
        antenna_reset_s={name: one.reset_s for name, one in antennas.items() if one.reset_s is not None},
    )
    file = ""
    if isinstance(windows, str | os.PathLike):
        file, windows = os.fspath(windows), read_windows(windows)
    horizon = horizon_of(windows, day, days, file)
    if isinstance(requests, str | os.PathLike):
        requests = read_requests(requests, windows, skip_bad=skip_bad)
    down = () if outages is None else read_outages(outages, {window.antenna: window.relay for window in windows})
    return Problem(_admitted(windows, network) if network else windows, requests, horizon, down, rules)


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


def horizon_of(windows: Sequence[Window], day: date | str | None, days: int | None, file: str = "") -> Horizon:
    """`days` days from `day`, or from the windows' first day; with neither, the span of the windows."""
    if not (open_ := [window for window in windows if window.start_s < window.end_s]):
        raise refusal("holds no windows", "Run tdrs visibility for spacecraft that some relay sees.", file)
    first_s, last_s = min(window.start_s for window in open_), max(window.end_s for window in open_)
    if day is None and days is None:
        return Horizon(first_s, last_s)
    horizon = Horizon.of_days(to_datetime(first_s).date() if day is None else day, 1 if days is None else days)
    if not horizon.overlaps(first_s, last_s):
        cause = f"has no window in the horizon, {horizon}"
        raise refusal(
            cause, f"It covers {format_span(first_s, last_s)}; choose --day there, or make new windows.", file
        )
    return horizon


def write_problem(folder: StrPath, problem: Problem, keep: Sequence[StrPath] = ()) -> None:
    """Write windows.csv, requests.csv and outages.csv. It is refused if one of them is a file to `keep`."""
    paths = [make_folder(folder) / f"{name}.csv" for name in ("windows", "requests", "outages")]
    for path in paths:
        require_writable(path, keep)
    write_windows(paths[0], problem.windows)
    write_requests(paths[1], problem.requests)
    write_outages(paths[2], problem.outages)


def _admitted(windows: Sequence[Window], network: Network) -> list[Window]:
    """Windows from elsewhere know nothing of bands, so those that the network forbids are closed here."""
    antennas, known = network.antennas(), {member for window in windows for member in members(window.antenna)}
    warn(
        *(
            f"The network's antenna {quoted(name)} has no windows, so it is not used. {suggestion(name, known)}"
            for name in antennas
            if name not in known
        )
    )
    forbidden = {
        (spacecraft, antenna)
        for spacecraft, antenna in {(window.spacecraft, window.antenna) for window in windows}
        if any(name in antennas and not network.admits(antennas[name], spacecraft) for name in members(antenna))
    }
    return [one._replace(end_s=one.start_s) if (one.spacecraft, one.antenna) in forbidden else one for one in windows]

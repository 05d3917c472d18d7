"""The entry point of the stage: orbits and a network in, the rows of the windows table out."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from functools import partial
from typing import NamedTuple

import numpy as np

from tdrs.model.network import Antenna, Network, Relay, full_name
from tdrs.model.orbits import Orbit
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Pair, Windows, WindowStream
from tdrs.support.errors import (
    Fault,
    InputError,
    listed,
    option,
    quoted,
    refusal,
    refuse_or_skip,
    require_between,
    warn,
)
from tdrs.support.parallel import run_units
from tdrs.support.progress import Progress, silent
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.events import Spans
from tdrs.visibility.fitness import age_warnings, decay_fault, unfit
from tdrs.visibility.geometry import margins
from tdrs.visibility.motion import Body
from tdrs.visibility.scan import Scan, Sightings, Viewpoint, run_scan

LEFT_OUT = "It is left out."
FEW_OBJECT_DAYS = 4_000  # For fewer, starting workers costs about as much as they save.


class _Column(NamedTuple):
    relay: str
    name: str
    antenna: Antenna


def find_windows(
    orbits: Sequence[Orbit],
    horizon: Horizon,
    network: Network | None = None,
    *,
    spacecraft: Sequence[str] = (),
    max_age_days: float = 30,
    skip_bad: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress = silent,
) -> WindowStream:
    """Compute the visibility windows between spacecraft and the antennas of a network.

    The work is done as the result is consumed, so the windows of a large catalogue need never all be in memory. Pass
    the result to `Windows.of` to keep them.

    Args:
        orbits: The orbits of the spacecraft, and of any relays that are real objects.
        horizon: The period to search.
        network: The relays and stations. By default it is `Network.of()`.
        spacecraft: The spacecraft to take, by name or catalogue number. By default, every object that is not a relay.
        max_age_days: Elements whose epoch is further than this from the horizon are refused.
        skip_bad: Whether to leave out a spacecraft whose orbit is unusable with a warning, instead of refusing it.
        workers: How many cores to use. By default, one for a small job and all for a large one.
        cluster: The address of a Dask scheduler, or "local". By default no cluster is used.
        progress: A function that is called as the work advances.

    Returns:
        The windows, ordered by spacecraft, antenna and time.

    Raises:
        InputError: A spacecraft or relay is unknown, or an orbit is unusable in the horizon. This is raised when the
            result is consumed.
    """
    picked = [spacecraft] if isinstance(spacecraft, str) else spacecraft
    if workers is None and cluster is None and len(orbits) * horizon.length_s < FEW_OBJECT_DAYS * DAY_S:
        workers = 1
    run = partial(run_units, run_scan, workers=workers, cluster=cluster)
    return WindowStream(
        _blocks(orbits, horizon, network or Network.of(), picked, max_age_days, skip_bad, run, progress)
    )


def _blocks(
    orbits: Sequence[Orbit],
    horizon: Horizon,
    network: Network,
    spacecraft: Sequence[str],
    max_age_days: float,
    skip_bad: bool,
    run: Callable[[Sequence[Scan]], Generator[Sightings, None, None]],
    progress: Progress,
) -> Generator[Windows, None, None]:
    require_between(option("max_age_days"), max_age_days, 0, 36_500)
    catalogue = Catalogue(orbits, horizon)
    network = network.with_spacecraft_renamed(catalogue.own_name)
    bodies = [catalogue.body_of(relay) for relay in network.relays]
    relay_orbits = [body for body in bodies if isinstance(body, Orbit)]
    network.warn_of_unknown_spacecraft({orbit.name for orbit in catalogue.orbits}, "orbit")
    _vet(relay_orbits, horizon, max_age_days, skip_bad=False)
    users = _vet(_users(catalogue, relay_orbits, spacecraft), horizon, max_age_days, skip_bad)

    columns = _columns(network, bodies)
    if idle := [one.name for one in columns if not any(network.admits(one.antenna, user.name) for user in users)]:
        warn(f"No spacecraft can use {listed(idle)}. Check the bands and the spacecraft in the network file.")
    viewpoints = [
        Viewpoint(body, [margins(antenna, network.grazing_km) for antenna in relay.antennas])
        for relay, body in zip(network.relays, bodies, strict=True)
    ]
    # Small enough to stay in the processor's cache, and to keep a unit's result small over a long horizon.
    size = int(np.clip(2048 * DAY_S // horizon.length_s, 8, 256))
    scans = [
        Scan(users[first : first + size], viewpoints, network.stations, horizon) for first in range(0, len(users), size)
    ]

    unseen: list[str] = []
    with closing(run(scans)) as results:
        for index, (scan, sightings) in enumerate(zip(scans, results, strict=True)):
            decayed = [decay_fault(scan.users[row], time_s) for row, time_s in sightings.decayed_s.items()]
            refuse_or_skip(decayed, skip_bad, LEFT_OUT)
            living = {row: user.name for row, user in enumerate(scan.users) if row not in sightings.decayed_s}
            block = _block(living, sightings.spans, columns, network)
            unseen += [name for name in living.values() if name not in block.spacecraft]
            yield block
            progress(
                "Finding windows", (index + 1) / len(scans), f"{index * size + len(scan.users):,} of {len(users):,}"
            )
    warn(*(f"No antenna ever sees {quoted(name)} in this horizon, so it has no windows." for name in unseen))


def _columns(network: Network, bodies: Sequence[Body]) -> list[_Column]:
    """Every antenna with its names. A relay that was picked by number is called as its orbit is."""
    columns = []
    for relay, body in zip(network.relays, bodies, strict=True):
        name = Relay(name=body.name).name if isinstance(body, Orbit) and not relay.orbit else relay.name
        columns += [_Column(name, full_name(name, antenna), antenna) for antenna in relay.antennas]
    for station in network.stations:
        columns += [_Column(station.name, full_name(station.name, antenna), antenna) for antenna in station.antennas]
    if len({column.name for column in columns}) < len(columns):
        raise refusal("the same relay is given twice", "Give each once.")
    return columns


def _users(catalogue: Catalogue, relays: Sequence[Orbit], picked: Sequence[str]) -> list[Orbit]:
    relay_names = {relay.name for relay in relays}
    names = {catalogue.find(text, "spacecraft").name for text in picked}
    if both := names & relay_names:
        raise refusal(f"{quoted(min(both))} is given both as a relay and as a spacecraft", "Choose one role.")
    users = [
        orbit for orbit in catalogue.orbits if orbit.name not in relay_names and (not names or orbit.name in names)
    ]
    if not users:
        raise refusal("no object is left to be a user spacecraft", "Add the spacecraft's orbits.")
    return users


def _vet(orbits: Sequence[Orbit], horizon: Horizon, max_age_days: float, skip_bad: bool) -> list[Orbit]:
    fit: list[Orbit] = []
    faults: list[Fault] = []
    for orbit in orbits:
        if fault := unfit(orbit, horizon, max_age_days):
            faults.append(fault)
        else:
            fit.append(orbit)
    if faults and not fit:
        raise InputError(*faults)
    refuse_or_skip(faults, skip_bad, LEFT_OUT)
    warn(*age_warnings(fit, horizon))
    return fit


def _block(names: Mapping[int, str], spans: Sequence[Spans], columns: Sequence[_Column], network: Network) -> Windows:
    """The windows of the users in some rows, on the antennas that admit them."""
    admitted = [
        row * len(columns) + place
        for row, name in names.items()
        for place, column in enumerate(columns)
        if network.admits(column.antenna, name)
    ]
    keys = np.concatenate([own.row * len(columns) + place for place, own in enumerate(spans)])
    order = np.argsort(keys, kind="stable")
    order = order[np.isin(keys[order], admitted)]
    seen, pair = np.unique(keys[order], return_inverse=True)
    places = (divmod(key, len(columns)) for key in seen.tolist())
    pairs = [Pair(names[row], columns[place].relay, columns[place].name) for row, place in places]
    starts_s, ends_s = np.concatenate([own.start_s for own in spans]), np.concatenate([own.end_s for own in spans])
    return Windows(pairs, pair, starts_s[order], ends_s[order])

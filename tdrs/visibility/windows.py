"""The entry point of the stage: orbits and a network in, the rows of the windows table out."""

import itertools
import math
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import NamedTuple

import numpy as np

from tdrs.model.network import Antenna, Network, Relay, full_name
from tdrs.model.orbits import Orbit
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Pair, Window, Windows, WindowStream
from tdrs.support.errors import Fault, InputError, Noted, option, refusal, refuse_or_skip, require_between, warn
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.parallel import run_units
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import listed, quoted
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.fitness import age_warnings, decay_fault, require_any_in, unfit, with_usable_elements
from tdrs.visibility.geometry import margins
from tdrs.visibility.motion import Body
from tdrs.visibility.rates import Link, link_of
from tdrs.visibility.scan import Scan, Sightings, Viewpoint, run_scan
from tdrs.visibility.stations import ground_of
from tdrs.visibility.stretches import gaps_of

LEFT_OUT = "It is left out."
FEW_OBJECT_DAYS = 4_000  # For fewer, starting workers costs about as much as they save.


class _Column(NamedTuple):
    relay: str
    name: str
    antenna: Antenna
    site: Body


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
        The windows, ordered by spacecraft, antenna and time. Where the network sets rates, a window has one row for
        each step of its rate.

    Raises:
        InputError: A spacecraft or relay is unknown, or an orbit is unusable in the horizon. This is raised when the
            result is consumed.
    """
    search = WindowSearch(
        orbits, horizon, network or Network.of(), spacecraft, max_age_days, skip_bad, workers, cluster
    )
    return streamed(search, progress)


class WindowSearch(NamedTuple):
    """The arguments of `find_windows`."""

    orbits: Sequence[Orbit]
    horizon: Horizon
    network: Network
    spacecraft: Sequence[str] = ()
    max_age_days: float = 30
    skip_bad: bool = False
    workers: int | None = None
    cluster: str | None = None


def streamed(search: WindowSearch, progress: Progress) -> WindowStream:
    return WindowStream(_blocks(search, progress, warn), search.network.has_rates)


def windows_found(search: WindowSearch, progress: Progress = silent, with_idle: bool = False) -> Noted[Windows]:
    """All the windows at once. `with_idle` gives an empty one to each antenna and spacecraft that has none.

    Their names then stay known to the tables, through a day on which they have no pass.
    """
    warnings: list[WarningText] = []
    blocks = _blocks(search, progress, warnings.extend, with_idle, may_lack_orbits=True)
    return Noted(Windows.of(WindowStream(blocks)), warnings)


def _blocks(
    search: WindowSearch,
    progress: Progress,
    note: Callable[[Iterable[WarningText]], None],
    with_idle: bool = False,
    may_lack_orbits: bool = False,
) -> Generator[Windows, None, None]:
    """A plan `may_lack_orbits` all through its horizon, as while it waits for its only launch."""
    orbits, horizon, network, spacecraft, max_age_days, skip_bad, workers, cluster = search
    if workers is None and cluster is None and len(orbits) * horizon.length_s < FEW_OBJECT_DAYS * DAY_S:
        workers = 1
    require_between(option("max_age_days"), max_age_days, 0, 36_500)
    catalogue = Catalogue(orbits, horizon)
    network = network.with_spacecraft_renamed(catalogue.own_name)
    bodies = [catalogue.body_of(relay) for relay in network.relays]
    relay_orbits = [body for body in bodies if isinstance(body, Orbit)]
    unknown = network.unknown_spacecraft({orbit.name for orbit in catalogue.orbits}, "orbit")
    note([*catalogue.warnings, *refuse_or_skip(unknown, skip_bad, "It is passed over.")])
    relays, warnings = vetted_orbits(relay_orbits, horizon, max_age_days, skip_bad=False)
    note(warnings)
    vetted = {relay.name: relay for relay in relays}
    bodies = [vetted[body.name] if isinstance(body, Orbit) else body for body in bodies]
    picked = [spacecraft] if isinstance(spacecraft, str) else spacecraft
    users, warnings = vetted_orbits(users_in(catalogue, relay_orbits, picked), horizon, max_age_days, skip_bad)
    if not may_lack_orbits:
        require_any_in(users, horizon)
    note(warnings)
    columns = _columns(network, bodies)
    if idle := [one.name for one in columns if not any(network.admits(one.antenna, user.name) for user in users)]:
        remedy = "Check the bands and the spacecraft in the network file."
        note(Harmless.CLOSED_ANTENNA.notes(f"No spacecraft can use {listed(idle)}. {remedy}"))
    viewpoints = [
        Viewpoint(body, [margins(antenna, network.grazing_km) for antenna in relay.antennas])
        for relay, body in zip(network.relays, bodies, strict=True)
    ]
    groups = scan_groups(users, horizon)
    scans = [Scan(group, viewpoints, network.stations, horizon, _links(columns, group, network)) for group in groups]

    unseen, seen, used, done = list[str](), list[str](), set[str](), 0
    with closing(run_units(run_scan, scans, workers, cluster)) as results:
        for scan, sightings in zip(scans, results, strict=True):
            decayed = [decay_fault(scan.users[row], time_s) for row, time_s in sightings.decayed_s.items()]
            note(refuse_or_skip(decayed, skip_bad, LEFT_OUT))
            living = {row: user.name for row, user in enumerate(scan.users) if row not in sightings.decayed_s}
            block = _block(living, sightings, columns, network)
            unseen += [name for name in living.values() if name not in block.spacecraft]
            seen += sorted(block.spacecraft)
            used.update(block.relay_by_antenna)
            yield block
            done += len(scan.users)
            progress("Finding windows", done / len(users), f"{done:,} of {len(users):,}")
    if with_idle:
        pairs = [(name, columns[0]) for name in unseen]
        pairs += [(name, one) for name in (*seen, *unseen)[:1] for one in columns if one.name not in used]
        yield Windows.of(empty_window(Pair(name, one.relay, one.name), horizon, network) for name, one in pairs)
    told = (f"No antenna ever sees {quoted(name)} in this horizon, so it has no windows." for name in unseen)
    note(Harmless.NEVER_SEEN.notes(*told))


def scan_groups(users: Sequence[Orbit], horizon: Horizon) -> Iterator[list[Orbit]]:
    """In order. A scan is cut at the ends of its ephemerides, so only those with the same gaps go together."""
    # Small enough to stay in the processor's cache, and to keep a unit's result small over a long horizon.
    size = int(np.clip(2048 * DAY_S // horizon.length_s, 8, 256))
    for _, alike in itertools.groupby(users, lambda user: gaps_of(user, horizon.start_s, horizon.end_s)):
        run = list(alike)
        yield from (run[first : first + size] for first in range(0, len(run), size))


def empty_window(pair: Pair, horizon: Horizon, network: Network) -> Window:
    """It keeps the pair's names known. Among windows that state rates it states one too, so that none is lacking."""
    return pair.window(horizon.start_s, horizon.start_s, 0 if network.has_rates else math.inf)


def _links(columns: Sequence[_Column], users: Sequence[Orbit], network: Network) -> dict[int, Link]:
    radios = [network.spacecraft_radios.get(user.name) for user in users]
    return {place: link_of(one.site, one.antenna, radios) for place, one in enumerate(columns) if one.antenna.has_rates}


def _columns(network: Network, bodies: Sequence[Body]) -> list[_Column]:
    """Every antenna with its names. A relay that was picked by number is called as its orbit is."""
    columns = []
    for relay, body in zip(network.relays, bodies, strict=True):
        name = Relay(name=body.name).name if isinstance(body, Orbit) and not relay.orbit else relay.name
        columns += [_Column(name, full_name(name, antenna), antenna, body) for antenna in relay.antennas]
    for station in network.stations:
        name, ground = station.name, ground_of(station)
        columns += [_Column(name, full_name(name, antenna), antenna, ground) for antenna in station.antennas]
    if len({column.name for column in columns}) < len(columns):
        raise refusal("the same relay is given twice", "Give each once.")
    return columns


def users_in(catalogue: Catalogue, relays: Sequence[Orbit], picked: Sequence[str]) -> list[Orbit]:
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


def vetted_orbits(orbits: Sequence[Orbit], horizon: Horizon, max_age_days: float, skip_bad: bool) -> Noted[list[Orbit]]:
    fit: list[Orbit] = []
    faults: list[Fault] = []
    warnings: list[WarningText] = []
    for orbit in orbits:
        if fault := unfit(orbit, horizon, max_age_days):
            faults.append(fault)
        else:
            fit.append(with_usable_elements(orbit, horizon, max_age_days).noted_in(warnings))
    if faults and not fit:
        raise InputError(*faults)
    skipped = refuse_or_skip(faults, skip_bad, LEFT_OUT)
    return Noted(fit, [*skipped, *warnings, *Harmless.ORBIT_AGE.notes(*age_warnings(fit, horizon))])


def _block(names: Mapping[int, str], sightings: Sightings, columns: Sequence[_Column], network: Network) -> Windows:
    """The windows of the users in some rows, on the antennas that admit them."""
    spans = sightings.spans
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
    if not sightings.rates_mbps:
        return Windows(pairs, pair, starts_s[order], ends_s[order])
    rates_mbps = [sightings.rates_mbps.get(place, np.full(len(own.row), math.inf)) for place, own in enumerate(spans)]
    return Windows(pairs, pair, starts_s[order], ends_s[order], np.concatenate(rates_mbps)[order])

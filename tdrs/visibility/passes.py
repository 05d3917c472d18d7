"""Orbits and stations in, a list of passes out."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from operator import attrgetter

import numpy as np

from tdrs.model.network import Network
from tdrs.model.orbits import Orbit
from tdrs.model.pass_list import Pass, PassList, StationView
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.errors import option, refusal, refuse_or_skip, require_between, warn
from tdrs.support.parallel import run_units
from tdrs.visibility.catalogue import Catalogue
from tdrs.visibility.fitness import decay_fault, require_any_in
from tdrs.visibility.pass_scan import PassScan, StationPasses, run_pass_scan
from tdrs.visibility.windows import LEFT_OUT, scan_groups, users_in, vetted_orbits

ANGLE_DIGITS = 3
FEW_VIEW_DAYS = 15_000  # Spacecraft times stations times days. For fewer, workers cost about as much as they save.


def find_passes(
    orbits: Sequence[Orbit],
    horizon: Horizon,
    network: Network,
    *,
    spacecraft: Sequence[str] = (),
    max_age_days: float = 30,
    skip_bad: bool = False,
    workers: int | None = None,
) -> PassList:
    """List the passes over a network's ground stations, each with its peak and its azimuths.

    A pass that the horizon cuts is followed to its true AOS and LOS, for up to seven days. The limits of a station
    apply, such as its mask. Those of its antennas, such as a keyhole, do not, but a spacecraft that none of them admits
    has no passes there.

    Args:
        orbits: The orbits of the spacecraft, and of any relays that are real objects.
        horizon: The period to search.
        network: The stations. Its relays have no passes.
        spacecraft: The spacecraft to take, by name or catalogue number. By default, every object that is not a relay.
        max_age_days: Elements whose epoch is further than this from the horizon are refused.
        skip_bad: Whether to leave out a spacecraft whose orbit is unusable with a warning, instead of refusing it.
        workers: How many cores to use. By default, one for a small job and all for a large one.

    Returns:
        The passes, and the spacecraft that never rise or never set.

    Raises:
        InputError: The network has no station, a spacecraft is unknown, or an orbit is unusable in the horizon.
    """
    if not network.stations:
        remedy = f"Give one, as in {option('station')} Home@48.1,11.6, or a network file that has a [[station]]."
        raise refusal("there is no ground station to list passes for", remedy)
    require_between(option("max_age_days"), max_age_days, 0, 36_500)
    catalogue = Catalogue(orbits, horizon)
    network = network.with_spacecraft_renamed(catalogue.own_name)
    unknown = network.unknown_spacecraft({orbit.name for orbit in catalogue.orbits}, "orbit")
    warn([*catalogue.warnings, *refuse_or_skip(unknown, skip_bad, "It is passed over.")])
    relays = [body for relay in network.relays if isinstance(body := catalogue.body_of(relay), Orbit)]
    named = [spacecraft] if isinstance(spacecraft, str) else spacecraft
    users = vetted_orbits(users_in(catalogue, relays, named), horizon, max_age_days, skip_bad).shown()
    require_any_in(users, horizon)
    if workers is None and len(users) * len(network.stations) * horizon.length_s < FEW_VIEW_DAYS * DAY_S:
        workers = 1
    return _listed(
        [PassScan(group, network.stations, horizon) for group in scan_groups(users, horizon)],
        network,
        skip_bad,
        workers,
    )


def _listed(scans: Sequence[PassScan], network: Network, skip_bad: bool, workers: int | None) -> PassList:
    horizon, passes = scans[0].horizon, list[Pass]()
    never_set, never_rise, ruled_out = list[StationView](), list[StationView](), list[StationView]()
    with closing(run_units(run_pass_scan, scans, workers)) as results:
        for scan, (by_station, decayed_s) in zip(scans, results, strict=True):
            decayed = [decay_fault(scan.users[row], time_s) for row, time_s in decayed_s.items()]
            warn(refuse_or_skip(decayed, skip_bad, LEFT_OUT))
            living = {row: user.name for row, user in enumerate(scan.users) if row not in decayed_s}
            for station, found in zip(network.stations, by_station, strict=True):
                admitted = {
                    row: name
                    for row, name in living.items()
                    if any(network.admits(antenna, name) for antenna in station.antennas)
                }
                for one in _passes_of(admitted, station.name, found):
                    if _never_sets(one, horizon):
                        never_set.append(StationView(one.spacecraft, one.station))
                    else:
                        passes.append(one)
                with_passes = admitted.keys() & found.spans.row.tolist()
                for row in sorted(living.keys() - with_passes):
                    (ruled_out if row in found.risen else never_rise).append(StationView(living[row], station.name))
    passes.sort(key=attrgetter("aos_s", "station", "spacecraft"))
    return PassList(horizon, tuple(passes), tuple(never_set), tuple(never_rise), tuple(ruled_out))


def _passes_of(names: Mapping[int, str], station: str, found: StationPasses) -> Iterator[Pass]:
    """Those of the users in some rows."""
    spans, shapes = found.spans, found.shapes
    azimuths_deg = (shapes.aos_azimuth_deg, shapes.peak_azimuth_deg, shapes.los_azimuth_deg)
    columns = (
        spans.row,
        spans.start_s,
        shapes.peak_s.round().astype(np.int64),
        spans.end_s,
        shapes.max_elevation_deg.round(ANGLE_DIGITS),
        *(azimuth_deg.round(ANGLE_DIGITS) % 360 for azimuth_deg in azimuths_deg),
        found.aos_known,
        found.los_known,
    )
    for row, *values in zip(*(column.tolist() for column in columns), strict=True):
        if row in names:
            yield Pass(names[row], station, *values)


def _never_sets(one: Pass, horizon: Horizon) -> bool:
    return not (one.aos_known or one.los_known) and one.aos_s <= horizon.start_s and horizon.end_s <= one.los_s

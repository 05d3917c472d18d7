"""One unit of work: some spacecraft against every antenna over the whole horizon, a day at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tdrs.model.network import Station
from tdrs.model.orbits import Orbit, orbit_fault
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.arrays import Floats
from tdrs.support.errors import InputError
from tdrs.visibility.events import Spans, covered, positive_spans
from tdrs.visibility.fitness import decay_fault
from tdrs.visibility.geometry import AboveGrazing, LineOfSight, Margin
from tdrs.visibility.grid import Grid, probe_of
from tdrs.visibility.motion import Body, Fleet
from tdrs.visibility.peaks import Peaks, look_beyond
from tdrs.visibility.rates import Link, in_steps
from tdrs.visibility.shortcuts import InterpolatedGrid, InterpolatedRelay
from tdrs.visibility.stations import seen_from_station

STEP_S = 240  # No orbit makes a line of sight or an elevation turn twice in this time.
FINE_STEP_S = 120  # The same for a relay's field of view, range and Sun exclusion.


class Viewpoint(NamedTuple):
    """A relay's orbit, and the margins of each of its antennas."""

    body: Body
    antennas: Sequence[Sequence[Margin]]


class Scan(NamedTuple):
    """`links` are those of the antennas that have rates, by their places in `Sightings.spans`."""

    users: Sequence[Orbit]
    viewpoints: Sequence[Viewpoint]
    stations: Sequence[Station]
    horizon: Horizon
    links: Mapping[int, Link] = {}


class Sightings(NamedTuple):
    """Spans for each antenna of each relay and station in turn, whose rows are the users; and when users decayed.

    The spans of an antenna that has a link are the steps of its windows, and `rates_mbps` has their rates.
    """

    spans: list[Spans]
    decayed_s: dict[int, float]
    rates_mbps: dict[int, Floats]


def run_scan(scan: Scan) -> Sightings:
    users = Fleet(scan.users)
    decayed_s: dict[int, float] = {}
    days: dict[int, list[Spans]] = defaultdict(list)
    peaks = {one: Peaks(one, one.min_peak_deg) for one in scan.stations if one.min_peak_deg is not None}
    for start_s in range(scan.horizon.start_s, scan.horizon.end_s, DAY_S):
        grid = _grid(scan, users, start_s, min(start_s + DAY_S, scan.horizon.end_s))
        for row in np.flatnonzero(grid.lost).tolist():
            decayed_s.setdefault(row, grid.times_s[np.argmax(grid.failed[row])])
        shared: dict[Margin, Spans] = {}
        found = [spans for viewpoint in scan.viewpoints for spans in _seen_from_relay(viewpoint, grid, shared)]
        found += [spans for station in scan.stations for spans in seen_from_station(station, grid)]
        for antenna, spans in enumerate(found):
            days[antenna].append(spans)
        for own in peaks.values():
            own.add(grid)
    look_beyond(peaks.values(), scan.users, scan.horizon)
    found, high = [covered(spans, 1) for spans in days.values()], {one: own.high_passes() for one, own in peaks.items()}
    sites = [station for station in scan.stations for _ in station.antennas]
    for antenna, station in enumerate(sites, len(found) - len(sites)):
        if station in high:
            found[antenna] = covered([found[antenna], high[station]], 2)
    rates_mbps = {}
    for antenna, link in scan.links.items():
        found[antenna], rates_mbps[antenna] = in_steps(found[antenna], link, users)
    return Sightings(found, decayed_s, rates_mbps)


def _grid(scan: Scan, users: Fleet, start_s: int, end_s: int) -> Grid:
    margins = {margin for viewpoint in scan.viewpoints for antenna in viewpoint.antennas for margin in antenna}
    of_the_earth = [margin for margin in margins if isinstance(margin, LineOfSight | AboveGrazing)]
    step_s = STEP_S if len(of_the_earth) == len(margins) else FINE_STEP_S
    times_s = np.append(np.arange(start_s, end_s, step_s), end_s).astype(float)
    if step_s == STEP_S and not scan.stations and (end_s - start_s) % step_s == 0:
        return InterpolatedGrid(users, times_s, max(margin.grazing_km for margin in of_the_earth))
    return Grid(users, times_s)


def _seen_from_relay(viewpoint: Viewpoint, grid: Grid, shared: dict[Margin, Spans]) -> list[Spans]:
    """`shared` keeps the spans of margins that are the same for every relay."""
    relay = InterpolatedRelay(viewpoint.body, grid.times_s)
    sampled, failed = relay.states, relay.failed
    margins = dict.fromkeys(margin for antenna in viewpoint.antennas for margin in antenna)
    if isinstance(viewpoint.body, Orbit):
        if failed.any():
            raise InputError(decay_fault(viewpoint.body, grid.times_s[np.argmax(failed[0])]))
        if any(isinstance(one, AboveGrazing) and one.height(sampled)[0].min() <= 0 for one in margins):
            cause = "is a relay, but sinks below the grazing height"
            raise InputError(orbit_fault(viewpoint.body, cause, "Choose another relay or a lower grazing height."))

    spans = dict(shared)
    for margin in margins.keys() - shared.keys():
        spans[margin] = positive_spans(grid.samples(margin, sampled), probe_of(margin, grid.users, relay))
        if isinstance(margin, AboveGrazing):
            shared[margin] = spans[margin]
    return [covered([spans[margin] for margin in antenna], len(antenna)) for antenna in viewpoint.antennas]

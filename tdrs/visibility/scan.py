"""One unit of work: some spacecraft against every antenna over the whole horizon, a day at a time."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tdrs.model.network import Antenna, Station
from tdrs.model.orbits import Orbit, orbit_fault
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.arrays import Floats, Ints
from tdrs.support.errors import InputError
from tdrs.visibility.daylight import in_light
from tdrs.visibility.events import NO_SPANS, Spans, covered, positive_spans, touched, without
from tdrs.visibility.fitness import decay_fault
from tdrs.visibility.geometry import AboveGrazing, LineOfSight, Margin
from tdrs.visibility.grid import Grid, probe_of
from tdrs.visibility.motion import Body, Fleet
from tdrs.visibility.mounts import followed
from tdrs.visibility.peaks import Peaks, look_beyond
from tdrs.visibility.rates import Link, in_steps
from tdrs.visibility.shortcuts import InterpolatedGrid, InterpolatedRelay
from tdrs.visibility.stations import ground_of, seen_from_station
from tdrs.visibility.stretches import stretches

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


class _Day(NamedTuple):
    """A day or less. `rows` are those of the grid's users among all, and a relay that has no orbit then is None."""

    grid: Grid
    rows: Ints
    relays: Sequence[Body | None]


def run_scan(scan: Scan) -> Sightings:
    decayed_s: dict[int, float] = {}
    count = sum(len(one.antennas) for one in scan.viewpoints) + sum(len(one.antennas) for one in scan.stations)
    days = [list[Spans]() for _ in range(count)]
    peaks = {one: Peaks(one, one.min_peak_deg) for one in scan.stations if one.min_peak_deg is not None}
    for grid, rows, relays in _days(scan):
        for lost in np.flatnonzero(grid.lost).tolist():
            decayed_s.setdefault(int(rows[lost]), grid.times_s[np.argmax(grid.failed[lost])])
        shared: dict[Margin, Spans] = {}
        found: list[Spans] = []
        for relay, (_, antennas) in zip(relays, scan.viewpoints, strict=True):
            found += _seen_from_relay(Viewpoint(relay, antennas), grid, shared) if relay else [NO_SPANS] * len(antennas)
        found += [spans for station in scan.stations for spans in seen_from_station(station, grid)]
        for so_far, spans in zip(days, found, strict=True):
            so_far.append(spans._replace(row=rows[spans.row]))
        for own in peaks.values():
            own.add(grid, rows)
    look_beyond(peaks.values(), scan.users, scan.horizon)
    found = [covered(spans or [NO_SPANS], 1) for spans in days]
    high = {one: own.high_passes() for one, own in peaks.items()}
    on_ground = [(station, antenna) for station in scan.stations for antenna in station.antennas]
    idle = [NO_SPANS] * count
    for place, (station, antenna) in enumerate(on_ground, count - len(on_ground)):
        if station in high:
            found[place] = covered([found[place], high[station]], 2)
        found[place], idle[place] = _workable(found[place], station, antenna, scan)
    rates_mbps, users = {}, Fleet(scan.users if scan.links else ())
    for place, link in scan.links.items():
        found[place], rates_mbps[place] = in_steps(found[place], link, users, idle[place])
    return Sightings(found, decayed_s, rates_mbps)


def _workable(windows: Spans, station: Station, antenna: Antenna, scan: Scan) -> tuple[Spans, Spans]:
    """What the light and the mount leave of some windows, and the parts of those that carry nothing.

    A whole pass is never cut. It must lie wholly in the station's light, and the mount must follow some of it.
    """
    if station.only_in:
        lit = in_light(windows, station.only_in, ground_of(station), scan.horizon)
        windows = without(windows, touched(windows, without(windows, lit))) if antenna.whole_passes else lit
    if antenna.mount is None:
        return windows, NO_SPANS
    contacts = followed(windows, antenna.mount, ground_of(station), scan.users)
    if not antenna.whole_passes:
        return contacts, NO_SPANS
    passes = touched(windows, contacts)
    return passes, without(passes, contacts)


def _days(scan: Scan) -> Iterator[_Day]:
    bodies = [*scan.users, *(viewpoint.body for viewpoint in scan.viewpoints)]
    for stretch in stretches(bodies, scan.horizon.start_s, scan.horizon.end_s):
        rows = [row for row in stretch.bodies if row < len(scan.users)]
        users = Fleet([stretch.bodies[row] for row in rows])
        relays = [stretch.bodies.get(row) for row in range(len(scan.users), len(bodies))]
        for start_s in range(stretch.start_s, stretch.end_s, DAY_S) if rows else ():
            yield _Day(_grid(scan, users, start_s, min(start_s + DAY_S, stretch.end_s)), np.array(rows), relays)


def _grid(scan: Scan, users: Fleet, start_s: int, end_s: int) -> Grid:
    margins = {margin for viewpoint in scan.viewpoints for antenna in viewpoint.antennas for margin in antenna}
    of_the_earth = [margin for margin in margins if isinstance(margin, LineOfSight | AboveGrazing)]
    step_s = STEP_S if len(of_the_earth) == len(margins) else FINE_STEP_S
    times_s = np.append(np.arange(start_s, end_s, step_s), end_s).astype(float)
    if step_s == STEP_S and (end_s - start_s) % step_s == 0:
        return InterpolatedGrid(users, times_s, max((margin.grazing_km for margin in of_the_earth), default=0))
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
    kinds = set(map(tuple, viewpoint.antennas))  # A relay's antennas often have the same limits.
    seen = {kind: covered([spans[margin] for margin in kind], len(kind)) for kind in kinds}
    return [seen[tuple(antenna)] for antenna in viewpoint.antennas]

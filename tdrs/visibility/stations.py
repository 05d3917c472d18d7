"""What a ground station sees: first the passes, and then, only inside them, the mask and each antenna's own limits."""

import math

import numpy as np

from tdrs.model.network import Station
from tdrs.support.arrays import Floats, Ints, spread
from tdrs.visibility.events import Probe, Samples, Spans, covered, even_times, positive_spans, sampled_in, without
from tdrs.visibility.geometry import AboveMask, Elevation, east_north_up_km, own_margins, up_teme
from tdrs.visibility.grid import Grid, probe_of
from tdrs.visibility.motion import EQUATORIAL_KM, Fleet, Ground, State

FASTEST_KM_S2 = 0.03  # No orbit bends more than this as seen from the turning Earth; gravity gives at most 0.01.
PASS_STEP_S = 30  # For range and Sun exclusion, which change quickly overhead.
MASK_STEP_S = 8  # Over this, a track is straight enough to tell within 20 ms when it crosses a corner of the mask.
CORNER_S = 0.04  # A mask is sampled this long before and after each corner, so that no step but that one holds it.


def seen_from_station(station: Station, grid: Grid) -> list[Spans]:
    """The spans of each of the station's antennas."""
    site = Fleet([ground_of(station)])
    elevations_deg = [elevation_deg for _, elevation_deg in station.mask_deg] or [station.min_elevation_deg]
    floor_deg, ceiling_deg = max(station.min_elevation_deg, min(elevations_deg)), max(elevations_deg)
    passes = above(Elevation(station.latitude_deg, floor_deg), site, grid)
    if ceiling_deg > floor_deg:
        high = covered([passes, above(Elevation(station.latitude_deg, ceiling_deg), site, grid)], 2)
        low = _clear_of_mask(AboveMask(station.latitude_deg, station.mask_deg), without(passes, high), site, grid.users)
        passes = covered([high, low], 1)

    spans = {}
    for margin in {margin for antenna in station.antennas for margin in own_margins(antenna)}:
        run, times_s = even_times(passes, PASS_STEP_S)
        spans[margin] = _positive_in(passes, run, times_s, probe_of(margin, grid.users, site))
    limits = ([passes, *(spans[margin] for margin in own_margins(antenna))] for antenna in station.antennas)
    return [covered(own, len(own)) for own in limits]


def ground_of(station: Station) -> Ground:
    return Ground(station.latitude_deg, station.longitude_deg, station.height_m / 1000)


def above(margin: Elevation, site: Fleet, grid: Grid) -> Spans:
    """Most of a day a low orbit is far under the station's horizon, as one dot product shows, and is skipped."""
    station, _ = site.sample(grid.times_s)
    up = up_teme(margin.latitude_deg, station.teme_km[:, 0])
    height_km = np.einsum("iut,it->ut", grid.states.teme_km, up) - np.einsum("it,it->t", station.teme_km[:, 0], up)
    least_km = -FASTEST_KM_S2 * (grid.times_s[1] - grid.times_s[0]) ** 2 / 8  # How far it can rise between samples.
    if margin.least_deg < 0:
        farthest_km = np.linalg.norm(grid.states.teme_km, axis=0).max(axis=1, keepdims=True) + 2 * EQUATORIAL_KM
        least_km = least_km + farthest_km * math.sin(math.radians(margin.least_deg))
    is_near = (height_km > least_km - grid.error_km) & ~grid.lost[:, None]

    joined = np.pad(is_near[:, :-1] | is_near[:, 1:], ((0, 0), (0, 1)))
    near = np.flatnonzero(joined | np.roll(joined, 1, axis=1))
    row, column = np.divmod(near, len(grid.times_s))
    # `take` is several times faster than indexing by row and column.
    user = State(*(vectors.reshape(3, -1).take(near, axis=1) for vectors in grid.states))
    place = State(*(vectors[:, 0].take(column, axis=1) for vectors in station))
    times_s = grid.times_s[column]
    (value_km, rate), probe = margin(user, place, times_s), probe_of(margin, grid.users, site)
    # An error in the position changes both the height and the range, and so the margin by twice as much at most.
    if len(doubtful := np.flatnonzero(np.abs(value_km) < 2 * grid.error_km)):
        value_km[doubtful], rate[doubtful] = probe(row[doubtful], times_s[doubtful])
    return positive_spans(Samples(row, times_s, joined.take(near), value_km, rate), probe)


def _clear_of_mask(margin: AboveMask, spans: Spans, site: Fleet, users: Fleet) -> Spans:
    """Between two corners the margin is smooth, so the corners are sampled too."""
    run, times_s = even_times(spans, MASK_STEP_S)
    station = site.at(np.zeros_like(run), times_s).teme_km
    east_km, north_km, _ = east_north_up_km(
        margin.latitude_deg, users.at(spans.row[run], times_s).teme_km - station, station
    )
    step, share = _corner_crossings(np.radians([azimuth for azimuth, _ in margin.mask_deg]), east_km, north_km)
    within_run = run[step] == run[step + 1]
    step, share = step[within_run], share[within_run]
    corners_s = times_s[step] + share * (times_s[step + 1] - times_s[step])

    run = np.concatenate((run, run[step], run[step]))
    times_s = np.clip(
        np.concatenate((times_s, corners_s - CORNER_S, corners_s + CORNER_S)), spans.start_s[run], spans.end_s[run]
    )
    order = np.lexsort((times_s, run))
    return _positive_in(spans, run[order], times_s[order], probe_of(margin, users, site))


def _corner_crossings(corners: Floats, east_km: Floats, north_km: Floats) -> tuple[Ints, Floats]:
    """Each step of a track that crosses the azimuth of a corner, with the share of the step at which it does."""
    azimuth = np.arctan2(east_km, north_km)
    turn = (np.diff(azimuth) + math.pi) % math.tau - math.pi
    ring = np.concatenate((corners - math.tau, corners, corners + math.tau))
    lowest = np.minimum(azimuth[:-1], azimuth[:-1] + turn) % math.tau
    first = np.searchsorted(ring, lowest)
    step, place = spread(np.searchsorted(ring, lowest + np.abs(turn)) - first)
    corner = ring[first[step] + place]
    # The distance from the corner's vertical plane changes evenly, even where the azimuth does not.
    before_km, after_km = (east_km[at] * np.cos(corner) - north_km[at] * np.sin(corner) for at in (step, step + 1))
    return step, np.clip(before_km / np.where(before_km == after_km, 1, before_km - after_km), 0, 1)


def _positive_in(spans: Spans, run: Ints, times_s: Floats, probe: Probe) -> Spans:
    return positive_spans(sampled_in(spans, run, times_s, probe), probe)

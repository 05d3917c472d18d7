"""States between the rows of an ephemeris, by Lagrange or Hermite polynomials that never cross a segment's end."""

import numpy as np
from numpy.typing import NDArray

from tdrs.model.orbits import Ephemeris, Segment
from tdrs.support.arrays import Floats

SEGMENT_GAP_S = 1.0  # Writers end one segment a moment before the next begins.


def interpolate(ephemeris: Ephemeris, times_s: Floats) -> tuple[Floats, Floats]:
    """TEME position in km and velocity in km/s, each shaped (3, times). Where segments overlap, the later wins."""
    teme_km, teme_km_s = np.full((3, len(times_s)), np.nan), np.full((3, len(times_s)), np.nan)
    owner = np.zeros(len(times_s), dtype=int)
    # Times just outside every segment go to the one that lies nearest.
    least_gap_s = np.full(len(times_s), np.inf)
    for index, segment in enumerate(ephemeris.segments):
        gap_s = _distance_s(segment, times_s)
        owner[gap_s <= least_gap_s] = index
        least_gap_s = np.minimum(least_gap_s, gap_s)
    for index in np.unique(owner).tolist():
        own = owner == index
        teme_km[:, own], teme_km_s[:, own] = _polynomial(ephemeris.segments[index], times_s[own])
    return teme_km, teme_km_s


def is_beyond(ephemeris: Ephemeris, times_s: Floats) -> NDArray[np.bool_]:
    """Whether each time lies too far from every segment to be interpolated."""
    distances_s: Floats = np.min([_distance_s(segment, times_s) for segment in ephemeris.segments], axis=0)
    return distances_s > SEGMENT_GAP_S


def _distance_s(segment: Segment, times_s: Floats) -> Floats:
    return np.maximum(np.maximum(segment.start_s - times_s, times_s - segment.end_s), 0)


def _polynomial(segment: Segment, times_s: Floats) -> tuple[Floats, Floats]:
    """Newton's divided differences on the nearest states. Hermite's form takes each state twice."""
    repeats = 2 if segment.hermite else 1
    count = min(len(segment.times_s), segment.degree // repeats + 1)
    first = np.clip(np.searchsorted(segment.times_s, times_s) - count // 2, 0, len(segment.times_s) - count)
    nodes = np.repeat(np.arange(count), repeats)[:, None] + first
    offsets_s = segment.times_s[nodes] - times_s
    terms = segment.teme_km[:, nodes]
    for order in range(1, len(nodes)):
        widths_s = offsets_s[order:] - offsets_s[:-order]
        terms[:, order:] = (terms[:, order:] - terms[:, order - 1 : -1]) / np.where(widths_s > 0, widths_s, 1)
        if segment.hermite and order == 1:
            terms[:, 1::2] = segment.teme_km_s[:, nodes[1::2]]
    position_km, velocity_km_s = terms[:, -1], np.zeros((3, len(times_s)))
    for order in range(len(nodes) - 2, -1, -1):
        velocity_km_s = position_km - offsets_s[order] * velocity_km_s
        position_km = terms[:, order] - offsets_s[order] * position_km
    return position_km, velocity_km_s

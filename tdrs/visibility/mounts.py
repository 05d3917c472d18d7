"""The parts of a station's windows in which its mount keeps contact."""

import math
from collections.abc import Sequence

import numpy as np

from tdrs.model.mounts import Mount
from tdrs.model.orbits import Orbit
from tdrs.model.spans import Span
from tdrs.visibility.angles import Track, track_of
from tdrs.visibility.events import Spans
from tdrs.visibility.motion import Ground
from tdrs.visibility.steering import course_of

# If the azimuth turns by no more than this in a rough step, then between the samples neither angle passes them by
# as much as the room, and the rate stays far under twice its mean.
ROUGH_STEP_S, GENTLE_TURN_DEG, ROOM_DEG = 10, 30, 1


def followed(windows: Spans, mount: Mount, place: Ground, users: Sequence[Orbit]) -> Spans:
    rows = [
        (row, *contact)
        for row, start_s, end_s in zip(*(column.tolist() for column in windows), strict=True)
        for contact in _contacts(mount, place, users[row], start_s, end_s)
    ]
    return Spans(*np.array(rows, np.int64).reshape(-1, 3).T)


def _contacts(mount: Mount, place: Ground, user: Orbit, start_s: int, end_s: int) -> list[Span]:
    rough_s, step_s = np.linspace(start_s, end_s, math.ceil((end_s - start_s) / ROUGH_STEP_S) + 1, retstep=True)
    if _is_easy(mount, track_of(user, place, rough_s), float(step_s)):
        return [(start_s, end_s)]
    track = track_of(user, place, np.arange(start_s, end_s + 1, dtype=float))
    contacts = course_of(mount, track.azimuth_deg, track.elevation_deg).contacts
    return [(start_s + from_s, start_s + until_s) for from_s, until_s in contacts]


def _is_easy(mount: Mount, rough: Track, step_s: float) -> bool:
    """Most passes are so far from every limit that a few samples show it."""
    azimuth_deg = np.unwrap(rough.azimuth_deg, period=360)
    if np.abs(np.diff(azimuth_deg)).max() > min(
        GENTLE_TURN_DEG, (mount.max_azimuth_rate_deg_s or math.inf) * step_s / 2
    ):
        return False
    lowest_deg, highest_deg = mount.elevation_range_deg
    if rough.elevation_deg.min() < lowest_deg or rough.elevation_deg.max() + ROOM_DEG > highest_deg:
        return False
    if mount.azimuth_range_deg is None:
        return True
    least_deg, most_deg = mount.azimuth_range_deg
    start_deg = least_deg + (azimuth_deg.min() - ROOM_DEG - least_deg) % 360
    return bool(start_deg + np.ptp(azimuth_deg) + 2 * ROOM_DEG <= most_deg)

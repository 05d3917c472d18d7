"""What a page needs to draw passes in their stations' skies.

A spacecraft's position changes smoothly even where its azimuth does not, so a few positions give the whole track.
"""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from tdrs.model.every_pass import joined_across_breaks
from tdrs.model.network import Station
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.spans import Span
from tdrs.model.time import MINUTE_S
from tdrs.support.errors import InputError
from tdrs.web.payload import SkyData, TrackData

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky

FEWEST_POSITIONS, MOST_POSITIONS = 5, 49
LONGEST_STEP_S = 10 * MINUTE_S


def sky_content(problem: Problem, sky: "Sky", pieces: Iterable[Piece], requests: Iterable[Request]) -> list[SkyData]:
    """For each station, the passes that hold these pieces, and those that any of these requests stand for."""
    wanted = defaultdict[str, dict[str, list[Span]]](lambda: defaultdict(list))
    for piece in pieces:
        wanted[problem.equipment.aperture(piece.antenna).relay][piece.spacecraft].append((piece.start_s, piece.end_s))
    for request in requests:
        if named := problem.pass_by_id.get(request.id):
            wanted[named.station][request.spacecraft].append((named.start_s, named.end_s))
    return [
        _sky_over(problem, sky, sky.station(name), by_spacecraft)
        for name, by_spacecraft in wanted.items()
        if sky.has_station(name)
    ]


def _sky_over(problem: Problem, sky: "Sky", station: Station, wanted: dict[str, list[Span]]) -> SkyData:
    tracks = {
        spacecraft: _tracks(sky, spacecraft, station.name, _passes_around(problem, spacecraft, station.name, spans))
        for spacecraft, spans in wanted.items()
    }
    return {
        "station": station.name,
        "min_elevation_deg": station.min_elevation_deg,
        "mask_deg": list(station.mask_deg),
        "tracks": list(tracks.items()),
    }


def _passes_around(problem: Problem, spacecraft: str, station: str, spans: Sequence[Span]) -> list[Span]:
    """Service that the windows do not hold, as before the horizon, is drawn too."""
    windows = problem.windows
    views = (rows for aperture, rows in windows.rows_by_view(spacecraft).items() if aperture.relay == station)
    passes = joined_across_breaks([*spans, *(span for rows in views for span in windows.spans(rows))])
    rises_s = [start_s for start_s, _ in passes]
    return sorted({passes[bisect_right(rises_s, start_s) - 1] for start_s, _ in spans})


def _tracks(sky: "Sky", spacecraft: str, station: str, passes: Sequence[Span]) -> list[TrackData]:
    """All at once, which is much faster. A pass that no orbit covers has none."""
    try:
        return list(_computed(sky, spacecraft, station, passes))
    except InputError:
        return [one for span in passes for one in _tracks(sky, spacecraft, station, [span])] if len(passes) > 1 else []


def _computed(sky: "Sky", spacecraft: str, station: str, passes: Sequence[Span]) -> Iterator[TrackData]:
    steps = [math.ceil((end_s - start_s) / LONGEST_STEP_S) for start_s, end_s in passes]
    counts = np.clip(np.add(steps, 1), FEWEST_POSITIONS, MOST_POSITIONS)
    times_s = np.concatenate([np.linspace(*span, count) for span, count in zip(passes, counts, strict=True)])
    track = sky.track(spacecraft, station, times_s)
    azimuth, elevation = np.radians(track.azimuth_deg), np.radians(track.elevation_deg)
    level_km = track.range_km * np.cos(elevation)
    east_north_up_km = [level_km * np.sin(azimuth), level_km * np.cos(azimuth), track.range_km * np.sin(elevation)]
    positions_km = np.column_stack(east_north_up_km).round().astype(int)
    for (start_s, end_s), own_km in zip(passes, np.split(positions_km, np.cumsum(counts)[:-1]), strict=True):
        yield start_s, end_s, own_km.ravel().tolist()

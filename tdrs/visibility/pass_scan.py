"""One unit of work for a list of passes: some spacecraft over every station, followed beyond the horizon's ends."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tdrs.model.network import Antenna, Station
from tdrs.model.orbits import Ephemeris, Orbit
from tdrs.model.time import DAY_S, HOUR_S, Horizon
from tdrs.visibility.events import Spans, covered
from tdrs.visibility.motion import Fleet
from tdrs.visibility.pass_peaks import PassShapes, shapes_of
from tdrs.visibility.scan import Scan, run_scan
from tdrs.visibility.stretches import unknown_spans

REACHES_S = (HOUR_S, DAY_S, 7 * DAY_S)  # A pass that the horizon cuts is followed so far, in turn, until it ends.
_ANY_ANTENNA = Antenna(name="any")  # A pass is the sky's. What one antenna cannot follow does not split it.


class PassScan(NamedTuple):
    users: Sequence[Orbit]
    stations: Sequence[Station]
    horizon: Horizon


class StationPasses(NamedTuple):
    """The rows of `spans` are the users. Those in `risen` come above the station's least elevation."""

    spans: Spans
    shapes: PassShapes
    aos_known: NDArray[np.bool_]
    los_known: NDArray[np.bool_]
    risen: set[int]


class _Followed(NamedTuple):
    """`blind` has a row and a time for each place beyond which a user was not followed."""

    spans: Spans
    blind: set[tuple[int, int]]
    decayed_s: dict[int, float]


def run_pass_scan(scan: PassScan) -> tuple[list[StationPasses], dict[int, float]]:
    """The passes of each station, and when users decayed."""
    found, decayed_s, fleet = [], dict[int, float](), Fleet(scan.users)
    for station in scan.stations:
        # A least peak is applied here, since the peak of a slow pass may lie far outside the horizon.
        followed = _followed(scan.users, replace(station, antennas=(_ANY_ANTENNA,), min_peak_deg=None), scan.horizon)
        spans = followed.spans
        if station.min_peak_deg is not None:
            whole = _followed(scan.users, _with_open_sky(station), scan.horizon).spans
            is_high = shapes_of(whole, station, fleet).max_elevation_deg > station.min_peak_deg
            spans = covered([spans, _only(whole, is_high)], 2)
        ends = (zip(spans.row.tolist(), times_s.tolist(), strict=True) for times_s in (spans.start_s, spans.end_s))
        aos_known, los_known = (np.array([end not in followed.blind for end in own], bool) for own in ends)
        risen = _risen(scan, station, set(followed.spans.row.tolist()))
        found.append(StationPasses(spans, shapes_of(spans, station, fleet), aos_known, los_known, risen))
        decayed_s |= followed.decayed_s
    return found, decayed_s


def _risen(scan: PassScan, station: Station, seen: set[int]) -> set[int]:
    """The users that were `seen`, and those that only the station's mask or its choice of light hides."""
    unseen = [row for row in range(len(scan.users)) if row not in seen]
    if not (unseen and (station.mask_deg or station.only_in)):
        return seen
    (spans,) = run_scan(Scan([scan.users[row] for row in unseen], (), [_with_open_sky(station)], scan.horizon)).spans
    return seen | {unseen[place] for place in spans.row.tolist()}


def _with_open_sky(station: Station) -> Station:
    """The same place, with no limit but its least elevation."""
    return Station(
        name=station.name,
        latitude_deg=station.latitude_deg,
        longitude_deg=station.longitude_deg,
        height_m=station.height_m,
        min_elevation_deg=station.min_elevation_deg,
        antennas=(_ANY_ANTENNA,),
    )


def _followed(users: Sequence[Orbit], station: Station, horizon: Horizon) -> _Followed:
    """The passes that reach into the horizon, at their full length."""
    inside = run_scan(Scan(users, (), [station], horizon))
    (spans,) = inside.spans
    blind = _ends_of_ephemerides(users, horizon)
    for edge_s, direction in ((horizon.start_s, -1), (horizon.end_s, 1)):
        reached_s = edge_s
        for reach_s in REACHES_S:
            if not (rows := _rows_up_at(spans, reached_s)):
                break
            further_s = edge_s + direction * reach_s
            beyond = run_scan(
                Scan([users[row] for row in rows], (), [station], Horizon(*sorted((reached_s, further_s))))
            )
            (more,) = beyond.spans
            spans = covered([spans, more._replace(row=np.array(rows)[more.row])], 1)
            spans = _only(spans, (spans.start_s < horizon.end_s) & (spans.end_s > horizon.start_s))
            blind |= {(rows[place], reached_s) for place in beyond.decayed_s}
            reached_s = further_s
        else:
            blind |= {(row, reached_s) for row in _rows_up_at(spans, reached_s)}
    return _Followed(spans, blind, inside.decayed_s)


def _ends_of_ephemerides(users: Sequence[Orbit], horizon: Horizon) -> set[tuple[int, int]]:
    return {
        (row, edge_s)
        for row, user in enumerate(users)
        if isinstance(user, Ephemeris)
        for span in unknown_spans(user, horizon.start_s - REACHES_S[-1], horizon.end_s + REACHES_S[-1])
        for edge_s in span
    }


def _rows_up_at(spans: Spans, edge_s: int) -> list[int]:
    """`edge_s` is an end of the time that has been searched."""
    rows: list[int] = spans.row[(spans.start_s == edge_s) | (spans.end_s == edge_s)].tolist()
    return rows


def _only(spans: Spans, kept: NDArray[np.bool_]) -> Spans:
    return Spans._make(column[kept] for column in spans)

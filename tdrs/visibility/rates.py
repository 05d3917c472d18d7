"""Cut windows into steps, each with the rate that is met all through it.

A ladder of elevations and a link budget are alike: the rate climbs as one smooth measure passes some thresholds.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tdrs.model.link_rates import USEFUL_MODCODS, Radio
from tdrs.model.network import Antenna
from tdrs.support.arrays import Floats, Ints
from tdrs.visibility.events import ROW_S, Probe, Spans, even_times, positive_spans, sampled_in
from tdrs.visibility.geometry import Margin, PathGain, SineOfElevation
from tdrs.visibility.grid import probe_of
from tdrs.visibility.motion import Body, Fleet, Ground

# Neither an elevation nor a range turns twice in this time.
STATION_STEP_S, RELAY_STEP_S = 30, 120
SAMPLES_AT_ONCE = 100_000


class Ladder(NamedTuple):
    """For each user, the rising thresholds of a measure, and the rates where none, one or more of them are passed.

    A user to whom it does not apply has infinite thresholds and infinite rates.
    """

    measure: Margin
    thresholds: Floats
    rates_mbps: Floats


class Link(NamedTuple):
    """What sets the rates of one antenna. The lowest of the ladders' rates holds."""

    site: Body
    ladders: Sequence[Ladder]


def link_of(site: Body, antenna: Antenna, radios: Sequence[Radio | None]) -> Link:
    """`radios` has an entry for each user."""
    elevation, ladders = SineOfElevation(site.latitude_deg if isinstance(site, Ground) else None), []
    if antenna.rate_by_elevation:
        elevations_deg, rates_mbps = np.array(antenna.rate_by_elevation, float).T
        for_each_user = partial(np.tile, reps=(len(radios), 1))
        sines = np.sin(np.radians(elevations_deg))
        ladders.append(Ladder(elevation, for_each_user(sines), for_each_user(np.append(0, rates_mbps))))
    if antenna.g_over_t_db is not None:
        ladders.append(_budget(PathGain(elevation, antenna.zenith_loss_db), antenna.g_over_t_db, radios))
    return Link(site, ladders)


def _budget(gain: PathGain, g_over_t_db: float, radios: Sequence[Radio | None]) -> Ladder:
    least_gains = np.full((len(radios), len(USEFUL_MODCODS)), math.inf)
    rates_mbps = np.full((len(radios), len(USEFUL_MODCODS) + 1), math.inf)
    for row, radio in enumerate(radios):
        if radio and radio.has_budget:
            spare_db = radio.spare_at_1_km_db(g_over_t_db)
            least_gains[row] = [10 ** ((one.es_n0_db - spare_db) / 10) for one in USEFUL_MODCODS]
            rates_mbps[row] = [0, *map(radio.rate_mbps, USEFUL_MODCODS)]
    return Ladder(gain, least_gains, rates_mbps)


def in_steps(windows: Spans, link: Link, users: Fleet, lost: Spans) -> tuple[Spans, Floats]:
    """The steps of some windows, and their rates, which are 0 in the parts that are `lost`.

    The second in which a threshold is crossed has the lower rate.
    """
    opens, closes = _moments([windows])
    passed = [_moments(_above_thresholds(windows, ladder, link.site, users)) for ladder in link.ladders]
    losses, recoveries = _moments([lost])
    starts = np.unique(np.concatenate([opens, losses, recoveries, *(moments for edges in passed for moments in edges)]))
    window = np.searchsorted(opens, starts, "right") - 1
    is_inside = starts < closes[window]
    starts, window = starts[is_inside], window[is_inside]

    is_lost = np.searchsorted(losses, starts, "right") > np.searchsorted(recoveries, starts, "right")
    rates_mbps = np.where(is_lost, 0, math.inf)
    for ladder, (rises, falls) in zip(link.ladders, passed, strict=True):
        rung = np.searchsorted(rises, starts, "right") - np.searchsorted(falls, starts, "right")
        rates_mbps = np.minimum(rates_mbps, ladder.rates_mbps[windows.row[window], rung])

    is_new = (starts == opens[window]) | (rates_mbps != np.roll(rates_mbps, 1))
    starts, window = starts[is_new], window[is_new]
    ends = np.minimum(np.append(starts[1:], closes[-1:]), closes[window])
    row = windows.row[window]
    return Spans(row, starts - row * ROW_S, ends - row * ROW_S), rates_mbps[is_new]


def _moments(sets: Sequence[Spans]) -> tuple[Ints, Ints]:
    """All the starts and all the ends, each as one number that orders them by row and by time."""
    row, start_s, end_s = (np.concatenate(columns) for columns in zip(*sets, strict=True))
    return np.sort(row * ROW_S + start_s), np.sort(row * ROW_S + end_s)


def _above_thresholds(windows: Spans, ladder: Ladder, site: Body, users: Fleet) -> list[Spans]:
    """Where the measure is above each threshold. It is sampled once for all of them, some windows at a time."""
    step_s = STATION_STEP_S if isinstance(site, Ground) else RELAY_STEP_S
    probe, found = probe_of(ladder.measure, users, Fleet([site])), []
    rated = np.flatnonzero(np.isfinite(ladder.thresholds[windows.row, 0]))
    count = int((windows.end_s - windows.start_s)[rated].sum()) // step_s
    for chosen in np.array_split(rated, 1 + count // SAMPLES_AT_ONCE):
        some = Spans(*(column[chosen] for column in windows))
        samples = sampled_in(some, *even_times(some, step_s), probe)
        for thresholds in ladder.thresholds.T:
            excess = samples._replace(value=samples.value - thresholds[samples.row])
            found.append(positive_spans(excess, partial(_excess, probe, thresholds)))
    return found


def _excess(probe: Probe, thresholds: Floats, rows: Ints, times_s: Floats) -> tuple[Floats, Floats]:
    value, rate = probe(rows, times_s)
    return value - thresholds[rows], rate

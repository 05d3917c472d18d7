"""One unit of work: some spacecraft against every antenna over the whole horizon, a day at a time."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tdrs.model.orbits import Orbit, orbit_fault
from tdrs.model.time import DAY_S, Horizon
from tdrs.support.arrays import Floats, Ints
from tdrs.support.errors import InputError
from tdrs.visibility.events import Spans, covered, positive_spans
from tdrs.visibility.fitness import decay_fault
from tdrs.visibility.geometry import AboveGrazing, Margin
from tdrs.visibility.motion import Body, Fleet, Geostationary, State

STEP_S = 120  # No orbit makes a margin turn twice in this time.


class Viewpoint(NamedTuple):
    """A relay's orbit, and the margins of each of its antennas."""

    body: Body
    antennas: Sequence[Sequence[Margin]]


class Scan(NamedTuple):
    users: Sequence[Orbit]
    viewpoints: Sequence[Viewpoint]
    horizon: Horizon


class Sightings(NamedTuple):
    """Spans for each antenna of each viewpoint in turn, whose rows are the users; and when users decayed."""

    spans: list[Spans]
    decayed_s: dict[int, float]


def run_scan(scan: Scan) -> Sightings:
    users = Fleet(scan.users)
    decayed_s: dict[int, float] = {}
    days: dict[int, list[Spans]] = defaultdict(list)
    for start_s in range(scan.horizon.start_s, scan.horizon.end_s, DAY_S):
        end_s = min(start_s + DAY_S, scan.horizon.end_s)
        times_s = np.append(np.arange(start_s, end_s, STEP_S), end_s).astype(float)
        sampled, failed = users.sample(times_s)
        for row in np.flatnonzero(failed.any(axis=1)).tolist():
            decayed_s.setdefault(row, times_s[np.argmax(failed[row])])
        found = [spans for viewpoint in scan.viewpoints for spans in _look(viewpoint, users, sampled, times_s, failed)]
        for antenna, spans in enumerate(found):
            days[antenna].append(spans)
    return Sightings([covered(spans, 1) for spans in days.values()], decayed_s)


def _look(
    viewpoint: Viewpoint, users: Fleet, sampled: State, times_s: Floats, failed: np.typing.NDArray[np.bool_]
) -> list[Spans]:
    relay = Fleet([viewpoint.body])
    relay_sampled, relay_failed = relay.sample(times_s)
    margins = dict.fromkeys(margin for antenna in viewpoint.antennas for margin in antenna)
    if not isinstance(viewpoint.body, Geostationary):
        if relay_failed.any():
            raise InputError(decay_fault(viewpoint.body, times_s[np.argmax(relay_failed[0])]))
        if any(isinstance(one, AboveGrazing) and one.height(relay_sampled)[0].min() <= 0 for one in margins):
            cause = "is a relay, but sinks below the grazing height"
            raise InputError(orbit_fault(viewpoint.body, cause, "Choose another relay or a lower grazing height."))

    lost = failed.any(axis=1)
    spans = {}
    for margin in margins:
        value, rate = margin(sampled, relay_sampled, times_s[None, :])
        value[lost], rate[lost] = -1, 0
        spans[margin] = positive_spans(times_s, value, rate, partial(_probe, margin, users, relay))
    return [covered([spans[margin] for margin in antenna], len(antenna)) for antenna in viewpoint.antennas]


def _probe(margin: Margin, users: Fleet, relay: Fleet, rows: Ints, times_s: Floats) -> tuple[Floats, Floats]:
    return margin(users.at(rows, times_s), relay.at(np.zeros_like(rows), times_s), times_s)

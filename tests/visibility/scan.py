"""An independent answer: Skyfield's positions at every second, and plain geometry."""

import erfa
import numpy as np
from sgp4.api import WGS72, Satrec
from skyfield.api import EarthSatellite, load
from skyfield.framelib import itrs

from tdrs.model.orbits import Elements
from tests.support import T0

TIMESCALE = load.timescale(builtin=True)
AXES_KM = np.array([[6378.137], [6378.137], [6356.7523142]])


def orbit(name="S", rev_day=15.0, inclination=51.6, eccentricity=0.001, node=40.0, perigee=270.0, anomaly=10.0, **more):
    values = {"name": name, "number": None, "epoch_s": T0, **more}
    return Elements(
        inclination_deg=inclination,
        ascending_node_deg=node,
        eccentricity=eccentricity,
        perigee_deg=perigee,
        mean_anomaly_deg=anomaly,
        mean_motion_rev_day=rev_day,
        **values,
    )


def satellite(one):
    angles = np.radians([one.perigee_deg, one.inclination_deg, one.mean_anomaly_deg])
    model = Satrec()
    days_since_1950 = one.epoch_s / 86_400 + 7306
    motion, node = one.mean_motion_rev_day * np.pi / 720, np.radians(one.ascending_node_deg)
    model.sgp4init(WGS72, "i", 1, days_since_1950, one.bstar, 0, 0, one.eccentricity, *angles, motion, node)
    return EarthSatellite.from_satrec(model, TIMESCALE)


class Scan:
    """Earth-fixed vectors at each second of a horizon, its end included."""

    def __init__(self, horizon):
        self.horizon = horizon
        days, seconds = divmod(horizon.start_s, 86_400)
        self.times = TIMESCALE.utc(1970, 1, 1 + days, 0, 0, seconds + np.arange(horizon.length_s + 1))
        # Nutation is slow to compute and all but constant over a day.
        self.times._nutation_angles_radians = tuple(
            np.full(len(self.times), angle) for angle in self.times[len(self.times) // 2]._nutation_angles_radians
        )

    def position_km(self, body):
        if isinstance(body, Elements):
            return satellite(body).at(self.times).frame_xyz(itrs).km
        return 42_164.17 * np.array([[np.cos(np.radians(body))], [np.sin(np.radians(body))], [0]])

    def sun_km(self):
        ends = self.times[[0, -1]]
        first, last = -erfa.epv00(ends.whole, ends.tt_fraction)[0]["p"] * 149_597_870.7
        return np.einsum("ijn,nj->in", itrs.rotation_at(self.times), np.linspace(first, last, len(self.times)))

    def spans(self, holds):
        edges = self.horizon.start_s + np.flatnonzero(np.diff(holds, prepend=False, append=False))
        return [(int(start_s), int(end_s) - 1) for start_s, end_s in edges.reshape(-1, 2) if end_s - 1 > start_s]


def clear(user_km, relay_km, grazing_km=0):
    """Whether the point of the segment that is nearest the centre lies outside the ellipsoid."""
    user, line = user_km / (AXES_KM + grazing_km), (relay_km - user_km) / (AXES_KM + grazing_km)
    share = np.clip(-(user * line).sum(0) / (line * line).sum(0), 0, 1)
    return np.linalg.norm(user + share * line, axis=0) > 1

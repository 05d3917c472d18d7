"""A synthetic constellation for the demonstration and the experiments. No real spacecraft is in it."""

import math

from tdrs.model.orbits import Elements
from tdrs.model.time import DAY_S, Horizon

DEMO_DAY = "2019-05-15"  # The day of the paper's study.
EARTH_RADIUS_KM, EARTH_MU_KM3_S2 = 6378.135, 398_600.8  # WGS72, as SGP4 has them

# Kinds of low orbit that use relays: a label, the height in km and the inclination in degrees.
_KINDS = (
    ("STATION", 420, 51.6),
    ("TELESCOPE", 540, 28.5),
    ("IMAGER", 705, 98.2),
    ("WEATHER", 824, 98.7),
    ("RADAR", 510, 97.4),
    ("RAIN", 407, 65.0),
    ("GAMMA", 560, 20.6),
    ("OCEAN", 1336, 66.0),
    ("AURORA", 625, 74.1),
    ("LAB", 390, 41.5),
)


def demo_orbits(horizon: Horizon, count: int = len(_KINDS)) -> list[Elements]:
    """Make a synthetic constellation, for examples and experiments.

    Args:
        horizon: The elements have their epoch at its start.
        count: The number of spacecraft. There are ten kinds of orbit, which then repeat.

    Returns:
        Drag-free elements, with names such as "SYNTHETIC LAB".
    """
    orbits = []
    for index in range(count):
        repeat, kind = divmod(index, len(_KINDS))
        label, height_km, inclination_deg = _KINDS[kind]
        period_s = math.tau * math.sqrt((EARTH_RADIUS_KM + height_km) ** 3 / EARTH_MU_KM3_S2)
        orbits.append(
            Elements(
                name=f"SYNTHETIC {label}" + (f" {repeat + 1}" if repeat else ""),
                number=90_001 + index,
                epoch_s=horizon.start_s,
                inclination_deg=inclination_deg,
                ascending_node_deg=index * 137.508 % 360,  # The golden angle spreads any number of planes evenly.
                eccentricity=0.001,
                perigee_deg=90.0,
                mean_anomaly_deg=index * 97.0 % 360,
                mean_motion_rev_day=DAY_S / period_s,
            )
        )
    return orbits

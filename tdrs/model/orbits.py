"""Orbits as they were read: plain, picklable data that the visibility stage turns into positions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tdrs.support.errors import Fault, quoted, refusal, require_between

Floats = NDArray[np.float64]


@dataclass(frozen=True, slots=True, kw_only=True)
class Elements:
    """SGP4 mean elements, from a TLE or an OMM."""

    name: str
    number: int | None
    epoch_s: float
    inclination_deg: float
    ascending_node_deg: float
    eccentricity: float
    perigee_deg: float
    mean_anomaly_deg: float
    mean_motion_rev_day: float
    bstar: float = 0.0
    file: str = ""
    line: int | None = None

    def __post_init__(self) -> None:
        require_between("the inclination", self.inclination_deg, 0, 180)
        require_between("the right ascension of the ascending node", self.ascending_node_deg, -360, 360)
        require_between("the eccentricity", self.eccentricity, 0, 0.9999999)
        require_between("the argument of perigee", self.perigee_deg, -360, 360)
        require_between("the mean anomaly", self.mean_anomaly_deg, -360, 360)
        require_between("the mean motion in rev/day", self.mean_motion_rev_day, 0.001, 20)
        require_between("the drag term BSTAR", self.bstar, -1000, 1000)
        if not self.name:
            raise refusal("the record has neither a name nor a catalogue number", "Give it one of them.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Segment:
    """States that may be interpolated together. Times are Unix seconds, UTC; vectors have the shape (3, n)."""

    start_s: float
    end_s: float
    times_s: Floats
    teme_km: Floats
    teme_km_s: Floats
    degree: int
    hermite: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Ephemeris:
    """An operator's own orbit, from an OEM. Its segments are sorted by start."""

    name: str
    number: int | None
    segments: tuple[Segment, ...]
    file: str = ""
    line: int | None = None


Orbit = Elements | Ephemeris


def orbit_fault(orbit: Orbit, cause: str, remedy: str) -> Fault:
    return Fault(f"{quoted(orbit.name)} {cause}", remedy, orbit.file, orbit.line)

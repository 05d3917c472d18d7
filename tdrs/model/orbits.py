"""Orbits as they were read: plain, picklable data that the visibility stage turns into positions."""

import re
from dataclasses import dataclass

from tdrs.support import limits
from tdrs.support.arrays import Floats
from tdrs.support.errors import Fault, refusal, require_between
from tdrs.support.wording import quoted

_ALPHA5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # Without I and O, which look like digits.


@dataclass(frozen=True, slots=True, kw_only=True)
class Elements:
    """SGP4 mean elements, as a TLE or an OMM gives them.

    Attributes:
        name: The object's name.
        number: Its catalogue number, if it has one.
        epoch_s: The epoch, in Unix seconds.
        inclination_deg: The inclination.
        ascending_node_deg: The right ascension of the ascending node.
        eccentricity: The eccentricity.
        perigee_deg: The argument of perigee.
        mean_anomaly_deg: The mean anomaly.
        mean_motion_rev_day: The mean motion.
        bstar: The drag term BSTAR, in inverse Earth radii.
        designator: The international designator, such as 1998-067A.

    Raises:
        InputError: An element is out of range, or the name is empty.

    Internal:
        file: The file that it was read from.
        line: Its line there.
    """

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
    designator: str = ""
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
    """An operator's own table of states, as `read_orbits` reads it from an OEM or an STK .e file.

    Attributes:
        name: The object's name.
        number: Its catalogue number, if it has one.
        designator: The international designator, such as 1998-067A.

    Internal:
        segments: The states, in segments that are sorted by start.
        elements: The same object's elements, which hold where there is no segment.
        created_s: When the file was made, if it says so.
        file: The file that it was read from.
        line: Its line there.
    """

    name: str
    number: int | None
    segments: tuple[Segment, ...]
    designator: str = ""
    elements: Elements | None = None
    created_s: float | None = None
    file: str = ""
    line: int | None = None


Orbit = Elements | Ephemeris
"""The orbit of one object, as mean elements or as an ephemeris."""


def catalogue_number(text: str) -> int | None:
    """The number that digits or an Alpha-5 code such as "E8493" stand for."""
    code = text.strip()
    if re.fullmatch(r"\d{1,12}", code, re.ASCII):
        return int(code)
    if re.fullmatch(rf"[{_ALPHA5}]\d{{4}}", code, re.ASCII):
        return (10 + _ALPHA5.index(code[0])) * 10_000 + int(code[1:])
    return None


def designator_in(text: str) -> str:
    """The international designator that "1998-067A" or "98067A" stands for; empty for any other text."""
    found = re.fullmatch(r"(\d\d)?(\d\d)[-_ ]?(\d{3})[-_ ]?([A-Z]{1,3})", text.strip().upper(), re.ASCII)
    if not found:
        return ""
    century, year, launch, piece = found.groups()
    if launch in ("000", "999"):  # Those launches are placeholders.
        return ""
    century = century or ("19" if int(f"19{year}") >= limits.FIRST_YEAR else "20")
    return f"{century}{year}-{launch}{piece}"


def orbit_fault(orbit: Orbit, cause: str, remedy: str) -> Fault:
    return Fault(f"{quoted(orbit.name)} {cause}", remedy, orbit.file, orbit.line)

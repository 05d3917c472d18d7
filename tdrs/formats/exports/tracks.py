"""The track of each piece on a ground station, for the exports that give angles."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from tdrs.formats.exports.extract import Extract, Listed
from tdrs.model.plan import Piece, service_s
from tdrs.support import limits
from tdrs.support.arrays import Floats
from tdrs.support.errors import option, refusal

if TYPE_CHECKING:
    from tdrs.visibility.angles import Track


def needs_orbits() -> str:
    return f"Give the orbits with {option('tle')}, and the stations with {option('network')} or {option('station')}."


def station_of(extract: Extract, piece: Piece) -> str:
    """Empty for a piece on a relay, and where there are no orbits."""
    site = extract.problem.equipment.aperture(piece.antenna).relay
    return site if extract.sky and extract.sky.has_station(site) else ""


def times_through_s(piece: Piece, step_s: int) -> Floats:
    """Its end is included."""
    return np.append(np.arange(piece.start_s, piece.end_s, step_s), piece.end_s).astype(float)


def tracks(extract: Extract) -> Iterator[tuple[Listed, Floats, "Track"]]:
    """Each piece on a station, with its times and its track. A past one that no orbit covers any more is left out."""
    if (sky := extract.sky) is None:
        raise refusal("angles need orbits, but this plan has only a windows table", needs_orbits())
    pieces = [one for one in extract.pieces if station_of(extract, one.piece) and sky.has_orbit_for(one.piece)]
    if not pieces:
        raise refusal("no piece is on a ground station with known coordinates, so there are no angles", needs_orbits())
    if service_s(one.piece for one in pieces) // extract.step_s > limits.ROWS:
        remedy = f"Give a longer {option('step_s')}, or only some spacecraft or antennas."
        raise refusal(f"the tracks would have over {limits.ROWS:,} rows", remedy)
    for one in pieces:
        times_s = times_through_s(one.piece, extract.step_s)
        yield one, times_s, sky.track(one.piece.spacecraft, station_of(extract, one.piece), times_s)


def name_of(listed: Listed) -> str:
    """A booking's id; outside a project, the request with the number of its piece."""
    return listed.booking.id if listed.booking else f"{listed.piece.request}/{listed.number}"

"""The table that a provider of ground stations is sent."""

from collections.abc import Sequence

from tdrs.evaluate.costs import cost_of
from tdrs.formats.exports.extract import Extract, Listed
from tdrs.formats.exports.tracks import name_of, needs_orbits, station_of, times_through_s
from tdrs.formats.output import table_bytes
from tdrs.formats.tables.marks import PASS_COLUMNS
from tdrs.model.tables import transposed
from tdrs.model.time import format_time
from tdrs.support.errors import warn


def render(extract: Extract) -> bytes:
    if extract.sky is None:
        warn(f"There is only a windows table, so catalogue numbers and angles are left empty. {needs_orbits()}")
    return table_bytes(transposed(PASS_COLUMNS, [_row(extract, one) for one in extract.pieces]))


def _row(extract: Extract, listed: Listed) -> tuple[object, ...]:
    piece, sky = listed.piece, extract.sky
    is_known = piece.spacecraft in extract.problem.windows.spacecraft  # A past booking's orbit may be gone.
    angles_deg: Sequence[float | None] = (None, None, None)
    if sky and is_known and (station := station_of(extract, piece)):
        track = sky.track(piece.spacecraft, station, times_through_s(piece, 1))
        angles_deg = [round(one, 2) for one in (track.elevation_deg.max(), *track.azimuth_deg[[0, -1]])]
    return (
        name_of(listed),
        piece.spacecraft,
        sky.catalogue_number(piece.spacecraft) if sky and is_known else None,
        piece.antenna,
        format_time(piece.start_s),
        format_time(piece.end_s),
        *angles_deg,
        float(cost_of(extract.problem.rules, [piece])),
        "yes" if listed.is_agreed else "no",
    )

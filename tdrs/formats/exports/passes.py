"""The table that a provider of ground stations is sent."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from tdrs.evaluate.costs import cost_of
from tdrs.formats.exports.extract import Extract, Listed
from tdrs.formats.exports.tracks import name_of, station_of, times_through_s
from tdrs.formats.output import table_bytes
from tdrs.formats.tables.marks import PASS_COLUMNS
from tdrs.model.plan import Piece
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.problem import Problem
from tdrs.model.shared_passes import contacts_of
from tdrs.model.tables import transposed

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


def render(extract: Extract) -> bytes:
    contacts = contacts_of(extract.problem, (one.piece for one in extract.pieces))
    sharers = {piece: len(contact) for contact in contacts for piece in contact}
    columns = dict(transposed(PASS_COLUMNS, [_row(extract, one, sharers[one.piece]) for one in extract.pieces]))
    if not any(columns["cut"]):
        del columns["cut"]
    if not extract.shows_prices:
        del columns["price"]
    return table_bytes(columns)


def whole_pass(problem: Problem, sky: "Sky | None", piece: Piece) -> Piece | None:
    """A whole pass that the horizon cuts, with its true AOS and LOS; None if nothing tells them.

    Any other piece is returned as it is.
    """
    horizon, span = problem.horizon, (piece.start_s, piece.end_s)
    edges_s = {horizon.start_s, horizon.end_s}
    if edges_s.isdisjoint(span) or not problem.rules.takes_whole_passes(piece.antenna):
        return piece
    windows = problem.windows
    rows = windows.rows_by_view(piece.spacecraft, piece.request).get(problem.equipment.aperture(piece.antenna))
    listed = () if rows is None else windows.merged_spans(rows)
    whole = next((one for one in listed if one[0] <= piece.start_s < one[1] and edges_s.isdisjoint(one)), None)
    whole = whole or (sky.pass_around(piece) if sky and rows is not None else None)
    if whole is None:
        return None
    start_s, end_s = (true_s if own_s in edges_s else own_s for own_s, true_s in zip(span, whole, strict=True))
    return replace(piece, start_s=start_s, end_s=end_s)


def _row(extract: Extract, listed: Listed, sharers: int) -> tuple[object, ...]:
    """The bookings that share a pass share its price evenly."""
    whole = whole_pass(extract.problem, extract.sky, listed.piece)
    piece, sky = whole or listed.piece, extract.sky
    is_known = piece.spacecraft in extract.problem.windows.spacecraft  # A past booking's orbit may be gone.
    angles_deg: Sequence[float | None] = (None, None, None)
    if sky and is_known and (station := station_of(extract, piece)) and sky.has_orbit_for(piece):
        track = sky.track(piece.spacecraft, station, times_through_s(piece, 1))
        angles_deg = [round(one, 2) for one in (track.elevation_deg.max(), *track.azimuth_deg[[0, -1]])]
    return (
        name_of(listed),
        piece.spacecraft,
        sky.catalogue_number(piece.spacecraft) if sky and is_known else None,
        piece.antenna,
        piece.start_s,
        piece.end_s,
        *angles_deg,
        round(cost_of(extract.problem.rules, [piece]) / sharers, PRICE_DIGITS),
        "yes" if listed.is_agreed else "no",
        "" if whole else "yes",
    )

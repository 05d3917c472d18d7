"""The list for the spacecraft: what each contact carries of each recording."""

from tdrs.evaluate.recordings import VOLUME_DIGITS
from tdrs.formats.exports.extract import Extract
from tdrs.formats.output import table_bytes
from tdrs.model.tables import transposed

COLUMNS = ("recording", "spacecraft", "antenna", "start", "end", "volume_gbit")


def render(extract: Extract) -> bytes:
    return table_bytes(transposed(COLUMNS, rows_of(extract)))


def rows_of(extract: Extract) -> list[tuple[object, ...]]:
    """In time order."""
    chosen = {one.piece for one in extract.pieces}
    sent = [(one, arrival) for arrival in extract.arrivals for one in arrival.transfers if one.piece in chosen]
    sent.sort(key=lambda pair: (pair[0].start_s, pair[1].spacecraft, pair[0].end_s))
    return [
        (arrival.take.id, arrival.spacecraft, piece.antenna, start_s, end_s, round(volume_gbit, VOLUME_DIGITS))
        for (piece, start_s, end_s, volume_gbit), arrival in sent
    ]

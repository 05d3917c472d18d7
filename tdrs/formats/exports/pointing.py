"""A table of azimuth, elevation, range and range rate through each piece, with Doppler where a frequency is known.

On an antenna that states its mount, the angles are those of the mount's axes.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from tdrs.formats.exports.extract import Extract
from tdrs.formats.exports.tracks import name_of, tracks
from tdrs.formats.output import csv_line
from tdrs.model.antennas import members
from tdrs.model.link_rates import LIGHT_KM_S
from tdrs.model.plan import Piece
from tdrs.model.time import format_time
from tdrs.support.arrays import Floats

if TYPE_CHECKING:
    from tdrs.visibility.angles import Track
    from tdrs.visibility.sky import Sky

LABELS = ("booking", "spacecraft", "antenna", "time")
DIGITS = {  # The columns of numbers, in order. One that no row fills is left out.
    "azimuth_deg": 4,
    "elevation_deg": 4,
    "range_km": 3,
    "range_rate_km_s": 6,
    "receive_hz": 1,
    "send_shift_hz": 1,
    "off_target_deg": 2,
}


def render(extract: Extract) -> bytes:
    parts = [
        ((name_of(listed), listed.piece.spacecraft, antenna), times_s, numbers)
        for listed, times_s, track in tracks(extract)
        for antenna, numbers in _by_antenna(extract.sky, listed.piece, times_s, track)
    ]
    columns = [column for column in DIGITS if any(column in numbers for _, _, numbers in parts)]
    lines = [csv_line((*LABELS, *columns))]
    for labels, times_s, numbers in parts:
        names = csv_line(labels).rstrip("\n")
        cells = [_cells(numbers[one], DIGITS[one]) if one in numbers else [""] * len(times_s) for one in columns]
        for time_s, *row in zip(times_s, *cells, strict=True):
            lines.append(f"{names},{format_time(int(time_s))},{','.join(row)}\n")
    return "".join(lines).encode()


def _cells(values: Floats, digits: int) -> list[str]:
    return [f"{value:.{digits}f}" for value in values.tolist()]


def _by_antenna(
    sky: "Sky | None", piece: Piece, times_s: Floats, track: "Track"
) -> Iterator[tuple[str, Mapping[str, Floats]]]:
    """The dishes of an array share their rows, unless a mount sets them apart."""
    assert sky
    numbers = track._asdict() | _doppler(sky.frequency_hz(piece.spacecraft), track.range_rate_km_s)
    dishes = members(piece.antenna)
    for antenna in dishes if any(map(sky.has_mount, dishes)) else [piece.antenna]:
        yield antenna, numbers | _axes(sky, piece, antenna, times_s) if sky.has_mount(antenna) else numbers


def _axes(sky: "Sky", piece: Piece, antenna: str, times_s: Floats) -> dict[str, Floats]:
    course, seconds = sky.course(piece, antenna), (times_s - piece.start_s).astype(int)
    return {
        "azimuth_deg": course.azimuth_deg[seconds],
        "elevation_deg": course.elevation_deg[seconds],
        "off_target_deg": course.off_target_deg[seconds],
    }


def _doppler(frequency_hz: float | None, range_rate_km_s: Floats) -> dict[str, Floats]:
    """A signal that is sent with the shift arrives at the spacecraft's own frequency."""
    if frequency_hz is None:
        return {}
    ratio = 1 - range_rate_km_s / LIGHT_KM_S
    return {"receive_hz": frequency_hz * ratio, "send_shift_hz": frequency_hz / ratio - frequency_hz}

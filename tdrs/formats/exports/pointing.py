"""A table of azimuth, elevation, range and range rate through each piece."""

from tdrs.formats.exports.extract import Extract
from tdrs.formats.exports.tracks import name_of, tracks
from tdrs.formats.output import csv_line
from tdrs.model.time import format_time

COLUMNS = ("booking", "spacecraft", "antenna", "time", "azimuth_deg", "elevation_deg", "range_km", "range_rate_km_s")
DIGITS = (4, 4, 3, 6)  # Of the last four.


def render(extract: Extract) -> bytes:
    lines = [csv_line(COLUMNS)]
    for listed, times_s, track in tracks(extract):
        names = csv_line((name_of(listed), listed.piece.spacecraft, listed.piece.antenna)).rstrip("\n")
        for time_s, *values in zip(times_s, *track, strict=True):
            numbers = ",".join(f"{value:.{digits}f}" for value, digits in zip(values, DIGITS, strict=True))
            lines.append(f"{names},{format_time(int(time_s))},{numbers}\n")
    return "".join(lines).encode()

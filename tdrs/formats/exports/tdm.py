"""A CCSDS 503.0 Tracking Data Message in keyword form, with a segment of predicted angles for each piece."""

from urllib.parse import quote

from tdrs.formats.exports.extract import Extract
from tdrs.formats.exports.tracks import name_of, tracks
from tdrs.model.time import format_time

LONGEST_VALUE = 200  # A line may have 254 characters.


def render(extract: Extract) -> bytes:
    lines = [
        "CCSDS_TDM_VERS = 2.0",
        "COMMENT Predicted geometric angles, with no refraction and no light time.",
        f"CREATION_DATE = {_time(extract.edition.time_s)}",
        "ORIGINATOR = tdrs",
    ]
    for listed, times_s, track in tracks(extract):
        metadata = {
            "TRACK_ID": _text(name_of(listed)),
            "TIME_SYSTEM": "UTC",
            "START_TIME": _time(listed.piece.start_s),
            "STOP_TIME": _time(listed.piece.end_s),
            "PARTICIPANT_1": _text(listed.piece.antenna),
            "PARTICIPANT_2": _text(listed.piece.spacecraft),
            "MODE": "SEQUENTIAL",
            "PATH": "2,1",
            "ANGLE_TYPE": "AZEL",
        }
        lines += ["", "META_START", *(f"{key} = {value}" for key, value in metadata.items()), "META_STOP", "DATA_START"]
        for time_s, azimuth_deg, elevation_deg in zip(times_s, track.azimuth_deg, track.elevation_deg, strict=True):
            lines.append(f"ANGLE_1 = {_time(time_s)} {round(azimuth_deg, 4) % 360:.4f}")
            lines.append(f"ANGLE_2 = {_time(time_s)} {elevation_deg:.4f}")
        lines.append("DATA_STOP")
    return "".join(f"{line}\n" for line in lines).encode("ascii")


def _time(time_s: float) -> str:
    return format_time(int(time_s)).removesuffix("Z")


def _text(name: str) -> str:
    """The format takes only ASCII, and reads square brackets as a unit. Such characters are written as in a URL."""
    return quote(name, safe=" !\"#$&'()*+,/:;<>?@^`{|}")[:LONGEST_VALUE]

"""Latitudes, longitudes and heights as people write them."""

import re
from typing import Literal

from tdrs.model.units import unit_for, usual_units
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted

Axis = Literal["latitude", "longitude"]
_HEMISPHERES = {"latitude": ("N", "S"), "longitude": ("E", "W")}
_WORDS = re.compile(r"(?i)\b(?:(n)orth|(s)outh|(e)ast|(w)est)\b")
_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<letter_before>[NSEW])? ?(?P<sign>[+-])? ?(?P<degrees>{_NUMBER}) ?(?:°|º|˚|DEG(?:REES)?|D|:)?"
    rf"(?: ?(?<![\d.,])(?P<minutes>{_NUMBER}) ?(?:['′’:]|M(?:IN)?)?"
    rf"(?: ?(?<![\d.,])(?P<seconds>{_NUMBER}) ?(?:\"|''|″|”|SEC|S(?= ?[NSEW]))?)?)?"
    r" ?(?P<letter_after>[NSEW])?"
)
_SUBDIVISIONS = 60  # Minutes in a degree, and seconds in a minute.
_LONGEST = 80


def parse_angle_deg(text: str, axis: Axis, hemisphere: str = "") -> float:
    """North and east are positive. `hemisphere` is for a text that names none."""
    positive, negative = _HEMISPHERES[axis]
    plain = " ".join(_WORDS.sub(lambda word: word[0][0], text[:_LONGEST]).upper().replace("−", "-").split())
    if re.fullmatch(r"[+-]?\d(\.\d+)?E[+-]\d\d?", plain):  # As a spreadsheet may write it.
        return float(plain) * (-1 if hemisphere == negative else 1)
    example = f"Write it like 8.25 {negative}, -8.25 or 8°15'00\" {negative}."
    if not (found := _ANGLE.fullmatch(plain)) or (found["letter_before"] and found["letter_after"]):
        raise refusal(f"{quoted(text)} is not a {axis}", example)
    letter, sign = found["letter_before"] or found["letter_after"], found["sign"]
    if re.search(r"\dm ?[\d.]+s$", text):  # As in 47d30m10s, where the s is for seconds.
        letter = found["letter_before"]
    degrees, minutes, seconds = (
        float(part.replace(",", ".")) if part else 0 for part in found.group("degrees", "minutes", "seconds")
    )
    if (
        max(minutes, seconds) >= _SUBDIVISIONS
        or (found["minutes"] and degrees % 1)
        or (found["seconds"] and minutes % 1)
    ):
        raise refusal(f"{quoted(text)} is not in degrees, minutes and seconds", example)
    if letter and letter not in (positive, negative):
        raise refusal(
            f"{quoted(text)} is not a {axis}, which is {positive} or {negative}", "Check that the two are not swapped."
        )
    if letter and sign == "-":
        raise refusal(f"{quoted(text)} has both a minus sign and a hemisphere", f"Give only {positive} or {negative}.")
    is_negative = (sign == "-") != ((letter or hemisphere) == negative)
    return (degrees + minutes / _SUBDIVISIONS + seconds / _SUBDIVISIONS**2) * (-1 if is_negative else 1)


def parse_height_m(text: str) -> float:
    found = re.fullmatch(r"(?P<number>[+-]?\d+(?:\.\d+)?) ?(?P<unit>[a-zA-Z]*)", text.strip())
    if not found or not (factor := unit_for("height_m", found["unit"] or "m")):
        raise refusal(f"{quoted(text)} is not a height", f"Give a number in {usual_units('height_m')}, as in 450 m.")
    return float(found["number"]) * factor


def format_place(latitude_deg: float, longitude_deg: float, height_m: float) -> str:
    east_deg = (longitude_deg + 180) % 360 - 180
    latitude = f"{abs(latitude_deg):.6g}° {'S' if latitude_deg < 0 else 'N'}"
    return f"{latitude}, {abs(east_deg):.7g}° {'W' if east_deg < 0 else 'E'}, {height_m:.0f} m"

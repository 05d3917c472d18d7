"""STK's .e ephemeris, in its position and velocity form. It names no object, so its file's name stands for one."""

import bisect
import math
from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np

from tdrs.formats.numbers import Exact, parse_number
from tdrs.formats.orbits.frames import tai_ahead_s
from tdrs.formats.orbits.oem import Block
from tdrs.formats.orbits.omm import Record
from tdrs.formats.tables.workbook import Row
from tdrs.formats.times import parse_time
from tdrs.model.time import as_time_s, to_datetime
from tdrs.support.errors import Fault, InputError, Noted, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted

_FRAMES = {
    "fixed": "ITRF",
    "itrf": "ITRF",
    "j2000": "EME2000",
    "icrf": "ICRF",
    "inertial": "ICRF",
    "temeofdate": "TEME",
    "trueofdate": "TOD",
    "meanofdate": "MOD",
}
_UNITS_KM = {"meters": 0.001, "kilometers": 1, "feet": 0.0003048}
_FORMS = ("ephemeristimeposvel", "ephemeristimeposvelacc")
_CLOCKS = {"utcg": "UTC", "iso-ymd": "UTC", "iso-yd": "UTC", "taig": "TAI", "gpsg": "GPS", "tdtg": "TT"}
_GREGORIAN_WORDS = 4  # As in 15 May 2019 08:30:00.
_STATE_FIELDS = 6
_REMEDY = "Export it as EphemerisTimePosVel about the Earth, in Fixed, J2000 or ICRF, with times in EpSec."


def stk_blocks(text: str, file: str) -> Noted[list[Block]]:
    """The segments, in the form of an OEM's. They meet at a time that stands twice, or in SegmentBoundaryTimes."""
    keys, rows, boundary_rows = _read(text, file)

    def choice(key: str, usual: str, known: Collection[str]) -> str:
        if (value := (keys.get(key) or usual).casefold()) not in known:
            raise refusal(f"{key} is {quoted(keys.get(key))}", _REMEDY, file, keys.lines[key])
        return value

    clock = choice("timeformat", "epsec", ("epsec", *_CLOCKS))
    unit_km = _UNITS_KM[choice("distanceunit", "meters", _UNITS_KM)]
    metadata = {
        "OBJECT_NAME": Path(file).stem,
        "CENTER_NAME": choice("centralbody", "earth", ("earth",)),
        "REF_FRAME": _FRAMES[choice("coordinatesystem", "fixed", _FRAMES)],
        "TIME_SYSTEM": _CLOCKS.get(clock, "TAI"),
        "INTERPOLATION": keys.get("interpolationmethod"),
    }
    epoch_s = _epoch_tai_s(keys, file) if clock == "epsec" else None
    time_words = _GREGORIAN_WORDS if clock.endswith("g") else 1

    def time_and_state(line: int, words: Sequence[str]) -> tuple[float, list[str]]:
        written = " ".join(words[:time_words])
        try:
            time_s = parse_time(written) if epoch_s is None else epoch_s + parse_number(Exact(written))
            state = [repr(unit_km * parse_number(Exact(word))) for word in words[time_words:][:_STATE_FIELDS]]
            return time_s, [to_datetime(as_time_s("the time", time_s)).isoformat(), *state]
        except InputError as error:
            raise error.at(file, line) from None

    boundaries_s = sorted(time_and_state(*row)[0] for row in boundary_rows)
    blocks, last_s = list[Block](), math.inf
    for line, words in rows:
        time_s, state = time_and_state(line, words)
        crossed = bisect.bisect_left(boundaries_s, time_s) > bisect.bisect_left(boundaries_s, last_s)
        if not blocks or time_s == last_s:
            blocks.append(Block(Record(line, dict(metadata)), []))
        elif crossed and len(blocks[-1].states) > 1:
            blocks.append(Block(Record(line, dict(metadata)), blocks[-1].states[-1:]))
        blocks[-1].states.append((line, state))
        if crossed and last_s not in boundaries_s and time_s != last_s:  # No state is at it, so one step bridges it.
            blocks.append(Block(Record(line, dict(metadata)), [(line, state)]))
        last_s = time_s
    return Noted([block for block in blocks if len(block.states) > 1] or blocks, _check_count(keys, len(rows), file))


def _check_count(keys: Record, count: int, file: str) -> list[WarningText]:
    """STK reads no more states than the file says that it has."""
    if not (stated := keys.get("numberofephemerispoints")).isdecimal() or int(stated[:12]) == count:
        return []
    cause = f"NumberOfEphemerisPoints is {stated}, but there are {count:,}"
    fault = Fault(cause, "Correct that number, or export the file again.", file, keys.lines["numberofephemerispoints"])
    if count > int(stated[:12]):
        raise InputError(fault)
    return Harmless.SHORT_EPHEMERIS.notes(fault)


def _epoch_tai_s(keys: Record, file: str) -> float:
    """Seconds from the epoch count through a leap second, so they are added on the atomic scale."""
    if not keys.get("scenarioepoch"):
        raise refusal("ScenarioEpoch is missing", "Add the time that its seconds count from, in UTC.", file)
    try:
        utc_s = parse_time(keys.get("scenarioepoch"))
    except InputError as error:
        raise error.at(file, keys.lines["scenarioepoch"]) from None
    return utc_s + tai_ahead_s(np.array([utc_s])).item()


def _read(text: str, file: str) -> tuple[Record, list[Row], list[Row]]:
    """The keys, the states and the segments' boundaries."""
    keys, rows, boundaries, form, is_in_boundaries = Record(1), list[Row](), list[Row](), "", False
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := line.partition("#")[0].split()):
            continue
        key = words[0].casefold()
        if words[-1].casefold() == "segmentboundarytimes":
            is_in_boundaries = key == "begin"
        elif is_in_boundaries:
            boundaries.append((number, words))
        elif key.startswith(("ephemeris", "covariance", "stateerror")) and len(words) == 1:
            form = key
            if form.startswith("ephemeris") and form not in _FORMS:
                raise refusal(f"its states are in the format {words[0]}", _REMEDY, file, number)
        elif key[0].isalpha():
            keys.put(key, " ".join(words[1:]), number)
        elif form in _FORMS:
            rows.append((number, words))
    return keys, rows, boundaries

"""CCSDS Orbit Ephemeris Messages, as KVN or XML."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from tdrs.formats.markup import Node
from tdrs.formats.numbers import Exact, parse_count, parse_number
from tdrs.formats.orbits.frames import to_teme, to_utc_s
from tdrs.formats.orbits.omm import Record, keyword, xml_record
from tdrs.formats.tables.workbook import Row
from tdrs.formats.times import parse_time
from tdrs.model.names import clean_name
from tdrs.model.orbits import Ephemeris, Segment, catalogue_number, designator_in
from tdrs.support.arrays import Floats
from tdrs.support.errors import Fault, InputError, refusal
from tdrs.support.wording import quoted

RADIUS_KM = (6_300, 2_000_000)
FASTEST_KM_S = 20
# A declared degree is a floor: linear interpolation of a low orbit errs by kilometres, and high degrees ring.
LEAST_DEGREE, MOST_DEGREE = 7, 15
LEAST_STEP_SHARE = 0.001  # Of the usual step between states.
_STATE = ("EPOCH", "X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


class Block(NamedTuple):
    """One segment as it stands in the file."""

    metadata: Record
    states: list[Row]


def kvn_blocks(text: str, file: str) -> list[Block]:
    blocks: list[Block] = []
    section, created = "", ""
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not words or words[0].startswith("COMMENT"):
            continue
        if words[0] == "META_STOP" and section != "META_START":
            raise refusal("META_STOP has no META_START", "Export the ephemeris again.", file, number)
        if words[0] in ("META_START", "META_STOP", "COVARIANCE_START", "COVARIANCE_STOP"):
            section = words[0]
            blocks += [Block(Record(number, {"CREATION_DATE": created}), [])] if section == "META_START" else []
        elif pair := keyword(line):
            if pair[0] == "CREATION_DATE":
                created = pair[1]
            elif section == "META_START":
                blocks[-1].metadata.put(*pair, number)
        elif blocks and section != "COVARIANCE_START":
            blocks[-1].states.append((number, words))
    return blocks


def xml_blocks(message: Node) -> Iterator[Block]:
    for segment in message.find_all("segment"):
        states = [xml_record(node) for node in segment.find_all("stateVector")]
        metadata = xml_record(next(iter(segment.find_all("metadata")), segment))
        for created in message.find_all("CREATION_DATE"):
            metadata.put("CREATION_DATE", created.text, created.line)
        yield Block(metadata, [(state.line, [state.get(key) for key in _STATE]) for state in states])


def parse_oem(blocks: Iterable[Block], file: str) -> Iterator[Ephemeris | Fault]:
    """Yield an ephemeris for each segment, or what is wrong with it. The catalogue joins an object's segments."""
    for block in blocks:
        metadata = block.metadata
        name = metadata.get("OBJECT_NAME") or metadata.get("OBJECT_ID")
        try:
            segments = (_segment(block),)
            name = clean_name(name or metadata.require("OBJECT_NAME"))
            yield Ephemeris(
                name=name,
                number=catalogue_number(metadata.get("OBJECT_ID")),
                segments=segments,
                designator=designator_in(metadata.get("OBJECT_ID")),
                created_s=_created_s(metadata),
                file=file,
                line=metadata.line,
            )
        except InputError as error:
            fault = error.faults[0]
            yield Fault(f"{quoted(name)}: {fault.cause}", fault.remedy, file, fault.line or metadata.line)


def _created_s(metadata: Record) -> float | None:
    """It only ranks ephemerides that overlap, so one that cannot be read counts as none."""
    with suppress(InputError):
        return parse_time(metadata.get("CREATION_DATE"))
    return None


def _spaced(times_s: Floats) -> Any:
    """Which states to keep. Two that nearly coincide would magnify their rounding, and a leap second repeats a time."""
    steps_s = np.diff(times_s)
    return np.append(True, steps_s > np.median(steps_s) * LEAST_STEP_SHARE)


def _segment(block: Block) -> Segment:
    metadata = block.metadata
    if (centre := metadata.require("CENTER_NAME")).upper() != "EARTH":
        raise refusal(f"CENTER_NAME is {quoted(centre)}", "Export an Earth-centred ephemeris.")
    frame, system = metadata.require("REF_FRAME").upper(), metadata.require("TIME_SYSTEM").upper()
    if metadata.get("REF_FRAME_EPOCH") and frame.startswith(("TEME", "TOD", "MOD")):
        raise refusal(f"{frame} is frozen at a REF_FRAME_EPOCH", "Export it in a frame of date, or in EME2000.")
    states = _states(block)
    span = [states[0, 0], states[0, -1]]
    for end, (key, inner) in enumerate((("USEABLE_START_TIME", max), ("USEABLE_STOP_TIME", min))):
        if metadata.get(key):
            span[end] = inner(span[end], parse_time(metadata.get(key)))
    start_s, end_s = to_utc_s(np.array(span), system).tolist()
    times_s = to_utc_s(states[0], system)
    once = _spaced(times_s)
    teme_km, teme_km_s = to_teme(frame, times_s[once], states[1:4, once], states[4:, once])
    return Segment(
        start_s=start_s,
        end_s=end_s,
        times_s=times_s[once],
        teme_km=teme_km,
        teme_km_s=teme_km_s,
        degree=min(max(parse_count(metadata.get("INTERPOLATION_DEGREE") or "0"), LEAST_DEGREE), MOST_DEGREE),
        hermite=metadata.get("INTERPOLATION").upper() == "HERMITE" or len(times_s) < 6,
    )


def _states(block: Block) -> Floats:
    """Rows of time, position and velocity, in the file's own system and frame."""
    rows: list[list[float]] = []
    for line, cells in block.states:
        if re.search(r"23:59:60\b", cells[0]):  # A leap second has no Unix time of its own.
            continue
        try:
            if len(cells) not in (7, 10):
                raise refusal(f"the state has {len(cells)} fields", "Give a time, a position and a velocity.")
            row = [parse_time(cells[0]), *(parse_number(Exact(cell)) for cell in cells[1:7])]
            if not RADIUS_KM[0] < np.hypot.reduce(row[1:4]) < RADIUS_KM[1] or np.hypot.reduce(row[4:]) > FASTEST_KM_S:
                raise refusal("the state is not that of an Earth orbit", "Give km and km/s from the Earth's centre.")
            if rows and row[0] <= rows[-1][0] and row != rows[-1]:
                raise refusal("the state is not later than the one before", "Sort the states, or start a new segment.")
        except InputError as error:
            raise error.at("", line) from None
        rows.append(row)
    if len(rows) < 2:
        raise refusal("the segment has fewer than two states", "Export the ephemeris again.")
    return np.array(rows).T

"""Two- and three-line element sets, with every column checked."""

import calendar
import re
from collections.abc import Iterator
from typing import NamedTuple

from tdrs.formats.times import full_year
from tdrs.model.names import clean_name
from tdrs.model.orbits import Elements, catalogue_number, designator_in
from tdrs.model.time import DAY_S
from tdrs.support.errors import Fault, InputError, Noted, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

# Loose enough to catch a damaged line, and strict enough to pass over a name such as "1 LAPWING".
_ELEMENT_LINE = re.compile(
    r"[12] +\w?\d{1,8}[A-Z]?( +\S*\d\S*){2}|[12] [\w ]\d{4}[UCS]?( |$)|\S{0,2} ?\S{5,6} .*\d\.\d{7}"
)
_DECIMAL = re.compile(r" *[+-]?(\d+\.?\d*|\.\d+) *", re.ASCII)
_EXPONENTIAL = re.compile(r"([ +-])([ \d]{5})([ +-]\d|\d\d)", re.ASCII)
_BLANK_COLUMNS = {"1": (2, 9, 18, 33, 44, 53, 62, 64), "2": (2, 8, 17, 26, 34, 43, 52)}
_CHECKSUM_VALUES = bytes(max(0, b"0123456789".find(octet)) + (octet == ord("-")) for octet in range(256))
_FETCH = "Download the element set again, or use --skip-bad to leave it out."


class _Line(NamedTuple):
    number: int
    text: str


def parse_tle(text: str, file: str) -> Noted[list[Elements | Fault]]:
    """Each record, or what is wrong with it. No line that looks like elements is passed over."""
    records, unchecked = list[Elements | Fault](), list[int]()
    for name, lines in _records(text):
        try:
            records.append(_elements(name, lines, file))
        except InputError as error:
            fault = error.faults[0]
            label = quoted(name or lines[0].text[2:7].strip())
            records.append(Fault(f"{label}: {fault.cause}", fault.remedy, file, fault.line or lines[-1].number))
        else:
            unchecked += [line.number for line in lines if len(line.text) == 68]
    if not unchecked:
        return Noted(records)
    cause, remedy = (
        f"{len(unchecked):,} lines have 68 columns and no checksum",
        "They cannot be checked for corruption.",
    )
    return Noted(records, Harmless.NO_CHECKSUM.notes(Fault(cause, remedy, file, unchecked[0])))


def _records(text: str) -> Iterator[tuple[str, list[_Line]]]:
    """Element lines in pairs, or alone where the partner is missing, each with the line of text before them."""
    name, held = "", list[_Line]()
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if not line or line.startswith("#"):
            continue
        is_elements = bool(_ELEMENT_LINE.match(line[:80]))
        if held and (not is_elements or len(held) == 2 or line[0] == held[0].text[0]):
            yield name, held
            name, held = "", []
        if is_elements:
            held.append(_Line(number, line))
        else:
            name = line.removeprefix("0 ").strip()
    if held:
        yield name, held


def _elements(name: str, lines: list[_Line], file: str) -> Elements:
    marks = "".join(line.text[0] for line in lines)
    if marks != "12":
        causes = {"21": "line 2 comes before line 1", "1": "line 2 is missing", "2": "line 1 is missing"}
        raise refusal(causes.get(marks, "a line does not start with 1 or 2"), _FETCH, line=lines[0].number)
    first, second = lines
    for line in lines:
        _require_intact(line)
    number = _number(first)
    if _number(second) != number:
        raise refusal(f"line 1 is for object {number}, but line 2 is for a different object, {_number(second)}", _FETCH)
    if first.text[62] not in " 023":  # 2 and 3 are the old marks for SGP4 and SDP4.
        cause = f"ephemeris type {first.text[62]} is not SGP4 (type 4 is SGP4-XP)"
        raise refusal(cause, "Get plain SGP4 elements, of type 0, or an OEM ephemeris.", line=first.number)
    return Elements(
        name=clean_name(name) or str(number),
        number=number,
        epoch_s=_epoch_s(first),
        inclination_deg=_decimal(second, 9, 16, "the inclination"),
        ascending_node_deg=_decimal(second, 18, 25, "the ascending node"),
        eccentricity=_decimal(second, 27, 33, "the eccentricity", digits_only=True) / 1e7,
        perigee_deg=_decimal(second, 35, 42, "the argument of perigee"),
        mean_anomaly_deg=_decimal(second, 44, 51, "the mean anomaly"),
        mean_motion_rev_day=_decimal(second, 53, 63, "the mean motion"),
        bstar=_bstar(first),
        designator=designator_in(first.text[9:17]),
        file=file,
        line=first.number,
    )


def _require_intact(line: _Line) -> None:
    text = line.text
    if len(text) not in (68, 69):
        cause = f"the line has {len(text)} columns, not 69: it is cut short, or its spaces have changed"
        raise refusal(cause, _FETCH, line=line.number)
    if moved := [column for column in _BLANK_COLUMNS[text[0]] if text[column - 1] != " "]:
        raise refusal(f"column {moved[0]} should be a space, so the fields have moved", _FETCH, line=line.number)
    checksum = sum(text[:68].encode("ascii", "replace").translate(_CHECKSUM_VALUES)) % 10
    if len(text) == 69 and text[68] != str(checksum):
        raise refusal(f"the checksum is {text[68]}, but the line adds up to {checksum}", _FETCH, line=line.number)


def _number(line: _Line) -> int:
    if (number := catalogue_number(line.text[2:7])) is None:
        cause = f"{quoted(line.text[2:7])} is not a catalogue number; Alpha-5 never uses I or O"
        raise refusal(cause, _FETCH, line=line.number)
    return number


def _decimal(line: _Line, first: int, last: int, what: str, digits_only: bool = False) -> float:
    """The field in columns `first` to `last`, counted from 1 as the format's definition does."""
    text = line.text[first - 1 : last]
    if not (re.fullmatch("[ 0-9]+", text) if digits_only else _DECIMAL.fullmatch(text)):
        raise refusal(f"{what}, {quoted(text)} in columns {first}-{last}, is not a number", _FETCH, line=line.number)
    return float(text.replace(" ", "0") if digits_only else text)


def _epoch_s(line: _Line) -> float:
    year = full_year(int(_decimal(line, 19, 20, "the year", digits_only=True)))
    day = _decimal(line, 21, 32, "the day of year")
    if not 0 <= day < 367 + calendar.isleap(year):  # Around New Year, sets are issued a day beyond either end.
        raise refusal(f"the epoch's day of year, {day:g}, is not in {year}", _FETCH, line=line.number)
    return calendar.timegm((year, 1, 1, 0, 0, 0)) + (day - 1) * DAY_S


def _bstar(line: _Line) -> float:
    text = line.text[53:61]
    if text.isspace():
        return 0.0
    if not (found := _EXPONENTIAL.fullmatch(text)):
        raise refusal(f"the drag term, {quoted(text)} in columns 54-61, is not a number", _FETCH, line=line.number)
    return float(f"{found[1]}.{found[2].replace(' ', '0')}e{int(found[3])}")

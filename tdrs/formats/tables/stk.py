"""STK access reports, as text or CSV. A report is a block of rows for each pair of objects."""

import math
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tdrs.formats.tables.sources import csv_rows
from tdrs.formats.tables.workbook import Row
from tdrs.formats.text import StrPath, read_text
from tdrs.formats.times import parse_time, settle_orders
from tdrs.formats.zones import is_zone
from tdrs.model.antennas import relay_in
from tdrs.model.names import clean_name
from tdrs.model.time import require_in_order
from tdrs.model.windows import Window, WindowList
from tdrs.support.errors import Fault, InputError, refusal
from tdrs.support.wording import listed, quoted

_HEADER = re.compile(r"^(?=.{0,2000}?start time ?[(（])(?=.{0,2000}?stop time ?[(（]).*$", re.IGNORECASE | re.MULTILINE)
_EDGE = re.compile(r"(start|stop) time ?[(（](.*)[)）]", re.IGNORECASE)
_STATISTIC = re.compile(r"(min|max|mean|total) |(global |section )?statistics", re.IGNORECASE)
_STATISTIC_LABEL = re.compile(r"(min|max|mean|total) duration", re.IGNORECASE)
_SEPARATOR = re.compile(r'time ?[(（]\w[^)）]{0,20}[)）]"? *([,;\t])', re.IGNORECASE)
_CLOCK = re.compile(r"\d:\d\d:\d\d")
_CLASSES = "Satellite|Facility|Place|Target|Aircraft|Ship|GroundVehicle|LaunchVehicle"
_OBJECT = re.compile(rf"^(?:{_CLASSES})-([^,:]+)$")
_SENSOR = re.compile(
    rf"(?:{_CLASSES})-((?:(?!-To-)[^,:])+?)-(?:Sensor|Receiver|Transmitter|Antenna)-([^,:]+?)(?=-To-|[,:]|$)"
)
_UTC_FORMATS = ("UTCG", "UTC", "ISO-YMD", "ISO-YD", "UTCJFOUR")
_NOT_ZONES = ("LCL", "TAI", "GPS")  # The local time of an unknown place, and other time scales.
_NAME_HEADINGS = ("name", "object", "object name", "satellite", "to object")
_NO_ACCESS = "no access found"


class _Header(NamedTuple):
    """The places of a block's columns."""

    start: int
    stop: int
    name: int | None
    width: int
    zone: str


class _Access(NamedTuple):
    line: int
    start: str
    stop: str
    name: str  # Of the object, where a column gives it.


@dataclass
class _Block:
    """`title` is that of its report, which alone tells whose a sensor is."""

    file: str
    line: int
    pair: str
    title: str
    zone: str
    rows: list[_Access] = field(default_factory=list)


def is_access_report(text: str) -> bool:
    head = text[:100_000]
    return bool(_HEADER.search(head)) or head.strip().casefold().endswith(_NO_ACCESS)


def read_access_report(
    path: StrPath, *, spacecraft: Sequence[str] = (), antennas: Sequence[str] = (), relay_first: bool = False
) -> WindowList:
    """Read visibility windows from an STK access report. See docs/files.md#stk-access-reports.

    A report has a block for each pair of objects. A heading "A-To-B" means spacecraft A and antenna B. An antenna
    called "R/X" is on the relay R.

    Args:
        path: The report, as text or CSV.
        spacecraft: Names to use instead of those in the headings. Give one for each block, or one for all, in which {n}
            stands for the block's number.
        antennas: The antennas' names, given in the same way.
        relay_first: Whether the headings name the antenna first.

    Returns:
        The windows, with their times rounded inward to whole seconds.

    Raises:
        InputError: The report cannot be read, or the names do not fit its blocks.
    """
    return read_access_reports([path], spacecraft=spacecraft, antennas=antennas, relay_first=relay_first)


def read_access_reports(
    paths: Iterable[StrPath], *, spacecraft: Sequence[str] = (), antennas: Sequence[str] = (), relay_first: bool = False
) -> WindowList:
    """Read several STK access reports as one.

    Blocks are numbered through all the reports. Sensors that share a name get their relay's name too.

    Args:
        paths: The reports.
        spacecraft: As in `read_access_report`.
        antennas: As in `read_access_report`.
        relay_first: As in `read_access_report`.

    Returns:
        The windows, with their times rounded inward to whole seconds.

    Raises:
        InputError: A report cannot be read, or the names do not fit the blocks.
    """
    return parse_access_reports({os.fspath(path): read_text(path) for path in paths}, spacecraft, antennas, relay_first)


def parse_access_reports(
    texts: Mapping[str, str], spacecraft: Sequence[str] = (), antennas: Sequence[str] = (), relay_first: bool = False
) -> WindowList:
    blocks: list[_Block] = []
    for file, text in texts.items():
        if not is_access_report(text) or not (own := _blocks(_rows(text, file), file)):
            remedy = "Export an Access report with the columns Start Time (UTCG) and Stop Time (UTCG)."
            raise refusal("is not an STK access report", remedy, file, 1)
        blocks += own
    users = _names(blocks, spacecraft, "--spacecraft", is_first=not relay_first)
    dishes = _names(blocks, antennas, "--antenna", is_first=relay_first)
    orders = settle_orders(cell for block in blocks for row in block.rows for cell in (row.start, row.stop))
    windows, faults = WindowList(), list[Fault]()
    first_lines: dict[tuple[str, str, str], int] = {}
    for block, block_user, block_antenna in zip(blocks, users, dishes, strict=True):
        for row in block.rows:
            user, antenna = _pair(block, row, block_user, block_antenna)
            first_line = first_lines.setdefault((block.file, user, antenna), block.line)
            if first_line != block.line:
                cause = f"this block and that on line {first_line} are both {quoted(f'{user}-To-{antenna}')}"
                remedy = (
                    "Name each block with tdrs import stk --antenna or --spacecraft; "
                    "{n} is replaced by the block's number."
                )
                raise refusal(cause, remedy, block.file, block.line)
            try:
                start_s, end_s = (parse_time(cell, orders, block.zone) for cell in (row.start, row.stop))
                require_in_order(start_s, end_s)
            except InputError as error:
                faults += error.at(block.file, row.line).faults
                continue
            if math.ceil(start_s) < math.floor(end_s):
                windows.append(Window(user, relay_in(antenna), antenna, math.ceil(start_s), math.floor(end_s)))
    if faults:
        raise InputError(*faults)
    return windows


def _pair(block: _Block, row: _Access, user: str, antenna: str) -> tuple[str, str]:
    """A column of names gives the side that is not known, and is taken for the spacecraft if neither is."""
    if row.name and not user:
        user, antenna = row.name, antenna or "".join(_OBJECT.findall(block.title)[:1])
    if not antenna and row.name != user:
        antenna = row.name
    if not (user and antenna):
        remedy = "Convert it with tdrs import stk, naming them with --spacecraft and --antenna."
        raise refusal("this STK report does not name its spacecraft and antennas", remedy, block.file, block.line)
    return clean_name(user), clean_name(antenna)


def _rows(text: str, file: str) -> Iterator[Row]:
    header = _HEADER.search(text)
    if header and (separator := _SEPARATOR.search(header[0])):
        yield from csv_rows(text, separator[1], file)
    else:
        lines = enumerate(text.split("\n"), 1)
        yield from ((number, re.split(r"\s{2,}", line.strip())) for number, line in lines if line.strip())


def _blocks(rows: Iterator[Row], file: str) -> list[_Block]:
    blocks: list[_Block] = []
    pair, title = "", ""
    header: _Header | None = None  # That of the block whose rows are being read.
    for line, cells in rows:
        if found := _header_in(cells, file, line):
            blocks.append(_Block(file, line, pair, title, found.zone))
            pair, header = "", found
        elif cells[0].casefold() == _NO_ACCESS:
            blocks.append(_Block(file, line, pair, title, zone=""))
            pair, header = "", None
        elif _is_title(cells):
            pair, title, header = "", ", ".join(cells), None
        elif "-To-" in cells[0]:
            pair, header = cells[0], None
        elif _is_remark(cells):
            continue
        elif header and len(cells) >= header.width:
            name = "" if header.name is None else cells[header.name]
            blocks[-1].rows.append(_Access(line, cells[header.start], cells[header.stop], name))
        elif not _is_stamp(cells) and (blocks or _has_two_clocks(cells)):
            remedy = "Export the report again; it may have been cut short."
            raise refusal(f"the row {quoted('  '.join(cells))} does not match a header", remedy, file, line)
    return blocks


def _header_in(cells: Sequence[str], file: str, line: int) -> _Header | None:
    places, units = {}, {}
    for place, cell in enumerate(cells):
        if found := _EDGE.match(cell):
            edge = found[1].lower()
            places[edge], units[edge] = place, found[2]
    if places.keys() != {"start", "stop"}:
        return None
    name = next((place for place, cell in enumerate(cells) if cell.casefold() in _NAME_HEADINGS), None)
    return _Header(places["start"], places["stop"], name, len(cells), _zone(units.values(), file, line))


def _zone(units: Iterable[str], file: str, line: int) -> str:
    """It is empty for UTC."""
    zones = {"" if unit.upper() in _UTC_FORMATS else unit for unit in units}
    zone = max(zones)
    is_known = not zone or (is_zone(zone) and not zone.upper().startswith(_NOT_ZONES))
    if len(zones) > 1 or not is_known:
        raise refusal(f"times are in {quoted(zone)}", "Set STK's date format to UTCG.", file, line)
    return zone


def _is_title(cells: Sequence[str]) -> bool:
    """A title names one object. Or it has the form of a pair, but goes on, as with ":  Access Summary Report"."""
    if "-To-" in cells[0]:
        return any(cells[1:]) or ":" in cells[0]
    return bool(_OBJECT.match(cells[0])) and not any(cells[1:])


def _has_two_clocks(cells: Sequence[str]) -> bool:
    return sum(bool(_CLOCK.search(cell)) for cell in cells) >= 2


def _is_remark(cells: Sequence[str]) -> bool:
    """A statistic, a comment or a line of words. Past the first cell only a whole label counts: names stand there."""
    return (
        bool(_STATISTIC.match(cells[0]))
        or any(map(_STATISTIC_LABEL.fullmatch, cells))
        or cells[0].startswith("# ")
        or not any(character.isdigit() for character in "".join(cells))
    )


def _is_stamp(cells: Sequence[str]) -> bool:
    """The time of printing, which stands alone above each report where several were joined."""
    return len(cells) == 1 and bool(re.fullmatch(r"\d\d? \w{3} \d{4} \d\d:\d\d:\d\d", cells[0]))


def _names(blocks: Sequence[_Block], given: Sequence[str], option: str, is_first: bool) -> list[str]:
    """One side's name for each block. It is empty where neither the options nor the heading give it."""
    if not given:
        sides = (block.pair.partition("-To-") for block in blocks)
        return _told_apart(blocks, [(first if is_first else second).strip() for first, _, second in sides], option)
    fits_each_file = set(Counter(block.file for block in blocks).values()) == {len(given)}
    if len(given) not in (1, len(blocks)) and not fits_each_file:
        cause = f"has {len(blocks)} blocks, including those with no access, but {option} is given {len(given)} times"
        raise refusal(cause, "Give it once for all blocks, or once for each.", blocks[0].file)
    return [given[place % len(given)].replace("{n}", str(place + 1)) for place in range(len(blocks))]


def _told_apart(blocks: Sequence[_Block], names: Sequence[str], option: str) -> list[str]:
    """Where several objects have a sensor of one name, the owner's name goes before an antenna's, or stands for it."""
    all_owners: dict[str, set[str]] = defaultdict(set)
    for block, name in zip(blocks, names, strict=True):
        all_owners[name] |= _owners(block, name)

    def unique(block: _Block, name: str) -> str:
        if len(all_owners[name]) <= 1 or not block.rows:
            return name
        if len(owners := _owners(block, name)) != 1:
            cause = (
                f"{listed(sorted(all_owners[name]))} each have a sensor {quoted(name)}, "
                "and this block could belong to any of them"
            )
            raise refusal(cause, f"Name each block with tdrs import stk {option}.", block.file, block.line)
        (owner,) = owners
        return f"{owner}/{name}" if option == "--antenna" else owner

    return list(map(unique, blocks, names))


def _owners(block: _Block, name: str) -> set[str]:
    """The objects that have a sensor of this name, by the block's title."""
    return {owner for owner, sensor in _SENSOR.findall(block.title) if sensor == name}

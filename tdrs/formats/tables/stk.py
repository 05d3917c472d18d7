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
from tdrs.support.errors import Fault, InputError, listed, quoted, refusal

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
_NAME_HEADINGS = ("name", "object", "object name", "satellite", "to object")
_NO_ACCESS = "no access found"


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
    """Read a report's windows, rounded inward.

    A heading "A-To-B" means spacecraft A and antenna B, or the reverse with `relay_first`. `spacecraft` and
    `antennas` name the blocks instead: one name for each block, or one for all, in which {n} is the block's number.
    An antenna called "R/X" is on the relay R.
    """
    return read_access_reports([path], spacecraft=spacecraft, antennas=antennas, relay_first=relay_first)


def read_access_reports(
    paths: Iterable[StrPath], *, spacecraft: Sequence[str] = (), antennas: Sequence[str] = (), relay_first: bool = False
) -> WindowList:
    """The same for several reports. Blocks are numbered through all, and namesake sensors get their relay's name."""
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
    users, dishes = (
        _names(blocks, spacecraft, "--spacecraft", int(relay_first)),
        _names(blocks, antennas, "--antenna", int(not relay_first)),
    )
    orders = settle_orders(cell for block in blocks for row in block.rows for cell in (row.start, row.stop))
    windows, faults, first_lines = WindowList(), list[Fault](), dict[tuple[str, ...], int]()
    for block, user, antenna in zip(blocks, users, dishes, strict=True):
        for row in block.rows:
            pair = _pair(block, row, user, antenna)
            if (first := first_lines.setdefault((block.file, *pair), block.line)) != block.line:
                remedy = "Name each block with tdrs import stk --antenna or --spacecraft; {n} stands for its number."
                raise refusal(
                    f"this block and that on line {first} are both {quoted('-To-'.join(pair))}",
                    remedy,
                    block.file,
                    block.line,
                )
            try:
                start_s, end_s = (parse_time(cell, orders, block.zone) for cell in (row.start, row.stop))
                require_in_order(start_s, end_s)
            except InputError as error:
                faults += error.at(block.file, row.line).faults
                continue
            if math.ceil(start_s) < math.floor(end_s):
                windows.append(Window(pair[0], relay_in(pair[1]), pair[1], math.ceil(start_s), math.floor(end_s)))
    if faults:
        raise InputError(*faults)
    return windows


def _pair(block: _Block, row: _Access, user: str, antenna: str) -> tuple[str, str]:
    """A column of names gives the side that is not known, and is taken for the spacecraft if neither is."""
    if row.name and not user:
        user, antenna = row.name, antenna or "".join(_OBJECT.findall(block.title)[:1])
    if not (user and (antenna := antenna or (row.name if row.name != user else ""))):
        remedy = "Convert it with tdrs import stk, naming them with --spacecraft and --antenna."
        raise refusal("this STK report does not name its pairs", remedy, block.file, block.line)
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
    pair, title, width = "", "", 0
    columns: dict[str, int] = {}
    for line, cells in rows:
        edges = {
            found[1].lower(): (index, found[2]) for index, cell in enumerate(cells) if (found := _EDGE.match(cell))
        }
        if len(edges) == 2 or cells[0].casefold() == _NO_ACCESS:
            blocks.append(_Block(file, line, pair, title, _zone([unit for _, unit in edges.values()], file, line)))
            pair, width, columns = "", len(cells), {edge: index for edge, (index, _) in edges.items()}
            if named := [index for index, cell in enumerate(cells) if cell.casefold() in _NAME_HEADINGS]:
                columns["name"] = named[0]
        elif "-To-" in cells[0] or (_OBJECT.match(cells[0]) and not any(cells[1:])):
            # The report's title has the form of a pair too, but ends in ":  Access Summary Report".
            is_title = any(cells[1:]) or ":" in cells[0] or "-To-" not in cells[0]
            pair, title, columns = "" if is_title else cells[0], ", ".join(cells) if is_title else title, {}
        elif _is_remark(cells):
            continue
        elif columns and len(cells) >= width:
            name = cells[columns["name"]] if "name" in columns else ""
            blocks[-1].rows.append(_Access(line, cells[columns["start"]], cells[columns["stop"]], name))
        elif not _is_stamp(cells) and (blocks or sum(bool(_CLOCK.search(cell)) for cell in cells) >= 2):
            remedy = "Export the report again; it may have been cut short."
            raise refusal(f"the row {quoted('  '.join(cells))} does not match a header", remedy, file, line)
    return blocks


def _zone(units: Sequence[str], file: str, line: int) -> str:
    zones = {"" if unit.upper() in _UTC_FORMATS else unit for unit in units}
    if len(zones) > 1 or any(
        zone and (not is_zone(zone) or zone.upper().startswith(("LCL", "TAI", "GPS"))) for zone in zones
    ):
        raise refusal(f"times are in {quoted(max(zones))}", "Set STK's date format to UTCG.", file, line)
    return "".join(zones)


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


def _names(blocks: Sequence[_Block], given: Sequence[str], option: str, side: int) -> list[str]:
    """One side's name for each block. It is empty where neither the options nor the heading give it."""
    if len(given) not in (0, 1, len(blocks)) and set(Counter(block.file for block in blocks).values()) != {len(given)}:
        cause = f"has {len(blocks)} blocks, those with no access included, but {option} is given {len(given)} times"
        raise refusal(cause, "Give it once for all blocks, or once for each.", blocks[0].file)
    if given:
        return [given[place % len(given)].replace("{n}", str(place + 1)) for place in range(len(blocks))]
    names = [block.pair.partition("-To-")[2 * side].strip() for block in blocks]
    owners = [
        {owner for owner, sensor in _SENSOR.findall(block.title) if sensor == name}
        for block, name in zip(blocks, names, strict=True)
    ]
    every: dict[str, set[str]] = defaultdict(set)
    for name, own in zip(names, owners, strict=True):
        every[name] |= own
    for place, (block, name) in enumerate(zip(blocks, names, strict=True)):
        if len(every[name]) > 1 and len(owners[place]) != 1 and block.rows:
            cause = f"{listed(sorted(every[name]))} each have a sensor {quoted(name)}, and this block may be any's"
            raise refusal(cause, f"Name each block with tdrs import stk {option}.", block.file, block.line)
        if len(every[name]) > 1 and block.rows:
            names[place] = f"{min(owners[place])}/{name}" if option == "--antenna" else min(owners[place])
    return names

"""STK access reports, as text or CSV. A report is a block of rows for each pair of objects."""

import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from tdrs.formats.tables.table import csv_rows
from tdrs.formats.tables.workbook import Row
from tdrs.formats.text import StrPath, read_text
from tdrs.formats.times import parse_time, settle_orders
from tdrs.model.antennas import relay_in
from tdrs.model.names import clean_name
from tdrs.model.time import require_in_order
from tdrs.model.windows import Window, WindowList
from tdrs.support.errors import Fault, InputError, quoted, refusal

_HEADER = re.compile(r"^(?=.{0,2000}?start time ?[(（])(?=.{0,2000}?stop time ?[(（]).*$", re.IGNORECASE | re.MULTILINE)
_EDGE = re.compile(r"(start|stop) time ?[(（](.*)[)）]", re.IGNORECASE)
_STATISTIC = re.compile(r"(min|max|mean|total) |(global |section )?statistics", re.IGNORECASE)
_STATISTIC_LABEL = re.compile(r"(min|max|mean|total) duration", re.IGNORECASE)
_SEPARATOR = re.compile(r'time ?[(（]\w[^)）]{0,20}[)）]"? *([,;\t])', re.IGNORECASE)
_CLOCK = re.compile(r"\d:\d\d:\d\d")
_NO_ACCESS = "no access found"


@dataclass
class _Block:
    line: int
    pair: str
    edges: list[tuple[int, str, str]] = field(default_factory=list)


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
    return parse_access_report(read_text(path), os.fspath(path), spacecraft, antennas, relay_first)


def parse_access_report(
    text: str, file: str, spacecraft: Sequence[str] = (), antennas: Sequence[str] = (), relay_first: bool = False
) -> WindowList:
    if not is_access_report(text) or not (blocks := _blocks(_rows(text, file), file)):
        remedy = "Export an Access report with the columns Start Time (UTCG) and Stop Time (UTCG)."
        raise refusal("is not an STK access report", remedy, file, 1)
    users = _names(blocks, spacecraft, "--spacecraft", int(relay_first), file)
    dishes = _names(blocks, antennas, "--antenna", int(not relay_first), file)
    orders = settle_orders(cell for block in blocks for _, *cells in block.edges for cell in cells)
    windows, faults = WindowList(), list[Fault]()
    first_lines: dict[tuple[str, str], int] = {}
    for block, user, antenna in zip(blocks, users, dishes, strict=True):
        if block.edges and first_lines.setdefault((user, antenna), block.line) != block.line:
            cause = (
                f"this block and that on line {first_lines[user, antenna]} are both {quoted(f'{user}-To-{antenna}')}"
            )
            remedy = "Name each block with tdrs import stk --antenna or --spacecraft; {n} stands for its number."
            raise refusal(cause, remedy, file, block.line)
        for line, start, stop in block.edges:
            try:
                start_s, end_s = parse_time(start, orders), parse_time(stop, orders)
                require_in_order(start_s, end_s)
            except InputError as error:
                faults += error.at(file, line).faults
                continue
            if math.ceil(start_s) < math.floor(end_s):
                windows.append(Window(user, relay_in(antenna), antenna, math.ceil(start_s), math.floor(end_s)))
    if faults:
        raise InputError(*faults)
    return windows


def _rows(text: str, file: str) -> Iterator[Row]:
    header = _HEADER.search(text)
    if header and (separator := _SEPARATOR.search(header[0])):
        yield from csv_rows(text, separator[1], file)
    else:
        lines = enumerate(text.split("\n"), 1)
        yield from ((number, re.split(r"\s{2,}", line.strip())) for number, line in lines if line.strip())


def _blocks(rows: Iterator[Row], file: str) -> list[_Block]:
    blocks: list[_Block] = []
    pair, width = "", 0
    columns: dict[str, int] = {}
    for line, cells in rows:
        edges = {
            found[1].lower(): (index, found[2]) for index, cell in enumerate(cells) if (found := _EDGE.match(cell))
        }
        if len(edges) == 2 or cells[0].casefold() == _NO_ACCESS:
            if units := [unit for _, unit in edges.values() if not unit.upper().startswith(("UTC", "ISO-YMD"))]:
                raise refusal(f"times are in {quoted(units[0])}", "Set STK's date format to UTCG.", file, line)
            blocks.append(_Block(line, pair))
            pair, width, columns = "", len(cells), {edge: index for edge, (index, _) in edges.items()}
        elif "-To-" in cells[0]:
            # The report's title has this form too, but ends in ":  Access Summary Report".
            pair, columns = ("" if any(cells[1:]) or ":" in cells[0] else cells[0]), {}
        elif _is_remark(cells):
            continue
        elif columns and len(cells) >= width:
            blocks[-1].edges.append((line, cells[columns["start"]], cells[columns["stop"]]))
        elif not _is_stamp(cells) and (blocks or sum(bool(_CLOCK.search(cell)) for cell in cells) >= 2):
            remedy = "Export the report again; it may have been cut short."
            raise refusal(f"the row {quoted('  '.join(cells))} does not match a header", remedy, file, line)
    return blocks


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


def _names(blocks: Sequence[_Block], given: Sequence[str], option: str, side: int, file: str) -> list[str]:
    if len(given) not in (0, 1, len(blocks)):
        cause = f"has {len(blocks)} blocks, those with no access included, but {option} is given {len(given)} times"
        raise refusal(cause, "Give it once for all blocks, or once for each.", file)
    names = []
    for number, block in enumerate(blocks, 1):
        if given:
            name = given[(number - 1) % len(given)].replace("{n}", str(number))
        else:
            name = block.pair.partition("-To-")[2 * side]
        if block.edges and not name.strip():
            remedy = "Convert it with tdrs import stk, naming them with --spacecraft and --antenna."
            raise refusal("this STK report does not name its pairs", remedy, file, block.line)
        names.append(clean_name(name))
    return names

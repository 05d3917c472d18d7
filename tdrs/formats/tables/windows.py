"""The windows table."""

import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import replacing, write_table
from tdrs.formats.tables.bulk import HEADER, lines_in_bulk, read_in_bulk
from tdrs.formats.tables.gmat import is_contact_report, parse_contact_report
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import SEPARATORS, parse_table, text_table
from tdrs.formats.tables.stk import is_access_report, parse_access_reports
from tdrs.formats.tables.workbook import is_workbook
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.model.names import clean_name
from tdrs.model.time import require_in_order
from tdrs.model.windows import Window, WindowList, Windows, WindowStream, require_one_relay
from tdrs.support.errors import Noted

if TYPE_CHECKING:
    from pandas import DataFrame

WINDOWS = Layout("windows", ("spacecraft", "antenna", "start", "end"), ("relay", "request"))
_ROWS_AT_ONCE = 50_000


def read_windows(path: StrPath, *, conventions: Conventions | None = None) -> WindowList:
    """Read a windows table, a GMAT contact report, or an STK access report that names the spacecraft and antennas.

    Args:
        path: The file.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The windows, with their times rounded inward to whole seconds.

    Raises:
        InputError: The file cannot be read, or a row is invalid.
    """
    return WindowList(windows_in(path, conventions or Conventions()).shown())


def windows_in(path: StrPath, conventions: Conventions) -> Noted[Windows]:
    """The same, in a twentieth of the memory."""
    file, data = os.fspath(path), read_bytes(path)
    if (windows := read_in_bulk(data)) is not None:
        return Noted(windows)
    text = "" if is_workbook(data) else decode(data, file)
    if is_contact_report(text):
        return Noted(Windows.of(parse_contact_report(text, file)))
    if is_access_report(text) and not _has_our_columns(text):
        return Noted(Windows.of(parse_access_reports({file: text})))
    if (windows := read_in_bulk(text.encode())) is not None:  # Ours, saved again with other line ends or a mark.
        return Noted(windows)
    table = text_table(text, file, WINDOWS, conventions) if text else parse_table(data, file, WINDOWS, conventions)
    names = [table.column(name, clean_name) for name in ("spacecraft", "relay", "antenna", "request")]
    relays = {antenna: relay for relay, antenna in zip(names[1], names[2], strict=True) if relay}

    def make(
        line: int, spacecraft: str, relay: str | None, antenna: str, request: str | None, start_s: float, end_s: float
    ) -> Window:
        require_in_order(start_s, end_s)
        if relay:
            require_one_relay(antenna, relay, relays[antenna])
        first_s = math.ceil(start_s)
        return Window(spacecraft, relay or "", antenna, first_s, max(first_s, math.floor(end_s)), request or "")

    return Noted(Windows.of(table.build(make, *names, *table.times("start", "end"))), table.warnings)


def _has_our_columns(text: str) -> bool:
    """A plain table may be headed as STK heads its times."""
    lines = text[:10_000].split("\n")
    return any(WINDOWS.score(re.split(f"[{SEPARATORS}]", line)) == len(WINDOWS.required) for line in lines)


def write_windows(path: StrPath, windows: "Iterable[Window] | DataFrame") -> int:
    """Write a windows table as CSV.

    Args:
        path: The file to write.
        windows: The windows. An iterator is written as it is consumed.

    Returns:
        The number of rows.

    Raises:
        InputError: A window is invalid, or the file cannot be written.
        ValueError: An iterator yields a window that names a request. Give such windows as a list.
    """
    if isinstance(windows, WindowStream):
        return _write_blocks(path, windows.blocks())
    if isinstance(windows, Iterator):
        rows = windows
        return _write_blocks(path, map(Windows.of, iter(lambda: list(itertools.islice(rows, _ROWS_AT_ONCE)), [])))
    whole = Windows.of(windows)
    return write_table(path, whole.columns(), "windows") if whole.owners else _write_blocks(path, [whole])


def _write_blocks(path: StrPath, blocks: Iterable[Windows]) -> int:
    count = 0
    with replacing(path, "windows") as draft, open(draft, "wb") as stream:
        stream.write(HEADER)
        for block in blocks:
            if block.owners:
                raise ValueError("pass windows that name a request as a list, not as an iterator")
            stream.writelines(lines_in_bulk(block))
            count += len(block)
    return count

"""The windows table."""

import itertools
import os
import re
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.numbers import parse_number
from tdrs.formats.output import replacing, write_table
from tdrs.formats.tables.bulk import HEADER, HEADER_WITH_RATES, lines_in_bulk, read_in_bulk
from tdrs.formats.tables.gmat import is_contact_report, parse_contact_report
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import SEPARATORS, parse_table, text_table
from tdrs.formats.tables.stk import is_access_report, parse_access_reports
from tdrs.formats.tables.workbook import is_workbook
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.model.names import clean_name
from tdrs.model.time import require_in_order
from tdrs.model.windows import Window, WindowList, Windows, WindowStream, as_rate_mbps, require_one_relay, window_of
from tdrs.support.errors import Noted

if TYPE_CHECKING:
    from pandas import DataFrame

WINDOWS = Layout(
    "windows",
    required=("spacecraft", "antenna", "start", "end"),
    optional=("relay", "request", "rate_mbps"),
    numeric=("rate_mbps",),
    aliases={"rate_mbps": "data rate|link rate|bit rate|downlink rate|速率|码速率"},
)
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
        line: int,
        spacecraft: str,
        relay: str | None,
        antenna: str,
        request: str | None,
        start_s: Any,  # `Windows.of` rounds the times.
        end_s: Any,
        rate_mbps: float | None,
    ) -> Window:
        require_in_order(start_s, end_s)
        if relay:
            require_one_relay(antenna, relay, relays[antenna])
        stated_mbps = None if rate_mbps is None else as_rate_mbps(rate_mbps)
        return window_of(spacecraft, relay or "", antenna, start_s, end_s, request or "", stated_mbps)

    rows = table.build(make, *names, *table.times("start", "end"), table.numbers("rate_mbps", parse_number))
    return Noted(Windows.of(rows), table.warnings)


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
        ValueError: An iterator yields a window that names a request, or its first rate only after 50,000 windows
            that have none. Give such windows as a list.
    """
    if isinstance(windows, WindowStream):
        return _write_blocks(path, windows.blocks(), windows.has_rates)
    if isinstance(windows, Iterator):
        rows = windows
        blocks = map(Windows.of, iter(lambda: list(itertools.islice(rows, _ROWS_AT_ONCE)), []))
        return _write_blocks(path, blocks, None)
    whole = Windows.of(windows)
    if whole.owners:
        return write_table(path, whole.columns(), "windows")
    return _write_blocks(path, [whole], whole.rate_mbps is not None)


def _write_blocks(path: StrPath, blocks: Iterable[Windows], with_rates: bool | None) -> int:
    """If it is not known whether they have rates, the first block tells."""
    count, blocks = 0, iter(blocks)
    with replacing(path, "windows") as draft, open(draft, "wb") as stream:
        if with_rates is None:
            first = next(blocks, Windows.of([]))
            blocks, with_rates = itertools.chain([first], blocks), first.rate_mbps is not None
        stream.write(HEADER_WITH_RATES if with_rates else HEADER)
        for block in blocks:
            if block.owners:
                raise ValueError("pass windows that name a request as a list, not as an iterator")
            if block.rate_mbps is not None and not with_rates:
                raise ValueError("pass windows of which only the later ones have rates as a list, not as an iterator")
            stream.writelines(lines_in_bulk(block, with_rates))
            count += len(block)
    return count

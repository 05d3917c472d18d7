"""The windows table, and the outages table that goes with it."""

import itertools
import math
import os
from collections.abc import Collection, Iterable, Mapping

from tdrs.formats.output import write_csv
from tdrs.formats.tables.stk import is_access_report, parse_access_report
from tdrs.formats.tables.table import Layout, read_table, text_table, workbook_table
from tdrs.formats.tables.workbook import is_workbook
from tdrs.formats.text import StrPath, clean_name, decode, read_bytes
from tdrs.formats.times import require_in_order
from tdrs.model.problem import Outage, Window, members
from tdrs.model.time import format_time
from tdrs.support.errors import quoted, refusal, suggestion

WINDOWS = Layout("windows", ("spacecraft", "antenna", "start", "end"), ("relay", "request"))
OUTAGES = Layout("outages", ("antenna", "start", "end"))


def read_windows(path: StrPath) -> list[Window]:
    """Read a windows table, or an STK access report that names its pairs. Times are rounded inward."""
    file, data = os.fspath(path), read_bytes(path)
    if is_workbook(data):
        table = workbook_table(data, file, WINDOWS)
    elif is_access_report(text := decode(data, file)):
        return parse_access_report(text, file)
    else:
        table = text_table(text, file, WINDOWS)
    names = [table.column(name, clean_name) for name in ("spacecraft", "relay", "antenna", "request")]
    relays = {antenna: relay for relay, antenna in zip(names[1], names[2], strict=True) if relay}

    def make(
        line: int, spacecraft: str, relay: str | None, antenna: str, request: str | None, start_s: float, end_s: float
    ) -> Window:
        require_in_order(start_s, end_s)
        if relay and relay != relays[antenna]:
            cause = f"the antenna {quoted(antenna)} is on both {quoted(relay)} and {quoted(relays[antenna])}"
            raise refusal(cause, f"Give each antenna its own name, such as {quoted(f'{relay}/{antenna}')}.")
        first_s = math.ceil(start_s)
        relay = relays.get(antenna, antenna)
        return Window(spacecraft, relay, antenna, first_s, max(first_s, math.floor(end_s)), request or "")

    return table.build(make, *names, *table.times("start", "end"))


def write_windows(path: StrPath, windows: Iterable[Window]) -> int:
    """Write the table, and return its number of rows. An iterator is written as it comes, with no private rows."""
    private = isinstance(windows, Collection) and any(window.request for window in windows)

    def row(window: Window) -> tuple[str, ...]:
        if window.request and not private:
            raise ValueError("pass windows that name a request as a list, not as an iterator")
        cells = (*window[:3], format_time(window.start_s), format_time(window.end_s))
        return (*cells, window.request) if private else cells

    header = ("spacecraft", "relay", "antenna", "start", "end", "request")
    return write_csv(path, header if private else header[:-1], map(row, windows))


def read_outages(path: StrPath, relay_by_antenna: Mapping[str, str]) -> list[Outage]:
    """Read outages, rounded outward. One that names a relay or an array is an outage of each of its antennas."""
    meanings: dict[str, set[str]] = {}
    for antenna, relay in relay_by_antenna.items():
        meanings.setdefault(relay, set()).update(members(antenna))
    meanings |= {member: {member} for antenna in relay_by_antenna for member in members(antenna)}
    table = read_table(path, OUTAGES, meanings)

    def make(line: int, name: str, start_s: float, end_s: float) -> list[Outage]:
        require_in_order(start_s, end_s)
        parts = (name,) if name in meanings else members(name)
        if unknown := [part for part in parts if part not in meanings]:
            cause = f"the antenna {quoted(unknown[0])} has no row in the windows table"
            raise refusal(cause, suggestion(unknown[0], meanings))
        antennas = sorted({antenna for part in parts for antenna in meanings[part]})
        return [Outage(antenna, math.floor(start_s), math.ceil(end_s)) for antenna in antennas if start_s < end_s]

    return list(itertools.chain(*table.build(make, table.column("antenna", clean_name), *table.times("start", "end"))))


def write_outages(path: StrPath, outages: Iterable[Outage]) -> int:
    rows = ((outage.antenna, format_time(outage.start_s), format_time(outage.end_s)) for outage in outages)
    return write_csv(path, OUTAGES.required, rows)

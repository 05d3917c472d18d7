"""The recordings table."""

import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import with_ids_kept_from_comments, write_table
from tdrs.formats.tables.cells import read_columns, turned_round
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.requests import alike_customers
from tdrs.formats.tables.sources import read_table
from tdrs.formats.text import StrPath
from tdrs.model.needs import span_of
from tdrs.model.recordings import (
    RECORDING_COLUMNS,
    Recording,
    Recordings,
    as_recordings,
    recording_faults,
    recording_of,
)
from tdrs.model.requests import Request
from tdrs.model.series import require_few_enough, series_of
from tdrs.model.time import Horizon
from tdrs.model.windows import Windows
from tdrs.support import limits
from tdrs.support.errors import Fault, InputError, Noted, option, refusal, refuse_or_skip
from tdrs.support.wording import quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

RECORDINGS = Layout.of("recordings", RECORDING_COLUMNS, words_of_limits="deadlines?|due|latency|expir\\w+")


def read_recordings(path: StrPath, *, conventions: Conventions | None = None) -> Recordings:
    """Read a recordings table. See docs/recordings.md.

    Args:
        path: The CSV file or workbook.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The recordings.

    Raises:
        InputError: The file cannot be read, or a row is invalid.
    """
    return Recordings(_with_lines(path, conventions or Conventions()).shown())


def read_recordings_for(
    path: StrPath, requests: Sequence[Request], windows: Windows, skip_bad: bool, conventions: Conventions
) -> Noted[Recordings]:
    """The same, but each must feed a recorder. With `skip_bad`, one for an unknown spacecraft is left out."""
    lines, warnings = _with_lines(path, conventions, windows.spacecraft)

    def placed(faults: Iterable[tuple[Recording, Fault]]) -> list[Fault]:
        return [replace(fault, file=os.fspath(path), line=lines[row]) for row, fault in faults]

    known = windows.spacecraft | {request.spacecraft for request in requests}
    rows = Recordings(row for row in lines if row.spacecraft in known)
    unknown = placed(_unknown_spacecraft(lines, known))
    alike = alike_customers([*requests, *rows], os.fspath(path), {row.id: line for row, line in lines.items()})
    if faults := [*placed(misfits(rows, requests, conventions.horizon)), *alike]:
        raise InputError(*sorted([*faults, *([] if skip_bad else unknown)], key=lambda fault: fault.line or 0))
    return Noted(rows, [*warnings, *refuse_or_skip(unknown, skip_bad, "The recording is left out.")])


def _unknown_spacecraft(rows: Iterable[Recording], known: Collection[str]) -> Iterator[tuple[Recording, Fault]]:
    remedies: dict[str, str] = {}
    for row in (row for row in rows if row.spacecraft not in known):
        if (name := row.spacecraft) not in remedies:
            remedies[name] = f"{suggestion(name, known)} With {option('skip_bad')} the run continues without it."
        cause = f"the spacecraft {quoted(name)} of recording {quoted(row.id)} is unknown, or has no visibility windows"
        yield row, Fault(cause, remedies[name], code="unknown_name", field="spacecraft")


def misfits(
    rows: Sequence[Recording], requests: Sequence[Request], horizon: Horizon | None
) -> list[tuple[Recording, Fault]]:
    """The rows that these requests do not allow: each needs an id of its own, and a recorder when it is made."""
    taken = {request.id for request in requests}
    found = list(recording_faults(rows, requests))
    for row in (row for row in rows if row.id in taken):
        cause = f"the id {quoted(row.id)} is used for both a recording and a request"
        found.append((row, Fault(cause, "Give one of them another id.", code="duplicate", field="id")))
    if found or horizon is None:
        return found
    recorders = (one for row in requests if row.takes_recordings for one in row.occurrences(horizon))
    due = [need for need in recorders if range(*span_of(need, horizon))]
    for row, _ in recording_faults((row for row in rows if row.occurrences(horizon)), due):
        cause = f"the recording {quoted(row.id)} is made in the horizon, but its need's window lies outside it"
        remedy = f"Change the earliest or the latest of the need of {quoted(row.spacecraft)}, or leave them empty."
        found.append((row, Fault(cause, remedy, code="does_not_apply", field="time")))
    return found


def without_recordings(need: Request) -> InputError:
    """The refusal of a recorder that nothing would fill."""
    cause = f"recorder_gbit of {quoted(need.id)} is given without data_mbps, and there is no recordings table"
    remedy = "Give the rate at which the recorder fills as data_mbps, or list what it records in recordings.csv."
    return refusal(cause, remedy, code="empty", field="data_mbps")


def _with_lines(
    path: StrPath, conventions: Conventions, known_names: Collection[str] = ()
) -> Noted[dict[Recording, int]]:
    table = read_table(path, RECORDINGS, conventions, known_names)
    columns, first_lines, count = read_columns(table, RECORDING_COLUMNS), dict[str, int](), 0
    if table.has("priority") and table.counts_from_first("priority"):
        columns["priority"] = turned_round(columns["priority"])
    periods_s = columns.get("every_s", ())
    series = {name for name, every_s in zip(columns["id"], periods_s, strict=False) if every_s}

    def make(line: int, *cells: Any) -> tuple[Recording, int]:
        nonlocal count
        row = recording_of(dict(zip(columns, cells, strict=True)))
        if first_lines.setdefault(row.id, line) != line:
            cause = f"the id {quoted(row.id)} is already used on line {first_lines[row.id]}"
            raise refusal(cause, "Give each recording its own id.", code="duplicate", field="id")
        if row.id not in series and series_of(row.id) in series:
            cause = f"the id {quoted(row.id)} is that of an occurrence of the series {quoted(series_of(row.id))}"
            raise refusal(cause, "Give each recording its own id.", code="duplicate", field="id")
        if row.every_s and conventions.horizon and count <= limits.ALL_OCCURRENCES:  # One row is told of it.
            count += len(row.occurrences(conventions.horizon))
            require_few_enough(count, "recordings")
        return row, line

    return Noted(dict(table.build(make, *columns.values())), table.warnings)


def write_recordings(path: StrPath, recordings: "Iterable[Recording] | DataFrame") -> int:
    """Write a recordings table as CSV, with only those optional columns that some recording uses.

    Args:
        path: The file to write.
        recordings: The recordings.

    Returns:
        The number of rows.

    Raises:
        InputError: A recording is invalid, or the file cannot be written.
    """
    columns = with_ids_kept_from_comments(as_recordings(recordings).columns(), first="time")
    return write_table(path, columns, "recordings")

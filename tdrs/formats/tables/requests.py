"""The requests table."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import with_ids_kept_from_comments, write_table
from tdrs.formats.tables.cells import read_columns, turned_round
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import read_table
from tdrs.formats.text import StrPath
from tdrs.model.recordings import Recording
from tdrs.model.relations import relation_faults
from tdrs.model.requests import (
    NEED_KEYS,
    REQUEST_COLUMNS,
    Request,
    Requests,
    as_requests,
    is_need_row,
    request_of,
    with_replaced,
)
from tdrs.model.series import EveryPass, Place
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import Fault, InputError, Noted, bad_value, option, refusal, skipped_on_request
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import nearest_name, quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

REQUESTS = Layout.of(
    "requests",
    REQUEST_COLUMNS,
    may_be_empty=("earliest", "latest"),
    excusing=NEED_KEYS,
    derived=(("outcome", "reason"),),
    words_of_limits="per|qty|quantity|revisit|cadence|approved|contiguous|continuous|providers?",
)
_MOST_SUGGESTIONS = 50  # Near names are slow to find in a catalogue, and only a screenful is shown.


class _Names:
    """What a windows table knows of."""

    def __init__(self, windows: Windows) -> None:
        self._windows = windows
        self._remedies: dict[str, str] = {}

    def unknown(self, request: Request) -> Iterator[Fault]:
        """A fault for each name of the request that has no window."""
        equipment = self._windows.equipment
        for field in ("antennas", "prefer") if request.antennas or request.prefer else ():
            for name in getattr(request, field):
                if not equipment.named(name) and name not in equipment.names:
                    yield self._fault(request, "antenna", name, equipment.names, field)
        if request.spacecraft not in self._windows.spacecraft:
            yield self._fault(request, "spacecraft", request.spacecraft, self._windows.spacecraft, "spacecraft")

    def _fault(self, request: Request, kind: str, name: str, known: Iterable[str], field: str) -> Fault:
        if name not in self._remedies and len(self._remedies) < _MOST_SUGGESTIONS:
            self._remedies[name] = suggestion(name, known)
        cause = f"the {kind} {quoted(name)} of request {quoted(request.id)} is unknown, or has no visibility windows"
        if "*" in name:
            cause = f"the pattern {quoted(name)} of request {quoted(request.id)} matches no {kind} that has windows"
        return Fault(cause, self._remedies.get(name, "Check its name."), code="unknown_name", field=field)


def read_requests(
    path: StrPath,
    windows: Iterable[Window] | None = None,
    *,
    skip_bad: bool = False,
    conventions: Conventions | None = None,
) -> Requests:
    """Read a requests table. See docs/files.md#tables.

    Args:
        path: The CSV file or workbook.
        windows: If they are given, a spacecraft or an antenna that they lack is refused.
        skip_bad: Whether such an unknown name gives only a warning.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The requests. Each request's window is rounded inward to whole seconds.

    Raises:
        InputError: The file cannot be read, a row is invalid, or a name is unknown.
    """
    return requests_in(path, windows, skip_bad, conventions or Conventions(), lambda request: ()).shown()


def requests_in(
    path: StrPath,
    windows: Iterable[Window] | None,
    skip_bad: bool,
    conventions: Conventions,
    check: Callable[[Request], Sequence[WarningText]],
) -> Noted[Requests]:
    """The same, with one more `check` of each request, whose refusal gets the row's line."""
    known = Windows.of(() if windows is None else windows)
    table, names = read_table(path, REQUESTS, conventions, known.spacecraft | known.equipment.names), _Names(known)
    columns = read_columns(table, REQUEST_COLUMNS)
    if table.counts_from_first("priority"):
        columns["priority"] = turned_round(columns["priority"])
    first_lines: dict[str, int] = {}
    passed_over = []

    def make(line: int, *cells: Any) -> Request:
        table.warnings += check(request := request_from(dict(zip(columns, cells, strict=True))))
        if first_lines.setdefault(request.id, line) != line:
            cause = f"the id {quoted(request.id)} is already used on line {first_lines[request.id]}"
            raise refusal(cause, "Give each request its own id.", code="duplicate", field="id")
        for fault in names.unknown(request) if windows is not None else ():
            if not skip_bad:
                raise InputError(
                    replace(fault, remedy=f"{fault.remedy} With {option('skip_bad')} the run continues without it.")
                )
            passed_over.append(replace(fault, file=table.file, line=line))
        return request

    requests = Requests(table.build(make, *columns.values()))
    if withdrawn := {name: None for name in table.withdrawn("id") if Place.of(name).number and name not in first_lines}:
        requests = with_replaced(requests, withdrawn)
    faults = [replace(fault, file=table.file, line=first_lines[row.id]) for row, fault in relation_faults(requests)]
    if faults := [*faults, *alike_customers(requests, table.file, first_lines)]:
        raise InputError(*faults)
    lone = Harmless.LONE_ALTERNATIVE.notes(*_lone_alternatives(requests, table.file, first_lines))
    skipped = skipped_on_request(replace(one, remedy=f"It cannot be served there. {one.remedy}") for one in passed_over)
    return Noted(requests, [*table.warnings, *skipped, *lone])


def alike_customers(
    requests: Iterable[Request | Recording], file: str, line_by_id: Mapping[str, int]
) -> Iterator[Fault]:
    """A customer that is mistyped would escape its quota, and be published on its own."""
    first_rows: dict[str, str] = {}
    for request in requests:
        if request.customer:
            first_rows.setdefault(request.customer, request.id)
    spellings: dict[str, str] = {}
    for customer, row in first_rows.items():
        without_case_or_spaces = "".join(customer.casefold().split())
        if (usual := spellings.setdefault(without_case_or_spaces, customer)) != customer:
            cause = f"{quoted(customer)} and {quoted(usual)} may be one customer or two"
            yield Fault(
                cause,
                "If they are one, spell them alike; if not, let more than case or spaces differ.",
                file,
                line_by_id.get(row),
            )


def _lone_alternatives(requests: Requests, file: str, line_by_id: Mapping[str, int]) -> Iterator[Fault]:
    """A label that no other row has is refused if it may be a slip of another."""
    counts = Counter(one.one_of for one in requests if one.one_of)
    for one in requests if 1 in counts.values() else ():
        if counts[one.one_of] == 1:
            cause = f"no other row has the one_of label {quoted(one.one_of)}, so {quoted(one.id)} has no alternative"
            if near := nearest_name(one.one_of, counts.keys() - {one.one_of}):
                raise refusal(cause, f"Did you mean {quoted(near)}? If not, empty the cell.", file, line_by_id[one.id])
            yield Fault(cause, "Give alternatives exactly the same label.", file, line_by_id[one.id])


def request_from(cells: Mapping[str, Any]) -> Request:
    """The request of a row or a form whose cells have been read."""
    is_open_ended = cells["earliest"] is None or cells["latest"] is None
    if is_open_ended and not (is_need_row(cells) or isinstance(cells.get("every_s"), EveryPass)):
        name = "earliest" if cells["earliest"] is None else "latest"
        raise bad_value(
            name, "is empty", "Fill it in; only a standing need, or a row for every pass, may leave it empty.", "empty"
        )
    return request_of(cells)


def write_requests(path: StrPath, requests: "Iterable[Request] | DataFrame") -> int:
    """Write a requests table as CSV, with only those optional columns that some request uses.

    Args:
        path: The file to write.
        requests: The requests.

    Returns:
        The number of rows.

    Raises:
        InputError: A request is invalid, or the file cannot be written.
    """
    columns = with_ids_kept_from_comments(as_requests(requests).columns(), first="priority")
    return write_table(path, columns, "requests")


def unknown_names(request: Request, windows: Windows) -> list[Fault]:
    """A fault for each name of the request that has no window."""
    return list(_Names(windows).unknown(request))

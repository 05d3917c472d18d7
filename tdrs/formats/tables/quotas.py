"""The quotas table."""

import os
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import write_table
from tdrs.formats.tables.cells import read_columns
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import read_table
from tdrs.formats.tables.table import Sheet
from tdrs.formats.text import StrPath
from tdrs.formats.times import is_date_alone
from tdrs.model.quotas import QUOTA_COLUMNS, Quota, Quotas, as_quotas, quota_of, unmatched
from tdrs.model.requests import Request
from tdrs.model.series import occurrence_span, require_few_enough
from tdrs.model.time import DAY_S
from tdrs.model.windows import Windows
from tdrs.support import limits
from tdrs.support.errors import Noted, refusal, refuse_or_skip
from tdrs.support.wording import quoted

if TYPE_CHECKING:
    from pandas import DataFrame

QUOTAS = Layout.of(
    "quotas", QUOTA_COLUMNS, words_of_limits="per|period|providers?|hours?|minutes?|passes|contacts|cap|allowance"
)
_PERIOD_IN_TITLE = re.compile(r"\b(daily|weekly|per (day|week)|each (day|week))\b", re.IGNORECASE)
_SCALE_IN_TITLE = re.compile(r"\b[kM](EUR|USD|GBP)\b|\b[kM][€$£]|\b(?i:thousands|millions)\b")


def read_quotas(path: StrPath, *, conventions: Conventions | None = None) -> Quotas:
    """Read a quotas table. See docs/links.md#quotas.

    Args:
        path: The CSV file or workbook.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The quotas.

    Raises:
        InputError: The file cannot be read, or a row is invalid.
    """
    return Quotas(quota for quota, _ in _with_lines(path, conventions or Conventions()).shown())


def read_quotas_for(
    path: StrPath, requests: Sequence[Request], windows: Windows, skip_bad: bool, conventions: Conventions
) -> Noted[Quotas]:
    """The same, but one that matches nothing is refused; with `skip_bad` it gets a warning."""
    rows, warnings = _with_lines(path, conventions, windows.spacecraft | windows.equipment.names)
    faults = [
        replace(fault, file=os.fspath(path), line=line)
        for quota, line in rows
        if (fault := unmatched(quota, requests, windows.equipment))
    ]
    skipped = refuse_or_skip(faults, skip_bad, "The quota has no effect for now.")
    return Noted(Quotas(quota for quota, _ in rows), [*warnings, *skipped])


def _with_lines(
    path: StrPath, conventions: Conventions, known_names: Collection[str] = ()
) -> Noted[list[tuple[Quota, int]]]:
    table = read_table(path, QUOTAS, conventions, known_names)
    _require_plain_titles(table)
    columns, first_lines = read_columns(table, QUOTA_COLUMNS), dict[str, int]()
    last_days = {line for line, cell in zip(table.lines, table.cells("end"), strict=True) if is_date_alone(cell)}
    span_count = 0

    def make(line: int, *cells: Any) -> tuple[Quota, int]:
        nonlocal span_count
        quota = quota_of(dict(zip(columns, cells, strict=True)))
        if first_lines.setdefault(quota.id, line) != line:
            cause = f"the id {quoted(quota.id)} is already used on line {first_lines[quota.id]}"
            raise refusal(cause, "Give each quota its own id.", code="duplicate", field="id")
        if line in last_days:
            _require_one_reading(quota)
        if conventions.horizon and span_count <= limits.ALL_OCCURRENCES:  # One row is told of it.
            span_count += len(quota.span_numbers(conventions.horizon))
            require_few_enough(span_count, "quotas")
        return quota, line

    return Noted(table.build(make, *columns.values()), table.warnings)


def _require_plain_titles(table: Sheet) -> None:
    for title in table.titles:
        if _PERIOD_IN_TITLE.search(title) and not table.has("every_s"):
            remedy = "Add the column every_s, and leave it empty for a quota that holds once."
            raise table.about_header(f"the title {quoted(title)} may mean that the quotas repeat", remedy)
        if _SCALE_IN_TITLE.search(title) and table.has("max_cost"):
            remedy = "Write each amount in full, and correct the title."
            raise table.about_header(f"the title {quoted(title)} may scale the amounts", remedy)


def _require_one_reading(quota: Quota) -> None:
    """A last day on which the next span starts may or may not be meant to count twice."""
    following = quota.every_s and occurrence_span((quota.start_s, quota.end_s), quota.every_s, 1)
    if following and 0 < quota.end_s - following[0] <= DAY_S:
        cause = "end is the date on which the quota's next span starts, so that day would count in both"
        raise refusal(cause, "Add 00:00 to end the span as that day begins, or 24:00 to include it.", field="end")


def write_quotas(path: StrPath, quotas: "Iterable[Quota] | DataFrame") -> int:
    """Write a quotas table as CSV.

    Args:
        path: The file to write.
        quotas: The quotas.

    Returns:
        The number of rows.

    Raises:
        InputError: A quota is invalid, or the file cannot be written.
    """
    return write_table(path, as_quotas(quotas).columns(), "quotas")

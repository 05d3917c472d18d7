"""The quotas table."""

import os
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from tdrs.formats.output import write_table
from tdrs.formats.tables.cells import read_columns
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.quotas import QUOTA_COLUMNS, Quota, Quotas, as_quotas, quota_of, unmatched
from tdrs.model.requests import Request
from tdrs.model.windows import Windows
from tdrs.support.errors import quoted, refusal, refuse_or_skip

if TYPE_CHECKING:
    from pandas import DataFrame

QUOTAS = Layout.of("quotas", QUOTA_COLUMNS)


def read_quotas(path: StrPath) -> Quotas:
    """Read a quotas table. See docs/links.md#quotas.

    Args:
        path: The CSV file or workbook.

    Returns:
        The quotas.

    Raises:
        InputError: The file cannot be read, or a row is invalid.
    """
    return Quotas(quota for quota, _ in _with_lines(path))


def read_quotas_for(path: StrPath, requests: Sequence[Request], windows: Windows, skip_bad: bool) -> Quotas:
    """The same, but one that matches nothing is refused; with `skip_bad` it gets a warning."""
    rows = _with_lines(path, windows.spacecraft | windows.equipment.names)
    faults = [
        replace(fault, file=os.fspath(path), line=line)
        for quota, line in rows
        if (fault := unmatched(quota, requests, windows.equipment))
    ]
    refuse_or_skip(faults, skip_bad, "The quota has no effect for now.")
    return Quotas(quota for quota, _ in rows)


def _with_lines(path: StrPath, known_names: Collection[str] = ()) -> list[tuple[Quota, int]]:
    table = parse_table(read_bytes(path), os.fspath(path), QUOTAS, known_names)
    columns, first_lines = read_columns(table, QUOTA_COLUMNS), dict[str, int]()

    def make(line: int, *cells: Any) -> tuple[Quota, int]:
        quota = quota_of(dict(zip(columns, cells, strict=True)))
        if first_lines.setdefault(quota.id, line) != line:
            cause = f"the id {quoted(quota.id)} is already used on line {first_lines[quota.id]}"
            raise refusal(cause, "Give each quota its own id.", code="duplicate", field="id")
        return quota, line

    return table.build(make, *columns.values())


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
    return write_table(path, as_quotas(quotas).columns())

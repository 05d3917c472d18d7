"""The sheets of an xlsx workbook as rows of text, so that one table reader serves them and CSV."""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date, time, timedelta
from typing import Any

from tdrs.formats.numbers import Exact
from tdrs.model.names import plain_spaces
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal

Row = tuple[int, Sequence[str]]
"""A line number and its cells."""


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, file: str) -> dict[str, list[Row]]:
    """Each visible sheet's rows that are not empty."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_WORKBOOK_BYTES:
                cause = f"unpacks to more than the limit of {limits.UNPACKED_WORKBOOK_BYTES:,} bytes"
                raise refusal(cause, "Save the one sheet as CSV.", file)
        with warnings.catch_warnings(action="ignore"):  # They concern styles and extensions, never values.
            books = [
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
                for values in (True, False)
            ]
            return {
                sheet.title: _rows(sheet, books[1][sheet.title], file)
                for sheet in books[0].worksheets
                if sheet.sheet_state == "visible"
            }
    except InputError:
        raise
    except Exception as error:  # A damaged archive can fail anywhere in zipfile, the XML parser or openpyxl.
        cause = f"is not an xlsx workbook that can be read ({type(error).__name__})"
        raise refusal(cause, "Save it again as .xlsx or as CSV.", file) from None


def _rows(values: Any, formulas: Any, file: str) -> list[Row]:
    values.reset_dimensions()  # Some writers state a wrong size, which would cut the sheet short.
    formulas.reset_dimensions()
    rows: list[Row] = []
    for line, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if line > limits.ROWS:
            raise refusal(f"has more than the limit of {limits.ROWS:,} rows", "Split it.", file)
        texts = [_text(cell, source) for cell, source in zip(cells[: limits.COLUMNS], sources, strict=False)]
        if any(texts):
            rows.append((line, texts))
    return rows


def _text(cell: Any, source: Any) -> str:
    value = cell.value
    if value is None:
        # A formula that was never calculated must not pass for an empty cell.
        return str(source.value) if source.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.4f} s"
    if isinstance(value, int | float) and not isinstance(value, bool):
        if not float(value).is_integer():
            return Exact(value)
        # The format 000 shows 7 as 007, and that is the id that its owner sees.
        return Exact(str(int(value)).zfill(len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 0))
    return plain_spaces(str(value)).strip()

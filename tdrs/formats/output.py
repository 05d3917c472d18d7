"""Writing: a file appears whole or not at all."""

import csv
import io
import itertools
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tdrs.formats.protection import require_unprotected
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.tables import TIME_COLUMNS, Columns
from tdrs.model.time import format_time
from tdrs.support.errors import refusal, warn
from tdrs.support.harmless import Harmless

DRAFT_PREFIX = ".tdrs-"


def require_writable(path: StrPath, others: Iterable[StrPath | None] = (), role: str = "") -> None:
    """Refuse, before the work starts, an output that cannot be written or that would replace a protected file."""
    file, target = os.fspath(path), os.path.realpath(path)
    folder = os.path.dirname(target)
    if os.path.isdir(target):
        raise refusal("is a folder", "Name a file to write.", file)
    if is_stream(path):
        return
    if not os.path.isdir(folder):
        raise refusal("cannot be written: its folder does not exist", "Make the folder, or choose another.", file)
    if not os.access(folder, os.W_OK | os.X_OK) or (os.path.exists(target) and not os.access(target, os.W_OK)):
        raise refusal(
            "cannot be written: permission denied", "Choose a folder that you have permission to write to.", file
        )
    require_unprotected(path, role, others)


def make_folder(path: StrPath) -> Path:
    try:
        os.makedirs(path, exist_ok=True)
    except OSError as error:
        raise refusal(f"cannot be a folder: {error.strerror}", "Choose another name.", os.fspath(path)) from None
    return Path(path)


@contextmanager
def replacing(path: StrPath, role: str = "") -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` only if the block ends well.

    Every output goes through here, so none can replace an input or a project's file, unless that is of its `role`.
    """
    require_writable(path, role=role)
    target = Path(os.path.realpath(path))
    draft = draft_beside(target)
    try:
        if is_stream(path):
            yield Path(path)
            return
        yield draft
        with open(draft, "rb+") as stream:
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except BrokenPipeError:  # Its reader has all that it wants.
        raise
    except OSError as error:
        remedy = "Free some space, close the file in other programs, or choose another place."
        raise refusal(f"cannot be written: {error.strerror}", remedy, os.fspath(path)) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def draft_beside(path: Path) -> Path:
    """A hidden name of its own in the same folder, from which a file can be renamed at once."""
    return path.with_name(f"{DRAFT_PREFIX}{secrets.token_hex(6)}{path.suffix[:10]}")


def write_bytes(path: StrPath, data: bytes, role: str = "") -> None:
    with replacing(path, role) as draft:
        draft.write_bytes(data)


def write_csv(path: StrPath, header: Sequence[str], rows: Iterable[Sequence[object]]) -> int:
    """Write UTF-8 CSV, and return the number of rows. Numbers must not be given as text."""
    return _write_inert_rows(path, header, (map(_inert, row) for row in rows))


def _write_inert_rows(path: StrPath, header: Sequence[str], rows: Iterable[Iterable[object]], role: str = "") -> int:
    count = 0
    with replacing(path, role) as draft, open(draft, "w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow(header)
        for row in rows:
            writer.writerow(row)
            count += 1
    return count


def with_ids_kept_from_comments(columns: Columns, first: str) -> Columns:
    """At the start of a line, an id that begins with # would mark a comment. The column `first` then leads instead."""
    return {first: columns[first], **columns} if any(name.startswith("#") for name in columns["id"]) else columns


def write_table(path: StrPath, columns: Columns, role: str = "") -> int:
    """Write a table's columns, and return its number of rows."""
    return _write_inert_rows(path, list(columns), _rows_as_text(columns), role)


def table_bytes(columns: Columns) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows(_rows_as_text(columns))
    return text.getvalue().encode()


def _rows_as_text(columns: Columns) -> Iterator[tuple[object, ...]]:
    return zip(*(_column_as_text(name, cells) for name, cells in columns.items()), strict=True)


def _column_as_text(name: str, cells: Sequence[Any]) -> Iterable[object]:
    """Times become text, whole numbers lose their point, and text is made inert."""
    if name in TIME_COLUMNS:
        return [None if cell is None else format_time(int(cell)) for cell in cells]
    if set(map(type, cells)) in ({str}, {int}):  # Such cells recur, so each is worked out once.
        return map({cell: _inert(cell) for cell in set(cells)}.__getitem__, cells)
    return map(_cell_as_text, cells)


def _cell_as_text(cell: object) -> object:
    if isinstance(cell, float):
        return int(cell) if str(cell).endswith(".0") else float(cell)
    return "yes" if cell is True else _inert(cell)


def _inert(cell: object) -> object:
    """A spreadsheet evaluates a cell that begins with = + - or @, so an invisible word joiner goes before those.

    Every release drops that character from a name, so it reads back unchanged. An apostrophe could be a name's own.
    """
    return f"\u2060{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell


def csv_line(cells: Sequence[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(_inert, cells))
    return line.getvalue()


def is_stream(path: StrPath) -> bool:
    """A pipe, a device or standard output, which must be written to and not replaced."""
    return os.path.exists(path) and (not os.path.isfile(path) or os.fspath(path) == "/dev/stdout")


def keep_copy(path: Path) -> None:
    """Before a file that may be a user's own work is replaced, copy it to a new name, and say so."""
    if path.is_file():
        names = (path.with_stem(f"{path.stem}.old-{number}") for number in itertools.count(1))
        write_bytes(copy := next(name for name in names if not os.path.lexists(name)), read_bytes(path))
        warn(Harmless.COPY_KEPT.notes(f"{path} is replaced. Its old contents are kept as {copy}."))

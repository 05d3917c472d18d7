"""A list of passes as CSV, JSON or a calendar."""

import json
import os
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from tdrs.formats.output import csv_line, is_stream, require_writable, write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.pass_list import PassList
from tdrs.model.tables import transposed
from tdrs.support.errors import refusal

_SUFFIXES = (".csv", ".json", ".ics")


def write_passes(path: StrPath, found: PassList) -> int:
    """Write a list of passes, in the format that the file's name ends with: .csv, .json or .ics.

    Times are in UTC. After `pick_passes`, a calendar has only the passes that were taken.

    Args:
        path: The file.
        found: The result of `find_passes` or `pick_passes`.

    Returns:
        The number of passes written.

    Raises:
        InputError: The name has another ending, or the file cannot be written.
    """
    match _suffix_of(path):
        case ".ics":
            from tdrs.formats.exports.pass_calendar import render

            write_bytes(path, render(found))
            return len(found.taken)
        case ".json":
            write_bytes(path, f"{passes_json(found)}\n".encode())
            return len(found.passes)
        case _:
            write_bytes(path, _csv_text(found).encode())
            return len(found.passes)


def require_passes_writable(path: StrPath, inputs: Iterable[StrPath | None]) -> None:
    require_writable(path, inputs)
    _suffix_of(path)


def passes_json(found: PassList) -> str:
    """A pass on each line, which is several times faster to write than a key on each."""
    return "[" + ",".join(f"\n  {json.dumps(one)}" for one in found.as_dicts()) + "\n]"


def _suffix_of(path: StrPath) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES and not is_stream(path):
        raise refusal("names no format for passes", "End the name with .csv, .json or .ics.", os.fspath(path))
    return suffix


def _csv_text(found: PassList) -> str:
    """Only names need quoting, and they recur, so each is worked out once. A catalogue has many passes."""
    as_cell = cache(lambda name: csv_line([name]).removesuffix("\n"))
    as_word = {True: "yes", False: "no"}.__getitem__
    spellings: dict[str, Callable[[Any], str]] = {
        **dict.fromkeys(("spacecraft", "station"), as_cell),
        **dict.fromkeys(("aos_known", "los_known", "picked"), as_word),
        **dict.fromkeys(("lost_to", "lost_to_aos"), lambda text: as_cell(text) if text else ""),
    }
    columns = transposed(found.keys, found.rows())
    cells = (map(spellings.get(key, str), column) for key, column in columns.items())
    return csv_line(found.keys) + "".join(f"{','.join(row)}\n" for row in zip(*cells, strict=True))

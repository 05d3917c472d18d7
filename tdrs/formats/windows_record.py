"""What `tdrs visibility` knew that a windows table has no column for. It is kept in a file beside the table."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.output import is_stream
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.versioned import parse_versioned, write_versioned

FORMAT_VERSION = 1


class WindowsRecord(NamedTuple):
    """`stations` are the sites that are on the ground. `spacecraft` has the own name of each that the network names.

    `stand_in_sha256` is the table's digest if it is of the demonstration's synthetic orbits.
    """

    stations: Sequence[str] = ()
    spacecraft: Mapping[str, str] = {}
    stand_in_sha256: str = ""


def windows_record_path(windows: StrPath) -> Path:
    return Path(f"{os.fspath(windows)}.sites.json")


def read_windows_record(windows: StrPath) -> WindowsRecord:
    if not (path := windows_record_path(windows)).is_file():
        return WindowsRecord()
    with parse_versioned(read_bytes(path), str(path), FORMAT_VERSION, "Run tdrs visibility again.") as content:
        names = {str(name): str(own_name) for name, own_name in content["spacecraft"].items()}
        return WindowsRecord(list(map(str, content["stations"])), names, str(content["stand_in_sha256"]))


def write_windows_record(windows: StrPath, record: WindowsRecord) -> None:
    """One that has nothing to say is not written, and takes the place of none."""
    if is_stream(windows):
        return
    if any(record):
        write_versioned(windows_record_path(windows), FORMAT_VERSION, record._asdict())
    else:
        windows_record_path(windows).unlink(missing_ok=True)

"""The commands that make a folder's inputs. Each replaces only what it made before."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.network_output import HEADING
from tdrs.formats.output import is_stream, require_writable
from tdrs.formats.protection import CONFIG, roles_of
from tdrs.formats.tables.bulk import HEADER
from tdrs.formats.tables.windows import write_windows
from tdrs.formats.text import read_bytes
from tdrs.formats.windows_record import view_digests, write_windows_record
from tdrs.model.network import Network
from tdrs.model.time import Horizon
from tdrs.project.inputs.geometry import record_of, window_search
from tdrs.project.inputs.options import Options
from tdrs.support.digests import file_digest
from tdrs.support.errors import refusal
from tdrs.support.progress import Progress, silent
from tdrs.synthetic.requests import GENERATED_BEGINNING

# How the output of each such command begins.
_BEGINNINGS = {"windows": HEADER, "requests": GENERATED_BEGINNING, "network": HEADING.encode()}


def require_replaceable(out: Path, role: str, inputs: Iterable[Path | None]) -> None:
    """Of a project's inputs, only the windows are ever made again."""
    require_writable(out, inputs, role)
    if out.is_file() and role in roles_of(out):
        is_in_project = Path(CONFIG).exists() and role != "windows"
        if is_in_project or role not in _BEGINNINGS or not read_bytes(out).startswith(_BEGINNINGS[role]):
            remedy = "Choose another name, or move that file away first."
            raise refusal(f"is this folder's {role} file, which would be lost", remedy, str(out))


class WrittenWindows(NamedTuple):
    rows: int
    horizon: Horizon
    network: Network


def write_visibility(
    out: Path, options: Options, demo: bool = False, cluster: str | None = None, progress: Progress = silent
) -> WrittenWindows:
    """The windows table, and beside it the names of the sites that are stations."""
    from tdrs.visibility.windows import streamed

    require_replaceable(out, "windows", [*(options.tle or ()), options.network])
    search = window_search(options, demo).shown()._replace(cluster=cluster)
    count = write_windows(out, streamed(search, progress))
    if not is_stream(out):
        orbits = [os.path.relpath(file, out.parent) for file in options.tle or ()]
        record = record_of(search)._replace(
            views=view_digests(search.network), orbits=orbits, sha256=file_digest(out) or ""
        )
        write_windows_record(out, record)
    return WrittenWindows(count, search.horizon, search.network)

"""The commands that make a project, or a folder's inputs. Each replaces only what it made before."""

import os
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.network_output import HEADING
from tdrs.formats.output import is_stream, require_writable, write_bytes
from tdrs.formats.problem import horizon_of
from tdrs.formats.protection import CONFIG, PLAN, PROJECT, roles_of
from tdrs.formats.tables.bulk import HEADER, HEADER_WITH_RATES
from tdrs.formats.tables.windows import write_windows
from tdrs.formats.text import read_bytes
from tdrs.formats.windows_record import view_digests, write_windows_record
from tdrs.model.network import Network
from tdrs.model.time import DAY_S, Horizon, day_of
from tdrs.project.clock import real_time_s
from tdrs.project.files import own_files
from tdrs.project.inputs.config import config_text, require_sound
from tdrs.project.inputs.examples import example_in
from tdrs.project.inputs.files import Folder
from tdrs.project.inputs.geometry import geometry_of, orbits_and_horizon, record_of, site_network, window_search
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.inputs.tables import located
from tdrs.support.digests import file_digest
from tdrs.support.errors import InputError, option, refusal
from tdrs.support.harmless import WarningText
from tdrs.support.progress import Progress, silent
from tdrs.synthetic.requests import GENERATED_BEGINNING

USUAL_IMPROVE_S = 10
USUAL_MARGIN_S = 5  # A day's new elements seldom shift a window by more.
# How the output of each such command begins.
_BEGINNINGS: dict[str, bytes | tuple[bytes, ...]] = {
    "windows": (HEADER, HEADER_WITH_RATES),
    "requests": GENERATED_BEGINNING,
    "network": HEADING.encode(),
}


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


def start_project(folder: Path, options: Options, example: bool | str) -> Sequence[WarningText]:
    """A project that has neither inputs nor a plan may still take an example."""
    shown, files = example_in(folder, example) if example else (Options(), {})
    is_empty = (folder / CONFIG).is_file() and not (folder / PLAN).exists()
    is_empty = is_empty and not Folder(folder, Options()).resolved(own_files(folder), None, None).files()
    for path in files if example and is_empty else (folder / CONFIG, *files):
        if os.path.lexists(path):
            raise refusal("already exists", "Edit it, or start the project in another folder.", str(path))
    if options.tle and options.windows:
        raise refusal(f"both {option('tle')} and {option('windows')} are given", "Keep one source of windows.")
    require_sound(options)
    for path in options.files().values():
        read_bytes(path)
    warnings: list[WarningText] = []
    if example:
        options = options.over(shown)
    elif options.tle:
        site_network(located(options, folder))
        _, horizon = orbits_and_horizon(options).noted_in(warnings)
        options = options.over(Options(day=day_of(horizon.start_s), days=max(1, horizon.length_s // DAY_S)))
    options = located(options, folder)
    files[folder / CONFIG] = config_text(options.over(_usual_options(options, folder)), folder).encode()
    for path, data in files.items():
        write_bytes(path, data, PROJECT)
    return warnings


def _usual_options(options: Options, folder: Path) -> Options:
    """What a new project has unless it is told otherwise. Its clock is the real one unless its horizon has ended."""
    horizon = horizon_from(options.day, options) if options.day else None
    if horizon is None and options.windows:
        with suppress(InputError):  # The first plan will tell of them.
            horizon = horizon_of(geometry_of(options, folder).value.windows, None, options.days)
    return Options(
        objective="strict",
        improve=USUAL_IMPROVE_S,
        margin_s=USUAL_MARGIN_S if options.tle else None,
        clock="manual" if horizon and horizon.end_s <= real_time_s() else "real",
    )

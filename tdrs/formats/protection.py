"""The files that no output may replace: a run's inputs, a folder's inputs, and all that a project stores."""

import json
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tdrs.formats.markup import read_toml
from tdrs.formats.text import StrPath, read_bytes
from tdrs.support.errors import refusal

CONFIG, HISTORY, EDITS, PLAN = "tdrs.toml", "history.sqlite", "edits.json", "plan.csv"
USUAL_FILES = {
    "windows": "windows.csv",
    "requests": "requests.csv",
    "network": "network.toml",
    "outages": "outages.csv",
    "usable": "usable.csv",
    "quotas": "quotas.csv",
    "recordings": "recordings.csv",
    "events": "events.csv",
}
"""The inputs that are read without being named, by their roles."""

SITES_SUFFIX = ".sites.json"
"""The record of a windows table has that table's name, and then this."""

PROJECT = "project"
"""The role in which a project writes its own files. It may replace any of them."""


def record_path(plan: Path) -> Path:
    return plan.with_name(f"{plan.name}.record.json")


def same_file(first: StrPath, second: StrPath) -> bool:
    if os.path.exists(first) and os.path.exists(second):
        return os.path.samefile(first, second)
    return os.path.realpath(first) == os.path.realpath(second)


def require_unprotected(path: StrPath, role: str, inputs: Iterable[StrPath | None]) -> None:
    """An output may replace only an earlier file of its own `role`, and none of its run's `inputs`."""
    remedy = "Choose another name, so that it is not overwritten."
    if any(same_file(path, one) for given in inputs if given is not None for one in _with_included(Path(given))):
        raise refusal("is also an input or another output of this run", remedy, os.fspath(path))
    if role != PROJECT and (others := roles_of(path) - {role}):
        what = "a file that the project keeps" if PROJECT in others else f"this folder's {min(others)} file"
        raise refusal(f"is {what}", remedy, os.fspath(path))


def roles_of(path: StrPath) -> set[str]:
    """What a file is to the working folder, to its own folder and to any project that it lies in."""
    target = Path(os.path.realpath(path))
    folders = {Path.cwd(), target.parent, *(one for one in target.parents if (one / CONFIG).is_file())}
    files = [entry for folder in folders for entry in _stored_in(folder)]
    if target.exists():
        files += [entry for folder in folders for entry in _inputs_in(folder)]
    return {role for role, file in files if same_file(target, file)}


def _stored_in(folder: Path) -> Iterator[tuple[str, Path]]:
    if (folder / CONFIG).is_file():
        yield "plan", folder / PLAN
        yield from ((PROJECT, folder / name) for name in (CONFIG, HISTORY, EDITS, record_path(Path(PLAN))))


def _inputs_in(folder: Path) -> Iterator[tuple[str, Path]]:
    """Those with the usual names, and those that tdrs.toml or the plan's record names, as far as they can be read."""
    named = list(USUAL_FILES.items())
    with suppress(ValueError, TypeError):
        config = read_toml(folder / CONFIG)[0] if (folder / CONFIG).is_file() else {}
        named += [(role, name) for role in (*USUAL_FILES, "tle") for name in _names(config.get(role))]
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        of_windows = json.loads(read_bytes(folder / f"{USUAL_FILES['windows']}{SITES_SUFFIX}"))
        named += [("tle", name) for name in _names(of_windows["orbits"])]
    for role, file in (*((role, folder / name) for role, name in named), *_recorded_inputs(folder / PLAN)):
        yield role, file
        yield from (("mask", mask) for mask in _with_included(file)[1:])


def _recorded_inputs(plan: Path) -> list[tuple[str, Path]]:
    with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        inputs: Mapping[str, Any] = json.loads(read_bytes(record_path(plan)))["inputs"]
        return [(role, plan.parent / one["path"]) for role, one in inputs.items() if "path" in one]
    return []


def _names(value: object) -> list[str]:
    return [one for one in (value if isinstance(value, list) else [value]) if isinstance(one, str)]


def _with_included(file: Path) -> list[Path]:
    """A network file names its masks."""
    from tdrs.formats.network import mask_files_in

    return [file, *mask_files_in(file)] if file.suffix == ".toml" and file.is_file() else [file]

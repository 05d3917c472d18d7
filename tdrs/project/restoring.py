"""Bring an earlier version back, as a new one."""

from dataclasses import replace
from pathlib import Path

from tdrs.model.time import day_of
from tdrs.project.config import CONFIG, with_day
from tdrs.project.edits import EDITS, Edits
from tdrs.project.history import History, Version
from tdrs.project.record import Record, file_digest, read_record
from tdrs.project.versions import PLAN, commit, dropped_between, in_step, stored_record
from tdrs.support.errors import warn


def restore(
    folder: Path, version: int, command: str, *, inputs: bool = False, note: str = "", base: int | None = None
) -> int:
    """Return the new version's number. With `inputs`, the user's own files come back too."""
    with in_step(folder) as history:
        wanted, newest = history.version(version), history.current()
        base = newest.version if base is None else base
        plan, record = history.content(wanted.plan), stored_record(history, wanted, folder)
        present = read_record(folder / PLAN)
        files = _files_to_write(folder, history, record, inputs) if record else {}
        dropped = dropped_between(history.content(newest.plan), plan)
        if inputs and present and any(_is_unsaved(history, path) for path in files):
            base = _keep_present_inputs(folder, history, newest, present, base)
    drops = dict.fromkeys(dropped, f"version {version} was restored")
    return commit(folder, base, command, note or f"version {version}", plan, record, drops=drops, files=files)


def _files_to_write(folder: Path, history: History, record: Record, inputs: bool) -> dict[Path, bytes]:
    """The day is set back and the desk's edits are cleared, unless the version's own files take their place."""
    config, edits = folder / CONFIG, folder / EDITS
    files = {config: with_day(config, day_of(record.horizon.start_s))}
    if edits.exists():
        files[edits] = Edits().as_bytes()
    paths = {"edits": edits}
    if inputs:
        paths |= {**record.options.files(), "config": config}
    for role, path in paths.items():
        if role not in record.digests:
            continue
        if file_digest(path) == record.digests[role]:
            files.pop(path, None)
        elif path.resolve().is_relative_to(folder.resolve()):
            files[path] = history.content(record.digests[role])
        else:
            warn(f"{path} lies outside the project, so it is left as it is.")
    return files


def _is_unsaved(history: History, path: Path) -> bool:
    return path.is_file() and not history.has(file_digest(path) or "")


def _keep_present_inputs(folder: Path, history: History, newest: Version, present: Record, base: int) -> int:
    """Add a version with the inputs as they are now, so that overwriting them loses nothing."""
    paths = present.options.files() | {"config": folder / CONFIG}
    digests = {role: digest for role, path in paths.items() if (digest := file_digest(path))}
    record = replace(present, digests={**present.digests, **digests})
    return commit(folder, base, "restore", "the inputs as they were found", history.content(newest.plan), record)

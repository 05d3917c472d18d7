"""The record beside a plan: what it was made from, and under which rules."""

import hashlib
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tdrs.formats.output import is_stream, require_writable, write_bytes
from tdrs.formats.text import read_bytes
from tdrs.formats.versioned import horizon_as_json, parse_versioned, versioned_bytes
from tdrs.model.names import as_name
from tdrs.model.time import Horizon, as_now_s, format_time
from tdrs.operations.rolling import Carried
from tdrs.project.config import require_sound
from tdrs.project.options import RECORDED_OPTIONS, Options, options_for
from tdrs.support.errors import InputError

FORMAT_VERSION = 1
_DAMAGED = "Restore it, or delete it and give the plan's options as flags."


@dataclass(frozen=True, kw_only=True)
class Record:
    """`options` names the files, and `digests` tells by role what they held. `configured` came from tdrs.toml.

    `unserved` has a fingerprint of each request that the plan did not serve.
    """

    options: Options
    horizon: Horizon
    digests: Mapping[str, str] = field(default_factory=dict)
    configured: Sequence[str] = ()
    now_s: int | None = None
    locks: Sequence[str] = ()
    carried: Carried = field(default_factory=dict)
    unserved: Mapping[str, str] = field(default_factory=dict)

    def as_bytes(self, folder: Path, plan: bytes) -> bytes:
        """Paths count from the plan's folder, so that it can be moved."""
        files = {role: _place(path, folder) for role, path in self.options.files().items() if role in self.digests}
        content = {
            "plan_sha256": digest_of(plan),
            "horizon": horizon_as_json(self.horizon),
            "now": None if self.now_s is None else format_time(self.now_s),
            "locks": list(self.locks),
            "options": self.options.given(*RECORDED_OPTIONS),
            "configured": list(self.configured),
            "inputs": {role: {**files.get(role, {}), "sha256": digest} for role, digest in self.digests.items()},
            "carried": self.carried,
            "unserved": self.unserved,
        }
        return versioned_bytes(FORMAT_VERSION, content)


def digest_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def file_digest(path: Path) -> str | None:
    """None for a file that is missing, or a pipe, which can be read only once."""
    try:
        if not path.is_file():
            return None
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def record_path(plan: Path) -> Path:
    return plan.with_name(f"{plan.name}.record.json")


def parse_record(data: bytes, path: Path) -> Record:
    with parse_versioned(data, str(path), FORMAT_VERSION, _DAMAGED) as content:
        inputs = content["inputs"]
        files = {role: _find(place, path.parent) for role, place in inputs.items() if "path" in place}
        options = options_for(files, **content["options"])
        require_sound(options)
        return Record(
            options=options,
            horizon=Horizon(*content["horizon"]),
            digests={role: place["sha256"] for role, place in inputs.items()},
            configured=tuple(content["configured"]),
            now_s=as_now_s(content["now"]),
            locks=tuple(as_name("a lock", lock) for lock in content["locks"]),
            carried={name: _numbers(state) for name, state in content["carried"].items()},
            unserved=dict(content["unserved"]),
        )


def _numbers(state: Mapping[str, object]) -> dict[str, object]:
    if not all(isinstance(value, int | float) for value in state.values()):
        raise TypeError("a need's state is not a number")
    return dict(state)


def read_record(plan: Path) -> Record | None:
    path, pending = record_path(plan), _pending_path(plan)
    if pending.is_file() and (digest := file_digest(plan)) and digest.encode() in read_bytes(pending):
        path = pending
    return parse_record(read_bytes(path), path) if os.path.lexists(path) else None


def write_with_record(path: Path, plan: bytes, record: Record) -> None:
    """Two files cannot be replaced at once, so the new record waits beside the old until its plan is there."""
    if is_stream(path):
        return write_bytes(path, plan)
    pending = _pending_path(path)
    require_writable(record_path(path))
    write_bytes(pending, record.as_bytes(path.parent, plan))
    try:
        write_bytes(path, plan)
    except InputError:
        pending.unlink(missing_ok=True)
        raise
    with suppress(FileNotFoundError):  # Another command that writes the same plan may have been quicker.
        pending.replace(record_path(path))


def _pending_path(plan: Path) -> Path:
    return plan.with_name(f".{plan.name}.record.new")


def _place(path: Path, folder: Path) -> dict[str, str]:
    """A file outside the folder may or may not move with it."""
    whole, base = Path(os.path.realpath(path.parent), path.name), os.path.realpath(folder)
    try:
        place = {"path": Path(os.path.relpath(whole, base)).as_posix()}
    except ValueError:  # It is on another drive.
        return {"path": str(whole)}
    return place if whole.is_relative_to(base) else place | {"absolute": str(whole)}


def _find(place: Mapping[str, str], folder: Path) -> Path:
    near = Path(os.path.realpath(folder / Path(place["path"]).parent), Path(place["path"]).name)
    found = Path(place["absolute"]) if "absolute" in place and not near.exists() else near
    return found.relative_to(Path.cwd()) if found.is_relative_to(Path.cwd()) else found

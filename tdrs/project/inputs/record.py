"""The record beside a plan: what it was made from, and under which rules."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel

from tdrs.formats.orbits.stored import orbit_as_json, orbit_from_json
from tdrs.formats.versioned import horizon_as_json, parse_versioned, versioned_bytes
from tdrs.model.every_pass import NamedPass
from tdrs.model.readings import Reading
from tdrs.model.recordings import RECORDING_COLUMNS, Recording, recording_of
from tdrs.model.time import Horizon, as_now_s, format_time, whole_time_s
from tdrs.operations.moves.locks import Lock
from tdrs.project.inputs.config import RELAY_OVERHEADS, require_sound
from tdrs.project.inputs.options import FILE_OPTIONS, NO_FILE, RECORDED_OPTIONS, Options, options_for
from tdrs.project.inputs.recorder_rows import RecorderRow
from tdrs.support.digests import digest_of, file_digest

# Version 1 has its locks as text, and no needs or readings. Version 2 has nothing forced, renamed or numbered.
# Version 3 has no recordings.
FORMAT_VERSION = 4
_FIRST_WITH_STATION_OVERHEADS = 3
_DAMAGED = "Restore it, or delete it and give the plan's options as flags."


Carried = Mapping[str, Mapping[str, Any]]
"""For each need that does not enter the horizon as its row says: `stored_gbit`, `last_contact_s` or `earliest_s`."""


class NeedStart(NamedTuple):
    """When a project began to plan a standing need, and the state that its row was last seen to give.

    The row's `stored_gbit` holds for the time `stored_at_s`. If it takes recordings, they enter from `fed_from_s`.
    """

    begins_s: int
    stored_gbit: float
    stored_at_s: int
    last_contact_s: int | None
    fed_from_s: int | None = None
    recorder_rows: tuple[RecorderRow, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Record:
    """`options` and `masks` name the files, and `digests` tells by role what they held.

    `configured` came from tdrs.toml. `unserved` has a fingerprint of each request that the plan did not serve.
    `needs` is None if no ledger has seen them. A project derives `carried`, `readings`, `on_board` and the recordings'
    `deleted_rows` from its ledger; they are here so that a plan can stand alone. `numbers` has the catalogue number of
    every name that a spacecraft has had, and `passes` has the id of each pass that is an occurrence.
    """

    options: Options
    horizon: Horizon
    masks: Mapping[str, Path] = field(default_factory=dict)
    digests: Mapping[str, str] = field(default_factory=dict)
    configured: Sequence[str] = ()
    now_s: int | None = None
    locks: Sequence[Lock] = ()
    forced: Sequence[str] = ()
    renames: Sequence[tuple[str, str]] = ()
    numbers: Mapping[str, int] = field(default_factory=dict)
    carried: Carried = field(default_factory=dict)
    readings: Sequence[Reading] = ()
    on_board: Mapping[str, float] = field(default_factory=dict)
    deleted_rows: Sequence[Recording] = ()
    needs: Mapping[str, NeedStart] | None = None
    unserved: Mapping[str, str] = field(default_factory=dict)
    passes: Sequence[NamedPass] = ()
    implied: Options = field(default=Options(), compare=False)

    def files(self) -> dict[str, Path]:
        """Each of the user's input files by its role."""
        return {**self.options.files(), **self.masks}

    def has_other_orbit_files(self, options: Options) -> bool:
        """Whether its orbit files held anything other than those of some options hold now."""
        then = [self.digests.get(role) for role in self.files() if role.startswith("tle")]
        return then != [file_digest(path) for path in options.tle or ()]

    def as_bytes(self, folder: Path, plan: bytes) -> bytes:
        """Paths count from the plan's folder, so that it can be moved."""
        files = {role: _place(path, folder) for role, path in self.files().items() if role in self.digests}
        content = {
            "plan_sha256": digest_of(plan),
            "horizon": horizon_as_json(self.horizon),
            "now": None if self.now_s is None else format_time(self.now_s),
            "locks": [lock._asdict() for lock in self.locks],
            "forced": list(self.forced),
            "renames": list(self.renames),
            "numbers": self.numbers,
            "kept_orbits": [orbit_as_json(one) for one in self.options.kept_orbits],
            "options": self.options.given(*RECORDED_OPTIONS),
            "set_aside": [role for role, path in self.options.given(*FILE_OPTIONS).items() if path == NO_FILE],
            "configured": list(self.configured),
            "inputs": {role: {**files.get(role, {}), "sha256": digest} for role, digest in self.digests.items()},
            "carried": self.carried,
            "readings": [reading._asdict() for reading in self.readings],
            "on_board": dict(self.on_board),
            "deleted_rows": [RECORDING_COLUMNS.written_cells_of(row) for row in self.deleted_rows],
            "needs": None
            if self.needs is None
            else [{"need": name, **one._asdict()} for name, one in self.needs.items()],
            "unserved": self.unserved,
            "passes": list(self.passes),
        }
        return versioned_bytes(FORMAT_VERSION, content)


class _StoredInput(BaseModel):
    sha256: str
    path: str | None = None
    absolute: str | None = None


class _StoredNeed(BaseModel):
    need: str
    begins_s: int
    stored_gbit: float
    stored_at_s: int
    last_contact_s: int | None
    fed_from_s: int | None = None
    recorder_rows: tuple[RecorderRow, ...] = ()

    def as_start(self) -> NeedStart:
        return NeedStart(**{name: getattr(self, name) for name in NeedStart._fields})


class _StoredRecord(BaseModel):
    """The file, in any version."""

    horizon: tuple[datetime, datetime]
    now: datetime | None
    locks: list[str | Lock]
    forced: list[str] = []
    renames: list[tuple[str, str]] = []
    numbers: dict[str, int] = {}
    kept_orbits: list[dict[str, Any]] = []
    options: dict[str, Any]
    set_aside: list[str] = []
    configured: list[str]
    inputs: dict[str, _StoredInput]
    carried: dict[str, dict[str, int | float]]
    readings: list[Reading] = []
    on_board: dict[str, float] = {}
    deleted_rows: list[dict[str, str | int | float]] = []
    needs: list[_StoredNeed] | None = None
    unserved: dict[str, str]
    passes: list[NamedPass] = []


def parse_record(data: bytes, path: Path) -> Record:
    with parse_versioned(data, str(path), FORMAT_VERSION, _DAMAGED) as content:
        stored = _StoredRecord.model_validate(content)
        files = {role: _find(one.path, one.absolute, path.parent) for role, one in stored.inputs.items() if one.path}
        options = options_for(dict.fromkeys(stored.set_aside, NO_FILE) | files, **stored.options)
        require_sound(options)
        needs = {one.need: one.as_start() for one in stored.needs or ()}
        return Record(
            options=options.keeping(map(orbit_from_json, stored.kept_orbits)),
            horizon=Horizon(*(whole_time_s("the horizon", moment) for moment in stored.horizon)),
            masks={role: file for role, file in files.items() if role.startswith("mask")},
            digests={role: one.sha256 for role, one in stored.inputs.items()},
            configured=tuple(stored.configured),
            now_s=as_now_s(stored.now),
            locks=tuple(Lock.parse(lock, ()) for lock in stored.locks),
            forced=tuple(stored.forced),
            renames=tuple(stored.renames),
            numbers=stored.numbers,
            carried=stored.carried,
            readings=tuple(stored.readings),
            on_board=stored.on_board,
            deleted_rows=tuple(map(recording_of, stored.deleted_rows)),
            needs=None if stored.needs is None else needs,
            unserved=stored.unserved,
            passes=tuple(stored.passes),
            implied=RELAY_OVERHEADS if content["format_version"] < _FIRST_WITH_STATION_OVERHEADS else Options(),
        )


def _place(path: Path, folder: Path) -> dict[str, str]:
    """A file outside the folder may or may not move with it."""
    whole, base = Path(os.path.realpath(path.parent), path.name), os.path.realpath(folder)
    try:
        place = {"path": Path(os.path.relpath(whole, base)).as_posix()}
    except ValueError:  # It is on another drive.
        return {"path": str(whole)}
    return place if whole.is_relative_to(base) else place | {"absolute": str(whole)}


def _find(relative: str, absolute: str | None, folder: Path) -> Path:
    near = Path(os.path.realpath(folder / Path(relative).parent), Path(relative).name)
    found = Path(absolute) if absolute and not near.exists() else near
    return found.relative_to(Path.cwd()) if found.is_relative_to(Path.cwd()) else found

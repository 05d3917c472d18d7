"""A working folder. Each option comes from the first of: the caller, tdrs.toml, the plan's record, the default."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from tdrs.formats.output import same_file, table_bytes
from tdrs.formats.problem import horizon_of
from tdrs.formats.tables.plans import parse_plan
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.zones import times_in
from tdrs.model.plan import Pieces, Plan
from tdrs.model.problem import Problem
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S
from tdrs.model.time import Horizon, Moment, as_now_s, format_time
from tdrs.model.windows import Windows
from tdrs.operations.drops import causes_of_drops
from tdrs.project.config import CONFIG, read_config, require_sound
from tdrs.project.edits import EDITS, Edits, read_edits
from tdrs.project.history import HISTORY
from tdrs.project.loading import load, located, windows_of, with_state
from tdrs.project.options import PROBLEM_OPTIONS, Options
from tdrs.project.record import Record, digest_of, file_digest, read_record, record_path, write_with_record
from tdrs.project.stand_ins import demonstration, inferred_from
from tdrs.project.versions import PLAN, commit, in_step, own_files
from tdrs.support.errors import noting_warnings, option, refusal, warn
from tdrs.support.progress import Progress, silent

_RULE_DEFAULTS = {"align_s": DEFAULT_ALIGN_S, "reset_s": DEFAULT_RESET_S, "parallel_links": False, "timezone": "UTC"}


@dataclass(frozen=True, kw_only=True, repr=False)
class OpenPlan:
    """A plan with today's inputs, and the record that it would be saved with. `version` is 0 outside a history."""

    problem: Problem
    plan: Pieces
    path: Path
    record: Record
    version: int = 0
    edits: Edits = field(default_factory=Edits)

    @property
    def now_s(self) -> int | None:
        return self.record.now_s

    @property
    def locks(self) -> Sequence[str]:
        return self.record.locks

    @property
    def files(self) -> list[Path]:
        """What an output must not replace."""
        own = (self.path.with_name(name) for name in (CONFIG, HISTORY, EDITS))
        return [self.path, record_path(self.path), *own, *self.record.options.files().values()]

    def __repr__(self) -> str:
        return f"OpenPlan({self.path}, {len(self.plan):,} pieces)"


class _Tables(NamedTuple):
    """The problem as it was read last, and all that the reading rested on."""

    key: object
    problem: Problem


class Workspace:
    """The plans of a folder, each with its record. With a tdrs.toml it is a project, and plan.csv has a history."""

    def __init__(self, folder: StrPath = ".", options: Options | None = None) -> None:
        self.folder, self.options = Path(folder), options or Options()
        self.remarks: Sequence[str] = ()  # The warnings from the last reading of the tables.
        self._tables: _Tables | None = None

    @classmethod
    def around(cls, plan: Path | None, options: Options | None = None) -> Self:
        """The project that this plan is the plan of, or else the working folder."""
        return cls(plan.parent if plan and plan.name == PLAN and (plan.parent / CONFIG).exists() else ".", options)

    @property
    def is_project(self) -> bool:
        return os.path.lexists(self.folder / CONFIG)

    def has_history(self, plan: Path) -> bool:
        return self.is_project and same_file(plan, self.folder / PLAN)

    def configured(self) -> Options:
        """The caller's options and the project's."""
        return self.options.over(read_config(self.folder / CONFIG)) if self.is_project else self.options

    def open(self, plan: StrPath | None = None, *, now: Moment | None = None, inferring: bool = False) -> OpenPlan:
        """Read a plan and its inputs, and warn of all that differs from its record.

        With `inferring`, tables that are nowhere to be found are inferred from the plan.
        """
        path = Path(plan) if plan else self.folder / PLAN
        version, data = self._newest(path)
        if data is None and self.has_history(path):
            raise refusal("the project has no plan yet", "Run tdrs plan first.", str(path))
        old = read_record(path)
        options = self._resolved(old, path)
        with times_in(options.timezone):
            pieces = parse_plan(read_bytes(path) if data is None else data, str(path))
        found = self.opened(path, options, old, inferred_from(pieces, options) if inferring else {})
        record = replace(found.record, now_s=found.now_s if now is None else as_now_s(now))
        if old:
            warn(*_differences(old, record, path))
        return replace(found, plan=pieces, record=record, version=version)

    def blank(self, path: Path, progress: Progress = silent) -> tuple[OpenPlan, dict[str, Any]]:
        """The inputs for a new plan, and the synthetic tables that stand in for missing ones."""
        version, _ = self._newest(path)
        old = read_record(self.folder / PLAN) if self.is_project else None
        options = self._resolved(old, None)
        require_sound(options)
        made_up = demonstration(options, self.folder)
        return replace(self.opened(path, options, old, made_up, progress), version=version), made_up

    def opened(
        self,
        path: Path,
        options: Options,
        old: Record | None,
        stand_ins: Mapping[str, Any],
        progress: Progress = silent,
    ) -> OpenPlan:
        """The inputs that these options name, with no plan yet."""
        own = self._own_files()
        digests = {role: digest for role, file in (options.files() | own).items() if (digest := file_digest(file))}
        horizon = self._read_tables(options, old.horizon if old else None, digests, stand_ins, progress).horizon
        edits = read_edits(own["edits"]) if own else Edits()
        if old and old.carried and old.horizon.start_s != horizon.start_s:
            warn("The horizon starts on another day than it was rolled to, so needs start as their table says.")
            old = replace(old, carried={})
        configured = read_config(own["config"]).given().keys() - self.options.given().keys() if own else set()
        base = old or Record(options=options, horizon=horizon)
        record = replace(base, options=options, horizon=horizon, digests=digests, configured=sorted(configured))
        return OpenPlan(problem=self.with_state(edits, record), plan=Pieces(), path=path, record=record, edits=edits)

    def _read_tables(
        self,
        options: Options,
        horizon: Horizon | None,
        digests: Mapping[str, str],
        stand_ins: Mapping[str, Any],
        progress: Progress,
    ) -> Problem:
        """The desk asks after every edit, so they are read again only if something that they rest on has changed."""
        # A source with no digest, such as a pipe, equals nothing.
        sources = {role: digests.get(role) or object() for role in options.files()}
        key = (options.given(*PROBLEM_OPTIONS), None if options.day else horizon, sources)
        if stand_ins or not self._tables or self._tables.key != key:
            with noting_warnings() as self.remarks, times_in(options.timezone):
                self._tables = _Tables(key, load(options, self.folder, horizon, stand_ins, progress))
        return self._tables.problem

    def with_state(self, edits: Edits, record: Record) -> Problem:
        """The tables that were read last, under the desk's edits and what rolling has carried."""
        assert self._tables
        return with_state(self._tables.problem, edits, record.carried)

    def save(
        self, new: OpenPlan, old: Plan, command: str, note: str = "", files: Mapping[Path, bytes] | None = None
    ) -> OpenPlan:
        """Write a plan and its record. A project's own plan becomes a version, unless another has come since."""
        data, files = table_bytes(new.plan.columns()), dict(files or {})
        if not self.has_history(new.path):
            if note:
                warn(f"{option('note')} is kept only for the plan.csv of a project, which tdrs init makes.")
            read_record(new.path)  # One that is damaged or from a newer release is not replaced.
            write_with_record(new.path, data, new.record)
            return replace(new, version=0)
        if new.edits != read_edits(self.folder / EDITS):
            files[self.folder / EDITS] = new.edits.as_bytes()
        written = {role: digest_of(files[path]) for role, path in self._own_files().items() if path in files}
        record = replace(new.record, digests={**new.record.digests, **written})
        drops = causes_of_drops(new.problem, old, new.plan, f"{command} left it out")
        number = commit(self.folder, new.version, command, note, data, record, drops=drops, files=files)
        return replace(new, record=record, version=number)

    def resolved(self, plan: Path | None = None) -> Options:
        """The options that hold for a plan, or for a new one."""
        return self._resolved(read_record(plan) if plan else None, plan)

    def windows(self, plan: Path | None = None) -> tuple[Windows, Horizon]:
        options = self.resolved(plan)
        with times_in(options.timezone):
            windows = windows_of(options, self.folder)
        return windows, horizon_of(windows, options.day, options.days, str(options.windows or ""))

    def is_current(self, case: OpenPlan) -> bool:
        """Whether it is still the newest version, and its inputs are still what they were."""
        files = case.record.options.files() | self._own_files()
        is_same = all(file_digest(path) == case.record.digests.get(role) for role, path in files.items())
        return is_same and self._newest(case.path)[0] == case.version

    def _own_files(self) -> dict[str, Path]:
        return own_files(self.folder) if self.is_project else {}

    def _newest(self, path: Path) -> tuple[int, bytes | None]:
        if not self.has_history(path):
            return 0, None
        with in_step(self.folder) as history:
            newest = history.newest()
            return (newest.version, history.content(newest.plan)) if newest else (0, None)

    def _resolved(self, record: Record | None, plan: Path | None) -> Options:
        recorded = record.options.given() if record else {}
        if record and self.is_project:  # What has been deleted from tdrs.toml does not come back from the record.
            recorded = {name: value for name, value in recorded.items() if name not in record.configured}
        usual = Options(objective="strict" if self.is_project else None)
        return located(self.configured().over(Options(**recorded)).over(usual), self.folder, plan)


def _differences(old: Record, new: Record, plan: Path) -> Iterator[str]:
    made = f"{plan} was made with"
    if new.horizon != old.horizon:
        yield f"The horizon is {new.horizon}, but {made} {old.horizon}."
    for name, usual in {**_RULE_DEFAULTS, "objective": None}.items():
        was, now = (one.options.given().get(name, usual) for one in (old, new))
        if was != now and None not in (was, now):
            yield f"{option(name)} is {now}, but {made} {was}."
    if old.now_s is not None and new.now_s is not None and new.now_s < old.now_s:
        yield f"{option('now_s')} is earlier than the {format_time(old.now_s)} that {made}."
    was_files, files = old.options.files(), new.options.files()
    for role in {**was_files, **files}:
        if role not in files:
            yield f"{was_files[role]} is not used, but {made} it."
        elif role not in was_files:
            yield f"{files[role]} is used, but {plan} was made without it."
        elif new.digests.get(role) == old.digests.get(role):
            continue
        elif same_file(files[role], was_files[role]):
            yield f"{files[role]} has changed since {plan} was made."
        else:
            yield f"{files[role]} is not the {was_files[role]} that {made}."

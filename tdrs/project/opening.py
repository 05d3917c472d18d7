"""Read a plan and its inputs. Each option comes from the first of: the caller, tdrs.toml, the record, the default."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tdrs.formats.protection import CONFIG, EDITS, same_file
from tdrs.formats.tables.outages import read_outages
from tdrs.formats.tables.plans import parse_plan
from tdrs.formats.text import read_bytes
from tdrs.model.outages import OutageRows, SingleOutage
from tdrs.model.plan import Pieces, in_time_order, shared_pieces, without
from tdrs.model.problem import Problem
from tdrs.model.rules import Rules
from tdrs.model.time import Horizon, format_time
from tdrs.project.clock import now_in_project, warn_if_past
from tdrs.project.deriving import Earlier, derived
from tdrs.project.desk_edits import Edits, parse_edits
from tdrs.project.inputs.config import Config, parse_config, require_sound
from tdrs.project.inputs.demonstration import demonstration, inferred_from, require_inputs
from tdrs.project.inputs.geometry import mask_files
from tdrs.project.inputs.options import NO_FILE, PROBLEM_OPTIONS, RULE_OPTIONS, Options
from tdrs.project.inputs.tables import load, located, lying_in
from tdrs.project.open_plan import OpenPlan
from tdrs.project.record import Record, read_record
from tdrs.project.versions import Stored, has_history, read_newest, read_own_files
from tdrs.support.digests import digest_of, file_digest
from tdrs.support.errors import noting_warnings, option, refusal, warn, without_warnings
from tdrs.support.harmless import Harmless
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import listed

_RULE_DEFAULTS = {**{name: getattr(Rules(), name) for name in RULE_OPTIONS}, "timezone": "UTC"}


@dataclass
class TablesCache:
    """The problem as it was read last, all that the reading rested on, and the warnings that it gave."""

    key: object = None
    problem: Problem | None = None
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Opener:
    folder: Path
    options: Options
    cache: TablesCache

    @property
    def is_project(self) -> bool:
        return os.path.lexists(self.folder / CONFIG)

    def has_history(self, plan: Path) -> bool:
        return has_history(self.folder, plan)

    def stored(self, plan: Path) -> Stored:
        if self.has_history(plan):
            return read_newest(self.folder)
        return self.with_record(read_record(plan))

    def with_record(self, record: Record | None) -> Stored:
        return Stored(record=record, own=read_own_files(self.folder) if self.is_project else {})

    def config(self, stored: Stored) -> Config:
        return parse_config(stored.own["config"], self.folder / CONFIG) if "config" in stored.own else Config()

    def resolved(self, stored: Stored, plan: Path | None) -> Options:
        record = stored.record
        recorded = record.options.given() if record else {}
        if record and self.is_project:  # What has been deleted from tdrs.toml does not come back from the record.
            recorded = {
                name: value for name, value in recorded.items() if name not in record.configured and value != NO_FILE
            }
        config = self.config(stored)
        implied = config.implied or (record.implied if record else Options())
        usual = Options(objective="strict" if self.is_project else None).over(implied)
        chosen = self.options.over(config.options).over(Options(**recorded)).over(usual)
        require_sound(chosen)
        return located(chosen, self.folder, plan)

    def open(self, path: Path, now_s: int | None = None, *, inferring: bool = False) -> OpenPlan:
        with noting_warnings() as noted:
            stored = self.stored(path)
            require_plan(stored, path)
            options = self.resolved(stored, path)
            data = read_bytes(path) if stored.plan is None else stored.plan
            pieces = parse_plan(data, str(path), options.conventions()).shown()
            current = self.with_inputs(
                path, options, stored, now_s, inferred_from(pieces, options).shown() if inferring else {}
            )
            if stored.record:
                warn(
                    Harmless.OTHER_THAN_RECORDED.notes(
                        *horizon_differences(stored.record, current), *differences(stored.record, current)
                    )
                )
            plan = _with_lines(current, pieces, stored) if current.ledger else pieces
        return replace(current, plan=plan, warnings=self._with_those_of_the_tables(noted))

    def blank(self, path: Path, now_s: int | None, progress: Progress) -> tuple[OpenPlan, dict[str, Any]]:
        """The inputs for a new plan, with a project's bookings, and the tables that stand in for missing ones."""
        with noting_warnings() as noted:
            stored = read_newest(self.folder) if self.is_project else Stored()
            options = self.resolved(stored, None)
            if self.is_project:
                require_inputs(options)
            made_up = demonstration(options, self.folder).shown()
            current = self.with_inputs(path, options, stored, now_s, made_up, progress)
        return replace(current, warnings=self._with_those_of_the_tables(noted)), made_up

    def with_inputs(
        self,
        path: Path,
        options: Options,
        stored: Stored,
        now_s: int | None,
        stand_ins: Mapping[str, Any],
        progress: Progress = silent,
    ) -> OpenPlan:
        """The inputs that these options name. Its plan is that of the ledger, or empty if there is none."""
        old, masks = stored.record, mask_files(options)
        digests = {role: digest for role, file in (options.files() | masks).items() if (digest := file_digest(file))}
        tables = self._tables(options, old.horizon if old else None, digests, stand_ins, progress)
        edits = parse_edits(stored.own["edits"], str(self.folder / EDITS)) if "edits" in stored.own else Edits()
        record = replace(
            old or Record(options=options, horizon=tables.horizon, needs={} if stored.ledger else None),
            options=options,
            horizon=tables.horizon,
            masks=masks,
            digests=digests | {role: digest_of(data) for role, data in stored.own.items()},
            configured=sorted(self._from_the_folder(stored, options)),
        )
        if stored.ledger:
            record = replace(record, now_s=now_in_project(now_s, record.now_s, options.clock))
            warn_if_past(record.horizon, record.now_s)
        else:
            record = _standing_alone(record, old, now_s)
        current = OpenPlan(
            problem=tables,
            tables=tables,
            plan=Pieces(),
            path=path,
            record=record,
            version=stored.version,
            edits=edits.with_bases(tables),
            ledger=stored.ledger,
        )
        return derived(
            current, self.folder, Earlier(old, _outages_since(old, current)) if old and stored.ledger else None
        )

    def _from_the_folder(self, stored: Stored, options: Options) -> set[str]:
        """The options that tdrs.toml or a file's usual name gives, so that the record need not."""
        config, lying = self.config(stored), lying_in(self.folder).given()
        usual = {
            name
            for name, value in (lying | (config.implied or Options()).given()).items()
            if value == getattr(options, name)
        }
        return (config.options.given().keys() - self.options.given().keys()) | usual

    def _tables(
        self,
        options: Options,
        horizon: Horizon | None,
        digests: Mapping[str, str],
        stand_ins: Mapping[str, Any],
        progress: Progress,
    ) -> Problem:
        """The desk asks after every edit, so they are read again only if something that they rest on has changed."""
        # A source with no digest, such as a pipe, equals nothing.
        sources = {role: object() for role in options.files()} | dict(digests)
        key, cache = (options.given(*PROBLEM_OPTIONS), None if options.day else horizon, sources), self.cache
        if stand_ins or cache.problem is None or cache.key != key:
            with noting_warnings() as noted:
                problem = load(options, self.folder, horizon, stand_ins, progress, retry_whole=self.is_project).shown()
            cache.key, cache.problem, cache.warnings = None if stand_ins else key, problem, noted
        return cache.problem

    def _with_those_of_the_tables(self, noted: Sequence[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.cache.warnings, *noted)))


def require_plan(stored: Stored, path: Path) -> None:
    if stored.ledger and stored.plan is None:
        raise refusal("the project has no plan yet", "Run tdrs plan first.", str(path))


def _standing_alone(record: Record, old: Record | None, now_s: int | None) -> Record:
    """Outside a history, now is whatever is given, and the needs' state holds only for the day that it is of."""
    if old and old.carried and old.horizon.start_s != record.horizon.start_s:
        warn(
            Harmless.OTHER_THAN_RECORDED.notes(
                "The horizon does not start on the day that it was rolled to, "
                "so standing needs start from the values in the requests table."
            )
        )
        record = replace(record, carried={})
    return record if now_s is None else replace(record, now_s=now_s)


def _outages_since(old: Record, current: OpenPlan) -> Sequence[SingleOutage]:
    """A problem has no repeats from before its horizon, though they may have hit what was flown since the last roll."""
    if old.horizon.start_s >= current.problem.horizon.start_s:
        return ()
    options, span = current.record.options, Horizon(old.horizon.start_s, current.problem.horizon.start_s)
    with without_warnings():
        rows = (
            read_outages(file, conventions=options.conventions())
            if (file := options.files().get("outages"))
            else OutageRows()
        )
        return current.edits.outages_with(rows, span, current.problem.equipment)


def _with_lines(current: OpenPlan, in_file: Pieces, stored: Stored) -> Pieces:
    """The ledger's pieces, with the lines on which the file has them."""
    unlisted = without(current.plan, in_file)
    if not unlisted and len(current.plan) == len(in_file):
        return in_file
    if stored.record and stored.record.horizon == current.problem.horizon:
        failed = (
            [name for name in current.ledger.unsaved if current.ledger.bookings[name].failed_from_s]
            if current.ledger
            else []
        )
        news = (
            f"An outage has made {listed(failed)} fail"
            if failed
            else "The booking history has newer records of past service"
        )
        warn(
            Harmless.OTHER_THAN_RECORDED.notes(
                f"{news}. {current.path} will show this only after the next change, such as tdrs replan."
            )
        )
    return Pieces(in_time_order([*shared_pieces(in_file, current.plan), *unlisted]))


def horizon_differences(old: Record, current: OpenPlan) -> Iterator[str]:
    if current.record.horizon != old.horizon:
        yield f"The horizon is {current.record.horizon}, but {current.path} was made with {old.horizon}."


def differences(old: Record, current: OpenPlan) -> Iterator[str]:
    """Each rule and input that is not the one in the plan's record."""
    new, plan = current.record, current.path
    made = f"{plan} was made with"
    for name, usual in {**_RULE_DEFAULTS, "objective": None}.items():
        was, now = (one.options.given().get(name, usual) for one in (old, new))
        if was != now and None not in (was, now):
            yield f"{option(name)} is {now}, but {made} {was}."
    if old.now_s is not None and new.now_s is not None and new.now_s < old.now_s:
        yield f"{option('now_s')} is earlier than the {format_time(old.now_s)} that {made}."
    was_files, files = old.files(), new.files()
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

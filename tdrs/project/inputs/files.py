"""All that a plan's files say. Each option comes from the first of: the caller, tdrs.toml, the record, the default."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from tdrs.formats.protection import CONFIG, same_file
from tdrs.model.rules import Rules
from tdrs.project.inputs.config import Config, parse_config, require_sound
from tdrs.project.inputs.geometry import kept_orbit_warnings, kept_orbits_digest, mask_files
from tdrs.project.inputs.options import NO_FILE, PROBLEM_OPTIONS, RULE_OPTIONS, Options
from tdrs.project.inputs.record import Record
from tdrs.project.inputs.tables import TableSetting, TablesRead, located, lying_in, read_tables
from tdrs.support.digests import file_digest
from tdrs.support.errors import InputError, Noted, option
from tdrs.support.harmless import WarningText


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """`own` has tdrs.toml and edits.json by their roles, and `digests` tells what each other file held. `configured`
    are the options that the folder itself gives.

    If they `are_stored`, they come from a version and not from today's files. A `fault` then says why, if it had to be.
    """

    options: Options
    own: Mapping[str, bytes]
    tables: TablesRead
    masks: Mapping[str, Path]
    digests: Mapping[str, str]
    configured: Sequence[str]
    numbers: Mapping[str, int]
    stand_ins: Mapping[str, Any]
    warnings: Sequence[WarningText]
    are_stored: bool = False
    fault: InputError | None = None

    def files(self) -> dict[str, Path]:
        return {**self.options.files(), **self.masks}


@dataclass
class Folder:
    """A folder with the caller's options. The desk asks after every edit, so its tables are read only if need be."""

    path: Path
    flags: Options
    _last_read: tuple[object, Noted[TablesRead]] | None = field(default=None, repr=False)

    def config(self, own: Mapping[str, bytes]) -> Config:
        return parse_config(own["config"], self.path / CONFIG) if "config" in own else Config()

    def resolved(self, own: Mapping[str, bytes], record: Record | None, plan: Path | None) -> Options:
        recorded, config, is_project = record.options.given() if record else {}, self.config(own), "config" in own
        if record and is_project:  # What has been deleted from tdrs.toml does not come back from the record.
            recorded = {name: one for name, one in recorded.items() if name not in record.configured and one != NO_FILE}
        implied = config.implied or (record.implied if record else Options())
        if implied.given() and not record:  # The first plan from an earlier release's file is made as it expects.
            implied = replace(implied, freeze_s=0)
        usual = Options(objective="strict" if is_project else None).over(implied)
        chosen = self.flags.over(config.options).over(Options(**recorded)).over(usual)
        require_sound(chosen)
        chosen = chosen.keeping(record.options.kept_orbits if record and chosen.keep_orbits is not False else ())
        return located(chosen, self.path, plan)

    def read(self, options: Options, own: Mapping[str, bytes], how: TableSetting) -> Inputs:
        masks = mask_files(options)
        digests = {role: digest for role, file in (options.files() | masks).items() if (digest := file_digest(file))}
        sources = {role: object() for role in options.files()} | digests  # One with no digest equals nothing.
        sources["kept orbits"] = kept_orbits_digest(options)
        days = (None if options.day else how.horizon, how.open_from_s)
        key = (options.given(*PROBLEM_OPTIONS, "clock"), days, sources, object() if how.stand_ins else None)
        if self._last_read is None or self._last_read[0] != key:
            tables, warnings = read_tables(options, how)
            self._last_read = key, Noted(tables, [*warnings, *kept_orbit_warnings(options, tables.problem)])
        tables, warnings = self._last_read[1]
        if tables.problem.known_passes != tuple(how.passes):
            tables = tables._replace(problem=replace(tables.problem, known_passes=tuple(how.passes)))
            self._last_read = key, Noted(tables, warnings)
        return Inputs(
            options=options,
            own=own,
            tables=tables,
            masks=masks,
            digests=digests,
            configured=sorted(self._configured(self.config(own), options)),
            numbers={**how.numbers, **tables.geometry.numbers},
            stand_ins=how.stand_ins,
            warnings=warnings,
        )

    def _configured(self, config: Config, options: Options) -> set[str]:
        """The options that tdrs.toml or a file's usual name gives, so that the record need not."""
        usual = lying_in(self.path).given() | (config.implied or Options()).given() | {"freeze_s": 0}
        as_usual = {name for name, value in usual.items() if value == getattr(options, name)}
        as_usual -= self.flags.given("freeze_s").keys()
        return (config.options.given().keys() - self.flags.given().keys()) | as_usual


def differences(old: Record, new: Inputs, plan: Path) -> Iterator[str]:
    """Each rule and input that is not the one in the plan's record."""
    made = f"{plan} was made with"
    defaults = {**{name: getattr(Rules(), name) for name in RULE_OPTIONS}, "timezone": "UTC", "objective": None}
    for name, usual in defaults.items():
        was, now = (one.options.given().get(name, usual) for one in (old, new))
        if was != now and None not in (was, now):
            yield f"{option(name)} is {now}, but {made} {was}."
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

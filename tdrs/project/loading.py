"""From a folder to a state. This only reads."""

import math
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tdrs.formats.output import make_folder
from tdrs.formats.protection import CONFIG, EDITS, PLAN, same_file
from tdrs.formats.tables.plans import parse_plan
from tdrs.formats.text import read_bytes
from tdrs.formats.windows_record import windows_record_path
from tdrs.model.every_pass import NamedPass
from tdrs.model.plan import Pieces
from tdrs.model.time import day_of, format_time, start_of_day_s
from tdrs.project import files
from tdrs.project.clock import is_pretended, now_in_project
from tdrs.project.edits.base import Edit, Setting
from tdrs.project.edits.facts import Retract, SetClock
from tdrs.project.edits.planning import Roll
from tdrs.project.edits.renaming import with_todays_names
from tdrs.project.edits.requests import with_requests
from tdrs.project.edits.restoring import GoBack, Restore
from tdrs.project.inputs.demonstration import demonstration, inferred_from, require_inputs
from tdrs.project.inputs.desk_requests import OldOutages, parse_edits
from tdrs.project.inputs.files import Folder, Inputs, differences
from tdrs.project.inputs.options import FILE_OPTIONS, Options, options_for
from tdrs.project.inputs.record import Record
from tdrs.project.inputs.tables import TableSetting
from tdrs.project.need_state import NeedStates
from tdrs.project.outage_rows import rows_recorded, with_old_outages, with_rows
from tdrs.project.saved import Reach, Saved
from tdrs.project.state import Decisions, State, with_a_past, with_bookings, with_needs
from tdrs.project.store.bare import read_record
from tdrs.project.store.history import History
from tdrs.project.store.states import as_of_version, earlier_version, with_newest, with_past
from tdrs.support.digests import file_digest
from tdrs.support.errors import InputError, option, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.progress import Progress, silent


def has_history(folder: Path, plan: Path) -> bool:
    """Whether this is the plan of a project."""
    return os.path.lexists(folder / CONFIG) and same_file(plan, folder / PLAN)


def newest(folder: Folder, plan: Path) -> Saved:
    """Enough to tell the options."""
    if not has_history(folder.path, plan):
        return Saved(path=plan, record=read_record(plan), own=files.own_files(folder.path))
    with files.reading(folder.path) as (history, _), history.reading():
        return with_newest(history, Saved(path=plan, own=files.own_files(folder.path, history)))


def todays_options(folder: Folder) -> Options:
    """A project's, with the orbits that it keeps."""
    with files.reading(folder.path) as (history, _), history.reading():
        saved = with_newest(history, Saved(path=folder.path / PLAN, own=files.own_files(folder.path, history)))
        return _with_kept_orbits(folder.resolved(saved.own, saved.record, saved.path), saved.record, history)


def _with_kept_orbits(options: Options, record: Record | None, history: History) -> Options:
    """They follow from the newest version, even if an edit goes back to another's decisions."""
    may_keep = options.tle and options.keep_orbits is not False
    if not (may_keep and record and (record.options.kept_orbits or record.has_other_orbit_files(options))):
        return options.keeping(())
    from tdrs.project.inputs.orbit_keeping import with_last_good_orbits  # It needs SGP4, which is slow to load.

    stored = [(path.name, record.digests[role]) for role, path in record.files().items() if role.startswith("tle")]
    contents = ((name, history.content(digest)) for name, digest in stored if history.has(digest))
    return with_last_good_orbits(options, record, contents)


def load(
    folder: Folder,
    plan: Path,
    edits: Sequence[Edit] = (SetClock(),),
    given_s: int | None = None,
    progress: Progress = silent,
    inferring: bool = False,
) -> State:
    """The state that some edits begin from."""
    if not has_history(folder.path, plan):
        return _standing_alone(folder, plan, edits[0], given_s, progress, inferring)
    while True:
        with files.reading(folder.path) as (history, warnings):
            state = _in_project(folder, history, edits, given_s, progress)
            if state.saved.stamp == history.stamp():  # Otherwise a change was saved while the inputs were read.
                return replace(state, warnings=(*warnings, *state.warnings))


def last_good(folder: Folder, given_s: int | None = None) -> State:
    """A project's newest state. While an input cannot be read, the last good ones stand in, and name the fault."""
    try:
        return load(folder, folder.path / PLAN, given_s=given_s)
    except InputError as error:
        state = load(folder, folder.path / PLAN, [Retract(())], given_s)
        return replace(state, inputs=replace(state.inputs, fault=error))


def load_version(folder: Folder, number: int) -> State:
    """A project as one of its versions left it: its inputs, options, bookings, facts and now."""
    with files.reading(folder.path) as (history, _):
        with history.reading():
            saved = with_newest(history, Saved(path=folder.path / PLAN, own=files.own_files(folder.path, history)))
            saved = as_of_version(history, saved, number)
        record = saved.record
        assert record
        reader = _Reader(Folder(folder.path, Options()), history, saved, _AsRecorded(), None, silent)
        inputs, now_s = reader.stored(record)
    state, _ = _opened(saved, inputs, now_s)
    facts = with_rows(saved.facts, inputs.tables.outages, state.rows.equipment, now_s).value
    rows, _ = state.decisions.requests.applied_to(inputs.tables.problem)
    state = replace(state, facts=facts, rows=rows)
    needs = NeedStates(
        carried=record.carried,
        readings=record.readings,
        starts=record.needs,
        on_board=record.on_board,
        deleted_rows=record.deleted_rows,
        remembered=saved.remembered,
    )
    return with_needs(with_bookings(state, saved.bookings.values()), needs)


class _AsRecorded(SetClock):
    """Without a day, the horizon is the record's own."""

    def setting(self, usual: Setting, saved: Saved) -> Setting:
        assert saved.record
        return Setting(replace(saved.record.options.over(usual.options), day=None, days=None), saved.now_s)


def _standing_alone(
    folder: Folder, plan: Path, edit: Edit, given_s: int | None, progress: Progress, inferring: bool
) -> State:
    """A new plan owes nothing to the one that it replaces."""
    saved, warnings = newest(folder, plan) if edit.needs_plan else Saved(path=plan), list[WarningText]()
    options, record = folder.resolved(saved.own, saved.record, plan if edit.needs_plan else None), saved.record
    if edit.needs_plan:
        saved = replace(saved, pieces=parse_plan(read_bytes(plan), str(plan), options.conventions()).noted_in(warnings))
        stand_ins = inferred_from(saved.pieces, options).noted_in(warnings) if inferring else {}
    else:
        stand_ins = demonstration(options, folder.path).noted_in(warnings)
    how = TableSetting(folder.path, saved.horizon, None, stand_ins, bool(saved.own), progress=progress)
    inputs = folder.read(options, saved.own, how._replace(passes=record.passes if record else ()))
    inputs = replace(inputs, tables=inputs.tables._replace(problem=inputs.tables.problem.named_as_in(saved.pieces)))
    state, _ = _opened(saved, inputs, saved.now_s if given_s is None else given_s)
    if record:
        is_of_today = record.horizon.start_s == state.rows.horizon.start_s  # The needs' state is of one day alone.
        needs = NeedStates(record.carried, record.readings, on_board=record.on_board, deleted_rows=record.deleted_rows)
        state = replace(state, needs=needs if is_of_today else NeedStates(readings=record.readings))
    state = state.saying([*warnings, *inputs.warnings, *_unlike_its_record(state, edit)])
    return with_requests(state, state.decisions.requests)


def _in_project(
    folder: Folder, history: History, edits: Sequence[Edit], given_s: int | None, progress: Progress
) -> State:
    edit, plan, rewrites = edits[0], folder.path / PLAN, dict[Path, bytes]()
    with history.reading():
        saved = with_newest(history, Saved(path=plan, own=files.own_files(folder.path, history)))
        if edit.needs_plan and not saved.version:
            raise refusal("the project has no plan yet", "Run tdrs plan first.", str(plan))
        if isinstance(edit, GoBack) and len(edits) == 1:
            saved = replace(saved, earlier=earlier_version(history, saved, edit.goes_back_to(history.versions())))
    reader = _Reader(folder, history, saved, edit, given_s, progress)
    if isinstance(edit, Restore) and edit.inputs and (earlier := saved.earlier):
        inputs, now_s = reader.stored(earlier.record)
        rewrites, outside = _files_to_restore(folder, history, earlier.record)
        saved = replace(saved, earlier=earlier._replace(outside=outside))
    else:
        inputs, now_s = reader.todays()

    problem = inputs.tables.problem
    with history.reading():
        saved = with_past(history, saved, _reach(edits, saved, inputs, now_s), with_a_past(problem), problem.recordings)
    state, old_outages = _opened(saved, inputs, now_s)
    facts = with_rows(saved.facts, inputs.tables.outages, problem.equipment, now_s).noted_in(reader.warnings)
    facts = with_old_outages(facts, old_outages, problem.horizon)
    state = replace(state, facts=facts, rewrites=rewrites, is_pretended=is_pretended(given_s, inputs.options.clock))
    state = state.saying([*inputs.warnings, *_unlike_its_record(state, edit), *reader.warnings])
    return with_requests(state := with_todays_names(state), state.decisions.requests)


@dataclass
class _Reader:
    """Reads a project's inputs in the setting that an edit asks for, and tells its now."""

    folder: Folder
    history: History
    saved: Saved
    edit: Edit
    given_s: int | None
    progress: Progress
    warnings: list[WarningText] = field(default_factory=list)

    def todays(self) -> tuple[Inputs, int | None]:
        saved, edit = self.saved, self.edit
        try:
            parse_edits(saved.own.get("edits"), str(self.folder.path / EDITS))
            options, now_s = self._setting(saved.own)
            require_inputs(options)
            options = _with_kept_orbits(options, saved.record, self.history)
            if (
                edit.needs_inputs
                and edit.needs_plan
                and (last := self.history.version(saved.version)).command == files.HAND_EDIT
            ):
                parse_plan(self.history.content(last.plan), str(saved.path), options.conventions())
            return self.folder.read(options, saved.own, self._how(options, now_s)), now_s
        except InputError as error:
            if edit.needs_inputs or not saved.record:
                raise
            try:
                inputs, now_s = self.stored(saved.record)
            except InputError:
                raise error from None
            told = f"The inputs cannot be read, so those of version {saved.version} are used: {error.faults[0]}"
            self.warnings += Harmless.STORED_INPUTS.notes(told)
            return replace(inputs, fault=error), now_s

    def stored(self, record: Record) -> tuple[Inputs, int | None]:
        """Those that a version was saved with. They are unpacked in a temporary folder, as they lay to each other."""
        history, paths = self.history, record.files()
        own = {role: history.content(record.digests[role]) for role in files.OWN_FILES if role in record.digests}
        own.setdefault("config", self.saved.own["config"])
        options, now_s = self._setting(own)
        options = replace(options, tle=None, **dict.fromkeys(FILE_OPTIONS))
        with tempfile.TemporaryDirectory() as temporary:
            copies = {role: Path(temporary, *Path(os.path.abspath(path)).parts[1:]) for role, path in paths.items()}
            for role, copy in copies.items():
                make_folder(copy.parent)
                copy.write_bytes(history.content(record.digests[role]))
            if "windows" in paths and windows_record_path(paths["windows"]).is_file():
                shutil.copy(windows_record_path(paths["windows"]), windows_record_path(copies["windows"]))
            unpacked = options_for(copies).over(options).keeping(record.options.kept_orbits)
            inputs = self.folder.read(unpacked, own, self._how(options, now_s))
        found = options_for(paths).over(options).keeping(record.options.kept_orbits)
        return replace(
            inputs, options=found, masks=record.masks, configured=record.configured, warnings=(), are_stored=True
        ), now_s

    def _setting(self, own: Mapping[str, bytes]) -> Setting:
        saved = self.saved
        options = self.folder.resolved(own, saved.earlier.record if saved.earlier else saved.record, saved.path)
        now_s = now_in_project(self.given_s, saved.now_s, options.clock).noted_in(self.warnings)
        return self.edit.setting(Setting(options, now_s), saved)

    def _how(self, options: Options, now_s: int | None) -> TableSetting:
        """Under the real clock, what is still to come of an earlier horizon stays open."""
        record = self.saved.earlier.record if self.saved.earlier and not options.day else self.saved.record
        keeps_today = record and now_s and options.clock == "real" and not self.folder.flags.day
        return TableSetting(
            folder=self.folder.path,
            horizon=record.horizon if record else None,
            open_from_s=max(record.horizon.start_s, start_of_day_s(now_s))
            if record and now_s and keeps_today
            else None,
            is_project=True,
            outages=rows_recorded(self.saved.facts),
            numbers=self.saved.record.numbers if self.saved.record else {},
            progress=self.progress,
            passes=self._known_passes(),
        )

    def _known_passes(self) -> Sequence[NamedPass]:
        """A version that is restored may have passes that the newest has left behind."""
        records = (self.saved.earlier and self.saved.earlier.record, self.saved.record)
        return sorted({one.id: one for record in records if record for one in record.passes}.values())


def _opened(saved: Saved, inputs: Inputs, now_s: int | None) -> tuple[State, OldOutages]:
    """Nothing is derived in it yet."""
    problem, record = (
        inputs.tables.problem,
        saved.record or Record(options=inputs.options, horizon=inputs.tables.problem.horizon),
    )
    requests, old_outages = parse_edits(inputs.own.get("edits"), str(saved.path.with_name(EDITS)))
    decisions = Decisions(
        saved.bookings,
        saved.booking_count,
        record.locks,
        record.forced,
        requests.with_bases(problem),
        record.unserved,
        record.renames,
    )
    state = State(
        inputs=inputs,
        facts=saved.facts,
        decisions=decisions,
        now_s=now_s,
        saved=replace(saved, requests=requests.requests),
        rows=problem,
        problem=problem,
        needs=NeedStates(),
        plan=Pieces(saved.pieces),
    )
    return state, OldOutages() if inputs.are_stored else old_outages


def _reach(edits: Sequence[Edit], saved: Saved, inputs: Inputs, now_s: int | None) -> Reach:
    """The past that bears on the horizon, that a changed outage touches, or that an edit names."""
    problem, record = inputs.tables.problem, saved.record
    start_s = min(problem.horizon.start_s, record.horizon.start_s if record else math.inf, now_s or -math.inf)
    gaps_s = (gap.min_gap_s for gap in problem.relations.least_gaps.values())
    recorded, rows = rows_recorded(saved.facts), set(inputs.tables.outages)
    return Reach(
        [*(name for edit in edits for name in edit.reach.names), *(saved.earlier.bookings if saved.earlier else ())],
        min(
            start_s - max([problem.longest_overhead_s, *gaps_s]),
            *(quota.start_s for quota in problem.quota_spans),
            *(row.start_s for row in recorded.keys() ^ rows),
            *(downtime.start_s for row, (_, downtime) in recorded.items() if row not in rows),
            *(edit.reach.since_s for edit in edits),
        ),
    )


def _unlike_its_record(state: State, edit: Edit) -> list[WarningText]:
    record, horizon, now_s, told = state.saved.record, state.rows.horizon, state.now_s, []
    if record and edit.needs_plan and not (state.inputs.are_stored or state.saved.earlier):
        made = f"{state.path} was made with"
        has_run_on = state.inputs.options.clock == "real" and horizon.end_s == record.horizon.end_s
        if horizon != record.horizon and not (has_run_on or isinstance(edit, Roll)):
            told.append(f"The horizon is {horizon}, but {made} {record.horizon}.")
        if record.now_s is not None and now_s is not None and now_s < record.now_s and not state.saved.has_history:
            told.append(f"{option('now_s')} is earlier than the {format_time(record.now_s)} that {made}.")
        told += differences(record, state.inputs, state.path)
    warnings = Harmless.OTHER_THAN_RECORDED.notes(*told)
    if state.saved.has_history and now_s is not None and now_s > horizon.end_s:
        past = f"The current time, {format_time(now_s)}, is past the end of the horizon."
        warnings += Harmless.PAST_THE_HORIZON.notes(f"{past} Move it forward with tdrs roll --to {day_of(now_s)}.")
    return warnings


def _files_to_restore(folder: Folder, history: History, record: Record) -> tuple[dict[Path, bytes], list[Path]]:
    """Those that differ from a version's, and of them those that lie outside the project and so are left alone.

    A file counts as the project's if its name lies in the folder, wherever a link may lead from there.
    """
    paths = record.files() | {"config": folder.path / CONFIG}
    changed = {
        path: record.digests[role]
        for role, path in paths.items()
        if file_digest(path) != record.digests.get(role, file_digest(path))
    }
    bases = (os.path.abspath(folder.path), os.path.realpath(folder.path))
    outside = [path for path in changed if not any(map(Path(os.path.abspath(path)).is_relative_to, bases))]
    return {path: history.content(digest) for path, digest in changed.items() if path not in outside}, outside

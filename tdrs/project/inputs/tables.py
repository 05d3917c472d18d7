"""From options to a problem: the files are found and read."""

import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tdrs.formats.network import read_network
from tdrs.formats.problem import Tables, equipped, horizon_of, problem_of
from tdrs.formats.protection import USUAL_FILES
from tdrs.formats.tables.events import EVENTS
from tdrs.formats.tables.outages import OUTAGES, parse_outages
from tdrs.formats.tables.quotas import QUOTAS
from tdrs.formats.tables.recordings import RECORDINGS
from tdrs.formats.tables.sources import tables_in
from tdrs.formats.tables.usable import USABLE
from tdrs.formats.text import read_bytes
from tdrs.formats.windows_record import WindowsRecord, require_same_views
from tdrs.model.every_pass import NamedPass
from tdrs.model.outages import OutageRow
from tdrs.model.problem import Problem
from tdrs.model.rules import rules_with
from tdrs.model.time import DAY_S, Horizon, day_of, start_of_day_s
from tdrs.model.windows import Windows
from tdrs.project.inputs.demonstration import synthetic_notes
from tdrs.project.inputs.events import conventions_with_events
from tdrs.project.inputs.geometry import Geometry, geometry_of, orbit_faults, own_names
from tdrs.project.inputs.options import REAL_CLOCK_FREEZE_S, RULE_OPTIONS, Options, horizon_from
from tdrs.support.errors import InputError, Noted
from tdrs.support.harmless import WarningText
from tdrs.support.progress import Progress, silent


def lying_in(folder: Path, plan: Path | None = None) -> Options:
    """The usual files that are in the folder. The two that a plan needs may instead have been saved beside it."""
    found: dict[str, Any] = {}
    for role, name in USUAL_FILES.items():
        places = [folder / name, *([plan.parent / name] if plan and role in ("windows", "requests") else [])]
        places += [(folder / name).with_suffix(".xlsx")] if role != "network" else []
        found[role] = next((path for path in places if os.path.lexists(path)), None)
    return Options(**found)


def located(options: Options, folder: Path, plan: Path | None = None) -> Options:
    """With the usual files of the folder, and the other tables that the requests' workbook has sheets for."""
    options = options.over(lying_in(folder, plan))
    if not (options.requests and options.requests.suffix == ".xlsx" and options.requests.is_file()):
        return options
    roles = tables_in(options.requests, (OUTAGES, USABLE, QUOTAS, RECORDINGS, EVENTS))
    sheets: dict[str, Any] = dict.fromkeys(roles, options.requests)
    return options.over(Options(**sheets))


class TableSetting(NamedTuple):
    """All that decides how the tables are read, beside the options.

    `horizon` holds where the options give none, and it starts no later than the day of `open_from_s`. `stand_ins` take
    the place of missing files. A project knows some `outages` already, and the catalogue `numbers` of earlier names.
    The `passes` of an earlier plan keep their ids.
    """

    folder: Path
    horizon: Horizon | None = None
    open_from_s: int | None = None
    stand_ins: Mapping[str, Any] = {}
    is_project: bool = False
    outages: Container[OutageRow] = ()
    numbers: Mapping[str, int] = {}
    progress: Progress = silent
    passes: Sequence[NamedPass] = ()


class TablesRead(NamedTuple):
    """The `problem` has none of the `outages`, since a project takes those as facts."""

    problem: Problem
    outages: Sequence[OutageRow]
    geometry: Geometry


def read_tables(options: Options, how: TableSetting) -> Noted[TablesRead]:
    files: dict[str, Any] = {"requests": how.folder / USUAL_FILES["requests"], **options.files(), **how.stand_ins}
    skip_bad, warnings, horizon = bool(options.skip_bad), list[WarningText](), how.horizon
    if options.day and how.open_from_s is not None:
        days = horizon_from(options.day, options)
        start_s = min(days.start_s, start_of_day_s(how.open_from_s))
        options = replace(options, day=day_of(start_s), days=(days.end_s - start_s) // DAY_S)
    try:
        if "windows" in how.stand_ins:
            geometry = Geometry(Windows.of(how.stand_ins["windows"]), WindowsRecord())
        else:
            geometry = geometry_of(options, how.folder, how.progress).noted_in(warnings)
        if options.tle and options.day:  # It may have no window, as before a launch.
            horizon = horizon_from(options.day, options)
        elif horizon is None or options.given("day", "days"):
            horizon = horizon_of(geometry.windows, options.day, options.days, str(options.windows or ""))
        network = read_network(files["network"]) if "network" in files else None
        require_same_views(geometry.record, network, options.windows)
        usual = {"freeze_s": REAL_CLOCK_FREEZE_S} if options.clock == "real" else {}
        rules = rules_with(
            **usual | options.given(*RULE_OPTIONS), retry_whole=how.is_project, past_is_fact=how.is_project
        )
        windows, rules = equipped(geometry.windows, geometry.record, network, rules, skip_bad).noted_in(warnings)
        conventions = conventions_with_events(options).noted_in(warnings)
        conventions = replace(conventions, own_name=own_names(options, how.numbers), horizon=horizon)
        tables = Tables(files["requests"], **{role: files.get(role) for role in ("usable", "quotas", "recordings")})
        problem = problem_of(windows, tables, horizon, rules, skip_bad, conventions).noted_in(warnings)
        outages: Sequence[OutageRow] = ()
        if file := files.get("outages"):
            outages = parse_outages(read_bytes(file), str(file), windows, conventions, how.outages).noted_in(warnings)
    except InputError as error:
        # A name may be unknown only because its orbit was left out, so the refusal says what is wrong with those.
        of_orbits = orbit_faults(options) if options.tle and not skip_bad else ()
        raise InputError(*dict.fromkeys((*of_orbits, *error.faults))) from None
    if "requests" not in how.stand_ins:
        warnings += synthetic_notes(problem.requests, str(files["requests"]))
    return Noted(TablesRead(problem, outages, geometry), warnings)

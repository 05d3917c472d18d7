"""From options to a problem: the files are found and read."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdrs.formats.network import read_network
from tdrs.formats.problem import Tables, equipped, horizon_of, problem_of
from tdrs.formats.protection import USUAL_FILES
from tdrs.formats.tables.outages import OUTAGES
from tdrs.formats.tables.quotas import QUOTAS
from tdrs.formats.tables.sources import tables_in
from tdrs.formats.tables.usable import USABLE
from tdrs.formats.windows_record import WindowsRecord, require_same_views
from tdrs.model.problem import Problem
from tdrs.model.rules import rules_with
from tdrs.model.time import Horizon
from tdrs.model.windows import Windows
from tdrs.project.inputs.demonstration import synthetic_notes
from tdrs.project.inputs.geometry import Geometry, geometry_of, orbit_faults, own_names
from tdrs.project.inputs.options import RULE_OPTIONS, Options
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
    sheets: dict[str, Any] = dict.fromkeys(tables_in(options.requests, (OUTAGES, USABLE, QUOTAS)), options.requests)
    return options.over(Options(**sheets))


def load(
    options: Options,
    folder: Path,
    horizon: Horizon | None,
    stand_ins: Mapping[str, Any],
    progress: Progress = silent,
    *,
    retry_whole: bool = False,
) -> Noted[Problem]:
    """`horizon` holds where the options give none. `stand_ins` are tables that take the place of missing files."""
    files: dict[str, Any] = {"requests": folder / USUAL_FILES["requests"], **options.files(), **stand_ins}
    skip_bad, warnings = bool(options.skip_bad), list[WarningText]()
    try:
        if "windows" in stand_ins:
            windows, record, _ = Geometry(Windows.of(stand_ins["windows"]), WindowsRecord())
        else:
            windows, record, _ = geometry_of(options, folder, progress).noted_in(warnings)
        if horizon is None or options.given("day", "days"):
            horizon = horizon_of(windows, options.day, options.days, str(options.windows or ""))
        network = read_network(files["network"]) if "network" in files else None
        require_same_views(record, network, options.windows)
        rules = rules_with(**options.given(*RULE_OPTIONS), retry_whole=retry_whole)
        windows, rules = equipped(windows, record, network, rules, skip_bad).noted_in(warnings)
        tables = Tables(*map(files.get, Tables._fields))
        conventions = replace(options.conventions(), own_name=own_names(options))
        problem = problem_of(windows, tables, horizon, rules, skip_bad, conventions).noted_in(warnings)
    except InputError as error:
        # A name may be unknown only because its orbit was left out, so the refusal says what is wrong with those.
        of_orbits = orbit_faults(options) if options.tle and not skip_bad else ()
        raise InputError(*dict.fromkeys((*of_orbits, *error.faults))) from None
    if "requests" not in stand_ins:
        warnings += synthetic_notes(problem.requests, str(files["requests"]))
    return Noted(problem, warnings)

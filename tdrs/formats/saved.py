"""A problem saved whole: its tables, and problem.json with the horizon and the rules."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

from tdrs.formats.conventions import Conventions
from tdrs.formats.output import make_folder, replacing, require_writable
from tdrs.formats.problem import horizon_of
from tdrs.formats.tables.outages import read_outages, write_outages
from tdrs.formats.tables.quotas import read_quotas, write_quotas
from tdrs.formats.tables.recordings import read_recordings, write_recordings
from tdrs.formats.tables.requests import read_requests, write_requests
from tdrs.formats.tables.usable import read_usable, write_usable
from tdrs.formats.tables.windows import windows_in, write_windows
from tdrs.formats.text import StrPath, read_bytes
from tdrs.formats.versioned import horizon_as_json, parse_versioned, write_versioned
from tdrs.model.every_pass import NamedPass
from tdrs.model.fees import Fee
from tdrs.model.outages import SpacecraftOutage
from tdrs.model.problem import Problem
from tdrs.model.providers import Provider
from tdrs.model.quotas import Quotas, QuotaUse
from tdrs.model.readings import Reading
from tdrs.model.recordings import Recordings
from tdrs.model.rules import Rules
from tdrs.model.time import Horizon, format_time
from tdrs.model.usable import Usables
from tdrs.support.errors import warn
from tdrs.support.harmless import Harmless

# Each version has more rules than the last. Version 1 has no readings or quotas, and version 3 no recordings or rates.
FORMAT_VERSION = 4
MANIFEST = "problem.json"


def write_problem(folder: StrPath, problem: Problem, keep: Sequence[StrPath] = ()) -> None:
    """Save a problem as its tables and problem.json, which holds the horizon and the rules.

    Args:
        folder: The folder, which is made if it does not exist.
        problem: The problem.
        keep: Files that must not be overwritten.

    Raises:
        InputError: A file cannot be written, or is one of `keep`.
    """
    has_recordings = any(row.takes_recordings for row in problem.requests)
    manifest = {
        "horizon": horizon_as_json(problem.horizon),
        "rules": asdict(problem.rules),
        "usable": bool(problem.usable),
        "quotas_used": {name: use._asdict() for name, use in problem.quotas_used.items()} if problem.quotas else None,
        "refusals": [list(one) for one in problem.refusals],
        "readings": [[need, format_time(time_s), stored_gbit] for need, time_s, stored_gbit in problem.readings],
        "on_board": dict(problem.on_board) if has_recordings else None,
        "fees": [one.as_json() for one in problem.fees],
        "agreements": [one.as_json() for one in problem.agreements],
        "known_passes": [list(one) for one in problem.known_passes],
    }
    writers: dict[str, Callable[[Path], object]] = {
        "windows.csv": lambda path: write_windows(path, problem.windows),
        "requests.csv": lambda path: write_requests(path, problem.requests),
        "outages.csv": lambda path: write_outages(path, problem.outages),
        "usable.csv": lambda path: write_usable(path, problem.usable),
        "quotas.csv": lambda path: write_quotas(path, problem.quotas),
        "recordings.csv": lambda path: write_recordings(path, problem.recordings),
        MANIFEST: lambda path: write_versioned(path, FORMAT_VERSION, manifest),
    }
    if not problem.usable:
        del writers["usable.csv"]
    if not problem.quotas:
        del writers["quotas.csv"]
    if not has_recordings:
        del writers["recordings.csv"]
    out = make_folder(folder)
    for name in writers:
        require_writable(out / name, keep, Path(name).stem)
    with ExitStack() as drafts:  # No file is replaced until all are written.
        for name, write in writers.items():
            write(drafts.enter_context(replacing(out / name, Path(name).stem)))


def read_problem(folder: StrPath) -> Problem:
    """Read a problem that `write_problem` saved.

    A folder from release 1.0.0 has no rules or horizon. It gets the default rules and the span of its windows, with a
    warning.

    Args:
        folder: The folder.

    Returns:
        The problem.

    Raises:
        InputError: A file is missing, damaged, or in the format of a newer release.
    """
    source = Path(folder)
    windows = windows_in(source / "windows.csv", Conventions()).shown()
    if (source / MANIFEST).exists():
        manifest = _read_manifest(source / MANIFEST)
    else:
        usual = "the rules are the defaults and the horizon is the span of the windows"
        warn(Harmless.PROBLEM_OF_RELEASE_1_0.notes(f"{source} has no {MANIFEST}, so {usual}."))
        manifest = _Manifest(horizon_of(windows, None, None, str(source / "windows.csv")), Rules())
    requests, outages = read_requests(source / "requests.csv"), read_outages(source / "outages.csv")
    usable = read_usable(source / "usable.csv") if manifest.has_usable else Usables()
    quotas = Quotas() if manifest.quotas_used is None else read_quotas(source / "quotas.csv")
    recordings = Recordings() if manifest.on_board is None else read_recordings(source / "recordings.csv")
    return Problem(
        windows,
        requests,
        manifest.horizon,
        outages,
        manifest.rules,
        usable,
        readings=manifest.readings,
        quotas=quotas,
        quotas_used=manifest.quotas_used,
        refusals=manifest.refusals,
        recordings=recordings,
        on_board=manifest.on_board,
        fees=manifest.fees,
        agreements=manifest.agreements,
        known_passes=manifest.known_passes,
    )


class _Manifest(NamedTuple):
    horizon: Horizon
    rules: Rules
    has_usable: bool = False
    readings: Sequence[Reading] = ()
    quotas_used: Mapping[str, QuotaUse] | None = None  # None if there is no table of quotas.
    refusals: Sequence[SpacecraftOutage] = ()
    on_board: Mapping[str, float] | None = None  # None if there is no table of recordings.
    fees: Sequence[Fee] = ()
    agreements: Sequence[Fee] = ()
    known_passes: Sequence[NamedPass] = ()


def _read_manifest(path: Path) -> _Manifest:
    with parse_versioned(read_bytes(path), str(path), FORMAT_VERSION, "Save the problem again.") as content:
        readings = [Reading(*row) for row in content.get("readings", ())]
        used = content.get("quotas_used")
        used = used and {name: QuotaUse(**use) for name, use in used.items()}
        refusals = [SpacecraftOutage(*row) for row in content.get("refusals", ())]
        horizon, given = Horizon(*content["horizon"]), dict(content["rules"])
        providers = {name: Provider(**terms) for name, terms in dict(given.pop("provider_terms", {})).items()}
        rules = Rules(**given, provider_terms=providers)
        on_board = content.get("on_board")
        on_board = on_board and {name: float(left_gbit) for name, left_gbit in on_board.items()}
        fees, agreements = (list(map(Fee.from_json, content.get(key, ()))) for key in ("fees", "agreements"))
        passes = [NamedPass(*row) for row in content.get("known_passes", ())]
        return _Manifest(
            horizon, rules, content["usable"], readings, used, refusals, on_board, fees, agreements, passes
        )

"""What stands in for a table that was not named and is not there."""

import itertools
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdrs.formats.output import is_stream
from tdrs.formats.problem import horizon_of
from tdrs.formats.protection import USUAL_FILES
from tdrs.formats.tables.requests import requests_in, write_requests
from tdrs.formats.tables.windows import write_windows
from tdrs.formats.windows_record import WindowsRecord, read_windows_record, write_windows_record
from tdrs.model.antennas import relay_in
from tdrs.model.plan import Plan, by_request, service_s
from tdrs.model.requests import Request
from tdrs.model.time import DAY_S, Horizon, start_of_day_s
from tdrs.model.windows import Window
from tdrs.project.inputs.events import conventions_with_events
from tdrs.project.inputs.geometry import geometry_of, window_search
from tdrs.project.inputs.options import Options
from tdrs.support.digests import file_digest
from tdrs.support.errors import Fault, Noted, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.synthetic.constellation import DEMO_DAY
from tdrs.synthetic.requests import generate_requests

_MADE_UP = {"windows": "ten synthetic spacecraft", "requests": "generated, synthetic requests"}


def demonstration(options: Options, folder: Path) -> Noted[dict[str, Any]]:
    """Synthetic tables for `tdrs plan` outside a project."""
    tables: dict[str, Any] = {}
    if not (options.windows or options.tle):
        from tdrs.visibility.windows import windows_found

        search = window_search(replace(options, day=options.day or DEMO_DAY), demo=True).value
        tables["windows"] = windows_found(search).value
    if not options.requests:
        windows = tables.get("windows") or geometry_of(options, folder).value.windows
        horizon = horizon_of(windows, options.day, options.days, str(options.windows or ""))
        tables["requests"] = [
            replace(one, stand_in=True) for one in generate_requests(windows, horizon, seed=options.seed or 0)
        ]
    told = (
        f"There is no {USUAL_FILES[role]}, so the built-in demonstration is used: {_MADE_UP[role]}." for role in tables
    )
    return Noted(tables, Harmless.DEMONSTRATION.notes(*told))


def synthetic_notes(requests: Iterable[Request], file: str) -> list[WarningText]:
    if not (count := sum(request.stand_in for request in requests)):
        return []
    cause = f"{count:,} requests are synthetic, from the built-in demonstration"
    return Harmless.SYNTHETIC_REQUESTS.notes(
        Fault(cause, "Replace them with your own before you rely on the plan.", file)
    )


def require_inputs(options: Options) -> None:
    """A project has no stand-ins, since what it plans is sent out."""
    lacking = [] if options.windows or options.tle else ["orbits (tle in tdrs.toml) or windows.csv"]
    if lacking := [*lacking, *([] if options.requests else ["requests.csv"])]:
        remedy = "Add what it lacks, or try the synthetic example with tdrs init --example."
        raise refusal(f"the project has no {', and no '.join(lacking)}", remedy, code="empty", field="example")


def require_real(options: Options, requests: Iterable[Request]) -> None:
    """Nor does it plan on what the demonstration once saved in its folder."""
    remedy = "Replace it with your own, or try tdrs init --example in an empty folder."
    if any(request.stand_in for request in requests):
        raise refusal("holds the demonstration's synthetic requests", remedy, str(options.requests))
    if options.windows and read_windows_record(options.windows).stand_in_sha256 == file_digest(options.windows):
        raise refusal("holds the windows of the demonstration's synthetic orbits", remedy, str(options.windows))


def save_beside(plan: Path, tables: Mapping[str, Any]) -> Noted[dict[str, Path]]:
    """Write each table under a name that no file has."""
    folder, saved = Path() if is_stream(plan) else plan.parent, {}
    for role, rows in tables.items():
        names = itertools.chain([f"{role}.csv"], (f"{role}-synthetic-{number}.csv" for number in itertools.count(1)))
        saved[role] = next(folder / name for name in names if not os.path.lexists(folder / name))
        (write_windows if role == "windows" else write_requests)(saved[role], rows)
    if windows := saved.get("windows"):
        write_windows_record(windows, WindowsRecord(stand_in_sha256=file_digest(windows) or ""))
    return Noted(
        saved, Harmless.DEMONSTRATION_SAVED.notes(*(f"Saved the synthetic input as {one}." for one in saved.values()))
    )


def inferred_from(plan: Plan, options: Options) -> Noted[dict[str, Any]]:
    """Tables for exporting a plan that is all there is."""
    tables: dict[str, Any] = {}
    told = []
    if plan and not options.requests:
        told.append("There is no requests.csv, so requests are inferred from the plan, with the usual overheads.")
        tables["requests"] = [
            Request(name, own[0].spacecraft, 1, own[0].start_s, own[-1].end_s, service_s(own), min_piece_s=0)
            for name, own in by_request(plan).items()
        ]
    if plan and not (options.windows or options.tle):
        told.append(
            "There is no windows.csv, so visibility is not checked, and relays are inferred from the antennas' names."
        )
        span = Horizon.spanning(plan)
        start_s, end_s = start_of_day_s(span.start_s), -(-span.end_s // DAY_S) * DAY_S
        pairs = dict.fromkeys((piece.spacecraft, piece.antenna) for piece in plan)
        tables["windows"] = [Window(name, relay_in(antenna), antenna, start_s, end_s) for name, antenna in pairs]
        if options.requests:
            conventions = conventions_with_events(options).value
            tables["requests"] = requests_in(options.requests, None, False, conventions, lambda row: ()).value
    synthetic = synthetic_notes(tables.get("requests", ()), str(options.requests))
    return Noted(tables, [*Harmless.INFERRED_TABLE.notes(*told), *synthetic])

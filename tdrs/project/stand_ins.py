"""What stands in for a table that was not named and is not there."""

import itertools
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdrs.formats.output import is_stream
from tdrs.formats.problem import horizon_of
from tdrs.formats.tables.requests import read_requests, write_requests
from tdrs.formats.tables.windows import write_windows
from tdrs.model.antennas import relay_in
from tdrs.model.plan import Plan, by_request, service_s
from tdrs.model.requests import Request, warn_of_stand_ins
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Window, Windows
from tdrs.project.loading import REQUESTS, WINDOWS, windows_from, windows_of
from tdrs.project.options import Options, horizon_from
from tdrs.support.errors import warn
from tdrs.synthetic.constellation import DEMO_DAY, demo_orbits
from tdrs.synthetic.requests import generate_requests


def demonstration(options: Options, folder: Path) -> dict[str, Any]:
    """Synthetic tables for `tdrs plan`."""
    tables: dict[str, Any] = {}
    if not (options.windows or options.tle):
        warn(f"There is no {WINDOWS}, so the built-in demonstration is used: ten synthetic spacecraft.")
        horizon = horizon_from(options.day or DEMO_DAY, options)
        tables["windows"] = Windows.of(windows_from(demo_orbits(horizon), horizon, options))
    if not options.requests:
        warn(f"There is no {REQUESTS}, so the built-in demonstration is used: generated, synthetic requests.")
        windows = tables.get("windows") or windows_of(options, folder)
        horizon = horizon_of(windows, options.day, options.days, str(options.windows or ""))
        tables["requests"] = [
            replace(one, stand_in=True) for one in generate_requests(windows, horizon, seed=options.seed or 0)
        ]
    return tables


def save_beside(plan: Path, tables: Mapping[str, Any]) -> dict[str, Path]:
    """Write each table under a name that no file has."""
    folder, saved = Path() if is_stream(plan) else plan.parent, {}
    for role, rows in tables.items():
        names = itertools.chain([f"{role}.csv"], (f"{role}-synthetic-{number}.csv" for number in itertools.count(1)))
        saved[role] = next(folder / name for name in names if not os.path.lexists(folder / name))
        (write_windows if role == "windows" else write_requests)(saved[role], rows)
        warn(f"Saved the synthetic input as {saved[role]}.")
    return saved


def inferred_from(plan: Plan, options: Options) -> dict[str, Any]:
    """Tables for exporting a plan that is all there is."""
    tables: dict[str, Any] = {}
    if plan and not options.requests:
        warn(f"There is no {REQUESTS}, so requests are inferred from the plan, with the usual overheads.")
        tables["requests"] = [
            Request(name, own[0].spacecraft, 1, own[0].start_s, own[-1].end_s, service_s(own), min_piece_s=0)
            for name, own in by_request(plan).items()
        ]
    if plan and not (options.windows or options.tle):
        warn(f"There is no {WINDOWS}, so visibility is not checked, and relays are inferred from the antennas' names.")
        span = Horizon.spanning(plan)
        start_s, end_s = span.start_s // DAY_S * DAY_S, -(-span.end_s // DAY_S) * DAY_S
        pairs = dict.fromkeys((piece.spacecraft, piece.antenna) for piece in plan)
        tables["windows"] = [Window(name, relay_in(antenna), antenna, start_s, end_s) for name, antenna in pairs]
        if options.requests:
            tables["requests"] = read_requests(options.requests)
            warn_of_stand_ins(tables["requests"], str(options.requests))
    return tables

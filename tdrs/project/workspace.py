"""The tables that a command finds in the working folder, and what stands in for those that are not there."""

import itertools
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from tdrs.formats.problem import horizon_of
from tdrs.formats.tables.requests import read_requests, write_requests
from tdrs.formats.tables.windows import read_window_columns, write_windows
from tdrs.model.antennas import relay_in
from tdrs.model.network import Network
from tdrs.model.plan import Plan, by_request, service_s
from tdrs.model.requests import Request
from tdrs.model.time import DAY_S, Horizon
from tdrs.model.windows import Window, Windows
from tdrs.support.errors import warn
from tdrs.synthetic.requests import generate_requests

WINDOWS, REQUESTS = Path("windows.csv"), Path("requests.csv")


def locate(named: Path | None, usual: Path, plan: Path | None = None) -> Path:
    """The file that was named, else the usual one here, else the one that was saved beside the plan."""
    if named is None and plan is not None and not os.path.lexists(usual) and (plan.parent / usual).exists():
        return plan.parent / usual
    return named or usual


def is_absent(named: Path | None, usual: Path, plan: Path | None = None) -> bool:
    return named is None and not os.path.lexists(locate(named, usual, plan))


@dataclass
class Tables:
    """Each table as a path or as rows, with the usual names of those that were made up."""

    windows: Path | Sequence[Window]
    requests: Path | Sequence[Request]
    made_up: list[Path] = field(default_factory=list)

    def save_made_up(self, plan: Path) -> list[Path]:
        """Write what was made up beside the plan, under a name that no file has."""
        saved = []
        for usual in self.made_up:
            names = itertools.chain(
                [usual.name], (f"{usual.stem}-synthetic-{number}.csv" for number in itertools.count(1))
            )
            folder = plan.parent if plan.is_file() and plan.parent != Path("/dev") else Path()
            saved.append(path := next(folder / name for name in names if not os.path.lexists(folder / name)))
            if usual == WINDOWS and not isinstance(self.windows, Path):
                write_windows(path, self.windows)
            elif not isinstance(self.requests, Path):
                write_requests(path, self.requests)
        return saved


def with_demonstration(
    windows: Path | None, requests: Path | None, day: str | None, days: int | None, network: Network | None, seed: int
) -> Tables:
    """The tables for `tdrs plan`. One that was not named and is not there is replaced by synthetic data."""
    tables = Tables(windows or WINDOWS, requests or REQUESTS)
    if is_absent(windows, WINDOWS):
        from tdrs.synthetic.constellation import DEMO_DAY, demo_orbits
        from tdrs.visibility.windows import find_windows

        warn(f"There is no {WINDOWS}, so the built-in demonstration is used: ten synthetic spacecraft.")
        horizon = Horizon.of_days(day or DEMO_DAY, 1 if days is None else days)
        tables.windows = Windows.of(find_windows(demo_orbits(horizon), horizon, network))
        tables.made_up.append(WINDOWS)
    if is_absent(requests, REQUESTS):
        warn(f"There is no {REQUESTS}, so the built-in demonstration is used: generated, synthetic requests.")
        file = str(tables.windows) if isinstance(tables.windows, Path) else ""
        tables.windows = rows = (
            read_window_columns(tables.windows) if isinstance(tables.windows, Path) else Windows.of(tables.windows)
        )
        tables.requests = generate_requests(rows, horizon_of(rows, day, days, file), seed=seed)
        tables.made_up.append(REQUESTS)
    return tables


def from_plan_alone(windows: Path | None, requests: Path | None, path: Path, plan: Plan) -> Tables:
    """The tables for `tdrs export`. One that is nowhere to be found is inferred from the plan."""
    tables = Tables(locate(windows, WINDOWS, path), locate(requests, REQUESTS, path))
    if plan and is_absent(requests, REQUESTS, path):
        warn(f"There is no {REQUESTS}, so requests are inferred from the plan, with the usual overheads.")
        tables.requests = [
            Request(name, own[0].spacecraft, 1, own[0].start_s, own[-1].end_s, service_s(own), min_piece_s=0)
            for name, own in by_request(plan).items()
        ]
    elif plan and is_absent(windows, WINDOWS, path):
        tables.requests = read_requests(locate(requests, REQUESTS, path))
    if plan and is_absent(windows, WINDOWS, path):
        warn(f"There is no {WINDOWS}, so visibility is not checked, and relays are inferred from the antennas' names.")
        span = Horizon.spanning(plan)
        start_s, end_s = span.start_s // DAY_S * DAY_S, -(-span.end_s // DAY_S) * DAY_S
        pairs = dict.fromkeys((piece.spacecraft, piece.antenna) for piece in plan)
        tables.windows = [Window(name, relay_in(antenna), antenna, start_s, end_s) for name, antenna in pairs]
    return tables

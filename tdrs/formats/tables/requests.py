"""The requests table."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from tdrs.formats.numbers import parse_count, parse_duration, parse_number
from tdrs.formats.output import write_csv
from tdrs.formats.tables.table import Layout, read_table
from tdrs.formats.text import StrPath, clean_name
from tdrs.model.problem import DEFAULT_MIN_PIECE_S, Request, Window, members
from tdrs.model.time import format_time
from tdrs.support.errors import Fault, quoted, refusal, suggestion, warn

REQUESTS = Layout(
    "requests",
    ("id", "spacecraft", "priority", "earliest", "latest", "duration_s"),
    ("antennas", "max_pieces", "min_piece_s", "min_duration_s", "align_s", "reset_s"),
    numeric=("priority", "duration_s", "max_pieces", "min_piece_s", "min_duration_s", "align_s", "reset_s"),
)


class _Names:
    """What a windows table knows of."""

    def __init__(self, windows: Sequence[Window]) -> None:
        self.spacecraft = {window.spacecraft for window in windows}
        self.antennas = {name for window in windows for name in (window.antenna, window.relay)}
        self._sets = {members(name) for name in self.antennas}
        self._sets |= {(member,) for group in self._sets for member in group}
        self._remedies: dict[str, str] = {}

    def unknown(self, request: Request) -> Iterator[tuple[str, str]]:
        """A cause and a remedy for each name of the request that has no window."""
        missing = [("antenna", name, self.antennas) for name in request.antennas if members(name) not in self._sets]
        if request.spacecraft not in self.spacecraft:
            missing.append(("spacecraft", request.spacecraft, self.spacecraft))
        for kind, name, known in missing:
            # Near names are slow to find in a catalogue, and only a screenful is shown.
            if name not in self._remedies and len(self._remedies) < 50:
                self._remedies[name] = suggestion(name, known)
            cause = f"the {kind} {quoted(name)} of request {quoted(request.id)} has no row in the windows table"
            yield cause, self._remedies.get(name, "Check its name.")


def read_requests(path: StrPath, windows: Sequence[Window] | None = None, *, skip_bad: bool = False) -> list[Request]:
    """Read requests, with their windows rounded inward.

    Given `windows`, a spacecraft or antenna that they lack is refused; with `skip_bad` it gets a warning.
    """
    names = _Names(windows or ())
    table = read_table(path, REQUESTS, names.spacecraft | names.antennas)
    first_lines: dict[str, int] = {}
    passed_over = []

    def make(
        line: int, name: str, spacecraft: str, priority: float, earliest_s: float, latest_s: float, *rest: Any
    ) -> Request:
        if first_lines.setdefault(name, line) != line:
            cause = f"the id {quoted(name)} is already used on line {first_lines[name]}"
            raise refusal(cause, "Give each request its own id.")
        given = zip(("duration_s", *REQUESTS.optional), rest, strict=True)
        options = {key: value for key, value in given if value is not None}
        request = Request(name, spacecraft, priority, math.ceil(earliest_s), math.floor(latest_s), **options)
        for cause, remedy in names.unknown(request) if windows is not None else ():
            if not skip_bad:
                raise refusal(cause, f"{remedy} With --skip-bad the run goes on without it.")
            passed_over.append(Fault(cause, f"It cannot be served there. {remedy}", table.file, line))
        return request

    requests = table.build(
        make,
        table.column("id", clean_name),
        table.column("spacecraft", clean_name),
        table.numbers("priority", parse_number),
        *table.times("earliest", "latest"),
        table.numbers("duration_s", parse_duration),
        table.column("antennas", _parse_antennas),
        table.numbers("max_pieces", parse_count),
        *(table.numbers(name, parse_duration) for name in REQUESTS.optional[2:]),
    )
    warn(*passed_over)
    return requests


def write_requests(path: StrPath, requests: Sequence[Request]) -> int:
    """Write the table with those optional columns that some request uses, and return its number of rows."""
    rows = [request_cells(request) for request in requests]
    header = [*REQUESTS.required, *(name for name in REQUESTS.optional if any(row[name] is not None for row in rows))]
    return write_csv(path, header, ([row[name] for name in header] for row in rows))


def request_cells(request: Request) -> dict[str, object]:
    return {
        "id": request.id,
        "spacecraft": request.spacecraft,
        "priority": str(request.priority).removesuffix(".0"),
        "earliest": format_time(request.earliest_s),
        "latest": format_time(request.latest_s),
        "duration_s": request.duration_s,
        "antennas": "|".join(request.antennas) or None,
        "max_pieces": request.max_pieces,
        "min_piece_s": None if request.min_piece_s == DEFAULT_MIN_PIECE_S else request.min_piece_s,
        "min_duration_s": request.min_duration_s,
        "align_s": request.align_s,
        "reset_s": request.reset_s,
    }


def _parse_antennas(cell: str) -> tuple[str, ...]:
    return tuple(name for part in cell.split("|") if (name := clean_name(part)))

"""A week of SatNet, real requests to NASA's Deep Space Network, as an ordinary problem."""

import math
import os
from collections.abc import Iterator, Sequence
from typing import Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.markup import JsonObject, parse_json
from tdrs.formats.numbers import parse_number
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import read_table
from tdrs.formats.text import StrPath, read_text
from tdrs.model.antennas import members
from tdrs.model.names import clean_name
from tdrs.model.outages import Outage
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import DAY_S, Horizon, require_in_order
from tdrs.model.windows import Window
from tdrs.support import limits
from tdrs.support.errors import InputError, refusal, require_between
from tdrs.support.wording import quoted, suggestion

MAINTENANCE = Layout("maintenance", ("starttime", "endtime", "antenna"), is_machine_made=True)
SPLITTABLE_S, SHORTEST_PIECE_S = 8 * 3600, 4 * 3600


def read_satnet(problems: StrPath, week: str, maintenance: StrPath | None = None) -> Problem:
    """Read a week of SatNet, a data set of requests to NASA's Deep Space Network. See docs/files.md#satnet.

    Args:
        problems: SatNet's problems.json.
        week: A key of that file, such as "W10_2018", or the week's number alone if that is unique.
        maintenance: SatNet's table of maintenance, which gives the outages.

    Returns:
        The week as a problem.

    Raises:
        InputError: A file cannot be read or is not SatNet's, or the week is unknown or has no view periods.
    """
    file = os.fspath(problems)
    requests, windows = list[Request](), list[Window]()
    for track in _tracks(parse_json(read_text(problems), file), week, file):
        try:
            requests.append(_request(track))
            windows += _windows(track, requests[-1])
        except InputError as error:
            raise error.at(file, track.line) from None
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"the request lacks {error}" if isinstance(error, KeyError) else "a field has the wrong type"
            raise refusal(cause, "Use SatNet's problems.json as it is published.", file, track.line) from None
    if not windows:
        raise refusal(f"the week {quoted(week)} has no view periods", "Choose another week.", file)
    horizon = Horizon.spanning(windows)
    return Problem(windows, requests, horizon, _outages(maintenance, windows, horizon) if maintenance else ())


def _tracks(document: Any, week: str, file: str) -> list[JsonObject]:
    weeks = document if isinstance(document, dict) else {}
    wanted = week.upper() if week[:1].isalpha() else f"W{week}"
    keys = [key for key in weeks if wanted in (key, key.partition("_")[0])]
    if len(keys) != 1:
        raise refusal(f"{quoted(week)} does not name one of its weeks", suggestion(week, weeks), file)
    tracks = weeks[keys[0]]
    if not isinstance(tracks, list) or not all(isinstance(track, JsonObject) for track in tracks):
        raise refusal(f"{keys[0]} is not a list of requests", "Use SatNet's problems.json as it is published.", file)
    return tracks


def _request(track: JsonObject) -> Request:
    duration_s = round(float(track["duration"]) * 3600)
    return Request(
        _name(track["track_id"]),
        _name(track["subject"]),
        1,
        math.ceil(_unix_s(track["time_window_start"])),
        math.floor(_unix_s(track["time_window_end"])),
        duration_s,
        max_pieces=None if duration_s >= SPLITTABLE_S else 1,
        min_piece_s=SHORTEST_PIECE_S,
        min_duration_s=round(float(track["duration_min"]) * 3600),
        align_s=round(float(track["setup_time"]) * 60),
        reset_s=round(float(track["teardown_time"]) * 60),
    )


def _name(value: Any) -> str:
    """Some JSON writers turn the number 521 into 521.0. Text stays as typed."""
    return clean_name(str(int(value) if isinstance(value, float) and value.is_integer() else value))


def _windows(track: JsonObject, request: Request) -> Iterator[Window]:
    for resource, periods in track["resource_vp_dict"].items():
        antenna = clean_name(resource).replace("_", "+")
        for period in periods:
            start_s, end_s = math.ceil(_unix_s(period["TRX ON"])), math.floor(_unix_s(period["TRX OFF"]))
            if start_s < end_s:
                yield Window(request.spacecraft, antenna, antenna, start_s, end_s, request.id)


def _unix_s(value: Any) -> float:
    require_between("a time in Unix seconds", float(value), 0, (limits.LAST_YEAR - 1970) * 365 * DAY_S)
    return float(value)


def _outages(path: StrPath, windows: Sequence[Window], horizon: Horizon) -> list[Outage]:
    """The maintenance of this week's antennas, with a day on each side for the overheads."""
    table = read_table(path, MAINTENANCE, Conventions())

    def make(line: int, antenna: str, start_s: float, end_s: float) -> Outage:
        require_in_order(_unix_s(start_s), _unix_s(end_s))
        return Outage(antenna, math.floor(start_s), math.ceil(end_s))

    times = [table.numbers(name, parse_number) for name in ("starttime", "endtime")]
    used = {member for window in windows for member in members(window.antenna)}
    return [
        outage
        for outage in table.build(make, table.column("antenna", clean_name), *times)
        if outage.antenna in used and horizon.overlaps(outage.start_s - DAY_S, outage.end_s + DAY_S)
    ]

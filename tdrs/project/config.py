"""tdrs.toml, which makes a folder a project. People edit it, so tdrs changes no more of it than the day."""

import json
import os
import re
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from tdrs.formats.markup import read_toml
from tdrs.formats.numbers import parse_count
from tdrs.formats.text import read_bytes, read_text
from tdrs.formats.versioned import require_known_version
from tdrs.formats.zones import zone_option
from tdrs.model.objectives import OBJECTIVES
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S, Rules
from tdrs.project.options import FILE_OPTIONS, Options, horizon_from
from tdrs.support.errors import InputError, options_spelled, quoted, refusal, suggestion

CONFIG, FORMAT_VERSION = "tdrs.toml", 1
_ANY_DAY = "2019-05-15"  # For checking a number of days alone.


class _Key(NamedTuple):
    kind: type
    example: object
    comment: str


_KEYS = {
    "day": _Key(str, "2019-05-15", "The first day of the horizon. tdrs roll moves it on."),
    "days": _Key(int, 7, "How many days it lasts."),
    "tle": _Key(list, ["orbits.tle"], "Orbits. The windows are computed from them, again whenever they change."),
    "windows": _Key(str, "windows.csv", "Or else a windows table, or an STK access report."),
    "network": _Key(str, "network.toml", "Relays, stations, channels and overheads."),
    "relay": _Key(list, ["East@77.1", "TDRS 12"], "Or else relays by longitude or name,"),
    "station": _Key(list, ["Svalbard@78.23,15.41"], "stations by latitude and longitude,"),
    "antennas": _Key(int, 1, "and how many antennas each has."),
    "spacecraft": _Key(list, ["ISS (ZARYA)"], "Only these objects of the orbit files are users."),
    "grazing_km": _Key(float, 0, "The least height of a relay's line of sight."),
    "max_age_days": _Key(float, 30, "Elements further than this from the horizon are refused."),
    "requests": _Key(str, "requests.csv", "Requests, repeats and standing needs, as CSV or a workbook."),
    "outages": _Key(str, "outages.csv", "When antennas are down."),
    "usable": _Key(str, "usable.csv", "When spacecraft can hold a link."),
    "timezone": _Key(str, "Europe/Oslo", "The zone of times in the tables that name none. By default it is UTC."),
    "skip_bad": _Key(bool, False, "Whether bad orbits and unknown names are only warned of."),
    "align_s": _Key(int, DEFAULT_ALIGN_S, "Alignment before each piece, where the network gives none."),
    "reset_s": _Key(int, DEFAULT_RESET_S, "Reset after each piece, likewise."),
    "parallel_links": _Key(bool, False, "Whether every spacecraft holds any number of links."),
    "objective": _Key(str, "strict", f"One of {', '.join(OBJECTIVES)}."),
    "improve": _Key(float, 10, "For how many seconds a better plan is searched for."),
    "iterations": _Key(int, 100_000, "Or else for how many iterations, which repeats exactly."),
    "exact": _Key(float, 0, "For how many seconds CP-SAT tries for a proven optimum."),
    "bound": _Key(bool, False, "Whether to prove a value that no plan can pass,"),
    "bound_s": _Key(float, 20, "and for how many seconds at most."),
    "algorithm": _Key(str, "tscbt", "How the first plan is made,"),
    "insertion": _Key(str, "earliest", "and where in its slot a service then goes."),
    "seed": _Key(int, 0, "The seed of every random choice."),
    "workers": _Key(int, 2, "How many cores to use. By default it is all."),
}


def read_config(path: Path) -> Options:
    """Its files are found from its own folder."""
    document, lines = read_toml(path)
    values: dict[str, Any] = {}
    for key, value in document.items():
        line = next(
            (
                number
                for number, text in enumerate(lines, 1)
                if re.match(rf"\W*{re.escape(key)}\b", text.partition("#")[0])
            ),
            None,
        )
        try:
            if key == "format_version":
                require_known_version(parse_count(str(value)), FORMAT_VERSION, str(path))
            else:
                values[key] = _checked(key, value, path.parent)
        except InputError as error:
            raise error.at(str(path), line) from None
    if "tle" in values and "windows" in values:
        raise refusal("both tle and windows are given", "Keep one source of windows.", str(path))
    return Options(**values)


def _checked(key: str, value: Any, folder: Path) -> Any:
    if key not in _KEYS:
        raise refusal(f"the key {quoted(key)} is unknown", suggestion(key, _KEYS))
    kind = _KEYS[key].kind
    if kind is list:
        value = [str(one) if type(one) is int else one for one in (value if isinstance(value, list) else [value])]
    elif type(value) is date:
        value = value.isoformat()
    elif kind is int and type(value) is float and value.is_integer():
        value = int(value)
    is_right = type(value) is kind or (kind is float and type(value) is int)
    if not is_right or (kind is list and not all(isinstance(one, str) for one in value)):
        raise refusal(f"{key} is {quoted(value)}", f"Write it like this: {_line(key, _KEYS[key].example)}")
    with options_spelled(lambda name: key):
        require_sound(Options(**{key: value}))
    if key == "tle":
        return [_file(folder, one) for one in value]
    return _file(folder, value) if key in FILE_OPTIONS else value


def _file(folder: Path, name: str) -> Path:
    """A project may have been set up on Windows."""
    return folder / (name if os.path.lexists(folder / name) else name.replace("\\", "/"))


def require_sound(options: Options) -> None:
    """Refuse the values that are wrong whatever the files hold."""
    options.settings()
    zone_option(options.timezone or "UTC")
    Rules(**options.given("align_s", "reset_s"))
    horizon_from(options.day or _ANY_DAY, options)


def config_text(options: Options, folder: Path) -> str:
    values = options.given() | {role: _relative(path, folder) for role, path in options.given(*FILE_OPTIONS).items()}
    if options.tle:
        values["tle"] = [_relative(path, folder) for path in options.tle]
    lines = ["# A tdrs project. Commands in this folder take their options from here, unless a flag says otherwise."]
    lines.append(f"format_version = {FORMAT_VERSION}")
    for key, (_, example, comment) in _KEYS.items():
        lines += ["", f"# {comment}", _line(key, values[key]) if key in values else f"# {_line(key, example)}"]
    return "\n".join(lines) + "\n"


def with_day(path: Path, day: str) -> bytes:
    """The file with another first day, if it states one."""
    data = read_bytes(path)
    pattern = re.compile(r"""^([ \t]*["']?day["']?[ \t]*=[ \t]*["']?)[\w-]+""", re.MULTILINE)
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = read_text(path)
    return pattern.sub(rf"\g<1>{day}", text.removeprefix("\ufeff")).encode()


def _line(key: str, value: object) -> str:
    """JSON and TOML spell these values alike."""
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    return f"{key} = {json.dumps(whole, ensure_ascii=False)}"


def _relative(path: Path, folder: Path) -> str:
    inside = Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder))
    return (path if path.is_absolute() and not inside else Path(os.path.relpath(path, folder))).as_posix()

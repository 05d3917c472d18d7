"""tdrs.toml, which makes a folder a project. People edit it, so tdrs changes no more of it than the day."""

import os
import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple, get_args

from pydantic import TypeAdapter, ValidationError

from tdrs.formats.markup import parse_toml
from tdrs.formats.numbers import parse_count
from tdrs.formats.protection import CONFIG
from tdrs.formats.text import decode
from tdrs.formats.versioned import require_known_version
from tdrs.formats.zones import zone_option
from tdrs.model.rules import DEFAULT_ALIGN_S, DEFAULT_RESET_S, Rules
from tdrs.project.inputs.options import (
    DECLARATIONS,
    FILE_OPTIONS,
    LIST_OPTIONS,
    RULE_OPTIONS,
    TYPES,
    Clock,
    Options,
    horizon_from,
)
from tdrs.support import limits
from tdrs.support.errors import InputError, option, refusal, require_between, require_choice, with_options_spelled
from tdrs.support.wording import quoted, suggestion

FORMAT_VERSION = 3  # Each version has more keys than the last.
RELAY_OVERHEADS = Options(align_s=DEFAULT_ALIGN_S, reset_s=DEFAULT_RESET_S)
"""Before version 3 of this file and of the record, stations had these too, and what was stored then keeps them."""
_ANY_DAY = "2019-05-15"  # For checking a number of days alone.
_HEADING = "A tdrs project. Commands in this folder take their options from here, unless a flag says otherwise."


class Config(NamedTuple):
    """`implied` holds unless something else speaks. It is None if the file states no format version."""

    options: Options = Options()
    implied: Options | None = None


def parse_config(data: bytes, path: Path) -> Config:
    """Its files are found from its own folder."""
    document, lines = parse_toml(decode(data, str(path)), str(path))
    values: dict[str, Any] = {}
    version = FORMAT_VERSION
    for key, value in document.items():
        try:
            if key == "format_version":
                require_known_version(version := parse_count(str(value)), FORMAT_VERSION, str(path))
            else:
                values[key] = _checked(key, value, path.parent)
        except InputError as error:
            raise error.at(str(path), _line_of(key, lines)) from None
    if "tle" in values and "windows" in values:
        raise refusal("both tle and windows are given", "Keep one source of windows.", str(path))
    implied = RELAY_OVERHEADS if version < FORMAT_VERSION else Options()
    return Config(Options(**values), implied if "format_version" in document else None)


def _line_of(key: str, lines: Sequence[str]) -> int | None:
    begins_with_key = re.compile(rf"\W*{re.escape(key)}\b").match
    return next((number for number, text in enumerate(lines, 1) if begins_with_key(text.partition("#")[0])), None)


def _checked(key: str, given: Any, folder: Path) -> Any:
    if key not in DECLARATIONS:
        raise refusal(f"the key {quoted(key)} is unknown", suggestion(key, DECLARATIONS))
    value = _as_meant(key, given)
    try:
        _validator(key).validate_python(value, strict=True)
    except ValidationError:
        raise refusal(
            f"{key} is {quoted(given)}", f"Write it like this: {_line(key, DECLARATIONS[key].example)}"
        ) from None
    try:
        require_sound(Options(**{key: value}))
    except InputError as error:
        raise error.reworded(lambda text: with_options_spelled(text, lambda name: key)) from None
    if key == "tle":
        return [_file(folder, one) for one in value]
    return _file(folder, value) if key in FILE_OPTIONS else value


def _as_meant(key: str, value: Any) -> Any:
    """People leave out the brackets of a list of one, and the quotes of a day or a catalogue number."""
    if key in LIST_OPTIONS:
        return [str(one) if type(one) is int else one for one in (value if isinstance(value, list) else [value])]
    if type(value) is date:
        return value.isoformat()
    return int(value) if TYPES[key] is int and type(value) is float and value.is_integer() else value


@cache
def _validator(key: str) -> TypeAdapter[Any]:
    """TOML has paths as text. A word that is not among an option's choices gets its own message later."""
    if key in LIST_OPTIONS:
        return TypeAdapter(list[str])
    return TypeAdapter(TYPES[key] if TYPES[key] in (int, float, bool) else str)


def _file(folder: Path, name: str) -> Path:
    """A project may have been set up on Windows."""
    return folder / (name if os.path.lexists(folder / name) else name.replace("\\", "/"))


def require_sound(options: Options) -> None:
    """Refuse the values that are wrong whatever the files hold."""
    options.settings()
    zone_option(options.timezone or "UTC")
    Rules(**options.given(*RULE_OPTIONS))
    horizon_from(options.day or _ANY_DAY, options)
    require_between(option("preempt_from"), options.preempt_from or 0, 0, limits.PRIORITY)
    require_choice(option("clock"), options.clock or "manual", get_args(Clock))
    require_between(option("keep_days"), options.keep_days or 0, 0, limits.HORIZON_DAYS)


def config_text(options: Options, folder: Path) -> str:
    """Every option with its help. Those that are not given are commented out, with an example."""
    import tomlkit

    values = options.given() | {role: _relative(path, folder) for role, path in options.given(*FILE_OPTIONS).items()}
    if options.tle:
        values["tle"] = [_relative(path, folder) for path in options.tle]
    document = tomlkit.document().add(tomlkit.comment(_HEADING)).add("format_version", _item(FORMAT_VERSION))
    for key, declared in DECLARATIONS.items():
        document.add(tomlkit.nl()).add(tomlkit.comment(declared.help))
        if key in values:
            document.add(key, _item(values[key]))
        else:
            document.add(tomlkit.comment(_line(key, declared.example)))
    return tomlkit.dumps(document)


def with_day(data: bytes, day: str) -> bytes:
    """The file with another first day, if it states one. Its comments and its kind of line ends stay."""
    import tomlkit

    try:
        document = tomlkit.parse(decode(data, CONFIG))
    except ValueError:  # A version can be restored while the file is broken.
        return data
    if str(document.get("day", day)) == day:
        return data
    document["day"] = day if isinstance(document["day"], str) else date.fromisoformat(day)
    return tomlkit.dumps(document).replace("\n", "\r\n" if b"\r\n" in data else "\n").encode()


def _item(value: object) -> Any:
    import tomlkit

    return tomlkit.item(int(value) if isinstance(value, float) and value.is_integer() else value)


def _line(key: str, value: object) -> str:
    return f"{key} = {_item(value).as_string()}"


def _relative(path: Path, folder: Path) -> str:
    inside = Path(os.path.abspath(path)).is_relative_to(os.path.abspath(folder))
    return (path if path.is_absolute() and not inside else Path(os.path.relpath(path, folder))).as_posix()

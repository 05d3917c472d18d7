"""The network file, in TOML. Unknown keys are refused, since a misspelt limit would silently not apply."""

import os
import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from tdrs.formats.numbers import Exact, parse_duration
from tdrs.formats.text import StrPath, read_text
from tdrs.model.names import clean_name
from tdrs.model.network import Antenna, Network, Relay
from tdrs.support.errors import InputError, quoted, refusal, suggestion

Made = TypeVar("Made")


def read_network(path: StrPath) -> Network:
    file, text = os.fspath(path), read_text(path)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"line (\d+)", str(error))
        cause = f"is not valid TOML: {error}" if isinstance(error, ValueError) else "is nested too deeply"
        raise refusal(cause, "Mend it there; text needs quotes.", file, int(line[1]) if line else None) from None
    try:
        return _Reader(text).network(document)
    except InputError as error:
        raise error.at(file) from None


class _Reader:
    """Builds the network. tomllib keeps no line numbers, so a cursor follows the tables through the text."""

    def __init__(self, text: str) -> None:
        self._lines = text.split("\n")
        self._cursor = 1

    def network(self, document: Mapping[str, Any]) -> Network:
        keys = {"grazing_km": _number, "relay": self._relays, "spacecraft": self._bands}
        return self._make(
            lambda relay=(), spacecraft=None, **rest: Network(relays=relay, spacecraft_bands=spacecraft or {}, **rest),
            document,
            keys,
            line=1,
        )

    def _relays(self, tables: Any) -> tuple[Relay, ...]:
        keys = {"name": _name, "longitude_deg": _number, "orbit": _name, "antenna": self._antennas}

        def relay(name: str = "", antenna: tuple[Antenna, ...] = Relay.antennas, **rest: Any) -> Relay:
            return Relay(name=name, antennas=antenna, **rest)

        return tuple(self._make(relay, table, keys, self._advance(r"\[\[ *relay *\]\]")) for table in _list(tables))

    def _antennas(self, tables: Any) -> tuple[Antenna, ...]:
        keys = {
            "name": _name,
            **dict.fromkeys(("align_s", "reset_s"), _duration),
            **dict.fromkeys(("east_west_deg", "north_south_deg", "max_range_km", "sun_exclusion_deg"), _number),
            **dict.fromkeys(("bands", "spacecraft"), _names),
        }
        return tuple(
            self._make(lambda name="", **rest: Antenna(name=name, **rest), table, keys, self._advance(r"\[\[.*antenna"))
            for table in _list(tables)
        )

    def _bands(self, tables: Any) -> dict[str, tuple[str, ...]]:
        return {
            _name(name): self._make(
                lambda bands=(): bands, table, {"bands": _names}, self._find(f".*{re.escape(name)}", 1)
            )
            for name, table in _table(tables).items()
        }

    def _make(self, make: Callable[..., Made], table: Any, keys: Mapping[str, Callable[[Any], Any]], line: int) -> Made:
        values = {}
        for key, value in _table(table).items():
            try:
                if key not in keys:
                    raise refusal("the key is unknown", suggestion(key, keys))
                values[key] = keys[key](value)
            except InputError as error:
                fault = error.faults[0]
                if fault.line:
                    raise
                place = self._find(rf"(.*[\[.{{, ])?{re.escape(key)}\b", line)
                raise refusal(f"{quoted(key)}: {fault.cause}", fault.remedy, line=place) from None
        try:
            return make(**values)
        except InputError as error:
            raise error.at("", line) from None

    def _advance(self, pattern: str) -> int:
        line = self._find(pattern, self._cursor)
        self._cursor = line + 1
        return line

    def _find(self, pattern: str, first: int) -> int:
        lines = enumerate(self._lines[first - 1 :], first)
        return next((number for number, line in lines if re.match(pattern, line.partition("#")[0].strip())), first)


def _table(value: Any) -> Mapping[str, Any]:
    if not isinstance(value, dict):
        raise refusal(f"{quoted(value)} is not a table", "Give keys and values under a heading in brackets.")
    return value


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _name(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise refusal(f"{quoted(value)} is not a name", "Put it in quotes.")
    return clean_name(str(value))


def _names(value: Any) -> tuple[str, ...]:
    if not (names := tuple(map(_name, _list(value)))):
        raise refusal("the list is empty", "Name at least one, or delete the key to allow all.")
    return names


def _number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise refusal(f"{quoted(value)} is not a number", "Write it without quotes or units.")
    return value


def _duration(value: Any) -> int:
    return parse_duration(value if isinstance(value, str) else Exact(_number(value)))

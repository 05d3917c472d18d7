"""The network file, in TOML. Unknown keys are refused, since a misspelt limit would silently not apply."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from tdrs.formats.markup import read_toml
from tdrs.formats.masks import read_mask
from tdrs.formats.numbers import Exact, in_own_unit, parse_duration, parse_number
from tdrs.formats.text import StrPath
from tdrs.model.bands import bands_in
from tdrs.model.link_rates import Radio, checked_ladder
from tdrs.model.masks import Point, as_points, require_plausible
from tdrs.model.mounts import as_azimuth_rate, as_azimuth_travel, as_elevation_travel, as_light
from tdrs.model.names import clean_name
from tdrs.model.network import Antenna, Network, Relay, Station
from tdrs.model.places import Axis, parse_angle_deg
from tdrs.model.prices import as_price
from tdrs.model.providers import Provider, as_kind, as_share, as_token_env, as_url, settings_of
from tdrs.model.rules import as_capacity, as_switch
from tdrs.model.units import has_unit, unit_for
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted, suggestion

Made = TypeVar("Made")
_OTHER_WORDS_FOR_HEIGHT = ("altitude", "alt", "elevation", "elev")


def read_network(path: StrPath) -> Network:
    """Read a network file. See docs/files.md#the-network-file.

    Args:
        path: The TOML file.

    Returns:
        The network.

    Raises:
        InputError: The file cannot be read, or has an unknown key or an invalid value.
    """
    document, lines = read_toml(path)
    try:
        return replace(_Reader(lines, Path(path)).network(document), file=os.fspath(path))
    except InputError as error:
        raise error.at(os.fspath(path)) from None


def mask_files_in(path: Path) -> list[Path]:
    """The files that a network file names, as far as it can be read."""
    try:
        masks = [_table(station).get("mask_deg") for station in _list(read_toml(path)[0].get("station", []))]
    except InputError:
        return []
    return list(dict.fromkeys(path.parent / mask for mask in masks if isinstance(mask, str)))


class _Spacecraft(NamedTuple):
    """What the file says under one spacecraft's heading."""

    bands: tuple[str, ...]
    links: int | None
    transmitter: str
    radio: Radio | None


class _Reader:
    """Builds the network. tomllib keeps no line numbers, so a cursor follows the tables through the text."""

    def __init__(self, lines: Sequence[str], path: Path) -> None:
        self._lines, self._path = lines, path
        self._cursor = 1

    def network(self, document: Mapping[str, Any]) -> Network:
        def network(
            relay: Any = (), station: Any = (), spacecraft: Any = None, provider: Any = None, **rest: Any
        ) -> Network:
            listed: Mapping[str, _Spacecraft] = spacecraft or {}
            try:
                return Network(
                    relays=relay,
                    stations=station,
                    spacecraft_bands={
                        name: own.bands
                        for name, own in listed.items()
                        if own.bands or not (own.radio or own.transmitter)
                    },
                    spacecraft_links={name: own.links for name, own in listed.items() if own.links},
                    spacecraft_radios={name: own.radio for name, own in listed.items() if own.radio},
                    spacecraft_transmitters={name: own.transmitter for name, own in listed.items() if own.transmitter},
                    providers=provider or {},
                    **rest,
                )
            except InputError as error:
                key, _, name = (error.faults[0].field or "").partition(".")
                raise error.at("", self._heading_line(key, name) if name else self._key_line(key, 1)) from None

        keys: dict[str, Callable[[Any], Any]] = {
            "grazing_km": partial(_quantity, "grazing_km"),
            "relay": partial(
                self._sites, "relay", Relay, {"longitude_deg": partial(_angle, "longitude"), "orbit": _name}
            ),
            "station": partial(self._sites, "station", self._station, {**_STATION_KEYS, "mask_deg": self._mask}),
            "spacecraft": self._spacecraft,
            "provider": self._providers,
        }
        return self._make(network, document, keys, line=1)

    def _sites(
        self, kind: str, make: Callable[..., Made], keys: Mapping[str, Callable[[Any], Any]], tables: Any
    ) -> tuple[Made, ...]:
        def site(name: str = "", **rest: Any) -> Made:
            return make(name=name, **{"antennas" if key == "antenna" else key: value for key, value in rest.items()})

        self._cursor, keys = 1, {"name": _name, "antenna": self._antennas, **keys}
        return tuple(self._make(site, table, keys, self._advance(rf"\[\[ *{kind} *\]\]")) for table in _list(tables))

    def _mask(self, value: Any) -> list[Point]:
        """As it was written. A file is found from the network file's folder."""
        if isinstance(value, str):
            if not (file := self._path.parent / value).is_file():
                raise refusal(f"there is no file {file}", "Give the mask file's path from the network file's folder.")
            return read_mask(file)
        if points := as_points(value):
            require_plausible(points)
        return points

    def _station(self, **values: Any) -> Station:
        for key in ("latitude_deg", "longitude_deg"):
            if key not in values:
                raise refusal(f"the station's {key} is missing", "Give it in degrees, north and east being positive.")
        # A skyline that lies wholly under the default would have no effect, so it is meant to take its place.
        elevations_deg = [elevation_deg for _, elevation_deg in values.get("mask_deg", ())]
        if elevations_deg and max(elevations_deg) <= Station.min_elevation_deg:
            values.setdefault("min_elevation_deg", min(elevations_deg))
        return Station(**values)

    def _antennas(self, tables: Any) -> tuple[Antenna, ...]:
        keys: dict[str, Callable[[Any], Any]] = {
            "name": _name,
            **dict.fromkeys(("align_s", "reset_s"), _duration),
            **dict.fromkeys(("east_west_deg", "north_south_deg", "sun_exclusion_deg"), _degrees),
            **{key: partial(_quantity, key) for key in ("max_range_km", "rate_mbps")},
            "channels": _number,
            **dict.fromkeys(("price_per_contact", "price_per_min"), _price),
            "whole_passes": _switch,
            "bands": _bands,
            "spacecraft": _names,
            "rate_by_elevation": _ladder,
            "g_over_t_db": partial(_in_unit, "dB/K"),
            "zenith_loss_db": partial(_in_unit, "dB"),
            "azimuth_range_deg": lambda value: as_azimuth_travel(list(map(_degrees, _list(value)))),
            "elevation_range_deg": lambda value: as_elevation_travel(list(map(_degrees, _list(value)))),
            "max_azimuth_rate_deg_s": _azimuth_rate,
        }
        return tuple(
            self._make(lambda name="", **rest: Antenna(name=name, **rest), table, keys, self._antenna_line(table))
            for table in _list(tables)
        )

    def _antenna_line(self, table: Any) -> int:
        """Its heading, or the line of its braces."""
        name = re.escape(str(_table(table).get("name", "")))
        line = self._find(rf"\[\[.*antenna|.*\{{.*{name}", self._cursor)
        self._cursor = line if "{" in "".join(self._lines[line - 1 : line]) else line + 1
        return line

    def _spacecraft(self, tables: Any) -> dict[str, _Spacecraft]:
        def spacecraft(
            bands: tuple[str, ...] = (), links: int | None = None, transmitter: str = "", **radio: float
        ) -> _Spacecraft:
            return _Spacecraft(bands, links, transmitter, Radio(**radio) if radio else None)

        return {
            _name(name): self._make(spacecraft, table, _SPACECRAFT_KEYS, self._heading_line("spacecraft", name))
            for name, table in _table(tables).items()
        }

    def _providers(self, tables: Any) -> dict[str, Provider]:
        return {_name(name): self._provider(name, table) for name, table in _table(tables).items()}

    def _provider(self, name: str, table: Any) -> Provider:
        def provider(**values: Any) -> Provider:
            settings = {key: values.pop(key) for key in own_keys if key in values}
            return Provider(**values, settings=settings)

        kind = _table(table).get("kind", "")
        own_keys = dict.fromkeys(settings_of(kind), _name)
        in_order = {"kind": kind, **table}  # A misspelt kind would make its own keys unknown too.
        return self._make(provider, in_order, {**_PROVIDER_KEYS, **own_keys}, self._heading_line("provider", name))

    def _heading_line(self, group: str, name: str) -> int:
        """The heading of a spacecraft or a provider, or the line of its braces."""
        return self._find(rf"""(\[? *{group} *\. *)?["']?{re.escape(name)}["']? *[\]=.]""", 1)

    def _make(self, make: Callable[..., Made], table: Any, keys: Mapping[str, Callable[[Any], Any]], line: int) -> Made:
        values = {}
        for key, value in _table(table).items():
            try:
                own, unit = _own_key(key, keys)
                if own in values:
                    raise refusal(f"{own} is already given", "Keep one of them.")
                values[own] = keys[own](f"{value} {unit}" if unit and isinstance(value, int | float) else value)
            except InputError as error:
                fault = error.faults[0]
                if fault.line or fault.file:
                    raise
                place = self._key_line(key, line)
                raise refusal(f"{quoted(key)}: {fault.cause}", fault.remedy, line=place) from None
        try:
            return make(**values)
        except InputError as error:
            raise error.at("", line) from None

    def _key_line(self, key: str, first: int) -> int:
        return self._find(rf"(.*[\[.{{, ])?{re.escape(key)}\b", first) if key else first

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


def _own_key(key: str, keys: Collection[str]) -> tuple[str, str]:
    """The key that is meant, and the unit that its name gives if that is another: height_ft is height_m, in feet."""
    if key in keys:
        return key, ""
    stem, _, unit = key.rpartition("_")
    stem = "height" if stem in _OTHER_WORDS_FOR_HEIGHT else stem
    for own in keys:
        if has_unit(own) and own.rpartition("_")[0] == stem and unit_for(own, unit):
            return own, unit
    raise refusal("the key is unknown", suggestion("height_m" if key in _OTHER_WORDS_FOR_HEIGHT else key, keys))


def _number(value: Any) -> float:
    if isinstance(value, str):
        return parse_number(value, None)
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise refusal(f"{quoted(value)} is not a number", "Write a number, such as 3 or 2.5.")
    return value


def _quantity(key: str, value: Any) -> float:
    """In the unit that the key's name ends in."""
    if not isinstance(value, str):
        return _number(value)
    return parse_number(in_own_unit(key, value, key.rpartition("_")[2], ".", key), ".")


def _degrees(value: Any) -> float:
    return _number(re.sub(r" ?(°|deg(rees)?)$", "", value) if isinstance(value, str) else value)


def _in_unit(unit: str, value: Any) -> float:
    """A quoted number may be followed by the key's own unit, but by no other."""
    if not isinstance(value, str):
        return _number(value)
    if (other := re.search(r"[a-z/]+$", value.strip(), re.IGNORECASE)) and other[0].casefold() != unit.casefold():
        raise refusal(f"{quoted(value)} is not in {unit}", f"Give a number of {unit}.")
    return _number(value.strip().removesuffix(other[0]) if other else value)


def _ladder(value: Any) -> tuple[tuple[float, float], ...]:
    def rung(pair: Any) -> Any:
        is_pair = isinstance(pair, list) and len(pair) == 2
        return (_degrees(pair[0]), _quantity("rate_mbps", pair[1])) if is_pair else None

    if value == []:
        raise refusal("the list is empty", "Give at least one [degrees, Mb/s] pair, or delete the key.")
    return checked_ladder(map(rung, _list(value)))


def _azimuth_rate(value: Any) -> float:
    return as_azimuth_rate(_in_unit("deg/s", value.replace("°", "deg") if isinstance(value, str) else value))


def _angle(axis: Axis, value: Any) -> float:
    return parse_angle_deg(value, axis) if isinstance(value, str) else _number(value)


def _price(value: Any) -> float:
    return as_price("the price", _number(value))


def _switch(value: Any) -> bool:
    return as_switch("it", value)


def _bands(value: Any) -> tuple[str, ...]:
    bands_in(names := _names(value))
    return names


def _duration(value: Any) -> int:
    return parse_duration(value if isinstance(value, str) else Exact(_number(value)))


_STATION_KEYS: dict[str, Callable[[Any], Any]] = {
    "latitude_deg": partial(_angle, "latitude"),
    "longitude_deg": partial(_angle, "longitude"),
    "height_m": partial(_quantity, "height_m"),
    **dict.fromkeys(("min_elevation_deg", "min_peak_deg"), _degrees),
    **dict.fromkeys(("provider", "remote_id"), _name),
    "candidate": _switch,
    "price_per_day": _price,
    "only_in": as_light,
}
_SPACECRAFT_KEYS: dict[str, Callable[[Any], Any]] = {
    "bands": _bands,
    "links": lambda value: as_capacity("links", _number(value)),
    "transmitter": _name,
    "eirp_dbw": partial(_in_unit, "dBW"),
    "frequency_ghz": partial(_in_unit, "GHz"),
    "symbol_rate_mbaud": partial(_in_unit, "Mbaud"),
    **dict.fromkeys(("losses_db", "margin_db"), partial(_in_unit, "dB")),
}
_PROVIDER_KEYS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("lead_s", "ahead_s", "cancel_notice_s"), _duration),
    "cancel_share": lambda value: as_share(_number(value)),
    "cancel_allowance": _price,
    "can_cancel": _switch,
    "kind": as_kind,
    "url": as_url,
    "token_env": as_token_env,
}

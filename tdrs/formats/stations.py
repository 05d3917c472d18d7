"""Lists of ground stations, from a table or GeoJSON, and the network file that holds them."""

import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

from tdrs.formats.markup import parse_json
from tdrs.formats.numbers import Exact, parse_count, parse_number, plain_text
from tdrs.formats.output import write_bytes
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.tables.table import Sheet
from tdrs.formats.tables.workbook import Grid, is_workbook
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.model.bands import bands_in
from tdrs.model.names import clean_name
from tdrs.model.network import Antenna, Network, Relay, Station
from tdrs.model.places import Axis, parse_angle_deg
from tdrs.support import limits
from tdrs.support.errors import listed, quoted, refusal, require_between, warn, without_warnings

_OF_STATION = ("height_m", "min_elevation_deg", "price_per_day")
_OF_ANTENNA = ("rate_mbps", "price_per_contact", "price_per_min")
_HEMISPHERE_COLUMNS = {"latitude": "north_south", "longitude": "east_west"}
_ALIASES = {
    "north_south": "n/s|lat hemisphere|latitude hemisphere|lat dir|lat ref",
    "east_west": "e/w|lon hemisphere|longitude hemisphere|lon dir|lon ref",
    "name": "station|station name|site|site name|ground station|location|id",
    "latitude": "latitude_deg|lat|lat_deg|breite|纬度",
    "longitude": "longitude_deg|lon|long|lng|lon_deg|länge|经度",
    "height_m": "altitude|alt|elevation|高度",
    "min_elevation_deg": "min elevation|min el|min elev|minimum elevation|elevation mask|mask",
    "provider": "operator|owner|network",
    "bands": "band|frequency bands|frequency band",
    "antennas": "number of antennas|dishes",
    "rate_mbps": "data rate|downlink rate",
    "price_per_contact": "price per pass|cost per pass|cost per contact|per pass",
    "price_per_min": "price per minute|cost per minute|cost per min|per minute",
    "price_per_day": "cost per day|per day|daily fee",
}
STATIONS = Layout(
    "stations",
    ("name", "latitude", "longitude"),
    ("provider", "bands", "antennas", *_HEMISPHERE_COLUMNS.values(), *_OF_STATION, *_OF_ANTENNA),
    numeric=(*_OF_STATION, *_OF_ANTENNA),
    aliases=_ALIASES,
)
_NETWORK_FORMAT = "# A tdrs network file. North and east are positive.\n"


def read_stations(*paths: StrPath, candidate: bool = False, whole_passes: bool = False) -> Network:
    """Read lists of ground stations. Stations that share a name are renamed "NAME (PROVIDER)".

    Args:
        *paths: The lists, each a CSV file, a workbook or GeoJSON.
        candidate: Whether to make every station a candidate for `choose_stations`.
        whole_passes: Whether every antenna is booked only for whole passes.

    Returns:
        A network of these stations, with no relays.

    Raises:
        InputError: A file cannot be read, a station is invalid, or two stations cannot be told apart.
    """
    found = [one for path in paths for one in _stations_in(_table_in(path), candidate, whole_passes)]
    counts = Counter(one.name for one in found)
    if shared := [quoted(name) for name, count in counts.items() if count > 1]:
        warn(f"Several stations are called {listed(shared)}, so the provider's name is added to each.")
    named = (
        replace(one, name=f"{one.name} ({one.provider})") if counts[one.name] > 1 and one.provider else one
        for one in found
    )
    return Network(stations=tuple(named))


def _table_in(path: StrPath) -> Sheet:
    file, data = os.fspath(path), read_bytes(path)
    with without_warnings():
        text = "" if is_workbook(data) else decode(data, file)
    if not text.lstrip().startswith("{"):
        return parse_table(data, file, STATIONS)
    document = parse_json(text, file)
    rows = [(getattr(one, "line", 1), _cells_of(one, file)) for one in document.get("features") or [document]]
    headings = tuple(dict.fromkeys(name for _, cells in rows for name in cells))
    grid = Grid([(1, headings), *((line, tuple(cells.get(name, "") for name in headings)) for line, cells in rows)])
    return Sheet(file, STATIONS, grid, usual_mark=".")


def _cells_of(feature: Any, file: str) -> dict[str, str]:
    """GeoJSON puts the longitude first (RFC 7946)."""
    match feature:
        case {"geometry": {"type": "Point", "coordinates": [longitude, latitude, *height]}, "properties": dict(more)}:
            place = {"latitude": latitude, "longitude": longitude, **({"height_m": height[0]} if height else {})}
            return {name: _cell(value) for name, value in (more | place).items()}
    remedy = "Give each station as a Point, with its name among its properties."
    raise refusal("a feature is not a point with properties", remedy, file, getattr(feature, "line", None))


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(str, value))
    return "" if value is None else value.strip() if isinstance(value, str) else Exact(value)


def _stations_in(table: Sheet, candidate: bool, whole_passes: bool) -> list[Station]:
    if table.has("height_m") and re.match("deg|°", table.remark("height_m")):
        raise refusal(
            "a height is given in degrees", "For the minimum elevation, call the column min_elevation_deg.", table.file
        )
    columns: dict[str, Sequence[Any]] = {
        **{name: table.column(name, clean_name) for name in ("name", "provider")},
        "latitude_deg": _angles(table, "latitude"),
        "longitude_deg": _angles(table, "longitude"),
        "bands": table.column("bands", lambda cell: tuple(band.capitalize() for band in bands_in([cell]))),
        "antennas": table.numbers("antennas", parse_count),
        **{name: table.numbers(name, _parse_amount) for name in (*_OF_STATION, *_OF_ANTENNA)},
    }

    def make(line: int, *cells: Any) -> Station:
        given = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        alike = {name: given.pop(name) for name in ("bands", *_OF_ANTENNA) if name in given}
        require_between("antennas", count := given.pop("antennas", 1), 1, limits.ANTENNAS_PER_RELAY)
        antennas = tuple(Antenna(name=f"A{number + 1}", whole_passes=whole_passes, **alike) for number in range(count))
        return Station(**given, antennas=antennas, candidate=candidate)

    return table.build(make, *columns.values())


def _parse_amount(cell: str, mark: str | None) -> float:
    """Prices are all in one currency, so its sign says nothing."""
    return parse_number(type(cell)(cell.strip("$€£¥ ")), mark)


def _angles(table: Sheet, axis: Axis) -> list[float | None]:
    """A heading such as "Longitude (W)", or a column such as "E/W", gives the hemisphere."""
    said = re.search(r"(?i)\b([nsew])(?:orth|outh|ast|est)?\b", table.remark(axis).replace("°", " "))
    both = re.search(r"(?i)\b[ne]\w*\W+[sw]|[-+]", table.remark(axis))
    usual = said[1].upper() if said and not both else ""
    return table.paired(
        axis, _HEMISPHERE_COLUMNS[axis], lambda cell, own: parse_angle_deg(plain_text(f"{cell} {own}"), axis, usual)
    )


def write_network(path: StrPath, network: Network) -> None:
    """Write a network file, which `read_network` reads back as the same network.

    Args:
        path: The TOML file to write.
        network: The network.

    Raises:
        InputError: The file cannot be written.
    """
    import tomlkit

    spacecraft: dict[str, dict[str, Any]] = {
        name: {} for name in (*network.spacecraft_bands, *network.spacecraft_links)
    }
    for key, by_name in (("bands", network.spacecraft_bands), ("links", network.spacecraft_links)):
        for name, value in by_name.items():
            spacecraft[name] |= {key: value} if value else {}
    document = {
        "grazing_km": network.grazing_km,
        "relay": list(map(_keys_of, network.relays)),
        "station": list(map(_keys_of, network.stations)),
        "spacecraft": spacecraft,
    }
    write_bytes(path, (_NETWORK_FORMAT + tomlkit.dumps({key: one for key, one in document.items() if one})).encode())


def _keys_of(part: Relay | Station | Antenna) -> Mapping[str, Any]:
    """Those that are not the defaults."""
    given = {one.name: value for one in fields(part) if (value := getattr(part, one.name)) != one.default}
    if "mask_deg" in given:
        given["min_elevation_deg"] = getattr(part, "min_elevation_deg", None)
    if antennas := given.pop("antennas", ()):
        given["antenna"] = list(map(_keys_of, antennas))
    return given

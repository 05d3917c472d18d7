"""Lists of ground stations, from a table or JSON."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tdrs.formats.conventions import Conventions
from tdrs.formats.coordinates import angle_form, parse_coordinate_deg
from tdrs.formats.numbers import parse_count, parse_number, parse_price
from tdrs.formats.station_json import station_grid
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.remarks import has_only
from tdrs.formats.tables.sources import parse_table
from tdrs.formats.tables.table import Sheet
from tdrs.formats.tables.workbook import Money, is_workbook
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.model.bands import USUAL_BANDS, bands_in
from tdrs.model.names import clean_name
from tdrs.model.network import Antenna, Network, Station
from tdrs.model.places import Axis
from tdrs.model.prices import CURRENCY, currency_in
from tdrs.support import limits
from tdrs.support.errors import refusal, require_between, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import listed, quoted

_OF_STATION = ("height_m", "min_elevation_deg", "price_per_day")
_OF_ANTENNA = ("rate_mbps", "price_per_contact", "price_per_min")
_PRICES = ("price_per_contact", "price_per_min", "price_per_day")
_HEMISPHERE_COLUMNS = {"latitude": "north_south", "longitude": "east_west"}
_ALIASES = {
    "north_south": "n/s|lat hemisphere|latitude hemisphere|lat dir|lat ref",
    "east_west": "e/w|lon hemisphere|longitude hemisphere|lon dir|lon ref",
    "name": "station|station name|site|site name|ground station|location|id",
    "latitude": "latitude_deg|lat|lat_deg|breite|纬度",
    "longitude": "longitude_deg|lon|long|lng|lon_deg|länge|经度",
    "height_m": "altitude|alt|elevation|高度",
    "min_elevation_deg": "min elevation|min el|min elev|minimum elevation|elevation mask|mask|min horizon",
    "provider": "operator|owner|network",
    "bands": "band|frequency bands|frequency band",
    "antennas": "number of antennas|dishes",
    "rate_mbps": "data rate|downlink rate",
    "price_per_contact": "price per pass|cost per pass|cost per contact|per pass",
    "price_per_min": "price per minute|cost per minute|cost per min|per minute",
    "currency": "curr|ccy",
    "price_per_day": "cost per day|per day|daily fee",
}
STATIONS = Layout(
    "stations",
    ("name", "latitude", "longitude"),
    ("provider", "bands", "antennas", "currency", *_HEMISPHERE_COLUMNS.values(), *_OF_STATION, *_OF_ANTENNA),
    numeric=(*_OF_STATION, *_OF_ANTENNA),
    aliases=_ALIASES,
    reads_remarks_of=("latitude", "longitude", *_PRICES),
    words_of_limits="prices?|costs?|fees?|mask|setup|teardown|whole|channels?",
)
# A title that says one of these would change what the coordinates mean.
_OF_COORDINATES = re.compile(
    r"radian|\b(west|south)\w*\b.{0,30}\bpositive|positive\b.{0,12}\b(west|south)", re.IGNORECASE
)


def read_stations(
    *paths: StrPath, candidate: bool = False, whole_passes: bool = False, conventions: Conventions | None = None
) -> Network:
    """Read lists of ground stations. Stations that share a name are renamed "NAME (PROVIDER)".

    Args:
        *paths: The lists, each a CSV file, a workbook, GeoJSON or a JSON array.
        candidate: Whether to make every station a candidate for `choose_stations`.
        whole_passes: Whether every antenna is booked only for whole passes.
        conventions: The sheet to read, and the columns to ignore.

    Returns:
        A network of these stations, with no relays.

    Raises:
        InputError: A file cannot be read, a station is invalid, or two stations cannot be told apart.
    """
    tables = [_table_in(path, conventions or Conventions()) for path in paths]
    _require_comparable_prices(tables)
    found = [one for table in tables for one in _stations_in(table, candidate, whole_passes)]
    warn(note for table in tables for note in table.warnings)
    counts = Counter(one.name for one in found)
    if shared := [quoted(name) for name, count in counts.items() if count > 1]:
        told = f"Several stations are called {listed(shared)}, so the provider's name is added to each."
        warn(Harmless.STATION_NAMESAKES.notes(told))
    named = (
        replace(one, name=f"{one.name} ({one.provider})") if counts[one.name] > 1 and one.provider else one
        for one in found
    )
    return Network(stations=tuple(named))


def _table_in(path: StrPath, conventions: Conventions) -> Sheet:
    file, data = os.fspath(path), read_bytes(path)
    text = "" if is_workbook(data) else decode(data, file)
    if re.match(r"\s*(\[\s*)?\{", text):
        return Sheet(file, STATIONS, station_grid(text, file, STATIONS), conventions, usual_mark=".")
    table = parse_table(data, file, STATIONS, conventions)
    if title := next(filter(_OF_COORDINATES.search, table.titles), None):
        remedy = "Say it in the heading instead, as in longitude (west positive) or latitude (rad)."
        raise table.about_header(f"the title {quoted(title)} may change what the coordinates mean", remedy)
    return table


def _require_comparable_prices(tables: Sequence[Sheet]) -> None:
    """A plan adds prices together, and takes the cheapest. So they are in one currency, and none is left blank."""
    priced = [table for table in tables if any(any(table.cells(name)) for name in _PRICES)]
    currencies: dict[str, None] = {}
    for table in tables if priced else ():
        if table not in priced:
            remedy = "Add a column price_per_contact, with 0 for a station that is free."
            raise table.about_header(f"has no prices, but {priced[0].file} has", remedy)
        for name in (name for name in _PRICES if any(table.cells(name))):
            if not has_only("", CURRENCY.sub(" ", remark := table.remark(name))):
                raise table.about_header(
                    f"the remark {quoted(remark)} of {name} is not understood", "Give only a currency."
                )
            for line, cell, of_row in zip(table.lines, table.cells(name), table.cells("currency"), strict=True):
                if not cell:
                    raise refusal(f"{name} is empty", "Give the price, or 0 if it is free.", table.file, line)
                own = cell.currency if isinstance(cell, Money) else currency_in(cell)
                currencies.setdefault(own or currency_in(of_row) or of_row.upper() or currency_in(remark))
                if len(named := [one for one in currencies if one]) > 1:
                    cause = f"prices are in both {named[0]} and {named[1]}"
                    raise refusal(cause, "Convert them all to one currency.", table.file, line)


def _stations_in(table: Sheet, candidate: bool, whole_passes: bool) -> list[Station]:
    columns: dict[str, Sequence[Any]] = {
        **{name: table.column(name, clean_name) for name in ("name", "provider")},
        "latitude_deg": _angles(table, "latitude"),
        "longitude_deg": _angles(table, "longitude"),
        "bands": table.column("bands", _bands),
        "antennas": table.numbers("antennas", parse_count),
        **{
            name: table.numbers(name, parse_price if name in _PRICES else parse_number)
            for name in (*_OF_STATION, *_OF_ANTENNA)
        },
    }

    def make(line: int, *cells: Any) -> Station:
        given = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        alike = {name: given.pop(name) for name in ("bands", *_OF_ANTENNA) if name in given}
        require_between("antennas", count := given.pop("antennas", 1), 1, limits.ANTENNAS_PER_RELAY)
        antennas = tuple(Antenna(name=f"A{number + 1}", whole_passes=whole_passes, **alike) for number in range(count))
        return Station(**given, antennas=antennas, candidate=candidate)

    return table.build(make, *columns.values())


def _bands(cell: str) -> tuple[str, ...]:
    """One that no spacecraft would name alike would close the station to all."""
    if unknown := [band for band in bands_in([cell]) if band not in USUAL_BANDS]:
        raise refusal(f"{quoted(unknown[0])} is not a band", "Write letters such as S/X, or a range in MHz or GHz.")
    return tuple(band.capitalize() for band in bands_in([cell]))


def _angles(table: Sheet, axis: Axis) -> list[float | None]:
    """A heading such as "Longitude (W)", or a column such as "E/W", gives the hemisphere."""
    if (form := angle_form(table.remark(axis), axis)) is None:
        remedy = "Give degrees, with north and east positive, or say which side is, as in longitude (west positive)."
        raise table.about_header(f"the remark {quoted(table.remark(axis))} of {axis} is not understood", remedy)
    return table.paired(axis, _HEMISPHERE_COLUMNS[axis], lambda cell, own: parse_coordinate_deg(cell, own, axis, form))

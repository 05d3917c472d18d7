"""A list of stations as GeoJSON points or as a JSON array, turned into the rows of a table."""

from collections.abc import Mapping
from typing import Any

from tdrs.formats.markup import JsonObject, parse_json
from tdrs.formats.numbers import Exact, in_own_unit, parse_number
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.workbook import Grid
from tdrs.model.places import Axis, parse_angle_deg
from tdrs.support.errors import InputError, refusal

SAME_PLACE_DEG, SAME_HEIGHT_M = 0.01, 1


def station_grid(text: str, file: str, layout: Layout) -> Grid:
    document, rows = parse_json(text, file), []
    for station in document if isinstance(document, list) else document.get("features") or [document]:
        line = getattr(station, "line", 1)
        try:
            rows.append((line, _cells_of(station, layout)))
        except InputError as error:
            raise error.at(file, line) from None
    headings = tuple(dict.fromkeys(name for _, cells in rows for name in cells))
    return Grid([(1, headings), *((line, tuple(cells.get(name, "") for name in headings)) for line, cells in rows)])


def _cells_of(station: Any, layout: Layout) -> dict[str, str]:
    """GeoJSON puts the longitude first (RFC 7946)."""
    match station:
        case {"geometry": {"type": "Point", "coordinates": [longitude, latitude, *height]}, "properties": dict(more)}:
            place = {"latitude": latitude, "longitude": longitude, "height_m": height[0] if height else None}
            return _with_place({name: _cell(value) for name, value in more.items()}, place, layout)
        case JsonObject() if not {"geometry", "features"} & station.keys():
            return {name: _cell(value) for name, value in station.items()}
    remedy = "Give each station as a Point with its name among its properties, or as an object in a JSON array."
    raise refusal("a feature is not a point with properties", remedy)


def _with_place(properties: Mapping[str, str], place: Mapping[str, Any], layout: Layout) -> dict[str, str]:
    """A property that gives the place again must agree with the point."""
    cells = {name: _cell(value) for name, value in place.items()}
    for text, cell in properties.items():
        heading = layout.heading(text)
        if heading is None or heading.name not in place:
            cells[text] = cell
        elif cell and heading.name == "height_m":
            height_m = parse_number(in_own_unit("height_m", cell, heading.remark or "m", ".", text))
            if place["height_m"]:
                _require_same(text, height_m, parse_number(cells["height_m"]), SAME_HEIGHT_M)
            cells["height_m"] = Exact(height_m)
        elif cell:
            axis: Axis = "latitude" if heading.name == "latitude" else "longitude"
            _require_same(text, parse_angle_deg(cell, axis) % 360, parse_number(cells[axis]) % 360, SAME_PLACE_DEG)
    return cells


def _require_same(name: str, of_property: float, of_point: float, tolerance: float) -> None:
    if abs(of_property - of_point) > tolerance:
        remedy = (
            "Correct one of them. A point's coordinates are the longitude, the latitude and the height, in that order."
        )
        raise refusal(f"the property {name} contradicts the point's coordinates", remedy)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return "|".join(map(str, value))
    return "" if value is None else value.strip() if isinstance(value, str) else Exact(value)

"""CCSDS Orbit Mean-Elements Messages, as JSON, CSV, XML or KVN. Each form becomes the same keyword records."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from tdrs.formats.markup import JsonObject, Node
from tdrs.formats.numbers import Exact, parse_number
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.table import Sheet
from tdrs.formats.times import parse_time
from tdrs.model.names import clean_name
from tdrs.model.orbits import Elements, catalogue_number, designator_in
from tdrs.support.errors import Fault, InputError, refusal
from tdrs.support.wording import quoted

NUMBERS = {
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "ascending_node_deg",
    "ECCENTRICITY": "eccentricity",
    "ARG_OF_PERICENTER": "perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "MEAN_MOTION": "mean_motion_rev_day",
    "BSTAR": "bstar",
}
# What SGP4 elements may say of themselves; CelesTrak's JSON and CSV leave these keys out.
_SGP4 = {
    "MEAN_ELEMENT_THEORY": ("SGP4", "SGP/SGP4", "SDP4", "SGP4/SDP4", "TLE"),
    "EPHEMERIS_TYPE": ("0", "0.0", "2", "3", "SGP4"),
    "CENTER_NAME": ("EARTH",),
    "REF_FRAME": ("TEME", "TEME OF DATE"),
    "TIME_SYSTEM": ("UTC",),
}
_NAMES = ("OBJECT_NAME", "NORAD_CAT_ID", "OBJECT_ID")
_KEYS = {"EPOCH", *NUMBERS, *_SGP4, *_NAMES}
_KEYWORD = re.compile(r"([A-Za-z][\w]*)\s*=(.*)")

OMM = Layout(
    "mean elements",
    required=tuple(key.lower() for key in ("EPOCH", *NUMBERS)),
    optional=tuple(key.lower() for key in (*_SGP4, *_NAMES)),
    is_machine_made=True,
)


@dataclass
class Record:
    """The keywords of one message, and the line of each."""

    line: int
    values: dict[str, str] = field(default_factory=dict)
    lines: dict[str, int] = field(default_factory=dict)

    def put(self, key: str, value: str, line: int) -> None:
        self.values[key], self.lines[key] = value.strip(), line

    def get(self, key: str) -> str:
        return self.values.get(key, "")

    def require(self, key: str) -> str:
        if not self.get(key):
            raise refusal(f"{key} is missing", "Download the message again.", line=self.line)
        return self.get(key)


def keyword(line: str) -> tuple[str, str] | None:
    """The two sides of a KVN line, KEY = value."""
    found = _KEYWORD.fullmatch(line.strip())
    return (found[1].upper(), found[2].strip()) if found else None


def kvn_records(text: str) -> Iterator[Record]:
    record = Record(1)
    for number, line in enumerate(text.split("\n"), 1):
        key, value = keyword(line) or ("", "")
        if record.values and (key == "CCSDS_OMM_VERS" or key in record.values):
            yield record
            record = Record(number)
        if key in _KEYS:
            record.put(key, value if key in _NAMES else value.partition("[")[0], number)  # Units stand in brackets.
    if record.values:
        yield record


def xml_record(node: Node) -> Record:
    record = Record(node.line)
    for leaf in node.leaves():
        if leaf.tag not in record.values:
            record.put(leaf.tag, leaf.text, leaf.line)
    return record


def json_record(message: JsonObject) -> Record:
    record = Record(message.line)
    for key, value in message.items():
        record.put(key.upper(), "" if value is None else str(value), message.line)
    return record


def json_records(document: Any) -> Iterator[Record]:
    """Every object that has elements, wherever a service has wrapped them."""
    if isinstance(document, JsonObject) and _KEYS & {key.upper() for key in document}:
        yield json_record(document)
    elif isinstance(document, dict | list):
        for child in document.values() if isinstance(document, dict) else document:
            yield from json_records(child)


def table_records(table: Sheet) -> Iterator[Record]:
    if table.faults:
        raise InputError(*table.faults)
    columns = {key: table.cells(key.lower()) for key in _KEYS}
    for index, line in enumerate(table.lines):
        yield Record(line, {key: cells[index] for key, cells in columns.items()})


def parse_omm(records: Iterable[Record], file: str) -> Iterator[Elements | Fault]:
    """Yield each record's elements, or what is wrong with it."""
    for record in records:
        try:
            yield _elements(record, file)
        except InputError as error:
            fault, label = error.faults[0], next(filter(None, map(record.get, _NAMES)), "unnamed")
            yield Fault(f"{quoted(label)}: {fault.cause}", fault.remedy, file, fault.line or record.line)


def _elements(record: Record, file: str) -> Elements:
    for key, allowed in _SGP4.items():
        if record.get(key).upper() not in ("", *allowed):
            cause = f"{key} is {quoted(record.get(key))}, but the SGP4 theory needs {allowed[0]}"
            raise refusal(cause, "Get SGP4 elements, or an OEM ephemeris.", line=record.lines.get(key))
    code = record.get("NORAD_CAT_ID").removesuffix(".0")
    number = catalogue_number(code)
    if code and number is None:
        raise refusal(f"NORAD_CAT_ID, {quoted(code)}, is not a catalogue number", "Correct it, or leave it empty.")
    values: dict[str, Any] = {}
    for key, name in (("EPOCH", "epoch_s"), *NUMBERS.items()):
        text = record.require(key)
        try:
            # No element reaches a thousand, so a comma or point is always the decimal mark.
            values[name] = parse_time(text) if key == "EPOCH" else parse_number(Exact(text))
        except InputError as error:
            raise refusal(
                f"{key}: {error.faults[0].cause}", error.faults[0].remedy, line=record.lines.get(key)
            ) from None
    name = clean_name(record.get("OBJECT_NAME") or (record.get("OBJECT_ID") if number is None else str(number)))
    return Elements(
        name=name,
        number=number,
        designator=designator_in(record.get("OBJECT_ID")),
        file=file,
        line=record.line,
        **values,
    )

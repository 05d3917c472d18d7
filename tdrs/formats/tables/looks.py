"""How a worksheet looks, from its XML: merged and hidden cells, comments, and formulas with no result."""

import io
import posixpath
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from tdrs.support import limits

_TRUE = ("1", "true")


class Area(NamedTuple):
    """Places count from 0 and lines from 1. The last of each is included."""

    first_place: int
    first_line: int
    last_place: int
    last_line: int


class SheetLooks:
    def __init__(self, archive: zipfile.ZipFile, path: str) -> None:
        self.merged: list[Area] = []
        self.hidden = set[int]()
        self.uncalculated: dict[int, dict[int, str]] = defaultdict(dict)
        tables = (name for name in archive.namelist() if name.startswith("xl/tables/"))
        self.is_filtered = any(b"filterColumn" in archive.read(name) for name in tables)
        self.comments = {
            _area(note.get("ref")).first_line: " ".join(note.itertext())
            for part in _comment_parts(archive, path)
            for note in _elements(archive.read(part), "comment")
        }
        self.may_be_struck = b"strike" in _part(archive, "styles.xml")
        # A script that writes formulas stores 0 for each, and asks the spreadsheet to calculate on opening.
        self._distrusts_zeros = bool(re.search(rb'fullCalcOnLoad="(1|true)"', _part(archive, "workbook.xml")))
        if re.search(rb'mergeCell|hidden="[1t]|[<:]f[ >/]', data := archive.read(path)):
            for element in _elements(data, "mergeCell", "row", "filterColumn"):
                self._note(element)

    def _note(self, element: Any) -> None:
        is_hidden = element.get("hidden") in _TRUE
        if _tag(element) == "mergeCell":
            self.merged.append(_area(element.get("ref")))
        elif _tag(element) == "filterColumn":
            self.is_filtered = True
        elif element.get("r"):
            if is_hidden:
                self.hidden.add(int(element.get("r")))
            for cell in element:
                parts = {_tag(part): part.text or "" for part in cell}
                is_missing = not parts.get("v") and cell.get("t") not in ("str", "inlineStr")
                if "f" in parts and cell.get("r") and (is_missing or (self._distrusts_zeros and parts.get("v") == "0")):
                    place, line, _, _ = _area(cell.get("r"))
                    self.uncalculated[line][place] = parts["f"]


def _elements(data: bytes, *tags: str) -> Iterator[Any]:
    from defusedxml.ElementTree import iterparse

    for _, element in iterparse(io.BytesIO(data)):
        if _tag(element) in tags:
            yield element
            element.clear()


def _tag(element: Any) -> str:
    return str(element.tag.rpartition("}")[2])


def _area(reference: str) -> Area:
    from openpyxl.utils import range_boundaries

    first_column, first_line, last_column, last_line = range_boundaries(reference)
    return Area(min(first_column, limits.COLUMNS) - 1, first_line, min(last_column, limits.COLUMNS) - 1, last_line)


def _part(archive: zipfile.ZipFile, name: str) -> bytes:
    return b"".join(archive.read(path) for path in archive.namelist() if posixpath.basename(path) == name)


def _comment_parts(archive: zipfile.ZipFile, sheet: str) -> Iterator[str]:
    folder, name = posixpath.split(sheet)
    if (links := f"{folder}/_rels/{name}.rels") in archive.namelist():
        for link in _elements(archive.read(links), "Relationship"):
            if link.get("Type", "").endswith("/comments"):
                yield posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")

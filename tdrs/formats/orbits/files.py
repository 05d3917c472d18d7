"""Orbit files of every form, recognised by their content."""

import os
import re
from collections.abc import Iterable

from tdrs.formats.conventions import Conventions
from tdrs.formats.markup import parse_json, parse_xml
from tdrs.formats.orbits import omm
from tdrs.formats.orbits.tle import parse_tle
from tdrs.formats.tables.sources import parse_table, text_table
from tdrs.formats.tables.workbook import is_workbook
from tdrs.formats.text import StrPath, decode, read_bytes
from tdrs.model.orbits import Orbit
from tdrs.support.errors import Fault, InputError, Noted, option, refusal, refuse_or_skip
from tdrs.support.harmless import WarningText
from tdrs.support.wording import quoted

_FORMS = "Download TLE, OMM or OEM data again, for example from CelesTrak or Space-Track."


_UNREAD = {
    "an SP3 precise orbit": r"\A#[a-d][PV]\d{4} ",
    "an ILRS CPF prediction": r"\A[Hh]1 +CPF\b",
    "a CCSDS OPM, a single state": r"^[ \t]*CCSDS_OPM_VERS|<(\w+:)?opm\b",
    "a GMAT report of states": r"\A\S+\.(UTC|TAI|A1|TT|TDB)(Gregorian|ModJulian)\b|\A\S+\.(\w+\.)?X[\s,]+\S+\.Y\b",
    "a CCSDS OCM": r"^[ \t]*CCSDS_OCM_VERS|<(\w+:)?ocm\b",
}
_JOINABLE = {
    "two-line elements": r"^[ \t]*1 [\w ]\d{4}[UCS] .{50,}\n\s*2 ",
    "OMM elements": r"^[ \t]*CCSDS_OMM_VERS",
    "an ephemeris": r"^[ \t]*CCSDS_OEM_VERS",
}


def read_orbits(*paths: StrPath, skip_bad: bool = False) -> list[Orbit]:
    """Read orbits from TLE, OMM, OEM and STK .e files. The format is recognised from the content.

    Args:
        *paths: The files.
        skip_bad: Whether to leave out a damaged record with a warning, instead of refusing it.

    Returns:
        The orbits of all the files, in order.

    Raises:
        InputError: A file cannot be read, or a record is damaged. With `skip_bad`, damaged records are refused only if
            there are no others.
    """
    return orbits_in(paths, skip_bad).shown()


def orbits_in(paths: Iterable[StrPath], skip_bad: bool) -> Noted[list[Orbit]]:
    warnings: list[WarningText] = []
    records = [one for path in paths for one in parse_orbits(read_bytes(path), os.fspath(path)).noted_in(warnings)]
    faults = [record for record in records if isinstance(record, Fault)]
    if faults and len(faults) == len(records):
        raise InputError(*faults)
    warnings += refuse_or_skip(faults, skip_bad, "It is left out.")
    return Noted([record for record in records if not isinstance(record, Fault)], warnings)


def parse_orbits(data: bytes, file: str) -> Noted[list[Orbit | Fault]]:
    """Each orbit of one file, or what is wrong with it."""
    text, warnings = "" if is_workbook(data) else decode(data, file), list[WarningText]()
    if is_workbook(data):
        table = parse_table(data, file, omm.OMM, Conventions())
        records = list[Orbit | Fault](omm.parse_omm(omm.table_records(table), file))
    else:
        records = list(_parse(text, file, warnings))
    if not records:
        first = text.strip().partition("\n")[0]
        raise refusal(
            f"contains no orbital elements; it begins with {quoted(first)}" if first else "is empty", _FORMS, file, 1
        )
    return Noted(records, warnings)


def _parse(text: str, file: str, warnings: list[WarningText]) -> Iterable[Orbit | Fault]:
    head = text[:100_000].lstrip()
    if re.match(r"<!doctype html|<html", head, re.IGNORECASE):
        raise refusal("is an HTML web page, not orbits", _FORMS, file, 1)
    for kind, pattern in _UNREAD.items():
        if found := re.search(pattern, head, re.MULTILINE):
            cause = f"is {kind}, which tdrs does not read"
            raise refusal(
                cause,
                "Export the orbit as a CCSDS OEM or an STK .e ephemeris.",
                file,
                1 + head.count("\n", 0, found.start()),
            )
    if re.search(r"^\s*stk\.v\.", head[:1000], re.IGNORECASE | re.MULTILINE):
        from tdrs.formats.orbits import oem, stk_ephemeris

        return oem.parse_oem(stk_ephemeris.stk_blocks(text, file).noted_in(warnings), file)
    _require_one_form(text, file)
    if re.match(r"<[?!]|<(\w+:)?(ndm|omm|oem)\b", head):
        return _parse_xml(text, file)
    if re.match(r'(//.*\n)*(\[\s*[\[{\]]|\{\s*["}])', head):
        return omm.parse_omm(omm.json_records(parse_json(text, file)), file)
    if re.search(r"^[ \t]*CCSDS_OEM_VERS", head, re.MULTILINE):
        from tdrs.formats.orbits import oem  # It needs Skyfield, which is slow to load.

        return oem.parse_oem(oem.kvn_blocks(text, file), file)
    if re.search(r"^[ \t]*(CCSDS_OMM_VERS|MEAN_MOTION)[ \t]*=", head, re.MULTILINE):
        return omm.parse_omm(omm.kvn_records(text), file)
    if re.search(r"\bMEAN_(MOTION|ANOMALY)\b|[,;\t]\W?mean (motion|anomaly)", head, re.IGNORECASE):
        return omm.parse_omm(omm.table_records(text_table(text, file, omm.OMM, Conventions())), file)
    return parse_tle(text, file).noted_in(warnings)


def _require_one_form(text: str, file: str) -> None:
    """The reader of one form would pass over the others."""
    if "CCSDS_O" not in text:
        return
    found = {
        kind: hit.start() for kind, pattern in _JOINABLE.items() if (hit := re.search(pattern, text, re.MULTILINE))
    }
    if len(found) > 1:
        line = 1 + text.count("\n", 0, max(found.values()))
        raise refusal(
            f"contains both {' and '.join(found)}",
            f"Put each in a file of its own, and repeat {option('tle')}.",
            file,
            line,
        )


def _parse_xml(text: str, file: str) -> Iterable[Orbit | Fault]:
    root = parse_xml(text, file)
    yield from omm.parse_omm(map(omm.xml_record, root.find_all("omm")), file)
    for message in root.find_all("oem"):
        from tdrs.formats.orbits import oem

        yield from oem.parse_oem(oem.xml_blocks(message), file)

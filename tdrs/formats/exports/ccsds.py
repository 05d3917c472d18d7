"""A CCSDS 902.1 Simple Schedule."""

import re
from xml.etree import ElementTree

from tdrs.formats.exports.extract import Extract
from tdrs.model.antennas import members
from tdrs.model.bands import shared_bands
from tdrs.model.plan import Piece
from tdrs.model.rules import Rules
from tdrs.model.time import to_datetime

NAMESPACE = "urn:ccsds:schema:cssm:1.0.0"
# The schema's bands. It parts S, X and Ka into near Earth and deep space, and a plain letter is taken as the first.
_LISTED = "HF VHF UHF L S-NE S-DS C X-NE X-DS Ku K Ka-NE Ka-DS Ka-S V W mm O1 O2"
_BANDS = {spelling.casefold(): band for band in _LISTED.split() for spelling in (band, band.removesuffix("-NE"))}


def render(extract: Extract) -> bytes:
    horizon = extract.problem.horizon
    root = ElementTree.Element("simpleSchedule", xmlns=NAMESPACE)
    ElementTree.SubElement(
        root,
        "simpleScheduleHeader",
        originatingOrganization="tdrs",
        generationTime=_time(extract.edition.time_s),
        version=str(extract.edition.revision),
        status=_status(extract),
        inclusionType="OVERLAP_INCLUSION",
        startTime=_time(horizon.start_s),
        endTime=_time(horizon.end_s),
    )
    packages: dict[tuple[str, str], ElementTree.Element] = {}
    for number, piece, is_agreed, booking in extract.pieces:
        if (key := (piece.request, piece.spacecraft)) not in packages:
            # A flown request's id may have been used again, for another spacecraft.
            request = extract.problem.request_by_id.get(piece.request)
            is_reused = request is not None and request.spacecraft != piece.spacecraft
            packages[key] = ElementTree.SubElement(
                root,
                "scheduledPackage",
                scheduledPackageId=_package_id(" ".join(key) if is_reused else piece.request),
                originatingRequestId=piece.request,
                user=piece.spacecraft,
            )
        package, (from_s, until_s) = packages[key], extract.problem.held_s(piece)
        activity = ElementTree.SubElement(
            package,
            "scheduledActivity",
            scheduledActivityId=f"{_package_id(piece.request)}-{booking.id if booking else number}",
            activityStatus="COMMITTED" if is_agreed else "TENTATIVE",
            siteRef=extract.problem.equipment.aperture(piece.antenna).relay,
            apertureRef=piece.antenna,
            beginningOfActivity=_time(from_s),
            beginningOfTrack=_time(piece.start_s),
            endOfTrack=_time(piece.end_s),
            endOfActivity=_time(until_s),
        )
        for band in _bands(extract.problem.rules, piece):
            ElementTree.SubElement(activity, "serviceInfo", serviceType="TBD", frequencyBand=band)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _package_id(request: str) -> str:
    """An xsd:ID. The underscore, and all that one may not hold, is spelt out, so no two requests share it."""
    return "pkg-" + re.sub(r"[^A-Za-z0-9.-]", lambda found: f"_{ord(found[0]):x}_", request)


def _bands(rules: Rules, piece: Piece) -> list[str]:
    offered = (band for member in members(piece.antenna) for band in rules.antenna_bands.get(member, ()))
    bands = shared_bands(offered, rules.spacecraft_bands.get(piece.spacecraft, ()))
    return list(dict.fromkeys(_BANDS.get(band, "OTHER") for band in bands)) or ["N/A"]


def _status(extract: Extract) -> str:
    if any(request.stand_in for request in extract.requests):
        return "TEST"
    return "OPERATIONAL" if extract.agreed else "PROVISIONAL"


def _time(time_s: int) -> str:
    return to_datetime(time_s).strftime("%Y-%jT%H:%M:%SZ")

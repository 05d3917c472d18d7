"""A CCSDS 902.1 Simple Schedule."""

from xml.etree import ElementTree

from tdrs.formats.exports.extract import Extract
from tdrs.model.time import to_datetime

NAMESPACE = "urn:ccsds:schema:cssm:1.0.0"


def render(extract: Extract) -> bytes:
    horizon = extract.problem.horizon
    root = ElementTree.Element("simpleSchedule", xmlns=NAMESPACE)
    ElementTree.SubElement(
        root,
        "simpleScheduleHeader",
        originatingOrganization="tdrs",
        generationTime=_time(horizon.start_s),  # Nominal, so that exports repeat byte for byte.
        version="1",
        status="OPERATIONAL" if extract.agreed else "PROVISIONAL",
        inclusionType="OVERLAP_INCLUSION",
        startTime=_time(horizon.start_s),
        endTime=_time(horizon.end_s),
    )
    packages: dict[str, ElementTree.Element] = {}
    for number, piece in extract.pieces:
        if piece.request not in packages:
            # A package's id is an xsd:ID, which most request ids could not be.
            packages[piece.request] = ElementTree.SubElement(
                root,
                "scheduledPackage",
                scheduledPackageId=f"pkg-{len(packages) + 1}",
                originatingRequestId=piece.request,
                user=piece.spacecraft,
            )
        package, (from_s, until_s) = packages[piece.request], extract.problem.held_s(piece)
        activity = ElementTree.SubElement(
            package,
            "scheduledActivity",
            scheduledActivityId=f"{package.get('scheduledPackageId')}-{number}",
            activityStatus="COMMITTED" if extract.agreed else "TENTATIVE",
            siteRef=extract.problem.equipment.aperture(piece.antenna).relay,
            apertureRef=piece.antenna,
            beginningOfActivity=_time(from_s),
            beginningOfTrack=_time(piece.start_s),
            endOfTrack=_time(piece.end_s),
            endOfActivity=_time(until_s),
        )
        ElementTree.SubElement(activity, "serviceInfo", serviceType="TBD", frequencyBand="N/A")
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, encoding="UTF-8", xml_declaration=True)) + b"\n"


def _time(time_s: int) -> str:
    return to_datetime(time_s).strftime("%Y-%jT%H:%M:%SZ")

"""An iCalendar file with an event for each piece."""

import json
import uuid

from icalendar import Calendar, Event, vText

from tdrs.formats.exports.extract import Extract
from tdrs.model.time import DAY_S, format_span, to_datetime


class _Text(vText):
    """icalendar takes a backslash and an N in a name for a line break, so text is escaped here, by RFC 5545."""

    def to_ical(self) -> bytes:
        return self.translate({ord("\\"): "\\\\", ord(";"): "\\;", ord(","): "\\,", ord("\n"): "\\n"}).encode()


def render(extract: Extract) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//tdrs//relay plan//EN")
    calendar.add("version", "2.0")
    for number, piece in extract.pieces:
        # A moved piece keeps its id, so that importing a new plan updates the event and does not double it.
        request = extract.problem.request_by_id.get(piece.request)
        key = json.dumps([piece.request, piece.spacecraft, number, (request.earliest_s if request else 0) // DAY_S])
        event = Event()
        event.add("uid", str(uuid.uuid5(uuid.NAMESPACE_OID, key)))
        event.add("dtstamp", to_datetime(extract.now_s or extract.problem.horizon.start_s))
        event.add("dtstart", to_datetime(piece.start_s))
        event.add("dtend", to_datetime(piece.end_s))
        event.add("status", "CONFIRMED" if extract.agreed else "TENTATIVE")
        event["summary"] = _Text(f"{piece.request}: {piece.spacecraft}")
        event["location"] = _Text(piece.antenna)
        event["description"] = _Text(
            f"Piece {number}. The antenna is held {format_span(*extract.problem.held_s(piece))}."
        )
        calendar.add_component(event)
    return bytes(calendar.to_ical())

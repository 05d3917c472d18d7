"""An iCalendar file with an event for each piece."""

from icalendar import Calendar, vText
from icalendar import Event as Entry

from tdrs.formats.exports.events import Event
from tdrs.formats.exports.extract import Extract
from tdrs.model.time import format_span, to_datetime


class CalendarText(vText):
    """icalendar takes a backslash and an N in a name for a line break, so text is escaped here, by RFC 5545."""

    def to_ical(self) -> bytes:
        return self.translate({ord("\\"): "\\\\", ord(";"): "\\;", ord(","): "\\,", ord("\n"): "\\n"}).encode()


# RFC 5545 wants at least one component, and this one is harmless in a calendar with no event.
UTC_ZONE = """BEGIN:VTIMEZONE
TZID:UTC
BEGIN:STANDARD
DTSTART:19700101T000000
TZOFFSETFROM:+0000
TZOFFSETTO:+0000
END:STANDARD
END:VTIMEZONE"""


def render(extract: Extract) -> bytes:
    calendar = Calendar()
    calendar.add("prodid", "-//tdrs//relay plan//EN")
    calendar.add("version", "2.0")
    for event in extract.edition.events:
        calendar.add_component(_entry(extract, event))
    if not extract.edition.events:
        calendar.add_component(Calendar.from_ical(UTC_ZONE))
    return bytes(calendar.to_ical())


def _entry(extract: Extract, event: Event) -> Entry:
    """A moved piece keeps its id, so that importing a new plan updates the event and does not double it."""
    piece, entry = event.piece, Entry()
    entry.add("uid", event.uid)
    entry.add("sequence", event.sequence)
    entry.add("dtstamp", to_datetime(event.stamp_s))
    entry.add("dtstart", to_datetime(piece.start_s))
    entry.add("dtend", to_datetime(piece.end_s))
    entry.add("status", event.status)
    entry["summary"] = CalendarText(f"{piece.request}: {piece.spacecraft}")
    entry["location"] = CalendarText(piece.antenna)
    entry["description"] = CalendarText(f"The antenna is held {format_span(*extract.problem.held_s(piece))}.")
    return entry

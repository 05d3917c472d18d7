"""An iCalendar file with an event for each pass."""

import json
import uuid
from collections import Counter

from icalendar import Calendar, Event

from tdrs.formats.exports.ics import UTC_ZONE, CalendarText
from tdrs.model.pass_list import Pass, PassList, compass_point
from tdrs.model.time import format_time, to_datetime

# An event is known by the half hour of its peak, so that a calendar from newer orbits nearly always updates it.
SLOT_S = 1_800


def render(found: PassList) -> bytes:
    calendar, in_slot = Calendar(), Counter[tuple[str, str, int]]()
    calendar.add("prodid", "-//tdrs//passes//EN")
    calendar.add("version", "2.0")
    for one in found.taken:
        slot = (one.spacecraft, one.station, one.peak_s // SLOT_S)
        in_slot[slot] += 1
        uid = uuid.uuid5(uuid.NAMESPACE_OID, json.dumps([*slot, in_slot[slot]]))
        calendar.add_component(_event(one, str(uid), found.horizon.start_s))
    if not calendar.subcomponents:
        calendar.add_component(Calendar.from_ical(UTC_ZONE))
    return bytes(calendar.to_ical())


def _event(one: Pass, uid: str, stamp_s: int) -> Event:
    event = Event()
    event.add("uid", uid)
    event.add("dtstamp", to_datetime(stamp_s))
    event.add("dtstart", to_datetime(one.aos_s))
    event.add("dtend", to_datetime(one.los_s))
    way = f"{compass_point(one.aos_azimuth_deg)} to {compass_point(one.los_azimuth_deg)}"
    event["summary"] = CalendarText(f"{one.spacecraft}, {round(one.max_elevation_deg)}°, {way}")
    event["location"] = CalendarText(one.station)
    event["description"] = CalendarText(
        f"It {'rises' if one.aos_known else 'is already up'} at azimuth {one.aos_azimuth_deg:.0f}°, "
        f"reaches {one.max_elevation_deg:.1f}° at azimuth {one.peak_azimuth_deg:.0f}° at {format_time(one.peak_s)}, "
        f"and {'sets' if one.los_known else 'is still up'} at azimuth {one.los_azimuth_deg:.0f}°."
    )
    return event

"""Times that count from a named event, such as "launch + 45 min"."""

import re
import unicodedata
from collections.abc import Mapping

from tdrs.formats.numbers import parse_duration
from tdrs.support.errors import InputError, refusal
from tdrs.support.wording import quoted, suggestion

_NAME = re.compile(r"[^\W\d_][\w ./#-]*")
_WITH_OFFSET = re.compile(r"(?P<event>.*\S) ?(?P<sign>[+-]) ?(?P<offset>[^+-]+)")
_BARE_NUMBER = re.compile(r"[\d.,' ]+")
_LONGEST = 200


def event_key(text: str) -> str:
    """Letter case, runs of spaces and the kind of dash do not matter."""
    return " ".join(re.sub("[−–—]", "-", unicodedata.normalize("NFKC", text[:_LONGEST])).casefold().split())


def require_event_name(name: str) -> None:
    if not name[:1].isalpha():
        raise refusal(
            f"{quoted(name)} cannot name an event", "Begin it with a letter, so that it is not taken for a time."
        )


class Events:
    """The times of some events by name, in Unix seconds."""

    def __init__(self, times_s: Mapping[str, float]) -> None:
        self._names, self._times_s = list(times_s), {event_key(name): time_s for name, time_s in times_s.items()}

    def are_named_in(self, cell: str) -> bool:
        if not self._names:
            return False
        found = _WITH_OFFSET.fullmatch(text := event_key(cell))
        return text in self._times_s or bool(found and found["event"] in self._times_s)

    def time_s(self, cell: str, mark: str | None) -> float:
        """Of a cell that names one of them. A name may have a hyphen, so the whole cell is tried first."""
        if (text := event_key(cell)) in self._times_s or not (found := _WITH_OFFSET.fullmatch(text)):
            return self._times_s[text]
        if _BARE_NUMBER.fullmatch(found["offset"]):
            raise refusal(f"the offset in {quoted(cell)} has no unit", "Write it like launch + 45 min.")
        offset_s = parse_duration(found["offset"], mark)
        return self._times_s[found["event"]] + (offset_s if found["sign"] == "+" else -offset_s)

    def unknown_in(self, cell: str) -> InputError | None:
        """The refusal of a cell that is no date and time, if it seems meant to name an event."""
        found = _WITH_OFFSET.fullmatch(text := event_key(cell))
        has_offset = found and not _BARE_NUMBER.fullmatch(found["offset"])
        name = found["event"] if found and has_offset else text
        if not _NAME.fullmatch(name) or not (has_offset or self._names):
            return None
        known = suggestion(name, self._names) if self._names else ""
        remedy = f"{known} Give each event a row in the events table, events.csv, which has the columns name,time."
        return refusal(f"{quoted(name)} is neither a known event nor a date and time", remedy.strip())

"""The table of named events, such as a launch, from which other tables' times may count."""

from dataclasses import replace

from tdrs.formats.conventions import Conventions
from tdrs.formats.relative_times import Events, event_key, require_event_name
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import read_table
from tdrs.formats.text import StrPath
from tdrs.model.names import clean_name
from tdrs.support.errors import Noted, bad_value, refusal
from tdrs.support.wording import quoted

EVENTS = Layout(
    "events",
    ("name", "time"),
    open_ended=("time",),  # A time that counts from another event is set aside while the dates are read.
    aliases={"name": "event|event name|milestone|事件|名称", "time": "date and time|date time|epoch|when|时间"},
)


def read_events(path: StrPath, *, conventions: Conventions | None = None) -> dict[str, float]:
    """Read a table of named events, for the `events` of `Conventions`. See docs/orbits.md#launches.

    Args:
        path: The CSV file or workbook.
        conventions: How to read what the table does not say, such as its time zone.

    Returns:
        The time of each event in Unix seconds, by its name.

    Raises:
        InputError: The file cannot be read, or a row is invalid.
    """
    return events_in(path, conventions or Conventions()).shown()


def events_in(path: StrPath, conventions: Conventions) -> Noted[dict[str, float]]:
    """An event may count from one in a row above it."""
    table = read_table(path, EVENTS, replace(conventions, events={}))
    names, cells = table.column("name", clean_name), table.cells("time")
    every_event = Events(dict.fromkeys(filter(None, names), 0))
    table.blank("time", [line for line, cell in zip(table.lines, cells, strict=True) if every_event.are_named_in(cell)])
    times_s, first_lines = dict[str, float](), dict[str, int]()

    def add(line: int, name: str, cell: str, time_s: float | None) -> None:
        require_event_name(name)
        if (first := first_lines.setdefault(event_key(name), line)) != line:
            cause = f"the event {quoted(name)} is already named on line {first}"
            raise refusal(cause, "Keep one row for it, with its latest time.", code="duplicate", field="name")
        if not cell:
            raise bad_value("time", "is empty", "Fill it in, or delete the row.", "empty")
        times_s[name] = _counted_from(Events(times_s), cell) if time_s is None else time_s

    table.build(add, names, cells, *table.times("time"))
    return Noted(times_s, table.warnings)


def _counted_from(above: Events, cell: str) -> float:
    if not above.are_named_in(cell):
        cause = f"{quoted(cell)} counts from an event that has no time in a row above"
        raise refusal(cause, "Put that event first, with a date and time.")
    return above.time_s(cell, None)

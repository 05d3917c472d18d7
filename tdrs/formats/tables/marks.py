"""The table of what became of bookings, such as a provider's answers."""

import math
from typing import Any, NamedTuple

from tdrs.formats.conventions import Conventions
from tdrs.formats.tables.headings import Layout
from tdrs.formats.tables.sources import read_table
from tdrs.formats.text import StrPath
from tdrs.model.names import clean_name
from tdrs.support.errors import Noted, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

PASS_COLUMNS = (  # Of the table that a provider is sent, and returns with a state added.
    *("booking", "spacecraft", "catalogue_number", "antenna", "aos", "los"),
    *("max_elevation_deg", "aos_azimuth_deg", "los_azimuth_deg", "price", "agreed", "cut"),
)
MARKS = Layout(
    "marks",
    ("booking", "state"),
    ("from", "spacecraft", "antenna", "aos", "los"),
    may_be_empty=("booking", "state"),
    excusing=("aos",),
    derived=(PASS_COLUMNS, PASS_COLUMNS[:-1]),
    advice="Give the answers in a column state, beside either the column booking, or spacecraft, antenna and aos.",
    aliases={
        "booking": "booking id|id",
        "state": "status|answer|contact status|pass status|result|状态",
        "spacecraft": "satellite|sat|satellite name|norad|norad id|norad cat id|catalogue number|catalog number",
        "antenna": "station|ground station|site|antenna name|dish",
        "aos": "start|start time|begin",
        "los": "end|end time|stop|stop time",
    },
)
_WORDS = {
    "agreed": "agreed|confirmed|accepted|approved|booked|scheduled|reserved|future|prepass|pass|postpass|yes|ok",
    "refused": "refused|rejected|declined|denied|unavailable|failed to schedule|no",
    "cancelled": "cancelled|canceled|aws cancelled|withdrawn",
    "failed": "failed|aws failed|missed|aborted|bad",
    "planned": "planned",
    "flown": "flown|completed|complete|done|success|successful|good",
}
_UNANSWERED = ("pending", "open", "requested", "scheduling", "cancelling", "unknown", "tbc", "tbd")
_STATE_BY_WORD = {word: state for state, words in _WORDS.items() for word in words.split("|")}


class MarkRow(NamedTuple):
    booking: str | None
    state: str
    from_s: int | None
    line: int
    spacecraft: str | None
    antenna: str | None
    aos_s: float | None
    los_s: float | None


def read_marks(path: StrPath, conventions: Conventions) -> Noted[list[MarkRow]]:
    """A row whose state is empty has no answer yet, and is left out with a warning."""
    table = read_table(path, MARKS, conventions)
    if not table.has("state"):
        raise table.about_header("the column state is missing", MARKS.advice)
    unanswered, first_by_pass = list[int](), dict[object, MarkRow]()

    def make(line: int, booking: str | None, state: str | None, from_s: float | None, *its_pass: Any) -> MarkRow | None:
        if not state:
            unanswered.append(line)
            return None
        row = MarkRow(booking, state, None if from_s is None else math.floor(from_s), line, *its_pass)
        if not (booking or (row.spacecraft and row.aos_s)):
            raise refusal("the row names no booking", "Give its id, or its spacecraft and its aos.")
        first = first_by_pass.setdefault(booking.casefold() if booking else tuple(its_pass), row)
        if (first.state, first.from_s) != (row.state, row.from_s):
            raise refusal(
                f"{quoted(booking or 'this pass')} has a different answer on line {first.line}", "Keep one of them."
            )
        return row

    bookings, spacecraft, antennas = (table.column(name, clean_name) for name in ("booking", "spacecraft", "antenna"))
    from_s, aos_s, los_s = table.times("from", "aos", "los")
    rows = table.build(make, bookings, table.column("state", _state), from_s, spacecraft, antennas, aos_s, los_s)
    waiting = table.about_lines("rows have no state", "Those bookings are left as they are.", unanswered)
    return Noted([row for row in rows if row], [*table.warnings, *Harmless.UNANSWERED_ROW.notes(*waiting)])


def _state(cell: str) -> str:
    word = " ".join(cell.casefold().replace("_", " ").split())
    if state := _STATE_BY_WORD.get(word):
        return state
    if word in _UNANSWERED:
        return ""
    raise refusal(f"{quoted(cell)} is not a state", "Write agreed, refused or failed, or leave it empty.")

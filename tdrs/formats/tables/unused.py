"""The columns that are not read. One of remarks is harmless, but one that may hold a rule stops the run."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from tdrs.formats.repeats import is_repeat_word
from tdrs.formats.tables.columns import Column, Header, cell_at, renaming, used_places
from tdrs.formats.tables.headings import HELPERS, without_remark, words_in
from tdrs.formats.tables.workbook import Row
from tdrs.formats.zones import is_utc, is_zone
from tdrs.model.names import loosely
from tdrs.model.tables import TIME_COLUMNS
from tdrs.support.errors import Fault, InputError, option
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import listed, nearest_name, quoted

MOST_NAMED = 30
CANCELLED = re.compile(
    r"(cancel+ed|cancel|withdrawn|rejected|declined|denied|deleted|void|storniert|annulée?)\b|已?(取消|撤[销回]|作废)",
    re.IGNORECASE,
)
# The last word of a heading such as "Antenna notes" or "Requested by".
_OF_REMARKS = re.compile(
    r"notes?|remarks?|comments?|description|reason|purpose|info|details|by|owner|requester|contact|e?mail|phone|"
    r"ticket|ref|reference|url|link|account|centre|center|code|备注|说明"
)
# A word that states a limit, or that names something which a request can be tied to.
_OF_LIMITS = re.compile(
    r"min|max|minimum|maximum|least|most|limits?|only|not|never|must|excluded?|excluding|except|forbidden|banned|"
    r"avoid|blocked|allowed?|permitted|requires?|required|prefer\w*|split\w*|pieces?|gaps?|lags?|before|after|"
    r"depends?|repeats?|every|interval|bands?|antennas?|active|enabled|disabled|cancel+ed"
)
# How a column is known by its cells, whatever its heading.
_LIKENESSES = {"every_s": is_repeat_word, "zone": lambda cell: is_zone(cell) and not is_utc(cell)}
_OF_LENGTH = re.compile(r"duration|length|hours|minutes|days|时长", re.IGNORECASE)
_SHORTEST_SLIP = 4  # Any two shorter words look alike.


def unused_columns(
    header: Header, columns: Mapping[str, Column], rows: Sequence[Row], known_names: Collection[str]
) -> list[WarningText]:
    if header.layout.is_machine_made:
        return []
    taken = used_places(columns, rows) | header.ignored_places
    derived = [name for names in header.layout.derived if set(names) <= set(header.headings) for name in names]
    names, faults = [], []
    for place, text in enumerate(header.headings):
        if place in taken or text in derived or not any(cell_at(cells, place) for _, cells in rows):
            continue
        names.append(quoted(text) if text else f"column {place + 1}")
        if doubt := next(_doubts(header, place, columns, rows, known_names), None):
            ignoring = f"If it does not matter to the plan, give {option('ignore_column')} {quoted(text or place + 1)}."
            faults.append(Fault(doubt.cause, f"{doubt.remedy} {ignoring}", header.file, doubt.line or header.line))
    if faults:
        raise InputError(*faults)
    cause = f"columns that are not used: {listed(names, MOST_NAMED)}"
    return Harmless.UNUSED_COLUMN.notes(Fault(cause, "", header.file, header.line)) if names else []


def _doubts(
    header: Header, place: int, columns: Mapping[str, Column], rows: Sequence[Row], known_names: Collection[str]
) -> Iterator[Fault]:
    text, layout = header.headings[place], header.layout
    for line, cells in rows:
        if CANCELLED.match(cell := cell_at(cells, place)):
            remedy = "To withdraw the row, delete it, or write cancelled in a column called status."
            yield Fault(f"{quoted(cell)} may or may not withdraw this row", remedy, line=line)
    if claim := layout.heading(text):
        if claim.name not in HELPERS and _adds_to(columns[claim.name], place, rows, claim.name in layout.numeric):
            both = f"{quoted(columns[claim.name].heading.text)} and {quoted(text)}"
            yield Fault(f"both {both} may be the column {claim.name}, and they differ", "Merge them.")
        return
    words, key = words_in(without_remark(text)), loosely(without_remark(text))
    if not words or _OF_REMARKS.fullmatch(words[-1]):
        return
    for name, likeness in _LIKENESSES.items() if layout.words_of_limits else ():
        if name not in columns and name in (*layout.optional, *HELPERS) and likeness(_first_cell(rows, place)):
            yield Fault(
                f"the column {quoted(text)} seems to hold {name}, which tdrs would not read", renaming(text, name)
            )
    absent = {spelling: name for spelling, name in layout.spellings.items() if name not in columns}
    if len(key) >= _SHORTEST_SLIP and (near := nearest_name(key, absent)):
        yield Fault(f"the heading {quoted(text)} is nearly {absent[near]}, but not quite", renaming(text, absent[near]))
    if not layout.words_of_limits:
        return
    for name in layout.open_ended if _OF_LENGTH.search(text) else ():
        if any(cell_at(cells, place) and not cell_at(cells, columns[name].place) for _, cells in rows):
            yield Fault(f"an empty {name} means no end, but the row has {quoted(text)}", f"Fill in its {name}.")
    is_limit = any(_OF_LIMITS.fullmatch(word) or re.fullmatch(layout.words_of_limits, word) for word in words)
    if is_limit or nearest_name(key, layout.optional) or _narrows(place, columns, rows, known_names):
        remedy = f"State the limit in a column that tdrs reads for {layout.name}; docs/files.md lists them."
        yield Fault(f"the column {quoted(text)} seems to state a limit, which tdrs would not keep", remedy)


def _adds_to(chosen: Column, place: int, rows: Sequence[Row], is_numeric: bool) -> bool:
    """Whether a second column for one thing says more. A second name for a thing, as beside an id, does not."""
    must_agree = is_numeric or chosen.heading.name in TIME_COLUMNS
    pairs = ((cell_at(cells, chosen.place), cell_at(cells, place)) for _, cells in rows)
    return any(other and other != own and (must_agree or not own) for own, other in pairs)


def _first_cell(rows: Sequence[Row], place: int) -> str:
    return next(cell for _, cells in rows if (cell := cell_at(cells, place)))


def _narrows(place: int, columns: Mapping[str, Column], rows: Sequence[Row], known_names: Collection[str]) -> bool:
    """Whether a cell names a spacecraft or an antenna that the rest of its row does not."""
    return any(
        (name := cell_at(cells, place)) in known_names
        and not any(name in cell_at(cells, column.place) for column in columns.values())
        for _, cells in rows
    )

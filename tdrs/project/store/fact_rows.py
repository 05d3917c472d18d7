"""The rows of the facts."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, get_args

from tdrs.model.bookings import number_of
from tdrs.model.facts import Downtime, Event, Fact, fact_id
from tdrs.model.outages import OutageCells, OutageRow, outage_of
from tdrs.model.series import period_cell
from tdrs.project.store.history import Author, History

_KINDS = {kind.kind: kind for kind in get_args(Event)}


def facts_where(history: History, condition: str, *values: object, version: int | None = None) -> list[Fact]:
    """As they are, or as they were at a version."""
    current = (
        "replaced_in IS NULL"
        if version is None
        else f"version <= {version} AND (replaced_in IS NULL OR replaced_in > {version})"
    )
    query = f"SELECT number, kind, content, retracted, time, user, note FROM facts WHERE ({condition}) AND {current}"
    return [
        Fact(fact_id(number), _event(kind, json.loads(content)), bool(retracted), *author)
        for number, kind, content, retracted, *author in sorted(history.sql(query, values))
    ]


def fact_count(history: History) -> int:
    return history.sql("SELECT MAX(number) FROM facts").fetchone()[0] or 0


def save_facts(history: History, facts: Sequence[Fact], version: int, author: Author) -> None:
    """A fact that changes keeps the time and the author that it first had."""
    rows, count = [], fact_count(history)
    for fact in facts:
        number, event, first = number_of(fact.id, "F") or 0, fact.event, (author.time, author.user, author.note)
        if number <= count:
            first = history.sql("SELECT time, user, note FROM facts WHERE number = ?", (number,)).fetchone()
            history.sql("UPDATE facts SET replaced_in = ? WHERE number = ? AND replaced_in IS NULL", (version, number))
        span = (event.start_s, getattr(event, "end_s", event.start_s))
        rows.append(
            (number, version, fact.kind, fact.retracted, number_of(fact.booking), *span, _content(event), *first)
        )
    history.sql_for_each("INSERT INTO facts VALUES (?, ?, NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)


def _content(event: Event) -> str:
    if isinstance(event, Downtime):
        return json.dumps(
            [_cells(event.outage), event.row and _cells(event.row), list(map(_cells, event.lifted)), event.ended_s]
        )
    return json.dumps([getattr(event, name) for name in event.__slots__])


def _cells(outage: OutageRow) -> Iterable[object]:
    antenna, start_s, end_s, every_s, *others = OutageCells.of(outage)
    return [antenna, start_s, end_s, period_cell(every_s), *others]


def _event(kind: str, content: Any) -> Any:
    if kind == Downtime.kind:
        outage, row, lifted, ended_s = content
        content = [outage_of(*outage), row and outage_of(*row), tuple(outage_of(*one) for one in lifted), ended_s]
    return _KINDS[kind](*content)

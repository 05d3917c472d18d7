"""From the history to what a state needs, and from a state to its rows."""

import json
import math
from collections.abc import Iterable
from dataclasses import replace

from tdrs.model.bookings import number_of
from tdrs.model.recordings import Recording
from tdrs.model.requests import Request
from tdrs.model.series import series_of
from tdrs.model.time import has_begun
from tdrs.project.facts import Facts
from tdrs.project.need_state import Checkpoint
from tdrs.project.on_board import Left
from tdrs.project.remembered import Made
from tdrs.project.saved import Earlier, Reach, Saved
from tdrs.project.state import State
from tdrs.project.store import ledger
from tdrs.project.store.fact_rows import fact_count, facts_where, save_facts
from tdrs.project.store.history import Author, History
from tdrs.project.store.ledger import AMONG
from tdrs.project.store.recording_rows import recordings_named, recordings_since, save_recordings
from tdrs.support.errors import refusal


def with_newest(history: History, saved: Saved) -> Saved:
    """With the newest version's record and every outage, which is all that reading the inputs needs."""
    newest, outages = history.newest(), facts_where(history, "kind = 'outage'")
    return replace(
        saved,
        has_history=True,
        version=newest.version if newest else 0,
        record=history.record(newest) if newest else None,
        stamp=history.stamp(),
        booking_count=ledger.booking_count(history),
        facts=Facts({fact.id: fact for fact in outages}, fact_count(history)),
    )


def earlier_version(history: History, saved: Saved, number: int) -> Earlier:
    if not (record := history.record(history.version(number)) or saved.record):
        raise refusal(f"version {number} has no record of its inputs", "Run tdrs plan first.")
    since = ledger.at_version(history, number, range(number + 1, saved.version + 1))
    witnessed = (
        "SELECT MAX(start_s) FROM facts WHERE kind IN ('failed', 'reading') AND replaced_in IS NULL AND NOT retracted"
    )
    agreed = "SELECT end_s FROM bookings WHERE is_agreed AND NOT is_dropped ORDER BY end_s DESC LIMIT 1"
    return Earlier(
        version=number,
        record=record,
        own={role: history.content(record.digests[role]) for role in ("config", "edits") if role in record.digests},
        bookings={name: booking for name, (booking, _) in since.items()},
        witnessed_s=history.sql(witnessed).fetchone()[0],
        agreed_until_s=(history.sql(agreed).fetchone() or [0])[0],
    )


def as_of_version(history: History, saved: Saved, number: int) -> Saved:
    """A version's record, with all the bookings and facts as they stood then. It has no stamp, so none can save it."""
    if not (record := history.record(history.version(number))):
        raise refusal(f"version {number} has no record of its inputs", "Choose a later one.")
    bookings = {one.id: one for one in ledger.bookings_where(history, "1")}
    for name, (then, _) in ledger.at_version(history, number, range(number + 1, saved.version + 1)).items():
        today = bookings.pop(name)
        if then:  # New terms get no entry, but they last once a booking has begun.
            has_todays_terms = has_begun(then.start_s, record.now_s) and then.booked == today.booked
            bookings[name] = replace(then, terms=today.terms) if has_todays_terms else then
    return replace(
        saved,
        version=number,
        record=record,
        stamp=None,
        bookings=bookings,
        facts=Facts({one.id: one for one in facts_where(history, "1", version=number)}, fact_count(history)),
        remembered=recordings_since(history, -math.inf),
    )


def with_past(
    history: History, saved: Saved, reach: Reach, requests: Iterable[Request], recordings: Iterable[Recording]
) -> Saved:
    """With all that is in reach, the earlier bookings of some requests, and all the facts about those bookings.

    A row of `recordings` that is not as it is remembered brings its own time into reach.
    """
    rows = {Made.of(row) for row in recordings if not row.every_s}
    remembered = recordings_named(history, (one.id for one in rows))
    named_facts = facts_where(history, f"number {AMONG}", json.dumps([number_of(name, "F") for name in reach.names]))
    bookings = ledger.numbered(history, map(number_of, [*reach.names, *(fact.booking for fact in named_facts)]))
    without_terms_s = history.sql("SELECT MIN(end_s) FROM bookings WHERE terms IS NULL AND NOT is_dropped").fetchone()[
        0
    ]
    starts_s = (*(one.start_s for one in bookings), *(fact.event.start_s for fact in named_facts))
    since_s = min(reach.since_s, (without_terms_s or math.inf) - 1, *starts_s)
    since_s = min([since_s, *(one.time_s for one in rows ^ remembered.keys())])
    # The needs are worked out from the last checkpoint before then.
    since_s = history.sql("SELECT MAX(time_s) FROM checkpoints WHERE time_s < ?", (since_s,)).fetchone()[0] or -math.inf
    bookings += ledger.ending_after(history, since_s) + ledger.bookings_where(history, "refused_until_s > ?", since_s)
    for request in (one for one in requests if one.earliest_s < since_s):
        condition, *values = ledger.of_row(series_of(request.id))
        bookings += ledger.bookings_where(
            history, f"{condition} AND end_s > ? AND NOT is_dropped", *values, request.earliest_s
        )
    by_id = {one.id: one for one in sorted(bookings, key=lambda one: (len(one.id), one.id))}
    facts = [
        *saved.facts.by_id.values(),
        *named_facts,
        *facts_where(history, "kind IN ('refused', 'reading') AND end_s >= ?", since_s),
        *facts_where(history, f"booking {AMONG}", json.dumps(list(map(number_of, by_id)))),
    ]
    checkpoints = frozenset(
        Checkpoint._make((*row, tuple(Left(*one) for one in json.loads(on_board))))
        for *row, on_board in history.sql("SELECT * FROM checkpoints WHERE time_s >= ?", (since_s,))
    )
    remembered |= recordings_named(history, {left.id for one in checkpoints for left in one.on_board})
    return replace(
        saved,
        since_s=since_s,
        bookings=by_id,
        facts=replace(saved.facts, by_id={one.id: one for one in sorted(facts, key=lambda one: (len(one.id), one.id))}),
        checkpoints=checkpoints,
        remembered=remembered | recordings_since(history, since_s),
    )


def save_rows(history: History, state: State, version: int, author: Author) -> None:
    """Its bookings, facts, recordings and checkpoints, as far as they are not as they were saved."""
    ledger.save_bookings(history, [new for _, new in state.changed_bookings], state.reasons, version, author)
    save_facts(history, state.changed_facts(), version, author)
    save_recordings(history, state.saved.remembered, state.needs.remembered)
    old, new = state.saved.checkpoints, state.needs.checkpoints
    history.sql_for_each(
        "DELETE FROM checkpoints WHERE need = ? AND time_s = ?", ((one.need, one.time_s) for one in old - new)
    )
    rows = ((*row, json.dumps(on_board)) for *row, on_board in sorted(new - old))
    history.sql_for_each("REPLACE INTO checkpoints VALUES (?, ?, ?, ?, ?)", rows)

"""What a revision tells each customer of their recordings: when each will be down, and what has changed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from tdrs.evaluate.arrivals import Arrival, arrivals
from tdrs.formats.exports.extract import ARRIVAL_COLUMNS, arrival_row
from tdrs.formats.output import table_bytes
from tdrs.model.tables import TIME_COLUMNS, transposed
from tdrs.model.time import format_time
from tdrs.project.state import State, past_arrivals
from tdrs.project.store.history import History
from tdrs.project.store.sent import RecordingNotice, customers_told_of_recordings, recording_notices

WITHDRAWN = "withdrawn"
CHANGE_COLUMNS = ("change", "recording", "spacecraft", "old_outcome", "old_down", "outcome", "down", "revision")
_HEADINGS = ("Recording", "Spacecraft", "Made", "Gbit", "Deadline", "Outcome", "Down")
_CHANGE_HEADINGS = ("Change", "Recording", "Spacecraft", "Was", "Was down", "Now", "Now down", "Revision")


class RecordingChange(NamedTuple):
    old: RecordingNotice | None
    new: RecordingNotice

    def cells(self) -> tuple[object, ...]:
        old, new = self
        kind = WITHDRAWN if new.outcome == WITHDRAWN else "changed" if old else "added"
        before = (old.outcome, old.down_s) if old else ("", None)
        return kind, new.recording, new.spacecraft, *before, new.outcome, new.down_s, new.revision


class RecordingNews:
    """The notices of the recordings that the plan has, or had when it was last published, with the `fresh` ones."""

    def __init__(self, history: History, state: State, revision: int) -> None:
        self._revision = revision
        self._arrivals: dict[str, list[Arrival]] = defaultdict(list)
        for arrival in arrivals(state.problem, state.plan):
            self._arrivals[arrival.take.customer].append(arrival)
        self._told: dict[str, dict[str, list[RecordingNotice]]] = defaultdict(lambda: defaultdict(list))
        past = [one for one in past_arrivals(state) if one.take.id not in state.problem.take_by_id]
        names = [*state.problem.take_by_id, *(one.take.id for one in past)]
        for notice in recording_notices(history, state.problem.horizon.start_s, names):
            self._told[notice.customer][notice.recording].append(notice)
        for arrival in reversed(past):  # One that has left the horizon is listed once more, if its fate is news.
            told = self._told[arrival.take.customer].pop(arrival.take.id, [])
            if told and (told[-1].outcome, told[-1].down_s) != (arrival.outcome, arrival.down_s):
                self._told[arrival.take.customer][arrival.take.id] = told
                self._arrivals[arrival.take.customer].insert(0, arrival)
        self._ever_told = customers_told_of_recordings(history)
        self.fresh = [notice for customer in self.customers() for notice in self._news_for(customer)]
        for notice in self.fresh:
            self._told[notice.customer][notice.recording].append(notice)

    def customers(self) -> list[str]:
        return sorted({*self._arrivals, *self._told})

    def has_tables_for(self, customer: str) -> bool:
        """One who has had any gets them even when they are empty, so that no old table stays in their folder."""
        return customer in self._arrivals or customer in self._ever_told

    def arrivals_of(self, customer: str) -> Sequence[Arrival]:
        return self._arrivals.get(customer, ())

    def _news_for(self, customer: str) -> Iterator[RecordingNotice]:
        """Whoever was told of a recording that is no longer theirs is told that it is withdrawn, and nothing more."""
        last = {name: notices[-1] for name, notices in self._told[customer].items()}
        for take, spacecraft, outcome, down_s, _ in self.arrivals_of(customer):
            notice = RecordingNotice(take.id, customer, self._revision, spacecraft, take.time_s, outcome, down_s)
            if not _says_the_same(last.pop(take.id, None), notice):
                yield notice
        for notice in last.values():
            if notice.outcome != WITHDRAWN:
                yield notice._replace(revision=self._revision, outcome=WITHDRAWN, down_s=None)

    def changes_since(self, customer: str, revision: int) -> list[RecordingChange]:
        """All that differs from what a reader of that revision has."""
        changes = []
        for notices in self._told.get(customer, {}).values():
            then = next((one for one in reversed(notices) if one.revision <= revision), None)
            then = None if then and then.outcome == WITHDRAWN else then
            if not _says_the_same(then, notices[-1]) and (then or notices[-1].outcome != WITHDRAWN):
                changes.append(RecordingChange(then, notices[-1]))
        return sorted(changes, key=lambda one: (one.new.time_s, one.new.recording))


def _says_the_same(old: RecordingNotice | None, new: RecordingNotice) -> bool:
    return old is not None and old._replace(revision=new.revision) == new


def recording_tables(own: Sequence[Arrival], changes: Sequence[RecordingChange]) -> dict[str, bytes]:
    return {
        "deliveries.csv": table_bytes(transposed(ARRIVAL_COLUMNS, list(map(arrival_row, own)))),
        "delivery-changes.csv": table_bytes(transposed(CHANGE_COLUMNS, [one.cells() for one in changes])),
    }


def recordings_html(own: Sequence[Arrival], changes: Sequence[RecordingChange]) -> str:
    """A section of the customer's page, in which each table folds open."""
    counts = ", ".join(f"{count:,} {outcome}" for outcome, count in Counter(one.outcome for one in own).most_common())
    listing = _folded(counts, _HEADINGS, ARRIVAL_COLUMNS, list(map(arrival_row, own)))
    changed = _folded(
        f"Changed since the last revision: {len(changes):,}",
        _CHANGE_HEADINGS,
        CHANGE_COLUMNS,
        [one.cells() for one in changes],
    )
    return f'<section id="your-recordings"><h2>When your recordings will be down</h2>{listing}{changed}</section>'


def _folded(summary: str, headings: Sequence[str], columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    def cell_html(column: str, cell: Any) -> str:
        text = "" if cell is None else format_time(int(cell)) if column in TIME_COLUMNS else str(cell)
        return f"<td>{escape(text.removesuffix('.0') if isinstance(cell, float) else text)}</td>"

    head = "".join(f"<th>{heading}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(map(cell_html, columns, row))}</tr>" for row in rows)
    table = f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>'
    return f"<details><summary>{summary}</summary>{table}</details>" if rows else ""

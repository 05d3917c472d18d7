"""The files of a customer's folder."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from tdrs.formats.exports.events import Edition
from tdrs.formats.exports.extract import Extract, for_customer, listed_pieces
from tdrs.formats.output import table_bytes
from tdrs.model.antennas import members
from tdrs.model.tables import transposed
from tdrs.operations.changes import COLUMNS, Changes
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.operations.export import rendered
from tdrs.project.outbound.notices import News
from tdrs.project.outbound.recordings import RecordingNews, recording_tables, recordings_html
from tdrs.project.state import State
from tdrs.project.store.sent import Issue, Recipient
from tdrs.web.report import Heading, Part, report_bytes
from tdrs.web.revisions import revisions_html

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


class CustomerFiles:
    def __init__(
        self, state: State, issue: Issue, news: News, recordings: RecordingNews, since: int, sky: "Sky | None"
    ) -> None:
        """`since` is the last revision that their folders have."""
        self._recordings, self._since, self._sky = recordings, since, sky
        self._problem, self._issue, self._news = state.problem, issue, news
        self._diagnoser = Diagnoser(state.problem, state.plan, state.now_s)
        self._pieces, self._requests = defaultdict(list), defaultdict(list)
        for one in listed_pieces(state.plan, state.bookings, False, state.now_s):
            self._pieces[one.booking.customer if one.booking else ""].append(one)
        for request in state.problem.occurrences:
            self._requests[request.published_to].append(request)

    def of(self, recipient: Recipient, changes: Changes) -> dict[str, bytes]:
        issue, pieces, requests = self._issue, self._pieces[recipient.name], self._requests[recipient.name]
        by_revision = self._news.changes_by_revision(recipient)
        coming = [one for one in pieces if one.booking and not one.booking.has_ended]
        part = Part(requests, [one.piece for one in pieces])
        arrivals = self._recordings.arrivals_of(recipient.name)
        recording_changes = self._recordings.changes_since(recipient.name, self._since)
        extract = Extract(
            self._problem,
            pieces,
            requests,
            antennas=sorted({member for one in pieces for member in members(one.piece.antenna)}),
            agreed=bool(pieces) and all(one.is_agreed for one in coming or pieces),
            outcomes=partial(self._diagnoser.outcome, known={one.id for one in requests}),
            edition=Edition(issue.revision, issue.time_s, self._news.events(recipient)),
            quotas=self._diagnoser.quotas.accounts_of(*part),
            arrivals=arrivals,
        )
        extract = for_customer(extract)
        extras_html = revisions_html(by_revision, issue.revision)
        if arrivals or recording_changes:
            extras_html += recordings_html(arrivals, recording_changes)
        heading = Heading(f"{recipient.name}, revision {issue.revision}", extras_html=extras_html)
        bookings = [one.booking for one in pieces if one.booking]
        has_recordings = self._recordings.has_tables_for(recipient.name)
        return {
            "plan.xlsx": rendered(extract, "xlsx"),
            "plan.ics": rendered(extract, "ics"),
            "schedule.xml": rendered(extract, "ccsds"),
            "plan.html": report_bytes(
                self._diagnoser, part, heading, bookings, [one.take for one in arrivals], self._sky
            ),
            "changes.csv": changes_table({issue.revision: changes}),
            "all-changes.csv": changes_table(by_revision),
            **(recording_tables(arrivals, recording_changes) if has_recordings else {}),
        }


def changes_table(by_revision: Mapping[int, Changes]) -> bytes:
    rows = [(*one.cells(), one.booking, revision) for revision, own in by_revision.items() for one in own.pieces()]
    return table_bytes(transposed((*COLUMNS, "booking", "revision"), rows))

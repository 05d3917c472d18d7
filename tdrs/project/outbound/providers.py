"""The files of a provider's folder. They name no request and no customer."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from tdrs.formats.exports.events import Edition
from tdrs.formats.exports.extract import Extract, listed_pieces
from tdrs.formats.output import table_bytes
from tdrs.model.plan import Piece
from tdrs.model.tables import transposed
from tdrs.operations.changes import Changes
from tdrs.operations.export import rendered
from tdrs.project.outbound.notices import News
from tdrs.project.state import State
from tdrs.project.store.sent import Issue, Recipient

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky

CHANGE_COLUMNS = (
    "change",
    "booking",
    "spacecraft",
    *("old_antenna", "old_aos", "old_los"),
    *("antenna", "aos", "los"),
    "revision",
)


class ProviderFiles:
    def __init__(self, state: State, issue: Issue, news: News, sky: "Sky | None") -> None:
        self._state, self._issue, self._news, self._sky = state, issue, news, sky
        self._pieces = defaultdict(list)
        for one in listed_pieces(state.plan, state.bookings, False, state.now_s):
            for provider in one.booking.terms.providers if one.booking else ():
                self._pieces[provider].append(one)

    @cached_property
    def _blank(self) -> Extract:
        edition = Edition(self._issue.revision, self._issue.time_s, ())
        return Extract(self._state.problem, (), (), (), False, lambda request: ("", ""), edition, sky=self._sky)

    def of(self, recipient: Recipient, changes: Changes) -> dict[str, bytes]:
        return {
            "passes.csv": rendered(replace(self._blank, pieces=self._pieces[recipient.name]), "passes"),
            "changes.csv": _changes_table({self._issue.revision: changes}),
            "all-changes.csv": _changes_table(self._news.changes_by_revision(recipient)),
        }


def _changes_table(by_revision: Mapping[int, Changes]) -> bytes:
    rows = [
        (one.kind, one.booking, one.piece.spacecraft, *_place(one.before), *_place(one.after), revision)
        for revision, changes in by_revision.items()
        for one in sorted(changes.pieces(), key=lambda one: one.piece.start_s)
    ]
    return table_bytes(transposed(CHANGE_COLUMNS, rows))


def _place(piece: Piece | None) -> Sequence[object]:
    return (piece.antenna, piece.start_s, piece.end_s) if piece else ("", None, None)

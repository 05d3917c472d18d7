"""What a revision has to tell each recipient, from the ledger and from what they were told before."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from tdrs.formats.exports.events import Event, Status, status_of
from tdrs.formats.exports.passes import whole_pass
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.plan import Piece
from tdrs.model.time import DAY_S
from tdrs.operations.changes import Changes, PieceChange, by_request_and_kind
from tdrs.project.inputs.options import DEFAULT_KEEP_DAYS
from tdrs.project.state import State
from tdrs.project.store import ledger
from tdrs.project.store.history import History
from tdrs.project.store.sent import Issue, Notice, Recipient, notices_of, still_news

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


class News:
    """The notices of the bookings that are to come, lately past or lately changed, with those of one new revision."""

    def __init__(self, history: History, state: State, issue: Issue, since_entry: int, sky: "Sky | None") -> None:
        horizon_s, keep_days = state.problem.horizon.start_s, state.inputs.options.keep_days
        self._issue, self._problem, self._sky = issue, state.problem, sky
        self._clock_s = horizon_s if state.now_s is None else state.now_s
        self._keep_s = (DEFAULT_KEEP_DAYS if keep_days is None else keep_days) * DAY_S
        recent = ledger.ending_after(history, self._clock_s - self._keep_s)
        changed = ledger.bookings_where(history, "number IN (SELECT number FROM entries WHERE entry > ?)", since_entry)
        saved = (*recent, *changed, *ledger.numbered(history, still_news(history, self._clock_s)))
        self._bookings = {one.id: one for one in saved} | dict(state.decisions.bookings)
        self._in_plan = {one.id for one in state.bookings}
        # One that was made and flown between two revisions is still worth telling of.
        self._worth_telling = self._in_plan | ({one.id for one in recent} & {one.id for one in changed})
        self._told: dict[str, dict[Recipient, list[Notice]]] = defaultdict(lambda: defaultdict(list))
        for notice in notices_of(history, self._bookings):
            self._told[notice.booking][notice.recipient].append(notice)
        self.fresh = [
            notice for booking in in_booking_order(self._bookings.values()) for notice in self._news_of(booking)
        ]
        for notice in self.fresh:
            self._told[notice.booking][notice.recipient].append(notice)

    def _news_of(self, booking: Booking) -> Iterator[Notice]:
        """Whoever was told of it and should not have it now is told that it is cancelled, and nothing more."""
        told, piece = self._told[booking.id], booking.piece
        owners = _recipients_of(booking) if piece else []
        for recipient in dict.fromkeys((*told, *owners)):
            last = told[recipient][-1] if recipient in told else None
            if piece and recipient in owners:
                if last or booking.id in self._worth_telling:
                    whole = recipient.role == "provider" and whole_pass(self._problem, self._sky, piece)
                    yield from self._notice(booking, recipient, last, whole or piece, status_of(booking.is_agreed))
            elif last:
                yield from self._notice(booking, recipient, last, last.piece, "CANCELLED")

    def _notice(
        self, booking: Booking, recipient: Recipient, last: Notice | None, piece: Piece, status: Status
    ) -> Iterator[Notice]:
        has_failed = booking.state == "failed"
        if last is None or (last.piece, last.status) != (piece, status):
            until_s = max(piece.end_s, self._clock_s) + self._keep_s
            sequence = last.sequence + 1 if last else 0
            yield Notice(
                booking.id,
                recipient,
                self._issue.revision,
                piece,
                status,
                sequence,
                self._issue.time_s,
                until_s,
                has_failed,
            )

    @cached_property
    def _by_recipient(self) -> dict[Recipient, list[list[Notice]]]:
        """The notices of each booking that a recipient's files hold."""
        found = defaultdict(list)
        for booking in in_booking_order(self._bookings.values()):
            for recipient, notices in self._told[booking.id].items():
                if notices[-1].news_until_s > self._clock_s or self._is_current(notices[-1]):
                    found[recipient].append(notices)
        return found

    def _is_current(self, notice: Notice) -> bool:
        return notice.revision == self._issue.revision or (
            notice.booking in self._in_plan and notice.status != "CANCELLED"
        )

    def recipients(self) -> list[Recipient]:
        return list(self._by_recipient)

    def events(self, recipient: Recipient) -> list[Event]:
        latest = (notices[-1] for notices in self._by_recipient[recipient])
        return [
            Event(self._bookings[one.booking].uid, one.piece, one.status, one.sequence, one.stamp_s) for one in latest
        ]

    def changes_since(self, recipient: Recipient, revision: int) -> Changes:
        """All that differs from what a reader of that revision has."""
        pieces = []
        for notices in self._by_recipient[recipient]:
            then = next((one for one in reversed(notices) if one.revision <= revision), None)
            pieces.append(_change(then, notices[-1]))
        return by_request_and_kind(pieces, self._clock_s)

    def changes_by_revision(self, recipient: Recipient) -> dict[int, Changes]:
        """The oldest first."""
        pieces = defaultdict(list)
        for notices in self._by_recipient[recipient]:
            for earlier, notice in zip([None, *notices], notices, strict=False):
                if notice.news_until_s > self._clock_s or notice is notices[-1]:
                    pieces[notice.revision].append(_change(earlier, notice))
        changes = {revision: by_request_and_kind(pieces[revision], None) for revision in sorted(pieces)}
        return {revision: own for revision, own in changes.items() if own}


def _recipients_of(booking: Booking) -> list[Recipient]:
    customers = [Recipient("customer", booking.customer)] if booking.customer else []
    return [*customers, *(Recipient("provider", name) for name in booking.terms.providers)]


def _change(old: Notice | None, new: Notice) -> PieceChange:
    return PieceChange(old and old.live_piece, new.live_piece, "failed" if new.has_failed else "moved", new.booking)

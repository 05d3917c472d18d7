"""What a proposal would do, as the planner is shown it before anything is saved."""

from collections.abc import Iterator
from typing import NamedTuple

from tdrs.desk.schemas import BookingChangeOut, Consequences, FreeSpan, LossOut
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.time import format_time
from tdrs.model.windows import Window
from tdrs.project.changes import Proposal
from tdrs.project.edits.restoring import GoBack


class InHand(NamedTuple):
    """What an edit is about. One booking may change in any way, or else a request may gain bookings, unremarked."""

    booking: str = ""
    request: str = ""


def consequences_of(proposal: Proposal, number: int) -> Consequences:
    is_going_back = isinstance(proposal.edits[0], GoBack)
    rows = list(_row_changes(proposal.before.rows, proposal.after.rows)) if is_going_back else []
    changes = [
        BookingChangeOut(
            change=one.kind,
            request=one.piece.request,
            booking=one.booking,
            before=span_of_piece(one.before) if one.before else None,
            after=span_of_piece(one.after) if one.after else None,
            reason=one.reason if one.before else "",
        )
        for one in proposal.changes.pieces()
    ]
    known = set(proposal.before.warnings)
    return Consequences(
        number=number,
        losses=[LossOut(**loss._asdict()) for loss in proposal.losses],
        bookings=changes,
        rows=rows,
        cost_change=proposal.cost_change,
        warnings=[text for text in proposal.warnings if text not in known],
    )


def touches_more(found: Consequences, in_hand: InHand) -> bool:
    is_own = (
        one.booking == in_hand.booking or (one.request == in_hand.request and not one.before) for one in found.bookings
    )
    return bool(found.rows) or not all(is_own) or any(loss.kind == "unmet" for loss in found.losses)


def span_of_piece(piece: Piece | Window) -> FreeSpan:
    return FreeSpan(antenna=piece.antenna, start=format_time(piece.start_s), end=format_time(piece.end_s))


def _row_changes(before: Problem, after: Problem) -> Iterator[str]:
    for name in {**before.row_by_id, **after.row_by_id}:
        old, new = before.row_by_id.get(name), after.row_by_id.get(name)
        if old != new:
            yield f"The request {name} {'changes' if old and new else 'is deleted' if old else 'is restored'}."

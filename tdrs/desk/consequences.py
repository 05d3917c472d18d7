"""What a proposal would do, as the planner is shown it before anything is saved."""

from collections.abc import Sequence
from typing import NamedTuple

from tdrs.desk.schemas import BookingChangeOut, Consequences, FreeSpan, LossOut
from tdrs.desk.telling import agreements_lost, new_warnings, of_rows, of_time
from tdrs.model.plan import Piece
from tdrs.model.time import format_time
from tdrs.model.windows import Window
from tdrs.project.changes import Proposal
from tdrs.project.edits.by_hand import ApplyRemedy
from tdrs.project.edits.restoring import GoBack


class InHand(NamedTuple):
    """What an edit is about. Some bookings may change in any way, or else a request may gain bookings, unremarked."""

    bookings: Sequence[str] = ()
    request: str = ""


def consequences_of(proposal: Proposal, number: int) -> Consequences:
    rows = list(of_rows(proposal)) if isinstance(proposal.edits[0], GoBack | ApplyRemedy) else []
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
    return Consequences(
        number=number,
        losses=[LossOut(**loss._asdict()) for loss in proposal.losses],
        bookings=changes,
        rows=rows,
        cost_change=proposal.cost_change,
        agreements_lost=agreements_lost(proposal),
        warnings=[*of_time(proposal), *new_warnings(proposal)],
    )


def touches_more(found: Consequences, in_hand: InHand) -> bool:
    is_own = (
        one.booking in in_hand.bookings or (one.request == in_hand.request and not one.before) for one in found.bookings
    )
    leaves_unmet = any(loss.kind == "unmet" for loss in found.losses)
    return bool(found.rows or found.agreements_lost or leaves_unmet) or not all(is_own)


def span_of_piece(piece: Piece | Window) -> FreeSpan:
    return FreeSpan(antenna=piece.antenna, start=format_time(piece.start_s), end=format_time(piece.end_s))

"""What a proposal would do, as the planner is shown it before anything is saved."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from tdrs.desk.schemas import BookingChangeOut, Consequences, FreeSpan, LossOut
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.time import format_span, format_time
from tdrs.model.windows import Window
from tdrs.operations.repair.losses import losses_from
from tdrs.project.open_plan import OpenPlan, table_rows
from tdrs.project.service import Proposal, edits_after


class InHand(NamedTuple):
    """What an edit is about. One booking may change in any way, or else a request may gain bookings, unremarked."""

    booking: str = ""
    request: str = ""


def consequences_of(proposal: Proposal, current: OpenPlan | None, number: int) -> Consequences:
    """`current` is None if the inputs cannot be read, which leaves only the bookings to tell of."""
    losses, rows, cost = proposal.losses, [], proposal.cost_change
    if current and proposal.after is None:
        edits = edits_after(proposal, current.path.parent) or current.edits
        before, after = table_rows(current), table_rows(replace(current, edits=edits))
        losses = losses_from(current.problem, current.plan, proposal.changes, current.problem)
        rows, cost = list(_row_changes(before, after)), proposal.changes.cost(current.problem.rules)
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
    known = set(current.warnings if current else ())
    return Consequences(
        number=number,
        losses=[LossOut(**loss._asdict()) for loss in losses],
        bookings=changes,
        rows=rows,
        cost_change=cost or 0,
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
    for ours, theirs, what in ((before, after, "is deleted"), (after, before, "is restored")):
        for outage in sorted(set(ours.outages) - set(theirs.outages)):
            yield f"The outage of {outage.antenna}, {format_span(outage.start_s, outage.end_s)}, {what}."

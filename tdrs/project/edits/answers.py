"""A provider's answer, which is about the pass in its row. The booking may have moved since that was sent."""

from dataclasses import dataclass, replace
from typing import cast

from tdrs.formats.tables.marks import MarkRow
from tdrs.model.bookings import Booking
from tdrs.model.plan import Piece
from tdrs.model.problem import Problem
from tdrs.model.time import format_span
from tdrs.project.edits.base import Context, Draft, Edit, Scope, ledger_of
from tdrs.project.edits.facts import SAME_TIME_S, Mark, MarkedAs, found_booking, has_same_times
from tdrs.project.facts import pass_of
from tdrs.project.ledger import Ledger, new_booking
from tdrs.support.errors import Fault, InputError, refusal, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion


@dataclass(frozen=True)
class Answer(Edit):
    row: MarkRow
    file: str

    command = Mark.command
    scope = Scope.FACTS

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        row, current = self.row, draft.current
        try:
            ledger, booking = found_booking(ledger_of(current), row.booking, context.opener.folder)
            answered = self._piece(booking, current.problem)
        except InputError as error:
            raise error.at(self.file, row.line) from None
        places = f"{_place(answered)}, but {booking.id} is on {_place(booking)}"
        if _is_same_pass(current.problem, answered, booking):
            if not has_same_times(answered, booking):
                self._warn(
                    f"the row gives {places}", "An answer does not change a booking's times. Use tdrs move for that."
                )
            mark = Mark(row.booking, cast(MarkedAs, row.state), row.from_s, file=self.file, line=row.line)
            return mark.applied_to(draft, context)
        if row.state != "refused":
            self._warn(
                f"the answer is for {places}",
                "The booking is left as it is. Ask the provider about its new time and antenna.",
            )
            return draft
        self._warn(f"the refusal is for {places}", "The booking stays, and the refused pass will not be booked.")
        return replace(draft, current=replace(current, ledger=_with_refusal(ledger, answered, current.problem)))

    def _piece(self, booking: Booking, problem: Problem) -> Piece:
        """What the row describes. Where it is silent, it means the booking as it is."""
        row = self.row
        if row.spacecraft and row.spacecraft.casefold() != booking.spacecraft.casefold():
            cause = f"the row is for {quoted(row.spacecraft)}, but {booking.id} is for {quoted(booking.spacecraft)}"
            raise refusal(cause, "Check the booking's id.")
        antenna = row.antenna or booking.antenna
        if antenna != booking.antenna and antenna not in (names := problem.equipment.names):
            raise refusal(f"there is no antenna {quoted(antenna)}", suggestion(antenna, names))
        start_s = booking.start_s if row.aos_s is None else round(row.aos_s)
        end_s = start_s + booking.end_s - booking.start_s if row.los_s is None else round(row.los_s)
        return Piece(booking.request, booking.spacecraft, antenna, start_s, max(end_s, start_s + 1))

    def _warn(self, cause: str, remedy: str) -> None:
        warn(Harmless.CONSEQUENCE.notes(Fault(cause, remedy, self.file, self.row.line)))


def _place(piece: Piece | Booking) -> str:
    return f"{piece.antenna}, {format_span(piece.start_s, piece.end_s)}"


def _is_same_pass(problem: Problem, piece: Piece, booking: Booking) -> bool:
    sites = {problem.equipment.aperture(one.antenna).relay for one in (piece, booking)}
    return (
        len(sites) == 1 and piece.start_s < booking.end_s + SAME_TIME_S and booking.start_s < piece.end_s + SAME_TIME_S
    )


def _with_refusal(ledger: Ledger, piece: Piece, problem: Problem) -> Ledger:
    """A refused pass is kept as a cancelled booking of its own, so that it can be taken back like any other."""
    if any(
        one.refused_pass and one.spacecraft == piece.spacecraft and _is_same_pass(problem, piece, one)
        for one in ledger.bookings.values()
    ):
        return ledger
    booking = new_booking(ledger.count + 1, piece)
    refused = replace(booking, is_cancelled=True, refused_pass=pass_of(problem, booking))
    return replace(ledger, count=ledger.count + 1).changed([(refused, "it was marked refused")])

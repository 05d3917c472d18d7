"""The edits that record what was agreed and what happened. A repair then brings the plan into step."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, get_args

from tdrs.evaluate.check import check_plan
from tdrs.model.bookings import Booking, booking_id, number_of
from tdrs.model.plan import Piece
from tdrs.model.readings import Reading, checked_reading
from tdrs.model.series import series_of
from tdrs.model.time import Moment, format_span, format_time, whole_time_s
from tdrs.project.clock import has_begun
from tdrs.project.edits.base import Context, Draft, Edit, Scope, ledger_of
from tdrs.project.facts import failures, pass_of
from tdrs.project.ledger import Ledger
from tdrs.project.open_plan import OpenPlan, pieces_of, table_rows
from tdrs.project.store import entries
from tdrs.project.store.database import opened
from tdrs.project.store.sent import notices_of
from tdrs.support.errors import Fault, InputError, option, refusal, require_choice, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

SAME_TIME_S = 60  # A spreadsheet may drop the seconds, and new orbits move a pass by a few.
MarkedAs = Literal["agreed", "refused", "failed", "planned", "flown"]


@dataclass(frozen=True)
class Mark(Edit):
    """Record that a booking is agreed, was refused or failed. See docs/bookings.md#record-what-happened.

    Attributes:
        booking: The booking's id.
        state: The new state. "planned" takes back an agreement or a refusal, and "flown" takes back a failure.
        from_time: The time from which it failed. By default, its start.

    Internal:
        file: The file that it was read from.
        line: Its line there.
    """

    booking: str
    state: MarkedAs
    from_time: Moment | None = None
    file: str = field(default="", kw_only=True, compare=False)
    line: int | None = field(default=None, kw_only=True, compare=False)

    command = "mark"
    scope = Scope.FACTS

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        try:
            require_choice(option("state"), self.state, get_args(MarkedAs))
            ledger, booking = found_booking(ledger_of(current), self.booking, context.opener.folder)
            marked = self._marked(booking, current)
            if marked.is_agreed and not booking.is_agreed:
                _warn_if_moved_since_sent(booking, context.opener.folder)
        except InputError as error:
            raise error.at(self.file, self.line) from None
        return replace(
            draft, current=replace(current, ledger=ledger.changed([(marked, f"it was marked {self.state}")]))
        )

    def _marked(self, booking: Booking, current: OpenPlan) -> Booking:
        if self.from_time is not None and self.state != "failed":
            raise refusal(f"{option('from_time')} is given, but it applies only to a failure", "Leave it out.")
        match self.state:
            case "agreed":
                return self._agreed(booking)
            case "refused":
                if has_begun(booking.start_s, current.now_s) and not booking.is_cancelled:
                    raise refusal(f"{booking.id} began at {format_time(booking.start_s)}", "Mark it as failed instead.")
                refused_pass = booking.refused_pass or pass_of(current.problem, booking)
                return replace(booking, is_cancelled=True, is_agreed=False, refused_pass=refused_pass)
            case "failed":
                return replace(booking, failed_from_s=self._failed_from_s(booking, current.now_s))
            case "planned":
                if booking.failed_from_s is not None:
                    raise refusal(f"{booking.id} has failed", "To undo that, mark it as flown.")
                return replace(booking, is_agreed=False, refused_pass=None)
            case "flown":
                return _flown(booking, current)

    def _agreed(self, booking: Booking) -> Booking:
        if booking.state not in ("cancelled", "failed"):
            return replace(booking, is_agreed=True)
        cause = f"{booking.id} is {booking.state}, so it cannot be agreed"
        remedy = f"tdrs bookings {booking.id} shows its history."
        if not self.file:
            raise refusal(cause, remedy)
        warn(
            Harmless.CONSEQUENCE.notes(Fault(cause, remedy, self.file, self.line))
        )  # An answer may cross with a repair.
        return booking

    def _failed_from_s(self, booking: Booking, now_s: int | None) -> int:
        _require_begun(booking, now_s, "fail")
        from_s = booking.start_s if self.from_time is None else whole_time_s(option("from_time"), self.from_time)
        if from_s >= booking.end_s:
            cause = f"{booking.id} ended at {format_time(booking.end_s)}, so it did not fail from {format_time(from_s)}"
            raise refusal(cause, "Give a time inside the booking.")
        if from_s < booking.start_s:
            warn(
                Harmless.CONSEQUENCE.notes(
                    f"{booking.id} did not begin until {format_time(booking.start_s)}, "
                    "so the whole booking is marked as failed."
                )
            )
        if from_s > (now_s or 0):
            cause = f"{option('from_time')} {format_time(from_s)} is after the current time, {format_time(now_s or 0)}"
            raise refusal(cause, f"Give a later {option('now_s')}, or enter an outage for a future failure.")
        return max(from_s, booking.start_s)


def found_booking(ledger: Ledger, name: str, folder: Path) -> tuple[Ledger, Booking]:
    """A booking, and the ledger with it in hand."""
    number = number_of(str(name))
    if number is None or not 1 <= number <= ledger.count:
        remedy = f"They run from {booking_id(1)} to {booking_id(ledger.count)}; tdrs bookings lists them."
        raise refusal(f"there is no booking {quoted(name)}", remedy if ledger.count else "There is none yet.")
    if booking_id(number) not in ledger.bookings:
        with opened(folder) as history:
            ledger = ledger.including(entries.numbered_bookings(history, [number]))
    return ledger, ledger.bookings[booking_id(number)]


def _require_begun(booking: Booking, now_s: int | None, verb: str) -> None:
    if booking.is_cancelled:
        raise refusal(f"{booking.id} was cancelled, so it cannot {verb}", "Check its id with tdrs bookings.")
    if now_s is None or booking.start_s > now_s:
        now = "the project's clock is not set yet" if now_s is None else f"the current time is {format_time(now_s)}"
        cause = (
            f"{booking.id} has not begun, so it cannot {verb}: it starts at {format_time(booking.start_s)}, and {now}"
        )
        raise refusal(cause, f"Give a later {option('now_s')}, or mark it as refused.")


def _warn_if_moved_since_sent(booking: Booking, folder: Path) -> None:
    with opened(folder) as history:
        notices = notices_of(history, [booking.id])
    if not notices:
        return
    sent = notices[-1]
    if booking.piece is None or sent.piece.antenna != booking.antenna or not has_same_times(sent.piece, booking):
        was = f"{sent.piece.antenna} at {format_time(sent.piece.start_s)}"
        warn(
            Harmless.CONSEQUENCE.notes(
                f"{booking.id} has changed since revision {sent.revision} published it as {was}. "
                "Check its new time and antenna."
            )
        )


def has_same_times(piece: Piece, booking: Booking) -> bool:
    return max(abs(piece.start_s - booking.start_s), abs(piece.end_s - booking.end_s)) <= SAME_TIME_S


def _flown(booking: Booking, current: OpenPlan) -> Booking:
    """Its time may have gone to something else since it was taken to have failed."""
    _require_begun(booking, current.now_s, "have been flown")
    flown, now_s = replace(booking, failed_from_s=None), current.now_s or 0
    if failure := next(failures([flown], table_rows(current).outages, now_s), None):
        raise refusal(f"{booking.id} cannot have been flown: {failure[1]}", "Correct the outage first.")
    others = pieces_of(one for one in current.bookings if one.id != booking.id and one.start_s < now_s)
    for finding in check_plan(current.problem, [*others, *pieces_of([flown])], now_s=now_s).violations:
        if flown.piece in finding.pieces and len(finding.pieces) > 1:
            raise refusal(
                f"{booking.id} cannot have been flown, as that would break {finding}", "Mark the other as failed first."
            )
    return flown


@dataclass(frozen=True)
class AddReading(Edit):
    """Record a recorder's level from telemetry. A manual clock moves on to the reading's time, if that is later.

    Attributes:
        need: The id of the standing need that has the recorder.
        stored_gbit: What the recorder held.
        at: The time of the reading.
    """

    need: str
    stored_gbit: float
    at: Moment

    command = "reading"
    scope = Scope.FACTS

    @property
    def subject(self) -> str:
        return f"{self.need}: {self.stored_gbit:g} Gbit at {format_time(self.at)}"

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current, at_s = draft.current, whole_time_s(option("at"), self.at)
        covering = (one.id for one in current.problem.needs if one.earliest_s <= at_s < one.latest_s)
        name = next((one for one in covering if self.need in (one, series_of(one))), self.need)
        reading = checked_reading(Reading(name, at_s, self.stored_gbit), current.problem.request_by_id)
        self._require_in_span(current, reading)
        record = current.record
        if current.now_s is None or at_s > current.now_s:
            if record.options.clock == "real":
                cause = (
                    f"{option('at')} {format_time(at_s)} is after the current time, {format_time(current.now_s or 0)}"
                )
                raise refusal(cause, "Give the time of the telemetry, in UTC unless you name a zone.")
            warn(
                Harmless.CONSEQUENCE.notes(f"The clock moves forward to {format_time(at_s)}, the time of the reading.")
            )
            record = replace(record, now_s=at_s)
        return replace(draft, current=replace(current, record=record, ledger=ledger_of(current).with_reading(reading)))

    def _require_in_span(self, current: OpenPlan, reading: Reading) -> None:
        start, need = (current.record.needs or {}).get(reading.need), current.problem.request_by_id[reading.need]
        first_s, last_s = (
            start.stored_at_s - need.handover_s if start else need.earliest_s,
            min(need.latest_s, current.problem.horizon.end_s),
        )
        if not first_s <= reading.time_s <= last_s:
            followed = f"the recorder of {quoted(need.id)} is tracked only from {format_span(first_s, last_s)}"
            remedy = "Give a time in that span; for a later one, run tdrs roll first."
            raise refusal(f"{option('at')} is {format_time(reading.time_s)}, but {followed}", remedy)


@dataclass(frozen=True)
class AgreeAll(Edit):
    """Record that all of the plan is agreed, as `publish --agreed` does."""

    command = "publish"
    scope = Scope.FACTS

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        current = draft.current
        agreed = [(replace(one, is_agreed=True), "it was published as agreed") for one in current.bookings]
        return replace(draft, current=replace(current, ledger=ledger_of(current).changed(agreed)))


@dataclass(frozen=True)
class SetClock(Edit):
    """Record the `now` that is given to `Workspace.propose`, and all that follows from it, without a repair."""

    command = "clock"
    scope = Scope.FACTS

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        return draft

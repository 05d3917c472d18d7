"""A provider's answers. Each is about the pass in its row, which its booking may have left since that was sent."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from tdrs.formats.tables.marks import MarkRow
from tdrs.model.bookings import Booking
from tdrs.model.facts import Refusal
from tdrs.model.plan import Piece, union, without
from tdrs.model.rules import ORBIT_DRIFT_S
from tdrs.model.time import DAY_S, format_span, has_begun
from tdrs.operations.moves.locks import Lock
from tdrs.operations.moves.move import breaches_of
from tdrs.operations.moves.passes import passes_of
from tdrs.project.edits.base import Effort, any_booking
from tdrs.project.edits.booking import with_plan
from tdrs.project.edits.facts import Marking, OfFacts
from tdrs.project.facts import pass_around
from tdrs.project.identity import moved_to
from tdrs.project.saved import Reach
from tdrs.project.state import State
from tdrs.support.errors import Fault, InputError, refusal
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted, suggestion


@dataclass(frozen=True)
class Answers(OfFacts):
    rows: Sequence[MarkRow]
    file: str

    command = "mark"

    @property
    def reach(self) -> Reach:
        first_s = min((row.aos_s for row in self.rows if row.aos_s and not row.booking), default=math.inf)
        return Reach([row.booking for row in self.rows if row.booking], first_s - DAY_S)

    def applied_to(self, state: State, effort: Effort) -> State:
        marking, crossed, by_spacecraft = Marking(state), [], defaultdict(list)
        for booking in state.decisions.bookings.values():
            by_spacecraft[booking.spacecraft].append(booking)
        for row in self.rows:
            try:
                state, remark = _answered(state, row, marking, by_spacecraft)
            except InputError as error:
                raise error.at(self.file, row.line) from None
            crossed += [Fault(remark, "The booking is left as it is.", self.file, row.line)] if remark else []
        return marking.applied_to(state).saying(Harmless.ANSWER_CROSSED.notes(*crossed))


def _answered(
    state: State, row: MarkRow, marking: Marking, by_spacecraft: Mapping[str, Sequence[Booking]]
) -> tuple[State, str]:
    """The state with any booking that the answer moves, and what is to be said of one that it has crossed."""
    booking = any_booking(state, row.booking) if row.booking else None
    place = _place_in(state, row, booking)
    in_pass = [
        one for one in ([booking] if booking else by_spacecraft[place.spacecraft]) if _is_in(state, one, place, row)
    ]
    if not booking and in_pass:
        booking = min(
            in_pass, key=lambda one: (one.is_dropped, abs(one.start_s - place.start_s), one.antenna != row.antenna)
        )
        place = _place_in(state, row, booking)
    if row.state == "cancelled" and (booking is None or booking.is_dropped):  # It only confirms our own cancellation.
        return state, ""
    if row.state in ("refused", "cancelled") and not in_pass:
        site = state.problem.equipment.aperture(place.antenna).relay
        span = pass_around(state.problem, place.spacecraft, site, (place.start_s, place.end_s))
        event = Refusal("", place.spacecraft, site, *span)
        marking.events += [event] if event not in [one for _, one in state.facts.standing(Refusal)] else []
        return state, f"the refusal is for {_told(place)}, but {booking.id} is on {_told(booking)}" if booking else ""
    if booking is None:
        raise refusal(
            f"there is no booking of {quoted(place.spacecraft)} on {_told(place)}", "Check the row, or delete it."
        )
    if row.state == "agreed" and booking.is_dropped:
        marking.agree(booking.id, place)
        return state, f"{booking.id} is agreed, but it has been cancelled"
    if row.state == "agreed" and not _is_as_booked(state, place, booking):
        return _moved(state, booking, place, marking), ""
    if not in_pass:
        raise refusal(f"the answer is for {_told(place)}, but {booking.id} is on {_told(booking)}", "Check its id.")
    marking.mark(booking, "refused" if row.state == "cancelled" else row.state, row.from_s)
    return state, ""


def _place_in(state: State, row: MarkRow, booking: Booking | None) -> Piece:
    """What a row describes. Where it is silent, it means the booking as it is."""
    known, names = booking.booked if booking else Piece("", "", "", 0, 1), state.problem.equipment.names
    spacecraft = _spacecraft_named(state, row.spacecraft) if row.spacecraft else known.spacecraft
    if booking and spacecraft != booking.spacecraft:
        cause = f"the row is for {quoted(spacecraft)}, but {booking.id} is for {quoted(booking.spacecraft)}"
        raise refusal(cause, "Check the booking's id.")
    antenna = row.antenna or known.antenna
    if booking and (antenna == booking.site or f"{booking.site}/{antenna}" in names):
        antenna = booking.antenna if antenna == booking.site else f"{booking.site}/{antenna}"
    if antenna not in (known.antenna, *names):
        raise refusal(f"there is no antenna {quoted(antenna)}", suggestion(antenna, names))
    start_s = known.start_s if row.aos_s is None else round(row.aos_s)
    end_s = start_s + known.length_s if row.los_s is None else round(row.los_s)
    return Piece(known.request, spacecraft, antenna, start_s, max(end_s, start_s + 1))


def _spacecraft_named(state: State, name: str) -> str:
    known, numbers = state.problem.windows.spacecraft, state.inputs.numbers
    number = int(name) if name.isdecimal() else numbers.get(name)
    alike = (one for one in known if one.casefold() == name.casefold() or (number and numbers.get(one) == number))
    return name if name in known else next(alike, name)


def _is_in(state: State, booking: Booking, place: Piece, row: MarkRow) -> bool:
    """Whether a booking is at the site and near the time that a row names."""
    is_at_site = not row.antenna or booking.site == state.problem.equipment.aperture(place.antenna).relay
    return (
        is_at_site and place.start_s < booking.end_s + ORBIT_DRIFT_S and booking.start_s < place.end_s + ORBIT_DRIFT_S
    )


def _is_as_booked(state: State, place: Piece, booking: Booking) -> bool:
    """A spreadsheet may drop the seconds, and new orbits move a pass by a few. The horizon may cut a whole pass."""
    early_s, late_s = booking.start_s - place.start_s, place.end_s - booking.end_s
    if state.problem.rules.takes_whole_passes(booking.antenna):
        return place.antenna == booking.antenna and min(early_s, late_s) > -ORBIT_DRIFT_S
    return place.antenna == booking.antenna and max(abs(early_s), abs(late_s)) < ORBIT_DRIFT_S


def _moved(state: State, booking: Booking, place: Piece, marking: Marking) -> State:
    """To where the provider has agreed it. What is only planned must then give way, in the next repair."""
    problem, old = state.problem, booking.booked
    if problem.rules.takes_whole_passes(place.antenna):
        passes = (replace(place, start_s=rise_s, end_s=set_s) for rise_s, set_s in passes_of(problem, place))
        place = next((one for one in passes if _is_as_booked(state, place, moved_to(booking, one))), place)
    begun = [one for one in state.plan if has_begun(one.start_s, state.now_s) or one.request == booking.request]
    firm = without(union(begun, state.agreed), [old])
    causes = [f"that would break {one}" for one in breaches_of(problem, [*firm, place], place, state.now_s)]
    if has_begun(min(old.start_s, place.start_s), state.now_s):
        causes = ["the past cannot be changed"]
    if causes:
        cause = f"the answer agrees {_told(place)}, but {booking.id} is on {_told(booking)}, and {causes[0]}"
        raise refusal(cause, "Settle its place with the provider, and then correct the row or delete it.")
    marking.agree(booking.id, place)
    locks = (Lock.on(problem, place) if lock == Lock.on(problem, old) else lock for lock in state.decisions.locks)
    moved = {moved_to(booking, place): "its provider agreed another place"}
    return with_plan(
        state.deciding(locks=tuple(locks)), [*without(state.plan, [old]), place], "", moved, by_provider=True
    )


def _told(place: Piece | Booking) -> str:
    return f"{place.antenna}, {format_span(place.start_s, place.end_s)}"

"""From what became of the orders to facts."""

from collections.abc import Sequence
from dataclasses import dataclass

from tdrs.model.bookings import Booking
from tdrs.model.facts import Agreement
from tdrs.model.plan import Piece
from tdrs.model.time import has_begun
from tdrs.project.edits.base import Effort
from tdrs.project.edits.facts import Marking, OfFacts
from tdrs.project.facts import covers
from tdrs.project.saved import Reach
from tdrs.project.state import State, past_outages
from tdrs.project.store.orders import PlacedOrder


@dataclass(frozen=True)
class TakeAnswers(OfFacts):
    """A refusal or a result is recorded once, so what a person then makes of it stands."""

    orders: Sequence[PlacedOrder]
    since_s: float

    command = "sync"
    needs_inputs = True

    @property
    def reach(self) -> Reach:
        return Reach([name for one in self.orders for name in one.bookings], self.since_s)

    def applied_to(self, state: State, effort: Effort) -> State:
        marking, outages = Marking(state), past_outages(state)
        for order in self.orders:
            is_news = order.stage != order.recorded and not _must_wait(state, order)
            for booking in _served_by(state, order):
                if order.stage in ("agreed", "flown", "failed") and _is_newly_agreed(booking, order):
                    place = Piece(booking.request, booking.spacecraft, booking.antenna, order.start_s, order.end_s)
                    marking.agree(booking.id, place)
                if not is_news or booking.is_cancelled:
                    continue
                if order.stage == "refused" or (order.stage == "failed" and booking.failed_from_s is None):
                    marking.mark(booking, order.stage)
                elif order.recorded == "failed" and booking.failed_from_s and not any(outages.failing(booking)):
                    marking.mark(booking, "flown")
        return marking.applied_to(state)

    def recorded_in(self, state: State) -> list[PlacedOrder]:
        """The orders that this changes, as they are once its facts are saved."""
        news = (one for one in self.orders if one.stage != one.recorded and not _must_wait(state, one))
        return [one._replace(recorded=one.stage) for one in news]


def _served_by(state: State, order: PlacedOrder) -> list[Booking]:
    """Its bookings, but for those that have moved away from it."""
    found = (state.decisions.bookings.get(name) for name in order.bookings)
    return [
        one
        for one in found
        if one and one.antenna == order.antenna and one.start_s < order.end_s and order.start_s < one.end_s
    ]


def _is_newly_agreed(booking: Booking, order: PlacedOrder) -> bool:
    agreement = Agreement(booking.id, booking.antenna, order.start_s, order.end_s)
    return not (booking.is_agreed or booking.is_cancelled) and covers(agreement, booking)


def _must_wait(state: State, order: PlacedOrder) -> bool:
    """A booking cannot fail before it has begun by the project's clock."""
    return order.stage == "failed" and not all(has_begun(one.start_s, state.now_s) for one in _served_by(state, order))

"""A booking is a piece with a lasting identity and a state."""

import re
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Literal, get_args

from tdrs.model.antennas import relay_in
from tdrs.model.fees import Cancellation
from tdrs.model.plan import Piece, Plan, Terms
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.spans import Span
from tdrs.model.tables import Columns, Table, transposed

BookingState = Literal["planned", "agreed", "flown", "failed", "cancelled"]
STATES: tuple[BookingState, ...] = get_args(BookingState)
UNKNOWN_TERMS = Terms(customer="", site="")  # Until the tables have been read for a booking.


@dataclass(frozen=True, kw_only=True)
class Booking:
    """A piece in a project, past or future, with a permanent id and a state. See docs/bookings.md.

    Attributes:
        id: Its id, such as "B17", which never changes and is never used again.
        request: The id of the request, occurrence or need that it serves.
        spacecraft: The spacecraft.
        antenna: The antenna.
        start_s: The start as booked, in Unix seconds.
        end_s: The end as booked, even if it failed before then.
        failed_from_s: The time from which it delivered nothing, if it failed.
        refused_pass: If it was refused, the span in which its spacecraft is kept off its site.
        history: Its changes, oldest first. `Project.bookings` fills this in.

    Members:
        state, piece, customer, provider, price, fee

    Internal:
        is_dropped: Whether the planner has taken it out.
        follows_orbit: Whether its last move was only to keep up with new orbits.
        terms: What the tables said of it when it began, or say now if it has not.
        is_agreed: Whether an agreement covers it. Like its failure and its refusal, that follows from the facts.
        cancellations: Each agreed place that it has left too late for that to be free.
        uid: Its name in calendars.
        has_ended: Whether its end has passed. This is filled in where bookings are listed.
        share_of_price: What it pays of a pass that it shares with other bands. This is filled in there too.
    """

    id: str
    request: str
    spacecraft: str
    antenna: str
    start_s: int
    end_s: int
    is_dropped: bool = False
    follows_orbit: bool = False
    terms: Terms = UNKNOWN_TERMS
    is_agreed: bool = False
    failed_from_s: int | None = None
    refused_pass: Span | None = None
    cancellations: tuple[Cancellation, ...] = field(default=(), repr=False)
    uid: str = field(default="", repr=False)
    has_ended: bool = field(default=False, compare=False, repr=False)
    share_of_price: float | None = field(default=None, compare=False, repr=False)
    history: "Sequence[BookingEntry]" = field(default=(), compare=False, repr=False)

    @property
    def state(self) -> BookingState:
        """Its state. See docs/bookings.md#states."""
        if self.is_cancelled:
            return "cancelled"
        if self.failed_from_s is not None:
            return "failed"
        if self.has_ended:
            return "flown"
        return "agreed" if self.is_agreed else "planned"

    @property
    def is_cancelled(self) -> bool:
        return self.is_dropped or self.refused_pass is not None

    @property
    def customer(self) -> str:
        """The customer to whom it is published."""
        return self.terms.customer

    @property
    def provider(self) -> str:
        """Who runs its antenna. It is empty if nobody is named."""
        return "+".join(self.terms.providers)

    @property
    def site(self) -> str:
        return self.terms.site or relay_in(self.antenna)

    @property
    def price(self) -> float:
        """The price of what it delivers, at the rates at which it was agreed or flown. Bands split a shared pass."""
        if self.share_of_price is not None:
            return self.share_of_price
        return self.terms.price(self.piece.length_s) if self.piece else 0

    @property
    def fee(self) -> float:
        """What it costs for having been cancelled, or moved out of its agreement, with too little notice."""
        return round(sum(one.fee.amount for one in self.cancellations), PRICE_DIGITS)

    @property
    def booked(self) -> Piece:
        """Its place, whatever has become of it."""
        return Piece(self.request, self.spacecraft, self.antenna, self.start_s, self.end_s)

    @cached_property
    def piece(self) -> Piece | None:
        """Its piece in the plan, which is None if it is cancelled. Of a failed one it is what was delivered."""
        if self.is_cancelled or self.failed_from_s == self.start_s:
            return None
        end_s = self.end_s if self.failed_from_s is None else self.failed_from_s
        return Piece(self.request, self.spacecraft, self.antenna, self.start_s, end_s)

    @cached_property
    def _order(self) -> tuple[int, str, str, int, str]:
        """Its key for sorting. The length of the id puts B9 before B10."""
        return self.start_s, self.antenna, self.request, len(self.id), self.id

    def at(self, now_s: int | None) -> "Booking":
        """With its state as it is at some time."""
        return replace(self, has_ended=now_s is not None and self.end_s <= now_s)


@dataclass(frozen=True, kw_only=True)
class BookingEntry:
    """One change in the history of a booking.

    Attributes:
        version: The version of the project that made the change.
        time: When that version was saved.
        user: Who saved it.
        command: The command that made it.
        note: The version's note.
        reason: Why the booking changed, if that is known.
        booking: The booking as that version left it.
    """

    version: int
    time: str
    user: str
    command: str
    note: str
    reason: str
    booking: Booking


class Bookings(Table[Booking]):
    def columns(self) -> Columns:
        names = ("booking", "request", "spacecraft", "customer", "antenna", "start", "end", "state", "from")
        rows = [
            (
                one.id,
                one.request,
                one.spacecraft,
                one.customer,
                one.antenna,
                one.start_s,
                one.end_s,
                one.state,
                one.failed_from_s,
            )
            for one in self
        ]
        return transposed(names, rows)


def booking_id(number: int) -> str:
    return f"B{number}"


def number_of(name: str, letter: str = "B") -> int | None:
    """The number in a booking's id, or a fact's, whatever its letter case; None if it is no such id."""
    return int(found[1]) if (found := re.fullmatch(rf"{letter}([0-9]{{1,15}})", name.strip().upper())) else None


def in_booking_order(bookings: Iterable[Booking]) -> list[Booking]:
    """As the plan has their pieces."""
    return sorted(bookings, key=attrgetter("_order"))


def bookings_of(plan: Plan, bookings: Iterable[Booking]) -> list[Booking | None]:
    """The booking of each piece. Identical pieces get one each."""
    spare: dict[Piece | None, deque[Booking]] = defaultdict(deque)
    for booking in in_booking_order(bookings):
        spare[booking.piece].append(booking)
    return [twins.popleft() if (twins := spare.get(piece)) else None for piece in plan]

"""The bookings that share a pass in different bands, and what each pays of it."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from tdrs.model.bookings import Booking
from tdrs.model.shared_passes import Pass


def may_share(booking: Booking) -> bool:
    return booking.terms.is_whole_pass and bool(booking.terms.band)


def contacts_among(bookings: Iterable[Booking]) -> list[list[Booking]]:
    """The bookings of each contact, in the order given. A second one in a band begins a second contact."""
    alone, shared, count = [], defaultdict(list), Counter[tuple[Pass, str]]()
    for booking in bookings:
        if may_share(booking):
            place, band = Pass.of(booking.booked), booking.terms.band
            count[place, band] += 1
            shared[place, count[place, band]].append(booking)
        else:
            alone.append([booking])
    return [*alone, *shared.values()]


def shares_of_price(bookings: Iterable[Booking]) -> dict[str, float]:
    """By id, for each booking that shares its pass. A contact costs what its longest piece does, split evenly."""
    sharers = sorted((one for one in bookings if one.piece and may_share(one)), key=lambda one: -one.price)
    shared = (contact for contact in contacts_among(sharers) if len(contact) > 1)
    return {one.id: contact[0].price / len(contact) for contact in shared for one in contact}

"""The bookings that share a pass in different bands, and what each pays of it."""

from collections.abc import Iterable

from tdrs.model.bookings import Booking
from tdrs.model.shared_passes import Pass, by_contact


def may_share(booking: Booking) -> bool:
    return booking.terms.is_whole_pass and bool(booking.terms.band)


def contacts_among(bookings: Iterable[Booking]) -> list[list[Booking]]:
    """The bookings of each contact, in the order given."""
    return by_contact(
        bookings, band_of=lambda one: one.terms.band if may_share(one) else "", pass_of=lambda one: Pass.of(one.booked)
    )


def shares_of_price(bookings: Iterable[Booking]) -> dict[str, float]:
    """By id, for each booking that shares its pass. A contact costs what its longest piece does, split evenly."""
    sharers = sorted((one for one in bookings if one.piece and may_share(one)), key=lambda one: -one.price)
    shared = (contact for contact in contacts_among(sharers) if len(contact) > 1)
    return {one.id: contact[0].price / len(contact) for contact in shared for one in contact}

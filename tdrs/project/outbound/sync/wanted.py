"""The contacts that a plan wants of a provider, in that provider's names."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from tdrs.formats.exports.passes import whole_pass
from tdrs.model.antennas import members
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.facts import Agreement
from tdrs.model.network import Network, full_name
from tdrs.model.plan import Piece
from tdrs.model.providers import Provider
from tdrs.project.clock import real_time_s
from tdrs.project.facts import covers
from tdrs.project.inputs.geometry import own_names, site_network, sky_for
from tdrs.project.state import State
from tdrs.project.store.orders import PlacedOrder
from tdrs.providers.service import is_loopback

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


class Wanted(NamedTuple):
    """One contact. Bookings that share a pass in different bands share it. Its `order` has no tag yet."""

    order: PlacedOrder
    bookings: Sequence[Booking]

    def is_covered_by(self, start_s: int, end_s: int) -> bool:
        return all(covers(Agreement(one.id, one.antenna, start_s, end_s), one) for one in self.bookings)


@dataclass
class Demand:
    state: State

    @cached_property
    def providers(self) -> dict[str, Provider]:
        """Those that have a service to call."""
        return {name: one for name, one in self.state.problem.rules.provider_terms.items() if one.kind}

    @cached_property
    def sky(self) -> "Sky | None":
        return sky_for(self.state.inputs.options, self.state.problem.horizon)

    @cached_property
    def _network(self) -> Network:
        return site_network(self.state.inputs.options)

    @cached_property
    def _remote_ids(self) -> dict[str, str]:
        stations = self._network.stations
        return {full_name(one.name, antenna): one.remote_id or one.name for one in stations for antenna in one.antennas}

    @cached_property
    def _transmitters(self) -> dict[str, str]:
        """The network may name a spacecraft in another way than the windows do."""
        inputs, known = self.state.inputs, self.state.problem.windows.spacecraft
        own_name = own_names(inputs.options, inputs.numbers) or str
        given = self._network.spacecraft_transmitters
        return {name if name in known else own_name(name): one for name, one in given.items()}

    def now_s(self, provider: str) -> int:
        """A real service knows only the real time. One on this machine may rehearse under a manual clock."""
        if self.state.inputs.options.clock == "real" or not is_loopback(self.providers[provider].url):
            return real_time_s()
        return self.state.now_s or self.state.problem.horizon.start_s

    def wanted_of(self, provider: str, since_s: int) -> list[Wanted]:
        """Those that end after some time, in time order."""
        shared = defaultdict(list)
        for one in in_booking_order(self.state.decisions.bookings.values()):
            if provider in one.terms.providers and one.state in ("planned", "agreed") and one.end_s > since_s:
                shared[one.spacecraft, one.antenna, one.start_s, one.end_s].append(one)
        return [self._wanted(provider, own) for own in shared.values()]

    def _station_of(self, booking: Booking) -> str:
        """By its antenna, since a windows table need not name the sites."""
        return self._remote_ids.get(members(booking.antenna)[0], booking.site)

    def _wanted(self, provider: str, bookings: Sequence[Booking]) -> Wanted:
        piece = self._uncut(bookings[0].booked)
        order = PlacedOrder(
            tag="",
            provider=provider,
            url=self.providers[provider].url,
            bookings=tuple(one.id for one in bookings),
            spacecraft=piece.spacecraft,
            antenna=piece.antenna,
            station=self._station_of(bookings[0]),
            catalogue_number=self.state.inputs.numbers.get(piece.spacecraft),
            transmitter=self._transmitters.get(piece.spacecraft, ""),
            start_s=piece.start_s,
            end_s=piece.end_s,
            price=max(one.terms.price(piece.length_s) for one in bookings),
        )
        return Wanted(order, bookings)

    def _uncut(self, piece: Piece) -> Piece:
        """A whole pass that the horizon cuts is booked to its true end, so that the next roll need not change it."""
        problem = self.state.problem
        return whole_pass(problem, None, piece) or whole_pass(problem, self.sky, piece) or piece

"""The problem as every solver sees it: jobs, the slots in which they may run, and the resources that they use.

Outages, fixed services and the present moment are cut out of the slots beforehand, so no solver knows of them.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tdrs.model.plan import Piece
from tdrs.model.requests import Request
from tdrs.scheduling.instance.standing import Standing
from tdrs.scheduling.instance.tariffs import FREE, Tariff

NEED_USE = -1


class Resource(NamedTuple):
    """An antenna, a spacecraft's links, a need or a least gap: it does at most `capacity` things at once."""

    name: str
    capacity: int
    is_antenna: bool


class Use(NamedTuple):
    """A service holds one channel of this resource from `before_s` before its start to `after_s` after its end."""

    resource: int
    before_s: int = 0
    after_s: int = 0


class Mode(NamedTuple):
    """A way to serve a request: an antenna or an array, and all that a service on it uses.

    The antennas' uses come first. A standing need's use of its own resource comes last, at `NEED_USE`.
    """

    antenna: str
    relay: str
    uses: tuple[Use, ...]
    antenna_count: int
    ratio: float = math.inf  # For a recorder, the link's rate over the rate of recording.
    is_preferred: bool = True  # Also true for every antenna if the request prefers none.
    quotas: tuple[int, ...] = ()  # The rows of the quotas table that count its services.
    handover_s: int = 0  # A piece starts this long before its service.
    is_whole: bool = False  # Each of its slots is a pass, which is booked whole or not at all.
    tariff: Tariff = FREE

    @property
    def before_s(self) -> int:
        return self.uses[0].before_s

    @property
    def after_s(self) -> int:
        return self.uses[0].after_s

    @property
    def overhead_s(self) -> int:
        return self.before_s + self.after_s

    @property
    def antenna_uses(self) -> tuple[Use, ...]:
        return self.uses[: self.antenna_count]

    def price(self, service_s: int) -> int:
        """The price of a service of this length, with its handover."""
        return self.tariff.price(service_s + self.handover_s)


class Slot(NamedTuple):
    """A span in which a job may be served. Overheads lie outside it."""

    start_s: int
    end_s: int
    mode: Mode

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s

    def service(self, start_s: int, length_s: int) -> "Service":
        """A service in this slot. A whole pass is taken in full, whatever the arguments."""
        return Service(*self) if self.mode.is_whole else Service(start_s, start_s + length_s, self.mode)

    def between(self, first_s: int, last_s: int) -> "Slot":
        """The part that lies between two times. Nothing is left of a whole pass that they cut."""
        if first_s <= self.start_s and self.end_s <= last_s:
            return self
        start_s = max(self.start_s, first_s)
        return Slot(start_s, start_s if self.mode.is_whole else min(self.end_s, last_s), self.mode)

    def least_s(self, length_s: int) -> int:
        """How long a service of at least this length lasts here."""
        return max(length_s, self.length_s) if self.mode.is_whole else length_s

    def least_price(self, length_s: int) -> int:
        """The price of a service of this length here, or of the whole pass."""
        return self.mode.price(self.length_s if self.mode.is_whole else length_s)

    def contains(self, service: "Service") -> bool:
        return self.start_s <= service.start_s and service.end_s <= self.end_s and self.mode == service.mode


class Service(NamedTuple):
    """A span in which a job is served: the solvers' form of a piece."""

    start_s: int
    end_s: int
    mode: Mode

    @property
    def length_s(self) -> int:
        return self.end_s - self.start_s

    @property
    def ratio(self) -> float:
        return self.mode.ratio

    @property
    def price(self) -> int:
        return self.mode.price(self.length_s)

    def lasting(self, length_s: int) -> "Service":
        return Service(self.start_s, self.start_s + length_s, self.mode)

    def holds(self) -> list["Hold"]:
        return [
            Hold(resource, self.start_s - before_s, self.end_s + after_s)
            for resource, before_s, after_s in self.mode.uses
        ]


class Hold(NamedTuple):
    """One channel of a resource is taken in [from_s, until_s)."""

    resource: int
    from_s: int
    until_s: int


@dataclass(frozen=True, eq=False, slots=True)
class Job:
    """What is left to plan of a request: from `min_s` to `max_s` of service, or none. Slots are in time order.

    A `standing` need takes any number of contacts of `min_s` or more instead, beside those that are `fixed`.
    A job `is_constrained` if relations or quotas apply to it. `inherited_weight` is the highest of its followers.
    """

    index: int
    request: Request
    min_s: int
    max_s: int
    min_piece_s: int
    max_pieces: int
    completes: bool  # False where fixed service has completed the request already, and more only adds time.
    slots: Sequence[Slot]
    standing: Standing | None = None
    fixed: Sequence[Service] = ()
    is_constrained: bool = False
    inherited_weight: float = 0
    has_passes: bool = False  # Some slots are whole passes, so it may get more than `max_s`.
    is_priced: bool = False
    ideal: "Job | None" = None  # What a bound must use, if this job counts on less than a plan may achieve.

    @classmethod
    def placeholder(cls, index: int, request: Request) -> "Job":
        """A job with no slots or limits, which only owns services in a schedule."""
        return cls(index, request, min_s=0, max_s=0, min_piece_s=0, max_pieces=0, completes=True, slots=())

    @property
    def shortest_s(self) -> int:
        """The shortest piece that it can ever have."""
        return shortest_piece_s(self.min_s, self.min_piece_s, self.max_pieces)

    @property
    def weight(self) -> float:
        return self.request.priority if self.completes else 0.0

    @property
    def urgency(self) -> float:
        """A leader is as urgent as the requests that depend on it."""
        return max(self.weight, self.inherited_weight)

    def allows(self, services: Sequence[Service]) -> bool:
        """Whether these pieces give the duration within the limits on splitting (rule 3 of docs/planning.md)."""
        lengths_s = [service.length_s for service in services]
        return (
            self.min_s <= sum(lengths_s)
            and (sum(lengths_s) <= self.max_s or any(service.mode.is_whole for service in services))
            and len(services) <= self.max_pieces
            and (len(services) == 1 or min(lengths_s) >= self.min_piece_s)
        )

    def pieces(self, services: Iterable[Service]) -> list[Piece]:
        request = self.request
        return [
            Piece(request.id, request.spacecraft, mode.antenna, start_s - request.handover_s, end_s)
            for start_s, end_s, mode in services
        ]


def shortest_piece_s(min_s: int, min_piece_s: int, max_pieces: int) -> int:
    return min(min_s, min_piece_s) if max_pieces > 1 else min_s


class Booking(NamedTuple):
    job: Job
    service: Service


Bookings = Mapping[Job, Sequence[Service]]
"""The services of each job that has any, in time order."""

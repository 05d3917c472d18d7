"""What a sync did."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from tdrs.model.facts import Fact
from tdrs.model.prices import PRICE_DIGITS
from tdrs.project.store.orders import PlacedOrder

Action = Literal["book", "cancel"]
Outcome = Literal["unsent", "agreed", "pending", "cancelled", "refused", "error"]


@dataclass(frozen=True, kw_only=True)
class ProviderCall:
    """One call to book or to cancel a contact. See docs/nightly.md#booking-with-providers.

    Attributes:
        provider: The provider's name.
        action: "book" or "cancel".
        bookings: The ids of the bookings that the contact serves.
        spacecraft: The spacecraft.
        antenna: The antenna.
        start_s: The contact's start, in Unix seconds.
        end_s: Its end.
        cost: The price of booking it, or the fee for cancelling it.
        outcome: "unsent", "agreed", "pending", "cancelled", "refused" or "error".
        remark: What the provider said, or why the call is held back.
    """

    provider: str
    action: Action
    bookings: Sequence[str]
    spacecraft: str
    antenna: str
    start_s: int
    end_s: int
    cost: float
    outcome: Outcome = "unsent"
    remark: str = ""

    @classmethod
    def of(cls, action: Action, order: PlacedOrder, cost: float, outcome: Outcome = "unsent", remark: str = "") -> Self:
        names = ("provider", "bookings", "spacecraft", "antenna", "start_s", "end_s")
        place = {name: getattr(order, name) for name in names}
        return cls(action=action, cost=cost, outcome=outcome, remark=remark, **place)


@dataclass(frozen=True, kw_only=True)
class SyncReport:
    """What `Project.sync` did, or in a dry run would do.

    Attributes:
        calls: The calls that were sent, or that would be.
        held: The calls that the plan asks for but that may not be sent, each with the reason.
        facts: The facts that were recorded or retracted.
        failures: What went wrong, for each provider that failed. The next sync carries on from there.

    Members:
        cost
    """

    calls: Sequence[ProviderCall]
    held: Sequence[ProviderCall]
    facts: Sequence[Fact]
    failures: Mapping[str, str]

    @property
    def cost(self) -> float:
        """The prices and fees of the calls, but for those that were refused or met an error."""
        return round(sum(one.cost for one in self.calls if one.outcome not in ("refused", "error")), PRICE_DIGITS)

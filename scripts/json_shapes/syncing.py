"""What `sync` prints."""

from json_shapes.base import Shape, Time
from json_shapes.projects import Fact
from tdrs.project.outbound.sync.report import Action, Outcome


class ProviderCall(Shape):
    """One call to book or to cancel a contact."""

    provider: str
    """The provider's name."""
    action: Action
    """What the call asks for."""
    bookings: list[str]
    """The ids of the bookings that the contact serves."""
    spacecraft: str
    """The spacecraft."""
    antenna: str
    """The antenna."""
    start: Time
    """When the contact starts."""
    end: Time
    """When it ends."""
    cost: float
    """The price of booking it, or the fee for cancelling it."""
    outcome: Outcome
    """`unsent` in a dry run, or if it is held back. After `pending` or `error`, the next sync learns the outcome."""
    remark: str
    """What the provider said, or why the call is held back. It may be empty."""


class ProviderFailure(Shape):
    """A provider that failed."""

    provider: str
    """Its name."""
    error: str
    """What went wrong."""


class SyncReport(Shape):
    """What a sync did, or in a dry run would do."""

    calls: list[ProviderCall]
    """The calls that were sent, or that would be."""
    held: list[ProviderCall]
    """The calls that the plan asks for, but that may not be sent."""
    facts: list[Fact]
    """The facts that were recorded or retracted."""
    cost: float
    """The prices and fees of the calls, but for those that were refused or met an error."""
    failures: list[ProviderFailure]
    """If there is any, the exit status is 4."""

"""What the world did: an outage, a provider's answer, a failure or a reading. No plan can change or refuse a fact."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from tdrs.model.outages import OutageCells, OutageRow, SingleOutage, when_down
from tdrs.model.time import ALWAYS_UNTIL_S, format_span, format_time

FactKind = Literal["outage", "agreed", "refused", "failed", "reading"]


@dataclass(frozen=True, slots=True)
class Downtime:
    """`row` is the row of the outages table that this stands for, while the table has it.

    The `lifted` occurrences do not hold, and nothing holds from `ended_s` on, when its row was deleted.
    """

    kind: ClassVar[FactKind] = "outage"
    outage: OutageRow
    row: OutageRow | None = None
    lifted: tuple[SingleOutage, ...] = ()
    ended_s: int = ALWAYS_UNTIL_S

    @property
    def start_s(self) -> int:
        return self.outage.start_s

    def __str__(self) -> str:
        row = OutageCells.of(self.outage)
        subject = f"{row.antenna or 'Every antenna'} is down{f' for {row.spacecraft}' if row.spacecraft else ''}"
        when = when_down(row.start_s, row.end_s if row.every_s else min(row.end_s, self.ended_s))
        return f"{subject}, {when}{', and this repeats' if row.every_s else ''}"


@dataclass(frozen=True, slots=True)
class Agreement:
    kind: ClassVar[FactKind] = "agreed"
    booking: str
    antenna: str
    start_s: int
    end_s: int

    def __str__(self) -> str:
        return f"{self.booking} is agreed on {self.antenna}, {format_span(self.start_s, self.end_s)}"


@dataclass(frozen=True, slots=True)
class Refusal:
    """The times are those of the whole pass. `booking` is empty if there was none in it."""

    kind: ClassVar[FactKind] = "refused"
    booking: str
    spacecraft: str
    site: str
    start_s: int
    end_s: int

    def __str__(self) -> str:
        refused = f"{self.site} refused {self.booking or 'a contact'}"
        return f"{refused}, in the pass of {self.spacecraft}, {format_span(self.start_s, self.end_s)}"


@dataclass(frozen=True, slots=True)
class Failure:
    kind: ClassVar[FactKind] = "failed"
    booking: str
    start_s: int

    def __str__(self) -> str:
        return f"{self.booking} failed from {format_time(self.start_s)}"


@dataclass(frozen=True, slots=True)
class Telemetry:
    kind: ClassVar[FactKind] = "reading"
    need: str
    start_s: int
    stored_gbit: float

    def __str__(self) -> str:
        return f"{self.need}: {self.stored_gbit:g} Gbit at {format_time(self.start_s)}"


Event = Downtime | Agreement | Refusal | Failure | Telemetry


@dataclass(frozen=True, slots=True)
class Fact:
    """Something that the world did. `str` tells it in words. See docs/bookings.md#facts.

    Attributes:
        id: Its id, such as "F12", which never changes and is never used again.
        retracted: Whether it has been withdrawn as a mistake.
        time: When it was saved. It is empty for a row of the outages table that no change has saved yet.
        user: Who saved it.
        note: The remark that was saved with it.

    Members:
        kind, booking

    Internal:
        event: What happened.
    """

    id: str
    event: Event
    retracted: bool = False
    time: str = field(default="", compare=False)
    user: str = field(default="", compare=False)
    note: str = field(default="", compare=False)

    @property
    def kind(self) -> FactKind:
        """What kind of thing happened."""
        return self.event.kind

    @property
    def booking(self) -> str:
        """The id of the booking that it is about. It is empty if there is none."""
        return getattr(self.event, "booking", "")

    def __str__(self) -> str:
        return str(self.event)


def fact_id(number: int) -> str:
    return f"F{number}"

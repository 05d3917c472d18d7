"""What the commands of a project print with `--json`."""

from operator import itemgetter
from typing import Annotated, Any

from tdrs.model import bookings, facts
from tdrs.model.bookings import BookingState
from tdrs.model.outages import OUTAGE_COLUMNS, OutageCells
from tdrs.model.shapes import From, Number, Shape, Time
from tdrs.operations.shapes import RequestChange
from tdrs.project import differences, status
from tdrs.project.outbound.sync import report


def _outage_of(fact: facts.Fact) -> dict[str, Any] | None:
    if isinstance(fact.event, facts.Downtime):
        return OUTAGE_COLUMNS.written_cells_of(OutageCells.of(fact.event.outage))
    return None


class Version(Shape):
    """One version of a project's plan. `log` lists them oldest first."""

    version: int
    """The version's number, from 1."""
    time: Time
    """When it was saved, by the computer's clock and not the plan's now."""
    user: str
    """The login name of who saved it, or `unknown`, as for a plan that was edited by hand."""
    command: str
    """What made it: a command such as `plan` or `mark`, an action at the desk such as `undo`, `hand edit`, or `found`
    for a plan that was there before the project.
    """
    note: str
    """The text of `--note`. Without one it is empty, or names what the command acted on."""


class BookingEntry(Version, of=bookings.BookingEntry):
    """One step in the history of a booking: the version that changed it, and the booking as that version left it."""

    reason: str
    antenna: Annotated[str, From("booking.antenna")]
    """Its antenna then."""
    start: Annotated[Time, From("booking.start_s")]
    """Its start then."""
    end: Annotated[Time, From("booking.end_s")]
    """Its end then."""
    state: Annotated[BookingState, From("booking.state")]
    """Its state then. It is never `flown`, which follows from the clock and is not recorded."""
    failed_from: Annotated[Time | None, From("booking.failed_from_s")]
    """The time from which it delivered nothing. Null if it was not recorded as failed then."""
    refused: Annotated[bool, From(lambda entry: entry.booking.refused_pass is not None)]
    """Whether it was marked as refused then."""


class Booking(Shape, of=bookings.Booking):
    """A piece of a project's plan, past or to come, with a lasting id. `bookings` lists them in order of start."""

    id: str
    request: str
    spacecraft: str
    customer: str
    """Whom it is published to: the request's `customer`, or else the spacecraft. Empty if the request is not known."""
    provider: str
    price: Number
    """What it costs. Once it has begun, that is the price that it had then. Bookings that
    [share a pass](rented.md#share-a-pass-between-bands) split its price evenly.
    """
    fee: Number
    """What it still costs for a [late cancellation](rented.md#providers-terms), or a move out of its agreement."""
    antenna: str
    start: Annotated[Time, From("start_s")]
    """When the service starts, as booked."""
    end: Annotated[Time, From("end_s")]
    """When it ends, as booked, even if it failed before then."""
    state: BookingState
    """Its [state](bookings.md#states) now."""
    failed_from: Annotated[Time | None, From("failed_from_s")]
    """The time from which it delivered nothing. Null unless it failed."""
    refused: Annotated[bool, From(lambda booking: booking.refused_pass is not None)]
    """Whether it is marked as refused. It is then `cancelled`, and its spacecraft is kept off the site in that pass."""
    history: list[BookingEntry]
    """Each change of it, oldest first, beginning with its creation."""


class Fact(Shape, of=facts.Fact):
    """Something that [the world did](bookings.md#facts). `facts` lists them oldest first."""

    id: str
    """Its id, such as `F12`, which `retract` takes."""
    kind: facts.FactKind
    retracted: bool
    time: str
    user: str
    note: str
    text: Annotated[str, From(str)]
    """What happened, in words."""
    booking: Annotated[str | None, From(lambda fact: fact.booking or None)]
    """The booking that it is about. Null if there is none."""
    start: Annotated[Time, From("event.start_s")]
    """The start of the outage, the agreed booking, the refused pass or the failure, or the time of the reading."""
    outage: Annotated[dict[str, str | Number] | None, From(_outage_of)]
    """An outage by the [columns](files.md#tables) of its table. Null for any other kind."""


class InputChange(Shape, of=differences.InputChange):
    """The lines that one input has lost and gained. A changed line is in both lists, and a workbook's row is a line."""

    input: str
    """The file's name; or `options` for the options, now and the locks; or `readings` for recorder readings."""
    removed: list[str]
    added: list[str]


class StateChange(Shape):
    """A booking whose state differs between two versions, while its piece of the plan is the same."""

    booking: Annotated[str, From("id")]
    """The booking's id."""
    state: BookingState
    """Its state in the new version. It is never `flown`, which follows from the clock and is not recorded."""


class Difference(Shape, of=differences.Difference):
    """How two versions of a project differ."""

    old: int
    """The number of the version that is compared from; 0 is the empty plan before the first."""
    new: int
    """The number of the version that is compared to."""
    changes: list[RequestChange]
    """Each request or need whose pieces differ, in the order added, moved, cut, dropped."""
    inputs: list[InputChange]
    marked: list[StateChange]


class Concern(Shape, of=status.Concern):
    """One thing that needs a person."""

    kind: status.ConcernKind
    text: str
    remedy: str
    names: list[str]


class Status(Shape, of=status.Status):
    """[What needs a person](nightly.md#what-needs-a-person)."""

    version: int
    now: Annotated[Time | None, From("now_s")]
    """The present time. Null if a manual clock is not set."""
    missed: Number
    """What the plan misses."""
    concerns: list[Concern]
    """The gravest first. It is empty if nothing needs a person."""


class ProviderCall(Shape, of=report.ProviderCall):
    """One call to book or to cancel a contact."""

    provider: str
    action: report.Action
    """What the call asks for."""
    spacecraft: str
    antenna: str
    cost: Number
    outcome: report.Outcome
    """`unsent` in a dry run, or if it is held back. After `pending` or `error`, the next sync learns the outcome."""
    remark: str
    """What the provider said, or why the call is held back. It may be empty."""
    bookings: list[str]
    start: Annotated[Time, From("start_s")]
    """When the contact starts."""
    end: Annotated[Time, From("end_s")]
    """When it ends."""


class ProviderFailure(Shape):
    """A provider that failed."""

    provider: Annotated[str, From(itemgetter(0))]
    """Its name."""
    error: Annotated[str, From(itemgetter(1))]
    """What went wrong."""


class SyncReport(Shape, of=report.SyncReport):
    """What a sync did, or in a dry run would do."""

    calls: list[ProviderCall]
    held: list[ProviderCall]
    facts: list[Fact]
    cost: Number
    failures: Annotated[list[ProviderFailure], From(lambda done: done.failures.items())]
    """If there is any, the exit status is 4."""

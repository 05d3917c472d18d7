"""What `replan`, `roll`, `bookings`, `facts`, `log` and `diff` print."""

from typing import Annotated, Any

from pydantic import Field

from json_shapes.base import ABSENT, Piece, Shape, Time
from json_shapes.plans import PlanResult
from tdrs.model.bookings import BookingState
from tdrs.model.facts import FactKind
from tdrs.operations.changes import Kind
from tdrs.project.status import ConcernKind

EmptyList = Annotated[list[Any], Field(max_length=0)]


class PieceChange(Shape):
    """What became of one piece."""

    change: Kind
    """`failed` if a fact says so. `cut` if it is shorter and either had begun or leaves its request with less service.
    `moved` stands for any other new time, length or antenna.
    """
    booking: str = ABSENT
    """The booking's id. Only in a project."""
    reason: str = ABSENT
    """Why it changed, in words; empty if that is not known. From `diff`, it is the reason for the booking's last change
    up to the version `new`. Only in a project.
    """
    before: Piece | None
    """The piece as it was. Null if it is added."""
    after: Piece | None
    """The piece as it is now. Null if it is dropped."""


class RequestChange(Shape):
    """The pieces of one request or need that differ between two plans. Those that stay as they were are not listed."""

    change: Kind
    """`added` if `before` is empty, and `dropped` if `after` is. Otherwise `cut` if it has less service or a piece is
    cut, and else `moved`.
    """
    request: str
    """The id of the request or need."""
    before: list[Piece]
    """Its pieces that only the old plan has, in time order."""
    after: list[Piece]
    """Its pieces that only the new plan has, in time order."""
    pieces: list[PieceChange]
    """The same pieces in pairs, which tell which became which."""


class RepairResult(PlanResult):
    """A repaired plan, and how it differs from the old one. Its figures include the service before now that is still in
    the plan. With `--force`, its `objective` is always `strict`.
    """

    changes: list[RequestChange]
    """Each request or need whose pieces changed, in the order added, moved, cut, dropped."""
    cost_change: float
    """What the changes add to the price of the plan. A saving is negative."""
    left_out: list[str]
    """The requests that are newly not served, the most important first. It is `not_served` without the unchanged
    requests that the old plan's record already lists as not served.
    """


class SkippedRoll(Shape):
    """All that `roll --to DAY` prints if the horizon has reached that day already, so that nothing was planned."""

    changes: EmptyList
    """Always empty."""
    left_out: EmptyList
    """Always empty."""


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


class BookingEntry(Version):
    """One step in the history of a booking: the version that changed it, and the booking as that version left it."""

    reason: str
    """Why it changed, in words; empty if that is not known."""
    antenna: str
    """Its antenna then."""
    start: Time
    """Its start then."""
    end: Time
    """Its end then."""
    state: BookingState
    """Its state then. It is never `flown`, which follows from the clock and is not recorded."""
    failed_from: Time | None
    """The time from which it delivered nothing. Null if it was not recorded as failed then."""
    refused: bool
    """Whether it was marked as refused then."""


class Booking(Shape):
    """A piece of a project's plan, past or to come, with a lasting id. `bookings` lists them in order of start."""

    id: str
    """Its id, such as `B17`, which never changes and is never used again."""
    request: str
    """The id of the request, occurrence or need that it serves."""
    spacecraft: str
    """The spacecraft."""
    customer: str
    """Whom it is published to: the request's `customer`, or else the spacecraft. Empty if the request is not known."""
    antenna: str
    """The antenna."""
    start: Time
    """When the service starts, as booked."""
    end: Time
    """When it ends, as booked, even if it failed before then."""
    state: BookingState
    """Its [state](bookings.md#states) now."""
    failed_from: Time | None
    """The time from which it delivered nothing. Null unless it failed."""
    refused: bool
    """Whether it is marked as refused. It is then `cancelled`, and its spacecraft is kept off the site in that pass."""
    provider: str
    """Who runs its site; empty if nobody is named."""
    price: float
    """What it costs. Once it has begun, that is the price that it had then."""
    fee: float
    """What it still costs for a [late cancellation](rented.md#providers-terms), or a move out of its agreement."""
    history: list[BookingEntry]
    """Each change of it, oldest first, beginning with its creation."""


class Fact(Shape):
    """Something that [the world did](bookings.md#facts). `facts` lists them oldest first."""

    id: str
    """Its id, such as `F12`, which `retract` takes."""
    kind: FactKind
    """What kind of thing happened."""
    retracted: bool
    """Whether it has been withdrawn as a mistake."""
    time: str
    """When it was saved. It is empty for a row of the outages table that no change has saved yet."""
    user: str
    """The login name of who saved it."""
    note: str
    """The remark that was saved with it."""
    text: str
    """What happened, in words."""
    booking: str | None
    """The booking that it is about. Null if there is none."""
    start: Time
    """The start of the outage, the agreed booking, the refused pass or the failure, or the time of the reading."""
    outage: dict[str, str | float] | None
    """An outage by the [columns](files.md#tables) of its table. Null for any other kind."""


class InputChange(Shape):
    """The lines that one input has lost and gained. A changed line is in both lists, and a workbook's row is a line."""

    input: str
    """The file's name; or `options` for the options, now and the locks; or `readings` for recorder readings."""
    removed: list[str]
    """The lines that only the old version has."""
    added: list[str]
    """The lines that only the new version has."""


class StateChange(Shape):
    """A booking whose state differs between two versions, while its piece of the plan is the same."""

    booking: str
    """The booking's id."""
    state: BookingState
    """Its state in the new version. It is never `flown`, which follows from the clock and is not recorded."""


class Difference(Shape):
    """How two versions of a project differ."""

    old: int
    """The number of the version that is compared from; 0 is the empty plan before the first."""
    new: int
    """The number of the version that is compared to."""
    changes: list[RequestChange]
    """Each request or need whose pieces differ, in the order added, moved, cut, dropped."""
    inputs: list[InputChange]
    """Each input that differs."""
    marked: list[StateChange]
    """The bookings of which only the state differs."""


class Concern(Shape):
    """One thing that needs a person."""

    kind: ConcernKind
    """What it is about."""
    text: str
    """What is the matter."""
    remedy: str
    """What to do."""
    names: list[str]
    """All the needs, recordings, requests, bookings, spacecraft or providers that it is about."""


class Status(Shape):
    """[What needs a person](nightly.md#what-needs-a-person)."""

    version: int
    """The project's newest version."""
    now: Time | None
    """The present time. Null if a manual clock is not set."""
    missed: float
    """What the plan misses."""
    concerns: list[Concern]
    """The gravest first. It is empty if nothing needs a person."""

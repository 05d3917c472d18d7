"""What the API takes and gives. Times and durations are text in any form that a table may hold."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, create_model, model_validator

from tdrs.model.columns import RowColumns
from tdrs.model.facts import FactKind
from tdrs.model.outages import OUTAGE_COLUMNS
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.project.edits.facts import MarkedAs
from tdrs.support.errors import FaultCode

Cell = str | float | None
_REPAIR = "Repair the plan too. Under review the fact is saved at once, and only the repair is a proposal."


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


Review = Literal["never", "if_needed", "always"]


class Reviewed(Body):
    review: Review = Field(
        "never",
        description="When to answer with a proposal, and save nothing until it is accepted. "
        "With if_needed, that is whenever the edit touches anything but the item being edited. A fact is always saved.",
    )


class Based(Reviewed):
    version: int = Field(description="The version that this is based on. If there is a newer one, the answer is 409.")


class Place(Body):
    antenna: str
    start: str
    end: str


class PieceIn(Reviewed):
    """Name a request's piece and the version; or a booking, and the place in which it was seen."""

    version: int | None = Field(None, description="If there is a newer one, the answer is 409.")
    request: str | None = None
    piece: int = Field(1, description="Its number within its request, from 1.")
    booking: str | None = None
    seen: Place | None = Field(None, description="If the booking is elsewhere by now, the answer is 409.")

    @model_validator(mode="after")
    def _names_one_piece(self) -> Self:
        if (self.request is None) == (self.booking is None) or (self.version is None and self.seen is None):
            raise ValueError("give request and version, or booking and seen")
        return self


class MoveIn(PieceIn):
    start: str
    end: str | None = Field(None, description="By default the length stays.")
    antenna: str | None = None


class StartIn(Body):
    booking: str
    antenna: str
    start: str


class MoveTogetherIn(Reviewed):
    moves: list[StartIn] = Field(min_length=1)


class LockIn(PieceIn):
    locked: bool = True


class IdIn(Reviewed):
    version: int | None = Field(None, description="If there is a newer one, the answer is 409.")
    id: str


class RemedyIn(IdIn):
    remedy: int = Field(ge=0, description="Its index in the explanation's list, from 0.")
    seen: str | None = Field(None, description="The remedy's text, which may be given instead of a version.")

    @model_validator(mode="after")
    def _is_based(self) -> Self:
        if self.version is None and self.seen is None:
            raise ValueError("give version or seen")
        return self


class CellsIn(Reviewed):
    """New values for some columns of a request. All its other columns stay as they are by then."""

    id: str
    cells: dict[str, Cell]
    seen: dict[str, Cell] = Field(
        {}, description="What those columns held. If one has changed since, the answer is 409."
    )


class SettleIn(Reviewed):
    id: str
    keep: Literal["desk", "table"]
    column: str | None = None


class MarkIn(Reviewed):
    booking: str
    state: MarkedAs
    from_time: str | None = Field(None, description="When a failure began.")
    repair: bool = Field(False, description=_REPAIR)


class ReadingIn(Reviewed):
    need: str
    stored_gbit: float
    at: str
    repair: bool = Field(False, description=_REPAIR)


class RetractIn(Reviewed):
    fact: str


class ClockIn(Reviewed):
    now: str


def _row_model(name: str, columns: RowColumns, required: Sequence[str]) -> Any:
    """A body with a field for each column that a form has."""
    cells: dict[str, Any] = {
        column.name: (
            Cell if column.kind.is_numeric else str if column.name in required else str | None,
            Field(... if column.name in required else None, title=column.label, description=column.help),
        )
        for column in columns.values()
        if column.label
    }
    return create_model(name, __base__=Reviewed, **cells)


class RequestIn(_row_model("RequestRow", REQUEST_COLUMNS, ("id", "spacecraft", "priority", "duration_s"))):  # type: ignore[misc]
    """A row of the requests table. To replace a request of the same id, give the version too."""

    version: int | None = None
    replace: bool = False


class SpanIn(Body):
    antenna: str
    start: str
    end: str
    spacecraft: str | None = None
    series: bool = Field(default=False, description="Apply this to the whole series or site that it is a part of.")


class OutageIn(_row_model("OutageRow", OUTAGE_COLUMNS, ("start",))):  # type: ignore[misc]
    version: int | None = None
    instead_of: SpanIn | None = None
    repair: bool = Field(False, description=_REPAIR)


class LiftIn(SpanIn, Reviewed):
    version: int | None = None


class SearchIn(Body):
    kind: Literal["plan", "repair", "improve", "roll"]
    seconds: float | None = Field(None, description="By default the project's, or none for a repair.")
    now: str | None = Field(None, description="Service begun before this is history. By default it is the plan's.")
    force: list[str] = []


class RestoreIn(Based):
    restore: int


class PublishIn(Body):
    version: int
    agreed: bool = False


class PieceOut(BaseModel):
    request: str
    piece: int
    spacecraft: str
    antenna: str
    start: str
    end: str
    booking: str | None = None


class PlanOut(BaseModel):
    version: int = Field(description="0 while there is no plan.")
    now: str | None
    locks: list[str]
    pieces: list[PieceOut]


class FreeSpan(BaseModel):
    antenna: str
    start: str
    end: str


class MovedOut(FreeSpan):
    booking: str


class FactOut(BaseModel):
    id: str
    kind: FactKind
    text: str
    retracted: bool
    time: str
    user: str


class ConcernOut(BaseModel):
    kind: str
    text: str
    names: list[str]


class VersionOut(BaseModel):
    version: int
    time: str
    user: str
    command: str
    note: str


class LossOut(BaseModel):
    request: str
    priority: float
    customer: str
    kind: Literal["not served", "shortened", "unmet"]
    lost_s: int


class BookingChangeOut(BaseModel):
    change: str
    request: str
    booking: str
    before: FreeSpan | None
    after: FreeSpan | None
    reason: str


class Consequences(BaseModel):
    """All that an edit would do."""

    number: int = Field(description="Give it to /api/proposals/accept.")
    losses: list[LossOut]
    bookings: list[BookingChangeOut]
    rows: list[str] = Field(description="The requests that a restore or a remedy would change.")
    agreements_lost: list[str] = Field(description="The bookings that would no longer be agreed.")
    cost_change: float
    warnings: list[str]


class ProposalIn(Body):
    number: int


class Saved(BaseModel):
    version: int
    proposal: Consequences | None = Field(default=None, description="It is not saved until it is accepted.")
    told: list[str] = Field(default=[], description="All that has been saved, in sentences.")
    at_risk: list[str] = Field(default=[], description="What the new facts cost, unless the plan is repaired.")
    calls_for_repair: bool = Field(default=False, description="Whether a repair may now gain something.")
    taken_out: list[str] = Field(default=[], description="The requests that lost a service by this edit.")


class Published(BaseModel):
    version: int
    revision: int
    folders: dict[str, str]


class SearchOut(BaseModel):
    number: int
    kind: str
    state: Literal["running", "done", "failed", "outdated"]
    stage: str
    done: float
    remark: str
    proposal: dict[str, Any] | None = Field(description="The figures before and after, and the changes.")
    consequences: Consequences | None = None


class Status(BaseModel):
    stamp: str = Field(description="It changes whenever the plan or an input does, and with the real clock's minute.")
    real_now_s: int | None = Field(description="The time in Unix seconds, if the project follows the real clock.")
    search: SearchOut | None


class Objection(BaseModel):
    message: str
    field: str | None
    code: FaultCode = "invalid"
    brief: str | None = Field(default=None, description="For a move, the cause in one sentence,")
    blockers: list[FreeSpan] = Field(default=[], description="the pieces that are in the way,")
    nearest: list[FreeSpan] = Field(default=[], description="the nearest places that work,")
    together: list[MovedOut] = Field(default=[], description="and a move of linked bookings with it that works.")


class Refusal(BaseModel):
    errors: list[Objection]

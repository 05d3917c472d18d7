"""What the API takes and gives. Times and durations are text in any form that a table may hold."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

Cell = str | float | None


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Based(Body):
    version: int = Field(description="The version that this is based on. If there is a newer one, the answer is 409.")


class PieceIn(Based):
    request: str
    piece: int = Field(1, description="Its number within its request, from 1.")


class MoveIn(PieceIn):
    start: str
    end: str | None = Field(None, description="By default the length stays.")
    antenna: str | None = None


class LockIn(PieceIn):
    locked: bool = True


class IdIn(Based):
    id: str


class RemedyIn(IdIn):
    remedy: int = Field(ge=0, description="Its place in the explanation's list, from 0.")


class RequestIn(Body):
    """A row of the requests table. To replace a request of the same id, give the version too."""

    version: int | None = None
    id: str
    spacecraft: str
    priority: Cell
    duration_s: Cell
    earliest: str | None = None
    latest: str | None = None
    antennas: str | None = None
    max_pieces: Cell = None
    min_piece_s: Cell = None
    min_duration_s: Cell = None
    align_s: Cell = None
    reset_s: Cell = None
    every_s: Cell = None
    until: str | None = None
    max_gap_s: Cell = None
    last_contact: str | None = None
    recorder_gbit: Cell = None
    data_mbps: Cell = None
    rate_mbps: Cell = None
    stored_gbit: Cell = None
    handover_s: Cell = None
    customer: str | None = None
    replace: bool = False


class SpanIn(Body):
    antenna: str
    start: str
    end: str


class OutageIn(SpanIn):
    version: int | None = None
    every_s: Cell = None
    until: str | None = None
    instead_of: SpanIn | None = None


class LiftIn(SpanIn, Based):
    pass


class SearchIn(Body):
    kind: Literal["plan", "repair", "improve"]
    seconds: float | None = Field(None, description="By default the project's, or none for a repair.")
    now: str | None = Field(None, description="Service begun before this is history. By default it is the plan's.")
    force: list[str] = []


class RestoreIn(Based):
    restore: int


class PublishIn(Based):
    agreed: bool = False


class PieceOut(BaseModel):
    request: str
    piece: int
    spacecraft: str
    antenna: str
    start: str
    end: str


class PlanOut(BaseModel):
    version: int = Field(description="0 while there is no plan.")
    now: str | None
    locks: list[str]
    pieces: list[PieceOut]


class FreeSpan(BaseModel):
    antenna: str
    start: str
    end: str


class VersionOut(BaseModel):
    version: int
    time: str
    user: str
    command: str
    note: str


class Saved(BaseModel):
    version: int
    taken_out: list[str] = Field(default=[], description="The requests that lost a service by this edit.")


class Published(BaseModel):
    revision: int
    folders: dict[str, str]


class SearchOut(BaseModel):
    number: int
    kind: str
    state: Literal["running", "done", "failed"]
    stage: str
    done: float
    remark: str
    proposal: dict[str, Any] | None = Field(description="The figures before and after, and the changes.")


class Status(BaseModel):
    stamp: str = Field(description="It changes whenever the plan or an input does.")
    search: SearchOut | None


class Objection(BaseModel):
    message: str
    field: str | None


class Refusal(BaseModel):
    errors: list[Objection]

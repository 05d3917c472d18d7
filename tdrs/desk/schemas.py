"""What the API takes and gives. Times and durations are text in any form that a table may hold."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from tdrs.model.columns import RowColumns
from tdrs.model.outages import OUTAGE_COLUMNS
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.support.errors import FaultCode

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
    return create_model(name, __base__=Body, **cells)


class RequestIn(_row_model("RequestRow", REQUEST_COLUMNS, ("id", "spacecraft", "priority", "duration_s"))):  # type: ignore[misc]
    """A row of the requests table. To replace a request of the same id, give the version too."""

    version: int | None = None
    replace: bool = False


class SpanIn(Body):
    antenna: str
    start: str
    end: str
    spacecraft: str | None = None


class OutageIn(_row_model("OutageRow", OUTAGE_COLUMNS, ("start", "end"))):  # type: ignore[misc]
    version: int | None = None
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
    code: FaultCode = "invalid"


class Refusal(BaseModel):
    errors: list[Objection]

"""What the desk's page is given beside what a report has. `make docs` writes these types into payload.d.ts too."""

from typing import NotRequired, TypedDict

from tdrs.web.payload import PieceData, PlanData, QuotaData, RequestData


class StepData(TypedDict):
    """A version that undo would take back, or that redo would make again."""

    version: int
    command: str
    note: str
    user: str
    time: str


class ClashData(TypedDict):
    id: str
    column: str
    desk: str
    table: str


class SetAsideData(TypedDict):
    """A request of the desk's that the tables no longer allow."""

    id: str
    cause: str


class PatchData(TypedDict):
    """What differs from the plan that the page has."""

    version: int
    pieces: list[PieceData]
    gone: list[str]
    requests: list[RequestData]
    quotas: list[QuotaData]


class DeskData(TypedDict):
    """It has either the whole `plan` or a `patch`. The page names its `edition` when it asks again.

    `faults` say why an input cannot be read. The plan is then shown with the last good ones.
    """

    stamp: str
    edition: int
    plan: NotRequired[PlanData]
    patch: NotRequired[PatchData]
    real_now_s: int | None
    faults: list[str]
    set_aside: list[SetAsideData]
    undo: StepData | None
    redo: StepData | None
    remarks: list[str]
    clashes: list[ClashData]
    fleet: list[str]


class RoomData(TypedDict):
    """Where a booking could go, and how long it may last."""

    places: list[tuple[str, int, int, bool]]  # The antenna, the span, and whether it is a whole pass.
    least_s: int
    most_s: int


class ColumnData(TypedDict):
    name: str
    kind: str
    label: str
    help: str
    hint: str
    rows: str
    group: str

"""The part of the API that adds versions."""

from fastapi import APIRouter

from tdrs.desk.forms import outage_in, request_in, time_in
from tdrs.desk.reading import TheDesk
from tdrs.desk.schemas import (
    Based,
    IdIn,
    LiftIn,
    LockIn,
    MoveIn,
    OutageIn,
    PieceIn,
    Published,
    PublishIn,
    RemedyIn,
    RequestIn,
    RestoreIn,
    Saved,
    SearchIn,
    SearchOut,
    SpanIn,
)
from tdrs.model.outages import Outage, SingleOutage, SpacecraftOutage
from tdrs.project.desk_edits import row_named
from tdrs.project.edits.by_hand import ApplyRemedy, Drop, Move, SetLock
from tdrs.project.edits.restoring import Redo, Restore, Undo
from tdrs.project.edits.tables import AddOutage, LiftOutage, PutRequest, Withdraw
from tdrs.project.shortcuts import explain_in
from tdrs.project.versions import require_newest
from tdrs.support.errors import quoted, refusal

router = APIRouter()


@router.post("/move")
def move(desk: TheDesk, body: MoveIn) -> Saved:
    """Shift or stretch a piece, or change its antenna, and lock it."""
    end_s = time_in("end", body.end) if body.end else None
    edit = Move(body.request, time_in("start", body.start), piece=body.piece, end_time=end_s, antenna=body.antenna)
    return desk.edit(body.version, edit)


@router.post("/lock")
def lock(desk: TheDesk, body: LockIn) -> Saved:
    return desk.edit(body.version, SetLock(body.request, body.locked, piece=body.piece))


@router.post("/drop")
def drop(desk: TheDesk, body: PieceIn) -> Saved:
    """Take a service out of the plan. Its request stays, so a repair may serve it again."""
    return desk.edit(body.version, Drop(body.request, piece=body.piece))


@router.post("/requests")
def put_request(desk: TheDesk, row: RequestIn) -> Saved:
    """Add a request or a need, or replace one. A repair then plans it."""
    with desk.lock:
        problem = desk.current().problem
        request = request_in(row)
        if row_named(problem, request.id) and not (row.replace and row.version is not None):
            raise refusal(
                f"the id {quoted(request.id)} is taken",
                "Choose another, or edit that request.",
                code="duplicate",
                field="id",
            )
        return desk.edit(row.version, PutRequest(request))


@router.post("/withdraw")
def withdraw(desk: TheDesk, body: IdIn) -> Saved:
    """Withdraw a request, an occurrence or a series."""
    return desk.edit(body.version, Withdraw(body.id))


@router.post("/outages")
def put_outage(desk: TheDesk, row: OutageIn) -> Saved:
    """Add an outage. The services in its way are taken out, and a repair finds them other places."""
    return desk.edit(
        row.version,
        AddOutage(outage_in(row), instead_of=_outage(row.instead_of) if row.instead_of else None),
    )


@router.post("/lift")
def lift_outage(desk: TheDesk, row: LiftIn) -> Saved:
    return desk.edit(row.version, LiftOutage(_outage(row)))


def _outage(row: SpanIn) -> SingleOutage:
    outage = Outage(row.antenna, time_in("start", row.start), time_in("end", row.end))
    return SpacecraftOutage(*outage, row.spacecraft) if row.spacecraft else outage


@router.post("/remedy")
def apply_remedy(desk: TheDesk, body: RemedyIn) -> Saved:
    with desk.lock:
        current = desk.current()
        require_newest(body.version, current.version)
        remedies = explain_in(desk.project, current, body.id).remedies
        if body.remedy >= len(remedies):
            raise refusal(f"{quoted(body.id)} has no such remedy", "Ask for its explanation again.")
        return desk.edit(body.version, ApplyRemedy(remedies[body.remedy]))


@router.post("/restore")
def restore(desk: TheDesk, body: RestoreIn) -> Saved:
    return desk.go_back(body.version, Restore(body.restore))


@router.post("/undo")
def undo(desk: TheDesk, body: Based) -> Saved:
    return desk.go_back(body.version, Undo())


@router.post("/redo")
def redo(desk: TheDesk, body: Based) -> Saved:
    return desk.go_back(body.version, Redo())


@router.post("/publish")
def publish_plan(desk: TheDesk, body: PublishIn) -> Published:
    """Write the customers' folders under published/ in the project."""
    with desk.lock:
        require_newest(body.version, desk.current().version)
        done = desk.project.publish(agreed=body.agreed)
    return Published(revision=done.revision, folders={name: str(path) for name, path in done.folders.items()})


@router.post("/search")
def start_search(desk: TheDesk, body: SearchIn) -> SearchOut:
    """Plan, repair or improve in the background. /api/status tells how it stands."""
    return desk.start_search(body).as_out()


@router.post("/search/stop", status_code=204)
def stop_search(desk: TheDesk) -> None:
    """End the search now. Its best plan so far becomes the proposal."""
    if search := desk.search:
        search.budget.stop()


@router.post("/search/accept")
def accept_search(desk: TheDesk) -> Saved:
    return desk.accept_search()


@router.post("/search/discard", status_code=204)
def discard_search(desk: TheDesk) -> None:
    desk.discard_search()

"""The part of the API that adds versions."""

from fastapi import APIRouter

from tdrs.desk.forms import outage_in, request_in, time_in
from tdrs.desk.reading import TheDesk, request_row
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
from tdrs.model.outages import Outage
from tdrs.model.plan import Piece
from tdrs.model.time import require_in_order
from tdrs.operations.move import piece_of
from tdrs.project.editing import with_edits, with_lock, with_remedy, without_service
from tdrs.project.edits import Edits, row_named
from tdrs.project.planning import explain_in, moved
from tdrs.project.versions import require_newest
from tdrs.project.workspace import OpenPlan
from tdrs.support.errors import quoted, refusal

router = APIRouter()


@router.post("/move")
def move(desk: TheDesk, wish: MoveIn) -> Saved:
    """Shift or stretch a piece, or change its antenna, and lock it."""

    def change(case: OpenPlan) -> OpenPlan:
        old, start_s = piece_of(case.plan, wish.request, wish.piece), time_in("start", wish.start)
        end_s = time_in("end", wish.end) if wish.end else start_s + old.length_s
        require_in_order(start_s, end_s)
        return moved(case, old, Piece(old.request, old.spacecraft, wish.antenna or old.antenna, start_s, end_s))

    return desk.edit(wish.version, "move", wish.request, change)


@router.post("/lock")
def lock(desk: TheDesk, wish: LockIn) -> Saved:
    command = "lock" if wish.locked else "unlock"
    return desk.edit(
        wish.version,
        command,
        wish.request,
        lambda case: with_lock(case, piece_of(case.plan, wish.request, wish.piece), wish.locked),
    )


@router.post("/drop")
def drop(desk: TheDesk, wish: PieceIn) -> Saved:
    """Take a service out of the plan. Its request stays, so a repair may serve it again."""
    return desk.edit(
        wish.version,
        "drop",
        wish.request,
        lambda case: without_service(case, piece_of(case.plan, wish.request, wish.piece)),
    )


@router.post("/requests")
def put_request(desk: TheDesk, row: RequestIn) -> Saved:
    """Add a request or a need, or replace one. A repair then plans it."""

    def change(case: OpenPlan) -> OpenPlan:
        request = request_in(row, case.problem)
        if row_named(case.problem, request.id) and not (row.replace and row.version is not None):
            raise refusal(f"the id {quoted(request.id)} is taken", "Choose another, or edit that request.")
        return with_edits(desk.project, case, case.edits.with_request(request.id, request, case.problem))

    return desk.edit(row.version, "request", row.id, change)


@router.post("/withdraw")
def withdraw(desk: TheDesk, wish: IdIn) -> Saved:
    """Withdraw a request, an occurrence or a series."""
    request_row(desk, wish.id)
    return desk.edit(
        wish.version,
        "withdraw",
        wish.id,
        lambda case: with_edits(desk.project, case, case.edits.with_request(wish.id, None, case.problem)),
    )


@router.post("/outages")
def put_outage(desk: TheDesk, row: OutageIn) -> Saved:
    """Add an outage. The services in its way are taken out, and a repair finds them other places."""

    def change(case: OpenPlan) -> OpenPlan:
        edits = _lifted(case, row.instead_of) if row.instead_of else case.edits
        return with_edits(desk.project, case, edits.with_outage(outage_in(row, case.problem)))

    return desk.edit(row.version, "outage", row.antenna, change)


@router.post("/lift")
def lift_outage(desk: TheDesk, row: LiftIn) -> Saved:
    return desk.edit(row.version, "lift", row.antenna, lambda case: with_edits(desk.project, case, _lifted(case, row)))


def _lifted(case: OpenPlan, row: SpanIn) -> Edits:
    outage = Outage(row.antenna, time_in("start", row.start), time_in("end", row.end))
    if outage not in case.problem.outages:
        raise refusal("there is no such outage", "Give its antenna and its exact times.")
    return case.edits.without_outage(outage)


@router.post("/remedy")
def apply_remedy(desk: TheDesk, wish: RemedyIn) -> Saved:
    def change(case: OpenPlan) -> OpenPlan:
        remedies = explain_in(desk.project, case, wish.id).remedies
        if wish.remedy >= len(remedies):
            raise refusal(f"{quoted(wish.id)} has no such remedy", "Ask for its explanation again.")
        return with_remedy(desk.project, case, remedies[wish.remedy])

    return desk.edit(wish.version, "remedy", wish.id, change)


@router.post("/restore")
def restore(desk: TheDesk, wish: RestoreIn) -> Saved:
    with desk.lock:
        return Saved(version=desk.project.restore(wish.restore, base=wish.version))


@router.post("/undo")
def undo(desk: TheDesk, wish: Based) -> Saved:
    with desk.lock:
        return Saved(version=desk.project.step("undo", wish.version))


@router.post("/redo")
def redo(desk: TheDesk, wish: Based) -> Saved:
    with desk.lock:
        return Saved(version=desk.project.step("redo", wish.version))


@router.post("/publish")
def publish_plan(desk: TheDesk, wish: PublishIn) -> Published:
    """Write the customers' folders under published/ in the project."""
    with desk.lock:
        require_newest(wish.version, desk.case().version)
        done = desk.project.publish(agreed=wish.agreed)
    return Published(revision=done.revision, folders={name: str(path) for name, path in done.folders.items()})


@router.post("/search")
def start_search(desk: TheDesk, wish: SearchIn) -> SearchOut:
    """Plan, repair or improve in the background. /api/status tells how it stands."""
    return desk.start_search(wish).as_out()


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

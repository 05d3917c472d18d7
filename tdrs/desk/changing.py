"""The part of the API that adds versions."""

from collections.abc import Callable
from functools import partial

from fastapi import APIRouter

from tdrs.desk.consequences import InHand
from tdrs.desk.desk import Desk
from tdrs.desk.forms import changed_request, named_outage, outage_in, piece_in, request_in, time_in
from tdrs.desk.reading import TheDesk
from tdrs.desk.schemas import (
    Based,
    CellsIn,
    ClockIn,
    IdIn,
    LiftIn,
    LockIn,
    MarkIn,
    MoveIn,
    MoveTogetherIn,
    OutageIn,
    PieceIn,
    ProposalIn,
    Published,
    PublishIn,
    ReadingIn,
    RemedyIn,
    RequestIn,
    RestoreIn,
    RetractIn,
    Saved,
    SearchIn,
    SearchOut,
    SettleIn,
)
from tdrs.desk.wording import in_desk_words
from tdrs.operations.explain.remedies import Remedy
from tdrs.project.edits.base import Edit
from tdrs.project.edits.by_hand import ApplyRemedy, Drop, Move, MoveTogether, SetLock
from tdrs.project.edits.facts import AddReading, AgreeAll, LookBack, Mark, Retract, SetClock
from tdrs.project.edits.outages import AddOutage, LiftOutage, ReportOutage
from tdrs.project.edits.requests import PutRequest, Settle, Withdraw
from tdrs.project.edits.restoring import Redo, Restore, Undo
from tdrs.project.inputs.desk_requests import row_named
from tdrs.project.outbound.publish import PUBLISHED, last_published_from_s, publish
from tdrs.project.project import Project
from tdrs.project.saved import Conflict
from tdrs.project.saving import require_newest
from tdrs.project.shortcuts import explained_in
from tdrs.support.errors import Fault, refusal
from tdrs.support.wording import quoted

router = APIRouter()


def _of_piece(desk: Desk, body: PieceIn, make: Callable[..., Edit]) -> Saved:
    with desk.lock:
        name, number = piece_in(desk.current(), body)
        return desk.edit(body, make(name, piece=number), in_hand=InHand(bookings=[body.booking or ""]))


@router.post("/move")
def move(desk: TheDesk, body: MoveIn) -> Saved:
    """Shift or stretch a piece, or change its antenna, and lock it."""
    start_s, end_s = time_in("start", body.start), time_in("end", body.end) if body.end else None
    return _of_piece(desk, body, partial(Move, start_time=start_s, end_time=end_s, antenna=body.antenna))


@router.post("/move/together")
def move_together(desk: TheDesk, body: MoveTogetherIn) -> Saved:
    """Move some linked bookings, all or none, and lock them."""
    moves = [(one.booking, one.antenna, time_in("start", one.start)) for one in body.moves]
    return desk.edit(body, MoveTogether(moves), in_hand=InHand(bookings=[one.booking for one in body.moves]))


@router.post("/lock")
def lock(desk: TheDesk, body: LockIn) -> Saved:
    return _of_piece(desk, body, partial(SetLock, locked=body.locked))


@router.post("/drop")
def drop(desk: TheDesk, body: PieceIn) -> Saved:
    """Take a service out of the plan. Its request stays, so a repair may serve it again."""
    return _of_piece(desk, body, Drop)


@router.post("/requests")
def put_request(desk: TheDesk, row: RequestIn) -> Saved:
    """Add a request or a need, or replace one. A repair then plans it."""
    with desk.lock:
        request = request_in(row.model_dump())
        if row_named(desk.current().problem, request.id) and not (row.replace and row.version is not None):
            remedy = "Choose another, or edit that request."
            raise refusal(f"the id {quoted(request.id)} is taken", remedy, code="duplicate", field="id")
        return desk.edit(row, PutRequest(request))


@router.post("/requests/change")
def change_request(desk: TheDesk, body: CellsIn) -> Saved:
    """Change some columns of a request, an occurrence or a series."""
    with desk.lock:
        return desk.edit(body, PutRequest(changed_request(desk.current(), body)))


@router.post("/withdraw")
def withdraw(desk: TheDesk, body: IdIn) -> Saved:
    """Withdraw a request, an occurrence or a series."""
    return desk.edit(body, Withdraw(body.id))


@router.post("/settle")
def settle(desk: TheDesk, body: SettleIn) -> Saved:
    """Resolve a conflict in a request that was edited both at the desk and in the requests table."""
    return desk.edit(body, Settle(body.id, body.keep, body.column))


@router.post("/outages")
def put_outage(desk: TheDesk, row: OutageIn) -> Saved:
    """Record an outage. Without review or repair, the services in its way are taken out in the same step."""
    with desk.lock:
        old = named_outage(desk.current(), row.instead_of) if row.instead_of else None
        kind = AddOutage if row.review == "never" else ReportOutage
        return desk.record(row, kind(outage_in(row), instead_of=old), row.repair)


@router.post("/lift")
def lift_outage(desk: TheDesk, row: LiftIn) -> Saved:
    with desk.lock:
        return desk.record(row, LiftOutage(named_outage(desk.current(), row)))


@router.post("/remedy")
def apply_remedy(desk: TheDesk, body: RemedyIn) -> Saved:
    with desk.lock:
        current = desk.current()
        require_newest(current.version if body.version is None else body.version, current.version)
        offered = explained_in(current, body.id).remedies
        fitting = offered[body.remedy :] if body.seen is None else [one for one in offered if _is_seen(one, body.seen)]
        if body.seen is not None and not fitting:
            raise Conflict(Fault("that remedy no longer applies", "Choose from the updated remedies.", code="conflict"))
        if not fitting:
            raise refusal(f"{quoted(body.id)} has no such remedy", "Ask for its explanation again.")
        return desk.edit(body, ApplyRemedy(fitting[0]), in_hand=InHand(request=fitting[0].request.id))


def _is_seen(remedy: Remedy, text: str) -> bool:
    return text in (remedy.text, in_desk_words(remedy.text))


@router.post("/mark")
def mark(desk: TheDesk, body: MarkIn) -> Saved:
    """Record that a booking is agreed, was refused, or failed."""
    edit = Mark(body.booking, body.state, time_in("from_time", body.from_time) if body.from_time else None)
    return desk.record(body, edit, body.repair)


@router.post("/reading")
def reading(desk: TheDesk, body: ReadingIn) -> Saved:
    """Record a recorder's level from telemetry."""
    return desk.record(body, AddReading(body.need, body.stored_gbit, time_in("at", body.at)), body.repair)


@router.post("/retract")
def retract(desk: TheDesk, body: RetractIn) -> Saved:
    """Withdraw a mistaken fact. All that followed from it is worked out again."""
    return desk.record(body, Retract(body.fact))


@router.post("/clock")
def set_clock(desk: TheDesk, body: ClockIn) -> Saved:
    """Move a manual clock forward."""
    now_s, current = time_in("now", body.now), desk.current()
    if current.inputs.options.clock == "real":
        raise refusal("this project follows the real time", 'Set clock = "manual" in tdrs.toml first.', field="now")
    if current.now_s is not None and now_s < current.now_s:
        raise refusal("the clock never goes back", "Give a later time, or restore an earlier version.", field="now")
    return desk.edit(body.model_copy(update={"review": "never"}), SetClock(), now_s=now_s)


@router.post("/proposals/accept")
def accept_proposal(desk: TheDesk, body: ProposalIn) -> Saved:
    """Save what an edit proposed. A proposal that is never accepted changes nothing."""
    return desk.accept_proposal(body.number)


@router.post("/restore")
def restore(desk: TheDesk, body: RestoreIn) -> Saved:
    return desk.go_back(body, Restore(body.restore))


@router.post("/undo")
def undo(desk: TheDesk, body: Based) -> Saved:
    return desk.go_back(body, Undo())


@router.post("/redo")
def redo(desk: TheDesk, body: Based) -> Saved:
    return desk.go_back(body, Redo())


@router.post("/publish")
def publish_plan(desk: TheDesk, body: PublishIn) -> Published:
    """Write the customers' folders under published/ in the project."""
    with desk.lock:
        require_newest(body.version, desk.current().version)
        since = LookBack(last_published_from_s(desk.project.folder))
        state = desk.propose(AgreeAll() if body.agreed else SetClock(), since, base=desk.current()).after
        done = publish(state, desk.project.folder / PUBLISHED, dry_run=False)
    return Published(
        version=desk.current().version,
        revision=done.revision,
        folders={name: str(path) for name, path in {**done.provider_folders, **done.folders}.items()},
    )


@router.post("/search")
def start_search(desk: TheDesk, body: SearchIn) -> SearchOut:
    """Plan, repair or improve in the background. /api/status reports its progress."""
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


@router.post("/example")
def write_example(desk: TheDesk) -> None:
    """Give an empty project the synthetic example week, as `tdrs init --example` does."""
    Project.init(desk.project.folder, example=True)

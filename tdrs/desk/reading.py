"""The part of the API that changes nothing."""

import json
from collections.abc import Iterable
from typing import Annotated, Any, cast

from fastapi import APIRouter, Depends, Response
from fastapi import Request as Call
from fastapi.security import HTTPBearer

from tdrs.desk.desk import Desk
from tdrs.desk.schemas import Cell, FreeSpan, PieceOut, PlanOut, Status, VersionOut
from tdrs.evaluate.check import check_plan
from tdrs.model.plan import numbered, piece_as_dict
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.model.time import format_time
from tdrs.model.windows import Window
from tdrs.operations.free import free_time
from tdrs.operations.locks import locked_by
from tdrs.operations.move import piece_of, places_for
from tdrs.project.desk_edits import row_named
from tdrs.project.edits.restoring import steps_in
from tdrs.project.open_plan import table_rows
from tdrs.project.shortcuts import explain_in
from tdrs.support.errors import quoted, refusal, screenful, suggestion
from tdrs.web.content import answer_content, plan_content, views_of


def _desk(call: Call, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> Desk:
    """The guard has checked the token; it is named here for the API's description."""
    return cast(Desk, call.app.state.desk)


TheDesk = Annotated[Desk, Depends(_desk)]
router = APIRouter()


@router.get("/plan")
def plan(desk: TheDesk) -> PlanOut:
    current = desk.current()
    pieces = [
        PieceOut(request=one.request, piece=number, spacecraft=one.spacecraft, **piece_as_dict(one))
        for number, one in numbered(current.plan)
    ]
    return PlanOut(
        version=current.version,
        now=None if current.now_s is None else format_time(current.now_s),
        locks=list(current.locks),
        pieces=pieces,
    )


@router.get("/free")
def free(desk: TheDesk, spacecraft: str, shortest_s: int = 1) -> list[FreeSpan]:
    """The spans that a spacecraft could still book, each on its own."""
    current = desk.current()
    return _spans(free_time(current.problem, current.plan, spacecraft, shortest_s=shortest_s, now_s=current.now_s))


@router.get("/places")
def places(desk: TheDesk, request: str, piece: int = 1) -> list[FreeSpan]:
    """The spans inside which a piece could be moved."""
    current = desk.current()
    return _spans(places_for(current.problem, current.plan, piece_of(current.plan, request, piece), current.now_s))


def _spans(windows: Iterable[Window]) -> list[FreeSpan]:
    return [
        FreeSpan(antenna=one.antenna, start=format_time(one.start_s), end=format_time(one.end_s)) for one in windows
    ]


@router.get("/explain")
def explanation(desk: TheDesk, id: str) -> dict[str, Any]:
    """What `tdrs explain --json` prints."""
    return explain_in(desk.project, desk.current(), id).as_dict()


@router.get("/request")
def request_row(desk: TheDesk, id: str) -> dict[str, Cell]:
    """The row of a request, an occurrence or a series."""
    problem = table_rows(desk.current())
    if not (found := row_named(problem, id)):
        raise refusal(f"there is no request {quoted(id)}", suggestion(id, problem.request_by_id))
    return REQUEST_COLUMNS.written_cells_of(found)


@router.get("/versions")
def versions(desk: TheDesk) -> list[VersionOut]:
    return [VersionOut(**one.as_dict()) for one in desk.project.log()]


@router.get("/diff")
def diff(desk: TheDesk, old: int | None = None, new: int | None = None) -> dict[str, Any]:
    """What `tdrs diff --json` prints."""
    return desk.project.diff(old, new).as_dict()


@router.get("/status")
def status(desk: TheDesk) -> Status:
    return Status(stamp=desk.stamp(), search=search.as_out() if (search := desk.search) else None)


@router.get("/page/plan", include_in_schema=False)
def page_plan(desk: TheDesk) -> Response:
    with desk.lock:
        stamp, current, steps = desk.stamp(), desk.current(), steps_in(desk.project.log())
    locked = {(piece.request, piece.start_s) for piece in locked_by(current.record.locks, current.plan).pieces}
    content = plan_content(current.problem, current.plan, current.now_s)
    for piece in content["pieces"]:
        piece["locked"] = (piece["request"], piece["start"]) in locked
    content |= {
        "title": desk.project.folder.resolve().name,
        "version": current.version,
        "stamp": stamp,
        **steps._asdict(),
    }
    content |= {"remarks": desk.remarks, "fleet": sorted(current.problem.windows.spacecraft)}
    content["violations"] = screenful(check_plan(current.problem, current.plan, now_s=current.now_s).violations)
    return Response(json.dumps(content, separators=(",", ":")), media_type="application/json")


@router.get("/page/request", include_in_schema=False)
def page_request(desk: TheDesk, id: str, why: bool = False) -> Response:
    current = desk.current()
    request = current.problem.request_by_id.get(id)
    answer = answer_content(explain_in(desk.project, current, id)) if why and request else None
    return Response(
        json.dumps({"views": views_of(current.problem, [request] if request else []), "answer": answer}),
        media_type="application/json",
    )

"""The part of the API that changes nothing."""

from collections.abc import Iterable
from typing import Annotated, Any, cast

from fastapi import APIRouter, Depends
from fastapi import Request as Call
from fastapi.security import HTTPBearer
from pydantic import PositiveInt

from tdrs.desk.consequences import span_of_piece
from tdrs.desk.desk import Desk
from tdrs.desk.schemas import Cell, ConcernOut, FactOut, FreeSpan, PieceOut, PlanOut, Status, VersionOut
from tdrs.desk.wording import in_desk_words
from tdrs.formats.exports.extract import listed_pieces
from tdrs.model.facts import FactKind
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.model.shapes import Piece
from tdrs.model.time import format_time
from tdrs.model.windows import Window
from tdrs.operations.moves.free import free_time
from tdrs.operations.moves.move import piece_of, places_for
from tdrs.operations.shapes import Explanation
from tdrs.project.inputs.desk_requests import row_named
from tdrs.project.listing import list_facts
from tdrs.project.shapes import Difference, Fact, Version
from tdrs.project.shortcuts import explained_in
from tdrs.project.status import status_of
from tdrs.support.errors import refusal
from tdrs.support.wording import quoted, suggestion


def _desk(call: Call, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]) -> Desk:
    """The guard has checked the token; it is named here for the API's description."""
    return cast(Desk, call.app.state.desk)


TheDesk = Annotated[Desk, Depends(_desk)]
router = APIRouter()


@router.get("/plan")
def plan(desk: TheDesk) -> PlanOut:
    current = desk.current()
    pieces = [
        PieceOut(
            request=one.request,
            piece=number,
            spacecraft=one.spacecraft,
            booking=booking.id if booking else None,
            **Piece.dump(one),
        )
        for number, one, _, booking in listed_pieces(current.plan, current.bookings, False, current.now_s)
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
    return list(map(span_of_piece, windows))


@router.get("/explain")
def explanation(desk: TheDesk, id: str) -> dict[str, Any]:
    """What `tdrs explain --json` prints."""
    return Explanation.dump(explained_in(desk.current(), id))


@router.get("/request")
def request_row(desk: TheDesk, id: str) -> dict[str, Cell]:
    """The row of a request, an occurrence or a series."""
    problem = desk.current().rows
    if not (found := row_named(problem, id)):
        raise refusal(f"there is no request {quoted(id)}", suggestion(id, problem.request_by_id))
    return REQUEST_COLUMNS.written_cells_of(found)


@router.get("/facts")
def facts(desk: TheDesk, kind: FactKind | None = None, last: PositiveInt | None = None) -> list[FactOut]:
    """The facts, oldest first: all of them, or the last so many."""
    found = [fact for fact in list_facts(desk.project.inputs).value if kind in (None, fact.kind)]
    return [FactOut(**Fact.dump(fact)) for fact in found[-(last or len(found)) :]]


@router.get("/concerns")
def concerns(desk: TheDesk) -> list[ConcernOut]:
    """What needs a person, as `tdrs status` lists it."""
    found = status_of(desk.current()).concerns
    return [ConcernOut(kind=one.kind, text=in_desk_words(str(one)), names=list(one.names)) for one in found]


@router.get("/versions")
def versions(desk: TheDesk) -> list[VersionOut]:
    return [VersionOut(**Version.dump(one)) for one in desk.project.log()]


@router.get("/diff")
def diff(desk: TheDesk, old: int | None = None, new: int | None = None) -> dict[str, Any]:
    """What `tdrs diff --json` prints."""
    return Difference.dump(desk.project.diff(old, new))


@router.get("/status")
def status(desk: TheDesk) -> Status:
    search = desk.search_as_it_stands()
    return Status(stamp=desk.stamp(), real_now_s=desk.real_now_s(), search=search.as_out() if search else None)

"""The calls that only the desk's own page makes. They are no part of the API, and may change with the page."""

from fastapi import APIRouter, Response
from pydantic_core import to_json

from tdrs.desk.forms import booked_piece, series_of_outage, single_outage_in
from tdrs.desk.payload import ClashData, ColumnData, DeskData, RoomData, StepData
from tdrs.desk.reading import TheDesk
from tdrs.desk.schemas import SpanIn
from tdrs.model.bookings import number_of
from tdrs.model.columns import RowColumns
from tdrs.model.outages import OUTAGE_COLUMNS, OutageCells
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.operations.moves.move import lengths_for, places_for
from tdrs.project import files
from tdrs.project.edits.restoring import Step, steps_in
from tdrs.project.shortcuts import explained_in
from tdrs.project.store.ledger import with_histories
from tdrs.web.content import answer_content, booking_content, views_of
from tdrs.web.payload import LookUpData

router = APIRouter(prefix="/page", include_in_schema=False)


def _answer(content: object) -> Response:
    """FastAPI's own encoder takes seconds for a large plan."""
    return Response(to_json(content), media_type="application/json")


@router.get("/plan")
def plan(desk: TheDesk, since: int | None = None) -> Response:
    with desk.lock:
        stamp, current, log = desk.stamp(), desk.current(), desk.project.log()
        edition, whole, patch = desk.pages.content(current, desk.project.folder.resolve().name, since)
    steps, clashes = steps_in(log), current.decisions.requests.clashes(current.inputs.tables.problem)
    told = tuple(map(str, clashes))
    content = DeskData(
        stamp=stamp,
        edition=edition,
        is_clock_real=current.inputs.options.clock == "real",
        undo=_step(steps["undo"]),
        redo=_step(steps["redo"]),
        remarks=[text for text in current.warnings if not text.startswith(told)],
        clashes=[
            ClashData(id=one.id, column=one.column, desk=_shown(one.desk), table=_shown(one.table)) for one in clashes
        ],
        fleet=sorted(current.problem.windows.spacecraft),
    )
    return _answer({**content, "plan": whole} if whole else {**content, "patch": patch})


def _step(step: Step | None) -> StepData | None:
    one = step.change if step else None
    return StepData(version=one.version, command=one.command, note=one.note, user=one.user) if one else None


def _shown(cell: object) -> str:
    return "" if cell is None else str(cell).removesuffix(".0")


@router.get("/request")
def look_up(desk: TheDesk, id: str, booking: str = "", why: bool = False) -> Response:
    current = desk.current()
    request, known = current.problem.request_by_id.get(id), current.decisions.bookings.values()
    with files.reading(desk.project.folder) as (history, _):
        found = with_histories(history, [booking]) if number_of(booking) else []
    content = LookUpData(
        views=views_of(current.problem, [request] if request else []),
        answer=answer_content(explained_in(current, id)) if why and request else None,
        history=[
            {"version": one.version, "time": one.time, "user": one.user, "reason": one.reason}
            for own in found
            for one in own.history
        ],
        refused=[booking_content(current.problem, one) for one in known if one.refused_pass and one.request == id],
    )
    return _answer(content)


@router.get("/room")
def room(desk: TheDesk, booking: str) -> Response:
    current = desk.current()
    problem, piece = current.problem, booked_piece(current, booking)
    places = places_for(problem, current.plan, piece, current.now_s)
    least_s, most_s = lengths_for(problem, current.plan, piece)
    spans = [(one.antenna, one.start_s, one.end_s, problem.rules.takes_whole_passes(one.antenna)) for one in places]
    return _answer(RoomData(places=spans, least_s=least_s, most_s=most_s))


@router.get("/columns")
def columns() -> Response:
    """The fields of the forms, from the columns' own declarations."""

    def of(declared: RowColumns) -> list[ColumnData]:
        return [
            ColumnData(
                name=one.name,
                kind=one.kind.value,
                label=one.label,
                help=one.help,
                hint=one.when_empty or one.example,
                rows=one.rows,
                group=one.group,
            )
            for one in declared.values()
            if one.label
        ]

    return _answer({"requests": of(REQUEST_COLUMNS), "outages": of(OUTAGE_COLUMNS)})


@router.get("/outage")
def outage_series(desk: TheDesk, antenna: str, start: str, end: str, spacecraft: str = "") -> Response:
    """The row of the series that an outage is an occurrence of, if any."""
    row = series_of_outage(
        desk.current(), single_outage_in(SpanIn(antenna=antenna, start=start, end=end, spacecraft=spacecraft))
    )
    return _answer(row and OUTAGE_COLUMNS.written_cells_of(OutageCells.of(row)))

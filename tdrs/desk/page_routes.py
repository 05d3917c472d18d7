"""The calls that only the desk's own page makes. They are no part of the API, and may change with the page."""

from fastapi import APIRouter, BackgroundTasks, Response
from pydantic_core import to_json

from tdrs.desk.forms import booked_piece, named_outage, outage_in, single_outage_in, whole_outage_of
from tdrs.desk.payload import ClashData, ColumnData, DeskData, RoomData, SetAsideData, StepData
from tdrs.desk.reading import TheDesk
from tdrs.desk.schemas import OutageIn, SpanIn
from tdrs.desk.wording import in_desk_words
from tdrs.formats.tables.plans import plan_bytes
from tdrs.model.bookings import number_of
from tdrs.model.columns import RowColumns
from tdrs.model.outages import OUTAGE_COLUMNS, OutageCells
from tdrs.model.requests import REQUEST_COLUMNS
from tdrs.model.time import has_begun
from tdrs.operations.explain.explanation import Explanation
from tdrs.operations.moves.move import lengths_for, places_for
from tdrs.project import files
from tdrs.project.edits.outages import ReportOutage
from tdrs.project.edits.restoring import Step, steps_in
from tdrs.project.shortcuts import explained_in
from tdrs.project.store.ledger import with_histories
from tdrs.support.wording import screenful
from tdrs.web.content import answer_content, booking_content, views_of
from tdrs.web.payload import AnswerData, LookUpData
from tdrs.web.sky_plots import sky_content

router = APIRouter(prefix="/page", include_in_schema=False)


def _answer(content: object) -> Response:
    """FastAPI's own encoder takes seconds for a large plan."""
    return Response(to_json(content), media_type="application/json")


@router.get("/plan")
def plan(desk: TheDesk, later: BackgroundTasks, since: int | None = None) -> Response:
    with desk.lock:
        current, stamp, log = desk.current(), desk.stamp_of_current(), desk.project.log()
        edition, whole, patch = desk.pages.content(current, desk.project.folder.resolve().name, since)
    if since is None:  # Its lines are remembered, which spares the first edit that work.
        later.add_task(plan_bytes, current.plan)
    steps, requests, tables = steps_in(log), current.decisions.requests, current.inputs.tables.problem
    has_own_place = requests.warnings(tables)
    content = DeskData(
        stamp=stamp,
        edition=edition,
        real_now_s=desk.real_now_s(),
        faults=[in_desk_words(one) for one in screenful(error.faults)] if (error := current.inputs.fault) else [],
        set_aside=[SetAsideData(id=name, cause=fault.cause) for name, fault in requests.set_aside(tables).items()],
        undo=_step(steps["undo"]),
        redo=_step(steps["redo"]),
        remarks=[] if error else [in_desk_words(text) for text in current.warnings if text not in has_own_place],
        clashes=[
            ClashData(id=one.id, column=one.column, desk=_shown(one.desk), table=_shown(one.table))
            for one in requests.clashes(tables)
        ],
        fleet=sorted(current.problem.windows.spacecraft),
    )
    return _answer({**content, "plan": whole} if whole else {**content, "patch": patch})


def _step(step: Step | None) -> StepData | None:
    one = step.change if step else None
    return (
        StepData(version=one.version, command=one.command, note=one.note, user=one.user, time=one.time) if one else None
    )


def _shown(cell: object) -> str:
    return "" if cell is None else str(cell).removesuffix(".0")


@router.get("/request")
def look_up(desk: TheDesk, id: str, booking: str = "", why: bool = False) -> Response:
    current = desk.current()
    take = current.problem.take_by_id.get(id)
    request, known = current.problem.request_by_id.get(take.need if take else id), current.decisions.bookings.values()
    with files.reading(desk.project.folder) as (history, _):
        found = with_histories(history, [booking]) if number_of(booking) else []
    content = LookUpData(
        views=views_of(current.problem, [request] if request else []),
        answer=_answer_for_the_desk(explained_in(current, id)) if why and request else None,
        history=[
            {"version": one.version, "time": one.time, "user": one.user, "reason": one.reason}
            for own in found
            for one in own.history
        ],
        refused=[booking_content(current.problem, one) for one in known if one.refused_pass and one.request == id],
    )
    if sky := desk.sky(current):
        pieces = [one.booked for one in found]
        content["skies"] = sky_content(current.problem, sky, pieces, [request] if request else [])
    return _answer(content)


def _answer_for_the_desk(explanation: Explanation) -> AnswerData:
    answer = answer_content(explanation)
    return answer | {
        "in_the_tables": [place for place, remedy in enumerate(explanation.remedies) if remedy.quotas],
        "text": in_desk_words(answer["text"]),
        "lapses": list(map(in_desk_words, answer["lapses"])),
        "remedies": list(map(in_desk_words, answer["remedies"] or ())),
    }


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
def outage(desk: TheDesk, antenna: str, start: str, end: str, spacecraft: str = "") -> Response:
    """The cells of an outage, and those of the series or the site's outage that it is a part of, if any."""
    part = single_outage_in(SpanIn(antenna=antenna, start=start, end=end, spacecraft=spacecraft))
    rows = {"part": part, "whole": whole_outage_of(desk.current(), part)}
    return _answer({name: row and OUTAGE_COLUMNS.written_cells_of(OutageCells.of(row)) for name, row in rows.items()})


@router.post("/outage/failures")
def failures(desk: TheDesk, row: OutageIn) -> int:
    """How many bookings an outage would make fail, since it reaches into the past."""
    current, outage = desk.current(), outage_in(row)
    if not has_begun(outage.start_s, current.now_s):
        return 0
    old = named_outage(current, row.instead_of) if row.instead_of else None
    proposal = desk.propose(ReportOutage(outage, instead_of=old), base=current)
    known = proposal.before.decisions.bookings
    return sum(one.state == "failed" and known[one.id].state != "failed" for one in proposal.bookings)

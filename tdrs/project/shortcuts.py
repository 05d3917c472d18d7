"""The usual changes of a plan, each proposed and accepted in one call."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdrs.formats.exports import WITH_ANGLES, Format
from tdrs.formats.output import require_writable
from tdrs.formats.protection import PLAN
from tdrs.formats.text import StrPath
from tdrs.model.bookings import number_of
from tdrs.model.plan import Piece
from tdrs.model.time import Moment, day_of
from tdrs.operations.explain.explanation import Explanation, explain
from tdrs.operations.export import export_plan
from tdrs.operations.moves.locks import Lock
from tdrs.operations.repair.replan import Revision
from tdrs.project.edits.base import booking_named
from tdrs.project.edits.by_hand import Move
from tdrs.project.edits.planning import PlanAfresh, Repair, one_or_more
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.inputs.tables import located
from tdrs.project.open_plan import OpenPlan, agreed_pieces, bookings_shown, require_fresh_orbits, spacecraft_named
from tdrs.project.record import read_record
from tdrs.project.store import entries
from tdrs.project.store.database import opened
from tdrs.project.workspace import Workspace
from tdrs.scheduling import Result
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal
from tdrs.support.progress import Progress, silent


def plan_in(
    workspace: Workspace,
    out: StrPath | None = None,
    *,
    now: Moment | None = None,
    note: str = "",
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Result:
    """Plan the horizon from scratch and save the plan, as `tdrs plan` does.

    Synthetic tables stand in for missing ones. A project keeps what is past, agreed or frozen.

    Args:
        workspace: The workspace or project.
        out: The file to save the plan as. By default it is plan.csv in the workspace.
        now: The present time. By default it comes from the project's clock or the plan's record.
        note: A remark for the project's log.
        progress: A function that is called as the work advances.
        budget: A time limit for the whole call, which can also be stopped by hand.

    Returns:
        The plan and its figures.

    Raises:
        InputError: An input is invalid, or the plan cannot be written.
        Conflict: The project changed during the call.
    """
    path = Path(out) if out else workspace.folder / PLAN
    require_writable(path, located(workspace.configured(), workspace.folder).files().values(), "plan")
    if not workspace.has_history(path):
        read_record(path)  # A record that must not be replaced is refused before the work.
    proposal = workspace.propose(PlanAfresh(), now=now, plan=path, progress=progress, budget=budget)
    workspace.accept(proposal, note=note)
    return proposal.revision.result


def replan_in(
    workspace: Workspace,
    now: Moment | None = None,
    *,
    plan: StrPath | None = None,
    out: StrPath | None = None,
    locks: str | Lock | Iterable[str | Lock] = (),
    unlock: str | Lock | Iterable[str | Lock] = (),
    force: str | Iterable[str] = (),
    note: str = "",
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Revision:
    """Repair a saved plan and save the result, as `tdrs replan` does.

    Args:
        workspace: The workspace or project.
        now: The present time. By default it comes from the project's clock or the plan's record.
        plan: The plan's file. By default it is plan.csv in the workspace.
        out: The file to save the result as. By default the old plan is replaced.
        locks: The requests, series or bookings to lock.
        unlock: Those to unlock.
        force: The ids of requests to let in, and to lock from then on.
        note: A remark for the project's log.
        progress: A function that is called as the work advances.
        budget: A time limit for the whole call, which can also be stopped by hand.

    Returns:
        The new plan, and how it differs from the old one.

    Raises:
        InputError: An input is invalid, a lock cannot be kept, the present time is unknown outside a project, or the
            plan cannot be written.
        Conflict: The project changed during the call.
    """
    current = workspace.open(plan, now=now)
    if current.now_s is None and current.ledger is None:
        raise refusal(
            f"{option('now_s')} is not given", "Give the current time. Service that began before it is not changed."
        )
    _, *all_but_the_plan = current.files
    require_writable(out or current.path, all_but_the_plan, "plan")
    repair = Repair(locks=one_or_more(locks), unlock=one_or_more(unlock), force=one_or_more(force))
    proposal = workspace.propose(repair, base=current, now=current.now_s, plan=plan, progress=progress, budget=budget)
    workspace.accept(proposal, note=note, out=out)
    return proposal.revision


def move_in(
    workspace: Workspace,
    request_id: str,
    start: Moment,
    *,
    piece: int | None = None,
    antenna: str | None = None,
    plan: StrPath | None = None,
    now: Moment | None = None,
    note: str = "",
) -> Piece:
    """Move one piece, lock it and save the plan, as `tdrs move` does.

    Args:
        workspace: The workspace or project.
        request_id: The id of a request or a booking.
        start: The new start.
        piece: Which piece of a split request to move, counted from 1.
        antenna: The new antenna. By default it stays the same.
        plan: The plan's file. By default it is plan.csv in the workspace.
        now: The present time. By default it comes from the project's clock or the plan's record.
        note: A remark for the project's log.

    Returns:
        The piece in its new place.

    Raises:
        InputError: There is no such piece, or the move would break a rule. Nothing is then changed.
        Conflict: The project changed during the call.
    """
    current, move = workspace.open(plan, now=now), Move(request_id, start, piece=piece, antenna=antenna)
    workspace.accept(workspace.propose(move, base=current, now=current.now_s, plan=plan), note=note)
    return move.target(current)


def explain_in(workspace: Workspace, case: OpenPlan, request_id: str) -> Explanation:
    """Explain a request as `explain` does, and add when and why it lost any service that it once had.

    Args:
        workspace: The workspace or project.
        case: The plan, from `Workspace.open`.
        request_id: The id of a request, a series or a need. A booking's id stands for its request.

    Returns:
        The reason, and any remedies.

    Raises:
        InputError: There is no such request.
    """
    name = booking.request if (booking := booking_named(case, request_id)) else request_id
    answer = explain(case.problem, case.plan, name, now_s=case.now_s, agreed=agreed_pieces(case))
    if not case.version:
        return answer
    with opened(workspace.folder) as history:

        def told(one: Explanation) -> Explanation:
            request = case.problem.request_by_id.get(one.id)
            loss = entries.last_loss(history, request) if request and not one.pieces else None
            past = f" It was served until version {loss.version}, when {loss.reason}." if loss else ""
            return replace(one, text=one.text + past, occurrences=[told(each) for each in one.occurrences])

        return told(answer)


def report_in(
    workspace: Workspace, out: StrPath, plan: StrPath | None = None, *, now: Moment | None = None, **limits: Any
) -> None:
    """Write a saved plan as one web page, as `tdrs report` does.

    If the workspace's options name some days inside the plan's horizon, the page opens on those days.

    Args:
        workspace: The workspace or project.
        out: The HTML file to write.
        plan: The plan's file. By default it is plan.csv in the workspace.
        now: The present time. By default it comes from the project's clock or the plan's record.
        **limits: Any of `spacecraft`, `customer`, `antenna`, `provider`, `start` and `end`, as in `write_report`.

    Raises:
        InputError: The plan or an input cannot be read, a limit is invalid, or the file cannot be written.
    """
    from tdrs.web.report import write_report

    options, path = workspace.options, Path(plan) if plan else workspace.folder / PLAN
    if options.given("day", "days") and (record := read_record(path)):
        days = horizon_from(options.day or day_of(record.horizon.start_s), options)
        if record.horizon.overlaps(days.start_s, days.end_s) and not (
            days.start_s <= record.horizon.start_s and record.horizon.end_s <= days.end_s
        ):
            workspace = Workspace(workspace.folder, replace(options, day=None, days=None))
            limits = {"start": days.start_s, "end": days.end_s} | {name: one for name, one in limits.items() if one}
    current = workspace.open(path, now=now)
    require_writable(out, current.files)
    if names := limits.get("spacecraft"):
        limits["spacecraft"] = spacecraft_named(current, one_or_more(names))
    project: dict[str, Any] = {"now_s": current.now_s, "bookings": bookings_shown(current), "version": current.version}
    write_report(out, current.problem, current.plan, **project, **limits)


def export_in(
    workspace: Workspace,
    out: StrPath,
    format: Format,
    plan: StrPath | None = None,
    *,
    now: Moment | None = None,
    geometry: Options | None = None,
    spacecraft: Iterable[str] = (),
    **more: Any,
) -> int:
    """Export a saved plan, as `tdrs export` does.

    Args:
        workspace: The workspace or project.
        out: The file to write.
        format: The format.
        plan: The plan's file. By default it is plan.csv in the workspace.
        now: The present time. By default it comes from the project's clock or the plan's record.
        geometry: The orbits and stations for the angles, if the plan was not made from them.
        spacecraft: Export only these spacecraft.
        **more: Any of `antenna`, `agreed` and `step_s`, as in `export_plan`.

    Returns:
        The number of pieces that were written.

    Raises:
        InputError: As for `export_plan`, or the orbits are too old to point with.
    """
    current, geometry = workspace.open(plan, now=now, inferring=True), geometry or Options()
    require_writable(out, [*current.files, *geometry.files().values()])
    names, sky = spacecraft_named(current, spacecraft), current.sky(geometry) if format in WITH_ANGLES else None
    if sky:
        require_fresh_orbits(current, sky, (one for one in current.plan if not names or one.spacecraft in names))
    bookings = current.bookings
    if format == "ics" and current.version:
        with opened(workspace.folder) as history:
            histories = {
                one.id: one.history
                for one in entries.with_histories(history, None, [number_of(one.id) for one in bookings])
            }
        bookings = [replace(one, history=histories.get(one.id, ())) for one in bookings]
    project: dict[str, Any] = {"now_s": current.now_s, "bookings": bookings, "sky": sky}
    return export_plan(out, current.problem, current.plan, format, spacecraft=names, **project, **more)

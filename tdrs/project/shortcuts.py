"""The usual changes of a plan, each proposed and accepted in one call."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdrs.formats.output import require_writable
from tdrs.formats.text import StrPath
from tdrs.model.plan import Piece
from tdrs.model.time import Moment, day_of
from tdrs.operations.explain import Explanation, explain
from tdrs.operations.locks import Lock
from tdrs.operations.replan import Revision
from tdrs.project.edits.base import booking_named
from tdrs.project.edits.by_hand import Move
from tdrs.project.edits.planning import PlanAfresh, Repair
from tdrs.project.loading import located
from tdrs.project.open_plan import OpenPlan, agreed_pieces, bookings_shown
from tdrs.project.options import horizon_from
from tdrs.project.record import read_record
from tdrs.project.store import entries
from tdrs.project.store.contents import PLAN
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
    """Plan the horizon afresh, and save the plan. Synthetic tables stand in for missing ones.

    A project keeps what is past, agreed or frozen.
    """
    path = Path(out) if out else workspace.folder / PLAN
    require_writable(path, located(workspace.configured(), workspace.folder).files().values())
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
    locks: Iterable[str | Lock] = (),
    unlock: Iterable[str | Lock] = (),
    force: Iterable[str] = (),
    note: str = "",
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Revision:
    """Repair a plan, and save it in its place or as `out`. Without `now`, the clock's or the record's holds."""
    current = workspace.open(plan, now=now)
    if current.now_s is None and current.ledger is None:
        raise refusal(f"{option('now_s')} is not given", "Give the time before which service is history.")
    _, *all_but_the_plan = current.files
    require_writable(out or current.path, all_but_the_plan)
    repair = Repair(locks=list(locks), unlock=list(unlock), force=list(force))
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
    """Shift one piece of a request, or a booking, lock it, and return it. If that breaks a rule, nothing is changed."""
    current, move = workspace.open(plan, now=now), Move(request_id, start, piece=piece, antenna=antenna)
    workspace.accept(workspace.propose(move, base=current, now=current.now_s, plan=plan), note=note)
    return move.target(current)


def explain_in(workspace: Workspace, case: OpenPlan, request_id: str) -> Explanation:
    """`explain`, with what the ledger knows of a request that was served once. A booking stands for its request."""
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
    """Write a plan's page, with the `limits` of `write_report`.

    Days that the workspace's options give inside the plan's own horizon are those that the page opens on.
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
    project: dict[str, Any] = {"now_s": current.now_s, "bookings": bookings_shown(current), "version": current.version}
    write_report(out, current.problem, current.plan, **project, **limits)

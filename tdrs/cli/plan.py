"""The commands that make, check and change plans."""

from pathlib import Path
from typing import Annotated, Any

import typer

import tdrs
from tdrs.cli.options import (
    PLAN,
    Details,
    DryRun,
    FailOnMissed,
    Inputs,
    Json,
    Method,
    Note,
    Now,
    PlanFile,
    PlanOption,
    flag,
    open_plan,
    option,
    stoppable,
    time_given,
    workspace_for,
)
from tdrs.cli.printing import MOST_IDS, print_files_read, print_json, print_recordings, print_verdict
from tdrs.cli.printing_plans import exit_if_missed, print_changes, print_if_dry, print_result, print_shortfalls
from tdrs.cli.terminal import shown_progress, tell
from tdrs.formats.output import require_writable
from tdrs.formats.protection import same_file
from tdrs.model.names import clean_name
from tdrs.model.prices import format_price
from tdrs.model.time import format_span
from tdrs.support.errors import refusal
from tdrs.support.wording import listed

INTERRUPTED = "Interrupted; this is the best plan so far."


def plan(
    inputs: Inputs,
    method: Method,
    out: Annotated[Path, option("The plan table to write.")] = PLAN,
    now: Now = None,
    note: Note = "",
    dry_run: DryRun = False,
    details: Details = False,
    fail_on_missed: FailOnMissed = False,
    json: Json = False,
) -> None:
    """Schedule the requests in the visibility windows, and check the plan."""
    workspace = workspace_for(out, inputs, method)
    now_s = time_given("--now", now, workspace, out)
    with stoppable() as budget, shown_progress() as progress:
        done = workspace.apply(
            tdrs.PlanAfresh(), now=now_s, plan=out, note=note, dry_run=dry_run, progress=progress, budget=budget
        )
    result = done.revision.result
    _tell_if_interrupted(result)
    if json:
        print_json(result.as_dict())
    else:
        print_shortfalls(result.summary)
        if dry_run and done.base:
            print_changes(done.changes, "No service would change.", details)
        print_result(result, details)
        _print_files(done, dry_run)
    exit_if_missed(result.summary.missed, fail_on_missed)


def _tell_if_interrupted(result: "tdrs.Result") -> None:
    if result.interrupted:
        tell(INTERRUPTED)


def _print_files(done: "tdrs.Proposal", dry_run: bool) -> None:
    print_files_read(done.after.inputs.options.files().values())
    print_if_dry(dry_run)
    if not dry_run:
        print(f"Wrote {len(done.after.plan):,} pieces to {done.out}.")


def check(
    inputs: Inputs, plan: PlanFile = PLAN, now: Now = None, fail_on_missed: FailOnMissed = False, json: Json = False
) -> None:
    """List every rule that a plan breaks, and where a need is unmet. The exit status is 1 if a rule is broken."""
    from tdrs.project.shortcuts import with_lines

    current = open_plan(plan, inputs, now)
    verdict = tdrs.check_plan(current.problem, with_lines(current), now_s=current.now_s)
    summary = tdrs.summarise(current.problem, current.plan)
    if json:
        from tdrs.evaluate.shapes import CheckResult

        print_json(CheckResult.dump({"verdict": verdict, "summary": summary}))
    else:
        print_shortfalls(summary)
        print_recordings(current.problem, summary.recordings)
        print_files_read(current.inputs.options.files().values())
        print_verdict(plan, verdict, summary, current.problem.horizon)
    if not verdict.valid:
        raise typer.Exit(1)
    exit_if_missed(summary.missed, fail_on_missed)


def replan(
    inputs: Inputs,
    method: Method,
    plan: PlanFile = PLAN,
    now: Now = None,
    lock: Annotated[
        list[str] | None, option("Keep this request, need or booking where it is. May repeat.", metavar="ID")
    ] = None,
    unlock: Annotated[
        list[str] | None, option("Remove an earlier lock, or stop forcing a need. May repeat.", metavar="ID")
    ] = None,
    force: Annotated[
        list[str] | None,
        option("Serve this request or need, displacing as little as possible. May repeat.", metavar="ID"),
    ] = None,
    out: Annotated[Path | None, option("The new plan; by default replan.csv, or in a project plan.csv.")] = None,
    overwrite: Annotated[bool, flag("Let the new plan replace the old one.", "--overwrite")] = False,
    changes: Annotated[Path | None, option("Save the changes as a table.")] = None,
    note: Note = "",
    dry_run: DryRun = False,
    details: Details = False,
    fail_on_missed: FailOnMissed = False,
    json: Json = False,
) -> None:
    """Repair a plan for new requests, outages or windows, moving as little as possible."""
    workspace = workspace_for(plan, inputs, method)
    in_place = overwrite or workspace.has_history(plan)
    out = out or (plan if in_place else Path("replan.csv"))
    if same_file(out, plan) and not in_place:
        raise refusal("is the plan that is being repaired", "Choose another --out, or add --overwrite.", str(out))
    if changes:
        require_writable(changes, [plan, out, *workspace.resolved(plan).files().values()])
    names: dict[str, Any] = {
        key: list(map(clean_name, given or ()))
        for key, given in (("locks", lock), ("unlock", unlock), ("force", force))
    }
    with stoppable() as budget, shown_progress() as progress:
        how: dict[str, Any] = {"note": note, "dry_run": dry_run, "progress": progress, "budget": budget}
        done = workspace.apply(
            tdrs.Repair(**names), now=time_given("--now", now, workspace, plan), plan=plan, out=out, **how
        )
        if changes:
            tdrs.write_changes(changes, done.changes)
    show_revision(done, dry_run, json, details, has_more_changed=bool(lock or unlock or done.facts))
    exit_if_missed(done.revision.result.summary.missed, fail_on_missed)


def show_revision(done: "tdrs.Proposal", dry_run: bool, json: bool, details: bool, has_more_changed: bool) -> None:
    revision = done.revision
    _tell_if_interrupted(revision.result)
    if json:
        from tdrs.operations.shapes import RepairResult

        return print_json(RepairResult.dump(revision))
    print_shortfalls(revision.result.summary)
    otherwise = "No service changed." if revision.left_out or has_more_changed else "Nothing changed."
    print_changes(revision.changes, otherwise, details)
    if cost := revision.cost_change:
        print(f"The changes {'cost' if cost > 0 else 'save'} {format_price(abs(cost))}.")
    if revision.left_out:
        had_service = {change.request for change in revision.changes if change.before}
        if lost := [name for name in revision.left_out if name in had_service]:
            print(f"No longer served after this repair: {listed(lost, len(lost) if details else MOST_IDS)}.")
        if waiting := [name for name in revision.left_out if name not in had_service]:
            print(f"Not served, before or after this repair: {listed(waiting, len(waiting) if details else MOST_IDS)}.")
        print("Run tdrs explain ID to see why, or tdrs replan --force ID to serve one anyway.")
    print_result(revision.result, details)
    _print_files(done, dry_run)


def move(
    request: Annotated[str, typer.Argument(help="The request's id, or a booking's.", metavar="ID")],
    inputs: Inputs,
    start: Annotated[str, option("The new start time.", metavar="TIME")],
    piece: Annotated[
        int | None, option("The piece to move, counted from 1, if the request is split.", metavar="N")
    ] = None,
    antenna: Annotated[str | None, option("The new antenna; by default the same one.", metavar="NAME")] = None,
    plan: PlanOption = PLAN,
    now: Now = None,
    note: Note = "",
    dry_run: DryRun = False,
) -> None:
    """Shift one piece or change its antenna, and lock it. If that breaks a rule, nothing changes."""
    workspace = workspace_for(plan, inputs)
    start_s = time_given("--start", start, workspace, plan) or 0
    edit = tdrs.Move(clean_name(request), start_s, piece=piece, antenna=antenna and clean_name(antenna))
    done = workspace.apply(edit, plan=plan, now=time_given("--now", now, workspace, plan), note=note, dry_run=dry_run)
    new, agreed = edit.target(done.before), {one.id for one in done.before.bookings if one.is_agreed}
    print(f"Moved {new.request} to {new.antenna}, {format_span(new.start_s, new.end_s)}, and locked it.")
    for booking in (one for one in done.bookings if one.id in agreed and not one.is_agreed):
        print(f"{booking.id} is no longer agreed, since its agreement was for another place.")
    print_if_dry(dry_run)

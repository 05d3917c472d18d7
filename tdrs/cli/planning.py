"""The commands that make and check plans."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import tdrs
from tdrs.cli.options import Inputs, Json, Method, Now, PlanFile, flag, now_seconds, option, stoppable
from tdrs.cli.printing import print_changes, print_json, print_result, print_unmet
from tdrs.cli.terminal import note, shown_progress
from tdrs.formats.output import require_writable, same_file
from tdrs.support.errors import refusal

INTERRUPTED = "Interrupted; this is the best plan so far."


def plan(
    inputs: Inputs,
    method: Method,
    out: Annotated[Path, option("The plan table to write.")] = Path("plan.csv"),
    json: Json = False,
) -> None:
    """Plan the requests into the windows, and check the result."""
    from tdrs.project.workspace import with_demonstration

    require_writable(out, inputs.files())
    settings = method.settings()
    tables = with_demonstration(inputs.windows, inputs.requests, inputs.day, inputs.days, inputs.relays, method.seed)
    problem = inputs.load(tables=tables)
    with stoppable() as budget, shown_progress() as progress:
        result = tdrs.solve(problem, settings, progress=progress, budget=budget)
        count, saved = tdrs.write_plan(out, result.plan), tables.save_made_up(out)
    for path in saved:
        note(f"Saved the synthetic input as {path}.")
    if result.interrupted:
        note(INTERRUPTED)
    if json:
        print_json(result.as_dict())
    else:
        print_result(problem, result)
        print(f"Wrote {count:,} pieces to {out}.")


def check(plan: PlanFile, inputs: Inputs, now: Now = None, json: Json = False) -> None:
    """List every rule that a plan breaks. The exit status is 1 if there is one."""
    pieces, problem = tdrs.read_plan(plan), inputs.load(plan)
    verdict = tdrs.check_plan(problem, pieces, now_s=now_seconds(now))
    summary = tdrs.summarise(problem, pieces)
    if json:
        needs = [need.as_dict() for need in summary.needs]
        print_json({"valid": verdict.valid, **asdict(verdict), "needs": needs, "missed": summary.missed})
    else:
        for finding in verdict.history:
            print(f"{plan}: accepted as history: {finding}")
        for finding in verdict.violations:
            print(f"{plan}: {finding}")
        print_unmet(summary.needs)
        valid = f"valid: {len(pieces):,} pieces complete {summary.completed:,} of {summary.requests:,} requests"
        print(f"{plan} is {valid if verdict.valid else f'not valid. Violations: {len(verdict.violations):,}'}.")
    raise typer.Exit(0 if verdict.valid else 1)


def replan(
    plan: PlanFile,
    inputs: Inputs,
    method: Method,
    now: Annotated[str, option("Service begun before this time is history.", metavar="TIME")],
    lock: Annotated[list[str] | None, option("Hold this request where it is. May repeat.", metavar="ID")] = None,
    out: Annotated[Path | None, option("The new plan; by default replan.csv.")] = None,
    overwrite: Annotated[bool, flag("Let the new plan replace the old one.", "--overwrite")] = False,
    changes: Annotated[Path | None, option("Save the changes as a table.")] = None,
    json: Json = False,
) -> None:
    """Repair a plan for new requests, outages or windows, moving as little as possible."""
    out = out or (plan if overwrite else Path("replan.csv"))
    if same_file(out, plan) and not overwrite:
        raise refusal("is the old plan", "Choose another --out, or add --overwrite.", str(out))
    require_writable(out, inputs.files(plan))
    if changes:
        require_writable(changes, [plan, out, *inputs.files(plan)])
    settings, now_s, old, problem = method.settings(), now_seconds(now) or 0, tdrs.read_plan(plan), inputs.load(plan)
    with stoppable() as budget, shown_progress() as progress:
        revision = tdrs.replan(problem, old, now_s, settings, locks=lock or (), progress=progress, budget=budget)
        count = tdrs.write_plan(out, revision.result.plan)
        if changes:
            tdrs.write_changes(changes, revision.changes)
    if revision.result.interrupted:
        note(INTERRUPTED)
    if json:
        print_json(revision.as_dict())
    else:
        print_changes(revision.changes)
        print_result(problem, revision.result)
        print(f"Wrote {count:,} pieces to {out}. Give --now {tdrs.format_time(now_s)} to the commands that read it.")

"""The commands of a project."""

import threading
import webbrowser
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import tdrs
from tdrs.cli.options import (
    PLAN,
    Details,
    FailOnMissed,
    Flags,
    Inputs,
    Json,
    Method,
    Note,
    Orbits,
    RequestId,
    flag,
    joined,
    option,
    stoppable,
)
from tdrs.cli.plan import show_revision
from tdrs.cli.printing import print_json, print_table
from tdrs.cli.printing_plans import exit_if_missed, print_changes, print_shortfalls
from tdrs.cli.terminal import shown_progress
from tdrs.model.names import clean_name
from tdrs.project.inputs.options import Options, Topic, options_about
from tdrs.support.errors import InputError, refusal, without_warnings

MOST_LINES = 40  # Of a change in one input.


def init(
    inputs: Inputs,
    orbits: Orbits,
    method: Method,
    project: Annotated[Options, Flags(options_about(Topic.PROJECT))],
    example: Annotated[
        bool, flag("Also write the files of a synthetic example; by default the week example.", "--example")
    ] = False,
    which: Annotated[
        Literal["week", "fleet"] | None,
        typer.Argument(
            help="With --example: week (a relay network) or fleet (rented ground station passes).", metavar="[EXAMPLE]"
        ),
    ] = None,
) -> None:
    """Make this folder a project. Its commands then need no flags, and its plan has a history."""
    tdrs.Project.init(".", joined(inputs, orbits, method, project), example=which or example)
    laid_out = f" and the synthetic example {which or 'week'}" if which or example else ""
    print(f"Wrote tdrs.toml{laid_out}. Next, run tdrs plan or tdrs desk.")


def roll(
    inputs: Annotated[Options, Flags(("days", *options_about(Topic.INPUTS)))],
    orbits: Orbits,
    method: Method,
    by_days: Annotated[
        int | None, option("The number of days to move the horizon forward; by default 1.", show_default=False)
    ] = None,
    to: Annotated[
        str | None,
        option(
            "The new first day, as a date or the word today. Nothing changes if the horizon has already reached it.",
            metavar="DAY",
        ),
    ] = None,
    note: Note = "",
    details: Details = False,
    fail_on_missed: FailOnMissed = False,
    json: Json = False,
) -> None:
    """Move the horizon forward and plan the new days, changing existing bookings as little as possible."""
    if to is not None and by_days is not None:
        raise refusal("both --by-days and --to are given", "Keep one of them.")
    project = tdrs.Project(".", joined(inputs, orbits, method))
    with stoppable() as budget, shown_progress() as progress:
        how: dict[str, Any] = {"note": note, "progress": progress, "budget": budget}
        revision = project.roll(1 if by_days is None else by_days, **how) if to is None else project.roll_to(to, **how)
    if revision:
        show_revision(project, revision, PLAN, json, details, has_more_changed=True)
        return exit_if_missed(revision.result.summary.missed, fail_on_missed)
    current = project.open()
    summary = tdrs.summarise(current.problem, current.plan)
    if json:
        print_json({"changes": [], "left_out": []})
    else:
        print_shortfalls(summary)
        print(f"The horizon has already reached {to}, so nothing changed.")
    exit_if_missed(summary.missed, fail_on_missed)


def log(json: Json = False) -> None:
    """List the plan's versions, oldest first."""
    versions = tdrs.Project().log()
    if json:
        return print_json([one.as_dict() for one in versions])
    lines = (
        f"{one.version:>5}  {one.time}  {one.user}  {one.command:<9}  {' '.join(one.note.split())}".rstrip()
        for one in versions
    )
    print("\n".join(lines) or "There is no version yet. Run tdrs plan.")


def diff(
    old: Annotated[
        int | None, typer.Argument(help="The earlier version; by default the one before the newest.", metavar="VERSION")
    ] = None,
    new: Annotated[
        int | None, typer.Argument(help="The later version; by default the newest.", metavar="VERSION")
    ] = None,
    json: Json = False,
) -> None:
    """Show how two versions differ, in their plans and their inputs."""
    found = tdrs.Project().diff(old, new)
    if json:
        return print_json(found.as_dict())
    print(f"From version {found.old} to {found.new}.")
    for change in found.inputs:
        lines = [*(f"- {line}" for line in change.removed), *(f"+ {line}" for line in change.added)]
        more = [f"... and {len(lines) - MOST_LINES:,} more; --json has them all."] if len(lines) > MOST_LINES else []
        print("\n  ".join([f"{change.input}:", *lines[:MOST_LINES], *more]))
    for booking in found.marked[:MOST_LINES]:
        print(f"{booking.id} ({booking.request}) became {booking.state}.")
    if len(found.marked) > MOST_LINES:
        print(f"... and {len(found.marked) - MOST_LINES:,} more changed state; --json has them all.")
    print_changes(found.changes, "The plans are the same.")


def restore(
    version: Annotated[int, typer.Argument(help="The version number, as shown by tdrs log.", metavar="VERSION")],
    inputs: Annotated[
        bool, flag("Restore its input files too. The current files are kept in the history.", "--inputs")
    ] = False,
    note: Note = "",
) -> None:
    """Restore an earlier plan, as a new version."""
    project = tdrs.Project()
    proposal = project.propose(tdrs.Restore(version, inputs=inputs))
    print(f"Restored version {version} as version {project.accept(proposal, note=note)}.")
    print_changes(proposal.changes, "No booking was moved.")
    try:
        current = project.open()
    except InputError as error:
        return print(f"The restored plan cannot be checked: {error.faults[0]}")
    if not tdrs.check_plan(current.problem, current.plan, now_s=current.now_s):
        advice = "Run tdrs replan." if inputs else "Run tdrs replan, or restore it with --inputs."
        print(f"The restored plan breaks a rule with the current inputs. {advice}")


def settle(
    request: RequestId,
    keep: Annotated[
        Literal["desk", "table"],
        option("Which value to keep: the one from the desk, or the one in the requests table."),
    ],
    column: Annotated[
        str | None, option("Settle only this column; by default all columns that conflict.", metavar="NAME")
    ] = None,
    note: Note = "",
) -> None:
    """Resolve a conflict in a request that was edited both at the desk and in the requests table."""
    project = tdrs.Project()
    with without_warnings():
        proposal = project.propose(tdrs.Settle(clean_name(request), keep, column))
    print(f"Kept the {keep}'s value for {request}, as version {project.accept(proposal, note=note)}.")
    print_changes(proposal.changes, "No booking was moved.")


def publish(
    keeping: Annotated[Options, Flags(("keep_days",))],
    out: Annotated[Path, option("The folder to write.")] = Path("published"),
    agreed: Annotated[bool, flag("Record every booking as agreed, and publish it as committed.", "--agreed")] = False,
) -> None:
    """Write a folder for each customer and provider, with what has changed for them since the last time."""
    done = tdrs.Project(".", keeping).publish(out, agreed=agreed)
    print(f"Published revision {done.revision}.")
    for role, folders, changes in (
        ("customer", done.folders, done.changes),
        ("provider", done.provider_folders, done.provider_changes),
    ):
        if rows := [(name, str(folder), f"{len(changes[name].pieces()):,}") for name, folder in folders.items()]:
            print_table((role, "folder", "bookings changed"), rows, numbers=1, most=None)


def desk(
    port: Annotated[int, option("The port to listen on; by default any free port.", show_default=False)] = 0,
    no_browser: Annotated[bool, flag("Print the address without opening a browser.", "--no-browser")] = False,
) -> None:
    """View and edit the project's plan in a browser. Press Ctrl-C to stop."""

    def announce(address: str) -> None:
        print(address, flush=True)
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    tdrs.serve_desk(tdrs.Project(), port, announce)

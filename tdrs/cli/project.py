"""The commands of a project."""

import threading
import webbrowser
from pathlib import Path
from typing import Annotated, Literal

import typer

import tdrs
from tdrs.cli.options import (
    PLAN,
    Details,
    DryRun,
    FailOnMissed,
    Flags,
    Inputs,
    Json,
    Method,
    Note,
    Now,
    Orbits,
    RequestId,
    flag,
    joined,
    option,
    stoppable,
    time_given,
)
from tdrs.cli.plan import show_revision
from tdrs.cli.printing import MOST_IDS, print_json, print_table
from tdrs.cli.printing_plans import exit_if_missed, print_changes, print_if_dry, print_shortfalls
from tdrs.cli.terminal import shown_progress
from tdrs.model.names import clean_name
from tdrs.project.inputs.options import Options, Topic, options_about
from tdrs.support.errors import refusal
from tdrs.support.wording import listed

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
        Literal["week", "fleet", "imaging"] | None,
        typer.Argument(
            help="With --example: week (a relay network), fleet (rented passes) or imaging (images with deadlines).",
            metavar="[EXAMPLE]",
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
    now: Now = None,
    note: Note = "",
    dry_run: DryRun = False,
    details: Details = False,
    fail_on_missed: FailOnMissed = False,
    json: Json = False,
) -> None:
    """Move the horizon forward and plan the new days, changing existing bookings as little as possible."""
    if to is not None and by_days is not None:
        raise refusal("both --by-days and --to are given", "Keep one of them.")
    project = tdrs.Project(".", joined(inputs, orbits, method))
    if to is None or project.would_roll(to):
        edit, now_s = (
            tdrs.Roll(by_days=1 if by_days is None else by_days, to=to),
            time_given("--now", now, project, PLAN),
        )
        with stoppable() as budget, shown_progress() as progress:
            done = project.apply(edit, now=now_s, note=note, dry_run=dry_run, progress=progress, budget=budget)
        show_revision(done, dry_run, json, details, has_more_changed=True)
        return exit_if_missed(done.revision.result.summary.missed, fail_on_missed)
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
        from tdrs.project.shapes import Version

        return print_json(list(map(Version.dump, versions)))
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
        from tdrs.project.shapes import Difference

        return print_json(Difference.dump(found))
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
    dry_run: DryRun = False,
) -> None:
    """Bring back an earlier version's decisions, as far as the facts allow."""
    done = tdrs.Project().apply(tdrs.Restore(version, inputs=inputs), note=note, dry_run=dry_run)
    state = done.after
    print(f"Restored version {version}{'' if dry_run else f' as version {state.version}'}.")
    print_changes(done.changes, "No booking was moved.")
    if not tdrs.check_plan(state.problem, state.plan, now_s=state.now_s):
        print("The restored plan breaks a rule with the current inputs and facts. Run tdrs replan.")
    print_if_dry(dry_run)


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
    dry_run: DryRun = False,
) -> None:
    """Resolve a conflict in a request that was edited both at the desk and in the requests table."""
    done = tdrs.Project().apply(tdrs.Settle(clean_name(request), keep, column), note=note, dry_run=dry_run)
    print(f"Kept the {keep}'s value for {request}{'' if dry_run else f', as version {done.after.version}'}.")
    print_changes(done.changes, "No booking was moved.")
    print_if_dry(dry_run)


def publish(
    keeping: Annotated[Options, Flags(("keep_days",))],
    out: Annotated[Path, option("The folder to write.")] = Path("published"),
    agreed: Annotated[bool, flag("Record every booking as agreed, and publish it as committed.", "--agreed")] = False,
    dry_run: DryRun = False,
) -> None:
    """Write a folder for each customer and provider, with what has changed for them since the last time."""
    done = tdrs.Project(".", keeping).publish(out, agreed=agreed, dry_run=dry_run)
    print(f"{'This would publish' if dry_run else 'Published'} revision {done.revision}.")
    for role, folders, changes in (
        ("customer", done.folders, done.changes),
        ("provider", done.provider_folders, done.provider_changes),
    ):
        header = [role, "folder", "bookings changed"]
        rows = [[name, str(folder), f"{len(changes[name].pieces()):,}"] for name, folder in folders.items()]
        if role == "customer" and done.changed_recordings:
            header.append("recordings changed")
            rows = [[*row, f"{len(done.changed_recordings.get(row[0], ())):,}"] for row in rows]
        if rows:
            print_table(header, rows, numbers=len(header) - 2, most=None)
        for name, own in changes.items() if dry_run else ():
            print(f"\nFor {name}:")
            recordings = done.changed_recordings.get(name) if role == "customer" else None
            print_changes(own, "No booking changes." if recordings else "Nothing changes.", details=False)
            if recordings:
                print(f"There is news of these recordings: {listed(recordings, MOST_IDS)}.")
    print_if_dry(dry_run)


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

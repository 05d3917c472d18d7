"""The commands that list bookings and record what happened."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import tdrs
from tdrs.cli.options import PLAN, DryRun, Json, Note, Now, flag, option, time_given
from tdrs.cli.printing import print_json, print_table
from tdrs.cli.printing_plans import print_if_dry, print_outcome, print_shortfalls, told_state
from tdrs.model.bookings import STATES
from tdrs.model.names import clean_name
from tdrs.model.time import format_time
from tdrs.support.errors import refusal


def bookings(
    ids: Annotated[
        list[str] | None, typer.Argument(help="Show only these bookings, with their histories.", metavar="BOOKING...")
    ] = None,
    request: Annotated[str | None, option("List only the bookings of this request or series.", metavar="ID")] = None,
    state: Annotated[
        list[str] | None,
        option(f"List only the bookings in this state: {', '.join(STATES)}. May repeat.", metavar="STATE"),
    ] = None,
    history: Annotated[bool, flag("Show who changed each booking, when and why.", "--history")] = False,
    now: Now = None,
    json: Json = False,
) -> None:
    """List the project's bookings, past ones included."""
    project = tdrs.Project()
    now_s = time_given("--now", now, project, PLAN)
    found = project.bookings(*ids or (), request=request and clean_name(request), states=state or (), now=now_s)
    if json:
        from tdrs.project.shapes import Booking

        print_json(list(map(Booking.dump, found)))
    elif not found:
        print("There is no such booking.")
    elif ids or history:
        for booking in found:
            _print_history(booking)
    else:
        rows = ((one.id, one.request, one.spacecraft, *_place(one), told_state(one)) for one in found)
        print_table(("booking", "request", "spacecraft", "antenna", "start", "end", "state"), rows, most=None)


def _place(booking: "tdrs.Booking") -> tuple[str, str, str]:
    return booking.antenna, format_time(booking.start_s), format_time(booking.end_s)


def _print_history(booking: "tdrs.Booking") -> None:
    print(f"{booking.id}, {booking.request} of {booking.spacecraft}: {told_state(booking)}")
    rows = (
        (str(one.version), one.time, one.user, one.command, *_place(one.booking), told_state(one.booking), _why(one))
        for one in booking.history
    )
    print_table(("version", "time", "user", "command", "antenna", "start", "end", "state", "why"), rows, most=None)
    print()


def _why(entry: "tdrs.BookingEntry") -> str:
    return f"{entry.reason} ({' '.join(entry.note.split())})" if entry.note else entry.reason


def mark(
    ids: Annotated[list[str] | None, typer.Argument(help="The bookings' ids.", metavar="BOOKING...")] = None,
    state: Annotated[
        Literal["agreed", "refused", "failed", "planned", "flown"] | None,
        option(
            "Their new state. Use planned to retract an agreement or a refusal, and flown to retract a failure.", "--as"
        ),
    ] = None,
    from_time: Annotated[
        str | None, option("When the failure began; by default the start of the booking.", "--from", metavar="TIME")
    ] = None,
    file: Annotated[
        Path | None, option("A table of answers: each has a state, and a booking or a spacecraft and a time.")
    ] = None,
    next_hours: Annotated[
        float | None, option("With --as agreed, mark all the bookings that start within this time.", metavar="HOURS")
    ] = None,
    now: Now = None,
    note: Note = "",
    dry_run: DryRun = False,
) -> None:
    """Record that bookings are agreed, were refused, or failed."""
    project = tdrs.Project()
    edit: tdrs.Edit
    if next_hours is not None:
        if state != "agreed" or ids or file or from_time:
            raise refusal("--next-hours only agrees bookings", "Give it with --as agreed, and no bookings or file.")
        edit = tdrs.AgreeAll(next_hours)
    elif file and not (ids or state or from_time):
        edit = project.answers_in(file)
    elif ids and state and not file:
        edit = tdrs.Mark(ids, state, time_given("--from", from_time, project, PLAN))
    else:
        raise refusal("it is not clear what to mark", "Give either some bookings and --as, or only --file.")
    _record(project, edit, now, note, dry_run)


def _record(project: "tdrs.Project", edit: "tdrs.Edit", now: str | None, note: str, dry_run: bool) -> None:
    done = project.apply(edit, now=time_given("--now", now, project, PLAN), note=note, dry_run=dry_run)
    if any(fact.kind != "agreed" for fact in done.facts):
        print_shortfalls(tdrs.summarise(done.after.problem, done.after.plan))
    print_outcome(done, dry_run)
    if not dry_run and (done.changes or any(fact.kind != "agreed" for fact in done.facts)):
        print("Run tdrs replan to repair the plan.")


def reading(
    need: Annotated[str, typer.Argument(help="The id of a standing need that has a recorder.", metavar="NEED")],
    stored_gbit: Annotated[float, option("The amount of data on the recorder, in Gbit.", metavar="GBIT")],
    at: Annotated[str, option("The time of the reading.", metavar="TIME")],
    now: Now = None,
    note: Note = "",
    dry_run: DryRun = False,
) -> None:
    """Record a recorder's level from telemetry."""
    project = tdrs.Project()
    edit = tdrs.AddReading(clean_name(need), stored_gbit, time_given("--at", at, project, PLAN) or 0)
    _record(project, edit, now, note, dry_run)


def facts(json: Json = False) -> None:
    """List what the world did: outages, answers, failures and readings."""
    found = tdrs.Project().facts()
    if json:
        from tdrs.project.shapes import Fact

        print_json(list(map(Fact.dump, found)))
    elif found:
        rows = ((one.id, one.kind, one.time, str(one), "retracted" if one.retracted else "") for one in found)
        print_table(("fact", "kind", "recorded", "what happened", ""), rows, most=None)
    else:
        print("There is no fact yet.")


def retract(
    ids: Annotated[list[str], typer.Argument(help="The facts' ids, as tdrs facts lists them.", metavar="FACT...")],
    now: Now = None,
    note: Note = "",
    dry_run: DryRun = False,
) -> None:
    """Withdraw a mistaken fact, and work out again all that followed from it."""
    _record(tdrs.Project(), tdrs.Retract(ids), now, note, dry_run)


def rename(
    old: Annotated[str, typer.Argument(help="The name that the bookings have.", metavar="OLD")],
    new: Annotated[str, typer.Argument(help="The name that your files have now.", metavar="NEW")],
    note: Note = "",
    dry_run: DryRun = False,
) -> None:
    """Keep the bookings of a site, an antenna or a spacecraft that you have renamed in your files."""
    done = tdrs.Project().apply(tdrs.Rename(clean_name(old), clean_name(new)), note=note, dry_run=dry_run)
    print(f"Renamed {old} to {new} in {len(done.bookings):,} bookings.")
    print_if_dry(dry_run)

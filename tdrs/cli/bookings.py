"""The commands that list bookings and record what happened."""

from collections import defaultdict
from pathlib import Path
from typing import Annotated, Literal

import typer

import tdrs
from tdrs.cli.options import PLAN, Json, Note, Now, flag, option, time_given
from tdrs.cli.printing import print_json, print_table
from tdrs.model.bookings import STATES
from tdrs.model.names import clean_name
from tdrs.model.time import format_span, format_time
from tdrs.support.errors import refusal
from tdrs.support.wording import listed

MOST_LISTED = 12
REPAIR_ADVICE = "Run tdrs replan to repair the plan."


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
        print_json([one.as_dict() for one in found])
    elif not found:
        print("There is no such booking.")
    elif ids or history:
        for booking in found:
            _print_history(booking)
    else:
        rows = ((one.id, one.request, one.spacecraft, *_place(one), _state(one)) for one in found)
        print_table(("booking", "request", "spacecraft", "antenna", "start", "end", "state"), rows, most=None)


def _place(booking: "tdrs.Booking") -> tuple[str, str, str]:
    return booking.antenna, format_time(booking.start_s), format_time(booking.end_s)


def _state(booking: "tdrs.Booking") -> str:
    if booking.state == "failed" and booking.failed_from_s not in (None, booking.start_s):
        return f"failed from {format_time(booking.failed_from_s or 0)}"
    return "cancelled, refused" if booking.refused_pass else booking.state


def _print_history(booking: "tdrs.Booking") -> None:
    print(f"{booking.id}, {booking.request} of {booking.spacecraft}: {_state(booking)}")
    rows = (
        (str(one.version), one.time, one.user, one.command, *_place(one.booking), _state(one.booking), _why(one))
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
        option("Their new state. Use planned to undo an agreement or a refusal, and flown to undo a failure.", "--as"),
    ] = None,
    from_time: Annotated[
        str | None, option("When the failure began; by default the start of the booking.", "--from", metavar="TIME")
    ] = None,
    file: Annotated[Path | None, option("A table with the columns booking and state, and optionally from.")] = None,
    now: Now = None,
    note: Note = "",
) -> None:
    """Record that bookings are agreed, were refused, or failed."""
    project = tdrs.Project()
    now_s = time_given("--now", now, project, PLAN)
    if file and not (ids or state or from_time):
        done = project.mark_from(file, now=now_s, note=note)
    elif ids and state and not file:
        done = project.mark(ids, state, from_time=time_given("--from", from_time, project, PLAN), now=now_s, note=note)
    else:
        raise refusal("it is not clear what to mark", "Give either some bookings and --as, or only --file.")
    by_state = defaultdict(list)
    for booking in done.bookings:
        by_state[_state(booking)].append(booking.id)
    for told, names in by_state.items():
        print(f"Now {told}: {listed(names, MOST_LISTED)}.")
    for booking in done.bookings[:MOST_LISTED]:
        if booking.refused_pass:
            print(
                f"{booking.spacecraft} will not be booked at the site of "
                f"{booking.antenna} for the pass {format_span(*booking.refused_pass)}."
            )
        elif booking.is_cancelled and state == "planned":
            print(f"The pass of {booking.id} is no longer refused, so tdrs replan may book it again.")
    if done.changes:
        print(REPAIR_ADVICE)
    elif not done.bookings:
        print("No booking changed its state.")


def reading(
    need: Annotated[str, typer.Argument(help="The id of a standing need that has a recorder.", metavar="NEED")],
    stored_gbit: Annotated[float, option("The amount of data on the recorder, in Gbit.", metavar="GBIT")],
    at: Annotated[str, option("The time of the reading.", metavar="TIME")],
    now: Now = None,
    note: Note = "",
) -> None:
    """Record a recorder's level from telemetry."""
    project, name = tdrs.Project(), clean_name(need)
    at_s = time_given("--at", at, project, PLAN) or 0
    project.add_reading(name, stored_gbit, at_s, now=time_given("--now", now, project, PLAN), note=note)
    print(f"Recorded that {name} held {stored_gbit:g} Gbit at {format_time(at_s)}. {REPAIR_ADVICE}")

"""What the commands do with a saved plan, each in one call."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdrs.evaluate.arrivals import Arrival
from tdrs.formats.exports import WITH_ANGLES, Format
from tdrs.formats.output import require_writable
from tdrs.formats.protection import PLAN, record_path
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.bookings import Booking, BookingEntry, in_booking_order, number_of
from tdrs.model.plan import Piece, Plan
from tdrs.model.series import series_of
from tdrs.model.time import Moment, day_of, format_time
from tdrs.operations.explain.explanation import Explanation, explained, warn_if_invalid
from tdrs.operations.explain.reasons import Reason
from tdrs.operations.export import export_plan
from tdrs.operations.moves.locks import Lock, locked_by
from tdrs.operations.repair.replan import Revision
from tdrs.project import files
from tdrs.project.edits.base import booking_named
from tdrs.project.edits.by_hand import Move
from tdrs.project.edits.planning import PlanAfresh, Repair, one_or_more
from tdrs.project.inputs.geometry import own_names, sky_for, sky_to_draw
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.loading import newest
from tdrs.project.outbound.publish import require_fresh_orbits
from tdrs.project.state import OpenPlan, State, past_arrivals
from tdrs.project.store.history import readable_plan
from tdrs.project.store.ledger import with_histories
from tdrs.project.workspace import Workspace
from tdrs.scheduling import Result
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import listed, quoted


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

    Synthetic tables stand in for missing ones. A project keeps what is past, agreed, frozen or locked.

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
    return workspace.apply(PlanAfresh(), now=now, plan=out, note=note, progress=progress, budget=budget).revision.result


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
    repair = Repair(locks=one_or_more(locks), unlock=one_or_more(unlock), force=one_or_more(force))
    return workspace.apply(repair, now=now, plan=plan, out=out, note=note, progress=progress, budget=budget).revision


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
    move = Move(request_id, start, piece=piece, antenna=antenna)
    return move.target(workspace.apply(move, now=now, plan=plan, note=note).before)


def explain_in(workspace: Workspace, case: OpenPlan, request_id: str) -> Explanation:
    """Explain a request as `explain` does, and add when and why it lost any service that it once had.

    Args:
        workspace: The workspace or project.
        case: The plan, from `Workspace.open`.
        request_id: The id of a request, a series, a need or a recording. A booking's id stands for its request.

    Returns:
        The reason, and any remedies.

    Raises:
        InputError: There is no such request.
    """
    answer = explained_in(case, request_id)
    warn_if_invalid(case.problem, case.plan, case.now_s)
    return answer


def _of_past_recording(arrival: Arrival) -> Explanation:
    down = f", and was down at {format_time(arrival.down_s)}" if arrival.down_s else ""
    reason: Reason = "lost" if arrival.outcome == "lost" else "late" if arrival.outcome == "late" else "served"
    pieces = [one.piece for one in arrival.transfers]
    text = f"It was {arrival.outcome}{down}, before this horizon began."
    return Explanation(id=arrival.take.id, reason=reason, text=text, pieces=pieces, blockers=[], remedies=[])


def _request_meant_by(state: State, name: str) -> str:
    """A booking's id stands for its request, whatever became of the booking."""
    if booking := booking_named(state, name):
        return booking.request
    if name in state.problem.request_by_id or name in state.problem.take_by_id:
        return name
    if not (number_of(name) and state.saved.has_history):
        return name
    with files.reading(state.path.parent) as (history, _):
        booking = next(iter(with_histories(history, [name])), None)
    if booking and booking.request not in state.problem.request_by_id:
        cause = f"{booking.id} was for {quoted(booking.request)}, which this version does not have"
        raise refusal(cause, f"Find a version with tdrs bookings {booking.id}, and give it as {option('version')}.")
    return booking.request if booking else name


def explained_in(state: State, name: str) -> Explanation:
    is_current = name in state.problem.request_by_id or name in state.problem.take_by_id
    if arrival := next((one for one in ([] if is_current else past_arrivals(state)) if one.take.id == name), None):
        return _of_past_recording(arrival)
    name, locked = _request_meant_by(state, name), locked_by(state.decisions.locks, state.plan).pieces
    answer = explained(state.problem, state.plan, name, state.now_s, state.agreed, locked, bookings_shown(state))
    lost: dict[str, BookingEntry] = {}
    if state.version and not answer.served:
        with files.reading(state.path.parent) as (history, _):
            bookings = with_histories(history, request=series_of(answer.id))
        last = {one.id: entry for one in bookings for entry in one.history if entry.version <= state.version}
        entries = (entry for entry in last.values() if not entry.booking.piece)
        lost = {entry.booking.request: entry for entry in sorted(entries, key=lambda entry: entry.version)}

    def told(one: Explanation) -> Explanation:
        request, loss = state.problem.request_by_id.get(one.id), None if one.pieces else lost.get(one.id)
        is_its_own = loss and request and loss.booking.spacecraft == request.spacecraft
        past = f" It was served until version {loss.version}, when {loss.reason}." if loss and is_its_own else ""
        past += _contacts_not_had(state, one.id) if request and request.is_need else ""
        return replace(one, text=one.text + past, occurrences=[told(each) for each in one.occurrences])

    return told(answer)


def _contacts_not_had(state: State, need: str) -> str:
    horizon = state.problem.horizon
    fates = [
        f"{one.id} {'was refused' if one.refused_pass else 'failed'}"
        for one in in_booking_order(state.decisions.bookings.values())
        if one.request == need and one.end_s > horizon.start_s and (one.refused_pass or one.state == "failed")
    ]
    return f" Of its contacts in this horizon, {listed(fates)}." if fates else ""


def report_in(
    workspace: Workspace,
    out: StrPath,
    plan: StrPath | None = None,
    *,
    now: Moment | None = None,
    version: int | None = None,
    **limits: Any,
) -> None:
    """Write a saved plan as one web page, as `tdrs report` does.

    If the workspace's options name some days inside the plan's horizon, the page opens on those days.

    Args:
        workspace: The workspace or project.
        out: The HTML file to write.
        plan: The plan's file. By default it is plan.csv in the workspace.
        now: The present time. By default it comes from the project's clock or the plan's record.
        version: A version of a project, to show as it was then.
        **limits: Any of `spacecraft`, `customer`, `antenna`, `provider`, `start` and `end`, as in `write_report`.

    Raises:
        InputError: The plan or an input cannot be read, a limit is invalid, or the file cannot be written.
    """
    from tdrs.web.report import write_report

    options, path = workspace.options, Path(plan) if plan else workspace.folder / PLAN
    if options.given("day", "days") and (record := newest(workspace.inputs, path).record):
        days = horizon_from(options.day or day_of(record.horizon.start_s), options)
        if record.horizon.overlaps(days.start_s, days.end_s) and not (
            days.start_s <= record.horizon.start_s and record.horizon.end_s <= days.end_s
        ):
            workspace = Workspace(workspace.folder, replace(options, day=None, days=None))
            limits = {"start": days.start_s, "end": days.end_s} | {name: one for name, one in limits.items() if one}
    current = workspace.open(path, now=now, version=version)
    require_writable(out, [path, record_path(path), *current.inputs.files().values()])
    if names := limits.get("spacecraft"):
        limits["spacecraft"] = spacecraft_named(current, one_or_more(names))
    project: dict[str, Any] = {"now_s": current.now_s, "bookings": bookings_shown(current), "version": current.version}
    sky = sky_to_draw(current.inputs.options, current.problem)
    write_report(out, current.problem, current.plan, sky=sky, **project, **limits)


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
    require_writable(
        out, [current.path, record_path(current.path), *current.inputs.files().values(), *geometry.files().values()]
    )
    names, sky = (
        spacecraft_named(current, spacecraft),
        sky_for(geometry.over(current.inputs.options), current.problem.horizon) if format in WITH_ANGLES else None,
    )
    if sky:
        require_fresh_orbits(current, sky, (one for one in current.plan if not names or one.spacecraft in names))
    bookings = current.bookings
    if format == "ics" and current.version:
        with files.reading(workspace.folder) as (history, _):
            histories = {one.id: one.history for one in with_histories(history, [one.id for one in bookings])}
        bookings = [replace(one, history=histories.get(one.id, ())) for one in bookings]
    project: dict[str, Any] = {"now_s": current.now_s, "bookings": bookings, "sky": sky}
    return export_plan(out, current.problem, current.plan, format, spacecraft=names, **project, **more)


def spacecraft_named(state: State, names: Iterable[str]) -> list[str]:
    """The names as the windows have them. In a plan that is made from orbits, one may be a catalogue number."""
    own_name = own_names(state.inputs.options, state.inputs.numbers) or str
    return [name if name in state.problem.windows.spacecraft else own_name(name) for name in names]


def bookings_shown(state: State) -> list[Booking]:
    """Those of the plan, and those in the horizon that failed from their start."""
    failed = (one for one in state.decisions.bookings.values() if one.state == "failed" and not one.piece)
    return [*state.bookings, *(one for one in failed if state.problem.horizon.overlaps(one.start_s, one.end_s))]


def with_lines(state: State) -> Plan:
    """The plan's pieces, with the lines on which its file has them."""
    in_file = (
        state.saved.has_history and state.path.is_file() and readable_plan(read_bytes(state.path), state.saved.record)
    ) or ()
    lines = defaultdict(list)
    for piece in reversed(in_file):
        lines[piece].append(piece.line)
    return [replace(piece, line=lines[piece].pop()) if lines.get(piece) else piece for piece in state.plan]

"""The entry point: choose the pieces, and hand them to a format."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, cast, get_args

from tdrs.evaluate.arrivals import arrivals
from tdrs.evaluate.check import check_plan
from tdrs.formats.exports import DEFAULT_STEP_S, WITH_TRACKS, Format
from tdrs.formats.exports.events import Edition, Event, numbered_uid, status_of
from tdrs.formats.exports.extract import Extract, Listed, for_customer, listed_pieces
from tdrs.formats.exports.playback import rows_of
from tdrs.formats.exports.tracks import needs_orbits, station_of
from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.antennas import members
from tdrs.model.bookings import Booking
from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import DAY_S, Horizon, Moment, as_duration_s, as_now_s
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.support.errors import Fault, InputError, option, refusal, require_choice, warn
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted, suggestion

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


def export_plan(
    path: StrPath,
    problem: Problem,
    plan: Plan,
    format: Format,
    *,
    spacecraft: str | Iterable[str] | None = None,
    antenna: str | Iterable[str] | None = None,
    agreed: bool = False,
    now_s: Moment | None = None,
    bookings: Iterable[Booking] = (),
    sky: "Sky | None" = None,
    step_s: int = DEFAULT_STEP_S,
) -> int:
    """Write a plan, or a part of it, in a format for sending out. A part names no request outside it.

    Args:
        path: The file to write.
        problem: The problem that the plan is for.
        plan: The plan.
        format: The format.
        spacecraft: Export only these spacecraft.
        antenna: Export only these antennas or sites.
        agreed: Whether to mark the plan as committed instead of tentative.
        now_s: The present time. Service that began before it is history.
        bookings: A project's bookings, which give each piece its booking's ids and state.
        sky: The source of the angles. The formats "pointing" and "tdm" need it, and "passes" uses it.
        step_s: The time between the rows of a track.

    Returns:
        The number of pieces that were written, or for "playback" the number of rows.

    Raises:
        InputError: The plan breaks a rule, the format or a name is unknown, the format needs a `sky` and has none, or
            the file cannot be written.
    """
    require_choice(option("format"), format, get_args(Format))
    plan, now_s, step_s = as_plan(plan), as_now_s(now_s), as_duration_s(option("step_s"), step_s, 1)
    problem = problem.named_as_in(plan)
    require_sendable(problem, plan, now_s)
    chosen, antennas = requests_of(problem, spacecraft), _antennas(problem, plan, antenna)
    names = {one.spacecraft for one in chosen}
    pieces = [
        one
        for one in listed_pieces(plan, bookings, agreed, now_s)
        if (not spacecraft or one.piece.spacecraft in names) and antennas.intersection(members(one.piece.antenna))
    ]
    served = {one.piece.request for one in pieces}
    requests = [one for one in chosen if not antenna or one.id in served]
    known = {one.id for one in requests} if spacecraft or antenna else None
    diagnoser = Diagnoser(problem, plan, now_s)
    outcomes = partial(diagnoser.outcome, known=known)
    edition = _nominal_edition(pieces, problem.horizon, now_s)
    quotas = diagnoser.quotas.accounts_of(requests, [one.piece for one in pieces])
    extract = Extract(problem, pieces, requests, sorted(antennas), agreed, outcomes, edition, quotas, sky, step_s)
    on_antennas = {one.piece for one in pieces}
    recordings = [
        one
        for one in arrivals(problem, plan)
        if one.spacecraft in names and (not antenna or any(sent.piece in on_antennas for sent in one.transfers))
    ]
    extract = replace(extract, arrivals=recordings)
    if spacecraft:
        extract = for_customer(extract)
    write_bytes(path, rendered(extract, format))
    warn(_omissions(extract, format))
    if format == "playback":
        return len(rows_of(extract))
    return sum(format not in WITH_TRACKS or bool(station_of(extract, one.piece)) for one in pieces)


def _omissions(extract: Extract, format: Format) -> list[WarningText]:
    if format == "passes" and extract.sky is None:
        empty = "There is only a windows table, so catalogue numbers and angles are left empty."
        return Harmless.NO_ANGLES.notes(f"{empty} {needs_orbits()}")
    if format in WITH_TRACKS and (count := sum(not station_of(extract, one.piece) for one in extract.pieces)):
        told = f"{count:,} pieces are left out, since they are not on a ground station with known coordinates."
        return Harmless.NO_POINTING_AT_RELAYS.notes(told)
    return []


def _nominal_edition(pieces: Iterable[Listed], horizon: Horizon, now_s: int | None) -> Edition:
    """Its dates are not the real ones, so that exports repeat byte for byte."""
    events = []
    for number, piece, is_agreed, booking in pieces:
        uid = booking.uid if booking else numbered_uid(piece, number, horizon.start_s // DAY_S)
        sequence = max(0, len(booking.history) - 1) if booking else 0
        events.append(Event(uid, piece, status_of(is_agreed), sequence=sequence, stamp_s=now_s or horizon.start_s))
    return Edition(1, horizon.start_s, events)


def rendered(extract: Extract, format: Format) -> bytes:
    return cast(bytes, import_module(f"tdrs.formats.exports.{format}").render(extract))


def require_sendable(problem: Problem, plan: Plan, now_s: int | None) -> None:
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        remedy = f"Repair it with tdrs replan, or give the options that it was made with, including {option('now_s')}."
        raise InputError(*(Fault(f"the plan breaks {finding}", remedy) for finding in violations))


def requests_of(problem: Problem, spacecraft: str | Iterable[str] | None) -> list[Request]:
    """The requests and occurrences of some spacecraft, or of all."""
    names = {spacecraft} if isinstance(spacecraft, str) else set(spacecraft or ())
    known = problem.windows.spacecraft | {request.spacecraft for request in problem.requests}
    if unknown := names - known:
        name = min(unknown)
        raise refusal(f"there is no spacecraft {quoted(name)}", suggestion(name, known))
    return [one for one in problem.occurrences if not names or one.spacecraft in names]


def _antennas(problem: Problem, plan: Plan, names: str | Iterable[str] | None) -> set[str]:
    every, found = {*problem.antennas, *(member for piece in plan for member in members(piece.antenna))}, set[str]()
    for name in [names] if isinstance(names, str) else names or ():
        if not (own := set(problem.equipment.antennas_of(name)) or every & {name}):
            raise refusal(f"there is no antenna {quoted(name)}", suggestion(name, every))
        found |= own
    return found or every

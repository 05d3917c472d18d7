"""The entry point: choose the pieces, and hand them to a format."""

from collections.abc import Iterable
from functools import partial
from importlib import import_module
from typing import cast, get_args

from tdrs.evaluate.check import check_plan
from tdrs.formats.exports import Format
from tdrs.formats.exports.events import Edition, Event, status_of
from tdrs.formats.exports.extract import Extract
from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.antennas import members
from tdrs.model.plan import Plan, as_plan, numbered
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import DAY_S, Moment, as_now_s
from tdrs.operations.reasons import Diagnoser
from tdrs.support.errors import Fault, InputError, option, quoted, refusal, require_choice, suggestion


def export_plan(
    path: StrPath,
    problem: Problem,
    plan: Plan,
    format: Format,
    *,
    spacecraft: str | Iterable[str] | None = None,
    antenna: str | None = None,
    agreed: bool = False,
    now_s: Moment | None = None,
) -> int:
    """Write the plan, or the part for some spacecraft or for an antenna or relay, and return the number of pieces.

    A plan that breaks a rule is not sent out. An `agreed` one is marked as committed, not as tentative.
    A part names no request outside it.
    """
    require_choice(option("format"), format, get_args(Format))
    plan, now_s = as_plan(plan), as_now_s(now_s)
    require_sendable(problem, plan, now_s)
    chosen, antennas = requests_of(problem, spacecraft), _antennas(problem, plan, antenna)
    names = {one.spacecraft for one in chosen}
    pieces = [
        (number, piece)
        for number, piece in numbered(plan)
        if (not spacecraft or piece.spacecraft in names) and antennas.intersection(members(piece.antenna))
    ]
    served = {piece.request for _, piece in pieces}
    requests = [one for one in chosen if not antenna or one.id in served]
    outcomes = partial(
        Diagnoser(problem, plan, now_s).outcome, known={one.id for one in requests} if spacecraft or antenna else None
    )
    # The dates are nominal, so that exports repeat byte for byte.
    start_s, status = problem.horizon.start_s, status_of(agreed)
    edition = Edition(
        1, start_s, start_s // DAY_S, [Event(piece, number, 0, now_s or start_s, status) for number, piece in pieces]
    )
    write_bytes(
        path, rendered(Extract(problem, pieces, requests, sorted(antennas), now_s, agreed, outcomes, edition), format)
    )
    return len(pieces)


def rendered(extract: Extract, format: Format) -> bytes:
    return cast(bytes, import_module(f"tdrs.formats.exports.{format}").render(extract))


def require_sendable(problem: Problem, plan: Plan, now_s: int | None) -> None:
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        remedy = f"Repair it with tdrs replan; or give the options that it was made with, {option('now_s')} among them."
        raise InputError(*(Fault(f"the plan breaks {finding}", remedy) for finding in violations))


def requests_of(problem: Problem, spacecraft: str | Iterable[str] | None) -> list[Request]:
    """The requests and occurrences of some spacecraft, or of all."""
    names = {spacecraft} if isinstance(spacecraft, str) else set(spacecraft or ())
    known = problem.windows.spacecraft | {request.spacecraft for request in problem.requests}
    if unknown := names - known:
        name = min(unknown)
        raise refusal(f"there is no spacecraft {quoted(name)}", suggestion(name, known))
    return [one for one in problem.occurrences if not names or one.spacecraft in names]


def _antennas(problem: Problem, plan: Plan, name: str | None) -> set[str]:
    every = {*problem.antennas, *(member for piece in plan for member in members(piece.antenna))}
    if name is None:
        return every
    if found := set(problem.equipment.antennas_of(name)) or every & {name}:
        return found
    raise refusal(f"there is no antenna {quoted(name)}", suggestion(name, every))

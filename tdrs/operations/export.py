"""The entry point: choose the pieces, and hand them to a format."""

from importlib import import_module
from typing import Literal, get_args

from tdrs.evaluate.check import check_plan
from tdrs.formats.exports.extract import Extract
from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.plan import Plan, numbered
from tdrs.model.problem import Problem, members
from tdrs.support.errors import Fault, InputError, quoted, refusal, require_choice, suggestion

Format = Literal["ccsds", "xlsx", "ics"]


def export_plan(
    path: StrPath,
    problem: Problem,
    plan: Plan,
    format: Format,
    *,
    spacecraft: str | None = None,
    antenna: str | None = None,
    agreed: bool = False,
    now_s: int | None = None,
) -> int:
    """Write the plan, or the part for one spacecraft, antenna or relay, and return the number of pieces.

    A plan that breaks a rule is not sent out. An `agreed` one is marked as committed, not as tentative.
    """
    require_choice("--format", format, get_args(Format))
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        remedy = "Give the options that the plan was made with, --now if it was replanned; or plan again."
        raise InputError(*(Fault(f"the plan breaks {finding}", remedy) for finding in violations))
    names = {window.spacecraft for window in problem.windows} | {piece.spacecraft for piece in plan}
    if spacecraft is not None and spacecraft not in names:
        raise refusal(f"there is no spacecraft {quoted(spacecraft)}", suggestion(spacecraft, names))
    antennas = _antennas(problem, plan, antenna)
    pieces = [
        (number, piece)
        for number, piece in numbered(plan)
        if spacecraft in (None, piece.spacecraft) and antennas.intersection(members(piece.antenna))
    ]
    served = {piece.request for _, piece in pieces}
    requests = [
        one for one in problem.requests if spacecraft in (None, one.spacecraft) and (not antenna or one.id in served)
    ]
    extract = Extract(problem, plan, pieces, requests, sorted(antennas), now_s, agreed)
    write_bytes(path, import_module(f"tdrs.formats.exports.{format}").render(extract))
    return len(pieces)


def _antennas(problem: Problem, plan: Plan, name: str | None) -> set[str]:
    every = {*problem.antennas, *(member for piece in plan for member in members(piece.antenna))}
    if name is None:
        return every
    if every.issuperset(members(name)):
        return set(members(name))
    if found := {
        one for antenna, relay in problem.relay_by_antenna.items() if relay == name for one in members(antenna)
    }:
        return found
    raise refusal(f"there is no antenna {quoted(name)}", suggestion(name, every))

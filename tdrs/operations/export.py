"""The entry point: choose the pieces, and hand them to a format."""

from importlib import import_module
from typing import get_args

from tdrs.evaluate.check import check_plan
from tdrs.formats.exports import Format
from tdrs.formats.exports.extract import Extract
from tdrs.formats.output import write_bytes
from tdrs.formats.text import StrPath
from tdrs.model.antennas import members
from tdrs.model.plan import Plan, as_plan, numbered
from tdrs.model.problem import Problem
from tdrs.model.time import Moment, as_now_s
from tdrs.operations.reasons import Diagnoser
from tdrs.support.errors import Fault, InputError, option, quoted, refusal, require_choice, suggestion


def export_plan(
    path: StrPath,
    problem: Problem,
    plan: Plan,
    format: Format,
    *,
    spacecraft: str | None = None,
    antenna: str | None = None,
    agreed: bool = False,
    now_s: Moment | None = None,
) -> int:
    """Write the plan, or the part for one spacecraft, antenna or relay, and return the number of pieces.

    A plan that breaks a rule is not sent out. An `agreed` one is marked as committed, not as tentative.
    """
    require_choice(option("format"), format, get_args(Format))
    plan, now_s = as_plan(plan), as_now_s(now_s)
    if violations := check_plan(problem, plan, now_s=now_s).violations:
        remedy = f"Give the options that the plan was made with, {option('now_s')} if it was replanned; or plan again."
        raise InputError(*(Fault(f"the plan breaks {finding}", remedy) for finding in violations))
    names = problem.windows.spacecraft | {piece.spacecraft for piece in plan}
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
        one for one in problem.occurrences if spacecraft in (None, one.spacecraft) and (not antenna or one.id in served)
    ]
    extract = Extract(
        problem, pieces, requests, sorted(antennas), now_s, agreed, Diagnoser(problem, plan, now_s).outcome
    )
    write_bytes(path, import_module(f"tdrs.formats.exports.{format}").render(extract))
    return len(pieces)


def _antennas(problem: Problem, plan: Plan, name: str | None) -> set[str]:
    every = {*problem.antennas, *(member for piece in plan for member in members(piece.antenna))}
    if name is None:
        return every
    if found := set(problem.equipment.antennas_of(name)) or every & {name}:
        return found
    raise refusal(f"there is no antenna {quoted(name)}", suggestion(name, every))

"""Move pieces by hand. Nothing else in the plan gives way."""

from collections.abc import Sequence
from dataclasses import replace

from tdrs.evaluate.findings import Finding
from tdrs.model.plan import Piece, Plan, without
from tdrs.model.problem import Problem
from tdrs.model.time import format_time
from tdrs.operations.moves.move import MoveRefused, aligns_in_time, breaches_of_move, require_to_come
from tdrs.operations.moves.objections import objection_to_moving
from tdrs.operations.moves.offers import Nearest, moves_together, nearest_places
from tdrs.operations.moves.wording import brief_cause, broken_lag, where
from tdrs.support.errors import Fault, refusal
from tdrs.support.wording import quoted, suggestion

NO_OTHER_PLACE = "No other place was found for it."
NO_PLACE_ALONE = "No other place was found for it alone."
ONLY_HARMFUL_PLACES = "No other place was found that keeps its need as well met."


def with_moved(problem: Problem, plan: Plan, old: Piece, new: Piece, now_s: int | None) -> list[Piece]:
    """The plan with one piece in a new place. A refusal names what is in the way, and what would work."""
    moved = _rearranged(problem, plan, [(old, new)], now_s)
    breaches = breaches_of_move(problem, moved, old, new, now_s)
    if not (cause := _cause(problem, old, new, breaches, now_s)):
        return moved
    nearest, lags = (
        nearest_places(problem, plan, old, new, now_s),
        [one for one in breaches if broken_lag(problem, one)],
    )
    together = moves_together(problem, plan, old, new, now_s) if lags else []
    error = _refused(problem, new, lags if together else breaches, Fault(cause, _advice(problem, new, nearest)))
    if objection := objection_to_moving(problem, old, new, now_s):
        error.brief = f"{objection}."
    error.nearest, error.together = nearest.places, together
    if nearest.harms_need:
        error.brief += f" {ONLY_HARMFUL_PLACES}"
    elif not nearest.places:
        error.brief += f" {NO_PLACE_ALONE if together else NO_OTHER_PLACE}"
    raise error


def with_all_moved(
    problem: Problem, plan: Plan, moves: Sequence[tuple[Piece, Piece]], now_s: int | None
) -> list[Piece]:
    """The plan with each old piece in its new place. Only the plan with all of them moved must keep the rules."""
    moved = _rearranged(problem, plan, moves, now_s)
    for old, new in moves:
        breaches = breaches_of_move(problem, moved, old, new, now_s)
        if cause := _cause(problem, old, new, breaches, now_s):
            fault = Fault(f"{quoted(old.request)} cannot move there: {cause}", "Nothing was changed.")
            error = _refused(problem, new, breaches, fault)
            objection = objection_to_moving(problem, old, new, now_s)
            error.brief = f"{old.request} cannot move there. {f'{objection}.' if objection else error.brief}"
            raise error
    return moved


def _rearranged(problem: Problem, plan: Plan, moves: Sequence[tuple[Piece, Piece]], now_s: int | None) -> list[Piece]:
    for old, new in moves:
        require_to_come(old, now_s)
        if not problem.equipment.antennas_of(new.antenna) or new.antenna not in problem.relay_by_antenna:
            advice = suggestion(new.antenna, problem.relay_by_antenna)
            raise refusal(f"there is no antenna {quoted(new.antenna)}", advice)
    return [*without(plan, (old for old, _ in moves)), *(new for _, new in moves)]


def _cause(problem: Problem, old: Piece, new: Piece, breaches: Sequence[Finding], now_s: int | None) -> str:
    """Empty if the move is allowed."""
    causes = [f"it would break {replace(one, pieces=())}" for one in breaches]
    if not aligns_in_time(problem, old, new, now_s):
        causes.append(f"its antenna would have to start aligning before {format_time(now_s or 0)}")
    return "; and ".join(filter(None, [*causes, objection_to_moving(problem, old, new, now_s)]))


def _refused(problem: Problem, piece: Piece, breaches: Sequence[Finding], fault: Fault) -> MoveRefused:
    error = MoveRefused(fault)
    error.brief = brief_cause(problem, piece, breaches[0]) if breaches else "Its antenna could not align in time."
    error.blockers = [one for found in breaches for one in found.pieces if one != piece]
    return error


def _advice(problem: Problem, wanted: Piece, nearest: Nearest) -> str:
    if not (places := nearest.places):
        return f"Nothing was changed. {NO_OTHER_PLACE}"
    if problem.rules.takes_whole_passes(places[0].antenna):
        offer = f"These nearby whole passes are available; give the start of one: {where(places)}."
    elif places[0].length_s == wanted.length_s:
        offer = f"The nearest available slot is {places[0].antenna} at {format_time(places[0].start_s)}."
    else:
        offer = f"The nearest available slot has another length: {where(places[:1])}."
    return " ".join(["Nothing was changed.", offer, *([ONLY_HARMFUL_PLACES] if nearest.harms_need else [])])

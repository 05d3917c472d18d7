"""What a new plan must keep of the old one: the past, service under way, locks, and what is agreed or frozen."""

from collections.abc import Sequence
from dataclasses import replace

from tdrs.evaluate.check import check_plan
from tdrs.model.agreements import is_committed
from tdrs.model.credit import credited
from tdrs.model.outages import stops
from tdrs.model.plan import Piece, Plan, by_request, service_s, shared_pieces, union, without
from tdrs.model.problem import Problem
from tdrs.model.rules import ORBIT_DRIFT_S
from tdrs.model.spans import common, merged
from tdrs.operations.moves.locks import Lock, Locked, locked_by, with_leaders
from tdrs.support import limits
from tdrs.support.errors import Fault, InputError, option, refusal
from tdrs.support.wording import quoted, suggestion


def history_of(problem: Problem, plan: Plan, now_s: int) -> list[Piece]:
    """The pieces that have begun. One under way goes on until an outage or the end of visibility cuts it."""
    past = []
    for own in by_request(piece for piece in plan if piece.start_s < now_s).values():
        past += [
            replace(piece, end_s=_end_s(problem, piece, own, now_s)) if piece.end_s > now_s else piece for piece in own
        ]
    if violations := check_plan(problem, past, now_s=now_s).violations:
        remedy = "Past service cannot be replanned; correct the old plan or the inputs."
        raise InputError(
            *(Fault(f"before {option('now_s')}, the old plan breaks {finding}", remedy) for finding in violations)
        )
    return past


def _end_s(problem: Problem, piece: Piece, delivered: Plan, now_s: int) -> int:
    request = problem.request_by_id.get(piece.request)
    align_s, reset_s = problem.rules.overheads_s(piece.antenna, request)
    end_s = piece.end_s
    for outage in problem.closures:
        if outage.end_s > max(now_s, piece.start_s - align_s) and stops(outage, piece):
            end_s = min(end_s, outage.start_s - reset_s)
    if request is not None:
        aperture = problem.equipment.aperture(piece.antenna)
        rows = problem.windows.rows_by_view(piece.spacecraft, request.id).get(aperture)
        visible = [] if rows is None else merged(problem.windows.spans(rows))
        if (usable := problem.usable_spans(piece.spacecraft, aperture)) is not None:
            visible = common(visible, usable)
        risen_by_s = max(now_s, piece.start_s + ORBIT_DRIFT_S) if problem.rules.past_is_fact else now_s
        end_s = min(
            end_s, next((last_s for first_s, last_s in visible if first_s <= risen_by_s and now_s < last_s), now_s)
        )
        # A rest that is shorter than min_piece_s could never be resumed, so the cut comes a little sooner.
        total_s = service_s(credited(request, delivered)) - (piece.end_s - end_s)
        if end_s < piece.end_s and total_s < request.needed_s and not request.is_need and request.max_pieces != 1:
            end_s -= max(0, request.min_piece_s - (request.duration_s - total_s))
    return max(now_s, end_s)


def with_locks(problem: Problem, plan: Plan, past: Plan, locked: Locked, now_s: int) -> list[Piece]:
    """The past and every locked piece. A lock that cannot be kept is refused with its cause."""
    remedy = f"Remove that lock, with {option('unlock')} if it is in the plan's record, or fix the cause."
    if locked.idle:
        name = str(locked.idle[0])
        hint = (
            "Only a planned request can be locked."
            if name in problem.request_by_id
            else suggestion(name, by_request(plan))
        )
        raise refusal(f"the lock {quoted(name)} names no request in the old plan", hint)
    if cut := {one for one in locked.pieces if one.start_s < now_s}.difference(past):
        piece = next(iter(cut))
        cause = "its service under way is cut by an outage or by the end of its window"
        raise refusal(f"the lock {quoted(piece.request)} cannot be kept: {cause}", remedy)
    fixed = [*past, *(piece for piece in locked.pieces if piece.start_s >= now_s)]
    if violations := check_plan(problem, fixed, now_s=now_s).violations:
        raise InputError(*(Fault(f"a lock cannot be kept, as it would break {one}", remedy) for one in violations))
    return fixed


def impossible_locks(problem: Problem, plan: Plan, locks: Sequence[Lock], now_s: int) -> list[Lock]:
    """Those that `with_locks` would refuse."""
    past, pieces = history_of(problem, plan, now_s), locked_by(locks, plan, problem).pieces
    violations = check_plan(problem, [*past, *(one for one in pieces if one.start_s >= now_s)], now_s=now_s).violations
    broken = {piece for finding in violations for piece in finding.pieces}
    broken.update(without((one for one in pieces if one.start_s < now_s), past))
    return [lock for lock in locks if not broken.isdisjoint(locked_by([lock], plan, problem).pieces)]


def aligning(problem: Problem, coming: Plan, now_s: int) -> list[Piece]:
    """The pieces for which an antenna is aligning just now."""
    return [piece for piece in coming if problem.held_s(piece)[0] < now_s]


def immovable(problem: Problem, coming: Plan, now_s: int) -> list[Piece]:
    """The pieces that not even force moves: their antenna is aligning, or their provider takes no change."""
    committed = [piece for piece in coming if is_committed(problem, piece, now_s)]
    return union(aligning(problem, coming, now_s), _with_their_support(problem, committed, coming))


def promised(problem: Problem, coming: Plan, agreed: Plan, now_s: int) -> list[Piece]:
    """The pieces that are agreed, or start within the freeze or their provider's lead time."""
    frozen = [
        one for one in coming if one.start_s < now_s + problem.rules.freeze_s or is_committed(problem, one, now_s)
    ]
    return _with_their_support(problem, union(shared_pieces(coming, agreed), frozen), coming)


def _with_their_support(problem: Problem, pieces: Plan, coming: Plan) -> list[Piece]:
    """With the others without which these could not stand."""
    whole = {piece.request for piece in pieces}.difference(need.id for need in problem.needs)
    return with_leaders(problem, union(pieces, [piece for piece in coming if piece.request in whole]), coming)


def before_all_s(problem: Problem, plan: Plan) -> int:
    """A now at which nothing is past, aligning or frozen."""
    first_s = min([problem.horizon.start_s, *(piece.start_s for piece in plan)])
    return first_s - limits.OVERHEAD_S - problem.rules.freeze_s


def as_of(problem: Problem, now_s: int | None) -> Problem:
    """With no now, nothing is too soon or too far ahead for its provider, whatever time stands in for it."""
    if now_s is not None or not problem.rules.provider_terms:
        return problem
    return replace(problem, rules=replace(problem.rules, heeds_lead_times=False))

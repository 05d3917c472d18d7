"""Edits of a plan in hand. Each returns the plan that would be saved, which keeps the rules."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.evaluate.check import ALL_OR_NOTHING, Finding, check_plan
from tdrs.model.plan import Piece, Pieces, Plan, in_time_order
from tdrs.operations.fixed import history_of
from tdrs.operations.locks import lock_for, locked_by
from tdrs.operations.move import require_to_come
from tdrs.operations.remedies import Remedy
from tdrs.project.edits import Edits
from tdrs.project.history import Version
from tdrs.project.workspace import OpenPlan, Workspace
from tdrs.support.errors import listed, refusal


def without_service(case: OpenPlan, piece: Piece) -> OpenPlan:
    """A need loses the one contact, and a request all that has not begun."""
    require_to_come(piece, case.now_s)
    request = case.problem.request_by_id.get(piece.request)
    if request and request.is_need:
        return _with_plan(case, [one for one in case.plan if one != piece])
    return _with_plan(case, [one for one in case.plan if one.request != piece.request or _has_begun(case, one)])


def with_lock(case: OpenPlan, piece: Piece, locked: bool) -> OpenPlan:
    """Unlocking one occurrence of a locked series leaves the others locked."""
    locks = [one for lock in case.locks for one in locked_by([lock], case.plan).whole or [lock]]
    locks = [lock for lock in locks if lock not in (piece.request, lock_for(case.problem, piece))]
    return replace(
        case, record=replace(case.record, locks=(*locks, *([lock_for(case.problem, piece)] if locked else [])))
    )


def with_edits(workspace: Workspace, case: OpenPlan, edits: Edits) -> OpenPlan:
    """The plan under other requests or outages, without the services that they rule out."""
    case = replace(case, problem=workspace.with_state(edits, case.record), edits=edits)
    plan = [piece for piece in case.plan if not _has_begun(case, piece)]
    plan += [] if case.now_s is None else history_of(case.problem, case.plan, case.now_s)
    while violations := check_plan(case.problem, plan, now_s=case.now_s).violations:
        gone = {piece for one in violations for piece in _at_fault(one) if not _has_begun(case, piece)}
        if not gone:
            raise refusal(f"the past would break {violations[0]}", "Change only what is still to come.")
        plan = [piece for piece in plan if piece not in gone]
    return _with_plan(case, plan)


def with_remedy(workspace: Workspace, case: OpenPlan, remedy: Remedy) -> OpenPlan:
    name = remedy.request.id
    if remedy.request != case.problem.request_by_id[name]:
        edits = case.edits.with_request(name, remedy.request, case.problem)
        case = replace(case, problem=workspace.with_state(edits, case.record), edits=edits)
    if held := sorted(
        {
            one.request
            for one in locked_by(case.locks, case.plan).pieces
            if one.request in remedy.displace or one in remedy.remove
        }
    ):
        raise refusal(f"that would move {listed(held)}, which is locked", "Unlock it first.")
    kept = (one for one in case.plan if one.request not in remedy.displace and one not in remedy.remove)
    return _with_plan(case, [*kept, *remedy.pieces])


def _at_fault(finding: Finding) -> Sequence[Piece]:
    """Of a clash, the last to start."""
    return finding.pieces if finding.rule == ALL_OR_NOTHING else finding.pieces[-1:]


def _has_begun(case: OpenPlan, piece: Piece) -> bool:
    return case.now_s is not None and piece.start_s < case.now_s


def _with_plan(case: OpenPlan, plan: Plan) -> OpenPlan:
    idle = locked_by(case.locks, plan).idle
    record = replace(case.record, locks=tuple(lock for lock in case.locks if lock not in idle))
    return replace(case, plan=Pieces(in_time_order(plan)), record=record)


class Steps(NamedTuple):
    """The versions that undo and redo would bring back."""

    undo: int | None
    redo: int | None


def steps_in(log: Sequence[Version]) -> Steps:
    """Undoing adds a version too, so the two stacks follow from the log."""
    done: list[int] = []
    undone: list[int] = []
    for one in log:
        if one.command == "undo" and len(done) > 1:
            undone.append(done.pop())
        elif one.command == "redo" and undone:
            done.append(undone.pop())
        else:
            done.append(one.version)
            undone.clear()
    return Steps(done[-2] if len(done) > 1 else None, undone[-1] if undone else None)

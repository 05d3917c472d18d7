"""The changes of a plan that go through its record, and in a project through its history."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from tdrs.formats.output import require_writable
from tdrs.formats.tables.plans import read_plan
from tdrs.formats.text import StrPath
from tdrs.model.plan import Piece, Pieces, Plan, in_time_order
from tdrs.model.time import Moment, whole_time_s
from tdrs.operations.explain import Explanation, explain
from tdrs.operations.locks import lock_for, locked_by
from tdrs.operations.move import piece_of, with_moved
from tdrs.operations.replan import Revision, replan
from tdrs.project.fingerprints import fingerprint
from tdrs.project.loading import located
from tdrs.project.options import options_for
from tdrs.project.record import file_digest, read_record
from tdrs.project.stand_ins import save_beside
from tdrs.project.versions import PLAN, in_step
from tdrs.project.workspace import OpenPlan, Workspace
from tdrs.scheduling import Result, solve
from tdrs.support import limits
from tdrs.support.budget import Budget
from tdrs.support.errors import InputError, option, quoted, refusal, suggestion, warn, without_warnings
from tdrs.support.progress import Progress, silent


def plan_in(
    workspace: Workspace,
    out: StrPath | None = None,
    *,
    note: str = "",
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Result:
    """Plan the whole horizon afresh, and save the plan. Synthetic tables stand in for missing ones."""
    path = Path(out) if out else workspace.folder / PLAN
    require_writable(path, located(workspace.configured(), workspace.folder).files().values())
    read_record(path)  # A record that must not be replaced is refused before the work.
    blank, made_up = workspace.blank(path, progress)
    if workspace.has_history(path) and (blank.now_s is not None or blank.locks):
        warn("This plans the whole horizon afresh, without the old plan's past and locks. tdrs replan keeps them.")
    result = solve(blank.problem, blank.record.options.settings(), progress=progress, budget=budget)
    saved = save_beside(path, made_up)
    digests = {**blank.record.digests, **{role: file_digest(file) or "" for role, file in saved.items()}}
    record = replace(
        blank.record, options=options_for(saved).over(blank.record.options), digests=digests, now_s=None, locks=()
    )
    old: Plan = ()
    if blank.version:
        with suppress(InputError), without_warnings():
            old = read_plan(path)
    workspace.save(planned(replace(blank, record=record), result), old, "plan", note)
    return result


def planned(case: OpenPlan, result: Result) -> OpenPlan:
    unserved = {name: fingerprint(case.problem.request_by_id[name]) for name in result.summary.not_served}
    options = case.record.options
    if options.objective is None:
        options = replace(options, objective=result.settings.objective)
    return replace(case, plan=result.plan, record=replace(case.record, options=options, unserved=unserved))


def revised(
    case: OpenPlan,
    *,
    locks: Iterable[str] = (),
    unlock: Iterable[str] = (),
    force: Iterable[str] = (),
    progress: Progress = silent,
    budget: Budget | None = None,
) -> tuple[OpenPlan, Revision]:
    """The repaired plan, not yet saved. The record's locks hold, and what is forced in is locked from then on."""
    force, held = list(force), [*_kept_locks(case, list(unlock)), *locks]
    earliest_s = case.problem.horizon.start_s - limits.OVERHEAD_S
    now_s = earliest_s if case.now_s is None else case.now_s
    settings = case.record.options.settings()
    revision = replan(
        case.problem, case.plan, now_s, settings, locks=held, force=force, progress=progress, budget=budget
    )
    requests, known = case.problem.request_by_id, case.record.unserved
    news = tuple(name for name in revision.left_out if known.get(name) != fingerprint(requests[name]))
    held += [name for name in force if not (name in requests and requests[name].is_need)]
    new = planned(replace(case, record=replace(case.record, locks=tuple(dict.fromkeys(held)))), revision.result)
    return new, replace(revision, left_out=news)


def _kept_locks(case: OpenPlan, unlock: Sequence[str]) -> list[str]:
    """The record's locks, but for those that are lifted, past, or of a request that is gone."""
    for name in unlock:
        if not any(name in (lock, lock.rpartition("@")[0]) for lock in case.locks):
            raise refusal(f"{quoted(name)} is not locked", suggestion(name, case.locks))
    kept = []
    for lock in case.locks:
        coming = [one for one in locked_by([lock], case.plan).pieces if case.now_s is None or one.end_s > case.now_s]
        if coming and not any(one.request in case.problem.request_by_id for one in coming):
            warn(f"{quoted(lock)} was locked, but is no longer asked for, so its lock is lifted.")
        elif coming and lock not in unlock and lock.rpartition("@")[0] not in unlock:
            kept.append(lock)
    return kept


def replan_in(
    workspace: Workspace,
    now: Moment | None = None,
    *,
    plan: StrPath | None = None,
    out: StrPath | None = None,
    locks: Iterable[str] = (),
    unlock: Iterable[str] = (),
    force: Iterable[str] = (),
    note: str = "",
    progress: Progress = silent,
    budget: Budget | None = None,
) -> Revision:
    """Repair a plan, and save it in its place or as `out`. Without `now`, the record's holds."""
    case = workspace.open(plan, now=now)
    if case.now_s is None:
        raise refusal(f"{option('now_s')} is not given", "Give the time before which service is history.")
    path, version = Path(out) if out else case.path, case.version
    _, *all_but_the_plan = case.files
    require_writable(path, all_but_the_plan)
    if workspace.has_history(path) and not version:
        version = workspace.blank(path)[0].version
    new, revision = revised(case, locks=locks, unlock=unlock, force=force, progress=progress, budget=budget)
    workspace.save(replace(new, path=path, version=version), case.plan, "replan", note)
    return revision


def moved(case: OpenPlan, old: Piece, new: Piece) -> OpenPlan:
    plan = Pieces(in_time_order(with_moved(case.problem, case.plan, old, new, case.now_s)))
    locks = [lock for lock in case.locks if lock != lock_for(case.problem, old)]
    return replace(case, plan=plan, record=replace(case.record, locks=(*locks, lock_for(case.problem, new))))


def move_in(
    workspace: Workspace,
    request_id: str,
    start: Moment,
    *,
    piece: int | None = None,
    antenna: str | None = None,
    plan: StrPath | None = None,
    note: str = "",
) -> Piece:
    """Shift one piece, lock it, and return it. If that breaks a rule, nothing is changed."""
    case, start_s = workspace.open(plan), whole_time_s(option("start"), start)
    old = piece_of(case.plan, request_id, piece)
    new = Piece(old.request, old.spacecraft, antenna or old.antenna, start_s, start_s + old.length_s)
    workspace.save(moved(case, old, new), case.plan, "move", note)
    return new


def explain_in(workspace: Workspace, case: OpenPlan, request_id: str) -> Explanation:
    """`explain`, with what the history knows of a request that was served once."""
    answer = explain(case.problem, case.plan, request_id, now_s=case.now_s)
    if not case.version:
        return answer
    with in_step(workspace.folder) as history:

        def told(one: Explanation) -> Explanation:
            drop = None if one.pieces else history.last_drop(one.id)
            past = f" It was served until version {drop[0]}, when {drop[1]}." if drop else ""
            return replace(one, text=one.text + past, occurrences=[told(each) for each in one.occurrences])

        return told(answer)

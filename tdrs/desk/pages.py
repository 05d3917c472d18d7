"""The plan as the page takes it. A page that has a recent edition is sent only what has changed."""

import itertools
from collections.abc import Collection
from typing import NamedTuple

from tdrs.desk.payload import PatchData
from tdrs.evaluate.check import check_plan
from tdrs.evaluate.outcomes import Outcomes
from tdrs.evaluate.quotas import quota_accounts
from tdrs.model.plan import Piece
from tdrs.operations.moves.locks import locked_by
from tdrs.operations.moves.move import breaches_of
from tdrs.project.shortcuts import bookings_shown
from tdrs.project.state import OpenPlan
from tdrs.support import limits
from tdrs.web.content import booking_content, plan_content, quota_content, requests_content
from tdrs.web.payload import PlanData

KEPT_EDITIONS = 4
MOST_PATCHED = 40  # Bookings. For more, checking each alone takes longer than checking the plan.


class _Edition(NamedTuple):
    current: OpenPlan
    locked: frozenset[Piece]
    is_valid: bool


class Pages:
    def __init__(self) -> None:
        self._editions: dict[int, _Edition] = {}
        self._numbers = itertools.count(1)

    def content(
        self, current: OpenPlan, title: str, since: int | None
    ) -> tuple[int, PlanData | None, PatchData | None]:
        """The new edition's number, with either the plan or a patch."""
        locked = frozenset(locked_by(current.decisions.locks, current.plan).pieces)
        old, plan = self._editions.get(since or 0), None
        if (patch := _patch(old, current, locked) if old else None) is None:
            plan = _whole(current, locked, title)
        recent, number = list(self._editions.items())[1 - KEPT_EDITIONS :], next(self._numbers)
        self._editions = {**dict(recent), number: _Edition(current, locked, not (plan and plan["violations"]))}
        return number, plan, patch


def _whole(current: OpenPlan, locked: Collection[Piece], title: str) -> PlanData:
    content = plan_content(current.problem, current.plan, current.now_s, bookings_shown(current))
    keys = {one.id for one in current.bookings if one.piece in locked} if locked else ()
    for piece in content["pieces"]:
        if piece["key"] in keys:
            piece["locked"] = True
    violations = check_plan(current.problem, current.plan, now_s=current.now_s).violations
    content["violations"] = [str(one) for one in violations[: limits.FINDINGS_SHOWN]]
    content["title"], content["version"] = title, current.version
    return content


def _patch(old: _Edition, current: OpenPlan, locked: frozenset[Piece]) -> PatchData | None:
    """None if more than a few bookings differ, or if a rule may be broken."""
    problem, was = current.problem, old.current
    keeps_time = was.now_s == current.now_s or current.inputs.options.clock == "real"  # The page follows that one.
    if not (old.is_valid and was.problem is problem and keeps_time):
        return None
    known, relocked = was.decisions.bookings, locked ^ old.locked
    starts_s = {piece.start_s for piece in relocked}
    changed = [
        one
        for name, one in current.decisions.bookings.items()
        if known.get(name) is not one or (one.start_s in starts_s and one.piece in relocked)
    ]
    if len(changed) > MOST_PATCHED:
        return None
    names = problem.relations.with_relatives(one.request for one in changed)
    related = problem.relations.with_relatives(names)
    pieces = [piece for piece in current.plan if piece.request in related]
    own = (
        finding
        for finding in check_plan(problem, pieces, now_s=current.now_s).violations
        if finding.pieces[-1].request in names
    )
    if any(own) or any(breaches_of(problem, current.plan, one.piece, current.now_s) for one in changed if one.piece):
        return None
    outcomes = Outcomes(problem, pieces)
    return {
        "version": current.version,
        "pieces": [
            booking_content(problem, one) | {"locked": one.piece in locked} for one in changed if not one.is_cancelled
        ],
        "gone": [one.id for one in changed if one.is_cancelled],
        "requests": requests_content(problem, filter(None, map(problem.request_by_id.get, names)), outcomes),
        "quotas": quota_content(problem, quota_accounts(problem, current.plan)),
    }

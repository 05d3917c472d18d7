"""A repair or a search in the background. Its plan is only a proposal until it is accepted."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from tdrs.desk.consequences import consequences_of
from tdrs.desk.forms import time_in
from tdrs.desk.schemas import Consequences, SearchIn, SearchOut
from tdrs.desk.wording import in_desk_words
from tdrs.evaluate.delivery import by_importance
from tdrs.evaluate.summary import summarise
from tdrs.operations.repair.breaches import without_breaches
from tdrs.operations.shapes import RequestChange
from tdrs.project.changes import Proposal
from tdrs.project.edits.base import Effort
from tdrs.project.edits.planning import PlanAfresh, Repair, Roll
from tdrs.project.inputs.config import require_sound
from tdrs.project.inputs.options import Options
from tdrs.project.state import OpenPlan
from tdrs.support.budget import Budget, in_thread

IMPROVE_S = 10  # Where neither the caller nor the project says.
_numbers = itertools.count(1)


class Search:
    def __init__(self, propose: Callable[..., Proposal], current: OpenPlan, body: SearchIn) -> None:
        self.kind, self.budget, self._number = body.kind, Budget(), next(_numbers)
        self.state: Literal["running", "done", "failed", "outdated"] = "running"
        self.proposal: Proposal | None = None
        self._progress: tuple[str, float, str] = ("Starting", 0, "")
        self._proposal: dict[str, Any] | None = None
        self._consequences: Consequences | None = None
        improve_s = _search_s(body, current.inputs.options)
        require_sound(Options(improve=improve_s))
        self._base = current
        edits = {"plan": PlanAfresh, "roll": Roll}
        edit = (
            edits[body.kind](improve_s=improve_s)
            if body.kind in edits
            else Repair(force=body.force, improve_s=improve_s)
        )
        now_s = time_in("now", body.now) if body.now else None
        propose = partial(propose, edit, base=current, now_s=now_s, effort=Effort(self._note, self.budget))
        in_thread(partial(self._run, propose, current))

    def _run(self, propose: Callable[[], Proposal], current: OpenPlan) -> None:
        try:
            proposal = propose()
            before, result = proposal.before, proposal.revision.result
            possible = without_breaches(current.problem, current.plan, current.now_s, current.agreed)
            self._proposal = {
                "missed": [summarise(current.problem, possible).missed, result.summary.missed],
                "not_served": by_importance(before.problem, result.summary.not_served),
                "changes": list(map(RequestChange.dump, proposal.changes)),
            }
            self._consequences = consequences_of(proposal, self._number)
            self.proposal, self.state = proposal, "done"
        except Exception as error:  # Whatever it is, the page must hear of it.
            self._progress, self.state = ("Failed", 1, in_desk_words(str(error))), "failed"

    def withdraw_unless_based_on(self, state: OpenPlan) -> None:
        if state.saved.stamp != self._base.saved.stamp:
            self.withdraw(f"the plan has changed since version {self._base.version}")
        elif (state.inputs.digests, state.inputs.own) != (self._base.inputs.digests, self._base.inputs.own):
            self.withdraw("an input has changed since")

    def withdraw(self, cause: str) -> None:
        self._progress, self.state = ("Out of date", 1, cause), "outdated"
        self._proposal = self._consequences = None

    def _note(self, stage: str, done: float, remark: str) -> None:
        self._progress = (stage, done, remark)

    def as_out(self) -> SearchOut:
        stage, done, remark = self._progress
        return SearchOut(
            number=self._number,
            kind=self.kind,
            state=self.state,
            stage=stage,
            done=done,
            remark=remark,
            proposal=self._proposal,
            consequences=self._consequences,
        )


def _search_s(body: SearchIn, options: Options) -> float:
    if body.seconds is not None:
        return body.seconds
    if body.kind == "repair":
        return 0
    return options.improve or (IMPROVE_S if body.kind == "improve" else 0)

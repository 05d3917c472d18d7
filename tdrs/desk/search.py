"""A repair or a search in the background. Its plan is only a proposal until it is accepted."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from tdrs.desk.forms import time_in
from tdrs.desk.schemas import SearchIn, SearchOut
from tdrs.evaluate.delivery import by_importance
from tdrs.evaluate.summary import summarise
from tdrs.operations.changes import changes_between
from tdrs.project.config import require_sound
from tdrs.project.options import Options
from tdrs.project.planning import planned, revised
from tdrs.project.workspace import OpenPlan
from tdrs.scheduling import solve
from tdrs.support.budget import Budget, in_thread

IMPROVE_S = 10  # Where neither the caller nor the project says.
_numbers = itertools.count(1)


class Search:
    def __init__(self, case: OpenPlan, wish: SearchIn) -> None:
        self.kind, self.budget, self._number = wish.kind, Budget(), next(_numbers)
        self.state: Literal["running", "done", "failed"] = "running"
        self.proposed: OpenPlan | None = None
        self._progress: tuple[str, float, str] = ("Starting", 0, "")
        self._proposal: dict[str, Any] | None = None
        options = case.record.options
        options = Options(improve=_search_s(wish, options)).over(options)
        require_sound(options)
        now_s = time_in("now", wish.now) if wish.now else case.now_s
        case = replace(case, record=replace(case.record, options=options, now_s=now_s))
        in_thread(partial(self._run, case, wish.force))

    def _run(self, case: OpenPlan, force: Sequence[str]) -> None:
        try:
            if self.kind == "plan":
                result = solve(case.problem, case.record.options.settings(), progress=self._note, budget=self.budget)
                new = planned(replace(case, record=replace(case.record, now_s=None, locks=())), result)
            else:
                new, revision = revised(case, force=force, progress=self._note, budget=self.budget)
                result = revision.result
            self._proposal = {
                "missed": [summarise(case.problem, case.plan).missed, result.summary.missed],
                "not_served": by_importance(case.problem, result.summary.not_served),
                "changes": [change.as_dict() for change in changes_between(case.plan, new.plan)],
            }
            self.proposed, self.state = new, "done"
        except Exception as error:  # Whatever it is, the page must hear of it.
            self._progress, self.state = ("Failed", 1, str(error)), "failed"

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
        )


def _search_s(wish: SearchIn, options: Options) -> float:
    if wish.seconds is not None:
        return wish.seconds
    if wish.kind == "repair":
        return 0
    return options.improve or (IMPROVE_S if wish.kind == "improve" else 0)

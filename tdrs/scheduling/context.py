"""The state that all phases of one solve share."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from tdrs.model.objectives import OBJECTIVES
from tdrs.model.problem import Problem
from tdrs.scheduling.settings import Settings, has_cp_sat
from tdrs.support.budget import Budget
from tdrs.support.errors import option, refusal
from tdrs.support.harmless import WarningText
from tdrs.support.progress import Progress, silent


class SolveContext:
    """The settings, the objective, the budget and the progress callback."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings | None = None,
        budget: Budget | None = None,
        progress: Progress = silent,
    ) -> None:
        self.settings = (settings or Settings()).for_problem(problem)
        if self.settings.exact_s and not has_cp_sat():
            remedy = "Run pip install ortools, or install tdrs with its exact extra."
            raise refusal(f"{option('exact_s')} needs OR-Tools, which is not installed", remedy)
        self.objective = OBJECTIVES[self.settings.objective]
        self.budget = budget or Budget()
        self.began = time.monotonic()
        self.warnings: list[WarningText] = []
        self._progress = progress

    @property
    def elapsed_s(self) -> float:
        """The time since the solve began, without the time spent compiling."""
        return time.monotonic() - self.began

    @contextmanager
    def using(self, settings: Settings) -> Iterator[None]:
        """Other settings for one phase. The objective stays."""
        usual, self.settings = self.settings, settings
        try:
            yield
        finally:
            self.settings = usual

    def report(self, stage: str, done: float, remark: str = "") -> None:
        """Call the progress callback. An exception from it ends the work; KeyboardInterrupt keeps the plan."""
        try:
            self._progress(stage, min(1, done), remark)
        except BaseException as error:
            self.budget.stop()
            if not (isinstance(error, KeyboardInterrupt) and self.budget.has_plan):
                raise

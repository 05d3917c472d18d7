"""What every phase of one call shares."""

import time

from tdrs.model.objectives import OBJECTIVES
from tdrs.model.problem import Problem
from tdrs.scheduling.settings import Settings
from tdrs.support.budget import Budget
from tdrs.support.progress import Progress, silent


class Effort:
    """The settings, what they aim for, the budget, and whom to tell of progress."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings | None = None,
        budget: Budget | None = None,
        progress: Progress = silent,
    ) -> None:
        self.settings = (settings or Settings()).for_problem(problem)
        self.objective = OBJECTIVES[self.settings.objective]
        self.budget = budget or Budget()
        self.began = time.monotonic()
        self._progress = progress

    @property
    def elapsed_s(self) -> float:
        """Compiling is left out."""
        return time.monotonic() - self.began

    def report(self, stage: str, done: float, remark: str = "") -> None:
        """An exception from the caller's function ends the work. KeyboardInterrupt keeps the plan, as Ctrl-C does."""
        try:
            self._progress(stage, min(1, done), remark)
        except BaseException as error:
            self.budget.stop()
            if not (isinstance(error, KeyboardInterrupt) and self.budget.has_plan):
                raise

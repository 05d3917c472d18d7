"""A plan, with its figures and what is proven about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tdrs.evaluate.sketch import timeline_svg
from tdrs.evaluate.summary import Summary
from tdrs.model.plan import Pieces
from tdrs.model.problem import Problem
from tdrs.scheduling.settings import Settings
from tdrs.support.harmless import WarningText


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """A plan, with its figures and what is proven about it. In Jupyter it is shown as a timeline.

    Attributes:
        plan: The pieces, in time order.
        summary: What the plan achieves.
        settings: The settings that were used.
        value: The plan's score, in the objective's unit. For "strict" it counts the requests completed at the highest
            priority. Larger is better, except for "fair".
        solve_s: The elapsed time, without the time spent compiling.
        iterations: How many iterations the search made.
        interrupted: Whether the budget or Ctrl-C ended the work early.
        upper_bound: A value that no plan can exceed, if a bound was asked for. For "fair" it is set only if the plan is
            proven optimal.
        optimal: Whether the plan is proven optimal. It is None unless a bound was asked for.
        proof: What is proven, in words. It is empty unless a bound was asked for.
        steps: The names of the methods that ran, in order.
        bound_by_priority: For "strict", the most that a plan can complete at each priority if it does as well as this
            one at the higher priorities.
        forced_unmet_s: With a bound, the unmet time that the windows and outages force on each need in any plan.
        given_up: The requests that the first plan served, and that were traded for less important ones.
        problem: The problem that was planned.
        cost_bound: With a bound and prices, a cost that no plan of at least this value can go under.
        warnings: What a solver could not cover, and so proves nothing of.

    Members:
        as_dict
    """

    plan: Pieces
    summary: Summary
    settings: Settings
    value: float
    solve_s: float
    iterations: int = 0
    interrupted: bool = False
    upper_bound: float | None = None
    optimal: bool | None = None
    proof: str = ""
    steps: tuple[str, ...] = ()
    bound_by_priority: Mapping[float, float] = field(default_factory=dict)
    forced_unmet_s: Mapping[str, float] = field(default_factory=dict)
    given_up: tuple[str, ...] = ()
    problem: Problem | None = field(default=None, compare=False)
    cost_bound: float | None = None
    warnings: Sequence[WarningText] = ()

    def as_dict(self) -> dict[str, Any]:
        """Convert the figures to plain data.

        Returns:
            What `tdrs plan --json` prints. See docs/json.md#plan-result.
        """
        from tdrs.scheduling.shapes import PlanResult

        return PlanResult.dump(self)

    def __repr__(self) -> str:
        counts = f"{self.summary.completed:,} of {self.summary.requests:,} requests completed"
        return f"Result({' + '.join(self.steps)}: {counts}{f'; {self.proof}' if self.proof else ''})"

    def _repr_html_(self) -> str | None:
        """Jupyter shows this."""
        from html import escape

        return f"<p>{escape(repr(self))}</p>{timeline_svg(self.problem, self.plan)}" if self.problem else None

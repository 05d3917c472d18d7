"""A plan, with its figures and what is proven about it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from tdrs.evaluate.sketch import timeline_svg
from tdrs.evaluate.summary import Summary
from tdrs.model.plan import Pieces
from tdrs.model.problem import Problem
from tdrs.scheduling.settings import Settings


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """`value` and `upper_bound` are in the objective's unit; for `strict`, requests at the highest priority.

    `optimal` and `proof` are set when a bound was asked for. `fair` has an `upper_bound` only once it is proven
    optimal; `proof` says in words what is bounded. For `strict`, `bound_by_priority` has at each priority the most that
    a plan can complete if it does as well as this one above. `solve_s` leaves out compiling.
    With a bound, `forced_unmet_s` is for each need the unmet time that windows and outages force on any plan.
    Where there are prices, `cost_bound` is one that no plan of at least this value can go under.
    `steps` names the methods that really ran. `given_up` are the requests that the first plan served, and that were
    traded for less important ones.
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

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs plan --json` prints."""
        proven: dict[str, Any] = {"upper_bound": self.upper_bound, "optimal": self.optimal, "proof": self.proof}
        proven["cost_bound"] = self.cost_bound or 0
        if self.bound_by_priority:
            proven["bound_by_priority"] = {f"{level:.15g}": bound for level, bound in self.bound_by_priority.items()}
        figures = self.summary.as_dict()
        for need in figures["needs"] if self.forced_unmet_s else ():
            need["forced_unmet_s"] = self.forced_unmet_s[need["id"]]
        return {
            "algorithm": self.settings.algorithm_name,
            "objective": self.settings.objective,
            "value": self.value,
            **(proven if self.proof else {}),
            "given_up": list(self.given_up),
            "steps": list(self.steps),
            "solve_s": round(self.solve_s, 4),
            "iterations": self.iterations,
            "interrupted": self.interrupted,
            **figures,
        }

    def __repr__(self) -> str:
        counts = f"{self.summary.completed:,} of {self.summary.requests:,} requests completed"
        return f"Result({' + '.join(self.steps)}: {counts}{f'; {self.proof}' if self.proof else ''})"

    def _repr_html_(self) -> str | None:
        """Jupyter shows this."""
        from html import escape

        return f"<p>{escape(repr(self))}</p>{timeline_svg(self.problem, self.plan)}" if self.problem else None

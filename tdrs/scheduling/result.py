"""A plan, with its figures and what is proven about it."""

from dataclasses import dataclass
from typing import Any

from tdrs.evaluate.summary import Summary
from tdrs.model.plan import Plan
from tdrs.scheduling.settings import Settings


@dataclass(frozen=True, kw_only=True)
class Result:
    """`value` and `upper_bound` are in the objective's unit; for `strict`, requests at the highest priority.

    `optimal` and `proof` are set when a bound was asked for. `strict` and `fair` have an `upper_bound` only once
    they are proven optimal; `proof` says in words what is bounded. `solve_s` leaves out compiling.
    """

    plan: Plan
    summary: Summary
    settings: Settings
    value: float
    solve_s: float
    iterations: int = 0
    interrupted: bool = False
    upper_bound: float | None = None
    optimal: bool | None = None
    proof: str = ""

    def as_dict(self) -> dict[str, Any]:
        """What `tdrs plan --json` prints."""
        proven = {"upper_bound": self.upper_bound, "optimal": self.optimal, "proof": self.proof}
        return {
            "algorithm": self.settings.algorithm,
            "objective": self.settings.objective,
            "value": self.value,
            **(proven if self.proof else {}),
            "solve_s": round(self.solve_s, 4),
            "iterations": self.iterations,
            "interrupted": self.interrupted,
            **self.summary.as_dict(),
        }

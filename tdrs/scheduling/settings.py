"""How to plan."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Literal, cast, get_args

from tdrs.model.objectives import OBJECTIVES, ObjectiveName
from tdrs.model.time import as_seconds
from tdrs.support import limits
from tdrs.support.errors import option, refusal, require_between, require_choice, whole_number

if TYPE_CHECKING:
    from pandas import DataFrame

    from tdrs.model.plan import Piece
    from tdrs.model.problem import Problem

Algorithm = Literal["tscbt", "greedy", "ha-mcd", "ha-tp"]
OwnAlgorithm = Callable[["Problem"], "Iterable[Piece] | DataFrame"]
"""A function from a problem to a plan. What it returns is checked like any other plan."""
Insertion = Literal["earliest", "latest", "random"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
INSERTIONS: tuple[Insertion, ...] = get_args(Insertion)


class _Usual(str):
    """Marks a value as one that nobody chose."""


USUAL_OBJECTIVE = cast(ObjectiveName, _Usual("completed"))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a plan is made. The defaults give the paper's TSCBT.

    Unless one is chosen, the objective is "completed", or "strict" for a problem that has a standing need.
    The search runs for `improve_s` seconds, or for `iterations` in each chain, which repeats exactly.
    `bound_s` limits the time spent on the bound, which `exact_s` also asks for. Timedeltas may be given for seconds.
    """

    algorithm: Algorithm | OwnAlgorithm = "tscbt"
    insertion: Insertion = "earliest"
    objective: ObjectiveName = USUAL_OBJECTIVE
    improve_s: float = 0
    iterations: int = 0
    exact_s: float = 0
    bound: bool = False
    bound_s: float = 20
    workers: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        keep = partial(object.__setattr__, self)
        if not callable(self.algorithm):
            require_choice(option("algorithm"), self.algorithm, ALGORITHMS)
        require_choice(option("insertion"), self.insertion, INSERTIONS)
        require_choice(option("objective"), self.objective, OBJECTIVES)
        for name in ("improve_s", "exact_s", "bound_s"):
            keep(name, as_seconds(getattr(self, name)))
            require_between(option(name), getattr(self, name), 0, limits.BUDGET_S)
        keep("iterations", whole_number(option("iterations"), self.iterations, 0, limits.ITERATIONS))
        if self.workers is not None:
            keep("workers", whole_number(option("workers"), self.workers, 1, limits.WORKERS))
        if self.improve_s and self.iterations:
            cause = f"both {option('improve_s')} and {option('iterations')} are given"
            raise refusal(cause, "Keep one: seconds, or a count that repeats.")
        if self.exact_s and not has_cp_sat():
            remedy = "Run pip install ortools; if there is none for this Python yet, use the search and the bound."
            raise refusal(f"{option('exact_s')} needs OR-Tools, which is not installed", remedy)

    def for_problem(self, problem: "Problem") -> "Settings":
        """With the objective settled."""
        if not isinstance(self.objective, _Usual):
            return self
        return replace(self, objective="strict" if any(one.is_need for one in problem.requests) else "completed")

    @property
    def algorithm_name(self) -> str:
        return self.algorithm if isinstance(self.algorithm, str) else getattr(self.algorithm, "__name__", "own")

    @property
    def searches(self) -> bool:
        return bool(self.improve_s or self.iterations)


def has_cp_sat() -> bool:
    return find_spec("ortools") is not None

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
"""The built-in algorithms for a first plan, which are TSCBT and its three baselines. See docs/method.md#tscbt."""
OwnAlgorithm = Callable[["Problem"], "Iterable[Piece] | DataFrame"]
"""A function from a problem to a plan, which is then checked. See docs/python.md#your-own-algorithm."""
Insertion = Literal["earliest", "latest", "random"]
"""Where in a free slot an algorithm puts a service."""
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
INSERTIONS: tuple[Insertion, ...] = get_args(Insertion)


class _Default(str):
    """Marks a default, to tell it from the same value given explicitly."""


DEFAULT_OBJECTIVE = cast(ObjectiveName, _Default("completed"))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a plan is made. The defaults run TSCBT alone. Timedeltas may be given for seconds.

    Attributes:
        algorithm: The algorithm that makes the first plan, by name, or your own function.
        insertion: Where in a free slot the algorithm puts a service.
        objective: What to optimise. If none is given, it is "completed", or "strict" for a problem that has a standing
            need.
        improve_s: How long to search for a better plan.
        iterations: How many iterations each chain of the search makes, instead of `improve_s`. Such a search repeats
            exactly.
        exact_s: How long to try for a proven optimum with CP-SAT. This also asks for the bound.
        bound: Whether to prove a value that no plan can exceed.
        bound_s: The time limit of the bound.
        workers: How many cores to use. By default, all.
        seed: The seed of every random choice.

    Raises:
        InputError: A value is invalid, or both `improve_s` and `iterations` are given.
    """

    algorithm: Algorithm | OwnAlgorithm = "tscbt"
    insertion: Insertion = "earliest"
    objective: ObjectiveName = DEFAULT_OBJECTIVE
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
        if not isinstance(self.seed, int):  # An int of any size or sign is a valid seed.
            keep("seed", whole_number(option("seed"), self.seed, -(2**64), 2**64))
        if self.improve_s and self.iterations:
            cause = f"both {option('improve_s')} and {option('iterations')} are given"
            raise refusal(cause, "Give only one: a time limit, or a number of iterations for a repeatable result.")

    def for_problem(self, problem: "Problem") -> "Settings":
        """These settings, with a default objective replaced by the one that suits the problem."""
        if not isinstance(self.objective, _Default):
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

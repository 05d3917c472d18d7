"""How to plan."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal, get_args

from tdrs.model.objectives import OBJECTIVES, Objective
from tdrs.support import limits
from tdrs.support.errors import refusal, require_between, require_choice

Algorithm = Literal["tscbt", "greedy", "ha-mcd", "ha-tp"]
Insertion = Literal["earliest", "latest", "random"]
ALGORITHMS: tuple[Algorithm, ...] = get_args(Algorithm)
INSERTIONS: tuple[Insertion, ...] = get_args(Insertion)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `tdrs plan`. The defaults give the paper's TSCBT.

    The search runs for `improve_s` seconds, or for `iterations` in each chain, which repeats exactly.
    `bound_s` limits the time spent on the bound, which `exact_s` also asks for.
    """

    algorithm: Algorithm = "tscbt"
    insertion: Insertion = "earliest"
    objective: Objective = "completed"
    improve_s: float = 0
    iterations: int = 0
    exact_s: float = 0
    bound: bool = False
    bound_s: float = 20
    workers: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        require_choice("--algorithm", self.algorithm, ALGORITHMS)
        require_choice("--insertion", self.insertion, INSERTIONS)
        require_choice("--objective", self.objective, OBJECTIVES)
        require_between("--improve", self.improve_s, 0, limits.BUDGET_S)
        require_between("--exact", self.exact_s, 0, limits.BUDGET_S)
        require_between("--bound-s", self.bound_s, 0, limits.BUDGET_S)
        require_between("--iterations", self.iterations, 0, 1e15)
        require_between("--workers", 1 if self.workers is None else self.workers, 1, limits.WORKERS)
        if self.improve_s and self.iterations:
            raise refusal("both --improve and --iterations are given", "Keep one: seconds, or a count that repeats.")
        if self.exact_s and not find_spec("ortools"):
            remedy = "Run pip install ortools; if there is none for this Python yet, use --improve with --bound."
            raise refusal("--exact needs OR-Tools, which is not installed", remedy)

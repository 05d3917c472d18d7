"""What `plan` prints with `--json`."""

from collections.abc import Callable
from typing import Annotated, Self

from pydantic import model_validator

from tdrs.evaluate.shapes import Summary
from tdrs.model.objectives import ObjectiveName
from tdrs.model.shapes import INLINE, From, Number, Shape, by_priority
from tdrs.scheduling.result import Result


class Proof(Shape):
    """What is proven about a plan."""

    upper_bound: Number | None
    """A `value` that no plan can exceed. Null under `fair`, unless the plan is proven optimal.
    Only with `--bound` or `--exact`.
    """
    optimal: bool
    """True if it is proven that no plan does better by the objective; false if that is not known.
    Only with `--bound` or `--exact`.
    """
    proof: str
    """What is proven, in words. Only with `--bound` or `--exact`."""
    cost_bound: Annotated[Number, From(lambda result: result.cost_bound or 0)]
    """A cost that no plan of at least this value can go under; 0 if no antenna has a price.
    Only with `--bound` or `--exact`.
    """
    bound_by_priority: Annotated[
        dict[str, Number] | None, From(lambda result: by_priority(result.bound_by_priority) or None)
    ] = None
    """For each priority, the most that a plan can complete there if it does as well as this one at the higher ones.
    Only under `strict` with `--bound` or `--exact`, and absent even then if CP-SAT proved the optimum, or if all demand
    is served in full and there is no `one_of` group.
    """


class PlanResult(Shape, of=Result):
    """How a plan was made, and what it achieves. The pieces themselves are in the plan table. Counts of requests leave
    out standing needs, and take each occurrence of a series, and each `one_of` group, as one request.
    """

    algorithm: Annotated[str, From("settings.algorithm_name")]
    """The setting of `--algorithm`, such as `tscbt`."""
    objective: Annotated[ObjectiveName, From("settings.objective")]
    """The [objective](planning.md#get-a-better-plan) by which plans were ranked."""
    value: Number
    """The plan's score, in which a need counts as one request per cycle. By objective, it is the requests completed
    (`completed`), the sum of their priorities (`priority`), those completed at the highest priority (`strict`), the
    hours served (`hours`), 1 minus `worst_unserved` (`worst`), or `unserved_rms` (`fair`). Larger is better, except
    under `fair`.
    """
    proven: Annotated[Proof | None, INLINE, From(lambda result: result if result.proof else None)] = None
    given_up: list[str]
    """The ids of the requests and needs that the search or CP-SAT traded away for less important ones, the most
    important first.
    """
    steps: list[str]
    """The methods in order: the algorithm's name, then `search` if the search ran, and `CP-SAT` if that gave a plan."""
    solve_s: Annotated[Number, From(lambda result: round(result.solve_s, 4))]
    """The elapsed time of planning and bounding, without reading the inputs or compiling the search."""
    iterations: int
    interrupted: bool
    """Whether Ctrl-C or SIGTERM ended the work early. The plan is then the best that had been found."""
    summary: Annotated[Summary, INLINE]

    @model_validator(mode="wrap")
    @classmethod
    def _add_forced_unmet_times(cls, result: Result, build: Callable[[Result], Self]) -> Self:
        shape = build(result)
        for need in shape.summary.needs:
            need.forced_unmet_s = result.forced_unmet_s.get(need.id)
        return shape

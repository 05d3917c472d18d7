"""The objective as a sum of losses, for the solvers that weigh service against cost."""

from collections.abc import Callable

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Measure, Objective, time_by_spacecraft
from tdrs.model.problem import Problem
from tdrs.model.requests import Request

Weights = Callable[[Request], float]


def loss_weights(problem: Problem, objective: Objective) -> Weights:
    """What is lost with a request, or with one cycle of a need. Under strict priorities, each level has its own sum.

    Where spacecraft are compared, it is the share of its spacecraft's time.
    """
    match objective.goal:
        case Measure.COUNT | Measure.COUNT_BY_PRIORITY:
            return lambda request: 1
        case Measure.PRIORITY:
            return lambda request: request.priority
        case Measure.SECONDS:
            return lambda request: request.duration_s
        case Measure.EVENNESS | Measure.WORST_SHARE:
            times = time_by_spacecraft(deliveries(problem, (), each_alternative=True))
            return lambda request: request.duration_s / times[request.spacecraft][0]

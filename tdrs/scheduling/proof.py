"""What can be said for certain about a plan."""

from dataclasses import replace

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Measure, significant
from tdrs.scheduling.bound.needs import forced_unmet_s
from tdrs.scheduling.bound.run import upper_bound
from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.jobs import Instance
from tdrs.scheduling.result import Result

_CLAIMS = {
    Measure.COUNT: "no plan can complete more than {:,.8g}",
    Measure.PRIORITY: "no plan can complete more than {:,.10g}",
    Measure.SECONDS: "no plan can serve more than {:,.2f}",
    Measure.COUNT_BY_PRIORITY: "no plan can complete more than {:,.8g} there. The lower priorities are not bounded",
    Measure.EVENNESS: "evenness is not bounded, but no plan can serve more than {:,.2f} hours",
}


def with_proof(result: Result, instance: Instance, proven: bool, effort: Effort) -> Result:
    """`proven` tells that the exact model has shown the plan to be optimal."""
    objective, delivered = effort.objective, deliveries(instance.problem, result.plan)
    result = replace(result, forced_unmet_s=forced_unmet_s(instance))
    headline = objective.describe(objective.rank(delivered))
    if proven or all(one.served_s >= one.asked_s for one in delivered):
        return replace(result, upper_bound=result.value, optimal=True, proof=f"{headline}; no plan can do better")

    bound = upper_bound(instance, result.plan, effort)
    bounds_the_goal = objective.goal not in (Measure.COUNT_BY_PRIORITY, Measure.EVENNESS)
    optimal = bounds_the_goal and bound <= significant(result.value)
    return replace(
        result,
        upper_bound=(result.value if optimal else bound) if bounds_the_goal else None,
        optimal=optimal,
        proof=f"{headline}; {_CLAIMS[objective.goal].format(bound)}{', so this plan is optimal' if optimal else ''}",
    )

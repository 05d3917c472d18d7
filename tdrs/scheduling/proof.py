"""What can be said for certain about a plan."""

import math
from collections.abc import Mapping
from dataclasses import replace

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Rank, significant
from tdrs.scheduling.bound.needs import forced_unmet_s
from tdrs.scheduling.bound.run import TOLERANCE, Bounder
from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.jobs import Instance
from tdrs.scheduling.result import Result
from tdrs.support.budget import Budget


def with_proof(
    result: Result, instance: Instance, proven: bool, ceiling: float, effort: Effort, budget: Budget
) -> Result:
    """`proven` tells that the exact model has shown the plan to be optimal. `ceiling` is a bound that is known."""
    result = _with_claim(result, instance, proven, ceiling, effort, budget)
    if margin_s := instance.problem.rules.margin_s:
        return replace(result, proof=f"{result.proof} (counting only plans that keep the margin of {margin_s:,} s)")
    return result


def _with_claim(
    result: Result, instance: Instance, proven: bool, ceiling: float, effort: Effort, budget: Budget
) -> Result:
    objective, delivered = effort.objective, deliveries(instance.problem, result.plan)
    rank = objective.rank(delivered)
    result, headline = replace(result, forced_unmet_s=forced_unmet_s(instance)), objective.describe(rank)
    if proven or all(one.served_s >= one.asked_s for one in delivered):
        return replace(result, upper_bound=result.value, optimal=True, proof=f"{headline}; no plan can do better")
    if objective.is_strict:
        return _with_each_priority(result, Bounder(instance, result.plan, effort).by_priority(budget), rank, headline)
    bounds_the_goal = objective.goal.nature.has_bound
    is_needless = ceiling < math.inf and (budget.spent or (bounds_the_goal and ceiling <= significant(result.value)))
    bound = ceiling if is_needless else min(ceiling, Bounder(instance, result.plan, effort).bound(budget))
    optimal = bounds_the_goal and bound <= significant(result.value)
    return replace(
        result,
        upper_bound=(result.value if optimal else bound) if bounds_the_goal else None,
        optimal=optimal,
        proof=f"{headline}; {objective.goal.nature.claim.format(bound)}{', so this plan is optimal' if optimal else ''}",
    )


def _with_each_priority(result: Result, bounds: Mapping[float, float], rank: Rank, headline: str) -> Result:
    """The plan is optimal if it meets the bound at every priority."""
    achieved = dict(zip(bounds, rank, strict=False))
    bounds = {
        level: achieved[level] if bound < achieved[level] + TOLERANCE else bound for level, bound in bounds.items()
    }
    short = [level for level in bounds if bounds[level] > achieved[level]]
    claim = "no plan can do better at any priority, so this plan is optimal"
    if short and short[0] == max(bounds):
        claim = f"no plan can complete more than {bounds[short[0]]:,.8g} there"
    elif short:
        level = short[0]
        claim = (
            f"no plan can do better above priority {level:g}, and at priority {level:g} none that does as well "
            f"can pass {bounds[level]:,.8g}, against {achieved[level]:,.8g}"
        )
    return replace(
        result,
        upper_bound=bounds[max(bounds)],
        bound_by_priority=bounds,
        optimal=not short,
        proof=f"{headline}; {claim}",
    )

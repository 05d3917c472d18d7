"""Attach bounds and a statement of optimality to a result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Delivery, Measure, significant, tell_missed
from tdrs.model.prices import format_price
from tdrs.model.rules import Rules
from tdrs.scheduling.bound.needs import forced_unmet_s
from tdrs.scheduling.bound.run import TOLERANCE, Bounder
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.provider_limits import are_kept_on_the_safe_side
from tdrs.scheduling.result import Result
from tdrs.support.budget import Budget


def with_proof(
    result: Result, instance: Instance, proven: bool, known_bound: float, context: SolveContext, budget: Budget
) -> Result:
    """Add the bound on the objective. `proven` means that the exact model has shown the plan to be optimal."""
    return with_margin_named(
        _with_claim(result, instance, proven, known_bound, context, budget), instance.problem.rules
    )


def with_margin_named(result: Result, rules: Rules) -> Result:
    """The solvers' bounds cover only the plans that the solvers could make."""
    kept = [f"the margin of {rules.margin_s:,} s"] if rules.margin_s else []
    kept += ["the providers' limits on the safe side"] if are_kept_on_the_safe_side(rules) else []
    if not kept:
        return result
    return replace(result, proof=f"{result.proof} (counting only plans that keep {', and '.join(kept)})")


def with_cost_bound(
    result: Result, instance: Instance, ties_proven: bool, context: SolveContext, budget: Budget
) -> Result:
    """Add the bound on cost. `ties_proven` means that the exact model has proven every tie-break optimal too."""
    from tdrs.scheduling.bound.cost import cost_bound

    cost, objective = result.summary.cost, context.objective
    # Other tie-breaks rank above cost, so a plan of this value that is worse in those could be cheaper.
    has_earlier_ties = any(job.min_s < job.max_s for job in instance.jobs) and not objective.rewards_extra_time
    has_earlier_ties |= objective.tie_break is not None and bool(
        result.summary.missed or instance.problem.relations.groups
    )
    is_proven = ties_proven and not has_earlier_ties
    return with_cost_claim(result, cost if is_proven else cost_bound(instance, result, context, budget))


def with_cost_claim(result: Result, bound: float) -> Result:
    cost = result.summary.cost
    claim = f"no plan as good can cost less than {format_price(bound)}"
    if bound >= cost:
        claim = "no plan as good can cost less"
    elif bound:
        claim += f", and this one is {math.ceil(10_000 * (cost / bound - 1)) / 10_000:.2%} above that"
    return replace(result, cost_bound=bound, proof=f"{result.proof}. It costs {format_price(cost)}; {claim}")


def _with_claim(
    result: Result, instance: Instance, proven: bool, known_bound: float, context: SolveContext, budget: Budget
) -> Result:
    objective, delivered = context.objective, deliveries(instance.problem, result.plan)
    result = replace(result, forced_unmet_s=forced_unmet_s(instance))
    headline = objective.describe(delivered)
    is_all_served = all(one.served_s >= one.asked_s for one in delivered) and not instance.problem.relations.groups
    if proven or is_all_served:
        return replace(result, upper_bound=result.value, optimal=True, proof=f"{headline}; no plan can do better")
    if objective.is_strict:
        bounds = Bounder(instance, result.plan, context).by_priority(budget)
        return _with_each_priority(result, bounds, delivered, headline)
    bounds_the_goal = objective.goal.nature.has_bound
    is_needless = known_bound < math.inf and (
        budget.spent or (bounds_the_goal and known_bound <= significant(result.value))
    )
    bound = known_bound if is_needless else min(known_bound, Bounder(instance, result.plan, context).bound(budget))
    optimal = bounds_the_goal and bound <= significant(result.value)
    claim = objective.goal.nature.claim.format(bound)
    return replace(
        result,
        upper_bound=(result.value if optimal else bound) if bounds_the_goal else None,
        optimal=optimal,
        proof=f"{headline}; {claim}{', so this plan is optimal' if optimal else ''}",
    )


def _with_each_priority(
    result: Result, bounds: Mapping[float, float], delivered: Sequence[Delivery], headline: str
) -> Result:
    """The plan is optimal if it meets the bound at every priority."""
    achieved = dict(zip(bounds, Measure.COUNT_BY_PRIORITY.of(delivered), strict=False))
    bounds = {
        level: achieved[level] if bound < achieved[level] + TOLERANCE else bound for level, bound in bounds.items()
    }
    claim = "no plan can do better at any priority, so this plan is optimal"
    if short := [level for level in bounds if bounds[level] > achieved[level]]:
        level = short[0]
        missed = math.fsum(one.asked - one.completed for one in delivered if one.request.priority == level)
        least = max(0, missed - (bounds[level] - achieved[level]))
        above = "" if level == max(bounds) else f"no plan can do better above priority {level:g}; "
        rivals = "no plan" if level == max(bounds) else "no plan that does as well above"
        floor = f"{rivals} can miss less than {tell_missed(least)}" if least else "a better plan may miss none"
        claim = f"{above}at priority {level:g} it misses {tell_missed(missed)}, and {floor}"
    return replace(
        result,
        upper_bound=bounds[max(bounds)],
        bound_by_priority=bounds,
        optimal=not short,
        proof=f"{headline}; {claim}",
    )

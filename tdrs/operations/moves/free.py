"""The time that can still be booked."""

import itertools

from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import Moment, as_duration_s, as_now_s
from tdrs.model.windows import WindowList
from tdrs.scheduling import Situation
from tdrs.support.errors import option, refusal
from tdrs.support.wording import quoted, suggestion


def free_time(
    problem: Problem, plan: Plan, spacecraft: str, *, shortest_s: int = 1, now_s: Moment | None = None
) -> WindowList:
    """Find the spans that a spacecraft could still book, with room left for the overheads.

    Each span is free on its own, so booking one may use up another. The quotas allow a piece of `shortest_s` in each. A
    customer's quotas are applied if the spacecraft has exactly one customer.

    Args:
        problem: The problem that the plan is for.
        plan: The pieces that are already booked.
        spacecraft: The spacecraft.
        shortest_s: The length of the shortest span to list.
        now_s: The present time. Nothing before it is free.

    Returns:
        The free spans, each on one antenna.

    Raises:
        InputError: The spacecraft has no windows, or an argument is invalid.
    """
    shortest_s = as_duration_s(option("shortest_s"), shortest_s, 1)
    if spacecraft not in problem.windows.spacecraft:
        raise refusal(
            f"the spacecraft {quoted(spacecraft)} has no windows", suggestion(spacecraft, problem.windows.spacecraft)
        )
    plan = as_plan(plan)
    taken = {*problem.request_by_id, *problem.windows.owners, *(piece.request for piece in plan)}
    name = next(name for number in itertools.count() if (name := f"free {number}") not in taken)
    customers = {row.published_to for row in problem.requests if row.spacecraft == spacecraft}
    customer, horizon = customers.pop() if len(customers) == 1 else "", problem.horizon
    request = Request(name, spacecraft, 1, horizon.start_s, horizon.end_s, shortest_s, max_pieces=1, customer=customer)
    return WindowList(Situation(problem, plan, as_now_s(now_s)).free(request))

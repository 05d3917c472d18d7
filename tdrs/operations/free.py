"""The time that can still be booked."""

import itertools

from tdrs.model.plan import Plan, as_plan
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import Moment, as_duration_s, as_now_s
from tdrs.model.windows import WindowList
from tdrs.scheduling import Situation
from tdrs.support.errors import option, quoted, refusal, suggestion


def free_time(
    problem: Problem, plan: Plan, spacecraft: str, *, shortest_s: int = 1, now_s: Moment | None = None
) -> WindowList:
    """The spans that the spacecraft could still book, each on its own, with room left for the overheads.

    The quotas allow a piece of `shortest_s` in them, for the spacecraft's customer if it has just one.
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

"""Which of two plans the solvers prefer."""

from itertools import pairwise

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Objective, Rank
from tdrs.model.plan import service_s
from tdrs.scheduling.instance.jobs import Bookings, Instance


def merit(instance: Instance, objective: Objective, bookings: Bookings, homes: Bookings) -> Rank:
    """The objective and its tie-break; then jobs left at home, fewer pieces, fewer changes of relay, more service."""
    plan = instance.plan(bookings)
    at_home = sum(services == homes.get(job) for job, services in bookings.items())
    visits = [sorted((one.start_s, one.mode.relay) for one in own) for own in bookings.values() if len(own) > 1]
    switches = sum(one != two for own in visits for (_, one), (_, two) in pairwise(own))
    return (*objective.rank(deliveries(instance.problem, plan)), at_home, -len(plan), -switches, service_s(plan))

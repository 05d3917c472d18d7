"""Which of two plans the solvers prefer."""

from itertools import pairwise

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Objective, Rank
from tdrs.scheduling.instance.jobs import Bookings, Instance


def merit(instance: Instance, objective: Objective, bookings: Bookings, old_places: Bookings) -> Rank:
    """The objective and its tie-break; then jobs and contacts left in place, less antenna time for contacts, fewer
    pieces, and for requests fewer changes of relay and more service.
    """
    plan = instance.plan(bookings)
    in_place = antenna_s = switches = served_s = 0
    for job, services in bookings.items():
        if job.standing:
            in_place += len(set(services).intersection(old_places.get(job, ())))
            antenna_s += sum(one.mode.antenna_count * (one.length_s + one.mode.overhead_s) for one in services)
        else:
            in_place += services == old_places.get(job)
            visits = sorted((one.start_s, one.mode.relay) for one in services)
            switches += sum(one != two for (_, one), (_, two) in pairwise(visits))
            served_s += sum(one.length_s for one in services)
    return (*objective.rank(deliveries(instance.problem, plan)), in_place, -antenna_s, -len(plan), -switches, served_s)

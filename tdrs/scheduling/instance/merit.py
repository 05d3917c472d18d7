"""Which of two plans the solvers prefer."""

from itertools import pairwise

from tdrs.model.objectives import Objective, rank
from tdrs.scheduling.instance.jobs import Bookings, Model


def merit(model: Model, objective: Objective, bookings: Bookings, homes: Bookings) -> tuple[float, ...]:
    """The objective and its tie-break; then jobs left at home, fewer pieces, fewer changes of relay, more service."""
    plan = model.plan(bookings)
    *head, few_pieces = rank(objective, model.problem.due, plan)
    at_home = sum(pieces == homes.get(job) for job, pieces in bookings.items())
    visits = [sorted((piece.start_s, piece.link.relay) for piece in pieces) for pieces in bookings.values()]
    switches = sum(one != two for own in visits for (_, one), (_, two) in pairwise(own))
    return (*head, at_home, few_pieces, -switches, sum(piece.length_s for piece in plan))

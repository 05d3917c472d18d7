"""Which of two plans the solvers prefer."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Objective, Rank
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Job, Service


class TieBreaks(NamedTuple):
    """What decides between plans of equal value, in order. Larger is better, and each is a sum over jobs."""

    in_place: int = 0  # Jobs and contacts that are where an old plan had them.
    service_s: int = 0  # Of ordinary requests, up to what they ask for.
    low_cost: int = 0  # Minus the price, in millionths.
    preferred_s: int = 0  # Minus the time on antennas that the request does not prefer.
    brief_contacts_s: int = 0  # Minus the antenna time of needs.
    few_pieces: int = 0
    few_switches: int = 0  # Minus the changes of relay within requests.


def merit(instance: Instance, objective: Objective, bookings: Bookings, old_places: Bookings) -> Rank:
    return (
        *objective.rank(deliveries(instance.problem, instance.plan(bookings))),
        -reserve_used_s(instance.jobs, bookings),
        *tie_breaks_of(bookings, old_places),
    )


def reserve_used_s(jobs: Iterable[Job], bookings: Bookings) -> int:
    """How long the recorders hold more than the plan may count on. The objective knows only their true sizes."""
    lapses = (
        lapse
        for job in jobs
        if job.standing and job.standing.spare_s
        for lapse in job.standing.unmet(sorted((*job.fixed, *bookings.get(job, ()))))
    )
    return round(sum(until_s - from_s for from_s, until_s in lapses))


def tie_breaks_of(bookings: Bookings, old_places: Bookings) -> TieBreaks:
    each = (
        _tie_breaks_of_job(job, services, old_places.get(job, ())) for job, services in bookings.items() if services
    )
    return TieBreaks(*map(sum, zip(*each, strict=True)))


def _tie_breaks_of_job(job: Job, services: Sequence[Service], old_place: Sequence[Service]) -> TieBreaks:
    shared = TieBreaks(
        low_cost=-sum(one.price for one in services) if job.is_priced else 0,
        preferred_s=-sum(one.length_s for one in services if not one.mode.is_preferred),
        few_pieces=-len(services),
    )
    if job.standing:
        antenna_s = sum(one.mode.antenna_count * (one.length_s + one.mode.overhead_s) for one in services)
        return shared._replace(in_place=len(set(services).intersection(old_place)), brief_contacts_s=-antenna_s)
    visits = sorted((one.start_s, one.mode.relay) for one in services)
    return shared._replace(
        in_place=int(services == old_place),
        service_s=min(job.max_s, sum(one.length_s for one in services)),
        few_switches=-sum(one != two for (_, one), (_, two) in pairwise(visits)),
    )

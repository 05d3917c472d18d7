"""The paper's three baselines. None of them splits."""

from collections.abc import Iterable

from tdrs.scheduling.instance.jobs import Job
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import Insert, place_first_fit
from tdrs.scheduling.tscbt.stages import place_whole
from tdrs.support.budget import Budget


def ha_mcd(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """By priority, in the slot of least conflict degree."""
    place_whole(schedule, insert, budget)


def ha_tp(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """By priority, in the first slot that fits."""
    _first_fit(schedule, schedule.in_turn(schedule.unserved()), insert, budget)


def greedy(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """By priority over duration, in the first slot that fits."""
    jobs = sorted(schedule.unserved(), key=lambda job: -job.urgency / (job.min_s if job.standing else job.max_s))
    _first_fit(schedule, schedule.leaders_first(jobs), insert, budget)


def _first_fit(schedule: Schedule, jobs: Iterable[Job], insert: Insert, budget: Budget) -> None:
    for job in budget.until_spent(jobs):
        if job.standing:
            place_contacts(schedule, job, budget)
        else:
            place_first_fit(schedule, job, insert)

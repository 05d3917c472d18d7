"""The paper's three baselines. None of them splits."""

from tdrs.scheduling.instance.schedule import Schedule, by_priority
from tdrs.scheduling.tscbt.insertion import Insert, place_first_fit
from tdrs.scheduling.tscbt.stages import place_whole
from tdrs.support.budget import Budget


def ha_mcd(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """By priority, in the slot of least conflict degree."""
    place_whole(schedule, insert, budget)


def ha_tp(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """By priority, in the first slot that fits."""
    for job in budget.until_spent(by_priority(schedule.unserved())):
        place_first_fit(schedule, job, insert)


def greedy(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """By priority over duration, in the first slot that fits."""
    for job in budget.until_spent(sorted(schedule.unserved(), key=lambda job: -job.weight / job.max_s)):
        place_first_fit(schedule, job, insert)

"""The paper's three baselines. None of them splits."""

from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.insertion import Insert, place_first_fit
from tdrs.scheduling.tscbt.stages import by_priority, stage_one


def ha_mcd(schedule: Schedule, insert: Insert) -> None:
    """By priority, in the slot of least conflict degree."""
    stage_one(schedule, insert)


def ha_tp(schedule: Schedule, insert: Insert) -> None:
    """By priority, in the first slot that fits."""
    for job in by_priority(schedule.unserved()):
        place_first_fit(schedule, job, insert)


def greedy(schedule: Schedule, insert: Insert) -> None:
    """By priority over duration, in the first slot that fits."""
    for job in sorted(schedule.unserved(), key=lambda job: -job.weight / job.max_s):
        place_first_fit(schedule, job, insert)

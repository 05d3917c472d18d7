"""TSCBT: the two-stage scheduling algorithm considering breakpoint transmission (Li and others, 2019)."""

from collections.abc import Iterable

from tdrs.scheduling.instance.jobs import Job
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.conflict import Contention
from tdrs.scheduling.tscbt.insertion import Insert, whole_slots
from tdrs.scheduling.tscbt.splitting import place_split


def tscbt(schedule: Schedule, insert: Insert) -> None:
    """Add what can be added to the schedule."""
    stage_one(schedule, insert)
    stage_two(schedule, insert)


def stage_one(schedule: Schedule, insert: Insert) -> None:
    """By falling priority, place each request whole in its slot of least conflict degree."""
    jobs = by_priority(schedule.unserved())
    # Time is only taken here, so a job that does not fit now never will.
    available = {job: slots for job in jobs if (slots := schedule.available(job, job.min_s))}
    contention = Contention(list(available), list(available.values()), schedule.model.lines)
    for job in available:
        contention.withdraw(job)
        slots, length_s = whole_slots(schedule, job)
        if slots:
            # Rounding lets equal degrees tie, and a tie goes to the earliest slot.
            least = contention.degrees(slots, length_s).round(9).argmin() if len(slots) > 1 else 0
            schedule.book(job, piece := insert(slots[least], length_s))
            contention.update(piece)


def stage_two(schedule: Schedule, insert: Insert) -> None:
    """By falling priority, split the requests that were set aside.

    A request may succeed once another has taken the slot that misled it, so passes repeat until one adds nothing.
    """
    while [
        job for job in by_priority(schedule.unserved()) if job.max_pieces > 1 and place_split(schedule, job, insert)
    ]:
        pass


def by_priority(jobs: Iterable[Job]) -> list[Job]:
    """Equal priorities keep the order of the table."""
    return sorted(jobs, key=lambda job: -job.weight)

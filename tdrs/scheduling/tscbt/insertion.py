"""Insertion: where in its slot a service goes."""

import random
from collections.abc import Callable

from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.settings import Insertion
from tdrs.scheduling.tscbt.linked_requests import places_of_constrained

Insert = Callable[[Slot, int], Service]
"""Given a slot and a length, the piece."""


def inserter(strategy: Insertion = "earliest", seed: int = 0) -> Insert:
    draw = random.Random(seed)

    def insert(slot: Slot, length_s: int) -> Service:
        match strategy:
            case "earliest":
                return slot.service(slot.start_s, length_s)
            case "latest":
                return slot.service(slot.end_s - length_s, length_s)
            case "random":
                return slot.service(draw.randint(slot.start_s, slot.end_s - length_s), length_s)

    return insert


def whole_slots(schedule: Schedule, job: Job) -> tuple[list[Slot], int]:
    """The slots in which one piece serves the job best, and its length: the duration, or else the most that fits."""
    slots = schedule.available(job, job.min_s)
    length_s = min(job.max_s, max((slot.length_s for slot in slots), default=0))
    slots = [slot for slot in slots if slot.length_s >= length_s]
    return (places_of_constrained(schedule, job, slots, length_s) if job.is_constrained else slots), length_s


def place_first_fit(schedule: Schedule, job: Job, insert: Insert) -> bool:
    slots, length_s = whole_slots(schedule, job)
    if slots:
        schedule.book(job, insert(slots[0], length_s))
    return bool(slots)

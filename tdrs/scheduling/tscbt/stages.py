"""TSCBT: the two-stage scheduling algorithm considering breakpoint transmission (Li and others, 2019)."""

from collections.abc import Iterable, Sequence
from functools import partial

from tdrs.scheduling.instance.jobs import Job, Service
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.conflict import Contention
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import Insert, whole_slots
from tdrs.scheduling.tscbt.splitting import place_split, place_whole_or_split
from tdrs.support.budget import Budget

BASE_CONTACT_COST = 0.25  # A contact's cost when it has no conflicts, as a share of its priority.
_DEGREE_DIGITS = 9  # Rounding lets equal degrees tie, and a tie goes to the earliest slot.


def tscbt(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """Add what can be added to the schedule."""
    place_whole(schedule, insert, budget)
    # A failed split may succeed once another request has taken the slot that it tried first, so stage two repeats.
    unserved = schedule.in_turn(job for job in schedule.unserved() if not job.standing)
    waiting = [job for job in unserved if job.max_pieces > 1 or job.request.after]
    while waiting := place_in_pieces(schedule, waiting, insert, budget):
        pass


def place_whole(schedule: Schedule, insert: Insert, budget: Budget) -> None:
    """Stage one: by falling priority, place each request whole in its slot of least conflict degree."""
    # Time is only taken here, so a job that does not fit now never will.
    waiting, available = schedule.in_turn(schedule.unserved()), {}
    for job in budget.until_spent(waiting):
        if not job.standing and (slots := schedule.free(job, job.min_s)):
            available[job] = slots
    contention = Contention(available, schedule.instance.resources)
    for job in budget.until_spent(waiting):
        if job.standing:
            contacts = place_contacts(schedule, job, budget, costs=partial(_costs, contention, job))
            contention.update(hold for contact in contacts for hold in schedule.filled_by(contact))
        if job not in available:
            continue
        contention.withdraw(job)
        if contention.has_crowded_out(job):
            continue
        slots, length_s = whole_slots(schedule, job)
        if slots:
            least = contention.degrees(slots, length_s).round(_DEGREE_DIGITS).argmin() if len(slots) > 1 else 0
            service = insert(slots[least], length_s)
            schedule.book(job, service)
            contention.update(schedule.filled_by(service))


def _costs(contention: Contention, need: Job, contacts: Sequence[Service]) -> Iterable[float]:
    return contention.degrees(contacts).round(_DEGREE_DIGITS) + BASE_CONTACT_COST * need.weight


def place_in_pieces(schedule: Schedule, waiting: Sequence[Job], insert: Insert, budget: Budget) -> list[Job]:
    """Stage two: split the requests that were set aside. If any was placed, return those worth retrying."""
    to_retry, has_placed = [], False
    for job in budget.until_spent(waiting):
        place = (
            place_whole_or_split if job.request.after else place_split
        )  # Its leader may have been placed only just now.
        if job.request.after or sum(slot.length_s for slot in schedule.free(job, job.min_piece_s)) >= job.min_s:
            if place(schedule, job, insert):
                has_placed = True
            else:
                to_retry.append(job)
    return to_retry if has_placed else []

"""Relations and quotas, which are our extension of the paper's method.

A request under them is placed in its turn like any other, at the earliest start that they allow in its slot. A leader
is placed in the turn of its most important follower, and prefers an end that leaves free time for its followers.
"""

from collections.abc import Sequence

from tdrs.model.spans import Span, common, merged
from tdrs.scheduling.instance.jobs import Job, Slot
from tdrs.scheduling.instance.relations import Bounds, clipped
from tdrs.scheduling.instance.schedule import Schedule


def places_of_constrained(schedule: Schedule, job: Job, slots: Sequence[Slot], length_s: int) -> list[Slot]:
    """Slots of exactly this length. If some suit the job's followers, only those are returned."""
    suiting = [
        part
        for first_s, last_s in _ends_for_followers_s(schedule, job)
        for part in schedule.limits.allowed(job, clipped(slots, first_s - length_s, last_s - 1, length_s), length_s)
    ]
    return sorted(Slot(*slot.service(slot.start_s, length_s)) for slot in suiting or slots)


def _ends_for_followers_s(schedule: Schedule, leader: Job) -> list[Span]:
    """The leader's ends that leave its followers free time. A follower that conflicts with earlier ones is ignored."""
    instance, found = schedule.instance, list[Span]()
    for link in instance.relations.links_from(leader.request.id):
        if (follower := instance.job_by_id.get(link.follower)) and follower not in schedule.bookings:
            slots = schedule.free(follower, follower.min_s)
            own = merged(
                (Bounds().before(link, start_s).end_from_s, Bounds().before(link, end_s - follower.min_s).last_s + 1)
                for start_s, end_s, _ in slots
            )
            found = (common(found, own) or found) if found else own
    return found

"""Open a few seconds behind the first service of each tightly packed run, where that costs nothing.

The search starts every service as early as it can. So a run of services begins at the very edge of a window, and has
all its spare time at its end. If new orbits open that window a second later, the first service cannot slide, because
an agreed neighbour may not be pushed.
"""

from tdrs.scheduling.instance.jobs import Booking, Bookings, Job, Service
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.support.budget import Budget

SPACING_S = 3


def space_out(schedule: Schedule, old_places: Bookings, budget: Budget) -> None:
    """Delay each new service that directly follows another, latest first. Needs and linked requests stay."""
    movable = [
        Booking(job, service)
        for job, services in schedule.bookings.items()
        if not (job.standing or job.is_constrained or job in old_places)
        for service in services
        if not service.mode.is_whole
    ]
    movable.sort(key=lambda one: (-one.service.start_s, one.job.index))
    for job, service in budget.until_spent(movable):
        schedule.release(job, service)
        start_s = service.start_s + _delay_s(schedule, job, service)
        schedule.book(job, Service(start_s, start_s + service.length_s, service.mode))


def _delay_s(schedule: Schedule, job: Job, service: Service) -> int:
    """As much of the spacing as is free, if it is another service that keeps this one from starting a second sooner."""
    sooner_s = service.start_s - 1
    near = (
        slot.between(sooner_s, service.end_s + SPACING_S)
        for slot in job.slots
        if slot.start_s <= sooner_s and slot.contains(service)
    )
    rooms = schedule.free_parts(near, service.length_s)
    return max((room.end_s - service.end_s for room in rooms if room.start_s == service.start_s), default=0)

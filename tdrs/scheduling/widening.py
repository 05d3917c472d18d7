"""Give each served occurrence of an every-pass series as much of its pass as is free.

The solvers count it as completed once it has its minimum duration, and may leave it at that.
"""

from collections.abc import Iterable

from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings, Job, Service
from tdrs.scheduling.instance.schedule import Schedule


def with_passes_widened(instance: Instance, bookings: Bookings, old_places: Bookings) -> Bookings:
    """The most important grow first. A job that is in its old place only grows there."""
    passes = instance.problem.pass_by_id
    if not (jobs := [job for job in bookings if job.request.id in passes and not job.standing]):
        return bookings
    schedule = Schedule(instance, bookings)
    for job in schedule.in_turn(jobs):
        for service in bookings[job] if schedule.served_s(job) < job.max_s else ():
            schedule.release(job, service)
            longer = _free_services(schedule, job, service.length_s + 1)
            if not _book_longest(
                schedule, job, (one for one in longer if job not in old_places or _holds(one, service))
            ):
                schedule.book(job, service)
        for _ in range(job.max_pieces - len(bookings[job])):
            if not _book_longest(schedule, job, _free_services(schedule, job, job.min_piece_s)):
                break
    return schedule.bookings


def _free_services(schedule: Schedule, job: Job, least_s: int) -> list[Service]:
    """The longest that the job may add in each free slot."""
    rules, wanted_s = schedule.instance.problem.rules, job.max_s - schedule.served_s(job)
    services = (
        slot.service(slot.start_s, min(slot.length_s, wanted_s, rules.lengths(slot.mode.antenna).most_s))
        for slot in (schedule.available(job, least_s) if wanted_s >= least_s else ())
    )
    return [one for one in services if one.length_s >= least_s and schedule.limits.allowances.affords(one)]


def _holds(longer: Service, service: Service) -> bool:
    return longer.mode == service.mode and longer.start_s <= service.start_s and service.end_s <= longer.end_s


def _book_longest(schedule: Schedule, job: Job, services: Iterable[Service]) -> bool:
    """Return whether any of them keeps the rules."""
    for service in sorted(services, key=lambda one: (-one.length_s, one.price, not one.mode.is_preferred)):
        schedule.book(job, service)
        if job.allows(schedule.bookings[job]) and schedule.limits.keeps_relations(job):
            return True
        schedule.release(job, service)
    return False

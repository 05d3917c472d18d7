"""Share the time of a search between the general search and the planner of whole passes."""

from collections.abc import Sequence

from tdrs.scheduling.effort import Effort
from tdrs.scheduling.instance.jobs import Bookings, Job
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.settle import settle

OPENING_SHARE = 0.1  # Of the time, for settling before the search.
LEAST_SHARE = 0.25  # Of the time, the search gets this much however long settling took.
# Where there is more to plan than needs of whole passes, the shares of the time for those before and after the rest.
PASS_SHARES = (0.3, 0.15)


def searched(schedule: Schedule, old_places: Bookings, effort: Effort) -> tuple[Bookings, int]:
    """The best plan that the search found, and its number of iterations."""
    from tdrs.scheduling.passes.encode import takes_only_passes

    instance, improve_s = schedule.instance, effort.settings.improve_s
    search, jobs = _Search(schedule, old_places, effort), [job for job in instance.jobs if job.slots]
    of_passes = list(filter(takes_only_passes, jobs))
    if effort.objective.is_strict and not old_places and len(of_passes) < len(jobs):
        # The search's small steps seldom make room for a long request, which strict priorities cannot do without.
        opening = effort.budget.part(improve_s * OPENING_SHARE) if improve_s else effort.budget
        settle(schedule, effort, opening, splitting=instance.job_by_id)
    if not of_passes:
        search.everything(max(LEAST_SHARE * improve_s, search.left_s))
    elif len(of_passes) < len(jobs) or any(job.is_limited for job in jobs):
        before, after = PASS_SHARES
        search.passes(of_passes, before * improve_s)
        search.everything(max(LEAST_SHARE * improve_s, search.left_s - after * improve_s))
        search.passes(of_passes, after * improve_s)
    else:
        search.passes(of_passes, improve_s)
    return search.best, search.iterations


class _Search:
    def __init__(self, schedule: Schedule, old_places: Bookings, effort: Effort) -> None:
        self._instance, self._old_places, self._effort = schedule.instance, old_places, effort
        self.best: Bookings = schedule.bookings
        self.iterations, self._ends_at_s = 0, effort.elapsed_s + effort.settings.improve_s

    @property
    def left_s(self) -> float:
        return self._ends_at_s - self._effort.elapsed_s

    def everything(self, seconds: float) -> None:
        from tdrs.scheduling.search.run import improve

        self._take(*improve(self._instance, self.best, self._old_places, self._effort, seconds))

    def passes(self, jobs: Sequence[Job], seconds: float) -> None:
        from tdrs.scheduling.passes.run import improve_passes

        self._take(*improve_passes(self._instance, jobs, self.best, self._old_places, self._effort, seconds))

    def _take(self, best: Bookings, iterations: int) -> None:
        self.best, self.iterations = best, self.iterations + iterations

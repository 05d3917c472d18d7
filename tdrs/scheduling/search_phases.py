"""Divide the search time between the general search and the planner of whole passes."""

from collections.abc import Sequence

from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.instance.jobs import Bookings, Job
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.local_moves import apply_local_moves

LOCAL_MOVES_SHARE = 0.1  # The share of the time for local moves before the search.
LEAST_SHARE = 0.25  # The search gets at least this share of the time, however long the local moves took.
# The pass planner's shares of the time before and after the general search, when both run.
PASS_SHARES = (0.3, 0.15)
BANDS_SHARE = 0.6  # Where passes can be shared, this share of the time is kept for searching one band at a time.


def run_search(
    schedule: Schedule, old_places: Bookings, context: SolveContext, share: float | None = None
) -> tuple[Bookings, int]:
    """Return the best plan that the search finds, and the number of iterations. It may get a `share` of the time."""
    from tdrs.scheduling.passes.encode import takes_only_passes

    instance = schedule.instance
    if share is None:
        share = 1 - BANDS_SHARE if instance.sharing_jobs else 1
    improve_s = share * context.settings.improve_s
    search, jobs = _Search(schedule, old_places, context, improve_s), [job for job in instance.jobs if job.slots]
    of_passes = list(filter(takes_only_passes, jobs))
    if context.objective.is_strict and not old_places and len(of_passes) < len(jobs):
        # The search's small steps seldom free enough time for a long request, which strict priorities require.
        opening = context.budget.part(improve_s * LOCAL_MOVES_SHARE) if improve_s else context.budget
        apply_local_moves(schedule, context, opening, splitting=instance.job_by_id)
    if not of_passes:
        search.improve_all(max(LEAST_SHARE * improve_s, search.left_s))
    elif len(of_passes) < len(jobs) or any(job.is_constrained for job in jobs):
        before, after = PASS_SHARES
        search.improve_pass_needs(of_passes, before * improve_s)
        search.improve_all(max(LEAST_SHARE * improve_s, search.left_s - after * improve_s))
        search.improve_pass_needs(of_passes, after * improve_s)
    else:
        search.improve_pass_needs(of_passes, improve_s)
    return search.best, search.iterations


class _Search:
    def __init__(self, schedule: Schedule, old_places: Bookings, context: SolveContext, seconds: float) -> None:
        self._instance, self._old_places, self._context = schedule.instance, old_places, context
        self.best: Bookings = schedule.bookings
        self.iterations, self._ends_at_s = 0, context.elapsed_s + seconds

    @property
    def left_s(self) -> float:
        return self._ends_at_s - self._context.elapsed_s

    def improve_all(self, seconds: float) -> None:
        from tdrs.scheduling.search.run import improve

        self._take(*improve(self._instance, self.best, self._old_places, self._context, seconds))

    def improve_pass_needs(self, jobs: Sequence[Job], seconds: float) -> None:
        from tdrs.scheduling.passes.run import improve_passes

        self._take(*improve_passes(self._instance, jobs, self.best, self._old_places, self._context, seconds))

    def _take(self, best: Bookings, iterations: int) -> None:
        self.best, self.iterations = best, self.iterations + iterations

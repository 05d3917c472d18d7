"""Plain moves that mend a plan and disturb little. A plan that none of them improves is settled.

Every plan that tdrs makes is settled, which is why replanning with nothing changed changes nothing.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator

from tdrs.model.objectives import Objective, rank
from tdrs.model.plan import by_request
from tdrs.model.problem import Request
from tdrs.scheduling import baselines
from tdrs.scheduling.instance.jobs import Bookings, Job, Slot, pieces_of
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.settings import Algorithm, Settings
from tdrs.scheduling.tscbt.insertion import Insert, inserter, place_first_fit, whole_slots
from tdrs.scheduling.tscbt.splitting import place_anyhow
from tdrs.scheduling.tscbt.stages import by_priority, tscbt

FILLS: dict[Algorithm, Callable[[Schedule, Insert], None]] = {
    "tscbt": tscbt,
    "greedy": baselines.greedy,
    "ha-mcd": baselines.ha_mcd,
    "ha-tp": baselines.ha_tp,
}


def fill(schedule: Schedule, settings: Settings) -> None:
    FILLS[settings.algorithm](schedule, inserter(settings.insertion, settings.seed))


def settle(schedule: Schedule, settings: Settings, homes: Bookings | None = None) -> bool:
    """Fill free time, let requests displace less important ones for a gain. Return whether anything changed.

    Given `homes`, even none, split jobs that are not at home are also joined where they fit whole.
    """
    before, bumper = dict(schedule.bookings), _Bumper(schedule, settings)
    while True:
        fill(schedule, settings)
        # Greedy does not go by priority alone, so its own plans would not survive bumping.
        waiting = by_priority(schedule.unserved()) if settings.algorithm != "greedy" else []
        bumped = [job for job in waiting if bumper.bump(job)]
        if not bumped and (homes is None or not _join_pieces(schedule, homes, settings.objective)):
            return schedule.bookings != before


def _join_pieces(schedule: Schedule, homes: Bookings, objective: Objective) -> bool:
    """Serve split jobs whole where they now fit at no loss. Return whether any did."""
    joined = False
    for job in schedule.model.jobs:
        if len(schedule.bookings.get(job, ())) > 1 and schedule.bookings[job] != homes.get(job):
            needed_s = schedule.served_s(job) if objective in ("hours", "fair") else job.min_s
            pieces = schedule.cancel(job)
            slots, length_s = whole_slots(schedule, job)
            if length_s >= needed_s:
                pieces, joined = [slots[0].part(slots[0].start_s, length_s)], True
            schedule.book(job, *pieces)
    return joined


def displacements(schedule: Schedule, job: Job, below: float) -> Iterator[tuple[list[Job], Slot]]:
    """Ways to serve a job whole by removing only jobs of a priority `below` the given one."""
    jobs = schedule.model.jobs
    for piece in schedule.placements(job, job.min_s):
        blockers = schedule.blockers(piece)
        if all(jobs[index].weight < below for index in blockers):
            yield [jobs[index] for index in sorted(blockers)], piece


class _Bumper:
    def __init__(self, schedule: Schedule, settings: Settings) -> None:
        self._schedule, self._objective = schedule, settings.objective
        self._place = place_anyhow if settings.algorithm == "tscbt" else place_first_fit
        self._insert = inserter()
        self._failures: dict[Job, tuple[list[Job], list[list[int]]]] = {}
        self._fixed = by_request(schedule.model.fixed)
        self._by_spacecraft: dict[str, list[Request]] = defaultdict(list)
        for request in schedule.model.problem.due:
            self._by_spacecraft[request.spacecraft].append(request)

    def bump(self, job: Job) -> bool:
        """Serve the job in the place of less important ones, which go elsewhere if they can, if that is a gain."""
        schedule = self._schedule
        if (failure := self._failures.get(job)) and schedule.surroundings(failure[0]) == failure[1]:
            return False
        ways = displacements(schedule, job, below=job.weight)
        way = min(ways, key=lambda way: (len(way[0]), sum(one.weight for one in way[0])), default=None)
        if way and self._gains(job, *way):
            return True
        if not way or self._objective != "fair":  # Evenness depends on the whole plan.
            involved = [job, *(way[0] if way else ())]
            self._failures[job] = (involved, schedule.surroundings(involved))
        return False

    def _gains(self, job: Job, victims: list[Job], piece: Slot) -> bool:
        """Make the exchange, and take it back unless it is a gain."""
        schedule = self._schedule
        before = self._rank([job, *victims])
        homes = {victim: schedule.cancel(victim) for victim in victims}
        room = next(slot for slot in schedule.available(job, job.min_s) if slot.contains(piece))
        schedule.book(
            job, room.part(min(piece.start_s, max(room.start_s, room.end_s - job.max_s)), min(room.length_s, job.max_s))
        )
        for victim in by_priority(victims):
            self._place(schedule, victim, self._insert)
        if self._rank([job, *victims]) > before:
            return True
        for one in (job, *victims):
            schedule.cancel(one)
        for victim, pieces in homes.items():
            schedule.book(victim, *pieces)
        return False

    def _rank(self, jobs: list[Job]) -> tuple[float, ...]:
        """The rank of as much of the plan as these jobs bear on, without its count of pieces."""
        requests = [job.request for job in jobs]
        if self._objective == "fair":
            names = sorted({request.spacecraft for request in requests})
            requests = [request for name in names for request in self._by_spacecraft[name]]
        pieces = [piece for request in requests for piece in self._fixed.get(request.id, ())]
        for request in requests:
            if job := self._schedule.model.job_by_id.get(request.id):
                pieces += pieces_of(job, self._schedule.bookings.get(job, ()))
        return rank(self._objective, requests, pieces)[:-1]

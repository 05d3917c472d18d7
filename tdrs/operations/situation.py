"""A plan in hand, and whether one more request would fit beside it."""

from collections.abc import Sequence

from tdrs.evaluate.check import check_plan
from tdrs.model.plan import Piece, Plan, by_request
from tdrs.model.problem import Problem, Request, Window
from tdrs.scheduling.instance.jobs import Job, pieces_of
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.tscbt.insertion import inserter
from tdrs.scheduling.tscbt.splitting import place_anyhow
from tdrs.support.errors import quoted, refusal, require_between, suggestion
from tdrs.support.limits import DURATION_S


class Situation:
    """Requests that have begun, or that break a rule, are fixed; the rest are booked, and could be displaced."""

    def __init__(self, problem: Problem, plan: Plan = (), now_s: int | None = None) -> None:
        stuck = (
            {piece.request for finding in check_plan(problem, plan).violations for piece in finding.pieces}
            if plan
            else set()
        )
        stuck |= {piece.request for piece in plan if now_s is not None and piece.start_s < now_s}
        self._pieces = by_request(plan)
        self.matcher = Matcher(problem, [piece for piece in plan if piece.request in stuck], now_s)
        self.schedule = Schedule(
            model := self.matcher.model(closed=problem.request_by_id.keys() - (self._pieces.keys() - stuck))
        )
        for job in model.jobs:
            self.schedule.book(
                job, *(self.matcher.slot_of(piece, job.request) for piece in self._pieces[job.request.id])
            )

    def job(self, request: Request) -> Job | None:
        """The job for a request that is not served, or for the rest of one that is served in part."""
        return self.matcher.job(request, -1, self._pieces.get(request.id, ()))

    def fit(self, request: Request) -> Sequence[Piece]:
        """Pieces that would complete the request with nothing moved, or none."""
        job = self.job(request)
        if job is None or not place_anyhow(self.schedule, job, inserter()):
            return ()
        return pieces_of(job, self.schedule.cancel(job))


def free_time(
    problem: Problem, plan: Plan, spacecraft: str, *, shortest_s: int = 1, now_s: int | None = None
) -> list[Window]:
    """The spans that the spacecraft could still book, each on its own, with room left for the overheads."""
    require_between("--shortest-s", shortest_s, 1, DURATION_S)
    if spacecraft not in (names := {window.spacecraft for window in problem.windows}):
        raise refusal(f"the spacecraft {quoted(spacecraft)} has no windows", suggestion(spacecraft, names))
    wish = Request("", spacecraft, 1, problem.horizon.start_s, problem.horizon.end_s, shortest_s, max_pieces=1)
    job = Matcher(problem, plan, now_s).job(wish, 0)
    return [
        Window(spacecraft, link.relay, link.antenna, start_s, end_s)
        for start_s, end_s, link in (job.slots if job else ())
    ]

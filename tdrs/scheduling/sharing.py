"""Let bands share whole passes. The other phases take each new service for a contact of its own.

One band at a time is taken out of the plan and planned again around the rest, where it rides for free on the other
bands' passes. The result is kept if it is better.
"""

from collections.abc import Sequence

from tdrs.evaluate.costs import cost_of, cost_with_fees
from tdrs.evaluate.delivery import deliveries
from tdrs.model.objectives import Rank
from tdrs.model.plan import Piece, Plan, by_request, shared_pieces, union, without
from tdrs.model.shared_passes import contacts_of, once_each
from tdrs.scheduling.context import SolveContext
from tdrs.scheduling.exchange import keep_what_fits
from tdrs.scheduling.instance.instance import Instance
from tdrs.scheduling.instance.jobs import Bookings
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.merit import reserve_used_s, tie_breaks_of
from tdrs.scheduling.instance.schedule import Schedule
from tdrs.scheduling.instance.tariffs import in_millionths
from tdrs.scheduling.local_moves import apply_local_moves
from tdrs.scheduling.search_phases import BANDS_SHARE, run_search
from tdrs.support.harmless import Harmless

MOST_ROUNDS = 4


def share_passes(
    instance: Instance, plan: Plan, old_places: Bookings, context: SolveContext, now_s: int | None = None
) -> Plan:
    """A plan that is no worse. Only the pieces of the instance's jobs change, and an old one only for a gain."""
    settings = context.settings
    if instance.problem.can_share_passes and (settings.bound or settings.exact_s):
        told = "Bands can share passes here, so CP-SAT proves nothing, and the bounds may be far from any plan."
        context.warnings += Harmless.BANDS_OUTSIDE_PROOF.notes(told)
    if not instance.sharing_jobs or (callable(settings.algorithm) and not settings.searches):
        return plan
    sharer = _Sharer(instance, plan, old_places, context, now_s)
    bands = sharer.dearest_first()
    for first in range(len(bands)):
        sharer.try_again([*bands[first:], *bands[:first]])
    if settings.searches:
        for order in (bands, *([band] for band in bands)):
            sharer.try_again(order, search_share=BANDS_SHARE / (2 * len(bands)))
    for _ in range(MOST_ROUNDS):
        gains = [sharer.try_again([band]) for band in bands]
        if not ((sharer.plan != plan and sharer.settle()) or any(gains)):
            break
    return sharer.plan


class _Sharer:
    def __init__(
        self, instance: Instance, plan: Plan, old_places: Bookings, context: SolveContext, now_s: int | None
    ) -> None:
        self._instance, self._problem, self._context, self._now_s = instance, instance.problem, context, now_s
        self._staying, self._matcher = instance.plan(old_places), Matcher(instance.problem)
        self._band_of = {job.request.id: job.request.band for job in instance.sharing_jobs}
        self.plan, self._rank = plan, self._rank_of(plan)

    def dearest_first(self) -> list[str]:
        def cost(band: str) -> float:
            return cost_of(self._problem.rules, (one for one in self.plan if self._band_of.get(one.request) == band))

        return sorted(sorted(set(self._band_of.values())), key=cost, reverse=True)

    def try_again(self, bands: Sequence[str], search_share: float = 0) -> bool:
        """Take these bands out, and plan them in turn. Return whether that was better."""
        if self._context.budget.spent:
            return False
        plan = without(self.plan, (one for one in self._movable() if self._band_of.get(one.request) in bands))
        for turn, band in enumerate(bands, 1):
            if search_share:
                names = {name for name, own in self._band_of.items() if own == band}
            else:  # Whatever else is unserved may take the time that has come free.
                names = {name for name in self._instance.job_by_id if self._band_of.get(name) not in bands[turn:]}
            plan = self._extended(plan, names, search_share)
        return self._keep_if_better(plan)

    def settle(self) -> bool:
        """Make the local moves that the shared passes now leave room for. Return whether that was better."""
        problem, instance = self._problem, self._instance
        shared = [piece for own in contacts_of(problem, self.plan) if len(own) > 1 for piece in own]
        fixed = union(shared_pieces(self.plan, instance.fixed), shared)
        whole = problem.relations.with_leaders(one.request for one in fixed).difference(one.id for one in problem.needs)
        loose = [one for one in without(self.plan, fixed) if one.request not in whole]
        matcher = Matcher(problem, without(self.plan, loose), self._now_s, loose)
        schedule = Schedule(matcher.instance(whole | (problem.request_by_id.keys() - instance.job_by_id)))
        for piece in loose:
            if (job := schedule.instance.job_by_id[piece.request]).standing:
                keep_what_fits(schedule, job, matcher.service_of(piece))
            else:
                schedule.book(job, matcher.service_of(piece))
        staying = set(self._staying)
        old_places = {
            job: [one for one in own if staying.issuperset(job.pieces([one]))] for job, own in schedule.bookings.items()
        }
        apply_local_moves(schedule, self._context, self._context.budget, old_places)
        return self._keep_if_better(schedule.instance.plan(schedule.bookings))

    def _keep_if_better(self, plan: Plan) -> bool:
        if (rank := self._rank_of(plan)) <= self._rank:
            return False
        self.plan, self._rank = plan, rank
        return True

    def _movable(self) -> list[Piece]:
        """A request moves as a whole, and not from under its followers. Each contact of a need moves alone."""
        problem = self._problem
        held = {piece.request for piece in self._staying}.difference(need.id for need in problem.needs)
        held.update(leader for piece in self.plan for leader in problem.relations.leaders_of(piece.request))
        return [piece for piece in without(self.plan, self._staying) if piece.request not in held]

    def _extended(self, plan: Plan, names: set[str], search_share: float) -> list[Piece]:
        """The plan, with what more it can give to these needs, and to those of these requests that it leaves out."""
        problem, context = self._problem, self._context
        served = {piece.request for piece in plan}.difference(need.id for need in problem.needs)
        closed = served | (problem.request_by_id.keys() - names)
        schedule = Schedule(Matcher(problem, plan, self._now_s).instance(closed))
        apply_local_moves(schedule, context, context.budget, old_places={})
        bookings = run_search(schedule, {}, context, search_share)[0] if search_share else schedule.bookings
        return schedule.instance.plan(bookings)

    def _rank_of(self, plan: Plan) -> Rank:
        """The solvers' merit, with the price and the antenna time of a shared pass counted once."""
        problem, jobs = self._problem, self._instance.jobs
        pieces = by_request(without(plan, self._instance.fixed))
        bookings = {job: [self._matcher.contact_of(one) for one in pieces.get(job.request.id, ())] for job in jobs}
        ties = tie_breaks_of(bookings, {})._replace(
            in_place=len(shared_pieces(plan, self._staying)),
            low_cost=-in_millionths(cost_with_fees(problem, plan)),
            brief_contacts_s=sum(from_s - until_s for from_s, until_s in map(problem.held_s, once_each(problem, plan))),
        )
        return (*self._context.objective.rank(deliveries(problem, plan)), -reserve_used_s(jobs, bookings), *ties)

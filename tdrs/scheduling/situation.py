"""Queries on an existing plan: whether one more request would fit, and what blocks it."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial, reduce
from itertools import groupby
from typing import NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.playback import play_back
from tdrs.model.needs import allowance_s
from tdrs.model.plan import Piece, Plan, by_request
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.shared_passes import shared_band
from tdrs.model.spans import Span, total_s
from tdrs.model.windows import Window
from tdrs.scheduling.bound.needs import forced_unmet
from tdrs.scheduling.displacing import displacements
from tdrs.scheduling.exchange import Exchange, keep_what_fits
from tdrs.scheduling.instance.jobs import Hold, Job, Slot
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.relations import OpenRelations
from tdrs.scheduling.instance.schedule import Schedule, by_priority, jobs_of
from tdrs.scheduling.instance.standing import TOLERANCE_S
from tdrs.scheduling.settings import has_cp_sat
from tdrs.scheduling.tscbt.contacts import place_contacts
from tdrs.scheduling.tscbt.insertion import inserter
from tdrs.scheduling.tscbt.splitting import place_whole_or_split
from tdrs.support.budget import Budget

MOST_EXACT_DECISIONS = 100  # Per plan. A report asks about every request, and each exact solve takes milliseconds.
SLIDING_STEPS = 8
_EXTRA_JOB = -1  # The index of a job that is not one of the instance's.


class Fit(NamedTuple):
    """The pieces that would complete a request. With none, `impossible` tells whether it is proven that none can."""

    pieces: Sequence[Piece]
    impossible: bool = False


class Situation:
    """An existing plan, prepared for queries.

    Needs, and requests that have begun, break a rule or may share a pass, are fixed. The others can be displaced.
    """

    def __init__(self, problem: Problem, plan: Plan = (), now_s: int | None = None) -> None:
        self.problem, self._pieces, self._now_s = problem, by_request(plan), now_s
        stuck = {piece.request for finding in check_plan(problem, plan).violations for piece in finding.pieces}
        stuck |= {piece.request for piece in plan if now_s is not None and piece.start_s < now_s}
        stuck |= {name for name, request in problem.request_by_id.items() if request.is_need}
        if problem.can_share_passes:  # Only a fixed piece's pass can be shared.
            stuck |= {piece.request for piece in plan if shared_band(problem, piece)}
        self._matcher = Matcher(problem, [piece for piece in plan if piece.request in stuck], now_s)
        requests = [problem.request_by_id[name] for name in self._pieces if name not in stuck]
        jobs = [Job.placeholder(index, request) for index, request in enumerate(requests)]
        self._schedule = Schedule(replace(self._matcher.instance(closed=problem.request_by_id), jobs=jobs))
        for job in jobs:
            self._schedule.book(job, *map(self._matcher.service_of, self._pieces[job.request.id]))
        self._exact_decisions = 0

    def visible(self, request: Request) -> list[Window]:
        """Where the request could be served if every antenna were free."""
        return _as_windows(request, self._matcher.visible(request))

    def chances(self, request: Request) -> list[Window]:
        """The parts of those that outages and fixed pieces leave."""
        return _as_windows(request, self._matcher.unblocked(self._matcher.visible(request), 1))

    def free(self, request: Request) -> list[Window]:
        """The spans in which one more piece of the request would fit, with nothing moved."""
        job = self._job(request)
        return _as_windows(request, _open_slots(self._schedule, job) if job else [])

    def allows_another_piece(self, request: Request) -> bool:
        return self._job(request) is not None

    def fit(self, request: Request) -> Sequence[Piece]:
        """Pieces that complete the request with nothing moved, as TSCBT would place them, or none."""
        job = self._job(request)
        if job is None or not place_whole_or_split(self._schedule, job, inserter()):
            return ()
        return job.pieces(self._schedule.cancel(job))

    def decide(self, request: Request) -> Fit:
        """Like `fit`, but if TSCBT fails, use the exact model to find pieces or prove that there are none."""
        if pieces := self.fit(request):
            return Fit(pieces)
        job = self._job(request)
        if job is None or job.max_pieces == 1 or not self._schedule.available(job, job.min_piece_s):
            return Fit((), impossible=True)
        job = replace(job, slots=self._schedule.free(job, job.min_piece_s))
        if self._most_service_s(job) < job.min_s:
            return Fit((), impossible=True)
        if not has_cp_sat() or self._exact_decisions >= MOST_EXACT_DECISIONS:
            return Fit(())
        from tdrs.scheduling.exact.run import serve_alone

        self._exact_decisions += 1
        instance = replace(self._schedule.instance, jobs=[job], reserved=self._shared_holds(job))
        if job.is_constrained:
            instance = replace(instance, relations=self._relations_in_plan, allowances=self._schedule.limits.allowances)
        bookings, proven, _ = serve_alone(instance)
        return Fit(job.pieces(bookings.get(job, ())), impossible=proven and not bookings)

    @cached_property
    def _relations_in_plan(self) -> OpenRelations:
        return OpenRelations(self.problem, [piece for own in self._pieces.values() for piece in own], self._now_s)

    def rivals(self, request: Request, within: Span | None = None) -> set[str]:
        """The requests that hold time which this one could use. Its own earlier pieces may be among them."""
        if within:
            first_s, last_s = max(request.earliest_s, within[0]), min(request.latest_s, within[1] + request.duration_s)
            request = replace(request, earliest_s=first_s, latest_s=last_s)
        job = self._job(request)
        booked = {rival.job.request.id for slot in (job.slots if job else ()) for rival in self._schedule.rivals(slot)}
        return booked | self._matcher.fixed_rivals(request)

    def forced_unmet(self, need: Request) -> list[tuple[float, int]]:
        """The spans in which no further contacts could meet a need, even with all but the fixed pieces gone."""
        job = self._job(need)
        return forced_unmet(job) if job and _can_lapse(need) else []

    def contacts(self, need: Request, keeping: Sequence[Piece], without: Collection[str] = ()) -> list[Piece]:
        """Plan a need's contacts. Start from `keeping`, and treat the time of the `without` requests as free."""
        if not _can_lapse(need):
            return list(keeping)
        if (job := self._job(need)) is None:
            return []
        lifted = {one: self._schedule.cancel(one) for one in self._schedule.instance.jobs if one.request.id in without}
        for piece in keeping:
            mode = self._matcher.mode(piece.antenna, need)
            keep_what_fits(self._schedule, job, self._matcher.service_of(piece)._replace(mode=mode))
        place_contacts(self._schedule, job, Budget())
        pieces = job.pieces(self._schedule.cancel(job))
        self._schedule.rebook(lifted)
        return pieces

    def movable(self, names: Collection[str]) -> list[str]:
        return [job.request.id for job in self._schedule.instance.jobs if job.request.id in names]

    def in_the_way(self, pieces: Iterable[Piece]) -> list[str]:
        """The booked requests that must go to make room for these pieces of one request."""
        exchange, extra = Exchange(self._schedule, Budget()), None
        for piece in pieces:
            extra = extra or Job.placeholder(_EXTRA_JOB, self.problem.request_by_id[piece.request])
            exchange.note(extra)
            service = self._matcher.service_of(piece)
            exchange.evict(self._schedule.blockers(service, sparing=extra))
            self._schedule.book(extra, service)
        exchange.take_back()
        victims = self._with_dependants([job for job in exchange.before if job is not extra])
        return [job.request.id for job in victims]

    def displacement(self, request: Request) -> tuple[list[Request], Sequence[Piece]] | None:
        """The least important requests whose removal was found to let this one in, and its pieces then."""
        if not (job := self._job(request)):
            return None
        limits, leaders = self._schedule.limits, set(self.problem.relations.leaders_of(request.id))
        options = [jobs_of(way.blockers) for way in displacements(self._schedule, job, below=math.inf)]
        rivals = {rival for slot in job.slots for rival in self._schedule.rivals(slot) | limits.users_of(slot)}
        needed = [one for one in [*jobs_of(rivals), *limits.served_alternatives(job)] if one.request.id not in leaders]
        needed = list(dict.fromkeys(needed))
        if self._fit_without(request, needed):
            for spared in by_priority(needed):
                rest = [victim for victim in needed if victim is not spared]
                if self._fit_without(request, rest):
                    needed = rest
            options.append(needed)
        options = [self._with_dependants(one) for one in options if leaders.isdisjoint(job.request.id for job in one)]
        if not options:
            return None
        victims = min(options, key=lambda victims: (sum(victim.weight for victim in victims), len(victims)))
        return [victim.request for victim in victims], self._fit_without(request, victims)

    def _with_dependants(self, jobs: Sequence[Job]) -> list[Job]:
        return list(dict.fromkeys([*jobs, *(other for job in jobs for other in self._schedule.limits.dependants(job))]))

    def _job(self, request: Request) -> Job | None:
        """The job for a request that is not served, or for the rest of one that is served in part."""
        return self._matcher.job(request, _EXTRA_JOB, self._pieces.get(request.id, ()))

    def _fit_without(self, request: Request, victims: Sequence[Job]) -> Sequence[Piece]:
        booked = {victim: self._schedule.cancel(victim) for victim in victims}
        pieces = self.fit(request)
        for victim, services in booked.items():
            self._schedule.book(victim, *services)
        return pieces

    def _most_service_s(self, job: Job) -> int:
        """An upper bound on the job's service, from its longest slots and from the time that its slots cover."""
        lengths_s = [slot.length_s for slot in job.slots for _ in range(self._schedule.instance.at_once(slot.mode))]
        links = self.problem.rules.links(job.request.spacecraft) or len(lengths_s)
        longest_s = sum(sorted(lengths_s, reverse=True)[: job.max_pieces])
        return min(longest_s, links * total_s((slot.start_s, slot.end_s) for slot in job.slots))

    def _shared_holds(self, job: Job) -> list[Hold]:
        """The plan's holds on those of the job's resources that have several channels."""
        instance = self._schedule.instance
        used = {use.resource for slot in job.slots for use in slot.mode.uses}
        shared = {resource for resource in used if instance.resources[resource].capacity > 1}
        booked = (hold for services in self._schedule.bookings.values() for one in services for hold in one.holds())
        return [hold for hold in (*instance.reserved, *booked) if hold.resource in shared] if shared else []


def _can_lapse(need: Request) -> bool:
    """One that takes recordings and limits no gap is never unmet for a span of time."""
    return allowance_s(need) < math.inf


def _as_windows(request: Request, slots: Iterable[Slot]) -> list[Window]:
    return [Window(request.spacecraft, mode.relay, mode.antenna, start_s, end_s) for start_s, end_s, mode in slots]


def free_beside(problem: Problem, plan: Plan, request: Request, now_s: int | None, length_s: int = 1) -> list[Window]:
    """The spans in which a piece of the request could lie, its handover included, with the whole plan held fixed.

    The quotas allow one of `length_s` in them. Lags are left to the caller.
    """
    matcher = Matcher(problem, plan, now_s)
    slots = (job.ideal or job).slots if (job := matcher.job(request, _EXTRA_JOB)) else ()
    slots = matcher.allowances().starts_allowed(slots, max(1, length_s - request.handover_s))
    return _as_windows(request, (slot._replace(start_s=slot.start_s - request.handover_s) for slot in slots))


def _open_slots(schedule: Schedule, job: Job) -> list[Slot]:
    """Unlike the available set, these are not cut to the longest piece that a quota allows."""
    slots = schedule.free(job, job.shortest_s)
    if job.is_constrained:
        slots, start_by_s = schedule.limits.within_lags(job, slots, job.shortest_s)
        slots = schedule.limits.allowances.starts_allowed(slots, job.shortest_s)
        slots = [slot for slot in slots if slot.start_s <= start_by_s]
    return slots


def in_time_for_its_need(problem: Problem, others: Plan, piece: Piece, places: Iterable[Window]) -> list[Window]:
    """The parts of `places` to which a contact can move without leaving its need worse met."""
    request, own = problem.request_by_id[piece.request], [one for one in others if one.request == piece.request]
    if request.takes_recordings:
        places = _in_time_for_recordings(problem, own, piece, places)
    if not _can_lapse(request):
        return list(places)
    matcher = Matcher(problem)
    job, old = matcher.job(request, _EXTRA_JOB, own), matcher.contact_of(piece)
    assert job
    assert job.standing
    need, split = job.standing, bisect_left(job.fixed, old)
    due_s, later = reduce(need.due_after, job.fixed[:split], need.first_due_s), job.fixed[split:]
    lapse_s, resumes_s = (
        need.lapse_s(due_s, job.fixed[split - 1] if split else None),
        later[0].start_s if later else need.end_s,
    )
    target_s, old_due_s = need.required_s(later), need.due_after(due_s, old)
    if due_s >= target_s and lapse_s >= resumes_s:
        return list(places)
    target_s, found = min(target_s, old_due_s), []
    end_from_s = math.ceil(max(target_s - need.allowance_s, min(resumes_s - need.max_gap_s, old.end_s)) - TOLERANCE_S)
    start_by_s = math.floor(max(lapse_s, old.start_s) + TOLERANCE_S) - request.handover_s
    for place in places:
        mode = matcher.contact_of(replace(piece, antenna=place.antenna, start_s=place.start_s, end_s=place.end_s)).mode
        length_s = place.end_s - place.start_s if mode.is_whole else piece.length_s
        part = place._replace(
            start_s=max(place.start_s, end_from_s - length_s), end_s=min(place.end_s, start_by_s + length_s)
        )
        drained_s = (length_s - request.handover_s) * mode.ratio
        if (
            part.end_s - part.start_s >= length_s
            and max(due_s, old.start_s - need.headroom_s) + drained_s >= target_s - TOLERANCE_S
        ):
            found.append(part)
    return found


def _in_time_for_recordings(problem: Problem, own: Plan, piece: Piece, places: Iterable[Window]) -> Iterator[Window]:
    """The places in which a contact misses no more recordings. Where it can slide, it is tried at even steps."""
    need = problem.request_by_id[piece.request]

    def missed(contact: Piece) -> set[str]:
        return {fate.take.id for fate in play_back(problem, need, [*own, contact]).fates if fate.is_missed}

    def does_no_harm(place: Window, start_s: int, length_s: int) -> bool:
        return missed(Piece(need.id, need.spacecraft, place.antenna, start_s, start_s + length_s)) <= as_it_is

    as_it_is = missed(piece)
    for place in places:
        is_whole = problem.rules.takes_whole_passes(place.antenna)
        length_s = place.end_s - place.start_s if is_whole else piece.length_s
        last_s = place.end_s - length_s
        step_s = max(1, (last_s - place.start_s) // SLIDING_STEPS)
        starts_s = {*range(place.start_s, last_s, step_s), last_s, min(max(piece.start_s, place.start_s), last_s)}
        for is_harmless, group in groupby(sorted(starts_s), partial(does_no_harm, place, length_s=length_s)):
            if is_harmless and (run_s := list(group))[0] >= place.start_s:
                yield place._replace(start_s=run_s[0], end_s=run_s[-1] + length_s)

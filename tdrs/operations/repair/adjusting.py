"""Slide or trim each piece that the current inputs make invalid, as little as possible and on the same antenna.

New orbits shift a window by seconds, and the plan should change by no more. The repair that follows moves only the
pieces that cannot be restored here.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.model.agreements import is_committed, is_within_lead
from tdrs.model.credit import credited_by_request, serves
from tdrs.model.plan import Piece, Plan, in_time_order, service_s, without
from tdrs.model.problem import Problem
from tdrs.model.shared_passes import Pass, shared_band
from tdrs.scheduling.instance.jobs import Job, Service, Slot
from tdrs.scheduling.instance.matching import Matcher
from tdrs.scheduling.instance.relations import OpenRelations
from tdrs.scheduling.instance.schedule import Schedule

LEAST_SHARE_KEPT = 0.5  # If less of a request's only piece is left, moving it whole is better than splitting.


class Adjusted(NamedTuple):
    """The `firm` pieces obey the rules, though a request may still lack some time. The `loose` ones may break them."""

    firm: list[Piece]
    loose: list[Piece]


def adjust(problem: Problem, fixed: Plan, firm: Plan, loose: Plan, now_s: int) -> Adjusted:
    """Adjust the `firm` pieces and then the `loose` ones. The `fixed` pieces never change.

    A piece that starts within the freeze is only trimmed. One that cannot be restored is returned as loose, unchanged.
    """
    violations = check_plan(problem, [*fixed, *firm, *loose], now_s=now_s).violations
    if not violations:
        return Adjusted(list(firm), list(loose))
    adjuster = _Adjuster(problem, fixed, [*firm, *loose], now_s, {piece for one in violations for piece in one.pieces})
    adjuster.keep(firm, is_firm=True)
    adjuster.keep(loose, is_firm=False)
    return adjuster.result()


@dataclass
class _Kept:
    old: Piece
    service: Service
    is_firm: bool


class _Adjuster:
    def __init__(self, problem: Problem, fixed: Plan, coming: Plan, now_s: int, violating: Collection[Piece]) -> None:
        self._problem, self._now_s, self._violating = problem, now_s, violating
        self._matcher = Matcher(problem, fixed)
        instance = self._matcher.instance(closed=problem.request_by_id)
        self._schedule = Schedule(replace(instance, relations=OpenRelations(problem, fixed, now_s)))
        self._jobs = {request.id: Job.placeholder(index, request) for index, request in enumerate(problem.due)}
        self._done, self._planned = credited_by_request(problem, fixed), Counter(one.request for one in coming)
        self._kept: dict[Job, list[_Kept]] = defaultdict(list)
        self._lost: list[Piece] = []

    def keep(self, pieces: Plan, is_firm: bool) -> None:
        """Book the pieces that are still valid first, then slide or trim the others."""
        wanted = [one for one in pieces if one.request in self._jobs and serves(one, self._jobs[one.request].request)]
        self._lost += without(pieces, wanted)
        broken = []
        for piece in self._hosts_first(sorted(wanted, key=self._claim)):
            if self._is_possible(piece):
                self._book(piece, self._matcher.service_of(piece), is_firm)
            else:
                broken.append(piece)
        for piece in self._hosts_first(in_time_order(broken)):
            if service := self._restored(piece, is_firm):
                self._book(piece, service, is_firm)
            else:
                self._lost.append(piece)

    def _claim(self, piece: Piece) -> tuple[bool, float]:
        """A key for sorting. What its provider holds us to comes first, and then the most important."""
        return not is_committed(self._problem, piece, self._now_s), -self._jobs[piece.request].weight

    def _has_allowed_length(self, service: Service) -> bool:
        return self._problem.rules.lengths(service.mode.antenna).allow(service.length_s + service.mode.handover_s)

    def _hosts_first(self, pieces: list[Piece]) -> list[Piece]:
        """The pieces of a shared pass follow each other, in the place of the first."""
        if not self._problem.can_share_passes:
            return pieces
        groups: dict[Pass | int, list[Piece]] = defaultdict(list)
        for place, piece in enumerate(pieces):
            groups[Pass.of(piece) if shared_band(self._problem, piece) else place].append(piece)
        return [piece for own in groups.values() for piece in sorted(own, key=self._matcher.rides.hosting_order)]

    def result(self) -> Adjusted:
        for job, own in self._kept.items():
            fits = job.request.is_need or self._fit_to_duration(job, own)
            if not (fits and all(self._has_allowed_length(one.service) for one in own)):
                _loosen(own)
        self._keep_relations_and_quotas()
        self._loosen_riders()
        found = Adjusted([], self._lost)
        for job, own in self._kept.items():
            for one in own:
                (found.firm if one.is_firm else found.loose).extend(job.pieces([one.service]))
        return found

    def _loosen_riders(self) -> None:
        """A rider is no firmer than its host, which holds the antenna and draws on the quotas for both."""
        if not self._matcher.rides:
            return
        placed = [(job.pieces([one.service])[0], one) for job, own in self._kept.items() for one in own]
        loose = {piece for piece, one in placed if not one.is_firm}
        for piece, one in placed:
            if self._matcher.rides.host_of(piece) in loose:
                job = self._jobs[piece.request]
                _loosen([one] if job.request.is_need else self._kept[job])

    def _keep_relations_and_quotas(self) -> None:
        """Rebook the jobs under relations or quotas, firm and high-priority first. Those that fail become loose."""
        related = self._problem.relations.requests
        constrained = [
            job
            for job, own in self._kept.items()
            if job.request.id in related or any(one.service.mode.quotas for one in own)
        ]
        for job in constrained:
            self._schedule.cancel(job)
        constrained.sort(key=lambda job: min((not one.is_firm, self._claim(one.old)) for one in self._kept[job]))
        for job in self._schedule.leaders_first(constrained):
            own = self._kept[job]
            if job.request.after and len(own) == 1:
                own[0].service = self._within_lags(job, own[0])
            refused = [one for one in own if not self._book_if_allowed(job, one.service)]
            if not job.request.is_need and (refused or not self._schedule.limits.keeps_relations(job)):
                self._schedule.cancel(job)
                refused = own
            _loosen(refused)

    def _within_lags(self, job: Job, kept: _Kept) -> Service:
        """Slide a follower into the lag that its leader allows, if there is free time there."""
        bounds, service = self._schedule.limits.bounds(job), kept.service
        start_s = min(max(service.start_s, bounds.first_s), bounds.start_by_s)
        slid = Service(start_s, start_s + service.length_s, service.mode)
        return (
            slid if slid != service and any(span.contains(slid) for span in self._free_spans(kept.old, 0)) else service
        )

    def _book_if_allowed(self, job: Job, service: Service) -> bool:
        schedule = self._schedule
        if is_allowed := schedule.limits.allowances.affords(service) and self._is_free(service):
            schedule.book(job, service)
        return is_allowed

    def _is_free(self, service: Service) -> bool:
        return bool(self._schedule.free_parts([Slot(*service)], service.length_s))

    def _book(self, piece: Piece, service: Service, is_firm: bool) -> None:
        job = self._jobs[piece.request]
        if self._problem.agreements:  # It may have slid, and still spare the fee.
            service = self._matcher.service_of(*job.pieces([service]))
        self._schedule.book(job, service)
        self._kept[job].append(_Kept(piece, service, is_firm))
        self._matcher.rides.add(*job.pieces([service]))

    def _is_possible(self, piece: Piece) -> bool:
        service, request = self._matcher.service_of(piece), self._jobs[piece.request].request
        if piece not in self._violating:
            return self._is_free(service)
        is_long_enough = service.length_s >= (request.duration_s if request.is_need else 1)
        free_spans = self._free_spans(piece, margin_s=0)
        return (
            is_long_enough
            and self._has_allowed_length(service)
            and (
                Slot(*service) in free_spans
                if service.mode.is_whole
                else any(one.contains(service) for one in free_spans)
            )
        )

    def _restored(self, piece: Piece, is_firm: bool) -> Service | None:
        """The nearest valid placement that overlaps the old one. It keeps the margin if that costs no service.

        A piece on a whole pass moves with its pass.
        """
        old, request = self._matcher.service_of(piece), self._jobs[piece.request].request
        lengths, places = self._problem.rules.lengths(piece.antenna), []
        least_s = max(self._least_s(piece, is_firm), lengths.least_s - request.handover_s)
        for margin_s in dict.fromkeys((self._problem.rules.margin_s, 0)):
            for span in self._free_spans(piece, margin_s):
                length_s = max(old.length_s, least_s)
                if request.is_need and request.recorder_gbit is None:  # Sliding a long contact would gain nothing.
                    length_s = max(least_s, min(span.end_s, old.end_s) - max(span.start_s, old.start_s))
                length_s = min(span.least_s(length_s), span.length_s, lengths.most_s - request.handover_s)
                if length_s >= least_s:
                    places.append(span.service(min(max(old.start_s, span.start_s), span.end_s - length_s), length_s))
            # An occurrence asks for all of its pass, so the longest place would always give up the margin.
            if places and request.id in self._problem.pass_by_id:
                break
        return max(places, key=lambda one: one.length_s, default=None)

    def _least_s(self, piece: Piece, is_firm: bool) -> int:
        request = self._jobs[piece.request].request
        if request.is_need:
            return request.duration_s
        is_alone = self._planned[request.id] == 1 and request.id not in self._done
        whole_s = min(piece.length_s, request.needed_s)
        if request.max_pieces == 1 or (is_alone and not is_firm):
            return whole_s
        part_s = math.ceil(LEAST_SHARE_KEPT * whole_s) if is_alone and not self._is_frozen(piece) else 1
        return min(whole_s, max(part_s, request.min_piece_s))

    def _free_spans(self, piece: Piece, margin_s: int) -> list[Slot]:
        """The free spans on the piece's antenna that overlap it, clipped to the times that it may move to."""
        old, request = self._matcher.service_of(piece), self._jobs[piece.request].request
        rules = self._problem.rules
        lead_s = max(old.mode.before_s, max(rules.freeze_s, rules.lead_s(piece.antenna)) + request.handover_s)
        first_s = min(old.start_s, self._now_s + lead_s)
        last_s = old.end_s if self._is_frozen(piece) else self._problem.horizon.end_s

        if old.mode.is_whole:  # A pass shifts with its orbit, even within the freeze.
            first_s, last_s = self._now_s + request.handover_s, self._problem.horizon.end_s

        def overlaps(slot: Slot) -> bool:
            return slot.start_s < old.end_s and old.start_s < slot.end_s

        slots = [
            slot.between(first_s, last_s)
            for slot in self._matcher.in_windows(request, margin_s)
            if slot.mode.antenna == old.mode.antenna and overlaps(slot)
        ]
        return list(filter(overlaps, self._schedule.free_parts(self._matcher.unblocked(slots, 1), 1)))

    def _is_frozen(self, piece: Piece) -> bool:
        is_in_freeze = piece.start_s < self._now_s + self._problem.rules.freeze_s
        return is_in_freeze or is_within_lead(self._problem, piece, self._now_s)

    def _fit_to_duration(self, job: Job, own: list[_Kept]) -> bool:
        """Make the pieces add up to the duration, or leave time for one more. Return whether they are then valid."""
        request = job.request
        done = [] if request.max_pieces == 1 else self._done.get(request.id, [])
        total_s, count = service_s(done) + sum(one.service.length_s for one in own), len(done) + len(own)
        # A piece that has changed already is the first to change again.
        own.sort(key=lambda one: (one.service == self._matcher.service_of(one.old), -one.service.start_s))
        has_pass = any(
            self._problem.rules.takes_whole_passes(one.antenna) for one in (*done, *(kept.old for kept in own))
        )
        if (
            total_s > request.duration_s
            and not has_pass
            and not self._shorten(job, own[0], total_s - request.duration_s)
        ):
            return False
        lacking_s = request.needed_s - total_s
        if lacking_s > 0 and not any(self._lengthen(job, one, lacking_s) for one in own):
            # A remainder shorter than min_piece_s could not be served.
            cut_s = 0 if has_pass else max(0, request.min_piece_s - (request.duration_s - total_s))
            count += 1
            if count > (request.max_pieces or count) or not self._shorten(job, own[0], cut_s):
                return False
        has_short_piece = count > 1 and any(one.service.length_s < request.min_piece_s for one in own)
        return count <= (request.max_pieces or count) and not has_short_piece

    def _shorten(self, job: Job, kept: _Kept, by_s: int) -> bool:
        if by_s >= kept.service.length_s or (by_s and kept.service.mode.is_whole):
            return False
        self._schedule.release(job, kept.service)
        kept.service = kept.service.lasting(kept.service.length_s - by_s)
        self._schedule.book(job, kept.service)
        return True

    def _lengthen(self, job: Job, kept: _Kept, by_s: int) -> bool:
        if kept.service.mode.is_whole:
            return False
        self._schedule.release(job, kept.service)
        (piece,), length_s = job.pieces([kept.service]), kept.service.length_s + by_s
        span = next(
            (one for one in self._free_spans(piece, 0) if one.contains(kept.service) and one.length_s >= length_s), None
        )
        if span:
            kept.service = span.service(min(kept.service.start_s, span.end_s - length_s), length_s)
        self._schedule.book(job, kept.service)
        return span is not None


def _loosen(pieces: Iterable[_Kept]) -> None:
    for one in pieces:
        one.is_firm = False

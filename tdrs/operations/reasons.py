"""Why a request is or is not served. Obstacles are added one at a time, and the first that stops it is the reason."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem, Request
from tdrs.model.time import format_span, format_time
from tdrs.operations.situation import Situation
from tdrs.scheduling.instance.timeline import merged

Reason = Literal[
    "served",
    "outside_horizon",
    "never_visible",
    "visible_too_short",
    "splitting_limits",
    "outage",
    "too_late",
    "crowded_out",
    "fits_now",
]
MOST_NAMED = 8


class Diagnosis(NamedTuple):
    reason: Reason
    text: str
    blockers: tuple[str, ...] = ()


class Diagnoser:
    """Answers for any number of requests against one plan."""

    def __init__(self, problem: Problem, plan: Plan, now_s: int | None = None) -> None:
        self._problem, self._now_s = problem, now_s
        self.pieces = by_request(plan)
        self.situation = Situation(problem, plan, now_s)

    @cached_property
    def _ideal(self) -> Situation:
        return Situation(replace(self._problem, outages=()))

    @cached_property
    def _empty(self) -> Situation:
        return Situation(self._problem) if self._problem.outages else self._ideal

    def diagnose(self, request: Request) -> Diagnosis:
        pieces = self.pieces.get(request.id, [])
        if service_s(pieces) >= request.needed_s:
            return Diagnosis(
                "served",
                f"It is served {'whole' if len(pieces) == 1 else f'in {len(pieces)} pieces'}: {where(pieces)}.",
            )
        found = self._obstacle(request)
        if pieces:
            return found._replace(text=f"It got only {service_s(pieces):,} s of {request.needed_s:,} s. {found.text}")
        return found

    def _obstacle(self, request: Request) -> Diagnosis:
        if not self._problem.horizon.overlaps(request.earliest_s, request.latest_s):
            return Diagnosis("outside_horizon", f"Its window lies outside the horizon, {self._problem.horizon}.")
        if pieces := self.situation.fit(request):
            return Diagnosis("fits_now", f"It would fit now: {where(pieces)}.")
        if not self._ideal.fit(request):
            return self._geometry(request)
        if not self._empty.fit(request):
            return Diagnosis("outage", "An outage takes the antenna time that it needs.")
        job = self.situation.job(request)
        if job is None:
            return Diagnosis("splitting_limits", "Its splitting limits allow no further piece.")
        if self._now_s is not None and not self._fits_after_now(request):
            return Diagnosis("too_late", f"Too little of its window is left after {format_time(self._now_s)}.")
        schedule = self.situation.schedule
        blockers = {schedule.model.jobs[index].request.id for slot in job.slots for index in schedule.blockers(slot)}
        blockers |= self.situation.matcher.fixed_blockers(request)
        names = sorted(blockers, key=lambda name: (self.pieces[name][0].start_s, name))
        more = f" and {len(names) - MOST_NAMED} more" if len(names) > MOST_NAMED else ""
        return Diagnosis("crowded_out", f"It is crowded out by {', '.join(names[:MOST_NAMED])}{more}.", tuple(names))

    def _geometry(self, request: Request) -> Diagnosis:
        slots = list(self._ideal.matcher.visible(request))
        if not slots:
            return Diagnosis("never_visible", "No antenna that it allows sees the spacecraft in its window.")
        longest_s = max(slot.length_s for slot in slots)
        if self._ideal.fit(replace(request, max_pieces=None, min_piece_s=0)):
            limits = f"max_pieces {request.max_pieces or 'unlimited'}, min_piece_s {request.min_piece_s}"
            text = f"It is visible for at most {longest_s:,} s at a stretch, and its splitting limits ({limits})"
            return Diagnosis("splitting_limits", f"{text} forbid the pieces that {request.needed_s:,} s would take.")
        total_s = sum(end_s - start_s for start_s, end_s in merged((slot.start_s, slot.end_s) for slot in slots))
        text = f"It needs {request.needed_s:,} s, but is visible for only {total_s:,} s in its window"
        return Diagnosis(
            "visible_too_short", f"{text}{', which overheads cut further' * (total_s >= request.needed_s)}."
        )

    @cached_property
    def _after_now(self) -> Situation:
        return Situation(self._problem, (), self._now_s)

    def _fits_after_now(self, request: Request) -> bool:
        rest_s = request.needed_s - service_s(self.pieces.get(request.id, ()))
        return bool(self._after_now.fit(replace(request, min_duration_s=rest_s)))


def where(pieces: Sequence[Piece]) -> str:
    return "; ".join(f"{piece.antenna}, {format_span(piece.start_s, piece.end_s)}" for piece in pieces)


def outcome(reason: Reason, pieces: Sequence[Piece]) -> str:
    """A request's fate in a word or two, for tables."""
    if reason == "served":
        return "whole" if len(pieces) == 1 else "split"
    return "outside horizon" if reason == "outside_horizon" else "not served"

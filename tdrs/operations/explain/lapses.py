"""Why a standing need is unmet, span by span.

Geometry, usable spans and outages are named only for time that they force on any plan. Other requests are named where
the need was planned alone, and met.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from tdrs.evaluate.needs import NeedOutcome, measure_need
from tdrs.model.needs import cycle_s
from tdrs.model.plan import Piece, Plan, shared_pieces, union, without
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.requests import Request
from tdrs.model.spans import Span, common, gaps_between, merged
from tdrs.model.time import ALWAYS_FROM_S, ALWAYS_UNTIL_S, format_duration, format_span, format_time
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.scheduling import Situation
from tdrs.support.wording import listed

Cause = Literal[
    "geometry",
    "not_usable",
    "outage",
    "refused",
    "margin",
    "past",
    "fits_now",
    "agreed",
    "quota",
    "least_gap",
    "own_contacts",
    "other_requests",
    "no_way_found",
]
_WORDING: dict[Cause, str] = {
    "geometry": "no allowed antenna sees the spacecraft soon enough, or for long enough",
    "not_usable": "the spacecraft's usable spans leave no time for a contact",
    "outage": "an outage blocks the antenna time that it needs",
    "refused": "the passes that could meet it were refused",
    "own_contacts": "its spacecraft's own contacts take the link",
    "margin": "the margin at the edges of its windows leaves too little time",
    "past": "that time is in the past, or too soon to change",
    "fits_now": "free antenna time that would meet it is not booked yet",
    "agreed": "its agreed contacts would have to change, which needs tdrs replan --force or a remedy",
    "quota": "a quota allows no more contacts",
    "least_gap": "its contacts must stay the minimum gap apart",
    "other_requests": "other requests use the antenna time that it needs",
    "no_way_found": "no way was found to meet it at that time, even without other requests, though one may exist",
}


@dataclass(frozen=True)
class Lapse:
    """A span in which a standing need is unmet for one cause. `str` gives it as a sentence.

    Attributes:
        start_s: The start, rounded down to Unix seconds.
        end_s: The end, rounded up.
        cause: Why the need is unmet. See docs/json.md#lapse.
        blockers: The ids of the requests that hold time which the need could use.
        quotas: The ids of the quotas that allow it no more.
    """

    start_s: int
    end_s: int
    cause: Cause
    blockers: tuple[str, ...] = ()
    quotas: tuple[str, ...] = ()

    def __str__(self) -> str:
        named = f": {listed(names)}" if (names := self.blockers or self.quotas) else ""
        span = f"{format_span(self.start_s, self.end_s)} ({format_duration(self.end_s - self.start_s)})"
        return f"{span}, because {_WORDING[self.cause]}{named}."

    def as_dict(self) -> dict[str, Any]:
        span = {"start": format_time(self.start_s), "end": format_time(self.end_s)}
        return {
            **span,
            "cause": self.cause,
            "blockers": list(self.blockers),
            "quotas": list(self.quotas),
            "text": str(self),
        }


class NeedInHand:
    """One need of a plan, with its contacts to come lifted out, so that others can be tried in their place."""

    def __init__(self, problem: Problem, plan: Plan, need: Request, now_s: int | None, firm: Plan = ()) -> None:
        self.problem, self.need, self.now_s = problem, need, now_s
        own = [piece for piece in plan if piece.request == need.id]
        self.begun = [piece for piece in own if now_s is not None and _is_too_near(problem, piece, now_s)]
        self.begun = union(self.begun, shared_pieces(own, firm))
        self.coming = without(own, self.begun)
        self.others = [piece for piece in plan if piece.request != need.id]
        self.situation = Situation(problem, [*self.others, *self.begun], now_s)

    def outcome(self, coming: Sequence[Piece], need: Request | None = None) -> NeedOutcome:
        return measure_need(self.problem, need or self.need, [*self.begun, *coming])

    def repaired(self, need: Request | None = None, without: Collection[str] = ()) -> Sequence[Piece]:
        """Its contacts to come, repaired in free time and in that of some requests."""
        return self.situation.contacts(need or self.need, self.coming, without)

    def rivals(self, span: Span) -> list[str]:
        """Those that hold time which it could use for a span, from one cycle before it."""
        return sorted(
            self.situation.rivals(self.need, (span[0] - math.ceil(cycle_s(self.need)), span[1])) - {self.need.id}
        )


def _is_too_near(problem: Problem, piece: Piece, now_s: int) -> bool:
    return problem.held_s(piece)[0] < now_s or piece.start_s < now_s + problem.rules.freeze_s


def lapses_of(in_hand: NeedInHand, diagnoser: Diagnoser) -> list[Lapse]:
    need, left = in_hand.need, _whole(in_hand.outcome(in_hand.coming).unmet)
    found: list[Lapse] = []

    def blame(cause: Cause, spans: Sequence[Span], quotas: Sequence[Quota] = ()) -> None:
        nonlocal left
        for span in common(left, spans):
            rivals = in_hand.rivals(span) if cause in ("own_contacts", "other_requests") else []
            if cause == "own_contacts":
                rivals = sorted(diagnoser.requests_of(need.spacecraft).intersection(rivals))
            near = [one for one in quotas if one.start_s < span[1] and span[0] - cycle_s(need) < one.end_s]
            found.append(Lapse(*span, cause, tuple(rivals), tuple(one.id for one in near or quotas)))
        left = common(left, _rest(spans))

    blame("geometry", _whole(diagnoser.ideal.forced_unmet(need)))
    blame("not_usable", _whole(diagnoser.never_down.forced_unmet(need)))
    blame("outage", _whole(diagnoser.never_refused.forced_unmet(need)))
    blame("refused", _whole(diagnoser.to_the_edges.forced_unmet(need)))
    blame("margin", _whole(diagnoser.empty.forced_unmet(need)))
    alone = Situation(in_hand.problem, in_hand.begun, in_hand.now_s)
    blame("past", _whole(alone.forced_unmet(need)))
    blame("past", [] if in_hand.now_s is None else [(ALWAYS_FROM_S, in_hand.now_s)])
    as_agreed = (
        NeedInHand(in_hand.problem, diagnoser.plan, need, in_hand.now_s, diagnoser.agreed)
        if diagnoser.agreed
        else in_hand
    )
    blame("fits_now", _rest(_whole(as_agreed.outcome(as_agreed.repaired()).unmet)))
    blame("agreed", _rest(_whole(in_hand.outcome(in_hand.repaired()).unmet)))
    for limit, problem in diagnoser.lifted.problems.items():
        if limit != "leader" and left:
            contacts = NeedInHand(problem, diagnoser.plan, need, in_hand.now_s).repaired()
            full = diagnoser.lifted.overdrawn_by(without(contacts, in_hand.coming)) if limit == "quota" else ()
            blame(limit, _rest(_whole(in_hand.outcome(contacts).unmet)), [one.quota for one in full])
    met_alone = _rest(_whole(in_hand.outcome(alone.contacts(need, in_hand.coming)).unmet))
    if left and diagnoser.requests_of(need.spacecraft) - {need.id}:
        among_its_own = NeedInHand(in_hand.problem, diagnoser.pieces_of(need.spacecraft), need, in_hand.now_s)
        blame("own_contacts", common(met_alone, _whole(in_hand.outcome(among_its_own.repaired()).unmet)))
    blame("other_requests", met_alone)
    blame("other_requests", _rest(_whole(in_hand.outcome(alone.contacts(need, ())).unmet)))
    blame("no_way_found", left)
    return sorted(found, key=lambda lapse: lapse.start_s)


def _whole(spans: Iterable[tuple[float, float]]) -> list[Span]:
    return merged((math.floor(from_s), math.ceil(until_s)) for from_s, until_s in spans)


def _rest(spans: Sequence[Span]) -> list[Span]:
    return gaps_between(spans, ALWAYS_FROM_S, ALWAYS_UNTIL_S)

"""Why a standing need is unmet, span by span.

Geometry, usable spans and outages are named only for time that they force on any plan. Other requests are named where
the need was planned alone, and met.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from tdrs.evaluate.needs import NeedOutcome, measure_need
from tdrs.model.needs import cycle_s
from tdrs.model.plan import Piece, Plan, shared_pieces, union, without
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.requests import Request
from tdrs.model.spans import Span, common, gaps_between, merged
from tdrs.model.time import ALWAYS_FROM_S, ALWAYS_UNTIL_S, format_duration, format_span
from tdrs.operations.explain.bumping import is_too_near
from tdrs.operations.explain.reasons import Diagnoser, without_lead_times
from tdrs.scheduling import Situation
from tdrs.support.wording import listed

Cause = Literal[
    "geometry",
    "not_usable",
    "outage",
    "refused",
    "margin",
    "provider_limits",
    "past",
    "lead_time",
    "too_early",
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
    "provider_limits": "the contacts that could meet it are too short or too long for their providers",
    "lead_time": "the contacts that could meet it start within their providers' lead times",
    "too_early": "its providers do not yet take bookings so far ahead, so a later replan or roll tries again",
    "past": "that time is in the past, or too soon to change",
    "fits_now": "free antenna time that would meet it is not booked yet",
    "agreed": "its agreed or locked contacts would have to change, which a repair does only if it is forced in",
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


class NeedInHand:
    """One need of a plan, with its contacts to come lifted out, so that others can be tried in their place."""

    def __init__(self, problem: Problem, plan: Plan, need: Request, now_s: int | None, firm: Plan = ()) -> None:
        self.problem, self.plan, self.need, self.now_s = problem, plan, need, now_s
        own = [piece for piece in plan if piece.request == need.id]
        self.begun = [piece for piece in own if is_too_near(problem, piece, now_s)]
        # A contact that no gap calls for may carry recordings.
        self.begun = union(self.begun, own if need.takes_recordings else shared_pieces(own, firm))
        self.coming = without(own, self.begun)
        self.others = [piece for piece in plan if piece.request != need.id]
        self.situation = Situation(problem, [*self.others, *self.begun], now_s)

    def outcome(self, coming: Sequence[Piece], need: Request | None = None) -> NeedOutcome:
        return measure_need(self.problem, need or self.need, [*self.begun, *coming])

    @cached_property
    def repaired(self) -> Sequence[Piece]:
        """Its contacts to come, repaired in free time."""
        return self.situation.contacts(self.need, self.coming)

    def holding(self, firm: Plan, now_s: int | None) -> "NeedInHand":
        """The same with more of its contacts held where they are, or at a later time."""
        if now_s == self.now_s and not shared_pieces(self.coming, firm):
            return self
        return NeedInHand(self.problem, self.plan, self.need, now_s, union(self.begun, firm))

    def rivals(self, span: Span) -> list[str]:
        """Those that hold time which it could use for a span, from one cycle before it."""
        return sorted(
            self.situation.rivals(self.need, (span[0] - math.ceil(cycle_s(self.need)), span[1])) - {self.need.id}
        )


class _Suspect(NamedTuple):
    """A cause, and the spans for which it accounts if no earlier one does."""

    cause: Cause
    spans: Sequence[Span]
    quotas: Sequence[Quota] = ()


def lapses_of(in_hand: NeedInHand, diagnoser: Diagnoser) -> list[Lapse]:
    need, left = in_hand.need, _whole(in_hand.outcome(in_hand.coming).unmet)
    found: list[Lapse] = []
    for cause, spans, quotas in _suspects(in_hand, diagnoser):
        for span in common(left, spans):
            rivals = in_hand.rivals(span) if cause in ("own_contacts", "other_requests") else []
            if cause == "own_contacts":
                rivals = sorted(diagnoser.requests_of(need.spacecraft).intersection(rivals))
            near = [one for one in quotas if one.start_s < span[1] and span[0] - cycle_s(need) < one.end_s]
            found.append(Lapse(*span, cause, tuple(rivals), tuple(one.id for one in near or quotas)))
        if not (left := common(left, _rest(spans))):
            break
    return sorted(found, key=lambda lapse: lapse.start_s)


def _suspects(in_hand: NeedInHand, diagnoser: Diagnoser) -> Iterator[_Suspect]:
    """Each is worked out only when it is asked for, since most take a plan of their own."""
    need, now_s = in_hand.need, in_hand.now_s

    def met_by(contacts: Sequence[Piece]) -> list[Span]:
        return _rest(_whole(in_hand.outcome(contacts).unmet))

    yield _Suspect("geometry", _whole(diagnoser.ideal.forced_unmet(need)))
    yield _Suspect("not_usable", _whole(diagnoser.never_down.forced_unmet(need)))
    yield _Suspect("outage", _whole(diagnoser.never_refused.forced_unmet(need)))
    yield _Suspect("refused", _whole(diagnoser.to_the_edges.forced_unmet(need)))
    yield _Suspect("margin", _whole(diagnoser.on_any_terms.forced_unmet(need)))
    yield _Suspect("provider_limits", _whole(diagnoser.empty.forced_unmet(need)))
    alone = Situation(in_hand.problem, in_hand.begun, now_s)
    has_terms = bool(in_hand.problem.rules.provider_terms)
    at_any_notice = Situation(without_lead_times(in_hand.problem), in_hand.begun, now_s) if has_terms else alone
    yield _Suspect("past", _whole(at_any_notice.forced_unmet(need)))
    yield _Suspect("past", [] if now_s is None else [(ALWAYS_FROM_S, now_s)])
    if has_terms:
        unbookable = _whole(alone.forced_unmet(need))
        yield _Suspect("lead_time", common(unbookable, _before_any_limit_ahead(in_hand.problem, now_s)))
        yield _Suspect("too_early", unbookable)
    firm = in_hand.holding(union(diagnoser.agreed, diagnoser.locked), now_s)
    yield _Suspect("fits_now", _rest(_whole(firm.outcome(firm.repaired).unmet)))
    yield _Suspect("agreed", met_by(in_hand.repaired))
    for limit, problem in diagnoser.lifted.problems.items():
        if limit != "leader":
            contacts = NeedInHand(problem, diagnoser.plan, need, now_s).repaired
            full = diagnoser.quotas.overdrawn_by(without(contacts, in_hand.coming)) if limit == "quota" else ()
            yield _Suspect(limit, met_by(contacts), [one.quota for one in full])
    met_alone = met_by(alone.contacts(need, in_hand.coming))
    if diagnoser.requests_of(need.spacecraft) - {need.id}:
        among_its_own = NeedInHand(in_hand.problem, diagnoser.pieces_of(need.spacecraft), need, now_s)
        yield _Suspect("own_contacts", common(met_alone, _rest(met_by(among_its_own.repaired))))
    yield _Suspect("other_requests", met_alone)
    yield _Suspect("other_requests", met_by(alone.contacts(need, ())))
    yield _Suspect("no_way_found", _rest([]))


def _before_any_limit_ahead(problem: Problem, now_s: int | None) -> list[Span]:
    """The time in which only a lead time can keep a contact from being booked."""
    each = [problem.rules.bookable(antenna, now_s) for antenna in problem.antennas]
    if all(one.first_start_s == ALWAYS_FROM_S for one in each):
        return []
    return [(ALWAYS_FROM_S, min(min(one.last_start_s, one.last_end_s) for one in each))]


def _whole(spans: Iterable[tuple[float, float]]) -> list[Span]:
    return merged((math.floor(from_s), math.ceil(until_s)) for from_s, until_s in spans)


def _rest(spans: Sequence[Span]) -> list[Span]:
    return gaps_between(spans, ALWAYS_FROM_S, ALWAYS_UNTIL_S)

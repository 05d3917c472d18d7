"""Why a request is or is not served. Obstacles are added one at a time, and the first that stops it is the reason.

Every reason that says a request cannot be served is proven. Where nothing is, the reason is `no_way_found`.
"""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.findings import Finding
from tdrs.evaluate.needs import NeedOutcome
from tdrs.evaluate.outcomes import Outcome, Outcomes
from tdrs.evaluate.playback import Fate
from tdrs.evaluate.quotas import QuotaLedger
from tdrs.model.agreements import is_too_far_ahead, is_within_lead
from tdrs.model.outages import Outages
from tdrs.model.plan import Piece, Plan, by_request, service_s
from tdrs.model.problem import Problem
from tdrs.model.recordings import Recordings
from tdrs.model.requests import Request
from tdrs.model.spans import total_s
from tdrs.model.time import ALWAYS_UNTIL_S, format_duration, format_exactly, format_span, format_time
from tdrs.model.usable import Usables
from tdrs.operations.explain.limits import Lifted, without_limits
from tdrs.operations.moves.move import steady_now_s
from tdrs.operations.moves.wording import where
from tdrs.scheduling import Situation
from tdrs.support.wording import listed, quoted

Reason = Literal[
    "served",
    "outside_horizon",
    "never_visible",
    "visible_too_short",
    "splitting_limits",
    "not_usable",
    "outage",
    "refused",
    "margin",
    "provider_limits",
    "too_late",
    "lead_time",
    "too_early",
    "leader",
    "alternative",
    "least_gap",
    "quota",
    "crowded_out",
    "fits_now",
    "no_way_found",
    "unmet",
    "late",
    "lost",
]
"""Why a request is or is not served. Each code is described in docs/planning.md#ask-why."""


class Diagnosis(NamedTuple):
    """`pieces` are where the request would fit, if it would."""

    reason: Reason
    text: str
    blockers: tuple[str, ...] = ()
    pieces: Sequence[Piece] = ()


class Diagnoser:
    """Answers for any number of requests against one plan."""

    def __init__(
        self, problem: Problem, plan: Plan, now_s: int | None = None, agreed: Plan = (), locked: Plan = ()
    ) -> None:
        self.problem, self.plan, self.now_s, self.agreed = problem, plan, now_s, agreed
        self.locked = locked
        self.outcomes, self.quotas = Outcomes(problem, plan), QuotaLedger(problem, plan)
        self.pieces, self.lifted = self.outcomes.pieces, Lifted(problem, plan, now_s, self.quotas)
        self._alone: dict[str, Situation] = {}

    @cached_property
    def violations(self) -> tuple[Finding, ...]:
        return check_plan(self.problem, self.plan, now_s=self.now_s).violations

    @cached_property
    def steady(self) -> "Diagnoser":
        """The same at the next whole five minutes."""
        now_s = steady_now_s(self.now_s)
        return self if now_s == self.now_s else Diagnoser(self.problem, self.plan, now_s, self.agreed, self.locked)

    @cached_property
    def situation(self) -> Situation:
        """The plan as it is."""
        return Situation(self.problem, self.plan, self.now_s)

    @cached_property
    def ideal(self) -> Situation:
        """Geometry alone: an empty plan, with no outage and no limit from usable spans."""
        return Situation(replace(self._marginless, outages=Outages(), refusals=Outages(), usable=Usables()))

    @cached_property
    def never_down(self) -> Situation:
        """An empty plan with no outage."""
        never_down = replace(self._marginless, outages=Outages(), refusals=Outages())
        return Situation(never_down) if self.problem.usable else self.ideal

    @cached_property
    def never_refused(self) -> Situation:
        """An empty plan, with the outages but no refused pass."""
        return Situation(replace(self._marginless, refusals=Outages())) if self.problem.outages else self.never_down

    @cached_property
    def to_the_edges(self) -> Situation:
        """An empty plan, whose pieces need keep no margin."""
        return Situation(self._marginless) if self.problem.refusals else self.never_refused

    @cached_property
    def on_any_terms(self) -> Situation:
        """An empty plan, whose pieces keep the margin, but no provider's limits."""
        return Situation(self._without_terms) if self.problem.rules.margin_s else self.to_the_edges

    @cached_property
    def empty(self) -> Situation:
        """An empty plan, whose pieces keep those limits too. Like those above, it has no relations and no quotas."""
        return Situation(self._unlimited) if self.problem.rules.provider_terms else self.on_any_terms

    @cached_property
    def _without_terms(self) -> Problem:
        problem = self._unlimited
        return (
            replace(problem, rules=replace(problem.rules, provider_terms={}))
            if problem.rules.provider_terms
            else problem
        )

    @cached_property
    def _marginless(self) -> Problem:
        return replace(self._unlimited, rules=replace(self.problem.rules, margin_s=0, provider_terms={}))

    @cached_property
    def _unlimited(self) -> Problem:
        """The recordings bear on no slot, and would only be checked again with each copy."""
        problem = (
            replace(self.problem, recordings=Recordings(), on_board={}) if self.problem.recordings else self.problem
        )
        return without_limits(problem)

    @cached_property
    def after_now(self) -> Situation:
        return Situation(self._unlimited, (), self.now_s)

    @cached_property
    def without_lead_times(self) -> Situation:
        return Situation(without_lead_times(self._unlimited), (), self.now_s)

    @cached_property
    def _first_start_s(self) -> dict[str, int]:
        return {name: own[0].start_s for name, own in by_request(self.plan).items()}

    @cached_property
    def _by_spacecraft(self) -> dict[str, list[Piece]]:
        found = defaultdict(list)
        for piece in self.plan:
            found[piece.spacecraft].append(piece)
        return found

    def pieces_of(self, spacecraft: str) -> Sequence[Piece]:
        return self._by_spacecraft[spacecraft]

    def requests_of(self, spacecraft: str) -> set[str]:
        """Those that the plan serves."""
        return {piece.request for piece in self.pieces_of(spacecraft)}

    def alone(self, spacecraft: str) -> Situation:
        """The plan without any other spacecraft, and with no relations and no quotas."""
        if spacecraft not in self._alone:
            self._alone[spacecraft] = Situation(self._unlimited, self.pieces_of(spacecraft), self.now_s)
        return self._alone[spacecraft]

    def diagnose(self, request: Request, known: Container[str] | None = None) -> Diagnosis:
        pieces = self.pieces.get(request.id, [])
        if self.outcomes.of(request) is Outcome.OUTSIDE_HORIZON:
            return Diagnosis("outside_horizon", f"Its window lies outside the horizon, {self.problem.horizon}.")
        if request.is_need:
            takes = self.problem.takes.get(request.id, ())
            told = {one.id for one in takes if known is None or one.id in known or one.customer == request.published_to}
            return _of_need(self.outcomes.of_need(request), told)
        served_s = service_s(pieces)
        if served_s >= request.needed_s:
            how = "whole" if len(pieces) == 1 else f"in {len(pieces)} pieces"
            if served_s < request.duration_s:
                share = f"for {format_exactly(served_s)} of {format_exactly(request.duration_s)}"
                how = share if len(pieces) == 1 else f"{share}, {how}"
            return Diagnosis("served", f"It is served {how}: {where(pieces)}.")
        if other := self.outcomes.served_alternative(request):
            text = (
                f"Only one request in the group {quoted(request.one_of)} is needed, "
                f"and {_named(other, known)} is served."
            )
            return Diagnosis("alternative", text, _known([other], known))
        found = self._obstacle(request, known)
        if pieces:
            return found._replace(
                text=f"It got only {format_exactly(served_s)} of {format_exactly(request.needed_s)}. {found.text}"
            )
        return found

    def outcome(self, request: Request, known: Container[str] | None = None) -> tuple[str, str]:
        """A request's fate in a word or two, for tables, and in a sentence that names only `known` requests."""
        return self.outcomes.of(request), self.diagnose(request, known).text

    def _obstacle(self, request: Request, known: Container[str] | None) -> Diagnosis:
        fit = self.situation.decide(request)
        if fit.pieces:
            return Diagnosis("fits_now", f"It would fit now: {where(fit.pieces)}.", pieces=fit.pieces)
        if (ideal := self.ideal.decide(request)).impossible:
            found = self._geometry(request)
            if self.problem.horizon.end_s < request.latest_s < ALWAYS_UNTIL_S:
                cut = "Its window runs past the end of the horizon, and the part after that is not counted."
                return found._replace(text=f"{found.text} {cut}")
            return found
        never_down = self.never_down.decide(request) if self.problem.usable else ideal
        if never_down.impossible:
            usable_s = total_s((one.start_s, one.end_s) for one in self.never_down.visible(request))
            text = (
                f"Its spacecraft is visible for long enough, but is usable for only {format_exactly(usable_s)} of that."
            )
            return Diagnosis("not_usable", text)
        never_refused = self.never_refused.decide(request) if self.problem.outages else never_down
        if never_refused.impossible:
            return Diagnosis("outage", "An outage blocks the antenna time that it needs.")
        to_the_edges = self.to_the_edges.decide(request) if self.problem.refusals else never_refused
        if to_the_edges.impossible:
            return Diagnosis("refused", "The passes that could serve it were refused.")
        on_any_terms = self.on_any_terms.decide(request) if self.problem.rules.margin_s else to_the_edges
        if on_any_terms.impossible:
            margin = format_duration(self.problem.rules.margin_s)
            return Diagnosis("margin", f"Its windows are too short once the margin of {margin} is kept at each edge.")
        empty = self.empty.decide(request) if self.problem.rules.provider_terms else on_any_terms
        if empty.impossible:
            return Diagnosis("provider_limits", self._of_lengths(request))
        if not self.situation.allows_another_piece(request):
            return Diagnosis("splitting_limits", "Its splitting limits allow no further piece.")
        if self.now_s is not None and self._is_too_late(request, self.after_now):
            if self.problem.rules.provider_terms and not self._is_too_late(request, self.without_lead_times):
                return self._of_lead_times(request)
            freeze_s = self.problem.rules.freeze_s
            frozen = f" and the freeze of {format_duration(freeze_s)}" if freeze_s else ""
            return Diagnosis("too_late", f"Too little of its window is left after {format_time(self.now_s)}{frozen}.")
        link = self.problem.relations.follows.get(request.id)
        if link and not self.outcomes.is_served(link.leader):
            text = f"It must follow {_named(link.leader, known)}, which {self._fate_of_leader(link.leader)}."
            return Diagnosis("leader", text, _known([link.leader], known))
        if fit.impossible and (limit := self._limit(request, known)):
            return limit
        rivals = sorted(
            self.situation.rivals(request) - {request.id}, key=lambda name: (self._first_start_s[name], name)
        )
        own = sorted(self.requests_of(request.spacecraft).intersection(rivals), key=rivals.index)
        if own and fit.impossible and empty.pieces and self.alone(request.spacecraft).decide(request).impossible:
            agreed = "agreed " if {piece.request for piece in self.agreed}.issuperset(own) else ""
            whose = listed(list(dict.fromkeys(_named(name, known) for name in own)))
            text = f"It is crowded out by its own spacecraft's {agreed}contacts, for {whose}."
            return Diagnosis("crowded_out", text, _known(own, known))
        named = tuple(name for name in rivals if known is None or name in known)
        who = listed([*named, "other users' services"] if len(named) < len(rivals) else named)
        if fit.impossible and rivals and empty.pieces:
            return Diagnosis("crowded_out", f"It is crowded out by {who}.", named)
        if fit.impossible and request.id in self.pieces:
            return Diagnosis("splitting_limits", "The remaining time does not fit alongside its existing pieces.")
        past = f" around {who}" if rivals else ""
        return Diagnosis("no_way_found", f"No way was found to fit it in{past}, though one may exist.", named)

    def _fate_of_leader(self, name: str) -> str:
        if (leader := self.problem.relations.requests.get(name)) is None:
            return "does not exist in its series"
        return "is not served" if self.problem.is_due(leader) else "lies outside the horizon, and is not in the plan"

    def leader_end_s(self, request: Request) -> int | None:
        """If it has a leader, and that is served."""
        link = self.problem.relations.follows.get(request.id)
        if link is None or not self.outcomes.is_served(link.leader):
            return None
        return max(one.end_s for one in self.outcomes.pieces_of_related(self.problem.relations.requests[link.leader]))

    def _limit(self, request: Request, known: Container[str] | None) -> Diagnosis | None:
        """For a request that is proven not to fit, but would without some relation or quota."""
        limit, pieces = self.lifted.obstacle(request) or (None, ())
        if limit == "quota":
            accounts = self.quotas.overdrawn_by(pieces)
            named = listed([f"the quota {one.quota.id} ({one} used)" for one in accounts])
            users = dict.fromkeys(piece.request for one in accounts for piece in one.pieces)
            return Diagnosis(limit, f"It would exceed {named if known is None else 'a quota'}.", _known(users, known))
        if limit == "least_gap":
            near = list(dict.fromkeys(piece.request for piece in self.lifted.neighbours(request)))
            others = listed([name for name in near if name != request.id]) or "its own other pieces"
            text = f"Every free slot is within its minimum gap, {format_duration(request.min_gap_s or 0)},"
            return Diagnosis(limit, f"{text} of {others}.", _known(near, known))
        if limit == "leader" and (end_s := self.leader_end_s(request)) is not None:
            leader, first_s = self.problem.relations.follows[request.id].leader, end_s + request.min_lag_s
            last_s = request.latest_s if request.max_lag_s is None else end_s + request.max_lag_s
            when = f"from {format_time(first_s)} on" if request.max_lag_s is None else format_span(first_s, last_s)
            text = f"After {_named(leader, known)} it must start {when}, and there is no free slot then."
            is_open = first_s < request.latest_s and request.earliest_s < last_s + request.duration_s
            rivals = sorted(self.situation.rivals(request, (first_s, last_s)) - {request.id}) if is_open else []
            return Diagnosis(limit, text, _known(dict.fromkeys([leader, *rivals]), known))
        return None

    def _geometry(self, request: Request) -> Diagnosis:
        """The reason for a request that is proven not to fit even an empty plan."""
        spans = [(window.start_s, window.end_s) for window in self.ideal.visible(request)]
        needed, seen = format_exactly(request.needed_s), format_exactly(total_s(spans))
        if self._has_whole_passes(request) and total_s(spans) < request.needed_s:
            text = f"It needs {needed}, but the whole passes inside its window last {seen}."
            return Diagnosis("visible_too_short" if spans else "never_visible", text)
        if not spans and (extent_s := self.problem.windows.extent_s()) and request.earliest_s >= extent_s[1]:
            text = f"The visibility windows end at {format_time(extent_s[1])}, before its window begins."
            return Diagnosis("never_visible", text)
        if not spans:
            in_band = f" with the band {request.band}" if request.band else ""
            return Diagnosis("never_visible", f"No allowed antenna{in_band} sees the spacecraft in its window.")
        if self.ideal.decide(replace(request, max_pieces=None, min_piece_s=0)).impossible:
            text = f"It needs {needed}, but is visible for only {seen} in its window"
            more = ", and alignment and reset reduce that further" if total_s(spans) >= request.needed_s else ""
            return Diagnosis("visible_too_short", f"{text}{more}.")
        longest_s = max(end_s - start_s for start_s, end_s in spans)
        limits = f"max_pieces {request.max_pieces or 'unlimited'}, min_piece_s {request.min_piece_s}"
        text = f"It is visible for at most {format_exactly(longest_s)} at a time, and its splitting limits ({limits})"
        return Diagnosis(
            "splitting_limits", f"{text} do not allow the pieces needed to reach {format_exactly(request.needed_s)}."
        )

    def _has_whole_passes(self, request: Request) -> bool:
        equipment = self.problem.equipment
        allowed = [one for one in equipment.apertures if equipment.allows(request.antennas, one)]
        allowed = [one for one in allowed if self.problem.rules.has_band(one.name, request.band)]
        return bool(allowed) and all(self.problem.rules.takes_whole_passes(one.name) for one in allowed)

    def _of_lengths(self, request: Request) -> str:
        rules, told = self.problem.rules, []
        for antenna in dict.fromkeys(one.antenna for one in self.on_any_terms.visible(request)):
            for name in (name for name in rules.providers(antenna) if name in rules.provider_terms):
                own = rules.provider_terms[name].limits
                ends = (("at least", own.least_length_s), ("at most", own.most_length_s))
                if lengths := " and ".join(f"{word} {format_exactly(time_s)}" for word, time_s in ends if time_s):
                    told.append(f" {name} takes contacts of {lengths}.")
        return f"No way was found to serve it within its providers' limits.{''.join(dict.fromkeys(told))}"

    def _of_lead_times(self, request: Request) -> Diagnosis:
        """For a request that has time left, but none that its providers would take now."""
        problem, now_s = self.problem, self.now_s
        places = [
            Piece(request.id, request.spacecraft, one.antenna, one.start_s, one.end_s)
            for one in self.without_lead_times.chances(request)
        ]

        def providers_of(pieces: Iterable[Piece]) -> str:
            return listed(sorted({name for one in pieces for name in problem.rules.providers(one.antenna)}))

        ends = (replace(one, start_s=max(one.start_s, one.end_s - 1)) for one in places)
        tails = [
            one if problem.rules.takes_whole_passes(one.antenna) else end for one, end in zip(places, ends, strict=True)
        ]
        if later := providers_of(one for one in tails if is_too_far_ahead(problem, one, now_s)):
            return Diagnosis(
                "too_early", f"It is too early to book it with {later}. A later replan or roll tries again."
            )
        near = [one for one in places if is_within_lead(problem, one, now_s)]
        lead = format_exactly(max((problem.rules.lead_s(one.antenna) for one in near), default=0))
        return Diagnosis("lead_time", f"It is too late to book it with {providers_of(near)}: the lead time is {lead}.")

    def _is_too_late(self, request: Request, after_now: Situation) -> bool:
        rest_s = request.needed_s - (0 if request.max_pieces == 1 else service_s(self.pieces.get(request.id, ())))
        return after_now.decide(replace(request, min_duration_s=rest_s)).impossible


def without_lead_times(problem: Problem) -> Problem:
    return replace(problem, rules=replace(problem.rules, heeds_lead_times=False))


def _of_need(outcome: NeedOutcome, known: Container[str]) -> Diagnosis:
    """Only the `known` recordings are named and counted."""
    contacts = f"It has {outcome.contacts:,} contacts, and a longest gap of {format_duration(outcome.longest_gap_s)}"
    if outcome.playback:
        gaps = f"Its gaps leave it unmet for {format_duration(math.ceil(outcome.unmet_s))}. " if outcome.unmet_s else ""
        is_met = not (outcome.unmet_s or any(fate.is_missed for fate in outcome.fates))
        return Diagnosis("served" if is_met else "unmet", f"{_of_recordings(outcome.fates, known)} {gaps}{contacts}.")
    if outcome.greatest_age_s is not None:
        contacts += f". Its data is at most {format_duration(math.ceil(outcome.greatest_age_s))} old"
    if not outcome.unmet_s:
        return Diagnosis("served", f"It is met throughout. {contacts}.")
    lost = f", and loses {outcome.lost_gbit:,.1f} Gbit" if outcome.lost_gbit else ""
    return Diagnosis("unmet", f"It is unmet for {format_duration(math.ceil(outcome.unmet_s))}{lost}. {contacts}.")


def _of_recordings(fates: Sequence[Fate], known: Container[str]) -> str:
    own = [fate for fate in fates if fate.take.id in known]
    if not any(fate.is_missed for fate in fates):
        return f"None of its {len(own):,} recordings is late or lost." if own else "No recording is late or lost."
    if not (missed := [fate for fate in own if fate.is_missed]):
        return "Another user's recording is late or lost."
    by_name = {name: [fate.take.id for fate in missed if fate.name == name] for name in ("late", "lost")}
    parts = (
        f"{len(ids):,} {'are' if ids[1:] else 'is'} {name} ({listed(ids)})" for name, ids in by_name.items() if ids
    )
    return f"Of its {len(own):,} recordings, {' and '.join(parts)}."


def _named(name: str, known: Container[str] | None) -> str:
    return name if known is None or name in known else "another user's request"


def _known(names: Iterable[str], known: Container[str] | None) -> tuple[str, ...]:
    return tuple(name for name in names if known is None or name in known)

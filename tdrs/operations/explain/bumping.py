"""Which bookings may give way to another, and which of them must. What is locked, frozen or begun never does."""

import math
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property

from tdrs.evaluate.check import check_plan
from tdrs.evaluate.costs import amount_of
from tdrs.evaluate.needs import measure_need
from tdrs.model.agreements import fees_for, is_committed
from tdrs.model.plan import Piece, Plan, in_time_order, union, without
from tdrs.model.prices import format_price
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.time import format_duration
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.operations.explain.remedies import Remedy, price_in_words
from tdrs.operations.moves.move import steady_now_s
from tdrs.scheduling import Situation
from tdrs.support.wording import listed


def is_too_near(problem: Problem, piece: Piece, now_s: int | None) -> bool:
    """Whether its antenna has begun to align, it lies in the freeze, or its provider takes no change of it."""
    if is_committed(problem, piece, now_s):
        return True
    return now_s is not None and (piece.start_s < now_s + problem.rules.freeze_s or problem.held_s(piece)[0] < now_s)


class Bumping:
    """A need gives way one contact at a time. A request gives way whole, and takes its followers with it."""

    def __init__(self, diagnoser: Diagnoser) -> None:
        self._diagnoser, self._problem = diagnoser, diagnoser.problem
        self._locked, self._now_s = set(diagnoser.locked), steady_now_s(diagnoser.now_s)

    def movable(self, names: Collection[str]) -> dict[Piece, float]:
        """The pieces of some requests that may give way, each with the highest priority that would then lose."""
        requests, pieces, found = self._problem.request_by_id, self._diagnoser.pieces, dict[Piece, float]()
        for request in (requests[name] for name in names if name in requests):
            if request.is_need:
                found |= {one: request.priority for one in pieces.get(request.id, ()) if self._is_free(one)}
                continue
            losing = self._with_followers(request.id)
            if all(map(self._is_free, losing)):
                priority = max((requests[one.request].priority for one in losing), default=0)
                found |= dict.fromkeys(pieces.get(request.id, ()), priority)
        return found

    def _is_free(self, piece: Piece) -> bool:
        return piece not in self._locked and not is_too_near(self._problem, piece, self._now_s)

    def _with_followers(self, name: str) -> list[Piece]:
        names = self._problem.relations.with_followers([name])
        return [piece for one in names for piece in self._diagnoser.pieces.get(one, ())]

    def is_contact(self, piece: Piece) -> bool:
        return self._problem.request_by_id[piece.request].is_need

    def in_the_way(self, may_go: Mapping[Piece, float], added: Plan, removed: Plan = ()) -> list[Piece]:
        """Those that must go for a change of the plan, the least important first. Empty if they are not enough."""
        plan, gone = [*without(self._diagnoser.plan, removed), *added], list[Piece]()
        adding = set(added)
        while True:
            violations = check_plan(self._problem, without(plan, gone), now_s=self._diagnoser.now_s).violations
            new = [one for one in violations if adding & set(one.pieces) or one not in self._diagnoser.violations]
            if not new:
                return gone
            going: list[Piece] = []
            for finding in new:
                if set(going).isdisjoint(finding.pieces):
                    if not (choices := [one for one in finding.pieces if one in may_go]):
                        return []
                    victim = min(choices, key=may_go.__getitem__)
                    whole = [victim] if self.is_contact(victim) else without(self._with_followers(victim.request), gone)
                    going = union(going, whole)
            gone += going

    def for_request(self, situation: Situation, request: Request) -> Remedy | None:
        """A bump of bookings of lower priority if one is found, and otherwise of any other requests."""
        victims, pieces = situation.displacement(request) or ([], ())
        gone = [piece for victim in victims for piece in self._diagnoser.pieces[victim.id]]
        least = self.remedy(request, gone, pieces) if pieces and all(map(self._is_free, gone)) else None
        if least and all(victim.priority < request.priority for victim in victims):
            return least
        rivals = self.movable(situation.rivals(request) - self._problem.relations.with_leaders([request.id]))
        lower = {piece: priority for piece, priority in rivals.items() if priority < request.priority}
        if found := self._in_place_of(lower, request) or least:
            return found
        others = {piece: priority for piece, priority in rivals.items() if not self.is_contact(piece)}
        return self._in_place_of({**lower, **others}, request) if pieces else None

    def _in_place_of(self, may_go: Mapping[Piece, float], request: Request) -> Remedy | None:
        if not may_go:
            return None
        staying = [one for one in self._bearing_on(request) if one not in may_go]
        pieces = Situation(self._problem, staying, self._now_s).fit(request)
        gone = self.in_the_way(may_go, pieces) if pieces else []
        return self.remedy(request, gone, pieces) if gone else None

    def _bearing_on(self, request: Request) -> list[Piece]:
        """The pieces around its window, and its relatives. Others can keep it out only by a quota or a minimum gap."""
        relatives = self._problem.relations.with_leaders(self._problem.relations.with_relatives([request.id]))
        reach_s = 2 * self._problem.longest_overhead_s + (request.min_gap_s or 0)
        first_s, last_s = request.earliest_s - reach_s, request.latest_s + reach_s
        plan = self._diagnoser.plan
        return [one for one in plan if (one.start_s < last_s and first_s < one.end_s) or one.request in relatives]

    def remedy(self, request: Request, gone: Sequence[Piece], added: Sequence[Piece], removed: Plan = ()) -> Remedy:
        """`removed` are a need's own contacts that make way for the `added` ones."""
        names = dict.fromkeys(one.request for one in gone)
        named = listed([self._named(name, [one for one in gone if one.request == name]) for name in names])
        price = price_in_words(self._problem, added, removed, without(self._diagnoser.plan, [*gone, *removed]))
        contacts = [one for one in gone if self.is_contact(one)]
        fee = amount_of(fees_for(self._problem.agreements, [*without(self._diagnoser.plan, [*gone, *removed]), *added]))
        charge = f" Cancelling so late costs {format_price(fee)}." if fee else ""
        return Remedy(
            kind="displace",
            text=f"Displace {named}{f', and book that time {price}' if price else ''}.{charge}",
            request=request,
            pieces=in_time_order(added),
            displace=tuple(dict.fromkeys(one.request for one in without(gone, contacts))),
            remove=in_time_order([*removed, *contacts]),
        )

    def _named(self, name: str, gone: Sequence[Piece]) -> str:
        victim = self._problem.request_by_id[name]
        about = f"priority {victim.priority:g}{'' if self._agreed.isdisjoint(gone) else ', agreed'}"
        if not victim.is_need:
            return f"{name} ({about})"
        own = self._diagnoser.pieces[name]
        before, after = (measure_need(self._problem, victim, one) for one in (own, without(own, gone)))
        more_s = math.ceil(after.unmet_s - before.unmet_s)
        harms = [f"is then unmet for {format_duration(more_s)} more"] if more_s else []
        fates = zip(before.fates, after.fates, strict=True)
        if missed := [new.take.id for old, new in fates if new.is_missed and not old.is_missed]:
            harms.append(f"then misses {listed(missed)}")
        harm = " and ".join(harms) or "is then no worse met"
        return f"{len(gone):,} contact{'s' * (len(gone) > 1)} of {name} ({about}, which {harm})"

    @cached_property
    def _agreed(self) -> set[Piece]:
        return set(self._diagnoser.agreed)

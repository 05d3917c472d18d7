"""Changes that would meet a standing need, or more of it. Each is measured on the contacts that come with it.

What the planner can do comes first: book or buy free time, then bump others. Asking for less comes last.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from tdrs.evaluate.needs import NeedOutcome
from tdrs.model.needs import span_of
from tdrs.model.plan import Piece, in_time_order, union, without
from tdrs.model.requests import Request
from tdrs.model.time import ALWAYS_FROM_S, format_duration, format_exactly, format_time
from tdrs.operations.explain.bumping import Bumping
from tdrs.operations.explain.lapses import Lapse, NeedInHand
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.operations.explain.remedies import Remedy, RemedyKind, booking_in_words, least_that_works
from tdrs.operations.moves.move import steady_now_s
from tdrs.support import limits

EASING_STEP_S = 60  # A longer gap or age is named in whole minutes.


def first_open_s(diagnoser: Diagnoser) -> int:
    """No remedy books anything before this time."""
    now_s = steady_now_s(diagnoser.now_s)
    return ALWAYS_FROM_S if now_s is None else now_s + diagnoser.problem.rules.freeze_s


def remedies_for_need(in_hand: NeedInHand, lapses: Sequence[Lapse], diagnoser: Diagnoser) -> list[Remedy]:
    adviser = _Adviser(in_hand.holding(diagnoser.locked, steady_now_s(diagnoser.now_s)), lapses, diagnoser)
    return [*adviser.bookings(), *adviser.bumps(), *adviser.higher_quotas(), *adviser.easier_limits()]


class _Adviser:
    def __init__(self, in_hand: NeedInHand, lapses: Sequence[Lapse], diagnoser: Diagnoser) -> None:
        self._in_hand, self._need, self._diagnoser = in_hand, in_hand.need, diagnoser
        self._open_s = first_open_s(diagnoser)
        self._lapses = [lapse for lapse in lapses if lapse.end_s > self._open_s]
        self._as_planned = in_hand.outcome(in_hand.coming)
        self._left_s = min(self._to_come_s(self._as_planned), self._to_come_s(in_hand.outcome(in_hand.repaired)))

    def _to_come_s(self, outcome: NeedOutcome) -> float:
        """The unmet time that is still open to change."""
        return round(sum(max(0, until_s - max(from_s, self._open_s)) for from_s, until_s in outcome.unmet), 3)

    def bookings(self) -> Iterator[Remedy]:
        """In free time: first with its agreed contacts left as they are, and then, if that does better, without."""
        unmet_s = self._to_come_s(self._as_planned)
        as_agreed = self._in_hand.holding(self._diagnoser.agreed, self._in_hand.now_s)
        for in_hand in (as_agreed, self._in_hand):
            added, removed = _changes(in_hand.coming, in_hand.repaired)
            if (left_s := self._to_come_s(in_hand.outcome(in_hand.repaired))) < unmet_s:
                action = booking_in_words(in_hand.problem, added, removed, in_hand.others)
                yield self._remedy("book", action, added, removed)
                unmet_s = left_s

    def bumps(self) -> Iterator[Remedy]:
        """Of bookings of lower priority; then, if that does better, of other requests too, but of no other needs."""
        if not self._left_s:
            return
        bumping, priority = Bumping(self._diagnoser), self._need.priority
        rivals = bumping.movable(self._rivals())
        lower = {piece: level for piece, level in rivals.items() if level < priority}
        others = {
            piece: level for piece, level in rivals.items() if level >= priority and not bumping.is_contact(piece)
        }
        unmet_s = self._left_s

        @cache
        def clear_of(contacts: frozenset[Piece]) -> NeedInHand:
            old = self._in_hand
            plan = without(old.plan, contacts)
            return NeedInHand(old.problem, plan, old.need, old.now_s, old.begun) if contacts else old

        for group in (lower, others):
            best: tuple[Sequence[Piece], Mapping[Piece, float]] | None = None
            for level in sorted(set(group.values())) if unmet_s else ():
                may_go = {piece: one for piece, one in {**lower, **group}.items() if one <= level}
                situation = clear_of(frozenset(filter(bumping.is_contact, may_go))).situation
                contacts = situation.contacts(self._need, self._in_hand.repaired, {one.request for one in may_go})
                if (left_s := self._to_come_s(self._in_hand.outcome(contacts))) < unmet_s:
                    best, unmet_s = (contacts, may_go), left_s
                if not unmet_s:
                    break
            if best:
                added, removed = _changes(self._in_hand.coming, best[0])
                if gone := bumping.in_the_way(best[1], added, removed):
                    bump = bumping.remedy(self._need, gone, added, removed)
                    yield replace(bump, text=f"{bump.text} {self._effect(self._need, added, removed)}")

    def _rivals(self) -> list[str]:
        """Those that hold its time, or use its quotas."""
        full = {name for lapse in self._lapses for name in lapse.quotas}
        accounts = [one for one in self._diagnoser.quotas.accounts if one.quota.id in full] if full else []
        names = {name for lapse in self._lapses for name in lapse.blockers}
        return sorted(names.union(piece.request for one in accounts for piece in one.pieces) - {self._need.id})

    def higher_quotas(self) -> Iterator[Remedy]:
        if not any(lapse.cause == "quota" for lapse in self._lapses):
            return
        old, lifted = self._in_hand, self._diagnoser.lifted
        contacts = NeedInHand(lifted.problems["quota"], old.plan, old.need, old.now_s, old.begun).repaired
        action, quotas = lifted.quotas_raised_for(contacts, old.coming)
        if quotas and self._to_come_s(old.outcome(contacts)) < self._left_s:
            yield replace(self._remedy("relax", f"{action}.", *_changes(old.coming, contacts)), quotas=quotas)

    def easier_limits(self) -> Iterator[Remedy]:
        """The shortest gap or age that helps as much as any. Unbroken cover and a recorder's size are left alone."""
        need, in_hand = self._need, self._in_hand
        age_s = None if need.takes_recordings else need.max_age_s  # There it sets deadlines, and causes no lapse.
        limits_s = [one for one in (need.max_gap_s, age_s) if one is not None]
        if not (self._left_s and limits_s and all(limits_s)):
            return

        @cache
        def tried(steps: int) -> tuple[float, Sequence[Piece]]:
            eased = _allowing(need, steps * EASING_STEP_S)
            contacts = in_hand.situation.contacts(eased, in_hand.coming)
            return self._to_come_s(in_hand.outcome(contacts, eased)), contacts

        enough_s = max(
            self._as_planned.longest_gap_s, (self._as_planned.greatest_age_s or 0) + self._as_planned.unmet_s
        )
        most = math.ceil(min(enough_s, limits.DURATION_S) / EASING_STEP_S)
        if (least_left_s := tried(most)[0]) >= self._left_s:
            return
        steps = least_that_works(min(limits_s) // EASING_STEP_S + 1, most, lambda one: tried(one)[0] <= least_left_s)
        if steps is not None:
            eased = _allowing(need, steps * EASING_STEP_S)
            added, removed = _changes(in_hand.coming, tried(steps)[1])
            booking = f" {booking_in_words(in_hand.problem, added, removed, in_hand.others)}" if added else ""
            yield self._remedy("relax", f"{_easing_in_words(need, eased)}{booking}", added, removed, eased)

    def _remedy(
        self, kind: RemedyKind, action: str, added: list[Piece], removed: list[Piece], eased: Request | None = None
    ) -> Remedy:
        need = eased or self._need
        text = f"{action} {self._effect(need, added, removed)}"
        return Remedy(kind=kind, text=text, request=need, pieces=added, remove=removed)

    def _effect(self, need: Request, added: Sequence[Piece], removed: Sequence[Piece]) -> str:
        outcome = self._in_hand.outcome(union(without(self._in_hand.coming, removed), added), need)
        if not outcome.unmet_s:
            is_met = not any(fate.is_missed for fate in outcome.fates)
            return "It is then met throughout." if is_met else "None of its gaps is then too long."
        from_s, until_s = outcome.unmet[-1]
        if from_s < self._open_s and until_s < span_of(need, self._in_hand.problem.horizon)[1]:
            return f"It is then met from {format_time(math.ceil(until_s))} on."
        left, was = (format_duration(math.ceil(one.unmet_s)) for one in (outcome, self._as_planned))
        return f"It is then unmet for {left} instead of {was}."


def _changes(old: Sequence[Piece], new: Sequence[Piece]) -> tuple[list[Piece], list[Piece]]:
    """The contacts that are added, and those that are removed."""
    return in_time_order(without(new, old)), in_time_order(without(old, new))


def _allowing(need: Request, pause_s: int) -> Request:
    """The need with its greatest gap and age raised, where they are shorter, to a pause."""
    max_gap_s, max_age_s = (one and max(one, pause_s) for one in (need.max_gap_s, need.max_age_s))
    return replace(need, max_gap_s=max_gap_s, max_age_s=need.max_age_s if need.takes_recordings else max_age_s)


def _easing_in_words(need: Request, eased: Request) -> str:
    pairs = {"gap": (need.max_gap_s, eased.max_gap_s), "data age": (need.max_age_s, eased.max_age_s)}
    steps = (
        f"its maximum {name} from {format_exactly(old_s)} to {format_exactly(new_s)}"
        for name, (old_s, new_s) in pairs.items()
        if old_s and new_s and old_s != new_s
    )
    return f"Increase {', and '.join(steps)}."

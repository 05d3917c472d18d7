"""Cut slots to what providers take: how soon, how far ahead, and for how long.

A whole pass is simply taken or left. Elsewhere a slot can state no latest start and no length of its own, so the limits
are kept on the safe side.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial

from tdrs.model.plan import Piece, Plan, by_request
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.model.rules import Lengths, Rules
from tdrs.scheduling.instance.jobs import Mode, Slot


class ProviderLimits:
    """No piece of the `old` plan is cut in two."""

    def __init__(self, problem: Problem, now_s: int | None, old: Plan) -> None:
        self._rules, self._old = problem.rules, by_request(old)
        self._bookable = cache(partial(problem.rules.bookable, now_s=now_s))
        self._piece_lengths = cache(problem.rules.lengths)
        self._own_aligns_s = {row.align_s for row in problem.requests if row.align_s is not None}

    def reset_s(self, antenna: str, reset_s: int) -> int:
        """Long enough that the shortest alignment after it completes the provider's gap."""
        align_s, _ = self._rules.overheads_s(antenna)
        return max(reset_s, self._rules.least_gap_s(antenna) - min([align_s, *self._own_aligns_s]))

    def bookable(self, request: Request, slots: Iterable[Slot]) -> list[Slot]:
        """The parts that providers take now. One ends so soon that even the shortest piece in it starts in time."""
        is_unbroken = request.is_need or request.max_pieces == 1
        shortest_s = request.needed_s if is_unbroken else min(request.needed_s, max(1, request.min_piece_s))
        found = []
        for slot in slots:
            mode, lengths = slot.mode, self._lengths(slot.mode)
            first_start_s, last_start_s, last_end_s = self._bookable(mode.antenna)
            last_end_s = min(
                last_end_s, last_start_s + mode.handover_s + (slot.length_s if mode.is_whole else shortest_s)
            )
            part = slot.between(first_start_s + mode.handover_s, last_end_s)
            if part.length_s >= max(1, lengths.least_s) and not (mode.is_whole and part.length_s > lengths.most_s):
                found.append(part)
        return found

    def least_s(self, slots: Iterable[Slot], most_s: int) -> int:
        """The shortest service that suits all of these slots, but for those that want more than `most_s`."""
        lengths_s = (self._lengths(slot.mode).least_s for slot in slots if not slot.mode.is_whole)
        return max((length_s for length_s in lengths_s if length_s <= most_s), default=0)

    def of_allowed_lengths(self, request: Request, slots: Iterable[Slot], shortest_s: int) -> list[Slot]:
        """Slots in which no service of `shortest_s` or more is too short or too long."""
        usable = (one for one in slots if one.mode.is_whole or self._lengths(one.mode).least_s <= shortest_s)
        parts = (part for slot in usable for part in self._parts(slot, self._old.get(request.id, ())))
        return sorted(part for part in parts if part.length_s >= shortest_s)

    def _parts(self, slot: Slot, old: Sequence[Piece]) -> Iterator[Slot]:
        (start_s, end_s, mode), most_s = slot, self._lengths(slot.mode).most_s
        while 0 < most_s < end_s - start_s:
            cut_s = start_s + most_s
            across = (one for one in old if one.antenna == mode.antenna and one.end_s > cut_s)
            starts_s = (one.start_s + mode.handover_s for one in across)
            cut_s = min([cut_s, *(time_s for time_s in starts_s if time_s > start_s)])
            yield Slot(start_s, cut_s, mode)
            start_s = cut_s
        if most_s > 0:
            yield Slot(start_s, end_s, mode)

    def _lengths(self, mode: Mode) -> Lengths:
        """Of a service, which leaves out the handover."""
        least_s, most_s = self._piece_lengths(mode.antenna)
        return Lengths(least_s - mode.handover_s, most_s - mode.handover_s)


def are_kept_on_the_safe_side(rules: Rules) -> bool:
    """Whether the solvers may pass over some plan that keeps the providers' limits."""
    timed = (name for name in rules.antenna_provider if not rules.takes_whole_passes(name))
    return any(one.kind or one.limits_ahead for name in timed for one in rules.terms_at(name))

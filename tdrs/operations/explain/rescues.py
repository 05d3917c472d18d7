"""The contacts that would save a late or lost recording. Each way is played back, and put to the checker.

Free time comes first, the cheapest first. Where there is none, other bookings give way, or a quota is raised.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from tdrs.evaluate.arrivals import whole_second
from tdrs.evaluate.check import check_plan
from tdrs.evaluate.costs import plan_cost
from tdrs.evaluate.delivery import deliveries
from tdrs.evaluate.playback import Fate, play_back
from tdrs.model.antennas import members
from tdrs.model.plan import Piece, Plan, in_time_order, service_s, without
from tdrs.model.problem import Problem
from tdrs.model.recordings import Take
from tdrs.model.shared_passes import once_each
from tdrs.model.time import format_time
from tdrs.model.windows import Window
from tdrs.operations.explain.bumping import Bumping, is_too_near
from tdrs.operations.explain.need_remedies import first_open_s
from tdrs.operations.explain.reasons import Diagnoser
from tdrs.operations.explain.remedies import Remedy, booking_in_words, least_that_works
from tdrs.operations.moves.move import steady_now_s
from tdrs.operations.moves.wording import where
from tdrs.scheduling import free_beside
from tdrs.support.wording import listed

MOST_STEPS = 4  # A remedy adds or lengthens at most so many contacts.
MOST_ROOMS, MOST_LENGTHENED = 40, 2  # The last free spans, and the last contacts, that are tried at each step.
MOST_CHECKED, MOST_OFFERED = 6, 2

Way = Sequence[Piece]
"""All the need's contacts, as they would be."""


class Rescue:
    """Of one missed recording."""

    def __init__(self, diagnoser: Diagnoser, fate: Fate) -> None:
        self._diagnoser, self._problem, self._take = diagnoser, diagnoser.problem, fate.take
        self._need, self._now_s = self._problem.request_by_id[fate.take.need], steady_now_s(diagnoser.now_s)
        self._own = [piece for piece in diagnoser.plan if piece.request == self._need.id]
        self._others = [piece for piece in diagnoser.plan if piece.request != self._need.id]
        self._firm = {*diagnoser.agreed, *diagnoser.locked}
        self.is_too_late = self._decided_s(fate) <= first_open_s(diagnoser)

    def _decided_s(self, fate: Fate) -> int:
        """No contact after this time changes that fate."""
        return fate.take.time_s if fate.name == "lost" else int(fate.take.deadline_s)

    @cached_property
    def holders(self) -> list[str]:
        """The requests that hold the time which would save it, if no free time would."""
        ways = [] if self._bookings else self._ways(self._unlimited, [])
        return list(dict.fromkeys(piece.request for way in ways for piece in self._in_the_way(way)))

    def remedies(self) -> list[Remedy]:
        return self._bookings or [*self._bumps(), *self._higher_quotas()]

    @property
    def _unlimited(self) -> Problem:
        return self._diagnoser.lifted.problems.get("quota", self._problem)

    @cached_property
    def _bookings(self) -> list[Remedy]:
        found: list[Remedy] = []
        for way in self._ways(self._problem, self._others)[:MOST_CHECKED]:
            if len(found) < MOST_OFFERED and self._is_sound(self._problem, way):
                found.append(self._booking(way))
        return found

    def _booking(self, way: Way) -> Remedy:
        added, removed = self._changes(way)
        text = f"{booking_in_words(self._problem, added, removed, self._others)} {self._effect(way)}"
        return Remedy(kind="book", text=text, request=self._need, pieces=added, remove=removed)

    def _bumps(self) -> Iterator[Remedy]:
        """The one that was found to do least harm."""
        bumping = Bumping(self._diagnoser)
        may_go = bumping.movable({piece.request for piece in self._others})
        ways = self._ways(self._problem, without(self._others, list(may_go))) if self.holders else []
        for way in sorted(ways, key=self._harm)[:MOST_CHECKED]:
            added, removed = self._changes(way)
            if gone := bumping.in_the_way(may_go, added, removed):
                bump = bumping.remedy(self._need, gone, added, removed)
                yield replace(bump, text=f"{bump.text} That is {where(added)}. {self._effect(way)}")
                return

    def _higher_quotas(self) -> Iterator[Remedy]:
        ways = self._ways(self._unlimited, self._others) if self._problem.quotas else []
        for way in ways[:MOST_CHECKED]:
            action, quotas = self._diagnoser.lifted.quotas_raised_for(*self._changes(way))
            if quotas and self._is_sound(self._unlimited, way):
                booking = self._booking(way)
                yield replace(booking, kind="relax", text=f"{action}. {booking.text}", quotas=quotas)
                return

    def _ways(self, problem: Problem, others: Plan) -> list[Way]:
        """Beside some other pieces, the cheapest first. While no one step saves it, the most helpful is taken."""
        way: Way = self._own
        for _ in range(MOST_STEPS):
            lack, tried = self._lack(way), [(self._lack(one), one) for one in self._steps(problem, others, way)]
            if saving := [one for lacking, one in tried if not lacking]:
                return sorted(map(self._without_needless, saving), key=self._price)
            least, way = min(tried, key=lambda pair: (pair[0], self._price(pair[1])), default=(lack, way))
            if least >= lack:
                break
        return []

    def _steps(self, problem: Problem, others: Plan, way: Way) -> Iterator[Way]:
        """With one contact more, or one that is longer."""
        until_s = self._decided_s(self._played(way)[0])

        def rooms(own: Way) -> list[Window]:
            free = free_beside(problem, [*others, *own], self._need, self._now_s)
            return sorted((one for one in free if one.start_s < until_s), key=lambda one: min(one.end_s, until_s))

        for room in rooms(way)[-MOST_ROOMS:]:
            yield self._with_contact(way, room, until_s)
        stretchy = [one for one in in_time_order(way) if one.start_s < until_s and self._can_grow(one)]
        for old in stretchy[-MOST_LENGTHENED:]:
            rest = without(way, [old])
            for room in rooms(rest):
                if room.antenna == old.antenna and room.start_s <= old.start_s and old.end_s <= room.end_s:
                    yield self._with_longer(rest, old, room, until_s)

    def _can_grow(self, piece: Piece) -> bool:
        is_whole = self._problem.rules.takes_whole_passes(piece.antenna)
        return not (is_whole or piece in self._firm or is_too_near(self._problem, piece, self._now_s))

    def _with_contact(self, way: Way, room: Window, until_s: int) -> Way:
        """A whole pass, or else a contact that ends as late as is of use."""
        need = self._need
        whole = Piece(need.id, need.spacecraft, room.antenna, room.start_s, room.end_s)
        if self._problem.rules.takes_whole_passes(room.antenna):
            return [*way, whole]
        least_s = need.handover_s + need.duration_s
        end_s = max(min(room.end_s, until_s), room.start_s + least_s)
        return self._with_least(
            way, least_s, end_s - room.start_s, lambda length_s: replace(whole, start_s=end_s - length_s, end_s=end_s)
        )

    def _with_longer(self, rest: Way, old: Piece, room: Window, until_s: int) -> Way:
        """It grows at its end first."""
        after_s = max(0, min(room.end_s, until_s) - old.end_s)

        def grown(more_s: int) -> Piece:
            start_s, end_s = old.start_s - max(0, more_s - after_s), old.end_s + min(more_s, after_s)
            return Piece(old.request, old.spacecraft, old.antenna, start_s, end_s)

        return self._with_least(rest, 0, after_s + old.start_s - room.start_s, grown)

    def _with_least(self, way: Way, least_s: int, most_s: int, contact: Callable[[int], Piece]) -> Way:
        """With the shortest of some contacts that saves it, or else the longest."""
        enough_s = least_that_works(least_s, most_s, lambda one_s: not self._lack([*way, contact(one_s)]))
        return [*way, contact(most_s if enough_s is None else enough_s)]

    def _without_needless(self, way: Way) -> Way:
        """A later step may have made an earlier one needless."""
        added, removed = self._changes(way)
        for piece in added if len(added) > 1 and not removed else ():
            if not self._lack(rest := without(way, [piece])):
                way = rest
        return way

    def _played(self, way: Way) -> tuple[Fate, dict[str, float]]:
        """Its fate, and what is on board at its deadline."""
        take = self._take
        until_s = int(min(max(take.deadline_s, take.time_s + 1), self._problem.horizon.end_s))
        playback = play_back(self._problem, self._need, way, until_s)
        return next(fate for fate in playback.fates if fate.take.id == take.id), dict(playback.on_board)

    def _lack(self, way: Way) -> tuple[float, ...]:
        """Empty if it is saved. Else the gigabits that keep it out, its own at its deadline, and all that are there."""
        fate, on_board = self._played(way)
        if fate.name == "lost":
            before = play_back(self._problem, self._need, way, self._take.time_s).on_board
            return 1, round(math.fsum(before.values()), 6)
        if fate.name == "late":
            return 0, round(on_board.get(self._take.id, 0), 6), round(math.fsum(on_board.values()), 6)
        return ()

    def _changes(self, way: Way) -> tuple[list[Piece], list[Piece]]:
        """The contacts that are added, and those that are removed."""
        return in_time_order(without(way, self._own)), in_time_order(without(self._own, way))

    def _price(self, way: Way) -> tuple[float, int]:
        beside = self._diagnoser.pieces_of(self._need.spacecraft)  # It may share a pass with one of those.
        return plan_cost(self._problem, [*without(beside, self._own), *way]), service_s(way)

    def _is_sound(self, problem: Problem, way: Way) -> bool:
        added, known = set(self._changes(way)[0]), self._diagnoser.violations
        violations = check_plan(problem, [*self._others, *way], now_s=self._diagnoser.now_s).violations
        return all(one in known and added.isdisjoint(one.pieces) for one in violations)

    def _in_the_way(self, way: Way) -> list[Piece]:
        """The other pieces that hold the antennas of its new contacts, or its spacecraft."""
        found = []
        for new in self._changes(way)[0]:
            from_s, until_s = self._problem.held_s(new)
            reach_s, antennas = self._problem.longest_overhead_s, set(members(new.antenna))
            for one in (
                one for one in self._others if from_s - reach_s < one.end_s and one.start_s < until_s + reach_s
            ):
                held = self._problem.held_s(one)
                has_antenna = antennas.intersection(members(one.antenna)) and held[0] < until_s and from_s < held[1]
                has_link = one.spacecraft == new.spacecraft and one.start_s < new.end_s and new.start_s < one.end_s
                if (has_antenna or has_link) and len(once_each(self._problem, [new, one])) > 1:
                    found.append(one)
        return found

    def _harm(self, way: Way) -> tuple[float, int]:
        """The priority that is no longer served if all in its way goes, and the number of those pieces."""
        gone, problem = self._in_the_way(way), self._problem
        names = {one.request for one in gone}.intersection(problem.request_by_id)
        requests = [problem.request_by_id[name] for name in sorted(names)]
        theirs = [one for one in self._others if one.request in names]
        before, after = (
            math.fsum(one.request.priority * one.completed for one in deliveries(problem, plan, requests))
            for plan in (theirs, without(theirs, gone))
        )
        return before - after, len(gone)

    def _effect(self, way: Way) -> str:
        was, fates = self._diagnoser.outcomes.of_need(self._need).fates, play_back(self._problem, self._need, way).fates
        old, new = ([one.take.id for one in each if one.is_missed and one.take != self._take] for each in (was, fates))
        down_s = next(fate.down_s for fate in fates if fate.take == self._take)
        told = _outcome_in_words(self._take, down_s)
        if saved := [name for name in old if name not in new]:
            told += f" That also saves {listed(saved)}."
        if harmed := [name for name in new if name not in old]:
            told += f" But it makes {listed(harmed)} late or lost."
        return told


def _outcome_in_words(take: Take, down_s: float | None) -> str:
    if down_s is None:
        return f"{take.id} then fits, and is on board when the horizon ends."
    return f"{take.id} is then down at {format_time(whole_second(down_s))}."

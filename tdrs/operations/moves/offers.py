"""What a planner can do in place of a move that is refused. The checker has passed each offer."""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from tdrs.model.plan import Piece, Plan, without
from tdrs.model.problem import Problem
from tdrs.model.time import has_begun
from tdrs.model.windows import Window
from tdrs.operations.moves.move import (
    aligns_in_time,
    breaches_of_move,
    keeping_its_need,
    lengths_for,
    rooms_for,
    steady_now_s,
)
from tdrs.operations.moves.objections import objection_to_moving
from tdrs.operations.moves.passes import filling_its_pass

PASSES_OFFERED = 3
MOST_PLACES_TRIED = 40
MOST_LINKED_TRIED, PLACES_PER_LINKED = 40, 3


class Nearest(NamedTuple):
    """`harms_need` tells that the places keep the rules, but that none was found which leaves a need as well met."""

    places: Sequence[Piece]
    harms_need: bool = False


def nearest_places(problem: Problem, plan: Plan, old: Piece, new: Piece, now_s: int | None) -> Nearest:
    """Other places that work, nearest to one that does not: one, or a few if it is on whole passes."""
    rooms, others = rooms_for(problem, plan, old, steady_now_s(now_s)), without(plan, [old])
    count = PASSES_OFFERED if problem.rules.takes_whole_passes(new.antenna) else 1

    def working(within: Sequence[Window]) -> list[Piece]:
        near = _places_in(problem, plan, within, old, new)[:MOST_PLACES_TRIED]
        tried = (one for one in near if not objection_to_moving(problem, old, one, now_s))
        found = (one for one in tried if not breaches_of_move(problem, [*others, one], old, one, now_s))
        return list(itertools.islice(found, count))

    harmless = keeping_its_need(problem, plan, old, rooms)
    if (places := working(harmless)) or harmless == rooms:
        return Nearest(places)
    places = working(rooms)
    return Nearest(places, harms_need=bool(places))


def _places_in(problem: Problem, plan: Plan, rooms: Sequence[Window], old: Piece, new: Piece) -> list[Piece]:
    """The nearest place in each room, the best first. Those of another length come after those of the wanted one."""
    least_s, most_s = lengths_for(problem, plan, old)
    wanted_s = max(least_s, min(new.length_s, most_s))
    is_stretch = new.length_s != old.length_s and new.antenna == old.antenna
    ranked: list[tuple[tuple[int, int, bool], Piece]] = []

    def consider(rank: int, room: Window, start_s: int, end_s: int) -> None:
        if room.start_s <= start_s and end_s <= room.end_s and end_s - start_s >= least_s:
            place = replace(old, antenna=room.antenna, start_s=start_s, end_s=end_s)
            ranked.append(((rank, abs(start_s - new.start_s), room.antenna != new.antenna), place))

    for room in rooms:
        if problem.rules.takes_whole_passes(room.antenna):
            consider(0, room, room.start_s, room.end_s)
            continue
        holds_it = room.antenna == old.antenna and room.start_s <= old.start_s and old.end_s <= room.end_s
        if holds_it and is_stretch:  # As far as it can be stretched.
            consider(0, room, max(room.start_s, new.start_s), min(room.end_s, new.end_s))
        for rank, length_s in enumerate(dict.fromkeys((wanted_s, old.length_s))):
            start_s = min(max(new.start_s, room.start_s), room.end_s - length_s)
            consider(rank, room, start_s, start_s + length_s)
        if holds_it:  # It may already be at the nearer end, and have nowhere else to go.
            for start_s in (room.start_s, room.end_s - old.length_s):
                consider(2, room, start_s, start_s + old.length_s)
    ranked.sort(key=lambda entry: entry[0])
    return list(dict.fromkeys(place for _, place in ranked if place != old))


def placed_at(problem: Problem, piece: Piece, antenna: str, start_s: int) -> Piece:
    """It keeps its length, or fills the pass on an antenna that takes whole passes."""
    moved = Piece(piece.request, piece.spacecraft, antenna, start_s, start_s + piece.length_s)
    return filling_its_pass(problem, moved)


def moves_together(
    problem: Problem, plan: Plan, old: Piece, new: Piece, now_s: int | None
) -> list[tuple[Piece, Piece]]:
    """A move that breaks a lag, then the moves of linked pieces with which it keeps every rule; or nothing.

    A linked piece shifts by as much as the first if it can, or else goes to the nearest place within its lags.
    """
    relations, shift_s = problem.relations, new.start_s - old.start_s
    if new != placed_at(problem, old, new.antenna, new.start_s) or not _is_in_time(problem, old, new, now_s):
        return []
    linked = set(relations.with_followers([old.request, *relations.leaders_of(old.request)])) - {old.request}
    tries = iter(range(MOST_LINKED_TRIED))

    def completed(moves: Mapping[Piece, Piece]) -> Mapping[Piece, Piece] | None:
        moved, settled = [*without(plan, moves.keys()), *moves.values()], set(moves.values())
        to_move = [
            [one for one in breach.pieces if one.request in linked and one not in settled]
            for move in moves.items()
            for breach in breaches_of_move(problem, moved, *move, now_s)
        ]
        if not to_move:
            return moves
        if not all(to_move) or has_begun((piece := to_move[0][0]).start_s, now_s):
            return None
        places = zip(tries, _linked_places(problem, moved, piece, shift_s, settled, now_s), strict=False)
        found = (completed({**moves, piece: one}) for _, one in places if _is_in_time(problem, piece, one, now_s))
        return next(filter(None, found), None)

    return list((completed({old: new}) or {}).items())


def _is_in_time(problem: Problem, old: Piece, new: Piece, now_s: int | None) -> bool:
    return aligns_in_time(problem, old, new, now_s) and not objection_to_moving(problem, old, new, now_s)


def _linked_places(
    problem: Problem, plan: Plan, piece: Piece, shift_s: int, settled: Collection[Piece], now_s: int | None
) -> Iterator[Piece]:
    yield placed_at(problem, piece, piece.antenna, piece.start_s + shift_s)
    # Those of its own followers that have not moved yet may follow it in turn.
    relations = problem.relations
    staying = relations.with_leaders(one.request for one in settled) | {piece.request}
    loose = set(relations.with_followers([piece.request])) - staying
    rooms = rooms_for(problem, [one for one in plan if one.request not in loose], piece, steady_now_s(now_s))
    places = _places_in(problem, plan, rooms, piece, piece)
    as_long = (one for one in places if one == placed_at(problem, piece, one.antenna, one.start_s))
    yield from itertools.islice(as_long, PLACES_PER_LINKED)

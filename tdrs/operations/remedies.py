"""Changes that would let a request in. Each comes with the pieces that it makes room for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from tdrs.model.plan import Piece, piece_as_dict, service_s
from tdrs.model.requests import Request
from tdrs.model.time import format_span, format_time
from tdrs.operations.reasons import where
from tdrs.scheduling import Situation

WIDENING_TRIALS = 12
RemedyKind = Literal["book", "widen", "shorten", "displace", "relax"]


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """Put `request` in the place of the old one, drop the requests in `displace`, and add `pieces` to the plan.

    For a standing need, its contacts in `remove` go too.
    """

    kind: RemedyKind
    text: str
    request: Request
    pieces: Sequence[Piece]
    displace: tuple[str, ...] = ()
    remove: Sequence[Piece] = ()

    def as_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "text": self.text,
            "earliest": format_time(self.request.earliest_s),
            "latest": format_time(self.request.latest_s),
            "duration_s": self.request.duration_s,
            "max_gap_s": self.request.max_gap_s,
            "recorder_gbit": self.request.recorder_gbit,
            "remove": [piece_as_dict(piece) for piece in self.remove],
            "displace": list(self.displace),
            "pieces": [piece_as_dict(piece) for piece in self.pieces],
        }


def remedies_for(situation: Situation, request: Request, done: Sequence[Piece], fit: Sequence[Piece]) -> list[Remedy]:
    """`done` are the pieces that the request has, and `fit` those that would complete it as it is."""
    if fit:
        return [Remedy(kind="book", text=f"Book it as it is: {where(fit)}.", request=request, pieces=fit)]
    found = (_widen(situation, request), _shorten(situation, request, service_s(done)), _displace(situation, request))
    return [remedy for remedy in found if remedy]


def _widen(situation: Situation, request: Request) -> Remedy | None:
    """Hold one end at the window's own edge or at that of a free slot, and bisect for the other."""
    horizon = situation.problem.horizon
    most_s = (max(0, request.earliest_s - horizon.start_s), max(0, horizon.end_s - request.latest_s))

    def widened(earlier_s: int, later_s: int) -> Request:
        return replace(request, earliest_s=request.earliest_s - earlier_s, latest_s=request.latest_s + later_s)

    # The best is no wider than an even widening that works, so the rest of a long horizon need not be looked at.
    even_s = request.latest_s - request.earliest_s
    while even_s < max(most_s) and not situation.fit(widened(*(min(even_s, one_s) for one_s in most_s))):
        even_s *= 4
    most_s = (min(2 * even_s, most_s[0]), min(2 * even_s, most_s[1]))
    slots = situation.free(widened(*most_s))
    edges_s = (
        {max(0, request.earliest_s - slot.start_s) for slot in slots},
        {max(0, slot.end_s - request.latest_s) for slot in slots},
    )

    def tightest(held_end: int, held_s: int) -> tuple[int, int] | None:
        def both(other_s: int) -> tuple[int, int]:
            return (other_s, held_s) if held_end else (held_s, other_s)

        other_s = least_that_works(0, most_s[1 - held_end], lambda other_s: situation.fit(widened(*both(other_s))))
        return None if other_s is None else both(other_s)

    trials = (tightest(end, held_s) for end in (0, 1) for held_s in sorted(edges_s[end] | {0})[:WIDENING_TRIALS])
    options = [option for option in trials if option]
    if not options:
        return None
    wider = widened(*(best := min(options, key=sum)))
    text = f"Widen its window by {sum(best):,} s, to {format_span(wider.earliest_s, wider.latest_s)}."
    return Remedy(kind="widen", text=text, request=wider, pieces=situation.fit(wider))


def _shorten(situation: Situation, request: Request, done_s: int) -> Remedy | None:
    def shortened(cut_s: int) -> Request:
        return replace(request, duration_s=request.needed_s - cut_s, min_duration_s=None)

    shortest_s = done_s + max(1, request.min_piece_s) if done_s else 1
    cut_s = least_that_works(1, request.needed_s - shortest_s, lambda cut_s: situation.fit(shortened(cut_s)))
    if cut_s is None:
        return None
    shorter = shortened(cut_s)
    text = f"Shorten it from {request.needed_s:,} s to {shorter.duration_s:,} s."
    return Remedy(kind="shorten", text=text, request=shorter, pieces=situation.fit(shorter))


def _displace(situation: Situation, request: Request) -> Remedy | None:
    if not (found := situation.displacement(request)):
        return None
    victims, pieces = found
    named = ", ".join(f"{victim.id} (priority {victim.priority:g})" for victim in victims)
    names = tuple(victim.id for victim in victims)
    return Remedy(kind="displace", text=f"Displace {named}.", request=request, pieces=pieces, displace=names)


def least_that_works(low: int, high: int, works: Callable[[int], object]) -> int | None:
    """Bisect for the least value that works. The one returned has been tried."""
    if high < low or not works(high):
        return None
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if works(middle) else (middle + 1, high)
    return high

"""Changes that would let a request in. Each comes with the pieces that it makes room for."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, NamedTuple

from tdrs.evaluate.costs import plan_cost
from tdrs.model.plan import Piece, Plan, service_s
from tdrs.model.prices import format_price
from tdrs.model.problem import Problem
from tdrs.model.quotas import Quota
from tdrs.model.requests import Request
from tdrs.model.time import format_exactly, format_span
from tdrs.operations.moves.wording import where
from tdrs.scheduling import Situation

WIDENING_TRIALS = 12  # For each end of the window.
WIDENING_FACTOR = 4
MOST_PLACES_NAMED = 3
RemedyKind = Literal["book", "widen", "shorten", "displace", "relax"]


@dataclass(frozen=True, kw_only=True)
class Remedy:
    """A change that would let a request in. In a project, `ApplyRemedy` carries it out.

    Attributes:
        kind: The kind of change. See docs/json.md#remedy.
        text: The change in words.
        request: The request that replaces the old one.
        pieces: The pieces to add to the plan.
        displace: The ids of the requests to drop from the plan.
        remove: The contacts of standing needs to remove, which may be its own.
        quotas: The quotas that replace those with the same ids.

    Members:
        changes_request
    """

    kind: RemedyKind
    text: str
    request: Request
    pieces: Sequence[Piece]
    displace: tuple[str, ...] = ()
    remove: Sequence[Piece] = ()
    quotas: Sequence[Quota] = ()

    @property
    def changes_request(self) -> bool:
        """Whether it changes what was asked for or a quota, and not only the plan."""
        return self.kind not in ("book", "displace")


def price_in_words(problem: Problem, added: Plan, removed: Plan = (), beside: Plan = ()) -> str:
    """Empty if the added pieces are free, as on a pass that is paid for by one `beside` them."""
    passes = {(one.spacecraft, one.start_s) for one in (*added, *removed)}
    paid = [one for one in beside if (one.spacecraft, one.start_s) in passes]
    price, saved = (plan_cost(problem, [*paid, *own]) - plan_cost(problem, paid) for own in (added, removed))
    instead = f" in place of {format_price(saved)}" if saved else ""
    return f"at a price of {format_price(price)}{instead}" if price else ""


def booking_in_words(problem: Problem, added: Sequence[Piece], removed: Plan = (), beside: Plan = ()) -> str:
    """What to book or buy, and where."""
    one, many = "contact", "contacts"
    if all(problem.rules.takes_whole_passes(piece.antenna) for piece in added):
        one, many = "pass", "passes"
    what = f"a {one}" if len(added) == 1 else f"{len(added):,} {many}"
    action = f"Buy {what} {price}" if (price := price_in_words(problem, added, removed, beside)) else f"Book {what}"
    changes = f", changing {len(removed):,} of its contacts" if removed else ""
    more = f"; and {len(added) - MOST_PLACES_NAMED:,} more" if len(added) > MOST_PLACES_NAMED else ""
    return f"{action}{changes}: {where(added[:MOST_PLACES_NAMED])}{more}."


def booking_as_it_is(problem: Problem, request: Request, fit: Sequence[Piece], plan: Plan) -> Remedy:
    price = price_in_words(problem, fit, beside=plan)
    text = f"Book it as it is{f', {price}' if price else ''}: {where(fit)}."
    return Remedy(kind="book", text=text, request=request, pieces=fit)


def changes_of_request(situation: Situation, request: Request, done: Sequence[Piece]) -> list[Remedy]:
    """A wider window, and a shorter service. `done` are the pieces that the request has."""
    return [one for one in (_widen(situation, request), _shorten(situation, request, service_s(done))) if one]


class _Widening(NamedTuple):
    earlier_s: int
    later_s: int

    def of(self, request: Request) -> Request:
        earliest_s, latest_s = request.earliest_s - self.earlier_s, request.latest_s + self.later_s
        return replace(request, earliest_s=earliest_s, latest_s=latest_s)

    def at_most(self, limit_s: int) -> "_Widening":
        return _Widening(min(self.earlier_s, limit_s), min(self.later_s, limit_s))


def _widen(situation: Situation, request: Request) -> Remedy | None:
    is_a_pass = request.id in situation.problem.pass_by_id  # The next pass is another occurrence's.
    if is_a_pass or (best := _least_widening(situation, request)) is None:
        return None
    wider = best.of(request)
    text = f"Extend its window by {format_exactly(sum(best))}, to {format_span(wider.earliest_s, wider.latest_s)}."
    return Remedy(kind="widen", text=text, request=wider, pieces=situation.fit(wider))


def _least_widening(situation: Situation, request: Request) -> _Widening | None:
    """Hold one end at the window's own edge or at that of a free slot, and bisect for the other, below the best."""

    def works(earlier_s: int, later_s: int) -> bool:
        first_s, last_s = request.earliest_s - earlier_s, request.latest_s + later_s
        has_room = any(slot.start_s < last_s and first_s < slot.end_s for slot in slots)  # Far quicker than a fit.
        return has_room and bool(situation.fit(_Widening(earlier_s, later_s).of(request)))

    def nearest(distances_s: Iterable[int]) -> list[int]:
        return sorted({0, *(distance_s for distance_s in distances_s if distance_s > 0)})[:WIDENING_TRIALS]

    widest = _widest_of_use(situation, request)
    slots = situation.free(widest.of(request))
    best, most_s = None, sum(widest)
    for earlier_s in nearest(request.earliest_s - slot.start_s for slot in slots):
        least_s = least_that_works(0, min(widest.later_s, most_s - earlier_s), partial(works, earlier_s))
        if least_s is not None:
            best, most_s = _Widening(earlier_s, least_s), earlier_s + least_s - 1
    for later_s in nearest(slot.end_s - request.latest_s for slot in slots):
        least_s = least_that_works(0, min(widest.earlier_s, most_s - later_s), partial(works, later_s=later_s))
        if least_s is not None:
            best, most_s = _Widening(least_s, later_s), least_s + later_s - 1
    return best


def _widest_of_use(situation: Situation, request: Request) -> _Widening:
    """The best is no wider than an even widening that works, so the rest of a long horizon need not be looked at."""
    horizon = situation.problem.horizon
    whole = _Widening(max(0, request.earliest_s - horizon.start_s), max(0, horizon.end_s - request.latest_s))
    each_s = request.latest_s - request.earliest_s
    while each_s < max(whole) and not situation.fit(whole.at_most(each_s).of(request)):
        each_s *= WIDENING_FACTOR
    return whole.at_most(2 * each_s)


def _shorten(situation: Situation, request: Request, done_s: int) -> Remedy | None:
    def shortened(cut_s: int) -> Request:
        return replace(request, duration_s=request.needed_s - cut_s, min_duration_s=None)

    def action(shorter: Request) -> str:
        return f"Shorten it from {format_exactly(request.needed_s)} to {format_exactly(shorter.duration_s)}"

    shortest_s = done_s + max(1, request.min_piece_s) if done_s else 1
    cut_s = least_that_works(1, request.needed_s - shortest_s, lambda cut_s: situation.fit(shortened(cut_s)))
    if cut_s is not None:
        shorter = shortened(cut_s)
        return Remedy(kind="shorten", text=f"{action(shorter)}.", request=shorter, pieces=situation.fit(shorter))
    if 0 < done_s < request.needed_s and request.max_pieces != 1:
        shorter = shortened(request.needed_s - done_s)
        return Remedy(kind="shorten", text=f"{action(shorter)}, which it already has.", request=shorter, pieces=[])
    return None


def least_that_works(low: int, high: int, works: Callable[[int], object]) -> int | None:
    """Bisect for the least value that works. The one returned has been tried."""
    if high < low or not works(high):
        return None
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if works(middle) else (middle + 1, high)
    return high

"""Changes that would meet a standing need, or more of it. Each is measured on the contacts that come with it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context

from tdrs.model.needs import allowance_s
from tdrs.model.plan import Piece, in_time_order
from tdrs.model.requests import Request, standing_of
from tdrs.model.time import format_duration
from tdrs.operations.lapses import Lapse, NeedInHand
from tdrs.operations.remedies import Remedy, RemedyKind, least_that_works
from tdrs.support import limits
from tdrs.support.errors import listed

SIZE_DIGITS = 3  # A larger recorder is named to this many significant digits.


def remedies_for_need(in_hand: NeedInHand, lapses: Sequence[Lapse]) -> list[Remedy]:
    unmet_s, repaired = in_hand.outcome(in_hand.coming).unmet_s, in_hand.repaired()
    left_s, found = in_hand.outcome(repaired).unmet_s, []
    if left_s < unmet_s:
        found.append(_remedy(in_hand, "book", "Book free time for it", in_hand.need, repaired))
    if left_s:
        found += filter(None, (_relax(in_hand), _displace(in_hand, lapses, left_s)))
    return found


def _relax(in_hand: NeedInHand) -> Remedy | None:
    need = in_hand.need

    def relaxed(more_s: int) -> Request:
        if not (recorder := standing_of(need).recorder):
            return replace(need, max_gap_s=round(allowance_s(need)) + more_s)
        size_gbit = (allowance_s(need) + more_s) / recorder.filling_s(1)
        rounding = Context(prec=SIZE_DIGITS, rounding=ROUND_CEILING)
        return replace(need, recorder_gbit=min(float(rounding.create_decimal(size_gbit)), limits.RECORDER_GBIT[1]))

    def is_met(more_s: int) -> bool:
        return not in_hand.outcome(in_hand.repaired(relaxed(more_s)), relaxed(more_s)).unmet_s

    outcome = in_hand.outcome(in_hand.coming)
    enough_s = math.ceil(outcome.unmet_s if need.max_gap_s is None else outcome.longest_gap_s - need.max_gap_s)
    if allowance_s(need) + enough_s > limits.DURATION_S or (more_s := least_that_works(1, enough_s, is_met)) is None:
        return None
    new = relaxed(more_s)
    if need.max_gap_s is None:
        text = f"Enlarge its recorder from {need.recorder_gbit:g} to {new.recorder_gbit:g} Gbit"
    else:
        text = f"Allow a gap of {new.max_gap_s:,} s, not {need.max_gap_s:,} s"
    return _remedy(in_hand, "relax", text, new, in_hand.repaired(new))


def _displace(in_hand: NeedInHand, lapses: Sequence[Lapse], unmet_s: float) -> Remedy | None:
    """Lift out the blockers, the least important first, and name those whose place the need then takes."""
    requests = in_hand.problem.request_by_id
    rivals = in_hand.situation.movable({name for lapse in lapses for name in lapse.blockers})
    best = None
    for priority in sorted({requests[name].priority for name in rivals}):
        contacts = in_hand.repaired(without=[name for name in rivals if requests[name].priority <= priority])
        if (left_s := in_hand.outcome(contacts).unmet_s) < unmet_s:
            best, unmet_s = contacts, left_s
    if best is None:
        return None
    victims = in_hand.situation.in_the_way(best)
    named = listed([f"{name} (priority {requests[name].priority:g})" for name in victims])
    return replace(_remedy(in_hand, "displace", f"Displace {named}", in_hand.need, best), displace=tuple(victims))


def _remedy(in_hand: NeedInHand, kind: RemedyKind, action: str, need: Request, contacts: Sequence[Piece]) -> Remedy:
    left_s, old, new = in_hand.outcome(contacts, need).unmet_s, set(in_hand.coming), set(contacts)
    effect = f"It is then unmet for {format_duration(math.ceil(left_s))}" if left_s else "It is then met throughout"
    return Remedy(
        kind=kind,
        text=f"{action}. {effect}.",
        request=need,
        pieces=in_time_order(new - old),
        remove=in_time_order(old - new),
    )

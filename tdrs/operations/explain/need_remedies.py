"""Changes that would meet a standing need, or more of it. Each is measured on the contacts that come with it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context

from tdrs.model.needs import allowance_s
from tdrs.model.plan import Piece, in_time_order, without
from tdrs.model.requests import Request, standing_of
from tdrs.model.time import format_duration, format_exactly
from tdrs.operations.explain.lapses import Lapse, NeedInHand
from tdrs.operations.explain.limits import Lifted
from tdrs.operations.explain.remedies import Remedy, RemedyKind, least_that_works
from tdrs.support import limits
from tdrs.support.wording import listed

SIZE_DIGITS = 3  # A larger recorder is named to this many significant digits.


def remedies_for_need(in_hand: NeedInHand, lapses: Sequence[Lapse], lifted: Lifted) -> list[Remedy]:
    unmet_s, repaired = in_hand.outcome(in_hand.coming).unmet_s, in_hand.repaired()
    left_s, found = in_hand.outcome(repaired).unmet_s, []
    if left_s < unmet_s:
        changes = f", changing {count:,} of its contacts" if (count := len(without(in_hand.coming, repaired))) else ""
        found.append(_remedy(in_hand, "book", f"Book free time for it{changes}", in_hand.need, repaired))
    if any(lapse.cause == "quota" for lapse in lapses):
        found += filter(None, [_raise_quotas(in_hand, lifted)])
    if left_s:
        found += filter(None, (_relax(in_hand), _displace(in_hand, lapses, left_s)))
    return found


def _raise_quotas(in_hand: NeedInHand, lifted: Lifted) -> Remedy | None:
    plan = [*in_hand.others, *in_hand.begun, *in_hand.coming]
    contacts = NeedInHand(lifted.problems["quota"], plan, in_hand.need, in_hand.now_s).repaired()
    action, quotas = lifted.quotas_raised_for(contacts, in_hand.coming)
    return replace(_remedy(in_hand, "relax", action, in_hand.need, contacts), quotas=quotas) if quotas else None


def _relax(in_hand: NeedInHand) -> Remedy | None:
    need, least_s = in_hand.need, math.floor(allowance_s(in_hand.need))

    def is_met(pause_s: int) -> bool:
        relaxed = _allowing(need, pause_s)
        return not in_hand.outcome(in_hand.repaired(relaxed), relaxed).unmet_s

    outcome = in_hand.outcome(in_hand.coming)
    enough_s = math.ceil(max(outcome.longest_gap_s, (outcome.greatest_age_s or -math.inf) + outcome.unmet_s))
    if enough_s > limits.DURATION_S or (pause_s := least_that_works(least_s + 1, enough_s, is_met)) is None:
        return None
    new, steps = _allowing(need, pause_s), []
    if new.max_gap_s != need.max_gap_s:
        steps.append(
            f"increase its maximum gap from {format_exactly(need.max_gap_s)} to {format_exactly(new.max_gap_s)}"
        )
    if new.max_age_s != need.max_age_s:
        steps.append(
            f"increase its maximum data age from {format_exactly(need.max_age_s)} to {format_exactly(new.max_age_s)}"
        )
    if new.recorder_gbit != need.recorder_gbit:
        steps.append(f"enlarge its recorder from {need.recorder_gbit:g} to {new.recorder_gbit:g} Gbit")
    text = ", and ".join(steps)
    return _remedy(in_hand, "relax", text[:1].upper() + text[1:], new, in_hand.repaired(new))


def _allowing(need: Request, pause_s: int) -> Request:
    """The need with each of its conditions eased, where that takes it, so that it can go so long without contact."""
    _, _, gap, recorder = standing_of(need)
    if gap:
        need = replace(need, max_gap_s=max(gap.max_gap_s, pause_s))
    if recorder and recorder.max_age_s is not None:
        need = replace(need, max_age_s=max(recorder.max_age_s, pause_s))
    if recorder and recorder.filling_s(recorder.size_gbit) < pause_s:
        size_gbit = Context(prec=SIZE_DIGITS, rounding=ROUND_CEILING).create_decimal(pause_s / recorder.filling_s(1))
        need = replace(need, recorder_gbit=min(float(size_gbit), limits.RECORDER_GBIT[1]))
    return need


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

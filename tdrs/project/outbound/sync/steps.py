"""What it takes to make a provider's contacts equal those that are wanted. This only decides, and sends nothing."""

import math
from collections import defaultdict
from collections.abc import Sequence

from tdrs.model.prices import PRICE_DIGITS, format_price
from tdrs.model.rules import ORBIT_DRIFT_S, Rules
from tdrs.project.outbound.sync.report import ProviderCall
from tdrs.project.outbound.sync.wanted import Wanted
from tdrs.project.store.orders import PlacedOrder
from tdrs.providers.service import Contact


class Steps:
    """The steps for one provider, given what this sync has `spent` on fees so far.

    Attributes:
        kept: The orders that serve the plan as they are, each with the bookings that it now serves.
        to_cancel: Orders, each with its fee.
        to_book: What may be booked once those are cancelled.
        too_late: What was never booked, and no longer can be.
        held: The calls that may not be sent.
    """

    def __init__(
        self,
        rules: Rules,
        provider: str,
        wanted: Sequence[Wanted],
        orders: Sequence[PlacedOrder],
        now_s: int,
        spent: float = 0,
    ) -> None:
        self._rules, self._terms, self._now_s = rules, rules.provider_terms[provider], now_s
        self._limits, self._allowance = self._terms.limits, self._terms.cancel_allowance - spent
        self.kept, self.to_cancel = list[PlacedOrder](), list[tuple[PlacedOrder, float]]()
        self.to_book, self.too_late, self.held = list[Wanted](), list[Wanted](), list[ProviderCall]()

        lacking = self._matched(wanted, [one for one in orders if _holds_its_place(one)])
        kept = {one.tag for one in self.kept}
        for order in sorted(orders, key=lambda one: one.start_s):
            if order.tag not in kept and order.stage in ("pending", "agreed") and order.end_s > now_s:
                self._give_up(order, lacking)
        leaving = {order.tag for order, _ in self.to_cancel}
        staying = [one for one in orders if (one.is_open or _holds_its_place(one)) and one.tag not in leaving]
        ever_ordered = {name for one in orders if one.stage != "refused" for name in one.bookings}
        for one in lacking:
            is_agreed_by_hand = any(own.is_agreed and own.id not in ever_ordered for own in one.bookings)
            self._ask_for(one, staying, is_agreed_by_hand)

    def calls(self) -> list[ProviderCall]:
        return [
            *(ProviderCall.of("cancel", order, fee) for order, fee in self.to_cancel),
            *(ProviderCall.of("book", one.order, one.order.price) for one in self.to_book),
        ]

    def _matched(self, wanted: Sequence[Wanted], orders: Sequence[PlacedOrder]) -> list[Wanted]:
        """Keep an order for each that has one, whichever booking it was first made for. Return the others."""
        spare, lacking = defaultdict(list), []
        for order in orders:
            spare[_link(order)].append(order)
        for one in wanted:
            own = spare[_link(one.order)]
            serving = (order for order in own if overlap(order, one.order) and one.is_covered_by(*_span(order)))
            best = min(serving, key=lambda order: _drift_s(order, one.order), default=None)
            if best and (_drift_s(best, one.order) < ORBIT_DRIFT_S or not self._is_free_to_replace(best, one.order)):
                own.remove(best)
                self.kept.append(best._replace(bookings=one.order.bookings, antenna=one.order.antenna))
            else:
                lacking.append(one)
        return lacking

    def _is_free_to_replace(self, old: PlacedOrder, new: PlacedOrder) -> bool:
        can_go = old.stage == "agreed" and not (old.is_found or self._why_fixed(old) or self._fee(old))
        return can_go and not (self._is_too_late(new) or self._is_too_early(new))

    def _give_up(self, order: PlacedOrder, lacking: Sequence[Wanted]) -> None:
        if order.is_found:
            return
        fee, reason = self._fee(order), self._why_fixed(order)
        same_pass = (one.order for one in lacking if _link(one.order) == _link(order) and overlap(one.order, order))
        if not reason and any(map(self._is_too_late, same_pass)):
            reason = "it is too late to book its new time"
        if not reason and fee > max(round(self._allowance, PRICE_DIGITS), 0):
            reason = f"its fee of {format_price(fee)} is more than is left of cancel_allowance"
        if reason:
            self.held.append(ProviderCall.of("cancel", order, fee, remark=reason))
        else:
            self._allowance -= fee
            self.to_cancel.append((order, fee))

    def _ask_for(self, wanted: Wanted, staying: Sequence[PlacedOrder], is_agreed_by_hand: bool) -> None:
        new = wanted.order
        if self._is_too_early(new):
            return
        in_the_way = [one for one in staying if self._clash(one, new)]
        if self._is_too_late(new) and not any(_link(one) == _link(new) for one in in_the_way):
            self.too_late += [] if is_agreed_by_hand else [wanted]
        elif not in_the_way:
            self.to_book.append(wanted)
        elif new.start_s > self._now_s:
            reason = f"the contact that was booked for {', '.join(in_the_way[0].bookings)} is in its way"
            self.held.append(ProviderCall.of("book", new, new.price, remark=reason))

    def _clash(self, old: PlacedOrder, new: PlacedOrder) -> bool:
        if old.station != new.station or not overlap(old, new, self._limits.least_gap_s):
            return False
        is_antenna_taken = old.is_open and old.antenna == new.antenna and self._rules.channels(new.antenna) == 1
        return is_antenna_taken or _link(old) == _link(new)

    def _why_fixed(self, order: PlacedOrder) -> str:
        if order.is_fixed:
            return f"the provider would not cancel it: {order.remark}"
        if not self._terms.can_cancel:
            return "the provider takes no cancellations"
        is_in_time = order.start_s > self._now_s and self._terms.allows_cancelling(order.start_s, self._now_s)
        return "" if is_in_time else "it is too late to cancel it"

    def _fee(self, order: PlacedOrder) -> float:
        return self._terms.fee(order.price, order.start_s, self._now_s)

    def _is_too_late(self, order: PlacedOrder) -> bool:
        return order.start_s < self._now_s + self._terms.lead_s

    def _is_too_early(self, order: PlacedOrder) -> bool:
        reaches = ((order.start_s, self._terms.ahead_s), (order.end_s, self._limits.ahead_s))
        return any(time_s - self._now_s > (math.inf if most_s is None else most_s) for time_s, most_s in reaches)


def overlap(one: PlacedOrder | Contact, other: PlacedOrder, gap_s: int = 0) -> bool:
    return one.start_s < other.end_s + gap_s and other.start_s < one.end_s + gap_s


def _holds_its_place(order: PlacedOrder) -> bool:
    """A refusal does so until it is a fact, which then takes the booking out of the plan."""
    if order.stage == "refused":
        return order.recorded != "refused"
    return order.stage not in ("cancelling", "cancelled", "lost")


def _link(order: PlacedOrder) -> tuple[str, int | str, str]:
    return order.station, order.catalogue_number or order.spacecraft, order.transmitter


def _span(order: PlacedOrder) -> tuple[int, int]:
    return order.start_s, order.end_s


def _drift_s(old: PlacedOrder, new: PlacedOrder) -> int:
    return max(abs(old.start_s - new.start_s), abs(old.end_s - new.end_s))

"""The calls to one provider. Each is in the history before it is sent, so a sync may be killed at any moment."""

import time
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path

from tdrs.project import files
from tdrs.project.clock import real_time_s
from tdrs.project.outbound.sync.report import Action, Outcome, ProviderCall
from tdrs.project.outbound.sync.steps import Steps, overlap
from tdrs.project.outbound.sync.wanted import Demand, Wanted
from tdrs.project.store.orders import RESULT_S, PlacedOrder, Stage, save_orders
from tdrs.providers.service import Contact, NotDone, Refused, Service
from tdrs.support.errors import ServiceError

IN_FLIGHT_S = 60  # An order that is not listed this long after it was sent is taken as lost.
POLLS_S = (0, 1, 2, 4, 8)  # The waits for an answer that is pending. After them, the next sync reads it.


class OrderBook:
    """A provider's orders as the history has them, and the contacts that the plan wants of it."""

    def __init__(self, demand: Demand, provider: str, orders: Iterable[PlacedOrder], since_s: float) -> None:
        self.demand, self.provider, self.url = demand, provider, demand.providers[provider].url
        self.orders = {one.tag: one for one in orders if (one.provider, one.url) == (provider, self.url)}
        # What passed before the first order was booked in some other way.
        first_s = min((one.placed_s for one in self.orders.values()), default=self.now_s)
        self.wanted = demand.wanted_of(provider, int(min(max(first_s, since_s), self.now_s)))

    @property
    def now_s(self) -> int:
        return self.demand.now_s(self.provider)

    def steps(self, spent: float = 0) -> Steps:
        rules = self.demand.state.problem.rules
        return Steps(rules, self.provider, self.wanted, list(self.orders.values()), self.now_s, spent)


class Exchange:
    """`listen` comes before `send`. Either may raise a `ServiceError`, which ends this provider's turn."""

    def __init__(self, folder: Path, book: OrderBook, service: Service, token: str) -> None:
        self._folder, self.book, self._service, self._token = folder, book, service, token
        self._listed, self._sent = dict[str, Contact](), list[tuple[Action, str, float]]()
        self.held, self.errors = list[ProviderCall](), list[str]()

    def calls(self) -> list[ProviderCall]:
        orders = ((action, self.book.orders[tag], cost) for action, tag, cost in self._sent)
        return [ProviderCall.of(action, one, cost, _outcome(action, one), one.remark) for action, one, cost in orders]

    def note_error(self, error: Exception) -> None:
        self.errors.append(self._fit_to_show(error))

    def listen(self) -> None:
        """Bring the orders up to date with what the provider has."""
        followed = [one for one in self.book.orders.values() if one.is_followed]
        steps, now_s = self.book.steps(), self.book.now_s
        unanswered = [one for one in followed if not one.contact]
        recent = (one for one in followed if one.end_s > now_s - RESULT_S)  # Earlier ones are read by their ids.
        self._list([*unanswered, *recent, *(one.order for one in (*steps.to_book, *steps.too_late))])
        self._save(*(self._as_it_is(one, self._listed.get(one.contact)) for one in followed if one.contact))
        in_flight = [one for one in self._not_found(unanswered) if one.stage == "sending"]
        if in_flight and (wait_s := max(one.sent_s for one in in_flight) + IN_FLIGHT_S - real_time_s()) > 0:
            time.sleep(min(wait_s, IN_FLIGHT_S))
            self._list(in_flight)
        self._save(*(one._replace(stage="lost", checked_s=now_s) for one in self._not_found(unanswered)))
        self._save(*self.book.steps().kept)

    def send(self) -> None:
        """Cancellations come first, to make room. Each is judged at its own moment, since fees depend on the time."""
        spent = 0.0
        while (steps := self.book.steps(spent)).to_cancel:
            order, fee = steps.to_cancel[0]
            spent += fee
            self._cancel(order, fee)
        if self._awaited("cancelling"):
            steps = self.book.steps(spent)
        self._save(*steps.kept)
        self.held += steps.held
        for wanted in steps.too_late:
            if not self._is_there_already(wanted):
                self._refuse_unsent(wanted, "it is too late to book it")
        for wanted in steps.to_book:
            if not self._is_there_already(wanted):
                self._book(wanted)
        self._awaited("pending")

    def _book(self, wanted: Wanted) -> None:
        order = self._tagged(wanted.order)
        self._save(order)
        self._sent.append(("book", order.tag, order.price))
        try:
            self._save(self._as_it_is(order, self._service.book(order.order)))
        except Refused as refusal:
            self._save(order._replace(stage="refused", remark=self._fit_to_show(refusal)))
        except NotDone as error:
            self._save(order._replace(stage="cancelled", remark=self._fit_to_show(error)))
            self.note_error(error)
        except ServiceError:  # Only the answer may have been lost.
            self._list([order])
            if self._not_found([order]):
                raise

    def _cancel(self, order: PlacedOrder, fee: float) -> None:
        self._save(leaving := order._replace(stage="cancelling"))
        self._sent.append(("cancel", order.tag, fee))
        try:
            self._service.cancel(order.contact)
        except Refused as refusal:
            self._save(order._replace(is_fixed=True, remark=self._fit_to_show(refusal)))
        except ServiceError:
            self._save(found := self._as_it_is(leaving))
            if found.stage not in ("cancelling", "cancelled"):
                raise

    def _awaited(self, stage: Stage) -> bool:
        """Wait a little for the orders at a stage to leave it. Return whether there were any."""
        waiting = first = [one for one in self.book.orders.values() if one.stage == stage and one.is_followed]
        for wait_s in POLLS_S:
            if waiting:
                time.sleep(wait_s)
                found = [self._as_it_is(one) for one in waiting]
                # A cancellation that was taken may not show at once.
                self._save(*(one for one in found if stage == "pending" or not one.is_open))
                waiting = [one for one in waiting if self.book.orders[one.tag].stage == stage]
        return bool(first)

    def _is_there_already(self, wanted: Wanted) -> bool:
        """Deal with a contact in the same pass that this project did not make."""
        new, is_agreed = wanted.order, any(one.is_agreed for one in wanted.bookings)
        for contact in self._strangers():
            if contact.status in ("refused", "cancelled") or not _is_in_pass(contact, new):
                continue
            is_own = is_agreed if contact.is_ours is None else contact.is_ours
            if is_own and wanted.is_covered_by(contact.start_s, contact.end_s):
                found = new._replace(start_s=contact.start_s, end_s=contact.end_s, is_found=True)
                self._save(self._as_it_is(self._tagged(found), contact))
            elif is_own:
                reason = "the account has a contact in this pass, which this project did not book"
                self.held.append(ProviderCall.of("book", new, new.price, remark=reason))
            elif (contact.start_s, contact.end_s) == (new.start_s, new.end_s):
                # If it were sent and its answer lost, this contact could be taken for ours.
                self._refuse_unsent(wanted, "someone else has booked it")
            else:
                continue
            return True
        return False

    def _refuse_unsent(self, wanted: Wanted, reason: str) -> None:
        self._save(self._tagged(wanted.order)._replace(stage="refused", remark=reason))
        self.held.append(ProviderCall.of("book", wanted.order, wanted.order.price, "refused", reason))

    def _not_found(self, orders: Iterable[PlacedOrder]) -> list[PlacedOrder]:
        """Give each unanswered order its listed contact, and return those that have none."""
        missing = []
        for order in (self.book.orders[one.tag] for one in orders):
            if order.contact:
                continue
            if contact := next((one for one in self._strangers() if _is_made_from(one, order)), None):
                self._save(self._as_it_is(order, contact))
            else:
                missing.append(order)
        return missing

    def _as_it_is(self, order: PlacedOrder, contact: Contact | None = None) -> PlacedOrder:
        """A listing may lag, so a contact counts as deleted only if it cannot be read by its id either."""
        contact = contact or self._service.contact(order.contact)
        order = order._replace(stage=_next_stage(order.stage, contact), checked_s=self.book.now_s)
        if contact is None:
            return order._replace(remark="the provider has deleted it") if order.stage == "refused" else order
        return order._replace(contact=contact.id, remark=self._fit_to_show(contact.remark) or order.remark)

    def _list(self, orders: Sequence[PlacedOrder]) -> None:
        if orders:
            span = min(one.start_s for one in orders), max(one.end_s for one in orders)
            stations = sorted({one.station for one in orders})
            self._listed |= {one.id: one for one in self._service.contacts(stations, *span)}

    def _strangers(self) -> list[Contact]:
        known = {one.contact for one in self.book.orders.values()}
        return [one for one in self._listed.values() if one.id not in known]

    def _tagged(self, order: PlacedOrder) -> PlacedOrder:
        now_s = self.book.now_s
        return order._replace(tag=str(uuid.uuid4()), sent_s=real_time_s(), placed_s=now_s, checked_s=now_s)

    def _save(self, *orders: PlacedOrder) -> None:
        if changed := {one.tag: one for one in orders if one != self.book.orders.get(one.tag)}:
            with files.changing(self._folder, []) as history:
                save_orders(history, changed.values())
            self.book.orders |= changed

    def _fit_to_show(self, said: object) -> str:
        """What a service says may repeat the token, or hold control characters."""
        text = str(said).replace(self._token, "...") if self._token else str(said)
        return "".join(letter if letter.isprintable() else " " for letter in text)


def _next_stage(stage: Stage, contact: Contact | None) -> Stage:
    """A contact that is gone is refused, unless we cancelled it or it already has its result."""
    status = contact.status if contact else "cancelled"
    if stage == "cancelling" and status in ("pending", "cancelled", "refused"):
        return "cancelling" if status == "pending" else "cancelled"
    if status == "cancelled":
        return stage if stage in ("flown", "failed") else "refused"
    return status


def _outcome(action: Action, order: PlacedOrder) -> Outcome:
    if action == "cancel":
        of_cancelling: dict[Stage, Outcome] = {"cancelled": "cancelled", "cancelling": "pending"}
        return of_cancelling.get(order.stage, "refused" if order.is_fixed else "error")
    if order.stage == "pending" or order.stage == "refused":
        return order.stage
    return "agreed" if order.contact else "error"


def _is_in_pass(contact: Contact, order: PlacedOrder) -> bool:
    if contact.station != order.station or not overlap(contact, order):
        return False
    if contact.transmitter:
        return contact.transmitter == order.transmitter
    return contact.catalogue_number == order.catalogue_number


def _is_made_from(contact: Contact, order: PlacedOrder) -> bool:
    """By its tag, or where a service keeps none, by all that was ordered."""
    if contact.tag is not None:
        return contact.tag == order.tag
    is_at_its_time = (contact.start_s, contact.end_s) == (order.start_s, order.end_s)
    return is_at_its_time and _is_in_pass(contact, order) and contact.is_ours is not False

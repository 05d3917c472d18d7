"""What `sync` has asked of each provider, and what became of it. A row is written before its call is sent."""

import json
import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from tdrs.model.time import DAY_S
from tdrs.project.store.history import History
from tdrs.providers.service import Order, Status

RESULT_S = 3 * DAY_S  # For this long after a contact, its provider may still change its result.
LOOK_BACK_S = 7 * DAY_S  # Before the last sync, for bookings that passed while their provider was down.

# A call is `sending` or `cancelling` until its outcome is known. An order is `lost` if it never arrived.
Stage = Status | Literal["sending", "cancelling", "lost"]


class PlacedOrder(NamedTuple):
    """An order, and the `bookings` that it serves. `recorded` is the last stage that has become facts.

    One that `is_found` is a contact that someone else made, which is followed but never cancelled. One that `is_fixed`
    is one that its provider would not cancel. `sent_s` is by the real time, and `placed_s` and `checked_s` by the
    provider's now.
    """

    tag: str
    provider: str
    url: str
    bookings: tuple[str, ...]
    spacecraft: str
    antenna: str
    station: str
    catalogue_number: int | None
    transmitter: str
    start_s: int
    end_s: int
    price: float
    stage: Stage = "sending"
    recorded: Stage = "sending"
    contact: str = ""
    remark: str = ""
    is_found: bool = False
    is_fixed: bool = False
    sent_s: int = 0
    placed_s: int = 0
    checked_s: int = 0

    @property
    def order(self) -> Order:
        return Order(self.tag, self.station, self.catalogue_number, self.transmitter, self.start_s, self.end_s)

    @property
    def is_open(self) -> bool:
        """Whether the provider has it, or may have it, and has given no result."""
        return self.stage in ("sending", "pending", "agreed", "cancelling")

    @property
    def is_followed(self) -> bool:
        return self.stage not in ("refused", "cancelled") and self.checked_s < self.end_s + RESULT_S


def looked_back_to_s(history: History) -> float:
    """Infinite before the first order."""
    last_s: int | None = history.sql("SELECT MAX(checked_s) FROM orders").fetchone()[0]
    return math.inf if last_s is None else last_s - LOOK_BACK_S


def recent_orders(history: History) -> list[PlacedOrder]:
    """With every earlier one that is still followed, or whose outcome is not yet a fact. Oldest first."""
    query = """SELECT * FROM orders WHERE end_s > ? OR stage != recorded
        OR (stage NOT IN ('refused', 'cancelled') AND checked_s < end_s + ?) ORDER BY sent_s, start_s"""
    rows = history.sql(query, (looked_back_to_s(history), RESULT_S))
    return [
        PlacedOrder(tag, provider, url, tuple(json.loads(bookings)), *more)
        for tag, provider, url, bookings, *more in rows
    ]


def save_orders(history: History, orders: Iterable[PlacedOrder]) -> None:
    rows = ((tag, provider, url, json.dumps(bookings), *more) for tag, provider, url, bookings, *more in orders)
    history.sql_for_each(f"REPLACE INTO orders VALUES ({', '.join('?' for _ in PlacedOrder._fields)})", rows)

"""A statement: what each customer and provider had in some days, and what it cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from tdrs.evaluate.quotas import QuotaAccount

LineState = Literal["flown", "to come", "failed", "cancelled", "refused", "moved"]


@dataclass(frozen=True, kw_only=True)
class StatementRow:
    """The totals of one customer or provider. A pass that bands share counts once for its provider.

    Attributes:
        name: The customer or the provider. The antennas that have no provider are under the empty name.
        flown: How many bookings or passes were flown.
        failed: How many failed, in whole or in part.
        cancelled: How many were cancelled or refused.
        to_come: How many have not ended yet. They add nothing to the figures below.
        delivered_s: The service that was delivered, summed over the bookings.
        antenna_s: The same, but with a shared pass counted once, and split evenly among its bookings.
        data_gbit: The data that recorders sent. A recording counts for its own customer.
        cost: The prices and the fees. None in a customer's statement.
        fees: The part of the cost that is fees. None in a customer's statement.
    """

    name: str
    flown: int
    failed: int
    cancelled: int
    to_come: int
    delivered_s: int
    antenna_s: float
    data_gbit: float
    cost: float | None
    fees: float | None


@dataclass(frozen=True, kw_only=True)
class StatementLine:
    """One booking of a customer, or one pass of a provider.

    Attributes:
        bookings: The booking's id, or the ids of all that share the pass.
        request: The request that it serves. It is empty in a provider's statement.
        spacecraft: The spacecraft.
        antenna: The antenna.
        start_s: The start as booked, in Unix seconds.
        end_s: The end as booked.
        state: What became of it. "moved" is an agreed place that its booking left for a fee.
        is_agreed: Whether it was agreed. A booking is taken as flown, and priced, even if it never was.
        delivered_s: As in `StatementRow`.
        antenna_s: As in `StatementRow`.
        data_gbit: As in `StatementRow`.
        cost: As in `StatementRow`.
        fees: As in `StatementRow`.
    """

    bookings: tuple[str, ...]
    request: str
    spacecraft: str
    antenna: str
    start_s: int
    end_s: int
    state: LineState
    is_agreed: bool
    delivered_s: int
    antenna_s: float
    data_gbit: float
    cost: float | None
    fees: float | None


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What was flown, failed and cancelled in some days, and what it cost. See docs/bookings.md#statements.

    Attributes:
        start_s: The start of the first day, in Unix seconds.
        end_s: The end of the last day.
        customer: The customer that it is limited to, if any.
        provider: The provider that it is limited to, if any.
        rows: That customer or provider, or else every customer.
        providers: Every provider, unless it is limited.
        lines: If it is limited, each booking of the customer or each pass of the provider, in time order.
        quotas: What was used of each quota's span that reaches into these days, up to their end.

    Members:
        as_dict
    """

    start_s: int
    end_s: int
    customer: str | None = None
    provider: str | None = None
    rows: Sequence[StatementRow]
    providers: Sequence[StatementRow] = ()
    lines: Sequence[StatementLine] = ()
    quotas: Sequence[QuotaAccount]

    def as_dict(self) -> dict[str, Any]:
        """Convert it to plain data.

        Returns:
            What `tdrs statement --json` prints.
        """
        from tdrs.evaluate import statement_shapes

        return statement_shapes.Statement.dump(self)

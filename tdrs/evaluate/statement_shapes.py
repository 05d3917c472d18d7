"""What `statement` prints with `--json`."""

from typing import Annotated

from tdrs.evaluate import statement
from tdrs.evaluate.shapes import QuotaUse
from tdrs.model.shapes import From, Number, Shape, Time


class StatementRow(Shape, of=statement.StatementRow):
    """The totals of one customer or provider. A pass that bands share counts once for its provider."""

    name: str
    flown: int
    failed: int
    cancelled: int
    to_come: int
    delivered_s: int
    antenna_s: Number
    data_gbit: Number
    cost: Number | None
    fees: Number | None


class StatementLine(Shape, of=statement.StatementLine):
    """One booking of a customer, or one pass of a provider."""

    bookings: list[str]
    request: str
    spacecraft: str
    antenna: str
    start: Annotated[Time, From("start_s")]
    """The start as booked."""
    end: Annotated[Time, From("end_s")]
    """The end as booked."""
    state: statement.LineState
    agreed: Annotated[bool, From("is_agreed")]
    """Whether it was agreed. A booking is taken as flown, and priced, even if it never was."""
    delivered_s: int
    antenna_s: Number
    data_gbit: Number
    cost: Number | None
    fees: Number | None


class Statement(Shape, of=statement.Statement):
    """What was flown, failed and cancelled in some days, and what it cost."""

    start: Annotated[Time, From("start_s")]
    """The start of the first day."""
    end: Annotated[Time, From("end_s")]
    """The end of the last day."""
    customer: str | None
    provider: str | None
    rows: list[StatementRow]
    providers: list[StatementRow]
    lines: list[StatementLine]
    quotas: list[QuotaUse]

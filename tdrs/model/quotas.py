"""Limits on what some customer, spacecraft or antennas may be given in a span of time."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from datetime import UTC, datetime, time
from typing import TYPE_CHECKING, Any, NamedTuple

from tdrs.model.antennas import Equipment
from tdrs.model.columns import EVERY, UNTIL, Column, Kind, RowColumns, declared, rows_from
from tdrs.model.recurrence import Recurrence
from tdrs.model.requests import Request
from tdrs.model.series import Place, occurrence_span, occurrences, require_until_after
from tdrs.model.tables import Columns, Table
from tdrs.model.time import DAY_S, Horizon, format_time
from tdrs.support import limits
from tdrs.support.errors import Fault, bad_value, refusal
from tdrs.support.wording import quoted, suggestion

if TYPE_CHECKING:
    from pandas import DataFrame

LIMITS = ("max_s", "max_pieces", "max_cost")  # In the order of `QuotaUse`.
NO_LIMIT = 1 << 60


@dataclass(frozen=True, slots=True, repr=False)
class Quota:
    """A limit on the pieces that start from `start_s` up to, but not including, `end_s`.

    Every limit that is given applies. `customer`, `spacecraft` and `antennas` narrow the pieces that count. With
    `every_s` the quota repeats, and its span n is called "ID#n". See docs/links.md#quotas.

    Raises:
        InputError: No limit is given, the end is not after the start, or a value is invalid.
    """

    id: str = declared(Column(Kind.NAME, "Id", "A unique name for the quota.", aliases="quota|quota id|name"))
    start_s: int = declared(
        Column(
            Kind.TIME_ROUNDED_UP,
            "Start",
            "The start of the span. A piece counts in full towards the span in which it starts.",
        )
    )
    end_s: int = declared(Column(Kind.TIME_ROUNDED_UP, "End", "The end of the span."))
    _: KW_ONLY
    max_s: int | None = declared(
        Column(
            Kind.DURATION,
            "Maximum time",
            "The maximum total service time.",
            when_empty="no limit",
            aliases="max time|maximum|max duration|limit",
        ),
        None,
    )
    max_pieces: int | None = declared(
        Column(
            Kind.COUNT,
            "Maximum pieces",
            "The maximum number of pieces.",
            when_empty="no limit",
            aliases="max contacts|max passes|maximum pieces",
        ),
        None,
    )
    max_cost: float | None = declared(
        Column(
            Kind.NUMBER,
            "Budget",
            "The maximum total cost of the pieces, at the antennas' prices.",
            when_empty="no limit",
            high=limits.BUDGET,
            aliases="budget|maximum cost|max price",
        ),
        None,
    )
    customer: str = declared(Column(Kind.NAME, "Customer", "Only this customer's pieces count.", when_empty="all"), "")
    spacecraft: str = declared(
        Column(Kind.NAME, "Spacecraft", "Only this spacecraft's pieces count.", when_empty="all"), ""
    )
    antennas: tuple[str, ...] = declared(
        Column(
            Kind.NAMES,
            "Antennas",
            "Only pieces on these antennas count. Write them as in a request's antennas column.",
            when_empty="all",
        ),
        (),
    )
    every_s: int | None = declared(EVERY, None)
    until_s: int | None = declared(UNTIL, None)

    def __post_init__(self) -> None:
        for column in QUOTA_COLUMNS.values():
            value = getattr(self, column.field)
            is_empty = value is None and not column.is_required
            object.__setattr__(self, column.field, column.default if is_empty else column.checked(value))
        if self.end_s <= self.start_s:
            cause = f"is {format_time(self.end_s)}, which is not after the start, {format_time(self.start_s)}"
            raise bad_value("end", cause, "Correct the two times.", "out_of_order")
        if all(getattr(self, name) is None for name in LIMITS):
            remedy = f"Give at least one of {', '.join(LIMITS)}."
            raise refusal(f"the quota {quoted(self.id)} has no limit", remedy, code="empty", field=LIMITS[0])
        require_until_after(self.start_s, self.until_s)
        object.__setattr__(self, "end_s", self._end_meant_s())
        if isinstance(self.every_s, Recurrence):
            object.__setattr__(self, "every_s", self.every_s.in_every_month(self.start_s))

    def _end_meant_s(self) -> int:
        """An end at 23:59 is the end of that day, and one a minute short of the next span is that span's start."""
        zone = self.every_s.zone if isinstance(self.every_s, Recurrence) else UTC
        next_s = self.start_s + (self.every_s or 0)
        for end_s in (self.end_s + 1, self.end_s + 60):
            if datetime.fromtimestamp(end_s, zone).time() == time.min:
                return end_s
        if isinstance(self.every_s, Recurrence):
            next_s, _ = self.every_s.in_every_month(self.start_s).span((self.start_s, self.end_s), 1) or (0, 0)
        return next_s if next_s - self.end_s in (1, 60) and next_s - self.start_s >= DAY_S else self.end_s

    def span_numbers(self, horizon: Horizon) -> range:
        """How many periods on lie the spans of a repeating quota that reach into the horizon."""
        if self.every_s is None:
            return range(0)
        return occurrences(
            self.start_s, self.end_s, self.every_s, self.until_s, horizon, f"the quota {quoted(self.id)}"
        )

    def occurrences(self, horizon: Horizon) -> "list[Quota]":
        """Its spans that reach into the horizon."""
        first = (self.start_s, self.end_s)
        if self.every_s is None:
            return [self] if horizon.overlaps(*first) else []
        return [
            replace(
                self, id=str(Place(self.id, periods + 1)), start_s=span[0], end_s=span[1], every_s=None, until_s=None
            )
            for periods in self.span_numbers(horizon)
            if (span := occurrence_span(first, self.every_s, periods))
        ]

    def is_for(self, customer: str, spacecraft: str) -> bool:
        return self.customer in ("", customer) and self.spacecraft in ("", spacecraft)

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={cell!r}" for name, cell in QUOTA_COLUMNS.written_cells_of(self).items())
        return f"Quota({given})"


QUOTA_COLUMNS = RowColumns(Quota)


class QuotaUse(NamedTuple):
    """What some pieces use of a quota.

    Attributes:
        service_s: Their total service time.
        pieces: Their number.
        cost: Their price.
    """

    service_s: int = 0
    pieces: int = 0
    cost: float = 0

    def plus(self, other: "QuotaUse") -> "QuotaUse":
        return QuotaUse(*map(operator.add, self, other))

    def minus(self, other: "QuotaUse") -> "QuotaUse":
        return QuotaUse(*map(operator.sub, self, other))


def limits_of(quota: Quota) -> QuotaUse:
    return QuotaUse._make(NO_LIMIT if (limit := getattr(quota, name)) is None else limit for name in LIMITS)


class Quotas(Table[Quota]):
    def columns(self) -> Columns:
        return QUOTA_COLUMNS.table_of(self)


def quota_of(cells: Mapping[str, Any]) -> Quota:
    return Quota(**QUOTA_COLUMNS.arguments_from(cells))


def as_quotas(given: "Iterable[Quota] | DataFrame") -> Quotas:
    return Quotas(rows_from(given, "quotas", Quota, QUOTA_COLUMNS, quota_of))


def unmatched(quota: Quota, rows: Sequence[Request], equipment: Equipment) -> Fault | None:
    """Why no piece could ever count towards a quota. A misspelt name would leave the real one unlimited."""
    start = f"the quota {quoted(quota.id)} matches nothing"
    for name in quota.antennas:
        if not equipment.named(name):
            cause = f"{start}: the windows have no antenna {quoted(name)}"
            return Fault(cause, suggestion(name, equipment.names), code="unknown_name", field="antennas")
    for column, known in (
        ("customer", {row.published_to for row in rows}),
        ("spacecraft", {row.spacecraft for row in rows}),
    ):
        if (name := getattr(quota, column)) and name not in known:
            cause = f"{start}: no request has the {column} {quoted(name)}"
            return Fault(cause, suggestion(name, known), code="unknown_name", field=column)
    own = {row.antennas for row in rows if quota.is_for(row.published_to, row.spacecraft)}
    counted = [one for one in equipment.apertures if equipment.allows(quota.antennas, one)]
    if rows and not any(equipment.allows(antennas, one) for antennas in own for one in counted):
        cause = f"{start}: no request has this combination of customer, spacecraft and antennas"
        return Fault(cause, "Correct one of them, or leave it empty.")
    return None

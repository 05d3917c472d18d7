"""The edits of requests and outages. They are kept in edits.json, and the user's own tables are never rewritten."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Literal

from tdrs.formats.tables.outages import read_outages, require_known_names
from tdrs.formats.tables.requests import unknown_names
from tdrs.model.needs import require_rate
from tdrs.model.outages import (
    OutageCells,
    OutageRow,
    OutageRows,
    SingleOutage,
    as_outages,
    each_outage,
    on_single_antennas,
    spacecraft_of,
)
from tdrs.model.requests import Request
from tdrs.project.desk_edits import Edits, row_named
from tdrs.project.edits.base import Context, Draft, Edit, Scope, ledger_of
from tdrs.project.open_plan import OpenPlan, own_tables, table_rows
from tdrs.support.errors import InputError, option, refusal, require_choice, without_warnings
from tdrs.support.wording import quoted, suggestion


class _OfTables(Edit):
    scope = Scope.TABLES
    reason = "an edit made it impossible"

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        ledger_of(draft.current)
        return replace(draft, current=replace(draft.current, edits=self._edited(draft.current)))

    @abstractmethod
    def _edited(self, current: OpenPlan) -> Edits: ...


@dataclass(frozen=True)
class PutRequest(_OfTables):
    """Add a request, a series or a standing need, or replace the one that has its id.

    Attributes:
        request: The new row.
    """

    request: Request

    command = "request"

    @property
    def subject(self) -> str:
        return self.request.id

    def _edited(self, current: OpenPlan) -> Edits:
        if faults := unknown_names(self.request, current.problem.windows):
            raise InputError(*faults)
        require_rate(self.request, current.problem.windows, current.problem.rules)
        return current.edits.with_request(self.request.id, self.request, own_tables(current))


@dataclass(frozen=True)
class Withdraw(_OfTables):
    """Withdraw a request, an occurrence or a series.

    Attributes:
        id: Its id.
    """

    id: str

    command = "withdraw"

    @property
    def subject(self) -> str:
        return self.id

    def _edited(self, current: OpenPlan) -> Edits:
        rows = table_rows(current)
        if not row_named(rows, self.id):
            raise refusal(f"there is no request {quoted(self.id)}", suggestion(self.id, rows.request_by_id))
        return current.edits.with_request(self.id, None, own_tables(current))


@dataclass(frozen=True)
class AddOutage(_OfTables):
    """Add an outage. A past booking that it overlaps has failed from there on.

    Attributes:
        outage: The outage.
        instead_of: An outage that this one replaces.
    """

    outage: OutageRow
    instead_of: OutageRow | None = field(default=None, kw_only=True)

    command = "outage"

    @property
    def subject(self) -> str:
        return self.outage.antenna or spacecraft_of(self.outage)

    def _edited(self, current: OpenPlan) -> Edits:
        require_known_names(current.problem.windows, self.outage.antenna, spacecraft_of(self.outage))
        if not (checked := as_outages([self.outage])):
            raise refusal("the end is the same as the start", "Give an end that is after the start.")
        edits = _without_outage(current, self.instead_of) if self.instead_of else current.edits
        return edits.with_outage(checked[0])


@dataclass(frozen=True)
class LiftOutage(_OfTables):
    """Remove an outage.

    Attributes:
        outage: One outage of one antenna, which may be an occurrence of a series, or else a whole series.
    """

    outage: OutageRow

    command = "lift"

    @property
    def subject(self) -> str:
        return self.outage.antenna

    def _edited(self, current: OpenPlan) -> Edits:
        return _without_outage(current, self.outage)


@dataclass(frozen=True)
class Settle(_OfTables):
    """Choose a value for a request that was changed both at the desk and in your own table.

    Attributes:
        id: The request's id.
        keep: The side whose value is kept.
        column: The column to settle. By default, all.
    """

    id: str
    keep: Literal["desk", "table"]
    column: str | None = None

    command = "settle"

    @property
    def subject(self) -> str:
        return self.id

    def _edited(self, current: OpenPlan) -> Edits:
        require_choice(option("keep"), self.keep, ("desk", "table"))
        return current.edits.settled(self.id, self.column, self.keep == "table", own_tables(current))


def _without_outage(current: OpenPlan, outage: OutageRow) -> Edits:
    if outage not in table_rows(current).outages and outage not in _outage_rows(current):
        raise refusal("there is no such outage", "Give its antenna and its exact times.")
    return current.edits.without_outage(outage, own_tables(current))


def _outage_rows(current: OpenPlan) -> list[OutageRow]:
    options = current.record.options
    conventions = replace(options.conventions(), horizon=current.problem.horizon)
    with without_warnings():
        rows = read_outages(file, conventions=conventions) if (file := options.files().get("outages")) else OutageRows()
    return [*current.edits.outages, *(row for row in rows if row not in current.edits.lifted)]


def series_of_outage(current: OpenPlan, outage: SingleOutage) -> OutageRow | None:
    """The row that repeats, if this is one of its occurrences."""
    horizon, equipment = current.problem.horizon, current.problem.equipment
    with without_warnings():
        series = (row for row in _outage_rows(current) if OutageCells.of(row).every_s)
        return next(
            (row for row in series if outage in on_single_antennas(each_outage([row], horizon), equipment)), None
        )

"""The edits of requests and outages. They are kept in edits.json, and the user's own tables are never rewritten."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace

from tdrs.formats.tables.outages import require_known_names
from tdrs.formats.tables.requests import unknown_names
from tdrs.model.needs import require_rate
from tdrs.model.outages import OutageRow, SingleOutage, as_outages, spacecraft_of
from tdrs.model.requests import Request
from tdrs.project.desk_edits import Edits, row_named
from tdrs.project.edits.base import Context, Draft, Edit, Scope, ledger_of
from tdrs.project.open_plan import OpenPlan, table_rows
from tdrs.support.errors import InputError, quoted, refusal, suggestion


class _OfTables(Edit):
    scope = Scope.TABLES
    reason = "an edit ruled it out"

    def applied_to(self, draft: Draft, context: Context) -> Draft:
        ledger_of(draft.current)
        return replace(draft, current=replace(draft.current, edits=self._edited(draft.current)))

    @abstractmethod
    def _edited(self, current: OpenPlan) -> Edits: ...


@dataclass(frozen=True)
class PutRequest(_OfTables):
    """Add a request, a series or a need, or replace the one that has its id."""

    request: Request

    command = "request"

    @property
    def subject(self) -> str:
        return self.request.id

    def _edited(self, current: OpenPlan) -> Edits:
        if faults := unknown_names(self.request, current.problem.windows):
            raise InputError(*faults)
        require_rate(self.request, current.problem.windows, current.problem.rules)
        return current.edits.with_request(self.request.id, self.request, table_rows(current))


@dataclass(frozen=True)
class Withdraw(_OfTables):
    """Withdraw a request, an occurrence or a series."""

    id: str

    command = "withdraw"

    @property
    def subject(self) -> str:
        return self.id

    def _edited(self, current: OpenPlan) -> Edits:
        rows = table_rows(current)
        if not row_named(rows, self.id):
            raise refusal(f"there is no request {quoted(self.id)}", suggestion(self.id, rows.request_by_id))
        return current.edits.with_request(self.id, None, rows)


@dataclass(frozen=True)
class AddOutage(_OfTables):
    """Add an outage, perhaps `instead_of` another. A past booking that it overlaps has failed from there on."""

    outage: OutageRow
    instead_of: SingleOutage | None = field(default=None, kw_only=True)

    command = "outage"

    @property
    def subject(self) -> str:
        return self.outage.antenna or spacecraft_of(self.outage)

    def _edited(self, current: OpenPlan) -> Edits:
        require_known_names(current.problem.windows, self.outage.antenna, spacecraft_of(self.outage))
        if not (checked := as_outages([self.outage])):
            raise refusal("the end is the same as the start", "Give the outage a length.")
        edits = _without_outage(current, self.instead_of) if self.instead_of else current.edits
        return edits.with_outage(checked[0])


@dataclass(frozen=True)
class LiftOutage(_OfTables):
    """Take away one outage of one antenna, which may be an occurrence of a series."""

    outage: SingleOutage

    command = "lift"

    @property
    def subject(self) -> str:
        return self.outage.antenna

    def _edited(self, current: OpenPlan) -> Edits:
        return _without_outage(current, self.outage)


def _without_outage(current: OpenPlan, outage: SingleOutage) -> Edits:
    if outage not in table_rows(current).outages:
        raise refusal("there is no such outage", "Give its antenna and its exact times.")
    return current.edits.without_outage(outage)

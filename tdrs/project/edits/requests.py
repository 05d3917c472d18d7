"""The edits of requests. They are kept in edits.json, and the user's own table is never rewritten."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from typing import Literal

from tdrs.formats.tables.recordings import without_recordings
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.project.edits.base import Edit, Effort, require_history
from tdrs.project.identity import reattached
from tdrs.project.inputs.desk_requests import DeskRequests, faults_in, row_named
from tdrs.project.state import State, derived, with_bookings
from tdrs.support.errors import InputError, option, refusal, require_choice
from tdrs.support.wording import quoted, suggestion


def with_requests(state: State, requests: DeskRequests) -> State:
    """With these as the desk's requests. Bookings and locks follow a request that gets another id."""
    rows, warnings = requests.applied_to(state.inputs.tables.problem)
    state = replace(state.deciding(requests=requests), rows=rows).saying(warnings)
    if moved := list(reattached(state.decisions.bookings.values(), rows)):
        names = {state.decisions.bookings[one.id].request: one.request for one in moved}
        locks = tuple(lock._replace(request=names.get(lock.request, lock.request)) for lock in state.decisions.locks)
        reasons = {one.id: f"its request is now called {one.request}" for one in moved}
        state = with_bookings(state.deciding(locks=locks), moved, reasons)
    return derived(state)


class _OfRequests(Edit):
    rules_out = True

    def applied_to(self, state: State, effort: Effort) -> State:
        require_history(state)
        old, tables = state.decisions.requests, state.inputs.tables.problem
        new = self._edited(state, old, tables)
        if faults := [fault for fault in new.set_aside(tables).values() if fault not in old.set_aside(tables).values()]:
            raise InputError(*faults)
        before = old.overruled(tables)
        for name, fault in new.overruled(tables).items():
            if name not in before or name == self.subject:
                cause = f"the recordings table does not allow this change of {quoted(name)}: {fault.cause}"
                raise refusal(cause, "Nothing was changed. Change or delete those rows of the recordings table first.")
        outdated = old.warnings(tables)
        return with_requests(replace(state, warnings=[one for one in state.warnings if one not in outdated]), new)

    @abstractmethod
    def _edited(self, state: State, requests: DeskRequests, tables: Problem) -> DeskRequests: ...


@dataclass(frozen=True)
class PutRequest(_OfRequests):
    """Add a request, a series or a standing need, or replace the one that has its id.

    Attributes:
        request: The new row.
    """

    request: Request

    command = "request"

    @property
    def subject(self) -> str:
        return self.request.id

    def _edited(self, state: State, requests: DeskRequests, tables: Problem) -> DeskRequests:
        if self.request.takes_recordings and "recordings" not in state.inputs.options.files():
            raise without_recordings(self.request)
        if faults := faults_in(self.request, tables):
            raise InputError(*faults)
        return requests.with_request(self.request.id, self.request, tables)


@dataclass(frozen=True)
class Withdraw(_OfRequests):
    """Withdraw a request, an occurrence or a series.

    Attributes:
        id: Its id.
    """

    id: str

    command = "withdraw"
    needs_inputs = False

    @property
    def subject(self) -> str:
        return self.id

    def _edited(self, state: State, requests: DeskRequests, tables: Problem) -> DeskRequests:
        if not (row_named(state.rows, self.id) or requests.requests.get(self.id)):
            raise refusal(f"there is no request {quoted(self.id)}", suggestion(self.id, state.rows.request_by_id))
        return requests.with_request(self.id, None, tables)


@dataclass(frozen=True)
class Settle(_OfRequests):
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

    def _edited(self, state: State, requests: DeskRequests, tables: Problem) -> DeskRequests:
        require_choice(option("keep"), self.keep, ("desk", "table"))
        return requests.settled(self.id, self.column, self.keep == "table", tables)

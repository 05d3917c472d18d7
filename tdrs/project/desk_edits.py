"""Requests and outages that were entered at the desk. They lie over the user's tables, which are never rewritten."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from pydantic import BaseModel

from tdrs.formats.versioned import parse_versioned, versioned_bytes
from tdrs.model.antennas import Equipment
from tdrs.model.outages import (
    OutageCells,
    OutageRow,
    Outages,
    SingleOutage,
    each_outage,
    on_single_antennas,
    outage_of,
)
from tdrs.model.problem import Problem
from tdrs.model.requests import REQUEST_COLUMNS, Request, request_of, with_replaced
from tdrs.model.time import Horizon, format_time
from tdrs.project.fingerprints import fingerprint
from tdrs.support.errors import quoted, warn

EDITS = "edits.json"
FORMAT_VERSION = 2  # In version 1, no outage is of one spacecraft.


@dataclass(frozen=True)
class Edits:
    """A request here takes the place of the table's of that id, and None withdraws it.

    `replaced` has the fingerprint that the table's request had then, so that a later change of it is not hidden.
    """

    requests: Mapping[str, Request | None] = field(default_factory=dict)
    replaced: Mapping[str, str] = field(default_factory=dict)
    outages: Sequence[OutageRow] = ()
    lifted: Sequence[OutageRow] = ()

    def with_request(self, name: str, request: Request | None, problem: Problem) -> "Edits":
        old = row_named(problem, name)
        replaced = {name: fingerprint(old)} if old and not old.is_need and name not in self.requests else {}
        return replace(self, requests={**self.requests, name: request}, replaced={**self.replaced, **replaced})

    def with_outage(self, outage: OutageRow) -> "Edits":
        lifted = [one for one in self.lifted if one != outage]
        return replace(self, outages=[*self.outages, outage], lifted=lifted)

    def without_outage(self, outage: SingleOutage) -> "Edits":
        return replace(self, outages=[one for one in self.outages if one != outage], lifted=[*self.lifted, outage])

    def applied_to(self, problem: Problem) -> Problem:
        if self == Edits():
            return problem
        self._warn_of_changed_rows(problem)
        outages = self.outages_with(problem.outages, problem.horizon, problem.equipment)
        return replace(problem, requests=with_replaced(problem.requests, self.requests), outages=outages)

    def outages_with(self, table: Iterable[OutageRow], horizon: Horizon, equipment: Equipment) -> Outages:
        """The table's outages and the desk's, one by one."""
        each = on_single_antennas(each_outage([*table, *self.outages], horizon), equipment)
        return Outages(one for one in dict.fromkeys(each) if one not in self.lifted)

    def _warn_of_changed_rows(self, problem: Problem) -> None:
        for name in self.requests:
            if (row := row_named(problem, name)) and not row.is_need and self.replaced.get(name) != fingerprint(row):
                warn(f"The table's {quoted(name)} has changed, but its edit holds until it is deleted from {EDITS}.")

    def as_bytes(self) -> bytes:
        def outages(rows: Sequence[OutageRow]) -> list[list[object]]:
            cells = map(OutageCells.of, rows)
            return [
                [antenna, format_time(start_s), format_time(end_s), *more] for antenna, start_s, end_s, *more in cells
            ]

        requests = {
            name: request and REQUEST_COLUMNS.written_cells_of(request) for name, request in self.requests.items()
        }
        content = {
            "requests": requests,
            "replaced": self.replaced,
            "outages": outages(self.outages),
            "lifted": outages(self.lifted),
        }
        return versioned_bytes(FORMAT_VERSION, content)


def row_named(problem: Problem, name: str) -> Request | None:
    """The request, the series or the occurrence with this id."""
    return next((row for row in problem.requests if row.id == name), None) or problem.request_by_id.get(name)


class _StoredEdits(BaseModel):
    """The file, in either version. A request has the cells of its row, and an outage those of `OutageCells`."""

    requests: dict[str, dict[str, str | int | float | bool] | None]
    replaced: dict[str, str]
    outages: list[list[str | int | None]]
    lifted: list[list[str | int | None]]


def parse_edits(data: bytes, file: str) -> Edits:
    with parse_versioned(data, file, FORMAT_VERSION, "Fix it, or delete it to drop the desk's edits.") as content:
        stored, empty = _StoredEdits.model_validate(content), dict.fromkeys(REQUEST_COLUMNS.required)
        requests = {name: request_of(empty | cells) if cells else None for name, cells in stored.requests.items()}
        outages, lifted = (
            tuple(one for row in rows if (one := outage_of(*row))) for rows in (stored.outages, stored.lifted)
        )
        return Edits(requests, stored.replaced, outages, lifted)

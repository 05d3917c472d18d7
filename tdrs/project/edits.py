"""Requests and outages that were entered at the desk. They lie over the user's tables, which are never rewritten."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tdrs.formats.text import read_bytes
from tdrs.formats.versioned import parse_versioned, versioned_bytes
from tdrs.model.outages import Outage, OutageRow, Outages, each_outage, on_single_antennas, outage_of
from tdrs.model.problem import Problem
from tdrs.model.requests import REQUIRED_COLUMNS, Request, Requests, request_of, written_cells
from tdrs.model.series import series_of
from tdrs.model.time import format_time
from tdrs.project.fingerprints import fingerprint
from tdrs.support.errors import quoted, warn

EDITS, FORMAT_VERSION = "edits.json", 1


@dataclass(frozen=True)
class Edits:
    """A request here takes the place of the table's of that id, and None withdraws it.

    `replaced` has the fingerprint that the table's request had then, so that a later change of it is not hidden.
    """

    requests: Mapping[str, Request | None] = field(default_factory=dict)
    replaced: Mapping[str, str] = field(default_factory=dict)
    outages: Sequence[OutageRow] = ()
    lifted: Sequence[Outage] = ()

    def with_request(self, name: str, request: Request | None, problem: Problem) -> "Edits":
        old = row_named(problem, name)
        replaced = {name: fingerprint(old)} if old and not old.is_need and name not in self.requests else {}
        return replace(self, requests={**self.requests, name: request}, replaced={**self.replaced, **replaced})

    def with_outage(self, outage: OutageRow) -> "Edits":
        lifted = [one for one in self.lifted if one != outage]
        return replace(self, outages=[*self.outages, outage], lifted=lifted)

    def without_outage(self, outage: Outage) -> "Edits":
        return replace(self, outages=[one for one in self.outages if one != outage], lifted=[*self.lifted, outage])

    def applied_to(self, problem: Problem) -> Problem:
        if self == Edits():
            return problem
        rows = {row.id: row for row in problem.requests}
        self._lay_over(rows, [name for name in self.requests if series_of(name) == name])
        for series in {series_of(name) for name in self.requests if name not in rows} & rows.keys():
            rows |= {one.id: one for one in rows.pop(series).occurrences(problem.horizon)}
        self._lay_over(rows, [name for name in self.requests if series_of(name) != name])
        added = on_single_antennas(each_outage(self.outages, problem.horizon), problem.equipment)
        outages = Outages(one for one in dict.fromkeys((*problem.outages, *added)) if one not in self.lifted)
        return replace(problem, requests=Requests(rows.values()), outages=outages)

    def _lay_over(self, rows: dict[str, Request], names: Iterable[str]) -> None:
        for name in names:
            if name in rows and not rows[name].is_need and self.replaced.get(name) != fingerprint(rows[name]):
                warn(f"The table's {quoted(name)} has changed, but its edit holds until it is deleted from {EDITS}.")
            if request := self.requests[name]:
                rows[name] = request
            else:
                rows.pop(name, None)

    def as_bytes(self) -> bytes:
        def outages(rows: Sequence[OutageRow]) -> list[list[object]]:
            return [[row.antenna, format_time(row.start_s), format_time(row.end_s), *row[3:]] for row in rows]

        requests = {name: request and written_cells(request) for name, request in self.requests.items()}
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


def read_edits(path: Path) -> Edits:
    return parse_edits(read_bytes(path), str(path)) if os.path.lexists(path) else Edits()


def parse_edits(data: bytes, file: str) -> Edits:
    with parse_versioned(data, file, FORMAT_VERSION, "Mend it, or delete it to drop the desk's edits.") as content:
        empty = dict.fromkeys(REQUIRED_COLUMNS)
        requests = {name: cells and request_of(empty | cells) for name, cells in content["requests"].items()}
        outages, lifted = ([one for row in content[key] if (one := outage_of(*row))] for key in ("outages", "lifted"))
        return Edits(requests, dict(content["replaced"]), tuple(outages), tuple(Outage(*one[:3]) for one in lifted))

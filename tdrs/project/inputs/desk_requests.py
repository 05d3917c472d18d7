"""Requests that were entered at the desk. They lie over the user's tables, which are never rewritten."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from pydantic import BaseModel

from tdrs.formats.tables.recordings import misfits
from tdrs.formats.tables.requests import unknown_names
from tdrs.formats.versioned import parse_versioned, versioned_bytes
from tdrs.model.every_pass import require_passes
from tdrs.model.needs import require_known_band, require_passes_that_end, require_rate
from tdrs.model.outages import (
    OutageRow,
    outage_of,
)
from tdrs.model.problem import Problem
from tdrs.model.relations import relation_faults
from tdrs.model.requests import REQUEST_COLUMNS, Request, copies_of, stands_for_many, with_replaced
from tdrs.model.series import Place, series_of
from tdrs.model.time import ALWAYS_FROM_S, ALWAYS_UNTIL_S
from tdrs.project.inputs.fingerprints import fingerprint
from tdrs.project.inputs.merging import WHOLE_ROW, Cells, Clash, Merged, cells_of, merged_row, row_of
from tdrs.support.errors import Fault, InputError, Noted, refusal
from tdrs.support.harmless import Harmless, WarningText
from tdrs.support.wording import quoted

FORMAT_VERSION = 3  # Version 1 has no bases. Versions 1 and 2 have outages too, which are now facts.
_UNKNOWN = "?"  # A cell of a base that was not kept.


class OldOutages(NamedTuple):
    """Those that were `entered` at the desk, less the `skipped` occurrences, and those `lifted` from the table's."""

    entered: Sequence[OutageRow] = ()
    skipped: Sequence[OutageRow] = ()
    lifted: Sequence[OutageRow] = ()


@dataclass(frozen=True)
class DeskRequests:
    """A request here is merged with the table's of that id, and None withdraws it.

    `bases` has the table's row as it was then. Version 1 of the file has only its fingerprint, in `replaced`.
    """

    requests: Mapping[str, Request | None] = field(default_factory=dict)
    replaced: Mapping[str, str] = field(default_factory=dict)
    bases: Mapping[str, Cells] = field(default_factory=dict)

    def with_request(self, name: str, request: Request | None, tables: Problem) -> "DeskRequests":
        """`tables` has the user's own rows. A series that is withdrawn takes its edited occurrences with it."""
        own = {other for other in self.requests if other != name and series_of(other) == name}
        if request:  # An occurrence that has an edit of its own is skipped for only as long as it has.
            skipped = {Place.of(other).suffix for other in own}.difference(
                cells_of(self._table_row(name, tables)).get("skip", "").split("|")
            )
            request = replace(request, skip=tuple(one for one in request.skip if one not in skipped))
        kept = {other: row for other, row in self.requests.items() if request or other not in own}
        was = self._merged(name, tables) if name in self.requests else Merged(None, [])
        # What clashes, and is left as it was, goes on clashing.
        undecided = [
            one for one in was.clashes if cells_of(request).get(one.column) == cells_of(was.row).get(one.column)
        ]
        bases = {other: self.bases[other] for other in kept if other in self.bases}
        edited = replace(
            self,
            requests={**kept, name: request},
            bases={**bases, name: self._base(name, tables, undecided if request else [])},
        )
        for occurrence in sorted(own) if request else ():  # Its own edit holds over one of its series.
            if edited._merged(occurrence, tables).clashes and not self._merged(occurrence, tables).clashes:
                edited = edited.settled(occurrence, None, False, tables)
        return edited

    def settled(self, name: str, column: str | None, keep_table: bool, tables: Problem) -> "DeskRequests":
        """With one clash of a row, or all of them, decided."""
        row, clashes = self._merged(name, tables) if name in self.requests else (None, [])
        if not (chosen := [one for one in clashes if column in (None, one.column)]):
            raise refusal(f"the desk and the table do not disagree on {quoted(name)}", "There is nothing to settle.")
        if keep_table and chosen[0].column == WHOLE_ROW:
            requests = {other: one for other, one in self.requests.items() if other != name}
            return replace(self, requests=requests, bases={other: self.bases[other] for other in requests})
        if keep_table:
            row = row_of({**cells_of(row), **{one.column: one.table for one in chosen}})
        base = self._base(name, tables, [one for one in clashes if one not in chosen])
        return replace(self, requests={**self.requests, name: row}, bases={**self.bases, name: base})

    def with_bases(self, tables: Problem) -> "DeskRequests":
        """Edits of version 1 take the table's row as their base, unless its fingerprint shows that it has changed."""
        bases = dict(self.bases)
        for name in self.requests.keys() - bases.keys():
            row = self._table_row(name, tables)
            is_unchanged = row is None or row.is_need or self.replaced.get(name) == fingerprint(row)
            bases[name] = cells_of(row) if is_unchanged else dict.fromkeys(REQUEST_COLUMNS, _UNKNOWN)
        return replace(self, bases=bases, replaced={})

    def clashes(self, tables: Problem) -> list[Clash]:
        return [clash for name in self.requests for clash in self._merged(name, tables).clashes]

    def _merged(self, name: str, tables: Problem) -> Merged:
        table = self._table_row(name, tables)
        return merged_row(name, self.requests[name], self.bases.get(name, cells_of(table)), table)

    def _base(self, name: str, tables: Problem, open_clashes: Iterable[Clash]) -> Cells:
        base = dict(cells_of(self._table_row(name, tables)))
        for clash in open_clashes:
            if clash.column == WHOLE_ROW:
                return self.bases[name]
            base[clash.column] = self.bases[name].get(clash.column)
        return {column: cell for column, cell in base.items() if cell is not None}

    def _table_row(self, name: str, tables: Problem) -> Request | None:
        """An occurrence is as its series gives it, with that series' own edit, wherever the horizon lies."""
        place = Place.of(name)
        if (row := tables.row_by_id.get(name)) or place.number is None:
            return row
        series = self._merged(place.row, tables).row if place.row in self.requests else tables.row_by_id.get(place.row)
        if series and series.is_every_pass:
            return self._row_of_pass(name, series, tables)
        copies = copies_of(replace(series, skip=()), place.number) if series and stands_for_many(series) else []
        return next((one for one in copies if one.id == name), None)

    def _row_of_pass(self, name: str, series: Request, tables: Problem) -> Request | None:
        """A pass that the horizon no longer has is as it was when it was edited."""
        own = tables.series_of_passes(series)
        if named := next((one for one in own.passes if one.id == name), None):
            return own.occurrence(named)
        return row_of(base) if (base := self.bases.get(name)) else None

    def applied_to(self, tables: Problem) -> Noted[Problem]:
        if not self.requests:
            return Noted(tables)
        overruled = self.overruled(tables)
        rows = {name: row for name, row in self._allowed_rows(tables).items() if name not in overruled}
        return Noted(replace(tables, requests=with_replaced(tables.requests, rows)), self.warnings(tables))

    def _allowed_rows(self, tables: Problem) -> dict[str, Request | None]:
        return self._rows(tables) | dict.fromkeys(self.set_aside(tables))

    def overruled(self, tables: Problem) -> dict[str, Fault]:
        """The edits that the recordings table does not allow, as of a recorder that it feeds. The table's rows hold."""
        rows = self._allowed_rows(tables) if tables.recordings else {}
        recorders = {
            name: {one.spacecraft for one in (row, self._table_row(name, tables)) if one and one.recorder_gbit}
            for name, row in rows.items()
        }
        touched = {spacecraft for own in recorders.values() for spacecraft in own}
        at_risk = [one for one in tables.recordings if one.spacecraft in touched or one.id in rows]
        found: dict[str, Fault] = {}
        for recording, fault in (
            misfits(at_risk, with_replaced(tables.requests, rows), tables.horizon) if at_risk else ()
        ):
            for name in (name for name in rows if name == recording.id or recording.spacecraft in recorders[name]):
                found.setdefault(name, fault)
        return found

    def set_aside(self, tables: Problem) -> dict[str, Fault]:
        """The rows that the tables no longer allow, as when a leader is deleted. They never stop a project."""
        rows = self._rows(tables)
        aside = {row.id: fault for row in filter(None, rows.values()) for fault in faults_in(row, tables)}
        while faults := list(relation_faults(with_replaced(tables.requests, rows | dict.fromkeys(aside)))):
            aside |= {row.id: fault for row, fault in faults}
        return aside

    def warnings(self, tables: Problem) -> list[WarningText]:
        settling = "The desk's edit is used until you run tdrs settle {} --keep desk or table."
        overruled = self.overruled(tables)
        aside = [
            f"The request {quoted(name)} is set aside: {fault.cause}. Edit it at the desk, or withdraw it."
            for name, fault in self.set_aside(tables).items()
            if name not in overruled
        ]
        aside += (
            f"The desk's edit of {quoted(name)} is set aside, since with it {fault.cause}. "
            "Edit it at the desk again, or change the recordings table."
            for name, fault in overruled.items()
        )
        clashes = (f"{one}. {settling.format(one.id)}" for one in self.clashes(tables))
        return [*Harmless.DESK_AND_TABLE.notes(*clashes), *Harmless.DESK_REQUEST_SET_ASIDE.notes(*aside)]

    def _rows(self, tables: Problem) -> dict[str, Request | None]:
        return {name: self._merged(name, tables).row for name in self.requests}

    def renamed(self, rename: Callable[[str], str]) -> "DeskRequests":
        """With other names for some spacecraft, sites or antennas."""

        def renamed(row: Request) -> Request:
            lists: dict[str, Any] = {name: tuple(map(rename, getattr(row, name))) for name in ("antennas", "prefer")}
            return replace(row, spacecraft=rename(row.spacecraft), **lists)

        return replace(self, requests={name: row and renamed(row) for name, row in self.requests.items()})

    def as_bytes(self) -> bytes:
        requests = {name: request and cells_of(request) for name, request in self.requests.items()}
        return versioned_bytes(FORMAT_VERSION, {"requests": requests, "replaced": self.replaced, "bases": self.bases})


def faults_in(row: Request, tables: Problem) -> Sequence[Fault]:
    """What would be refused in a row of the table."""
    try:
        require_known_band(row, tables.rules)
        require_rate(row, tables.windows, tables.rules)
        require_passes_that_end(row, tables.windows, tables.rules)
        require_passes(row, tables.windows, tables.rules)
    except InputError as error:
        return error.faults
    return unknown_names(row, tables.windows)


def row_named(problem: Problem, name: str) -> Request | None:
    """The request, the series or the occurrence with this id."""
    return problem.row_by_id.get(name) or problem.request_by_id.get(name)


class _StoredEdits(BaseModel):
    """The file, in any version. A request has the cells of its row, and an outage those of `OutageCells`."""

    requests: dict[str, dict[str, str | int | float | bool] | None]
    replaced: dict[str, str]
    bases: dict[str, dict[str, str | int | float | bool]] = {}
    outages: list[list[str | int | None]] = []
    lifted: list[list[str | int | None]] = []
    skipped: list[list[str | int | None]] | None = None


def parse_edits(data: bytes | None, file: str) -> tuple[DeskRequests, OldOutages]:
    if data is None:
        return DeskRequests(), OldOutages()
    with parse_versioned(data, file, FORMAT_VERSION, "Fix it, or delete it to drop the desk's requests.") as content:
        stored = _StoredEdits.model_validate(content)
        # Release 1.2.0 left out a time that was the first or the last that it accepted.
        always = {"earliest": ALWAYS_FROM_S, "latest": ALWAYS_UNTIL_S}
        requests = {name: row_of(always | cells) if cells else None for name, cells in stored.requests.items()}
        tables = (stored.outages, stored.lifted if stored.skipped is None else stored.skipped, stored.lifted)
        outages = OldOutages(*([one for row in rows if (one := outage_of(*row))] for rows in tables))
        return DeskRequests(requests, stored.replaced, stored.bases), outages

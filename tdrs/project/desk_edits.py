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
from tdrs.model.requests import REQUEST_COLUMNS, Request, copies_of, stands_for_many, with_replaced
from tdrs.model.series import Place, period_cell, series_of
from tdrs.model.time import Horizon, format_time
from tdrs.project.fingerprints import fingerprint
from tdrs.project.merging import WHOLE_ROW, Cells, Clash, Merged, cells_of, merged_row, row_of
from tdrs.support.errors import refusal, warn
from tdrs.support.harmless import Harmless
from tdrs.support.wording import quoted

FORMAT_VERSION = 2  # Version 1 has no bases, no skipped outages, and no outage of one spacecraft.
_UNKNOWN = "?"  # A cell of a base that was not kept.


@dataclass(frozen=True)
class Edits:
    """A request here is merged with the table's of that id, and None withdraws it.

    `bases` has the table's row as it was then. Version 1 of the file has only its fingerprint, in `replaced`.
    The `lifted` outages are taken from the table's, and the `skipped` ones from the series that were entered here.
    """

    requests: Mapping[str, Request | None] = field(default_factory=dict)
    replaced: Mapping[str, str] = field(default_factory=dict)
    outages: Sequence[OutageRow] = ()
    lifted: Sequence[OutageRow] = ()
    bases: Mapping[str, Cells] = field(default_factory=dict)
    skipped: Sequence[OutageRow] = ()

    def with_request(self, name: str, request: Request | None, tables: Problem) -> "Edits":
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

    def settled(self, name: str, column: str | None, keep_table: bool, tables: Problem) -> "Edits":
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

    def with_bases(self, tables: Problem) -> "Edits":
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
        copies = copies_of(replace(series, skip=()), place.number) if series and stands_for_many(series) else []
        return next((one for one in copies if one.id == name), None)

    def with_outage(self, outage: OutageRow) -> "Edits":
        return replace(self, outages=[*self.outages, outage])

    def without_outage(self, outage: OutageRow, tables: Problem) -> "Edits":
        """A row, or one occurrence on one antenna."""
        if outage in self.outages:
            return replace(self, outages=[one for one in self.outages if one != outage])
        is_own = outage in _each(self.outages, tables.horizon, tables.equipment)
        return replace(self, lifted=[*self.lifted, outage], skipped=[*self.skipped, outage] if is_own else self.skipped)

    def applied_to(self, problem: Problem) -> Problem:
        if self == Edits():
            return problem
        merged = {name: self._merged(name, problem) for name in self.requests}
        for clash in (clash for one in merged.values() for clash in one.clashes):
            warn(
                Harmless.CONSEQUENCE.notes(
                    f"{clash}. The desk's edit is used until you run tdrs settle {clash.id} --keep desk or table."
                )
            )
        requests = with_replaced(problem.requests, {name: one.row for name, one in merged.items()})
        return replace(
            problem, requests=requests, outages=self.outages_with(problem.outages, problem.horizon, problem.equipment)
        )

    def outages_with(self, table: Iterable[OutageRow], horizon: Horizon, equipment: Equipment) -> Outages:
        """The table's outages and the desk's, one by one."""
        kept = []
        for rows, gone in ((table, self.lifted), (self.outages, self.skipped)):
            unwanted = set(_each(gone, horizon, equipment))
            kept += [one for one in _each(rows, horizon, equipment) if one not in unwanted]
        return Outages(dict.fromkeys(kept))

    def as_bytes(self) -> bytes:
        def outages(rows: Sequence[OutageRow]) -> list[list[object]]:
            cells = map(OutageCells.of, rows)
            return [
                [antenna, format_time(start_s), format_time(end_s), period_cell(every_s), *more]
                for antenna, start_s, end_s, every_s, *more in cells
            ]

        requests = {name: request and cells_of(request) for name, request in self.requests.items()}
        content = {
            "requests": requests,
            "replaced": self.replaced,
            "outages": outages(self.outages),
            "lifted": outages(self.lifted),
            "bases": self.bases,
            "skipped": outages(self.skipped),
        }
        return versioned_bytes(FORMAT_VERSION, content)


def _each(rows: Iterable[OutageRow], horizon: Horizon, equipment: Equipment) -> list[SingleOutage]:
    return on_single_antennas(each_outage(rows, horizon), equipment)


def row_named(problem: Problem, name: str) -> Request | None:
    """The request, the series or the occurrence with this id."""
    return problem.row_by_id.get(name) or problem.request_by_id.get(name)


class _StoredEdits(BaseModel):
    """The file, in either version. A request has the cells of its row, and an outage those of `OutageCells`."""

    requests: dict[str, dict[str, str | int | float | bool] | None]
    replaced: dict[str, str]
    outages: list[list[str | int | None]]
    lifted: list[list[str | int | None]]
    bases: dict[str, dict[str, str | int | float | bool]] = {}
    skipped: list[list[str | int | None]] | None = None


def parse_edits(data: bytes, file: str) -> Edits:
    with parse_versioned(data, file, FORMAT_VERSION, "Fix it, or delete it to drop the desk's edits.") as content:
        stored = _StoredEdits.model_validate(content)
        requests = {name: row_of(cells) if cells else None for name, cells in stored.requests.items()}
        tables = (stored.outages, stored.lifted, stored.lifted if stored.skipped is None else stored.skipped)
        outages, lifted, skipped = (tuple(one for row in rows if (one := outage_of(*row))) for rows in tables)
        return Edits(requests, stored.replaced, outages, lifted, stored.bases, skipped)

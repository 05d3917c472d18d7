"""How a new plan differs from the old one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, Literal

from tdrs.formats.output import write_table
from tdrs.formats.text import StrPath
from tdrs.model.plan import Piece, Plan, by_request, piece_as_dict
from tdrs.model.tables import Columns, Table, transposed

Kind = Literal["added", "moved", "cut", "dropped"]
KINDS: tuple[Kind, ...] = ("added", "moved", "cut", "dropped")
COLUMNS = ("change", "request", "spacecraft", "old_antenna", "old_start", "old_end", "antenna", "start", "end")


@dataclass(frozen=True)
class Change:
    """One request's pieces that are gone, and those that are new. A piece that stays is in neither."""

    kind: Kind
    request: str
    before: Sequence[Piece]
    after: Sequence[Piece]

    def as_dict(self) -> dict[str, Any]:
        before, after = ([piece_as_dict(piece) for piece in pieces] for pieces in (self.before, self.after))
        return {"change": self.kind, "request": self.request, "before": before, "after": after}


class Changes(Table[Change]):
    def columns(self) -> Columns:
        def cells(piece: Piece | None) -> tuple[object, ...]:
            return (piece.antenna, piece.start_s, piece.end_s) if piece else (None, None, None)

        rows = [
            (change.kind, change.request, (*change.after, *change.before)[0].spacecraft, *cells(old), *cells(new))
            for change in self
            for old, new in zip_longest(change.before, change.after)
        ]
        return transposed(COLUMNS, rows)


def changes_between(old: Plan, new: Plan) -> Changes:
    gone, fresh = by_request(set(old) - set(new)), by_request(set(new) - set(old))
    changes = [_change(name, gone.get(name, []), fresh.get(name, [])) for name in gone | fresh]
    return Changes(sorted(changes, key=lambda change: KINDS.index(change.kind)))


def _change(name: str, before: Sequence[Piece], after: Sequence[Piece]) -> Change:
    if not (before and after):
        return Change("dropped" if before else "added", name, before, after)
    old, new = before[0], after[0]
    cut = (old.antenna, old.start_s) == (new.antenna, new.start_s) and new.end_s < old.end_s
    return Change("cut" if cut else "moved", name, before, after)


def write_changes(path: StrPath, changes: Iterable[Change]) -> int:
    """Write a row for each piece that changed, and return their number."""
    return write_table(path, Changes(changes).columns())

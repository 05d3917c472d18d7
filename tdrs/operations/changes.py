"""How a new plan differs from the old one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from typing import Literal, get_args

from tdrs.evaluate.costs import plan_cost
from tdrs.formats.output import write_table
from tdrs.formats.text import StrPath
from tdrs.model.antennas import Equipment
from tdrs.model.bookings import Booking
from tdrs.model.fees import Fee
from tdrs.model.plan import Piece, Plan, in_time_order, service_s, without
from tdrs.model.prices import PRICE_DIGITS
from tdrs.model.problem import Problem
from tdrs.model.tables import Columns, Table, transposed
from tdrs.operations.identity import paired

Kind = Literal["added", "moved", "cut", "dropped", "failed"]
KINDS: tuple[Kind, ...] = get_args(Kind)
RENAMED = "it was renamed"
COLUMNS = ("change", "request", "spacecraft", "old_antenna", "old_start", "old_end", "antenna", "start", "end")


@dataclass(frozen=True)
class PieceChange:
    """What became of one piece.

    Attributes:
        before: The old piece, or None if it was added.
        after: The new piece, or None if it was dropped.
        kind: The kind of change. It is "failed" if the booking has failed, "cut" if service was lost otherwise, and
            "moved" for any other new time or antenna.
        booking: In a project, the booking's id.
        reason: In a project, why it changed, if that is known.
        fee: What its provider charges for the change. It is negative if the change takes a fee back.
    """

    before: Piece | None
    after: Piece | None
    kind: Kind = "moved"
    booking: str = ""
    reason: str = ""
    fee: float = 0

    @property
    def piece(self) -> Piece:
        """As it is now, or else as it last was."""
        piece = self.after or self.before
        assert piece
        return piece

    def cells(self) -> tuple[object, ...]:
        """Its row under `COLUMNS`."""
        places = [
            (one.antenna, one.start_s, one.end_s) if one else (None, None, None) for one in (self.before, self.after)
        ]
        return self.kind, self.piece.request, self.piece.spacecraft, *places[0], *places[1]


@dataclass(frozen=True)
class Change:
    """How the service of one request changed. A piece that stays as it was is not listed.

    Attributes:
        kind: The kind of change.
        request: The request's id.
        before: The pieces that are gone.
        after: The pieces that are new.
        pieces: Which old piece became which new one.
    """

    kind: Kind
    request: str
    before: Sequence[Piece]
    after: Sequence[Piece]
    pieces: Sequence[PieceChange] = field(default=(), compare=False, repr=False)

    def __post_init__(self) -> None:
        if not self.pieces:
            pairs = zip_longest(self.before, self.after)
            object.__setattr__(self, "pieces", [PieceChange(old, new, self.kind) for old, new in pairs])


class Changes(Table[Change]):
    """A table of `Change`, with one for each request whose service changed. Its DataFrame has a row for each piece.

    Members:
        pieces
    """

    def pieces(self) -> list[PieceChange]:
        """List the changes piece by piece.

        Returns:
            The change of each piece, for all the requests.
        """
        return [one for change in self for one in change.pieces]

    def counts(self) -> str:
        """How many pieces are of each kind, in words."""
        counts = Counter(one.kind for one in self.pieces())
        return ", ".join(f"{counts[kind]:,} {kind}" for kind in KINDS if kind != "failed" or counts[kind])

    def cost(self, problem: Problem, new_plan: Plan) -> float:
        """What the changes add to the price of the plan, with their fees. A saving is negative."""
        added, gone = ([piece for one in self for piece in getattr(one, side)] for side in ("after", "before"))
        fees = sum(one.fee for one in self.pieces())
        staying = without(new_plan, added) if problem.can_share_passes else []  # They may pay for a pass anyway.
        return round(
            plan_cost(problem, [*staying, *added]) - plan_cost(problem, [*staying, *gone]) + fees, PRICE_DIGITS
        )

    def columns(self) -> Columns:
        columns = transposed(COLUMNS, [one.cells() for one in self.pieces()])
        bookings = [one.booking for one in self.pieces()]
        return {**columns, "booking": bookings} if any(bookings) else columns


def changes_between(old: Plan, new: Plan, equipment: Equipment, now_s: int | None, fees: Iterable[Fee] = ()) -> Changes:
    """The `fees` are for pieces of the old plan."""
    owed = {one.piece: one.amount for one in fees}
    pairs = paired(old, new, lambda antenna: equipment.aperture(antenna).relay, now_s)
    found = (PieceChange(None if was is None else old[was], None if now is None else new[now]) for was, now in pairs)
    return by_request_and_kind(
        (replace(one, fee=owed[one.before]) if one.before in owed else one for one in found), now_s
    )


def changes_of(steps: Iterable[tuple[Booking | None, Booking | None, str]], now_s: int | None) -> Changes:
    """From some bookings as they were and as they are, each with the reason. A new name is no change."""
    pieces = []
    for old, new, reason in steps:
        before, after = (one.piece if one else None for one in (old, new))
        is_renamed = before and after and reason == RENAMED
        before = replace(before, request=after.request, spacecraft=after.spacecraft) if before and after else before
        has_failed = new and new.failed_from_s not in (None, old and old.failed_from_s)
        if (either := new or old) and not is_renamed:
            fee = (new.fee if new else 0) - (old.fee if old else 0)
            pieces.append(PieceChange(before, after, "failed" if has_failed else "moved", either.id, reason, fee))
    return by_request_and_kind(pieces, now_s)


def by_request_and_kind(pieces: Iterable[PieceChange], now_s: int | None) -> Changes:
    """Group the pieces that differ, and give each its kind."""
    grouped = defaultdict(list)
    for one in sorted((one for one in pieces if one.before != one.after), key=lambda one: one.piece.start_s):
        grouped[one.piece.request].append(one)
    changes = [_change(name, own, now_s) for name, own in grouped.items()]
    return Changes(sorted(changes, key=lambda change: KINDS.index(change.kind)))


def _change(name: str, pieces: Sequence[PieceChange], now_s: int | None) -> Change:
    before = in_time_order(one.before for one in pieces if one.before)
    after = in_time_order(one.after for one in pieces if one.after)
    has_less = service_s(after) < service_s(before)
    pieces = [replace(one, kind=_kind(one, has_less, now_s)) for one in pieces]
    if any(one.kind == "failed" for one in pieces):
        return Change("failed", name, before, after, pieces)
    if not (before and after):
        return Change("dropped" if before else "added", name, before, after, pieces)
    return Change(
        "cut" if has_less or any(one.kind == "cut" for one in pieces) else "moved", name, before, after, pieces
    )


def _kind(change: PieceChange, request_has_less: bool, now_s: int | None) -> Kind:
    """A shorter piece has lost nothing if its request has the time elsewhere, unless it was broken off under way."""
    old, new = change.before, change.after
    if change.kind == "failed" and old:
        return "failed"
    if not (old and new):
        return "dropped" if old else "added"
    has_begun = now_s is not None and old.start_s < now_s
    return "cut" if new.length_s < old.length_s and (request_has_less or has_begun) else "moved"


def write_changes(path: StrPath, changes: Iterable[Change]) -> int:
    """Write a CSV table with a row for each piece that changed.

    Args:
        path: The file to write.
        changes: The changes, such as `Revision.changes`.

    Returns:
        The number of rows.

    Raises:
        InputError: The file cannot be written.
    """
    return write_table(path, Changes(changes).columns())

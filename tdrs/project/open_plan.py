"""A plan in hand, with all that it rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from tdrs.formats.protection import CONFIG, EDITS, HISTORY, record_path
from tdrs.model.bookings import Booking, in_booking_order
from tdrs.model.credit import serves
from tdrs.model.plan import Piece, Pieces, in_time_order
from tdrs.model.problem import Problem
from tdrs.model.requests import Request
from tdrs.operations.moves.locks import Lock
from tdrs.project.desk_edits import Edits
from tdrs.project.inputs.geometry import own_names, sky_for
from tdrs.project.inputs.options import Options
from tdrs.project.ledger import Ledger
from tdrs.project.merging import Clash
from tdrs.project.record import Record
from tdrs.support.errors import without_warnings

if TYPE_CHECKING:
    from tdrs.visibility.sky import Sky


@dataclass(frozen=True, kw_only=True, repr=False)
class OpenPlan:
    """A saved plan with today's inputs, as `Workspace.open` reads it.

    Attributes:
        problem: Today's inputs.
        plan: The pieces.
        path: The plan's file.
        version: Its version, or 0 if it has no history.
        warnings: The warnings that reading it gave.

    Members:
        now_s, locks, bookings

    Internal:
        record: The record that it would be saved with.
        edits: The desk's edits of the tables.
        ledger: The bookings and readings, in a project.
        tables: The problem as the user's files alone have it.
    """

    problem: Problem
    plan: Pieces
    path: Path
    record: Record
    version: int = 0
    edits: Edits = field(default_factory=Edits)
    ledger: Ledger | None = None
    tables: Problem | None = None
    warnings: Sequence[str] = ()

    @property
    def now_s(self) -> int | None:
        """The present time in Unix seconds, if it is known."""
        return self.record.now_s

    @property
    def locks(self) -> Sequence[str]:
        """The locks, written as `replan` and `--lock` take them."""
        return tuple(map(str, self.record.locks))

    @cached_property
    def bookings(self) -> Sequence[Booking]:
        """The booking of each piece, in the plan's order. Outside a project there are none."""
        return bookings_in_plan(self.ledger, self.problem, self.now_s) if self.ledger else ()

    @property
    def files(self) -> list[Path]:
        """What an output must not replace."""
        own = (self.path.with_name(name) for name in (CONFIG, HISTORY, EDITS))
        return [self.path, record_path(self.path), *own, *self.record.files().values()]

    def sky(self, options: Options | None = None) -> "Sky | None":
        """The plan's orbits and stations, or those that `options` name in their place. None if there are no orbits."""
        return sky_for((options or Options()).over(self.record.options), self.problem.horizon)

    def __repr__(self) -> str:
        return f"OpenPlan({self.path}, {len(self.plan):,} pieces)"


def bookings_in_plan(ledger: Ledger, problem: Problem, now_s: int | None) -> list[Booking]:
    """All that is to come, and of the past what holds an antenna in the horizon or bears on a request that is due."""
    start_s, requests = problem.horizon.start_s, {one.id: one for one in with_a_past(problem)}

    def is_in_plan(piece: Piece) -> bool:
        if now_s is None or piece.end_s > min(now_s, start_s) or problem.held_s(piece)[1] > start_s:
            return True
        gap = problem.relations.least_gap_for(piece.request, piece.spacecraft)
        is_within_gap = gap is not None and piece.end_s + gap.min_gap_s > start_s
        return is_within_gap or (piece.request in requests and serves(piece, requests[piece.request]))

    return in_booking_order(one for one in ledger.bookings.values() if (piece := one.piece) and is_in_plan(piece))


def with_a_past(problem: Problem) -> list[Request]:
    """The requests that are due, and their leaders and alternatives, if they could be served before the horizon."""
    found, relations = {one.id: one for one in problem.due if not one.is_need}, problem.relations
    for name in [name for name in found if name in relations.requests]:
        found |= {
            other: relations.requests[other] for other in relations.relatives_of(name) if other in relations.requests
        }
    return [one for one in found.values() if one.earliest_s < problem.horizon.start_s]


def spacecraft_named(current: OpenPlan, names: Iterable[str]) -> list[str]:
    """The names as the windows have them. In a plan that is made from orbits, one may be a catalogue number."""
    options, known = current.record.options, current.problem.windows.spacecraft
    own_name = own_names(options) or str
    return [name if name in known else own_name(name) for name in names]


def pieces_of(bookings: Iterable[Booking]) -> Pieces:
    return Pieces(piece for one in bookings if (piece := one.piece))


def bookings_shown(current: OpenPlan) -> list[Booking]:
    """Those of the plan, and those in the horizon that failed from their start."""
    known = current.ledger.bookings.values() if current.ledger else ()
    failed = (one for one in known if one.failed_from_s == one.start_s and not one.is_cancelled)
    return [*current.bookings, *(one for one in failed if current.problem.horizon.overlaps(one.start_s, one.end_s))]


def agreed_pieces(current: OpenPlan) -> Pieces:
    return pieces_of(one for one in current.bookings if one.is_agreed)


def with_locks(current: OpenPlan, locks: Iterable[Lock]) -> OpenPlan:
    return replace(current, record=replace(current.record, locks=tuple(dict.fromkeys(locks))))


def with_plan(current: OpenPlan, plan: Iterable[Piece]) -> OpenPlan:
    return replace(current, plan=Pieces(in_time_order(plan)))


def own_tables(current: OpenPlan) -> Problem:
    """The problem as the user's files alone state it."""
    return current.tables or current.problem


def clashes_in(current: OpenPlan) -> list[Clash]:
    return current.edits.clashes(own_tables(current))


def table_rows(current: OpenPlan) -> Problem:
    """The problem as the tables and the desk's edits state it, without what the ledger adds."""
    with without_warnings():
        return current.edits.applied_to(own_tables(current))


def require_fresh_orbits(current: OpenPlan, sky: "Sky", pieces: Iterable[Piece]) -> None:
    """Under the real clock, for the spacecraft that have service to come."""
    if current.record.options.clock == "real" and (now_s := current.now_s) is not None:
        sky.require_fresh({one.spacecraft for one in pieces if one.end_s > now_s}, now_s)

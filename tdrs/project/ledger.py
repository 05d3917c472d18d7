"""The part of a project's ledger that is in hand, with the changes that are not yet saved."""

import json
import math
import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from tdrs.model.bookings import Booking, booking_id
from tdrs.model.plan import Piece, Plan, requests_that_differ
from tdrs.model.readings import Reading
from tdrs.operations.changes import Changes, PieceChange, by_request_and_kind
from tdrs.operations.identity import paired

LevelSource = Literal["reading", "roll"]


class Level(NamedTuple):
    """What a recorder held at some time. One from a roll is only worked out, so that the past need not be gone over."""

    need: str
    time_s: int
    stored_gbit: float
    source: LevelSource


class Unsaved(NamedTuple):
    """`saved` is the booking as the history has it, if it has it."""

    saved: Booking | None
    reason: str


@dataclass(frozen=True, kw_only=True, repr=False)
class Ledger:
    """`last_entry` is the newest entry that was in the history, and `count` the number of bookings ever made."""

    last_entry: int = 0
    count: int = 0
    bookings: Mapping[str, Booking] = field(default_factory=dict)
    unsaved: Mapping[str, Unsaved] = field(default_factory=dict)
    levels: frozenset[Level] = frozenset()

    def including(self, saved: Iterable[Booking]) -> "Ledger":
        """With more of the saved bookings in hand."""
        return replace(self, bookings={one.id: one for one in saved} | dict(self.bookings))

    def changed(self, bookings: Iterable[tuple[Booking, str]]) -> "Ledger":
        """With some bookings as they now are, each for a reason."""
        current, unsaved, changed_from_s = dict(self.bookings), dict(self.unsaved), dict[str, int]()
        for booking, reason in bookings:
            if (old := current.get(booking.id)) == booking:
                continue
            current[booking.id] = booking
            saved, earlier_reason = unsaved.pop(booking.id, Unsaved(old, ""))
            if saved != booking:
                unsaved[booking.id] = Unsaved(saved, reason or earlier_reason)
            if old and old.failed_from_s != booking.failed_from_s:
                changed_from_s[booking.request] = min(
                    booking.start_s, changed_from_s.get(booking.request, booking.start_s)
                )
        return replace(self, bookings=current, unsaved=unsaved, levels=_still_right(self.levels, changed_from_s))

    def explained(self, reasons: Mapping[str, str]) -> "Ledger":
        """With these reasons for some of the unsaved changes."""
        told = {name: self.unsaved[name]._replace(reason=reason) for name, reason in reasons.items()}
        return replace(self, unsaved={**self.unsaved, **told})

    def with_reading(self, reading: Reading) -> "Ledger":
        """It takes the place of any other level of that recorder at that time."""
        kept = _still_right(self.levels, {reading.need: reading.time_s})
        others = {one for one in kept if (one.need, one.time_s) != (reading.need, reading.time_s)}
        return replace(self, levels=frozenset({*others, Level(*reading, "reading")}))

    def following(
        self, present: Sequence[Booking], plan: Plan, site_of: Callable[[str], str], now_s: int | None
    ) -> "Ledger":
        """With the `present` bookings moved, cancelled and added to, so that they are just this plan."""
        names = requests_that_differ([piece for one in present if (piece := one.piece)], plan)
        plan = [piece for piece in plan if piece.request in names]
        present = [one for one in present if one.request in names]
        present.sort(key=lambda one: not one.is_agreed)  # Of twins, the agreed one stays.
        old = [piece for one in present if (piece := one.piece)]
        changed, count = [], self.count
        for was, now in sorted(paired(old, plan, site_of, now_s), key=lambda pair: pair.new or 0):
            if now is None:
                changed.append(replace(present[was or 0], is_cancelled=True))
            elif was is None:
                count += 1
                changed.append(new_booking(count, plan[now]))
            elif old[was] != plan[now]:
                changed.append(moved_to(present[was], plan[now]))
        return replace(self, count=count).changed((booking, "") for booking in changed)

    def changes(self, now_s: int | None) -> Changes:
        """What the unsaved changes do to the plan."""
        return changes_of(((one.saved, self.bookings[name], one.reason) for name, one in self.unsaved.items()), now_s)

    def as_saved(self, last_entry: int) -> "Ledger":
        return replace(self, last_entry=last_entry, unsaved={})


def _still_right(levels: frozenset[Level], changed_from_s: Mapping[str, int]) -> frozenset[Level]:
    """A level that was worked out is wrong once anything before it has changed."""
    if not changed_from_s:
        return levels
    return frozenset(
        one for one in levels if one.source != "roll" or one.time_s <= changed_from_s.get(one.need, math.inf)
    )


def new_booking(number: int, piece: Piece) -> Booking:
    """Its calendar id comes from what it first was, so it repeats exactly, yet differs between projects."""
    name = booking_id(number)
    key = json.dumps([name, piece.request, piece.spacecraft, piece.antenna, piece.start_s])
    return Booking(
        id=name,
        request=piece.request,
        spacecraft=piece.spacecraft,
        antenna=piece.antenna,
        start_s=piece.start_s,
        end_s=piece.end_s,
        uid=str(uuid.uuid5(uuid.NAMESPACE_OID, key)),
    )


def moved_to(booking: Booking, piece: Piece) -> Booking:
    """An agreement holds for a booking that has only slid or been trimmed, but not for another antenna or time."""
    is_in_place = piece.antenna == booking.antenna and piece.start_s < booking.end_s and booking.start_s < piece.end_s
    return replace(
        booking,
        antenna=piece.antenna,
        start_s=piece.start_s,
        end_s=piece.end_s,
        is_agreed=booking.is_agreed and is_in_place,
    )


def changes_of(steps: Iterable[tuple[Booking | None, Booking | None, str]], now_s: int | None) -> Changes:
    """From some bookings as they were and as they are, each with the reason."""
    pieces = (
        PieceChange(old.piece if old else None, new.piece if new else None, booking=either.id, reason=reason)
        for old, new, reason in steps
        if (either := new or old)
    )
    return by_request_and_kind(pieces, now_s)

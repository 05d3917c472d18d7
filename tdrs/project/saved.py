"""What a store gives back: the newest version of a plan, and as much of its past as was asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tdrs.model.bookings import Booking
from tdrs.model.plan import Plan
from tdrs.model.requests import Request
from tdrs.model.time import Horizon
from tdrs.project.facts import Facts
from tdrs.project.inputs.record import Record
from tdrs.project.need_state import Checkpoint
from tdrs.project.remembered import Remembered
from tdrs.support.errors import InputError


class Conflict(InputError):
    """The project has changed since the version that an edit was based on. Nothing was saved, so try again."""


@dataclass(frozen=True)
class Version:
    """One entry in a project's log.

    Attributes:
        version: Its number, counted from 1.
        time: When it was saved.
        user: Who saved it.
        command: The command that made it.
        note: The remark that was saved with it.

    Internal:
        plan: The digest of its plan.
        record: The digest of its record.
        decides: Whether it changed a decision, and not only facts, so that it can be undone.
    """

    version: int
    time: str
    user: str
    command: str
    note: str
    plan: str = field(repr=False)
    record: str | None = field(repr=False)
    decides: bool = field(repr=False)


class Reach(NamedTuple):
    """What must be in hand beside the present: some bookings and facts by id, and all that is later than a time."""

    names: Sequence[str] = ()
    since_s: float = math.inf


class Earlier(NamedTuple):
    """A version to go back to. `bookings` has each that has changed since, as it was; None if it was not yet made.

    Facts limit the way back: `witnessed_s` is the last failure or reading, and `agreed_until_s` the last agreed time.
    """

    version: int
    record: Record
    own: Mapping[str, bytes]
    bookings: Mapping[str, Booking | None]
    witnessed_s: int | None
    agreed_until_s: int
    outside: Sequence[Path] = ()  # Its input files that differ from today's, but are not the project's to replace.


@dataclass(frozen=True, kw_only=True)
class Saved:
    """A plan in a bare folder has only its `pieces` and its record. A project's has a history, and bookings instead.

    `own` has tdrs.toml and edits.json by their roles. `stamp` changes with anything that is saved. The bookings,
    facts, checkpoints and `remembered` recordings are complete from `since_s` on.
    """

    path: Path
    record: Record | None = None
    own: Mapping[str, bytes] = field(default_factory=dict)
    pieces: Plan = ()
    has_history: bool = False
    version: int = 0
    stamp: object = None
    since_s: float = -math.inf
    bookings: Mapping[str, Booking] = field(default_factory=dict)
    booking_count: int = 0
    facts: Facts = field(default_factory=Facts)
    checkpoints: frozenset[Checkpoint] = frozenset()
    remembered: Remembered = field(default_factory=dict)
    requests: Mapping[str, Request | None] = field(default_factory=dict)  # The desk's.
    earlier: Earlier | None = None

    @property
    def horizon(self) -> Horizon | None:
        return self.record.horizon if self.record else None

    @property
    def now_s(self) -> int | None:
        return self.record.now_s if self.record else None

"""What all edits share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any, ClassVar

from tdrs.model.bookings import Booking, booking_id, number_of
from tdrs.model.plan import Piece
from tdrs.operations.moves.move import piece_of
from tdrs.project.ledger import Ledger
from tdrs.project.open_plan import OpenPlan
from tdrs.project.opening import Opener
from tdrs.scheduling import Result
from tdrs.support.budget import Budget
from tdrs.support.errors import refusal
from tdrs.support.progress import Progress


@dataclass(frozen=True, kw_only=True)
class Context:
    """Where an edit finds its plan, the time that the caller gave for now, and how long it may take."""

    opener: Opener
    path: Path
    now_s: int | None
    progress: Progress
    budget: Budget | None


@dataclass(frozen=True)
class Draft:
    """A plan on its way to being proposed. `files` are written with it, and `stand_ins` are saved beside it."""

    current: OpenPlan
    result: Result | None = None
    files: Mapping[Path, bytes] = field(default_factory=dict)
    stand_ins: Mapping[str, Any] = field(default_factory=dict)
    old_horizon_end_s: int | None = None  # If the horizon has rolled on.


class Scope(Enum):
    """What an edit changes, and so what the service must do after it."""

    PLAN = auto()  # The ledger follows the new plan.
    TABLES = auto()  # The problem is derived again, and what it rules out is taken out or repaired.
    FACTS = auto()  # The problem and the plan are derived again. Repairing is left to the user.


class Edit(ABC):
    """The base class of all changes to a saved plan.

    `Workspace.propose` works out what an edit would do, and raises `InputError` if it cannot be made.
    `Workspace.accept` saves the result. Only the subclasses that tdrs provides are supported.
    """

    scope: ClassVar[Scope] = Scope.PLAN
    repairs: ClassVar[bool] = False  # Whether it gives a plan that keeps the rules, whatever came before.
    reason: ClassVar[str] = ""  # Why a booking changed, where no more is known.

    @property
    @abstractmethod
    def command(self) -> str:
        """Its name in the log."""

    @property
    def subject(self) -> str:
        """What it is about, for the log's note where the user gives none."""
        return ""

    def start(self, context: Context) -> Draft:
        """The plan that it begins from."""
        return Draft(context.opener.open(context.path, context.now_s))

    @abstractmethod
    def applied_to(self, draft: Draft, context: Context) -> Draft: ...


def ledger_of(current: OpenPlan) -> Ledger:
    if current.ledger is None:
        raise refusal("only the plan.csv of a project has bookings", "Run tdrs init here first.", str(current.path))
    return current.ledger


def piece_named(current: OpenPlan, name: str, number: int | None) -> Piece:
    """A request's piece, or the piece of a booking. A request's id wins over a booking's that is the same."""
    booking = booking_named(current, name)
    return booking.piece if booking and booking.piece else piece_of(current.plan, name, number)


def booking_named(current: OpenPlan, name: str) -> Booking | None:
    if current.ledger is None or name in current.problem.request_by_id or (number := number_of(name)) is None:
        return None
    booking = current.ledger.bookings.get(booking_id(number))
    return booking if booking and booking.piece else None

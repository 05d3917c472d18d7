"""What all edits share."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from tdrs.model.bookings import Booking, booking_id, number_of
from tdrs.project.inputs.options import Options
from tdrs.project.saved import Reach, Saved
from tdrs.project.state import State
from tdrs.support.budget import Budget
from tdrs.support.errors import refusal
from tdrs.support.progress import Progress, silent
from tdrs.support.wording import quoted


class Effort(NamedTuple):
    """How long a solver may take, and whom it tells."""

    progress: Progress = silent
    budget: Budget | None = None


class Setting(NamedTuple):
    """The options under which a state is opened, and its now."""

    options: Options
    now_s: int | None


class Edit(ABC):
    """The base class of all changes to a saved plan.

    `Workspace.propose` works out what an edit would do, and raises `InputError` if it cannot be made.
    `Workspace.accept` saves the result. Only the subclasses that tdrs provides are supported.
    """

    needs_history: ClassVar[bool] = True
    needs_plan: ClassVar[bool] = True
    needs_inputs: ClassVar[bool] = True  # Otherwise the last good ones will do, where today's cannot be read.
    rules_out: ClassVar[bool] = False  # Whether what it makes impossible is taken out, unless a repair follows.
    repairs: ClassVar[bool] = False

    @property
    @abstractmethod
    def command(self) -> str:
        """Its name in the log."""

    @property
    def subject(self) -> str:
        """What it is about, for the log's note where the user gives none."""
        return ""

    @property
    def reach(self) -> Reach:
        return Reach()

    def setting(self, usual: Setting, saved: Saved) -> Setting:
        """It may begin from another horizon, or another now."""
        return usual

    @abstractmethod
    def applied_to(self, state: State, effort: Effort) -> State: ...


def booking_named(state: State, name: str) -> Booking | None:
    """One that is in the plan. A request's id wins over a booking's that is the same."""
    number = None if name in state.problem.request_by_id else number_of(name)
    booking = state.decisions.bookings.get(booking_id(number or 0))
    return booking if booking and booking.piece else None


def any_booking(state: State, name: str) -> Booking:
    if booking := state.decisions.bookings.get(booking_id(number_of(name) or 0)):
        return booking
    count = state.decisions.booking_count
    remedy = f"They run from {booking_id(1)} to {booking_id(count)}; tdrs bookings lists them."
    raise refusal(f"there is no booking {quoted(name)}", remedy if count else "There is none yet.")


def require_history(state: State) -> None:
    if not state.saved.has_history:
        cause = "only the plan.csv of a project has bookings, facts and versions"
        raise refusal(cause, "Run tdrs init here first.", str(state.path))

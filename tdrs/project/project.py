"""A project: a folder with a tdrs.toml, whose plan has a history."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, Literal, Self

from tdrs.formats.output import make_folder, write_bytes
from tdrs.formats.problem import horizon_of
from tdrs.formats.protection import CONFIG, PLAN, PROJECT
from tdrs.formats.tables.marks import read_marks
from tdrs.formats.text import StrPath, read_bytes
from tdrs.model.bookings import Booking
from tdrs.model.names import as_names
from tdrs.model.tables import Table
from tdrs.model.time import DAY_S, Moment, as_now_s, day_of
from tdrs.operations.repair.replan import Revision
from tdrs.project.clock import real_time_s
from tdrs.project.differences import Difference, difference
from tdrs.project.edits.answers import Answer
from tdrs.project.edits.base import Edit
from tdrs.project.edits.facts import AddReading, AgreeAll, Mark, MarkedAs, SetClock
from tdrs.project.edits.planning import Roll
from tdrs.project.edits.restoring import Redo, Restore, Undo
from tdrs.project.inputs.config import config_text, require_sound
from tdrs.project.inputs.examples import example_in
from tdrs.project.inputs.geometry import geometry_of, orbits_and_horizon, site_network
from tdrs.project.inputs.options import Options, horizon_from
from tdrs.project.inputs.tables import located
from tdrs.project.listing import list_bookings
from tdrs.project.opening import require_plan
from tdrs.project.publishing.publish import PUBLISHED, Publication, publish
from tdrs.project.service import Proposal
from tdrs.project.store.history import Version
from tdrs.project.versions import in_step, read_newest
from tdrs.project.workspace import Workspace
from tdrs.support.budget import Budget
from tdrs.support.errors import InputError, noting_warnings, option, refusal, require_choice
from tdrs.support.progress import Progress, silent

USUAL_IMPROVE_S = 10
USUAL_MARGIN_S = 5  # A day's new elements seldom shift a window by more.


class Project(Workspace):
    """A workspace with a tdrs.toml, whose plan has a history. See docs/projects.md.

    Every change adds a version, and raises `Conflict` if another version was saved after the plan was read.

    Args:
        folder: The project's folder.
        options: Options that override those of tdrs.toml.

    Raises:
        InputError: The folder has no tdrs.toml.

    Members:
        init, roll, roll_to, bookings, mark, add_reading, log, diff, restore, publish
    """

    def __init__(self, folder: StrPath = ".", options: Options | None = None) -> None:
        super().__init__(folder, options)
        if not self.is_project:
            raise refusal(
                f"there is no {CONFIG}, so this is not a project",
                "Run tdrs init here, or go to the project's folder.",
                os.path.abspath(folder),
            )

    @classmethod
    def init(cls, folder: StrPath = ".", options: Options | None = None, *, example: bool | str = False) -> Self:
        """Start a project, by writing a commented tdrs.toml.

        Args:
            folder: The folder, which is made if it does not exist.
            options: The options to write.
            example: The synthetic example to write too, which is "week" or "fleet". True means "week".

        Returns:
            The new project.

        Raises:
            InputError: One of the files exists already, an option is invalid, or an input cannot be read.
        """
        base, options = make_folder(folder), options or Options()
        shown, files = example_in(base, example) if example else (Options(), {})
        for path in files if example and _is_empty_project(base) else (base / CONFIG, *files):
            if os.path.lexists(path):
                raise refusal("already exists", "Edit it, or start the project in another folder.", str(path))
        if options.tle and options.windows:
            raise refusal(f"both {option('tle')} and {option('windows')} are given", "Keep one source of windows.")
        require_sound(options)
        for path in options.files().values():
            read_bytes(path)
        if example:
            options = options.over(shown)
        elif options.tle:
            site_network(located(options, base))
            _, horizon = orbits_and_horizon(options).shown()
            options = options.over(Options(day=day_of(horizon.start_s), days=max(1, horizon.length_s // DAY_S)))
        options = located(options, base)
        files[base / CONFIG] = config_text(options.over(_usual_options(options, base)), base).encode()
        for path, data in files.items():
            write_bytes(path, data, PROJECT)
        return cls(base)

    def roll(
        self,
        by_days: int = 1,
        *,
        note: str = "",
        progress: Progress = silent,
        budget: Budget | None = None,
    ) -> Revision:
        """Move the horizon on, carry the needs across, and plan the new days while moving as little as possible.

        Args:
            by_days: How many days to move it, at most the length of the horizon.
            note: A remark for the project's log.
            progress: A function that is called as the work advances.
            budget: A time limit for the whole call, which can also be stopped by hand.

        Returns:
            The new plan, and how it differs from the old one.

        Raises:
            InputError: There is no plan yet, `by_days` is out of range, or an input is invalid.
        """
        return self._changed(Roll(by_days=by_days), note=note, progress=progress, budget=budget).revision

    def roll_to(
        self, day: date | str, *, note: str = "", progress: Progress = silent, budget: Budget | None = None
    ) -> Revision | None:
        """Roll the horizon so that it starts on a given day.

        Args:
            day: A date, text such as "2019-05-16", or "today".
            note: A remark for the project's log.
            progress: A function that is called as the work advances.
            budget: A time limit for the whole call, which can also be stopped by hand.

        Returns:
            The same as `roll`, or None if the horizon has already reached that day. Nothing is then done.

        Raises:
            InputError: There is no plan yet, or the day or an input is invalid.
        """
        roll, stored = Roll(to=day), read_newest(self.folder)
        require_plan(stored, self.folder / PLAN)
        _, new = roll.horizons(stored, self._opener.resolved(stored, self.folder / PLAN))
        if stored.record and new.start_s <= stored.record.horizon.start_s:
            return None
        return self._changed(roll, base=stored.version, note=note, progress=progress, budget=budget).revision

    def bookings(
        self, *ids: str, request: str | None = None, states: Iterable[str] = (), now: Moment | None = None
    ) -> Table[Booking]:
        """List the bookings, past and future.

        Args:
            *ids: List only the bookings with these ids.
            request: List only those of this request or series.
            states: List only those in these states. "refused" may be given too.
            now: The present time. By default it comes from the project's clock or the plan's record.

        Returns:
            The bookings in time order, each with its history.

        Raises:
            InputError: An id, the request or a state is unknown.
        """
        return list_bookings(
            self._opener, ids, request, [states] if isinstance(states, str) else list(states), as_now_s(now)
        )

    def mark(
        self,
        bookings: str | Iterable[str],
        state: MarkedAs,
        *,
        from_time: Moment | None = None,
        now: Moment | None = None,
        note: str = "",
    ) -> Proposal:
        """Record that some bookings are agreed, were refused or failed. `replan_in` then repairs the plan.

        Args:
            bookings: The id of one booking, or several ids.
            state: The new state, as in `Mark`.
            from_time: The time from which they failed. By default, their start.
            now: The present time. By default it comes from the project's clock or the plan's record.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: A booking is unknown, or cannot be given that state.
        """
        if not (names := as_names("bookings", bookings)):
            raise refusal("no booking is named", "Give their ids; tdrs bookings lists them.")
        return self._changed(*(Mark(name, state, from_time) for name in names), now=now, note=note)

    def mark_from(self, table: StrPath, *, now: Moment | None = None, note: str = "") -> Proposal:
        """Mark bookings as `mark` does, from a table with the columns booking, state and optionally from.

        Args:
            table: The table's file.
            now: The present time. By default it comes from the project's clock or the plan's record.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: The table cannot be read or gives no state, or a row cannot be applied.
        """
        rows = read_marks(table, self.resolved(self.folder / PLAN).conventions()).shown()
        if not rows:
            raise refusal("gives no booking a state", "Fill in its state column.", os.fspath(table))
        return self._changed(*(Answer(row, os.fspath(table)) for row in rows), now=now, note=note)

    def add_reading(
        self, need: str, stored_gbit: float, at: Moment, *, now: Moment | None = None, note: str = ""
    ) -> Proposal:
        """Record a recorder's level from telemetry. Call `replan_in` afterwards to repair the plan.

        Args:
            need: The id of the standing need that has the recorder.
            stored_gbit: What the recorder held.
            at: The time of the reading.
            now: The present time. By default it comes from the project's clock or the plan's record.
            note: A remark for the project's log.

        Returns:
            The proposal, which has already been accepted.

        Raises:
            InputError: The need is unknown or has no recorder, or the level or the time is out of range.
        """
        return self._changed(AddReading(need, stored_gbit, at), now=now, note=note)

    def log(self) -> list[Version]:
        """List the project's versions.

        Returns:
            The versions, oldest first.

        Raises:
            InputError: The history cannot be read.
        """
        with in_step(self.folder) as history:
            return history.versions()

    def diff(self, old: int | None = None, new: int | None = None) -> Difference:
        """Compare two versions.

        Args:
            old: The number of one version. By default it is the one before `new`.
            new: The number of the other. By default it is the newest.

        Returns:
            How their bookings and inputs differ.

        Raises:
            InputError: There is no such version.
        """
        with in_step(self.folder) as history:
            new = history.version(history.current().version if new is None else new).version
            return difference(history, new - 1 if old is None else old, new)

    def restore(self, version: int, *, inputs: bool = False, note: str = "", base: int | None = None) -> int:
        """Add a version that has an earlier one's plan, horizon, locks and desk edits.

        Under the real clock, only what is still to come is brought back.

        Args:
            version: The number of the version to bring back.
            inputs: Whether to bring back your own input files too. By default they stay, since they describe the world
                as it is now.
            note: A remark for the project's log.
            base: The version that you expect to be the newest.

        Returns:
            The number of the new version.

        Raises:
            InputError: There is no such version.
            Conflict: There is a newer version than `base`.
        """
        return self.accept(self.propose(Restore(version, inputs=inputs), base=base), note=note)

    def step(self, way: Literal["undo", "redo"], base: int | None = None) -> int:
        """Undo the last change, or redo the last that was undone. Either adds a version, and leaves the past alone."""
        require_choice("way", way, ("undo", "redo"))
        return self.accept(self.propose(Undo() if way == "undo" else Redo(), base=base))

    def publish(self, out: StrPath | None = None, *, agreed: bool = False) -> Publication:
        """Write a folder for each customer and provider, with their plan and its changes.

        Args:
            out: The folder to write into. By default it is published/ in the project.
            agreed: Whether to mark all the bookings as agreed.

        Returns:
            The revision's number, and its folders and changes.

        Raises:
            InputError: There is no plan, the plan breaks a rule, or a file cannot be written.
        """
        with noting_warnings() as noted:
            done = publish(
                self.propose(AgreeAll() if agreed else SetClock()),
                self.folder,
                Path(out) if out else self.folder / PUBLISHED,
            )
        return replace(done, warnings=tuple(noted))

    def _changed(self, *edits: Edit, note: str, **how: Any) -> Proposal:
        proposal = self.propose(*edits, **how)
        self.accept(proposal, note=note)
        return proposal


def _usual_options(options: Options, folder: Path) -> Options:
    """What a new project has unless it is told otherwise. Its clock is the real one if its horizon has not ended."""
    horizon = horizon_from(options.day, options) if options.day else None
    if horizon is None and options.windows:
        with suppress(InputError):  # The first plan will tell of them.
            horizon = horizon_of(geometry_of(options, folder).value.windows, None, options.days)
    return Options(
        objective="strict",
        improve=USUAL_IMPROVE_S,
        margin_s=USUAL_MARGIN_S if options.tle else None,
        clock="real" if horizon and horizon.end_s > real_time_s() else "manual",
    )


def _is_empty_project(folder: Path) -> bool:
    """One that has neither inputs nor a plan may still take an example."""
    return (folder / CONFIG).is_file() and not (folder / PLAN).exists() and not Project(folder).resolved().files()
